//! What a repair is asked, and what it answers.

use csp_core::{Assignment, Limits, Network, Plan, Value, VarId};
use search::{Error, Progress, Stats, Status};

use crate::nearest::Nearest;

/// How to repair.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// When to stop with the nearest plan so far.
    pub limits: Limits,
    /// One thread with one seed gives one result.
    pub seed: u64,
    /// The most threads to use.
    pub threads: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { limits: Limits::default(), seed: 0, threads: 1 }
    }
}

/// A variable whose value differs from the old plan's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The variable.
    pub variable: VarId,
    /// Its old value.
    pub from: Value,
    /// Its new value.
    pub to: Value,
}

/// The answer of [`repair`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// [`Status::Optimal`] if no solution is nearer.
    pub status: Status,
    /// The nearest solution found. It has passed the checker.
    pub solution: Option<Assignment>,
    /// How many of the old plan's variables it changes.
    pub distance: Option<u64>,
    /// No solution is nearer than this.
    pub lower_bound: u64,
    /// The changes, by ascending variable.
    pub changes: Vec<Change>,
    /// The effort it took.
    pub stats: Stats,
}

/// Finds the solution of `network` that changes the fewest of the values in `old`. Variables that
/// `old` does not name are free. Each nearer solution and each higher bound goes to `report`.
pub fn repair(
    network: &Network,
    old: &Plan,
    options: &Options,
    report: &mut dyn FnMut(Progress<'_>),
) -> Result<Repair, Error> {
    let mut nearest = Nearest::new(network, old, options, report);
    let is_exhausted = match nearest.run() {
        Err(Error::Limit) => false,
        finished => finished?,
    };
    let (lower_bound, stats) = (nearest.lower_bound(), nearest.stats());
    let solution = nearest.into_solution();
    let changes = solution.as_ref().map_or_else(Vec::new, |new| changes(old, new).collect());
    let distance = solution.as_ref().map(|_| changes.len() as u64);
    let (status, lower_bound) = match (distance, is_exhausted) {
        (Some(distance), true) => (Status::Optimal, distance),
        (Some(_), false) => (Status::Sat, lower_bound),
        (None, true) => (Status::Unsat, 0),
        (None, false) => (Status::Unknown, lower_bound),
    };
    Ok(Repair { status, solution, distance, lower_bound, changes, stats })
}

pub(crate) fn changes<'a>(old: &'a Plan, new: &'a Assignment) -> impl Iterator<Item = Change> + 'a {
    let entries = old.iter().take_while(|(variable, _)| variable.index() < new.values().len());
    entries
        .map(|(variable, from)| Change { variable, from, to: new[variable] })
        .filter(|c| c.from != c.to)
}
