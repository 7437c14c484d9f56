//! News to and from searches in other processes, which answer the same question about the same model.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use csp_core::{Assignment, Network, Value};
use serde::{Deserialize, Serialize};

/// What a search has found since it last told.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tip {
    /// Its best solution. The receiver has the checker judge it.
    pub solution: Option<Assignment>,
    /// No solution costs less under the first goal. The receiver takes this on trust.
    pub bound: Option<Value>,
}

#[derive(Debug, Default)]
struct Mail {
    /// Each sender's latest solution, with the number of its arrival. They stay, since a search
    /// for a later goal ranks them differently.
    solutions: BTreeMap<usize, (u64, Arc<Assignment>)>,
    arrivals: u64,
    bound: Option<Value>,
    outgoing: Tip,
}

/// The mailbox of one request. Clones share it, and whoever holds one carries the tips.
#[derive(Clone, Debug)]
pub struct Relay {
    mail: Arc<Mutex<Mail>>,
    /// What the first goal is above the search's own cost, if that is what it minimises.
    offset: Option<Value>,
    heard: u64,
    told_costs: Option<Vec<Value>>,
    told_bound: Option<Value>,
}

impl Default for Relay {
    fn default() -> Self {
        let (mail, heard, told_costs, told_bound) = Default::default();
        Self { mail, offset: Some(0), heard, told_costs, told_bound }
    }
}

impl Relay {
    /// Hands the search a tip of this `sender`.
    pub fn give(&self, sender: usize, tip: Tip) {
        let mail = &mut *self.mail();
        mail.bound = mail.bound.max(tip.bound);
        if let Some(solution) = tip.solution {
            mail.arrivals += 1;
            mail.solutions.insert(sender, (mail.arrivals, Arc::new(solution)));
        }
    }

    /// What the search has found since the last call.
    pub fn take(&self) -> Tip {
        std::mem::take(&mut self.mail().outgoing)
    }

    /// For a search whose cost is the first goal less `offset`. Without one, only solutions pass.
    pub fn for_cost_below(&self, offset: Option<Value>) -> Self {
        Self { mail: Arc::clone(&self.mail), offset, ..Self::default() }
    }

    /// The new solutions that are valid for `network`, and the best bound.
    pub(crate) fn receive(&mut self, network: &Network) -> (Vec<Assignment>, Option<Value>) {
        let mail = self.mail();
        let unheard = mail.solutions.values().filter(|(arrival, _)| *arrival > self.heard);
        let unheard = Vec::from_iter(unheard.map(|(_, solution)| Arc::clone(solution)));
        let (bound, arrivals) = (mail.bound, mail.arrivals);
        drop(mail);
        self.heard = arrivals;
        let is_valid = |values: &Arc<Assignment>| {
            values.values().len() == network.variables().len()
                && network.check(values).is_ok_and(|report| report.is_valid())
        };
        let solutions = unheard.into_iter().filter(is_valid).map(Arc::unwrap_or_clone).collect();
        (solutions, bound.zip(self.offset).and_then(|(bound, offset)| bound.checked_sub(offset)))
    }

    /// Tells of the best solution, unless it has told of one with these `costs`.
    pub(crate) fn send_solution(&mut self, costs: &[Value], values: impl FnOnce() -> Assignment) {
        if self.told_costs.as_deref() != Some(costs) {
            self.told_costs = Some(costs.to_vec());
            let values = values();
            self.mail().outgoing.solution = Some(values);
        }
    }

    pub(crate) fn send_bound(&mut self, bound: Option<Value>) {
        let bound = bound.zip(self.offset).and_then(|(bound, offset)| bound.checked_add(offset));
        if bound > self.told_bound {
            self.told_bound = bound;
            self.mail().outgoing.bound = bound;
        }
    }

    fn mail(&self) -> MutexGuard<'_, Mail> {
        self.mail.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
