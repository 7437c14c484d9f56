//! What a repair is asked.

use std::num::NonZeroU32;

use ahash::AHashMap;
use csp_core::{ConstraintId, Limits, Network, Objective, VarId};
use search::optimiser::Relay;

/// Which variable of a conflict [`Epdb`](crate::Epdb) changes. A tie goes to the one whose change
/// costs least, and then to the one declared last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heuristic {
    /// The one in the fewest constraints.
    Deg,
    /// The one with the least [`ProfoundDegree`](csp_core::ProfoundDegree).
    Pdeg {
        /// How far to look; see [`ProfoundDegrees::new`](csp_core::ProfoundDegrees::new).
        depth: Option<NonZeroU32>,
    },
    /// The one with the most values that no nogood rules out.
    Dom,
    /// The one in the most violated constraints.
    Conf,
    /// The one with the most such values per weighted degree. A constraint weighs 1, plus 1 for
    /// each conflict that it has caused.
    DomWdeg,
}

/// Which search repairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Finds the nearest solution, and proves that none is nearer.
    #[default]
    Nearest,
    /// Stops at the first solution that [`Epdb`](crate::Epdb) reaches.
    Epdb(Heuristic),
}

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
    /// What changing each of these variables costs. A later entry wins. Any other costs 1, or
    /// nothing if it is introduced.
    pub weights: Vec<(VarId, u32)>,
    /// Which search [`repair`](crate::repair) runs.
    pub algorithm: Algorithm,
    /// Among the nearest solutions, prefer a better first objective. That gets a quarter more work,
    /// or a few milliseconds' worth, and is not part of the proof.
    pub breaks_ties: bool,
    /// Constraints that [`explain`](crate::explain) never offers to drop.
    pub kept: Vec<ConstraintId>,
    /// Whether [`explain`](crate::explain) goes on to conflicts that share nothing with the first.
    pub lists_all: bool,
    #[doc(hidden)]
    pub relay: Option<Relay>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            seed: 0,
            threads: 1,
            weights: Vec::new(),
            algorithm: Algorithm::Nearest,
            breaks_ties: false,
            kept: Vec::new(),
            lists_all: false,
            relay: None,
        }
    }
}

impl Options {
    pub(crate) fn tie_break<'a>(&self, network: &'a Network) -> Option<&'a Objective> {
        network.objectives().first().filter(|_| self.breaks_ties)
    }

    pub(crate) fn for_search(&self) -> search::Options {
        let mut options = search::Options::default();
        (options.limits, options.seed, options.threads) =
            (self.limits.clone(), self.seed, self.threads);
        options.relay.clone_from(&self.relay);
        options
    }

    /// The weights by variable, each the last that was given.
    pub(crate) fn weight_map(&self) -> AHashMap<VarId, u64> {
        self.weights.iter().map(|&(id, weight)| (id, weight.into())).collect()
    }
}
