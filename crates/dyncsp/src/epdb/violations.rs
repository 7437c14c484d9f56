//! Which constraints the assignment violates. One is checked only when its verdict is needed, and
//! again only after one of its variables has moved.

use std::collections::VecDeque;

use csp_core::{Assignment, ConstraintId, Network};
use search::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Holds,
    Violated,
    Unknown,
    Removed,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Violations {
    verdicts: Vec<Verdict>,
    /// Every constraint that may be violated, once.
    suspects: VecDeque<ConstraintId>,
    is_queued: Vec<bool>,
    pub checks: u64,
}

impl Violations {
    /// Takes in the network's next constraint.
    pub fn add(&mut self, id: ConstraintId) {
        self.verdicts.push(Verdict::Unknown);
        self.is_queued.push(false);
        self.suspect(id);
    }

    pub fn remove(&mut self, id: ConstraintId) {
        self.verdicts[id.index()] = Verdict::Removed;
    }

    pub fn is_in_force(&self, id: ConstraintId) -> bool {
        self.verdicts.get(id.index()).is_some_and(|&verdict| verdict != Verdict::Removed)
    }

    /// Forgets the verdict on a constraint that is in force.
    pub fn suspect(&mut self, id: ConstraintId) {
        self.verdicts[id.index()] = Verdict::Unknown;
        if !std::mem::replace(&mut self.is_queued[id.index()], true) {
            self.suspects.push_back(id);
        }
    }

    pub fn suspects(&self) -> Vec<ConstraintId> {
        self.suspects.iter().copied().collect()
    }

    pub fn is_violated(
        &mut self,
        network: &Network,
        values: &Assignment,
        id: ConstraintId,
    ) -> Result<bool, Error> {
        let verdict = &mut self.verdicts[id.index()];
        if *verdict == Verdict::Unknown {
            self.checks += 1;
            let holds =
                network[id].relation.holds(values).map_err(|_| Error::Overflow(Some(id)))?;
            *verdict = if holds { Verdict::Holds } else { Verdict::Violated };
        }
        Ok(*verdict == Verdict::Violated)
    }

    /// The violated constraint that has been under suspicion longest.
    pub fn first(
        &mut self,
        network: &Network,
        values: &Assignment,
    ) -> Result<Option<ConstraintId>, Error> {
        while let Some(&id) = self.suspects.front() {
            if self.is_violated(network, values, id)? {
                return Ok(Some(id));
            }
            self.suspects.pop_front();
            self.is_queued[id.index()] = false;
        }
        Ok(None)
    }
}
