//! What really happens when given values go: arc consistency on the tables, run to its end.

use std::collections::VecDeque;

use bitvec::vec::BitVec;
use csp_core::VarId;

use super::{Microstructure, Node};

/// A value, as its variable and its place among [`Microstructure::values`].
type Place = (VarId, usize);

/// The values that some removals cost their support. As in a [`Risk`](super::Risk), a removed
/// value counts only if it loses its support too.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// Before any propagation, beyond those that never had support.
    pub one_round: Vec<Place>,
    /// In the end, beyond those that arc consistency removes anyway.
    pub propagated: Vec<Place>,
    /// The removals emptied a domain. Propagation goes on, and empties all that are linked to it.
    pub wipes_out: bool,
}

/// Tries removals, each from the same start and at a cost that follows its consequences.
pub struct Trial<'a> {
    nodes: &'a [Node],
    left: Vec<BitVec>,
    /// The live values that have not been found to lack support.
    supported: Vec<BitVec>,
    queue: VecDeque<VarId>,
    is_queued: BitVec,
}

impl<'a> Trial<'a> {
    /// Prepares for trials on `structure`.
    pub fn new(structure: &'a Microstructure) -> Self {
        let nodes = &structure.nodes[..];
        let left: Vec<_> = nodes.iter().map(|node| node.live.clone()).collect();
        let is_queued = BitVec::repeat(false, nodes.len());
        Self { nodes, supported: left.clone(), left, queue: VecDeque::new(), is_queued }
    }

    /// Removes from each variable, which may be named once, the values at the given places.
    pub fn run(&mut self, removals: &[(VarId, Vec<usize>)]) -> Outcome {
        let mut outcome = Outcome::default();
        for (id, places) in removals {
            let node = &self.nodes[id.index()];
            let mut removed = BitVec::repeat(false, node.live.len());
            places.iter().for_each(|&place| removed.set(place, true));
            for arc in &node.arcs {
                let unsupported = &self.nodes[arc.target.index()].unsupported;
                let lost = arc.table.supports.iter().enumerate().filter(|&(row, &count)| {
                    count as usize <= places.len()
                        && !unsupported[row]
                        && arc.table.count(row, &removed) == count
                });
                outcome.one_round.extend(lost.map(|(row, _)| (arc.target, row)));
            }
            places.iter().for_each(|&place| self.remove(*id, place));
        }
        outcome.one_round.sort_unstable();
        outcome.one_round.dedup();
        outcome.propagated = self.propagate();

        let named = removals.iter().filter(|(_, places)| !places.is_empty()).map(|entry| entry.0);
        for index in named.chain(outcome.propagated.iter().map(|entry| entry.0)).map(VarId::index) {
            outcome.wipes_out |= self.left[index].not_any();
            self.left[index].copy_from_bitslice(&self.nodes[index].live);
            self.supported[index].copy_from_bitslice(&self.nodes[index].live);
        }
        outcome
    }

    /// The domains that arc consistency leaves.
    pub(super) fn into_closure(mut self) -> Vec<BitVec> {
        self.queue.extend((0..self.nodes.len()).map(VarId::new));
        self.is_queued.fill(true);
        self.propagate();
        self.left
    }

    fn remove(&mut self, id: VarId, place: usize) {
        if self.left[id.index()].replace(place, false) && !self.is_queued.replace(id.index(), true)
        {
            self.queue.push_back(id);
        }
    }

    fn propagate(&mut self) -> Vec<Place> {
        let mut lost = Vec::new();
        while let Some(id) = self.queue.pop_front() {
            self.is_queued.set(id.index(), false);
            let (source, node) = (id.index(), &self.nodes[id.index()]);
            let gone = (node.live.count_ones() - self.left[source].count_ones()) as u32;
            for arc in &node.arcs {
                for (row, &supports) in arc.live_supports.iter().enumerate() {
                    if supports <= gone
                        && self.supported[arc.target.index()][row]
                        && arc.table.count(row, &self.left[source]) == 0
                    {
                        self.supported[arc.target.index()].set(row, false);
                        self.remove(arc.target, row);
                        lost.push((arc.target, row));
                    }
                }
            }
        }
        lost
    }
}
