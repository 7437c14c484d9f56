//! Linear expressions and literals as formulas, in the shapes that a person would write.

use csp_core::{Comparison, Condition, Domain, Expr, Op, Relation, Value};

use super::proto::{Expression, Reference, index_of};
use crate::error::{Error, ErrorKind, Result};

/// A comparison of more terms than this is no formula but a sum.
const MOST_IN_A_FORMULA: usize = 3;

/// What stands for each of the model's variables.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a>(pub &'a [Expr]);

#[derive(Clone, Default)]
pub(super) struct Sum {
    /// None is a number, or has a weight of 0.
    pub terms: Vec<(Expr, Value)>,
    pub constant: Value,
}

pub(super) fn exact<T>(number: Option<T>) -> Result<T> {
    number.ok_or_else(|| Error::new(ErrorKind::TooLarge, "its numbers do not fit in 64 bits"))
}

impl Terms<'_> {
    pub fn literal(self, literal: Reference) -> Expr {
        let truth = self.0[index_of(literal)].clone();
        if literal < 0 { negated(truth) } else { truth }
    }

    pub fn literals(self, literals: &[Reference]) -> Vec<Expr> {
        literals.iter().map(|&literal| self.literal(literal)).collect()
    }

    pub fn sum(self, vars: &[Reference], coefficients: &[Value]) -> Result<Sum> {
        let mut sum = Sum::default();
        for (&reference, &weight) in vars.iter().zip(coefficients) {
            let weight = exact(if reference < 0 { weight.checked_neg() } else { Some(weight) })?;
            sum.add(self.0[index_of(reference)].clone(), weight)?;
        }
        Ok(sum)
    }

    pub fn linear(self, expression: &Expression) -> Result<Sum> {
        let mut sum = self.sum(&expression.vars, &expression.coeffs)?;
        sum.add(expression.offset.into(), 1).map(|()| sum)
    }

    pub fn number(self, expression: &Expression) -> Result<Expr> {
        self.linear(expression).map(Sum::into_expr)
    }

    pub fn numbers(self, expressions: &[Expression]) -> Result<Vec<Expr>> {
        expressions.iter().map(|expression| self.number(expression)).collect()
    }
}

impl Sum {
    pub fn of(terms: impl IntoIterator<Item = Expr>) -> Result<Self> {
        let mut sum = Self::default();
        terms.into_iter().try_for_each(|term| sum.add(term, 1)).map(|()| sum)
    }

    pub fn add(&mut self, term: Expr, weight: Value) -> Result<()> {
        // Any weight can then be negated.
        exact(weight.checked_neg())?;
        match term {
            Expr::Const(value) => {
                let part = value.checked_mul(weight);
                self.constant = exact(part.and_then(|part| part.checked_add(self.constant)))?;
            }
            _ if weight == 0 => {}
            term => self.terms.push((term, weight)),
        }
        Ok(())
    }

    /// Adds `factor` times `other`, and merges the variables that both have.
    pub fn plus(mut self, other: Self, factor: Value) -> Result<Self> {
        for (term, weight) in other.terms {
            let is_short = self.terms.len() <= 2 * MOST_IN_A_FORMULA;
            let same = is_short.then(|| self.terms.iter().position(|it| it.0 == term)).flatten();
            let own = same.map_or(0, |place| self.terms.remove(place).1);
            self.add(term, exact(weight.checked_mul(factor).and_then(|it| it.checked_add(own)))?)?;
        }
        self.add(other.constant.into(), factor).map(|()| self)
    }

    pub fn into_expr(self) -> Expr {
        let [added, taken] = self.sides(false);
        match (added.is_empty(), taken.is_empty()) {
            (_, true) => total(added),
            (true, false) => Op::Neg.of([total(taken)]),
            (false, false) => Op::Sub.of([total(added), total(taken)]),
        }
    }

    /// What it adds, and what it subtracts.
    pub fn halves(self) -> [Expr; 2] {
        self.sides(true).map(total)
    }

    fn sides(self, may_take_constant: bool) -> [Vec<Expr>; 2] {
        let mut sides = [Vec::new(), Vec::new()];
        for (term, weight) in self.terms {
            sides[usize::from(weight < 0)].push(times(weight.abs().into(), term));
        }
        let is_taken = self.constant < 0 && (may_take_constant || !sides[0].is_empty());
        match self.constant.checked_neg() {
            Some(0) => {}
            Some(size) if is_taken => sides[1].push(size.into()),
            _ => sides[0].push(self.constant.into()),
        }
        sides
    }

    /// That it lies in `domain`, where the ends of [`Value`] stand for no bound.
    pub fn within(self, domain: &Domain) -> Result<Relation> {
        if self.terms.is_empty() || domain.is_empty() {
            return Ok(truth(domain.contains(self.constant)).into());
        } else if let Some(comparisons) =
            comparisons(domain).filter(|it| self.terms.len() <= MOST_IN_A_FORMULA || it.is_empty())
        {
            return self.compared(&comparisons).map(Relation::from);
        }
        let shifted = |end: Value| match end {
            _ if is_infinite(end) => Ok(end),
            _ => exact(end.checked_sub(self.constant)),
        };
        let condition = match comparisons(domain).as_deref() {
            Some(&[(order, end)]) => Condition::Compare(order, shifted(end)?.into()),
            _ => {
                let ranges = domain.ranges().iter().map(|it| Ok((shifted(it.0)?, shifted(it.1)?)));
                Condition::In(ranges.collect::<Result<Vec<_>>>()?.into())
            }
        };
        let (terms, coefficients) =
            self.terms.into_iter().map(|it| (it.0, Expr::from(it.1))).unzip();
        Ok(Relation::Sum { terms, coefficients, condition })
    }

    /// That it lies in `domain`, as a formula however long it is.
    pub fn formula_within(self, domain: &Domain) -> Result<Option<Expr>> {
        comparisons(domain).map(|comparisons| self.compared(&comparisons)).transpose()
    }

    fn compared(self, comparisons: &[(Comparison, Value)]) -> Result<Expr> {
        if let [(order, end)] = *comparisons {
            return self.compare(order, end);
        }
        let each = comparisons.iter().map(|&(order, end)| self.clone().compare(order, end));
        each.collect::<Result<_>>().map(all)
    }

    pub fn compare(mut self, order: Comparison, end: Value) -> Result<Expr> {
        if self.terms.is_empty() {
            return Ok(truth(order.holds(self.constant, end)));
        }
        let end = exact(end.checked_sub(std::mem::take(&mut self.constant)))?;
        Ok(Op::Compare(order).of(match self.terms.iter().filter(|it| it.1 > 0).count() {
            0 => [exact(end.checked_neg())?.into(), total(self.sides(false).concat())],
            added if added == self.terms.len() => [self.into_expr(), end.into()],
            _ => Self { constant: exact(end.checked_neg())?, ..self }.halves(),
        }))
    }
}

/// The lower end is one above the least [`Value`] where a domain was negated.
pub(super) fn is_infinite(end: Value) -> bool {
    end.unsigned_abs() >= Value::MAX as u64
}

/// Those that all hold exactly in `domain`, unless it is empty or has more than one hole.
fn comparisons(domain: &Domain) -> Option<Vec<(Comparison, Value)>> {
    let (low, high) = domain.bounds()?;
    let hole = match *domain.ranges() {
        _ if low == high => return Some(vec![(Comparison::Eq, low)]),
        [_] => None,
        [(_, below), (above, _)] if below + 1 == above - 1 => Some((Comparison::Ne, below + 1)),
        _ => return None,
    };
    let floor = (low > 0 || !is_infinite(low)).then_some((Comparison::Ge, low));
    let ceiling = (high < 0 || !is_infinite(high)).then_some((Comparison::Le, high));
    Some([floor, ceiling, hole].into_iter().flatten().collect())
}

fn total(mut terms: Vec<Expr>) -> Expr {
    if terms.len() > 1 { Op::Add.of(terms) } else { terms.pop().unwrap_or(Expr::Const(0)) }
}

pub(super) fn times(factor: Expr, term: Expr) -> Expr {
    match (factor, term) {
        (Expr::Const(1), other) | (other, Expr::Const(1)) => other,
        (Expr::Const(0), _) | (_, Expr::Const(0)) => 0.into(),
        (factor, term) => Op::Mul.of([factor, term]),
    }
}

pub(super) fn truth(holds: bool) -> Expr {
    Expr::Const(holds.into())
}

/// The opposite of an expression that is 0 or 1, and always defined. So is the result.
pub(super) fn negated(expr: Expr) -> Expr {
    match expr {
        Expr::Const(value) => truth(value == 0),
        Expr::Apply(Op::Compare(order), sides) if sides.len() == 2 => {
            Expr::Apply(Op::Compare(order.negated()), sides)
        }
        Expr::Apply(Op::Not, operand) => operand[0].clone(),
        expr => Op::Not.of([expr]),
    }
}

/// The conjunction of expressions that are 0 or 1.
pub(super) fn all(parts: Vec<Expr>) -> Expr {
    joined(Op::And, parts, true)
}

/// Their disjunction.
pub(super) fn any(parts: Vec<Expr>) -> Expr {
    joined(Op::Or, parts, false)
}

fn joined(op: Op, mut parts: Vec<Expr>, if_empty: bool) -> Expr {
    parts.retain(|part| *part != truth(if_empty));
    match parts.len() {
        _ if parts.contains(&truth(!if_empty)) => truth(!if_empty),
        0 | 1 => parts.pop().unwrap_or(truth(if_empty)),
        _ => op.of(parts),
    }
}

/// The variable and the value of `x == value`.
pub(super) fn as_choice(expr: &Expr) -> Option<(csp_core::VarId, Value)> {
    let Expr::Apply(Op::Compare(Comparison::Eq), sides) = expr else { return None };
    let ([Expr::Var(x), Expr::Const(value)] | [Expr::Const(value), Expr::Var(x)]) = sides[..]
    else {
        return None;
    };
    Some((x, value))
}

/// That `relation` holds if all the `conditions` do.
pub(super) fn enforced(conditions: Vec<Expr>, relation: Relation) -> Relation {
    match (all(conditions), relation) {
        (Expr::Const(0), _) | (_, Relation::Intension(Expr::Const(1))) => truth(true).into(),
        (Expr::Const(_), relation) => relation,
        (flag, Relation::Intension(Expr::Const(_))) => negated(flag).into(),
        (flag, Relation::Intension(expr)) => Op::Imp.of([flag, expr]).into(),
        (flag, Relation::All(parts)) => {
            together(parts.into_iter().map(|part| enforced(vec![flag.clone()], part)))
        }
        // As a formula, a sum is propagated in the one direction that is needed.
        (
            flag,
            Relation::Sum { terms, coefficients, condition: Condition::Compare(order, end) },
        ) => {
            let sum =
                total(coefficients.into_iter().zip(terms).map(|it| times(it.0, it.1)).collect());
            Op::Imp.of([flag, Op::Compare(order).of([sum, end])]).into()
        }
        (flag, relation) => {
            Relation::Reified { relation: relation.into(), flag, link: csp_core::Link::FromFlag }
        }
    }
}

/// That all the `parts` hold.
pub(super) fn together(parts: impl IntoIterator<Item = Relation>) -> Relation {
    let mut parts: Vec<_> = parts.into_iter().filter(|part| !is_trivial(part)).collect();
    if parts.len() > 1 { Relation::All(parts) } else { parts.pop().unwrap_or(truth(true).into()) }
}

pub(super) fn is_trivial(relation: &Relation) -> bool {
    matches!(relation, Relation::Intension(Expr::Const(1)))
}
