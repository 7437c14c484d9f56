//! From terms to the expressions and relations of a network.

use std::cell::Cell;

use replan::model::{Comparison, Condition, Expr, Link, Network, Op, Relation, Value, VarId};

use crate::fault::{Fault, Result};
use crate::operators::{require_number, require_truth};
use crate::term::{Kind, Node, Term, Variable};
use crate::text::short;

/// An expression, and the number that it is to be divided by.
pub type Scaled = (Expr, Value);

pub struct Lowering<'a> {
    network: &'a Network,
    /// Finds a variable whose id has changed.
    find: &'a dyn Fn(&str) -> Option<VarId>,
    /// Whether the network's own text for it would hide names or decimals, or be long.
    needs_text: Cell<bool>,
}

impl<'a> Lowering<'a> {
    pub fn new(network: &'a Network, find: &'a dyn Fn(&str) -> Option<VarId>) -> Self {
        Self { network, find, needs_text: Cell::new(false) }
    }

    /// What a rule requires, and its text unless the network can make that up.
    pub fn rule(&self, term: &Term) -> Result<(Relation, String)> {
        require_number(term).and_then(|()| require_truth(term))?;
        self.needs_text.set(false);
        let relation = self.relation(term)?;
        Ok((relation, if self.needs_text.get() { short(term) } else { String::new() }))
    }

    pub fn variable(&self, variable: &Variable) -> Result<VarId> {
        let Variable { id, name, labels, .. } = variable;
        let is_there = self.network.variables().get(id.index()).is_some_and(|it| it.name == *name);
        let id = is_there.then_some(*id).or_else(|| (self.find)(name));
        let id =
            id.ok_or_else(|| Fault::request(format_args!("the model has no variable {name}")))?;
        if let Some(labels) = labels {
            self.needs_text.set(true);
            if self.network[id].labels.as_ref() != Some(labels) {
                return Err(Fault::request(format_args!(
                    "the values of {name} have changed; take it from the model again"
                )));
            }
        }
        Ok(id)
    }

    pub fn formula(&self, term: &Term) -> Result<Scaled> {
        let node = match term {
            Term::Integer(value) => return Ok((Expr::Const(*value), 1)),
            Term::Variable(variable) => return Ok((self.variable(variable)?.into(), 1)),
            Term::Node(node) => node,
        };
        require_number(term)?;
        self.needs_text.set(self.needs_text.get() || !matches!(node.kind, Kind::Apply(_)));
        match (&node.kind, node.given()) {
            (Kind::Apply(Op::Add), [a, b]) => match (a.under(Op::Add), b.under(Op::Neg)) {
                (None, Some(negation)) => {
                    self.applied(Op::Sub, [a].into_iter().chain(negation.given()))
                }
                _ => self.applied(Op::Add, node.operands()),
            },
            (Kind::Apply(op), _) => self.applied(*op, node.operands()),
            (Kind::Fraction(above, below), _) => Ok((Expr::Const(*above), *below)),
            (Kind::Element(shape), operands) => self.element(shape, operands),
            (Kind::Measure(text), _) => Err(Fault::request(format_args!(
                "{text} belongs in a goal, or in a formula that is added by itself"
            ))),
            _ => Err(Fault::request(format_args!(
                "`{}` has no value here; declare a bool, and add `flag == …` for it",
                short(term)
            ))),
        }
    }

    /// The cells are brought to one scale first, since an element divides.
    fn element(&self, shape: &[usize], operands: &[Term]) -> Result<Scaled> {
        let (indices, cells) = operands.split_at(shape.len());
        let (_, scale) = self.applied(Op::Add, cells.iter())?;
        let whole = |cell: &Term| match cell.constant() {
            _ if scale == 1 => Ok(cell.clone()),
            Some(number) => number.checked_mul(scale.into()).map_or(Ok(cell.clone()), Term::number),
            None => Term::apply(Op::Mul, [Term::Integer(scale), cell.clone()]),
        };
        let operands = indices.iter().cloned().map(Ok).chain(cells.iter().map(whole));
        let formula = Term::element_formula(shape, &operands.collect::<Result<Vec<_>>>()?)?;
        Ok((self.whole(&formula)?, scale))
    }

    fn applied<'t>(&self, op: Op, operands: impl Iterator<Item = &'t Term>) -> Result<Scaled> {
        let (mut exprs, mut scales) = (Vec::with_capacity(2), Vec::new());
        for operand in operands {
            let (expr, scale) = self.formula(operand)?;
            if scale != 1 {
                scales.resize(exprs.len(), 1);
                scales.push(scale);
            }
            exprs.push(expr);
        }
        let mut scale = 1;
        if !scales.is_empty() {
            scales.resize(exprs.len(), 1);
            scale = formats::align_scales(op, &mut Vec::from_iter(exprs.iter_mut().zip(scales)))?;
        }
        Ok((Expr::Apply(op, exprs.into()), scale))
    }

    fn whole(&self, term: &Term) -> Result<Expr> {
        match self.formula(term)? {
            (expr, 1) => Ok(expr),
            _ => Err(Fault::request(format_args!(
                "`{}` has decimals, where only whole numbers will do",
                short(term)
            ))),
        }
    }

    fn list(&self, terms: &[Term]) -> Result<Vec<Expr>> {
        terms.iter().map(|term| self.whole(term)).collect()
    }

    pub fn relation(&self, term: &Term) -> Result<Relation> {
        let Some(node) = term.node() else { return self.whole(term).map(Relation::Intension) };
        match (&node.kind, node.given()) {
            (Kind::Global(global), mut rest) => {
                let lists = global
                    .1
                    .iter()
                    .map(|&count| self.list(rest.split_off(..count).expect("the lengths add up")));
                Ok(global.0.relation(lists.collect::<Result<_>>()?))
            }
            (Kind::Apply(Op::And), _) => {
                let parts = node.operands().map(|part| self.relation(part));
                self.needs_text.set(true);
                parts.collect::<Result<_>>().map(Relation::All)
            }
            (Kind::Apply(op), _) if term.has_global() => self.reified(*op, node, term),
            (Kind::Apply(Op::Compare(Comparison::Eq)), [a, b]) => {
                let element = self.picked(a, b).or_else(|| self.picked(b, a));
                element.map_or_else(|| Ok(self.promoted(self.whole(term)?)), Ok)
            }
            _ => Ok(self.promoted(self.whole(term)?)),
        }
    }

    /// The relation for `element == other`, if that is an element which has one.
    fn picked(&self, element: &Term, other: &Term) -> Option<Relation> {
        let Some(Kind::Element(shape)) = element.kind() else { return None };
        let mut indices = self.list(element.node()?.given()).ok()?;
        let (cells, is) =
            (indices.split_off(shape.len()), Condition::equals(self.whole(other).ok()?));
        self.needs_text.set(true);
        match &indices[..] {
            [index] => Some(Relation::element(cells, index, is)),
            [row, column] => {
                Some(Relation::element_matrix(cells.chunks(shape[1]), row, column, is))
            }
            _ => None,
        }
    }

    /// Ties the one operand that has a global constraint to the others.
    fn reified(&self, op: Op, node: &Node, term: &Term) -> Result<Relation> {
        let (globals, others): (Vec<_>, Vec<_>) = node.operands().partition(|it| it.has_global());
        let is_logical = node.operands().all(Term::is_boolean);
        let flags = || others.iter().map(|it| self.whole(it)).collect::<Result<Vec<_>>>();
        let (flag, link) = match (op, &others[..]) {
            _ if globals.len() > 1 || !is_logical => return self.whole(term).map(Into::into),
            (Op::Not, []) => (Expr::Const(0), Link::ToFlag),
            (Op::Or, _) => (!Expr::any(flags()?), Link::FromFlag),
            (Op::Imp, [other]) if node.given()[0].has_global() => {
                (self.whole(other)?, Link::ToFlag)
            }
            (Op::Imp, [other]) => (self.whole(other)?, Link::FromFlag),
            (Op::Compare(Comparison::Eq), [other]) => (self.whole(other)?, Link::Equivalent),
            (Op::Compare(Comparison::Ne) | Op::Xor, [other]) => {
                (!self.whole(other)?, Link::Equivalent)
            }
            _ => return self.whole(term).map(Into::into),
        };
        Ok(Relation::Reified { relation: self.relation(globals[0])?.into(), flag, link })
    }

    /// Names the global constraint that a formula is, as a model's file would.
    fn promoted(&self, expr: Expr) -> Relation {
        let Expr::Apply(Op::Compare(order), sides) = expr else { return expr.into() };
        match (order, &sides[..]) {
            (Comparison::Ne, [_, _, _, ..]) => Relation::all_different(sides),
            (Comparison::Eq, [_, _, _, ..]) => Relation::all_equal(sides),
            (_, [Expr::Apply(Op::Add, terms), _]) if terms.len() > 2 => {
                let Ok([Expr::Apply(_, terms), other]) = <[_; 2]>::try_from(sides.into_vec())
                else {
                    unreachable!("the pattern has matched")
                };
                self.needs_text.set(self.needs_text.get() || terms.len() > 12);
                let (coefficients, terms) = terms.into_iter().map(factored).unzip();
                Relation::Sum { terms, coefficients, condition: Condition::Compare(order, other) }
            }
            _ => Expr::Apply(Op::Compare(order), sides).into(),
        }
    }
}

/// A constant, and what it multiplies.
fn factored(term: Expr) -> (Expr, Expr) {
    match term {
        Expr::Apply(Op::Mul, factors) => match &factors[..] {
            [factor @ Expr::Const(_), rest] | [rest, factor @ Expr::Const(_)] => {
                (factor.clone(), rest.clone())
            }
            _ => (Expr::Const(1), Expr::Apply(Op::Mul, factors)),
        },
        Expr::Apply(Op::Neg, only) => (Expr::Const(-1), only.into_vec().remove(0)),
        other => (Expr::Const(1), other),
    }
}
