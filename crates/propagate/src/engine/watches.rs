//! Which clauses wait for which atom to become true.

use csp_core::Value;

use crate::atom::{Atom, Slot};
use crate::lists::Lists;
use crate::store::Event;

/// A clause to visit when one of its first two atoms becomes false.
#[derive(Clone, Copy, Debug)]
pub(super) struct Watch {
    /// Another atom of the clause; while it holds the clause need not be read.
    pub blocker: Atom,
    /// The clause's place in the arena, doubled, plus one if `blocker` is its only other atom.
    pub tagged: u32,
}

/// Watches by the atom that triggers them. A bound that moves visits only those it passes.
#[derive(Debug, Default)]
pub(super) struct WatchLists {
    /// Per slot, those on the one threshold that a 0/1 cell has, which most watches are.
    plain: Lists<Watch>,
    /// Per slot, the others, by ascending threshold.
    graded: Lists<(Value, Vec<Watch>)>,
}

#[inline]
fn plain_threshold(slot: Slot) -> Value {
    Value::from(!slot.is_negated())
}

impl WatchLists {
    #[inline]
    pub fn add(&mut self, trigger: Atom, watch: Watch) {
        let Atom { slot, bound } = trigger;
        if bound == plain_threshold(slot) {
            return self.plain.get_mut(slot.index()).push(watch);
        }
        let grades = self.graded.get_mut(slot.index());
        match grades.binary_search_by_key(&bound, |grade| grade.0) {
            Ok(place) => grades[place].1.push(watch),
            Err(place) => grades.insert(place, (bound, vec![watch])),
        }
    }

    /// Calls `visit` with each list that `event` triggers. It may add watches on other slots.
    #[inline]
    pub fn visit<E>(
        &mut self,
        event: &Event,
        mut visit: impl FnMut(&mut Self, &mut Vec<Watch>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (slot, threshold) = (event.slot.index(), plain_threshold(event.slot));
        if !self.plain.get(slot).is_empty()
            && event.old_bound < threshold
            && threshold <= event.bound
        {
            let mut list = std::mem::take(self.plain.get_mut(slot));
            let outcome = visit(self, &mut list);
            *self.plain.get_mut(slot) = list;
            outcome?;
        }
        if self.graded.get(slot).is_empty() {
            return Ok(());
        }
        let mut grades = std::mem::take(self.graded.get_mut(slot));
        let first = grades.partition_point(|grade| grade.0 <= event.old_bound);
        let mut passed = grades[first..].iter_mut().take_while(|grade| grade.0 <= event.bound);
        let outcome = passed.try_for_each(|(_, list)| visit(self, list));
        *self.graded.get_mut(slot) = grades;
        outcome
    }

    pub fn clear(&mut self) {
        self.plain.iter_mut().for_each(Vec::clear);
        self.graded.iter_mut().for_each(Vec::clear);
    }
}
