//! Interval arithmetic, by which one nogood rules out a whole range of a wide domain.

use csp_core::{
    Assignment, Comparison, Condition, Domain, Expr, Extreme, Op, Polarity, Relation, Value, VarId,
};

/// The least and the greatest value of an expression that is defined throughout.
type Bounds = (i128, i128);

/// Whether the values come in such long runs that looking for ranges costs less than trying each.
pub(super) fn is_wide(domain: &Domain) -> bool {
    domain.size() > 32 * domain.ranges().len() as u64
}

/// A variable lies in `low..=high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    pub variable: VarId,
    pub low: Value,
    pub high: Value,
}

impl Range {
    /// The present value of `variable` alone.
    pub fn point(values: &Assignment, variable: VarId) -> Self {
        Self { variable, low: values[variable], high: values[variable] }
    }
}

/// The assignments that equal `values`, except that some variables lie anywhere in their `ranges`,
/// which ascend by variable.
struct Slice<'a> {
    values: &'a Assignment,
    ranges: &'a [Range],
}

/// Widens `ranges[place]` towards the two `ends`, as far as all of the slice is seen to violate
/// `relation`. Returns how many slices were tried.
pub(super) fn widen(
    relation: &Relation,
    values: &Assignment,
    ranges: &mut [Range],
    place: usize,
    ends: (Value, Value),
) -> u64 {
    let (mut range, mut checks) = (ranges[place], 0);
    let mut violates = |range| {
        (ranges[place], checks) = (range, checks + 1);
        Slice { values, ranges }.violates(relation) == Some(true)
    };
    range.low = farthest(range.low, ends.0, |low| violates(Range { low, ..range }));
    range.high = farthest(range.high, ends.1, |high| violates(Range { high, ..range }));
    ranges[place] = range;
    checks
}

/// The last value on the way from `start` to `end` that `passes`, by doubling and then halving.
fn farthest(start: Value, end: Value, mut passes: impl FnMut(Value) -> bool) -> Value {
    if start == end || passes(end) {
        return end;
    }
    let (mut reached, mut stride, mut is_growing) = (start, 1u64, true);
    while stride > 0 && reached != end {
        let next = if start < end {
            reached.saturating_add_unsigned(stride).min(end)
        } else {
            reached.saturating_sub_unsigned(stride).max(end)
        };
        if passes(next) {
            reached = next;
        } else {
            is_growing = false;
        }
        stride = if is_growing { stride.saturating_mul(2) } else { stride / 2 };
    }
    reached
}

/// Every method answers `None` if it cannot tell.
impl Slice<'_> {
    fn violates(&self, relation: &Relation) -> Option<bool> {
        match relation {
            Relation::Intension(expr) => self.truth(expr).map(|truth| !truth),
            Relation::Sum { terms, coefficients, condition } => {
                let sum = terms.iter().zip(coefficients).try_fold((0, 0), |sum, (term, factor)| {
                    add(sum, multiply(self.bounds(term)?, self.bounds(factor)?)?)
                });
                self.misses(sum?, condition)
            }
            Relation::Extremum { extreme, terms, condition } => {
                let op = if *extreme == Extreme::Minimum { Op::Min } else { Op::Max };
                self.misses(self.apply(op, terms)?, condition)
            }
            Relation::Extension { terms, table } if table.polarity == Polarity::Supports => {
                let tuple: Vec<_> = terms.iter().map(|t| self.bounds(t)).collect::<Option<_>>()?;
                let fits = |(cell, &(low, high)): (&Option<Value>, &Bounds)| {
                    cell.is_none_or(|value| (low..=high).contains(&value.into()))
                };
                Some(!table.rows().any(|row| row.iter().zip(&tuple).all(fits)))
            }
            _ => None,
        }
    }

    fn misses(&self, number: Bounds, condition: &Condition) -> Option<bool> {
        let ends = || Value::try_from(number.0).ok().zip(Value::try_from(number.1).ok());
        match condition {
            Condition::Compare(order, other) => {
                compare(number, order.negated(), self.bounds(other)?)
            }
            Condition::In(set) => {
                ends().map(|(low, high)| set.ceiling(low).is_none_or(|member| member > high))
            }
            Condition::NotIn(set) => {
                ends().map(|(low, high)| set.ranges().iter().any(|r| r.0 <= low && high <= r.1))
            }
        }
    }

    fn truth(&self, expr: &Expr) -> Option<bool> {
        compare(self.bounds(expr)?, Comparison::Ne, (0, 0))
    }

    fn bounds(&self, expr: &Expr) -> Option<Bounds> {
        match expr {
            &Expr::Const(value) => Some((value.into(), value.into())),
            &Expr::Var(variable) => {
                let place = self.ranges.binary_search_by_key(&variable, |range| range.variable);
                let range = place.map_or(Range::point(self.values, variable), |i| self.ranges[i]);
                Some((range.low.into(), range.high.into()))
            }
            Expr::Apply(op, operands) if op.is_boolean() => {
                let truth = self.logic(*op, operands).map(|truth| (truth.into(), truth.into()));
                truth.or_else(|| self.constant(expr)).or(Some((0, 1)))
            }
            Expr::Apply(op, operands) => self.apply(*op, operands).or_else(|| self.constant(expr)),
        }
    }

    /// The value of an expression, whatever its operators, if none of its variables varies.
    fn constant(&self, expr: &Expr) -> Option<Bounds> {
        let mut is_fixed = true;
        expr.for_each_variable(&mut |variable| {
            is_fixed &= self.bounds(&variable.into()).is_some_and(|(low, high)| low == high);
        });
        let value = is_fixed.then(|| expr.value(self.values))?.ok()??;
        Some((value.into(), value.into()))
    }

    fn apply(&self, op: Op, operands: &[Expr]) -> Option<Bounds> {
        let at = |index: usize| self.bounds(operands.get(index)?);
        let fold = |step: fn(Bounds, Bounds) -> Option<Bounds>| {
            (1..operands.len()).try_fold(at(0)?, |so_far, index| step(so_far, at(index)?))
        };
        match op {
            Op::Neg => negate(at(0)?),
            Op::Abs => absolute(at(0)?),
            Op::Add => fold(add),
            Op::Sub => add(at(0)?, negate(at(1)?)?),
            Op::Mul => fold(multiply),
            Op::Min => fold(|a, b| Some((a.0.min(b.0), a.1.min(b.1)))),
            Op::Max => fold(|a, b| Some((a.0.max(b.0), a.1.max(b.1)))),
            Op::Dist => absolute(self.apply(Op::Sub, operands)?),
            Op::Div => at(1)
                .filter(|b| b.0 > 0 || b.1 < 0)
                .and_then(|b| corners(at(0)?, b, i128::checked_div)),
            Op::If => at(if self.truth(&operands[0])? { 1 } else { 2 }),
            _ => None,
        }
    }

    fn logic(&self, op: Op, operands: &[Expr]) -> Option<bool> {
        let truths = operands.iter().map(|operand| self.truth(operand));
        match (op, operands) {
            (Op::Compare(order), [a, b]) => compare(self.bounds(a)?, order, self.bounds(b)?),
            (Op::In | Op::NotIn, [item, set @ ..]) => {
                let item = self.bounds(item)?;
                let set: Vec<_> = set.iter().map(|e| self.bounds(e)).collect::<Option<_>>()?;
                let is_member = any(set.iter().map(|&other| compare(item, Comparison::Eq, other)));
                Some(is_member? == (op == Op::In))
            }
            (Op::Not, [a]) => not(self.truth(a)),
            (Op::Or, _) => any(truths),
            (Op::And, _) => not(any(truths.map(not))),
            (Op::Imp, [a, b]) => any([not(self.truth(a)), self.truth(b)].into_iter()),
            (Op::Iff, [a, b]) => Some(self.truth(a)? == self.truth(b)?),
            _ => None,
        }
    }
}

fn not(truth: Option<bool>) -> Option<bool> {
    truth.map(|truth| !truth)
}

fn any(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut verdict = Some(false);
    for truth in truths {
        match truth {
            Some(true) => return truth,
            Some(false) => {}
            None => verdict = None,
        }
    }
    verdict
}

fn compare(a: Bounds, order: Comparison, b: Bounds) -> Option<bool> {
    // The difference takes each sign between those at its two ends.
    let mut verdicts = (a.0.cmp(&b.1) as i8..=a.1.cmp(&b.0) as i8).map(|sign| order.holds(sign, 0));
    verdicts.next().filter(|&first| verdicts.all(|verdict| verdict == first))
}

fn add(a: Bounds, b: Bounds) -> Option<Bounds> {
    a.0.checked_add(b.0).zip(a.1.checked_add(b.1))
}

fn negate(a: Bounds) -> Option<Bounds> {
    a.1.checked_neg().zip(a.0.checked_neg())
}

fn absolute(a: Bounds) -> Option<Bounds> {
    negate(a).map(|minus| (a.0.max(minus.0).max(0), a.1.max(minus.1)))
}

fn multiply(a: Bounds, b: Bounds) -> Option<Bounds> {
    corners(a, b, i128::checked_mul)
}

/// The bounds of an operation that is monotone in each operand.
fn corners(a: Bounds, b: Bounds, op: fn(i128, i128) -> Option<i128>) -> Option<Bounds> {
    let corners = [op(a.0, b.0)?, op(a.0, b.1)?, op(a.1, b.0)?, op(a.1, b.1)?];
    corners.into_iter().min().zip(corners.into_iter().max())
}

#[cfg(test)]
mod tests {
    use testkit::{KINDS, Maker};

    use super::*;

    #[test]
    fn every_assignment_of_a_widened_slice_violates_the_relation() {
        let mut widened = 0;
        for (seed, (kind, make)) in (0..).zip(KINDS.iter().cycle().take(400 * KINDS.len())) {
            let rng = &mut testkit::rng(seed);
            let network = testkit::variables(rng, 3);
            let relation = make(&mut Maker::new(rng, &network));
            let values = testkit::assignment(rng, &network);
            if relation.holds(&values) != Ok(false) {
                continue;
            }
            let mut ranges: Vec<_> =
                network.variable_ids().map(|id| Range::point(&values, id)).collect();
            let mut slice = csp_core::Network::new();
            for place in 0..ranges.len() {
                widen(&relation, &values, &mut ranges, place, (-4, 6));
                slice.variable(format!("v{place}"), ranges[place].low..=ranges[place].high);
            }
            widened += relation.scope().iter().filter(|&&id| slice[id].domain.size() > 1).count();
            for values in testkit::assignments(&slice) {
                assert_ne!(relation.holds(&values), Ok(true), "{kind}, seed {seed}");
            }
        }
        assert!(widened > 500, "only {widened} were widened");
    }
}
