//! What a solver said about an instance, and what that cost.

use serde::{Deserialize, Serialize};

use super::case::Case;
use super::solver::Role;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Sat,
    Optimal,
    Unsat,
    Complete,
    #[default]
    Unknown,
    /// A crash, a refusal, or output in no known form.
    Failed,
}

/// What it takes to close an instance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Goal {
    #[default]
    Satisfy,
    Minimize,
    Maximize,
    /// To count or cover all the solutions.
    Exhaust,
}

impl Goal {
    pub fn has_objective(self) -> bool {
        matches!(self, Self::Minimize | Self::Maximize)
    }

    /// Whether the objective value `a` is strictly better than `b`.
    pub fn prefers(self, a: i64, b: i64) -> bool {
        (self == Self::Minimize && a < b) || (self == Self::Maximize && a > b)
    }
}

/// What `replan check` made of a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    Valid,
    Invalid,
    /// A solution, but not of the objective value or distance that was stated.
    Misvalued,
}

/// Flat, because its fields are columns of the ledger.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub goal: Goal,
    pub status: Status,
    /// Of a repair, its distance.
    pub objective: Option<i64>,
    /// No solution is better.
    pub bound: Option<i64>,
    /// In decimal; a lower bound unless the status is `Complete`.
    pub count: Option<String>,
    pub least_volume: Option<f64>,
    pub most_volume: Option<f64>,
    pub check: Option<Check>,
    pub overran: bool,
    pub wall_seconds: f64,
    pub stated_seconds: Option<f64>,
    pub peak_bytes: u64,
}

impl Answer {
    pub fn has_solution(&self) -> bool {
        matches!(self.status, Status::Sat | Status::Optimal)
    }
}

/// One solver's answer, as the cross-check left it.
pub struct Entry {
    pub solver: String,
    pub role: Role,
    pub answer: Answer,
    /// Shown to be false, and so worth nothing in a comparison.
    pub refuted: bool,
}

impl Entry {
    pub fn is_closed(&self) -> bool {
        let is_final = match self.answer.status {
            Status::Optimal | Status::Unsat | Status::Complete => true,
            Status::Sat => self.answer.goal == Goal::Satisfy,
            Status::Unknown | Status::Failed => false,
        };
        is_final && !self.refuted
    }

    pub fn objective(&self) -> Option<i64> {
        self.answer.objective.filter(|_| !self.refuted)
    }

    /// `None` for a failure, which may have come before the work began.
    pub fn peak_bytes(&self) -> Option<u64> {
        (self.answer.status != Status::Failed).then_some(self.answer.peak_bytes)
    }

    /// The wall clock, or a peer's own figure if that is less. Solvers round theirs, some to zero.
    pub fn seconds(&self) -> f64 {
        let stated = self.answer.stated_seconds.filter(|_| self.role == Role::Peer);
        self.answer.wall_seconds.min(stated.map_or(f64::INFINITY, |stated| stated.max(0.001)))
    }
}

/// All that was said about one instance.
pub struct Row<'a> {
    pub case: &'a Case,
    /// The build under test is the first.
    pub entries: Vec<Entry>,
    pub faults: Vec<String>,
}
