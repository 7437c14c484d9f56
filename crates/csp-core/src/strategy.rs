//! How a model's author would search. It is advice, and changes no verdict.

use serde::{Deserialize, Serialize};

use crate::{Value, VarId};

/// An order of decisions, and values to try first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Strategy {
    /// Each phase begins when the variables of those before it are fixed.
    pub phases: Vec<Phase>,
    /// Values that are thought to be near a good solution.
    pub hint: Vec<(VarId, Value)>,
}

/// Some variables, and how to decide them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Phase {
    /// The variables. Of two that tie, the earlier is taken.
    pub variables: Vec<VarId>,
    /// Which open variable comes next.
    pub selection: Selection,
    /// What is tried first for it.
    pub attempt: Attempt,
}

impl Phase {
    /// A phase from its parts.
    pub fn new(variables: Vec<VarId>, selection: Selection, attempt: Attempt) -> Self {
        Self { variables, selection, attempt }
    }
}

/// Which open variable of a [`Phase`] is decided next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Selection {
    /// The first.
    InOrder,
    /// The one with the fewest values.
    FewestValues,
    /// The one with the most values.
    MostValues,
    /// The one with the lowest value.
    Lowest,
    /// The one with the highest value.
    Highest,
    /// The one in the most constraints.
    MostConstraints,
    /// The one with the fewest values, and of those the one in the most constraints.
    MostConstrained,
    /// The one whose two lowest values lie furthest apart.
    GreatestRegret,
    /// The one with the most conflicts for each of its values.
    MostConflicts,
}

/// What a [`Phase`] tries first for a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Attempt {
    /// One value.
    Take(Pick),
    /// Every value but one.
    Avoid(Pick),
    /// The values up to the mean of the bounds.
    LowerHalf,
    /// The values above the mean of the bounds.
    UpperHalf,
    /// Either half, at random.
    AnyHalf,
    /// The values before the first hole, or the lower half if there is no hole.
    FirstRange,
}

/// One value of a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Pick {
    /// The lowest.
    Lowest,
    /// The highest.
    Highest,
    /// The one nearest to the mean of the bounds.
    Middle,
    /// The one with as many values above it as below, or one more.
    Median,
    /// Any, at random.
    Random,
}
