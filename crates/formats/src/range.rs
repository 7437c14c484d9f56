//! The values that a formula can have, judged by the bounds of its variables.

use csp_core::{Domain, Expr, Network, Op, Value, VarId};

/// No value is this far from zero, so such a bound is none.
pub(crate) const INFINITY: i128 = 1 << 61;

/// The integers between two bounds, either of which may be infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub low: i128,
    pub high: i128,
}

impl Range {
    pub const ALL: Self = Self { low: -INFINITY, high: INFINITY };

    /// A bound that is too far out becomes the nearest that is still true.
    pub fn new(low: i128, high: i128) -> Self {
        Self { low: low.clamp(-INFINITY, INFINITY - 1), high: high.clamp(1 - INFINITY, INFINITY) }
    }

    /// From `reach` below the least of 0 and `values` to as far above the greatest.
    pub fn around(values: &[Value], reach: i128) -> Self {
        let (low, high) =
            values.iter().fold((0, 0), |(low, high), &it| (it.min(low), it.max(high)));
        Self::new(
            (i128::from(low) - reach).max(1 - INFINITY),
            (i128::from(high) + reach).min(INFINITY - 1),
        )
    }

    pub fn of_variable(id: VarId, network: &Network) -> Self {
        let (low, high) = network[id].domain.bounds().unwrap_or_default();
        Self::new(low.into(), high.into())
    }

    /// Holds every value that `expr` can have.
    pub fn of(expr: &Expr, network: &Network) -> Self {
        let (op, operands) = match expr {
            Expr::Const(value) => return Self::new((*value).into(), (*value).into()),
            Expr::Var(id) => return Self::of_variable(*id, network),
            Expr::Apply(op, _) if op.is_boolean() => return Self::new(0, 1),
            Expr::Apply(op, operands) => (*op, operands),
        };
        let mut ranges = operands.iter().map(|operand| Self::of(operand, network));
        let Some(first) = ranges.next() else { return Self::new(0, 1) };
        match op {
            Op::Neg => first.negated(),
            Op::Abs => Self::new(first.low.max(-first.high).max(0), first.magnitude()),
            Op::Dist => Self::new(0, ranges.map(Self::negated).fold(first, Self::plus).magnitude()),
            Op::Add => ranges.fold(first, Self::plus),
            Op::Sub => ranges.map(Self::negated).fold(first, Self::plus),
            Op::Mul => ranges.fold(first, Self::times),
            Op::Min => ranges.fold(first, |a, b| Self::new(a.low.min(b.low), a.high.min(b.high))),
            Op::Max => ranges.fold(first, |a, b| Self::new(a.low.max(b.low), a.high.max(b.high))),
            Op::Div | Op::Mod => Self::new(-first.magnitude(), first.magnitude()),
            Op::Pow => {
                let exponent =
                    ranges.next().map_or(0, |exponent| exponent.high.clamp(0, 64)) as u32;
                let most = first.magnitude().saturating_pow(exponent).max(1);
                Self::new(-most, most)
            }
            _ => Self::ALL,
        }
    }

    pub fn is_finite(self) -> bool {
        self.magnitude() < INFINITY
    }

    pub fn magnitude(self) -> i128 {
        self.low.abs().max(self.high.abs())
    }

    pub fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    pub fn plus(self, other: Self) -> Self {
        let high = |a: Self, b: Self| {
            if a.high.max(b.high) == INFINITY { INFINITY } else { a.high + b.high }
        };
        Self::new(-high(self.negated(), other.negated()), high(self, other))
    }

    pub fn times(self, other: Self) -> Self {
        let ends = [self.low, self.high].map(|a| [other.low, other.high].map(|b| a * b));
        let ends = ends.as_flattened().iter().copied();
        Self::new(ends.clone().fold(i128::MAX, i128::min), ends.fold(i128::MIN, i128::max))
    }

    /// Holds each integer whose product with `factor`, which is not 0, lies here.
    pub fn over(self, factor: i128) -> Self {
        let range = if factor < 0 { self.negated() } else { self };
        let high = |high: i128| if high == INFINITY { high } else { high.div_euclid(factor.abs()) };
        Self::new(-high(-range.low), high(range.high))
    }

    pub fn lies_in(self, domain: &Domain) -> bool {
        let covers =
            |&(low, high): &(Value, Value)| i128::from(low) <= self.low && self.high <= high.into();
        domain.ranges().iter().any(covers)
    }

    pub fn restrict(self, domain: &Domain) -> Domain {
        let is_whole = domain
            .bounds()
            .is_none_or(|(low, high)| self.low <= low.into() && i128::from(high) <= self.high);
        if is_whole {
            domain.clone()
        } else {
            domain.intersection(&(self.low as Value..=self.high as Value).into())
        }
    }
}
