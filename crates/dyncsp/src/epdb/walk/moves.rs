//! Which value a variable moves to. Any value without a nogood keeps the search complete.

use csp_core::{Network, Value, VarId};

use super::Walk;
use crate::epdb::culprit::culprit;
use crate::epdb::ranges::{Range, is_wide};

/// The most values, or ranges of a wide domain, that one move looks at.
const MAX_PROBES: usize = 64;

impl Walk {
    /// Moves each variable off a value that is ruled out, and back to its old value where that costs
    /// no nogood. Stops at one that has no value left, and returns it.
    pub(super) fn settle(&mut self, network: &Network) -> Option<VarId> {
        while let Some(&id) = self.unsettled.last() {
            if !self.allows(network, id, self.values[id]) {
                let Some(value) = self.pick_value(network, id) else { return Some(id) };
                self.assign(id, value);
            } else if let Some(old) = self.old.get(id)
                && !self.nogoods.rest_on(id)
                && self.allows(network, id, old)
                // Going back would undo a chain of postponements whenever its head moves on.
                && !is_wide(&network[id].domain)
            {
                self.assign(id, old);
            }
            self.unsettled.pop();
        }
        None
    }

    /// The value without a nogood that violates the fewest constraints, and of those the nearest to
    /// the old one.
    ///
    /// A wide domain is mostly time, where a leap to a quieter spot breaks precedences that take long
    /// to refute. So if each value violates something, its variable is postponed as little as can be.
    fn pick_value(&mut self, network: &Network, id: VarId) -> Option<Value> {
        let (domain, present) = (&network[id].domain, self.values[id]);
        let target = self.old.get(id).unwrap_or(present);
        let mut below = self.nogoods.floor(id, domain, target);
        let mut above = self.nogoods.ceiling(id, domain, target);
        let mut best = above.or(below)?;
        let mut fewest = if is_wide(domain) { 1 } else { usize::MAX };
        for _ in 0..MAX_PROBES {
            let nearest = below.into_iter().chain(above).min_by_key(|value| value.abs_diff(target));
            let Some(value) = nearest.filter(|_| fewest > 0) else { break };
            self.values[id] = value;
            let (violated, alike) = self.probe(network, id, fewest);
            if violated < fewest {
                (fewest, best) = (violated, value);
            }
            if below >= Some(alike.low) {
                below = alike.low.checked_sub(1).and_then(|v| self.nogoods.floor(id, domain, v));
            }
            if above.is_some_and(|above| above <= alike.high) {
                above = alike.high.checked_add(1).and_then(|v| self.nogoods.ceiling(id, domain, v));
            }
        }
        self.values[id] = present;
        Some(best)
    }

    /// How many constraints on `id` are violated, counting no further than `enough`, and a range
    /// around its value that need not be tried.
    fn probe(&mut self, network: &Network, id: VarId, enough: usize) -> (usize, Range) {
        let relations = self.graph.constraints_of(id).iter().map(|&id| &network[id].relation);
        let checked = relations.inspect(|_| self.violations.checks += 1);
        let violated = checked.filter(|relation| relation.holds(&self.values) != Ok(true));
        let (count, last) = violated.take(enough).fold((0, None), |(n, _), r| (n + 1, Some(r)));
        let mut alike = [Range::point(&self.values, id)];
        if let Some(relation) = last.filter(|_| is_wide(&network[id].domain)) {
            self.widen(network, &culprit(relation, &self.values), &mut alike, 0);
        }
        (count, alike[0])
    }

    pub(super) fn allows(&self, network: &Network, id: VarId, value: Value) -> bool {
        network[id].domain.contains(value) && !self.nogoods.rule_out(id, value)
    }

    pub(super) fn assign(&mut self, id: VarId, value: Value) {
        if std::mem::replace(&mut self.values[id], value) != value {
            debug_assert!(!self.nogoods.rest_on(id));
            self.stats.decisions += 1;
            self.graph.constraints_of(id).iter().for_each(|&id| self.violations.suspect(id));
        }
    }
}
