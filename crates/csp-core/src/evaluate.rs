//! The value of an expression, computed exactly.

use crate::{Assignment, Comparison, Expr, Op};

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// A division by zero, which only makes the nearest truth value false.
    Undefined,
    /// An intermediate result is beyond 128 bits, so nothing can be said.
    Overflow,
}

pub(crate) type Evaluated<T> = Result<T, Fault>;

/// Reads "undefined" as false.
pub(crate) fn or_false(truth: Evaluated<bool>) -> Evaluated<bool> {
    if truth == Err(Fault::Undefined) { Ok(false) } else { truth }
}

pub(crate) fn exact(number: Option<i128>) -> Evaluated<i128> {
    number.ok_or(Fault::Overflow)
}

pub(crate) fn distinct<T: Ord>(mut values: Vec<T>) -> usize {
    values.sort_unstable();
    values.dedup();
    values.len()
}

impl Assignment {
    pub(crate) fn number(&self, expr: &Expr) -> Evaluated<i128> {
        match expr {
            Expr::Const(value) => Ok(i128::from(*value)),
            Expr::Var(variable) => Ok(i128::from(self[*variable])),
            Expr::Apply(op, operands) if op.is_boolean() => {
                or_false(self.logic(*op, operands)).map(i128::from)
            }
            Expr::Apply(op, operands) => self.arithmetic(*op, operands),
        }
    }

    pub(crate) fn numbers(&self, exprs: &[Expr]) -> Evaluated<Vec<i128>> {
        exprs.iter().map(|expr| self.number(expr)).collect()
    }

    pub(crate) fn truth(&self, expr: &Expr) -> Evaluated<bool> {
        or_false(self.number(expr).map(|number| number != 0))
    }

    fn arithmetic(&self, op: Op, operands: &[Expr]) -> Evaluated<i128> {
        let at = |index: usize| self.number(&operands[index]);
        let fold = |unit: i128, step: fn(i128, i128) -> Option<i128>| {
            operands.iter().try_fold(unit, |so_far, next| exact(step(so_far, self.number(next)?)))
        };
        let divisor = || at(1).and_then(|b| if b == 0 { Err(Fault::Undefined) } else { Ok(b) });
        match op {
            Op::Neg => exact(at(0)?.checked_neg()),
            Op::Abs => exact(at(0)?.checked_abs()),
            Op::Add => fold(0, i128::checked_add),
            Op::Sub => exact(at(0)?.checked_sub(at(1)?)),
            Op::Mul => fold(1, i128::checked_mul),
            Op::Div => exact(at(0)?.checked_div(divisor()?)),
            Op::Mod => exact(at(0)?.checked_rem(divisor()?)),
            Op::Pow => power(at(0)?, at(1)?),
            Op::Min => fold(i128::MAX, |a, b| Some(a.min(b))),
            Op::Max => fold(i128::MIN, |a, b| Some(a.max(b))),
            Op::Dist => exact(at(0)?.abs_diff(at(1)?).try_into().ok()),
            Op::Distinct => Ok(distinct(self.numbers(operands)?) as i128),
            Op::If => at(if self.truth(&operands[0])? { 1 } else { 2 }),
            _ => unreachable!("`{op}` is a truth value"),
        }
    }

    fn logic(&self, op: Op, operands: &[Expr]) -> Evaluated<bool> {
        let true_ones =
            || operands.iter().map(|e| self.truth(e).map(usize::from)).sum::<Evaluated<usize>>();
        Ok(match (op, operands) {
            (Op::Compare(order), [a, b]) => order.holds(self.number(a)?, self.number(b)?),
            (Op::Compare(Comparison::Ne), _) => distinct(self.numbers(operands)?) == operands.len(),
            (Op::Compare(order), _) => {
                self.numbers(operands)?.is_sorted_by(|a, b| order.holds(a, b))
            }
            (Op::In | Op::NotIn, [item, set @ ..]) => {
                self.numbers(set)?.contains(&self.number(item)?) == (op == Op::In)
            }
            (Op::Not, _) => true_ones()? == 0,
            (Op::And, _) => true_ones()? == operands.len(),
            (Op::Or, _) => true_ones()? > 0,
            (Op::Xor, _) => true_ones()? % 2 == 1,
            (Op::Iff, _) => true_ones()? % operands.len() == 0,
            (Op::Imp, [premise, conclusion]) => !self.truth(premise)? || self.truth(conclusion)?,
            _ => unreachable!("`{op}` is not a truth value of {} operands", operands.len()),
        })
    }
}

fn power(base: i128, exponent: i128) -> Evaluated<i128> {
    match (base, exponent) {
        (0, ..0) => Err(Fault::Undefined),
        (_, 0) | (1, _) => Ok(1),
        (-1, _) => Ok(if exponent % 2 == 0 { 1 } else { -1 }),
        (0, _) | (_, ..0) => Ok(0),
        _ => exact(exponent.try_into().ok().and_then(|exponent| base.checked_pow(exponent))),
    }
}
