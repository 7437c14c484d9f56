//! What each operation does to intervals: forwards, backwards, and to a derivative.

use csp_core::real::{Binary, Unary};

use super::Interval;

/// An operation on the operands `a` and `b`. One with a single operand ignores `b`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Unary(Unary),
    Binary(Binary),
    Square,
    IntegerPower(i32),
}

impl Operation {
    #[inline(always)]
    pub fn forward(self, a: Interval, b: Interval) -> Interval {
        match self {
            Self::Square => a.sqr(),
            Self::IntegerPower(n) => a.powi(n),
            Self::Binary(Binary::Add) => a + b,
            Self::Binary(Binary::Sub) => a - b,
            Self::Binary(Binary::Mul) => a * b,
            Self::Binary(Binary::Div) => a / b,
            Self::Binary(Binary::Pow) => a.pow(b),
            Self::Binary(Binary::Min) => a.min(b),
            Self::Binary(Binary::Max) => a.max(b),
            Self::Binary(Binary::Atan2) => a.atan2(b),
            Self::Unary(Unary::Neg) => -a,
            Self::Unary(Unary::Abs) => a.abs(),
            Self::Unary(Unary::Sign) => a.sign(),
            Self::Unary(Unary::Sqrt) => a.sqrt(),
            Self::Unary(Unary::Exp) => a.exp(),
            Self::Unary(Unary::Ln) => a.ln(),
            Self::Unary(Unary::Sin) => a.sin(),
            Self::Unary(Unary::Cos) => a.cos(),
            Self::Unary(Unary::Tan) => a.tan(),
            Self::Unary(Unary::Asin) => a.asin(),
            Self::Unary(Unary::Acos) => a.acos(),
            Self::Unary(Unary::Atan) => a.atan(),
            Self::Unary(Unary::Sinh) => a.sinh(),
            Self::Unary(Unary::Cosh) => a.cosh(),
            Self::Unary(Unary::Tanh) => a.tanh(),
            Self::Unary(Unary::Asinh) => a.asinh(),
            Self::Unary(Unary::Acosh) => a.acosh(),
            Self::Unary(Unary::Atanh) => a.atanh(),
            _ => unknown(),
        }
    }

    /// Whether it has a value at every point of its operands.
    #[inline(always)]
    pub fn is_defined(self, a: Interval, b: Interval) -> bool {
        match self {
            Self::IntegerPower(..0) => !a.contains(0.0),
            Self::Binary(Binary::Div) => !b.contains(0.0),
            Self::Binary(Binary::Pow) => a.lower() > 0.0 || a.lower() == 0.0 && b.lower() > 0.0,
            Self::Binary(Binary::Atan2) => !(a.contains(0.0) && b.contains(0.0)),
            Self::Unary(Unary::Sqrt) => a.lower() >= 0.0,
            Self::Unary(Unary::Ln) => a.lower() > 0.0,
            Self::Unary(Unary::Tan) => !a.has_tangent_pole(),
            Self::Unary(Unary::Asin | Unary::Acos) => a.magnitude() <= 1.0,
            Self::Unary(Unary::Acosh) => a.lower() >= 1.0,
            Self::Unary(Unary::Atanh) => a.magnitude() < 1.0,
            _ => true,
        }
    }

    /// Bounds on the operands that can give `result`, a part of the forward value. The caller
    /// intersects them with the operands. A second one that is not `wanted` may be left as it is.
    #[inline(always)]
    pub fn backward(
        self,
        result: Interval,
        a: Interval,
        b: Interval,
        wanted: bool,
    ) -> [Interval; 2] {
        let first = match self {
            Self::Binary(op) => return binary_backward(op, result, a, b, wanted),
            Self::Square => result.sqr_rev(a),
            Self::IntegerPower(n) => result.powi_rev(a, n),
            Self::Unary(Unary::Neg) => -result,
            Self::Unary(Unary::Abs) => result.abs_rev(a),
            Self::Unary(Unary::Sign) => result.sign_rev(a),
            Self::Unary(Unary::Sqrt) => result.sqr(),
            Self::Unary(Unary::Exp) => result.ln(),
            Self::Unary(Unary::Ln) => result.exp(),
            Self::Unary(Unary::Sin) => result.sin_rev(a),
            Self::Unary(Unary::Cos) => result.cos_rev(a),
            Self::Unary(Unary::Tan) => result.tan_rev(a),
            Self::Unary(Unary::Asin) => result.sin(),
            Self::Unary(Unary::Acos) => result.cos(),
            Self::Unary(Unary::Atan) => arctangent_backward(result),
            Self::Unary(Unary::Sinh) => result.asinh(),
            Self::Unary(Unary::Cosh) => result.cosh_rev(a),
            Self::Unary(Unary::Tanh) => result.atanh(),
            Self::Unary(Unary::Asinh) => result.sinh(),
            Self::Unary(Unary::Acosh) => result.cosh(),
            Self::Unary(Unary::Atanh) => result.tanh(),
            _ => unknown(),
        };
        [first, b]
    }

    /// Encloses its slopes along each operand, where it is defined throughout and gives `result`.
    /// A jump has unbounded slopes.
    pub fn slopes(self, result: Interval, a: Interval, b: Interval) -> [Interval; 2] {
        let (zero, one) = (Interval::ZERO, Interval::ONE);
        // A slope that is infinite throughout would otherwise come out empty.
        let over = |x: Interval| if x == zero { Interval::ENTIRE } else { x.recip() };
        let if_less = |a: Interval, b: Interval| match () {
            () if a.upper() < b.lower() => one,
            () if a.lower() > b.upper() => zero,
            () => zero.hull(one),
        };
        let first = match self {
            Self::Binary(Binary::Add) => return [one, one],
            Self::Binary(Binary::Sub) => return [one, -one],
            Self::Binary(Binary::Mul) => return [b, a],
            Self::Binary(Binary::Div) => return [b.recip(), -result / b],
            Self::Binary(Binary::Min) => return [if_less(a, b), if_less(b, a)],
            Self::Binary(Binary::Max) => return [if_less(b, a), if_less(a, b)],
            Self::Binary(Binary::Pow) if a.upper() > 0.0 => {
                return [b * a.pow(b - one), result * a.ln()];
            }
            Self::Binary(Binary::Atan2) if b.lower() > 0.0 || !a.contains(0.0) => {
                let scale = over(a.sqr() + b.sqr());
                return [b * scale, -a * scale];
            }
            Self::Binary(Binary::Pow | Binary::Atan2) => return [Interval::ENTIRE; 2],
            Self::Square => a + a,
            Self::IntegerPower(0) => zero,
            Self::IntegerPower(n) => Interval::from(f64::from(n)) * a.powi(n - 1),
            Self::Unary(Unary::Neg) => -one,
            Self::Unary(Unary::Abs) => if_less(zero, a) - if_less(a, zero),
            Self::Unary(Unary::Sign) if result.width() > 0.0 => Interval::ENTIRE,
            Self::Unary(Unary::Sign) => zero,
            Self::Unary(Unary::Sqrt) => over(result + result),
            Self::Unary(Unary::Exp) => result,
            Self::Unary(Unary::Ln) => a.recip(),
            Self::Unary(Unary::Sin) => a.cos(),
            Self::Unary(Unary::Cos) => -a.sin(),
            Self::Unary(Unary::Tan) => one + result.sqr(),
            Self::Unary(Unary::Asin) => over((one - a.sqr()).sqrt()),
            Self::Unary(Unary::Acos) => -over((one - a.sqr()).sqrt()),
            Self::Unary(Unary::Atan) => over(one + a.sqr()),
            Self::Unary(Unary::Sinh) => a.cosh(),
            Self::Unary(Unary::Cosh) => a.sinh(),
            Self::Unary(Unary::Tanh) => one - result.sqr(),
            Self::Unary(Unary::Asinh) => over((a.sqr() + one).sqrt()),
            Self::Unary(Unary::Acosh) => over((a.sqr() - one).sqrt()),
            Self::Unary(Unary::Atanh) => over(one - a.sqr()),
            _ => unknown(),
        };
        [first, zero]
    }
}

#[inline(always)]
fn binary_backward(
    op: Binary,
    result: Interval,
    a: Interval,
    b: Interval,
    wanted: bool,
) -> [Interval; 2] {
    match op {
        Binary::Add => [result - b, if wanted { result - a } else { b }],
        Binary::Sub => [result + b, if wanted { a - result } else { b }],
        Binary::Mul => {
            let a = b.mul_rev(result, a);
            [a, if wanted { a.mul_rev(result, b) } else { b }]
        }
        Binary::Div => {
            let a = a.intersection(result * b);
            [a, if wanted { result.mul_rev(a, b) } else { b }]
        }
        Binary::Pow => result.pow_rev(a, b).into(),
        Binary::Min => [result.min_rev(a, b), result.min_rev(b, a)],
        Binary::Max => [result.max_rev(a, b), result.max_rev(b, a)],
        Binary::Atan2 => result.atan2_rev(a, b).into(),
        _ => unknown(),
    }
}

#[cold]
fn unknown() -> ! {
    unreachable!("csp-core and fullgraph are released together")
}

/// The tangent on its principal branch, where a bound rounded past a pole means infinity.
fn arctangent_backward(angle: Interval) -> Interval {
    let last = std::f64::consts::FRAC_PI_2;
    let lower = |x: f64| {
        if x < -last { f64::NEG_INFINITY } else { Interval::from(x.min(last)).tan().lower() }
    };
    Interval::new(lower(angle.lower()), -lower(-angle.upper()))
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    fn operations() -> impl Iterator<Item = Operation> {
        use {Binary::*, Unary::*};
        let unary = [
            Neg, Abs, Sign, Sqrt, Exp, Ln, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh,
            Asinh, Acosh, Atanh,
        ];
        let binary = [Add, Sub, Mul, Div, Pow, Min, Max, Atan2].map(Operation::Binary);
        let powers = (-5..8).map(Operation::IntegerPower).chain([Operation::Square]);
        unary.map(Operation::Unary).into_iter().chain(binary).chain(powers)
    }

    /// The value by the standard library, which shares no code with the intervals.
    fn approximate(op: Operation, a: f64, b: f64) -> f64 {
        match op {
            // The standard library loses digits near -1, but not near 1.
            Operation::Unary(op @ Unary::Atanh) => op.approximate(a.abs()).copysign(a),
            Operation::Unary(op) => op.approximate(a),
            Operation::Binary(Binary::Pow) if a < 0.0 || a == 0.0 && b == 0.0 => f64::NAN,
            Operation::Binary(op) => op.approximate(a, b),
            Operation::Square => a * a,
            Operation::IntegerPower(n) => Binary::Pow.approximate(a, n.into()),
        }
    }

    fn number(rng: &mut impl Rng) -> f64 {
        match rng.random_range(0..4) {
            0 => rng.random_range(-2..=2).into(),
            1 => rng.random_range(-1.0..1.0),
            _ => rng.random_range(-8.0..8.0),
        }
    }

    fn around(x: f64, rng: &mut impl Rng) -> Interval {
        let mut reach = || {
            [0.0, 0.01, 1.0, 1.0, f64::INFINITY][rng.random_range(0..5)] * (number(rng).abs() + 0.5)
        };
        Interval::new(x - reach(), x + reach())
    }

    fn nearly(x: f64) -> Interval {
        Interval::new(x - x.abs() * 1e-14, x + x.abs() * 1e-14)
    }

    #[test]
    fn no_point_is_lost_in_either_direction() {
        let mut rng = testkit::rng(1);
        for op in operations() {
            for _ in 0..5000 {
                let (x, y) = (number(&mut rng), number(&mut rng));
                let (a, b) = (around(x, &mut rng), around(y, &mut rng));
                let value = approximate(op, x, y);
                if value.is_nan() {
                    assert!(!op.is_defined(a, b), "{op:?} {a} {b}");
                    continue;
                }
                let (image, at_point) = (op.forward(a, b), op.forward(x.into(), y.into()));
                assert!(at_point.is_subset(nearly(value)), "{op:?} {x} {y}");
                assert!(!at_point.intersection(image).is_empty(), "{op:?} {a} {b} {x} {y}");
                let result = around(value, &mut rng).hull(at_point).intersection(image);
                let [first, second] = op.backward(result, a, b, true);
                assert!(first.contains(x) && second.contains(y), "{op:?} {result} {a} {b} {x} {y}");
            }
        }
    }

    #[test]
    fn slopes_bound_the_change_between_two_points() {
        let mut rng = testkit::rng(2);
        for op in operations() {
            for _ in 0..3000 {
                let from = [(); 2].map(|()| number(&mut rng));
                let to = from.map(|x| x + number(&mut rng) / 16.0);
                let [from, to] = [from, to].map(|point| point.map(Interval::from));
                let (a, b) = (from[0].hull(to[0]), from[1].hull(to[1]));
                if op.is_defined(a, b) {
                    let slopes = op.slopes(op.forward(a, b), a, b);
                    let bound = slopes[0] * (to[0] - from[0]) + slopes[1] * (to[1] - from[1]);
                    let change = op.forward(to[0], to[1]) - op.forward(from[0], from[1]);
                    assert!(!bound.intersection(change).is_empty(), "{op:?} {a} {b}");
                }
            }
        }
    }
}
