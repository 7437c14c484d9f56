//! The variables that constraints give their values, since CP-SAT has no nested expressions.

use ahash::AHashMap;
use csp_core::{Domain, Expr, Network, Op, Value, VarId};

use super::proto::{Constraint, Expression, Kind, Linear, Model, Reference, index_of};
use super::relations::function;
use super::sums::{Sum, Terms, all, any, is_infinite, negated};
use super::validity::domain;
use crate::range::Range;

/// The constraints that leave a variable one value at most, once their other variables have theirs.
#[derive(Clone, Copy)]
pub(super) enum Definition {
    /// It is the target of a function, the end of an interval, or one side of an equation.
    Solves(usize),
    /// This literal of it enforces one constraint, and the opposite one the opposite constraint.
    Reifies(Reference, [usize; 2]),
}

impl Definition {
    pub fn constraints(&self) -> &[usize] {
        match self {
            Self::Solves(constraint) => std::slice::from_ref(constraint),
            Self::Reifies(_, both) => both,
        }
    }

    /// Calls `visit` with each mention of another variable than `x`.
    pub fn for_each_input(&self, x: usize, model: &Model, mut visit: impl FnMut(usize)) {
        model.constraints[self.constraints()[0]].for_each_variable(|y| {
            if y != x {
                visit(y)
            }
        });
    }

    /// The value of `x`, if its constraints say nothing else and a formula can. `terms` must have a
    /// variable for `x` that no other term has.
    pub fn formula(&self, x: usize, model: &Model, terms: Terms<'_>) -> Option<Expr> {
        let kind = &model.constraints[self.constraints()[0]].kind;
        if let Self::Reifies(literal, _) = *self {
            let holds = match kind {
                Kind::Linear(it) => terms
                    .sum(&it.vars, &it.coeffs)
                    .ok()?
                    .formula_within(&domain(&it.domain))
                    .ok()??,
                Kind::And(it) => all(terms.literals(&it.literals)),
                Kind::Or(it) => any(terms.literals(&it.literals)),
                _ => return None,
            };
            return Some(if literal < 0 { negated(holds) } else { holds });
        }
        match kind {
            Kind::Linear(it) => {
                let mut rest = terms.sum(&it.vars, &it.coeffs).ok()?;
                let (_, sign) =
                    rest.terms.remove(rest.terms.iter().position(|it| it.0 == terms.0[x])?);
                rest.add(it.domain[0].into(), -1).ok()?;
                Sum::default().plus(rest, -sign).ok().map(Sum::into_expr)
            }
            Kind::Quotient(it) | Kind::Remainder(it) | Kind::Product(it) | Kind::Maximum(it) => {
                let target = terms.linear(&it.target).ok()?;
                let value = function(kind, (model, terms)).ok()??;
                match (&target.terms[..], target.constant, value) {
                    ([(_, 1)], 0, value) => Some(value),
                    // That is how a minimum is written.
                    ([(_, -1)], 0, Expr::Apply(Op::Max, _)) => {
                        let turned = |it| {
                            Sum::default().plus(terms.linear(it).ok()?, -1).ok().map(Sum::into_expr)
                        };
                        Some(Op::Min.of(it.exprs.iter().map(turned).collect::<Option<Vec<_>>>()?))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

/// A definition for each variable that has one. They may still rest on each other in a circle.
/// `declared` has the model's variables, `terms` stand for those, and `kin` is the family of each.
pub(super) fn find(
    model: &Model,
    (declared, terms): (&Network, Terms<'_>),
    kin: &[Option<usize>],
) -> Vec<Option<Definition>> {
    let mut found = vec![None; model.variables.len()];
    let is_open = |found: &[Option<Definition>], x: usize| {
        found[x].is_none() && matches!(terms.0[x], Expr::Var(_))
    };
    let mut halves = AHashMap::new();
    for (place, constraint) in model.constraints.iter().enumerate() {
        let (x, definition) = match constraint.enforcement[..] {
            [] => match result(constraint) {
                Some(x) => (x, Definition::Solves(place)),
                None => continue,
            },
            [literal] if is_open(&found, index_of(literal)) => {
                let Some((claim, is_positive)) = Claim::of(&constraint.kind) else { continue };
                let key = (if is_positive { literal } else { !literal }, claim);
                match halves.remove_entry(&key) {
                    Some((_, (other, was_positive))) if was_positive != is_positive => {
                        (index_of(literal), Definition::Reifies(literal, [place, other]))
                    }
                    _ => {
                        halves.insert(key, (place, is_positive));
                        continue;
                    }
                }
            }
            _ => continue,
        };
        if is_open(&found, x) && mentions(constraint, x) == 1 {
            found[x] = Some(definition);
        }
    }
    for (place, constraint) in model.constraints.iter().enumerate() {
        let (Kind::Linear(equation), []) = (&constraint.kind, &constraint.enforcement[..]) else {
            continue;
        };
        // Models declare their choices before what follows from them.
        let indices = equation.vars.iter().map(|&reference| index_of(reference));
        let last = indices.clone().filter(|&x| is_open(&found, x)).max();
        let is_equation = matches!(equation.domain[..], [low, high] if low == high);
        let Some(x) = last.filter(|&x| is_equation && mentions(constraint, x) == 1) else {
            continue;
        };
        let is_alone =
            indices.filter(|&y| y == x || kin[y].is_some() && kin[y] == kin[x]).count() == 1;
        let definition = Definition::Solves(place);
        let is_roomy = || {
            let range = definition.formula(x, model, terms).map(|it| Range::of(&it, declared));
            let values = &declared[VarId::new(x)].domain;
            range.is_some_and(|it| it.lies_in(values) && it.restrict(values) != *values)
        };
        if is_alone && side(equation, x).is_some_and(|is_lone| is_lone || is_roomy()) {
            found[x] = Some(definition);
        }
    }
    found
}

fn mentions(constraint: &Constraint, x: usize) -> usize {
    let mut count = 0;
    constraint.for_each_variable(|y| count += usize::from(y == x));
    count
}

/// The variable that a function or an interval gives its value.
fn result(constraint: &Constraint) -> Option<usize> {
    let Expression { vars, coeffs, .. } = match &constraint.kind {
        Kind::Quotient(it) | Kind::Remainder(it) | Kind::Product(it) | Kind::Maximum(it) => {
            &it.target
        }
        Kind::Element(it) => &it.linear_target,
        Kind::Interval(it) => &it.end,
        _ => return None,
    };
    matches!(coeffs[..], [weight] if weight != 0).then(|| index_of(vars[0]))
}

/// Whether `x` stands against all the other terms, of which there are some. Nothing if its weight is
/// not 1 or -1.
fn side(equation: &Linear, x: usize) -> Option<bool> {
    let terms = equation.vars.iter().zip(&equation.coeffs);
    let (&own, &weight) = terms.clone().find(|it| index_of(*it.0) == x)?;
    let is_added = |reference: Reference, weight: Value| (reference < 0) == (weight < 0);
    let alike = terms.filter(|it| is_added(*it.0, *it.1) == is_added(own, weight)).count();
    (weight.unsigned_abs() == 1 && equation.vars.len() > 1).then_some(alike == 1)
}

/// What a constraint and its opposite have in common.
#[derive(PartialEq, Eq, Hash)]
enum Claim {
    /// By ascending variable, with the first weight positive. The values have no upper end.
    Within(Vec<(usize, i128)>, Domain),
    All(Vec<Reference>),
}

impl Claim {
    /// The claim, and whether a constraint of this `kind` makes it or denies it.
    fn of(kind: &Kind) -> Option<(Self, bool)> {
        let sorted = |mut literals: Vec<Reference>| {
            literals.sort_unstable();
            Self::All(literals)
        };
        let linear = match kind {
            Kind::And(it) => return Some((sorted(it.literals.clone()), true)),
            Kind::Or(it) => {
                return Some((sorted(it.literals.iter().map(|it| !it).collect()), false));
            }
            Kind::Linear(it) => it,
            _ => return None,
        };
        let term = |(&reference, &weight): (&Reference, &Value)| {
            (index_of(reference), i128::from(weight) * if reference < 0 { -1 } else { 1 })
        };
        let mut terms: Vec<_> = linear.vars.iter().zip(&linear.coeffs).map(term).collect();
        terms.sort_unstable();
        let sign = if terms.first()?.1 < 0 { -1 } else { 1 };
        terms.iter_mut().for_each(|term| term.1 *= i128::from(sign));
        let turned = |end: Value| match end.signum() * sign {
            _ if !is_infinite(end) => end * sign,
            1 => Value::MAX,
            _ => Value::MIN,
        };
        let ranges = linear.domain.chunks_exact(2).map(|it| (turned(it[0]), turned(it[1])));
        let values = Domain::from_ranges(ranges.map(|(a, b)| (a.min(b), a.max(b))));
        let is_positive = values.contains(Value::MAX);
        Some((
            Self::Within(terms, if is_positive { values } else { values.complement() }),
            is_positive,
        ))
    }
}
