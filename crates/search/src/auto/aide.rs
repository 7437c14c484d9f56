//! Searches on engines of their own, which take turns with the main one.

use csp_core::{Assignment, Limits, Network, Value};

use super::cores::Cores;
use super::guided::Guided;
use super::plain::Plain;
use crate::decision_repair::Wanderer;
use crate::incumbent::Incumbent;
use crate::{Error, Stats};

/// What an aide's step came to.
pub(crate) enum Finding {
    Nothing,
    Solution(Assignment),
    /// No solution beats the best one. If none is known, there is none.
    NothingBetter,
    /// It has no more to give.
    Done,
}

/// It knows only the network and its first objective.
pub(crate) trait Aide {
    /// Looks for a solution that beats `best`, for at most about `work`.
    fn step(&mut self, best: &Incumbent<'_>, work: u64) -> Result<Finding, Error>;

    /// Its effort so far. The propagations are its work.
    fn stats(&self) -> Stats;

    /// No solution costs less than this, unless it is no better than one that had to be beaten.
    fn bound(&self) -> Value {
        Value::MIN
    }

    /// Whether it looks set to end the search, after `work` by all tactics together.
    fn is_on_course(&self, _work: u64) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Cores,
    Guided,
    Plain,
    DecisionRepair,
}

impl Method {
    /// Beside a larger main engine, another one would cost too much time or memory.
    pub fn most_cells(self) -> usize {
        if self == Self::DecisionRepair { 1 << 16 } else { 1 << 20 }
    }

    /// `None` if the method does not suit `network`.
    pub fn start<'a>(
        self,
        network: &'a Network,
        limits: Limits,
        seed: u64,
    ) -> Result<Option<Box<dyn Aide + 'a>>, Error> {
        fn boxed<'a>(aide: Option<impl Aide + 'a>) -> Option<Box<dyn Aide + 'a>> {
            Some(Box::new(aide?))
        }
        let started = match self {
            Self::Cores => Cores::new(network, limits, seed).map(boxed),
            Self::Guided => Guided::new(network, limits, seed).map(boxed),
            Self::Plain => Plain::new(network, limits, seed).map(boxed),
            Self::DecisionRepair => Wanderer::new(network, limits, seed).map(Some).map(boxed),
        };
        // Another encoding may need larger numbers than the main engine did.
        started.or_else(|error| if error == Error::Limit { Err(error) } else { Ok(None) })
    }
}
