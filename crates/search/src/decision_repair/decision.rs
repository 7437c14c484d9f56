//! What the search decides, and takes back.

use csp_core::{Value, VarId};
use propagate::Choice;

/// A decision in force: an assignment, or for a variable of many values, one half of them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Decision {
    /// The variable.
    pub variable: VarId,
    /// What is required of it.
    pub restriction: Restriction,
    /// The step at which it was made.
    pub step: u64,
    /// How many values it removed from other variables then.
    pub removed: u64,
    /// Its weight, if the search keeps [`Weights`](super::Weights).
    pub weight: f64,
    /// By how much its value's note was better than that of any other value left.
    pub(super) margin: f64,
    pub(super) choice: Choice,
}

/// What is required of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Restriction {
    /// It has this value.
    Is(Value),
    /// It has another value.
    IsNot(Value),
    /// It has this value or a smaller one.
    AtMost(Value),
    /// It has this value or a larger one.
    AtLeast(Value),
}

impl Restriction {
    pub(super) fn negated(self) -> Self {
        match self {
            Self::Is(value) => Self::IsNot(value),
            Self::IsNot(value) => Self::Is(value),
            Self::AtMost(value) => Self::AtLeast(value + 1),
            Self::AtLeast(value) => Self::AtMost(value - 1),
        }
    }

    /// Its symbol and its number.
    pub(crate) fn parts(self) -> (&'static str, Value) {
        match self {
            Self::Is(value) => ("=", value),
            Self::IsNot(value) => ("!=", value),
            Self::AtMost(value) => ("<=", value),
            Self::AtLeast(value) => (">=", value),
        }
    }
}
