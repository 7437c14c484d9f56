//! A box that is still to be decided, with what is known about it.

use super::Interval;
use super::system::System;

/// How a node came about, which decides what is done with it next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// It is the whole domain: no back-box has been tested.
    Whole,
    /// It has changed since it was last reduced.
    Changed,
    /// The feasible slabs around this constraint's back-box are being cut off.
    Peeling(usize),
    /// It is what a peeling left.
    Peeled,
}

#[derive(Clone)]
pub(super) struct Node {
    /// The sides of the box, then each constraint's back-box over its scope, in one allocation.
    intervals: Vec<Interval>,
    dimension: u32,
    /// The constraints that are not proved on the whole box.
    pub relevant: Vec<usize>,
    pub stage: Stage,
}

impl Node {
    pub fn whole(system: &System) -> Self {
        let mut intervals = system.domain.clone();
        intervals.resize(intervals.len() + system.back_box_sides, Interval::ENTIRE);
        let relevant = (0..system.constraints.len()).collect();
        Self { intervals, dimension: system.domain.len() as u32, relevant, stage: Stage::Whole }
    }

    pub fn sides(&self) -> &[Interval] {
        &self.intervals[..self.dimension as usize]
    }

    /// The sides, the back-boxes and the relevant constraints.
    ///
    /// An inequality holds at each point of the box that is outside its back-box, and on the faces that
    /// the two parts share.
    pub fn parts(&mut self) -> (&mut [Interval], &mut [Interval], &mut Vec<usize>) {
        let (sides, back_boxes) = self.intervals.split_at_mut(self.dimension as usize);
        (sides, back_boxes, &mut self.relevant)
    }

    pub fn back_boxes(&self) -> &[Interval] {
        &self.intervals[self.dimension as usize..]
    }

    /// Splits off a node in which `x` has the side `taken`, and keeps the side `kept`.
    pub fn split(&mut self, x: usize, [taken, kept]: [Interval; 2]) -> Self {
        self.stage = Stage::Changed;
        let mut part = self.clone();
        (part.intervals[x], self.intervals[x]) = (taken, kept);
        part
    }
}
