//! The names that need no declaration. They take any letter case, and a declaration hides them.

use csp_core::real::{Binary, Builder, Enclosure, Unary};

use super::scalar::{Real, Scalar};
use crate::error::{Error, Result, quoted};

pub(super) fn constant(name: &str) -> Option<Scalar> {
    match &*name.to_ascii_lowercase() {
        "pi" => Some(Scalar::Real(Real::Number(Enclosure::PI))),
        "oo" => Some(f64::INFINITY.into()),
        _ => None,
    }
}

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Unary(Unary),
    Atan2,
    /// `min` or `max`, of two operands or more.
    Extreme(Binary),
    Rounding(fn(f64) -> f64),
    Lower,
    Middle,
    Upper,
}

impl Builtin {
    pub fn named(name: &str) -> Result<Self> {
        Ok(match &*name.to_ascii_lowercase() {
            "abs" => Self::Unary(Unary::Abs),
            "sign" => Self::Unary(Unary::Sign),
            "sqrt" => Self::Unary(Unary::Sqrt),
            "exp" => Self::Unary(Unary::Exp),
            "ln" | "log" => Self::Unary(Unary::Ln),
            "sin" => Self::Unary(Unary::Sin),
            "cos" => Self::Unary(Unary::Cos),
            "tan" => Self::Unary(Unary::Tan),
            "asin" => Self::Unary(Unary::Asin),
            "acos" => Self::Unary(Unary::Acos),
            "atan" => Self::Unary(Unary::Atan),
            "sinh" => Self::Unary(Unary::Sinh),
            "cosh" => Self::Unary(Unary::Cosh),
            "tanh" => Self::Unary(Unary::Tanh),
            "asinh" => Self::Unary(Unary::Asinh),
            "acosh" => Self::Unary(Unary::Acosh),
            "atanh" => Self::Unary(Unary::Atanh),
            "atan2" => Self::Atan2,
            "min" => Self::Extreme(Binary::Min),
            "max" => Self::Extreme(Binary::Max),
            "floor" => Self::Rounding(f64::floor),
            "ceil" => Self::Rounding(f64::ceil),
            "inf" => Self::Lower,
            "mid" => Self::Middle,
            "sup" => Self::Upper,
            "chi" | "diff" | "saw" | "sinc" | "det" | "trace" => {
                return Err(Error::unsupported(format!("the function {}", quoted(name))));
            }
            _ => return Err(undeclared(name)),
        })
    }

    pub fn apply(self, name: &str, operands: &[Scalar], builder: &Builder) -> Result<Scalar> {
        match (self, operands) {
            (Self::Unary(op), &[x]) => x.unary(op, builder),
            (Self::Atan2, &[y, x]) => y.binary(Binary::Atan2, x, builder),
            (Self::Extreme(op), &[first, _, ..]) => {
                operands[1..].iter().try_fold(first, |best, &x| best.binary(op, x, builder))
            }
            (Self::Rounding(round), &[x]) => match x.real(builder)? {
                Real::Number(x) if round(x.lower) == round(x.upper) => Ok(round(x.lower).into()),
                _ => Err(Error::unsupported(format!("{} of anything but a number", quoted(name)))),
            },
            (Self::Lower, &[x]) => Ok(Scalar::Real(x.bounds()?.0)),
            (Self::Upper, &[x]) => Ok(Scalar::Real(x.bounds()?.1)),
            (Self::Middle, &[x]) => {
                let (lower, upper) = x.bounds()?;
                let sum = lower.binary(Binary::Add, upper, builder)?;
                sum.binary(Binary::Div, 2.0.into(), builder).map(Scalar::Real)
            }
            (Self::Atan2, _) => Err(arity(name, "2", operands.len())),
            (Self::Extreme(_), _) => Err(arity(name, "at least 2", operands.len())),
            _ => Err(arity(name, "1", operands.len())),
        }
    }
}

pub(super) fn undeclared(name: &str) -> Error {
    Error::malformed(format!("{} is not declared", quoted(name)))
}

pub(super) fn arity(name: &str, expected: &str, found: usize) -> Error {
    let plural = if expected == "1" { "" } else { "s" };
    Error::malformed(format!("{} takes {expected} argument{plural}, not {found}", quoted(name)))
}
