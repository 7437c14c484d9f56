//! One entry of a value. Numbers stay out of the graph for as long as their arithmetic is exact,
//! which is how indices, sizes and integer exponents come to be known.

use csp_core::real::{Binary, Builder, Enclosure, Node, Term, Unary};

use crate::error::{Error, Result};

/// Floats hold every integer below this.
const EXACT_INTEGERS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Real {
    Number(Enclosure),
    Term(Term, Nature),
}

/// What an expression rests on. An operation has the greatest nature among its operands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Nature {
    Constant,
    /// A number of which only an interval is known.
    Uncertain,
    Varying,
}

#[derive(Clone, Copy)]
pub(super) enum Scalar {
    Real(Real),
    /// A range as a domain or after `in`, and one unknown number in arithmetic.
    Interval(Real, Real),
}

impl From<f64> for Real {
    fn from(value: f64) -> Self {
        Self::Number(value.into())
    }
}

impl From<f64> for Scalar {
    fn from(value: f64) -> Self {
        Self::Real(value.into())
    }
}

impl Real {
    pub fn exact(self) -> Option<f64> {
        match self {
            Self::Number(Enclosure { lower, upper }) if lower == upper => Some(lower),
            _ => None,
        }
    }

    pub fn integer(self) -> Option<f64> {
        self.exact().filter(|value| value.fract() == 0.0 && value.abs() < EXACT_INTEGERS)
    }

    pub fn is_infinite(self) -> bool {
        self.exact().is_some_and(f64::is_infinite)
    }

    fn nature(self) -> Nature {
        match self {
            Self::Number(_) => Nature::Constant,
            Self::Term(_, nature) => nature,
        }
    }

    /// Its node as a bound, which may be infinite.
    pub fn bound(self, builder: &Builder) -> Term {
        match self {
            Self::Number(value) => builder.constant(value).term(),
            Self::Term(term, _) => term,
        }
    }

    /// Its node as an operand.
    pub fn term(self, builder: &Builder) -> Result<Term> {
        if self.is_infinite() {
            return Err(Error::malformed("`oo` can only be the bound of an interval"));
        }
        Ok(self.bound(builder))
    }

    pub fn unary(self, op: Unary, builder: &Builder) -> Result<Self> {
        Ok(match (op, self, self.integer()) {
            (Unary::Neg, Self::Number(Enclosure { lower, upper }), _) => {
                Self::Number(Enclosure { lower: 0.0 - upper, upper: 0.0 - lower })
            }
            (Unary::Abs | Unary::Sign, _, Some(integer)) => op.approximate(integer).into(),
            _ => {
                let node = Node::Unary(op, self.term(builder)?);
                Self::Term(builder.node(node).term(), self.nature())
            }
        })
    }

    pub fn binary(self, op: Binary, right: Self, builder: &Builder) -> Result<Self> {
        if let Some(value) = self.integer().zip(right.integer()).and_then(|(a, b)| fold(op, a, b)) {
            return Ok(value.into());
        }
        let node = Node::Binary(op, self.term(builder)?, right.term(builder)?);
        Ok(Self::Term(builder.node(node).term(), self.nature().max(right.nature())))
    }
}

/// An operation on two integers, if a float holds its result exactly.
fn fold(op: Binary, a: f64, b: f64) -> Option<f64> {
    let value = match op {
        Binary::Add | Binary::Sub | Binary::Mul | Binary::Min | Binary::Max => op.approximate(a, b),
        Binary::Div => Some(a / b).filter(|quotient| quotient.mul_add(b, -a) == 0.0)?,
        Binary::Pow if b >= 0.0 => (a as i64).checked_pow(b as u32).filter(|_| b < 1e9)? as f64,
        _ => return None,
    };
    (value.abs() < EXACT_INTEGERS).then_some(value + 0.0)
}

impl Scalar {
    pub fn interval(lower: Real, upper: Real) -> Result<Self> {
        if lower.nature().max(upper.nature()) != Nature::Constant {
            return Err(Error::malformed("the bounds of an interval must be constant numbers"));
        }
        let is_reversed =
            matches!((lower, upper), (Real::Number(a), Real::Number(b)) if a.lower > b.upper);
        if is_reversed
            || lower.exact() == Some(f64::INFINITY)
            || upper.exact() == Some(f64::NEG_INFINITY)
        {
            return Err(Error::malformed("the interval is empty: expected the lower bound first"));
        }
        Ok(if lower == upper { Self::Real(lower) } else { Self::Interval(lower, upper) })
    }

    pub fn varies(self) -> bool {
        matches!(self, Self::Real(real) if real.nature() == Nature::Varying)
    }

    /// Its two ends, as a range.
    pub fn bounds(self) -> Result<(Real, Real)> {
        match self {
            Self::Interval(lower, upper) => Ok((lower, upper)),
            Self::Real(real) if real.nature() == Nature::Uncertain => {
                Err(Error::unsupported("a range computed from intervals (write `[lower, upper]`)"))
            }
            Self::Real(real) => Self::interval(real, real).map(|_| (real, real)),
        }
    }

    /// It, as an operand.
    pub fn real(self, builder: &Builder) -> Result<Real> {
        let unknown = |lower, upper| {
            Real::Term(builder.unknown(Enclosure { lower, upper }).term(), Nature::Uncertain)
        };
        match self {
            Self::Real(real) => Ok(real),
            Self::Interval(Real::Number(a), Real::Number(b)) => Ok(unknown(a.lower, b.upper)),
            Self::Interval(lower, upper) => {
                let width = upper.binary(Binary::Sub, lower, builder)?;
                let share = width.binary(Binary::Mul, unknown(0.0, 1.0), builder)?;
                lower.binary(Binary::Add, share, builder)
            }
        }
    }

    pub fn unary(self, op: Unary, builder: &Builder) -> Result<Self> {
        Ok(match (op, self) {
            (Unary::Neg, Self::Interval(lower, upper)) => {
                Self::Interval(upper.unary(op, builder)?, lower.unary(op, builder)?)
            }
            _ => Self::Real(self.real(builder)?.unary(op, builder)?),
        })
    }

    pub fn binary(self, op: Binary, right: Self, builder: &Builder) -> Result<Self> {
        self.real(builder)?.binary(op, right.real(builder)?, builder).map(Self::Real)
    }
}
