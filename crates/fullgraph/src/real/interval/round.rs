//! Directed rounding without touching the processor's rounding mode.
//!
//! Each operation is done to nearest, the sign of its error is found exactly, and the result moves by
//! one float if it fell on the wrong side. Zero times infinity is zero, as bounds need it.

const FRACTION_BITS: u32 = 52;
const EXPONENT_BIAS: i32 = 1023;

/// A direction of rounding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Round {
    Down,
    Up,
}

impl Round {
    #[inline(always)]
    pub fn opposite(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }

    /// The next float in this direction.
    #[inline(always)]
    pub fn step(self, x: f64) -> f64 {
        if self == Self::Up { x.next_up() } else { x.next_down() }
    }

    /// A bound on the true value of a function that `pxfm` gave as `x`. One step covers the half ulp
    /// that it states; the second is a margin.
    #[inline(always)]
    pub fn pad(self, x: f64) -> f64 {
        self.step(self.step(x))
    }

    #[inline(always)]
    pub fn add(self, a: f64, b: f64) -> f64 {
        let sum = a + b;
        let share = sum - a;
        let error = (a - (sum - share)) + (b - share);
        if error.is_nan() {
            return if a.is_finite() && b.is_finite() { self.step(sum) } else { sum };
        }
        let falls_short = if self == Self::Up { error > 0.0 } else { error < 0.0 };
        let outwards = if self.grows(sum) { 1 } else { -1 };
        shifted(sum, outwards * i64::from(falls_short))
    }

    #[inline(always)]
    pub fn sub(self, a: f64, b: f64) -> f64 {
        self.add(a, -b)
    }

    #[inline(always)]
    pub fn mul(self, a: f64, b: f64) -> f64 {
        let product = a * b;
        if product.is_normal() & (exponent(a) != 0) & (exponent(b) != 0) {
            self.correct(product, excess(a, b, product))
        } else if a == 0.0 || b == 0.0 {
            0.0
        } else {
            self.extreme(product, a, b)
        }
    }

    /// The divisor must not be zero, and the operands not both infinite.
    #[inline(always)]
    pub fn div(self, a: f64, b: f64) -> f64 {
        let quotient = a / b;
        if quotient.is_normal() & (exponent(a) != 0) & (exponent(b) != 0) {
            self.correct(quotient, -excess(quotient, b, a))
        } else if a == 0.0 {
            0.0
        } else {
            self.extreme(quotient, a, b)
        }
    }

    #[inline(always)]
    pub fn sqrt(self, x: f64) -> f64 {
        let root = x.sqrt();
        match x {
            _ if x.is_normal() => self.correct(root, -excess(root, root, x)),
            0.0 | f64::INFINITY => root,
            _ => self.step(root),
        }
    }

    /// Whether a step in this direction makes `x` larger in magnitude.
    #[inline(always)]
    fn grows(self, x: f64) -> bool {
        x.is_sign_positive() == (self == Self::Up)
    }

    /// `missing` has the sign of the true magnitude less that of `nearest`.
    #[inline(always)]
    fn correct(self, nearest: f64, missing: i64) -> f64 {
        let (grow, shrink) = (i64::from(missing > 0), -i64::from(missing < 0));
        shifted(nearest, if self.grows(nearest) { grow } else { shrink })
    }

    /// Rounds a product or quotient of nonzero operands at the ends of the range, keeping its sign.
    #[cold]
    fn extreme(self, nearest: f64, a: f64, b: f64) -> f64 {
        let is_bound = a.is_infinite() || b.is_infinite() || nearest == 0.0 && !self.grows(nearest);
        if is_bound { nearest } else { self.step(nearest) }
    }
}

/// The float that is `floats` further from zero.
#[inline(always)]
fn shifted(x: f64, floats: i64) -> f64 {
    f64::from_bits(x.to_bits().wrapping_add_signed(floats))
}

#[inline(always)]
fn exponent(x: f64) -> i32 {
    (x.to_bits() << 1 >> (FRACTION_BITS + 1)) as i32
}

/// Has the sign of `|a * b| - |c|`, for normal floats with `c` within an ulp or two of the product.
/// The significands then differ by far less than 2^63, so their low words are enough.
#[inline(always)]
fn excess(a: f64, b: f64, c: f64) -> i64 {
    let significand = |x: f64| x.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let shift = exponent(c) - exponent(a) - exponent(b) + EXPONENT_BIAS + FRACTION_BITS as i32;
    significand(a).wrapping_mul(significand(b)).wrapping_sub(significand(c) << shift) as i64
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::Round::{Down, Up};

    /// A fused multiply-add gives the sign of each error by other means.
    #[test]
    fn results_are_the_two_floats_around_the_truth() {
        let mut rng = testkit::rng(1);
        let mut draw = || {
            let bits = rng.random_range(1..=53);
            let digits =
                (rng.random_range(1..1i64 << bits) * [-1, 1][rng.random_range(0..2)]) as f64;
            digits * 2f64.powi(rng.random_range(-60..60))
        };
        let check = |down: f64, up: f64, above_truth: &dyn Fn(f64) -> f64| {
            let is_exact = down == up && above_truth(up) == 0.0;
            assert!(
                is_exact
                    || down.next_up() == up && above_truth(down) < 0.0 && above_truth(up) > 0.0
            );
        };
        for _ in 0..100_000 {
            let (a, b) = (draw(), draw());
            let (large, small) = if a.abs() > b.abs() { (a, b) } else { (b, a) };
            check(Down.add(a, b), Up.add(a, b), &|sum| (sum - large) - small);
            check(Down.mul(a, b), Up.mul(a, b), &|product| (-a).mul_add(b, product));
            check(Down.div(a, b), Up.div(a, b), &|quotient| quotient.mul_add(b, -a) * b.signum());
            check(Down.sqrt(a.abs()), Up.sqrt(a.abs()), &|root| root.mul_add(root, -a.abs()));
        }
    }

    #[test]
    fn overflow_and_underflow_stay_on_the_safe_side() {
        assert_eq!([Down, Up].map(|r| r.add(f64::MAX, f64::MAX)), [f64::MAX, f64::INFINITY]);
        assert_eq!([Down, Up].map(|r| r.mul(-1e300, 1e300)), [f64::NEG_INFINITY, f64::MIN]);
        assert_eq!([Down, Up].map(|r| r.mul(1e-300, 1e-300)), [0.0, 5e-324]);
        assert_eq!([Down, Up].map(|r| r.div(-1e-300, 1e300)), [-5e-324, 0.0]);
    }
}
