//! HC4: each constraint narrows the box in turn, until none gains much (Benhamou et al., 1999).

use std::collections::VecDeque;

use super::Interval;
use super::revise::Slots;
use super::system::System;

/// A side that keeps more than this share of its width has not changed enough to wake anything.
const STALLED: f64 = 0.9;

/// Sides that converge on 0 would shrink for thousands of rounds; this much of epsilon is enough.
const NEGLIGIBLE: f64 = 1e-6;

/// Whether a side has shrunk enough for more work to be worth while.
pub(super) fn has_shrunk(old: Interval, new: Interval) -> bool {
    new.width() < STALLED * old.width() || old == Interval::ENTIRE && new != old
}

pub(super) struct Hc4<'s> {
    pub system: &'s System,
    pub slots: Slots,
    negligible: f64,
    queue: VecDeque<usize>,
    /// The constraints that take part and are not in the queue.
    is_asleep: Vec<bool>,
}

impl<'s> Hc4<'s> {
    pub fn new(system: &'s System, epsilon: f64) -> Self {
        Self {
            system,
            slots: Slots::new(system),
            negligible: epsilon * NEGLIGIBLE,
            queue: VecDeque::new(),
            is_asleep: vec![false; system.constraints.len()],
        }
    }

    /// Narrows `sides` by the constraints `among`, and says whether anything is left.
    pub fn contract(&mut self, sides: &mut [Interval], among: &[usize]) -> bool {
        self.queue.extend(among);
        self.propagate(sides, among)
    }

    /// [`Self::contract`], for a box in which only the side of `x` has changed.
    pub fn contract_from(&mut self, x: usize, sides: &mut [Interval], among: &[usize]) -> bool {
        among.iter().for_each(|&q| self.is_asleep[q] = true);
        self.wake(x);
        self.propagate(sides, among)
    }

    fn wake(&mut self, x: usize) {
        for &q in &self.system.watchers[x] {
            if std::mem::take(&mut self.is_asleep[q]) {
                self.queue.push_back(q);
            }
        }
    }

    fn propagate(&mut self, sides: &mut [Interval], among: &[usize]) -> bool {
        let mut is_feasible = true;
        while is_feasible && let Some(q) = self.queue.pop_front() {
            is_feasible = self.revise(q, sides);
        }
        self.queue.clear();
        among.iter().for_each(|&q| self.is_asleep[q] = false);
        is_feasible
    }

    fn revise(&mut self, q: usize, sides: &mut [Interval]) -> bool {
        let constraint = &self.system.constraints[q];
        let image = self.slots.evaluate(constraint, sides);
        if constraint.is_missed_by(image.value)
            || !self.slots.project(constraint, constraint.allowed())
        {
            return false;
        }
        self.is_asleep[q] = constraint.has_repeats;
        for &x in &constraint.scope {
            let old = std::mem::replace(&mut sides[x], self.slots.variable(x));
            if has_shrunk(old, sides[x]) && old.width() > self.negligible {
                self.wake(x);
            }
        }
        self.is_asleep[q] |= !constraint.has_repeats;
        true
    }
}
