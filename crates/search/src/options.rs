//! What a search is asked.

use std::sync::Arc;

use csp_core::{Limits, Plan};
use propagate::{Engine, Undo};

use crate::decision_repair::{Config, Dual};
use crate::learning::{Branching, Solver};
use crate::relay::Relay;
use crate::setup::Setup;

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

/// How to solve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// When to stop.
    pub limits: Limits,
    /// One thread with one seed gives one result.
    pub seed: u64,
    /// The most threads to use.
    pub threads: usize,
    /// Values to try first.
    pub hint: Option<Plan>,
    /// Whether [`Algorithm::Auto`] keeps strictly to the network's strategy, rather than take it as
    /// one idea among its own.
    pub follows_strategy: bool,
    /// A heuristic that [`Algorithm::Auto`] asks first for each decision. Of several threads, the
    /// first follows it.
    pub branching: Option<Arc<dyn Branching>>,
    /// Which search answers.
    pub algorithm: Algorithm,
    /// The most moves that each search of an algorithm other than `Auto` makes per objective. An
    /// incomplete one that has no deadline either stops after five million.
    pub step_limit: Option<u64>,
    #[doc(hidden)]
    pub relay: Option<Relay>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            seed: 0,
            threads: 1,
            hint: None,
            follows_strategy: false,
            branching: None,
            algorithm: Algorithm::Auto,
            step_limit: None,
            relay: None,
        }
    }
}

impl Options {
    /// For an algorithm other than `Auto`.
    pub(crate) fn setup(&self) -> Setup<'_> {
        let will_end = self.algorithm.is_complete() || self.limits.deadline.is_some();
        let most_steps =
            self.step_limit.unwrap_or(if will_end { u64::MAX } else { DEFAULT_STEP_LIMIT });
        Setup { limits: &self.limits, seed: self.seed, hint: self.hint.as_ref(), most_steps }
    }

    /// A solver with nothing loaded.
    pub(crate) fn solver(&self) -> Solver {
        let mut solver = Solver::new(Engine::new(Undo::Backjump, self.limits.clone()), self.seed);
        if self.follows_strategy {
            solver.follow_strategy();
        }
        self.branching.iter().for_each(|heuristic| solver.branch_by(heuristic.clone()));
        solver
    }
}
