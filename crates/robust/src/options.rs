//! How to look for a super solution.

use csp_core::{Limits, Part, Plan};

/// How to search. Both ways are exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Find a plan, test its breaks, and add a local copy of the model for each that has no repair.
    #[default]
    Auto,
    /// Maintain arc consistency, and test the breaks at each node on one copy of the model.
    SuperMac(Improvements),
}

/// How to look for a super solution.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// When to stop.
    pub limits: Limits,
    /// One seed gives one result.
    pub seed: u64,
    /// The way to search.
    pub algorithm: Algorithm,
    /// Find the solution with the most repairable breaks, whatever its objective.
    pub maximize: bool,
    /// Values to try first.
    pub hint: Option<Plan>,
    /// Of the breaks of an audit.
    #[doc(hidden)]
    pub part: Part,
}

/// The paper's improvements. None changes an answer, and by default all are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Improvements {
    /// A repair also serves other breaks among the variables that it changes.
    pub reuse: bool,
    /// A repair is confined to the variables within `b` steps of its break.
    pub neighbourhood: bool,
    /// A break is tested again only when a variable in or next to its neighbourhood gets fixed.
    pub skipping: bool,
    /// Forced changes near a break rule out changes far from it.
    pub tightening: bool,
    /// What a repair cannot change narrows the main problem's domains.
    pub pruning: bool,
}

impl Improvements {
    /// The basic algorithm.
    pub const NONE: Self = Self {
        reuse: false,
        neighbourhood: false,
        skipping: false,
        tightening: false,
        pruning: false,
    };
}

impl Default for Improvements {
    fn default() -> Self {
        Self { reuse: true, neighbourhood: true, skipping: true, tightening: true, pruning: true }
    }
}
