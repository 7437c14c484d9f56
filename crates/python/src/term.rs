//! Expressions as Python builds them. They share their parts, so `a + b` costs the same however
//! long `a` is.

use std::sync::Arc;

use replan::model::{self, Comparison, Labels, Network, Op, Rational, Value, VarId};
use serde::{Deserialize, Serialize, Serializer};

use crate::fault::{Fault, Result};
use crate::global::Global;

/// Terms are walked recursively on the caller's stack, but for chains of one operator.
const MOST_DEPTH: u16 = 200;
/// The most parts of one term, once those that it shares are spelled out.
const MOST_SIZE: u64 = 1 << 25;

#[derive(Clone, Serialize, Deserialize)]
pub enum Term {
    Integer(Value),
    Variable(Arc<Variable>),
    Node(Arc<Node>),
}

/// A variable goes by its name. Its id spares the search for that.
#[derive(Serialize, Deserialize)]
pub struct Variable {
    pub id: VarId,
    pub name: String,
    pub labels: Option<Box<Labels>>,
    pub is_boolean: bool,
}

#[derive(Deserialize)]
#[serde(try_from = "(Kind, Vec<Term>)")]
pub struct Node {
    pub kind: Kind,
    operands: Vec<Term>,
    size: u32,
    depth: u16,
    has_global: bool,
    has_measure: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Kind {
    Apply(Op),
    /// A numerator, and a denominator above 1.
    Fraction(Value, Value),
    /// The name of a value, until it meets a variable that has it.
    Name(Box<str>),
    /// A function of a goal, as it is typed.
    Measure(Box<str>),
    /// A cell of an array that has no variable.
    Hole,
    /// The operands are an index for each side of this shape, and then the cells.
    Element(Box<[usize]>),
    /// The operands are lists of these lengths.
    Global(Box<(Global, Vec<usize>)>),
}

impl Kind {
    /// Whether `other` goes on with a chain of this operator, which is then read as one list.
    fn is_continued_by(&self, other: &Self) -> bool {
        use Op::*;
        matches!(
            (self, other),
            (Self::Apply(op @ (Add | Mul | Min | Max | And | Or | Xor)), Self::Apply(inner)) if op == inner
        )
    }
}

impl Node {
    fn new(kind: Kind, operands: Vec<Term>) -> Result<Self> {
        let (mut size, mut depth) = (1 + operands.len() as u64, 1);
        let mut has_global = matches!(kind, Kind::Global(_));
        let mut has_measure = matches!(kind, Kind::Measure(_));
        for node in operands.iter().filter_map(Term::node) {
            size += u64::from(node.size) - 1;
            depth = depth.max(node.depth + u16::from(!kind.is_continued_by(&node.kind)));
            has_global |= node.has_global;
            has_measure |= node.has_measure;
        }
        if depth > MOST_DEPTH || size > MOST_SIZE {
            return Err(Fault::request(format_args!(
                "an expression may have {MOST_DEPTH} operators inside one another, and \
                 {MOST_SIZE} parts; let a variable stand for a part of this one"
            )));
        }
        Ok(Self { kind, operands, size: size as u32, depth, has_global, has_measure })
    }

    /// The operands, with those of a chain such as `a + b + c` in one list.
    pub fn operands(&self) -> impl Iterator<Item = &Term> {
        let (mut present, mut outer) = (self.operands.iter(), Vec::new());
        std::iter::from_fn(move || {
            loop {
                match present.next() {
                    Some(Term::Node(node)) if self.kind.is_continued_by(&node.kind) => {
                        outer.push(std::mem::replace(&mut present, node.operands.iter()));
                    }
                    Some(term) => return Some(term),
                    None => present = outer.pop()?,
                }
            }
        })
    }

    /// The operands as they were given.
    pub fn given(&self) -> &[Term] {
        &self.operands
    }
}

/// A chain may be too long to drop recursively.
impl Drop for Node {
    fn drop(&mut self) {
        while let Some(term) = self.operands.pop() {
            if let Term::Node(node) = term
                && node.size > u32::from(MOST_DEPTH)
                && let Some(mut node) = Arc::into_inner(node)
            {
                self.operands.append(&mut node.operands);
            }
        }
    }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        (&self.kind, Vec::from_iter(self.operands())).serialize(to)
    }
}

impl TryFrom<(Kind, Vec<Term>)> for Node {
    type Error = &'static str;

    fn try_from((kind, operands): (Kind, Vec<Term>)) -> std::result::Result<Self, Self::Error> {
        Self::new(kind, operands).map_err(|_| "the expression is too large")
    }
}

impl Term {
    pub fn new(kind: Kind, operands: Vec<Self>) -> Result<Self> {
        Node::new(kind, operands).map(|node| Self::Node(node.into()))
    }

    pub fn apply(op: Op, operands: impl Into<Vec<Self>>) -> Result<Self> {
        Self::new(Kind::Apply(op), operands.into())
    }

    pub fn variable(network: &Network, id: VarId) -> Self {
        let model::Variable { name, domain, labels, .. } = &network[id];
        let is_boolean = domain.bounds().is_some_and(|(low, high)| 0 <= low && high <= 1);
        let labels = labels.as_ref().filter(|it| !it.names().is_empty()).cloned().map(Box::new);
        Self::Variable(Variable { id, name: name.clone(), labels, is_boolean }.into())
    }

    pub fn of(expr: &model::Expr, network: &Network) -> Result<Self> {
        match expr {
            model::Expr::Const(value) => Ok(Self::Integer(*value)),
            model::Expr::Var(id) => Ok(Self::variable(network, *id)),
            model::Expr::Apply(op, operands) => {
                let operands = operands.iter().map(|operand| Self::of(operand, network));
                Self::apply(*op, operands.collect::<Result<Vec<_>>>()?)
            }
        }
    }

    pub fn number(number: Rational) -> Result<Self> {
        match [number.numerator(), number.denominator()].map(Value::try_from) {
            [Ok(whole), Ok(1)] => Ok(Self::Integer(whole)),
            [Ok(above), Ok(below)] => Self::new(Kind::Fraction(above, below), Vec::new()),
            _ => Err(Fault::request(format_args!("{number} has too many digits"))),
        }
    }

    /// The number that `float` stands for: 0.3 for `0.1 * 3`.
    pub fn float(float: f64) -> Result<Self> {
        let is_exact = float.abs() <= (1u64 << f64::MANTISSA_DIGITS) as f64;
        let number = is_exact.then(|| Rational::meant_by(float)).flatten();
        Self::number(number.ok_or_else(|| {
            Fault::request(format_args!("{float:e} is no number that can be held exactly"))
        })?)
    }

    pub fn compared(&self, order: Comparison, other: Value) -> Result<Self> {
        Self::apply(Op::Compare(order), [self.clone(), Self::Integer(other)])
    }

    /// This, but undefined unless `test` holds.
    pub fn only_if(self, test: Self) -> Result<Self> {
        Self::apply(Op::Div, [self, test])
    }

    /// A [`Kind::Element`] as a formula.
    pub fn element_formula(shape: &[usize], operands: &[Self]) -> Result<Self> {
        let (indices, cells) = operands.split_at(shape.len());
        let (index, side, mut terms) = (&indices[0], shape[0] as Value, Vec::new());
        for (place, row) in (0..).zip(cells.chunks(cells.len() / shape[0])) {
            let entry = match shape {
                [_] => row[0].clone(),
                _ => Self::element_formula(&shape[1..], &[&indices[1..], row].concat())?,
            };
            terms.push(Self::apply(Op::Mul, [entry, index.compared(Comparison::Eq, place)?])?);
        }
        let ends = [index.compared(Comparison::Ge, 0)?, index.compared(Comparison::Lt, side)?];
        Self::apply(Op::Add, terms)?.only_if(Self::apply(Op::And, ends)?)
    }

    pub fn node(&self) -> Option<&Node> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }

    pub fn kind(&self) -> Option<&Kind> {
        self.node().map(|node| &node.kind)
    }

    /// Its node, if that applies `op`.
    pub fn under(&self, op: Op) -> Option<&Node> {
        self.node().filter(|node| matches!(node.kind, Kind::Apply(own) if own == op))
    }

    pub fn constant(&self) -> Option<Rational> {
        match (self, self.kind()) {
            (Self::Integer(value), _) => Some((*value).into()),
            (_, Some(&Kind::Fraction(above, below))) => Rational::new(above.into(), below.into()),
            _ => None,
        }
    }

    /// The names of its values, if it is a variable that has some.
    pub fn labels(&self) -> Option<&Labels> {
        if let Self::Variable(variable) = self { variable.labels.as_deref() } else { None }
    }

    /// Whether it is true or false, and no other number.
    pub fn is_boolean(&self) -> bool {
        match self {
            Self::Integer(value) => matches!(value, 0 | 1),
            Self::Variable(variable) => variable.is_boolean,
            Self::Node(node) => match &node.kind {
                Kind::Apply(Op::If) => node.operands[1..].iter().all(Self::is_boolean),
                Kind::Apply(Op::Mul | Op::Min | Op::Max) => node.operands().all(Self::is_boolean),
                Kind::Apply(op) => op.is_boolean(),
                Kind::Element(shape) => node.operands[shape.len()..].iter().all(Self::is_boolean),
                kind => matches!(kind, Kind::Global(_) | Kind::Measure(_)),
            },
        }
    }

    pub fn has_global(&self) -> bool {
        self.node().is_some_and(|node| node.has_global)
    }

    pub fn has_measure(&self) -> bool {
        self.node().is_some_and(|node| node.has_measure)
    }
}
