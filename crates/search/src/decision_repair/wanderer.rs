//! Decision repair as an aide of the default search.

use std::sync::LazyLock;

use csp_core::{Limits, Network};

use super::Config;
use super::walk::{Pause, Walk};
use crate::auto::{Aide, Finding};
use crate::incumbent::Incumbent;
use crate::{Error, Options, Stats};

/// Of the family, this one most often finds a solution where nogood learning is stuck.
static MIN_DESTROY: LazyLock<Config> = LazyLock::new(Config::min_destroy);

/// For networks without an objective.
pub(crate) struct Wanderer<'a>(Walk<'a>);

impl<'a> Wanderer<'a> {
    pub fn new(network: &'a Network, limits: Limits, seed: u64) -> Result<Self, Error> {
        let options = Options { limits, seed, step_limit: Some(u64::MAX), ..Options::default() };
        Walk::new(network, &options, (None, &MIN_DESTROY), &[]).map(Self)
    }
}

impl Aide for Wanderer<'_> {
    fn step(&mut self, _: &Incumbent<'_>, _: u64) -> Result<Finding, Error> {
        Ok(match self.0.turn(Vec::new()).pause {
            Pause::Solved(solution) => Finding::Solution(solution),
            Pause::Exhausted => Finding::NothingBetter,
            Pause::Yielded | Pause::Stopped => Finding::Nothing,
        })
    }

    fn stats(&self) -> Stats {
        self.0.stats()
    }
}
