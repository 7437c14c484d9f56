//! The searches that [`solve`](crate::solve) can run.

use csp_core::Network;

use crate::decision_repair::{self, Config, Dual};
use crate::incumbent::Incumbent;
use crate::{Error, Options, Stats, min_conflicts};

/// What stops an incomplete search that has neither a deadline nor a step limit.
const DEFAULT_STEP_LIMIT: u64 = 5_000_000;

/// Which search answers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Algorithm {
    /// The fastest that replan has.
    #[default]
    Auto,
    /// One member of the decision-repair family.
    DecisionRepair(Config),
    /// Two members of it, one after a solution and one after a proof.
    Dual(Dual),
    /// Local search over complete assignments.
    MinConflicts,
}

impl Algorithm {
    /// Whether it is proved to reach a verdict, given enough time and steps.
    pub fn is_complete(&self) -> bool {
        match self {
            Self::Auto => true,
            Self::DecisionRepair(config) => config.is_complete(),
            Self::Dual(dual) => dual.is_complete(),
            Self::MinConflicts => false,
        }
    }
}

impl Options {
    pub(crate) fn most_steps(&self) -> u64 {
        let will_end = self.algorithm.is_complete() || self.limits.deadline.is_some();
        self.step_limit.unwrap_or(if will_end { u64::MAX } else { DEFAULT_STEP_LIMIT })
    }
}

/// Runs the algorithm unless it is [`Algorithm::Auto`]. Says whether it came to its end, and with
/// what effort.
pub(crate) fn run_named(
    network: &Network,
    options: &Options,
    best: &mut Incumbent<'_>,
) -> Result<Option<(bool, Stats)>, Error> {
    let mut stats = Stats::default();
    let ended = match &options.algorithm {
        Algorithm::Auto => return Ok(None),
        Algorithm::DecisionRepair(config) => {
            decision_repair::run(network, options, &[(None, config)], best, &mut stats)
        }
        Algorithm::Dual(dual) => {
            decision_repair::run(network, options, &dual.sides(), best, &mut stats)
        }
        Algorithm::MinConflicts => min_conflicts::run(network, options, best, &mut stats),
    };
    let ended =
        ended.or_else(|error| if error == Error::Limit { Ok(false) } else { Err(error) })?;
    Ok(Some((ended, stats)))
}
