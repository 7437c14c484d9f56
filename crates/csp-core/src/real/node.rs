//! The nodes of the expression graph, and what their operations mean.

use serde::{Deserialize, Serialize};

use super::Enclosure;
use crate::VarId;

/// A node of a model's graph, by its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Term(pub(super) u32);

impl Term {
    /// Its place, counted from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One step of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Node {
    /// The value of a variable.
    Variable(VarId),
    /// A number.
    Constant(Enclosure),
    /// A function of one operand.
    Unary(Unary, Term),
    /// A function of two operands.
    Binary(Binary, Term, Term),
}

/// A function of one real number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Unary {
    /// `-x`
    Neg,
    /// The absolute value.
    Abs,
    /// -1, 0 or 1.
    Sign,
    /// The square root, for `x >= 0`.
    Sqrt,
    /// The exponential.
    Exp,
    /// The natural logarithm, for `x > 0`.
    Ln,
    /// The sine.
    Sin,
    /// The cosine.
    Cos,
    /// The tangent, away from its poles.
    Tan,
    /// The inverse sine, for `|x| <= 1`.
    Asin,
    /// The inverse cosine, for `|x| <= 1`.
    Acos,
    /// The inverse tangent.
    Atan,
    /// The hyperbolic sine.
    Sinh,
    /// The hyperbolic cosine.
    Cosh,
    /// The hyperbolic tangent.
    Tanh,
    /// The inverse hyperbolic sine.
    Asinh,
    /// The inverse hyperbolic cosine, for `x >= 1`.
    Acosh,
    /// The inverse hyperbolic tangent, for `|x| < 1`.
    Atanh,
}

/// A function of two real numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Binary {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`, for `b != 0`.
    Div,
    /// `a ^ b`. A constant integer `b` takes any `a`, but not 0 if `b < 0`. Any other `b` needs
    /// `a > 0`, or `a = 0` and `b > 0`.
    Pow,
    /// The smaller one.
    Min,
    /// The greater one.
    Max,
    /// The angle in (-π, π] of the point with ordinate `a` and abscissa `b`, away from the origin.
    Atan2,
}

impl Unary {
    /// Its value in ordinary floating point, and NaN where it is undefined.
    pub fn approximate(self, x: f64) -> f64 {
        match self {
            Self::Ln if x == 0.0 => f64::NAN,
            Self::Atanh if x.abs() == 1.0 => f64::NAN,
            Self::Sign if x == 0.0 => 0.0,
            Self::Neg => -x,
            Self::Abs => x.abs(),
            Self::Sign => x.signum(),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
        }
    }
}

impl Binary {
    /// Its value in ordinary floating point, and NaN where it is undefined. An integer exponent
    /// counts as constant.
    pub fn approximate(self, a: f64, b: f64) -> f64 {
        match self {
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Div if b == 0.0 => f64::NAN,
            Self::Pow if a == 0.0 && b < 0.0 => f64::NAN,
            Self::Atan2 if a == 0.0 && b == 0.0 => f64::NAN,
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => a.powf(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            // Adding zero turns -0 into 0, whose angle is π and not -π.
            Self::Atan2 => (a + 0.0).atan2(b),
        }
    }
}
