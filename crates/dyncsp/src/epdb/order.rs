//! The partial order on variables. It holds the safety conditions, and an arc from each antecedent
//! of a nogood to its conclusion. Without the former the walk can go round in circles.

use csp_core::VarId;

#[derive(Clone, Debug)]
pub(super) struct Order {
    earlier: Vec<Vec<VarId>>,
    later: Vec<Vec<VarId>>,
    /// The last traversal that reached each variable.
    seen: Vec<u64>,
    traversal: u64,
}

impl Order {
    pub fn new(variables: usize) -> Self {
        let arcs = vec![Vec::new(); variables];
        Self { earlier: arcs.clone(), later: arcs, seen: vec![0; variables], traversal: 0 }
    }

    /// Puts `variable` after each of `others`.
    pub fn place_after(&mut self, variable: VarId, others: impl IntoIterator<Item = VarId>) {
        self.traversal += 1;
        let earlier = &mut self.earlier[variable.index()];
        earlier.iter().for_each(|other| self.seen[other.index()] = self.traversal);
        for other in others {
            if std::mem::replace(&mut self.seen[other.index()], self.traversal) != self.traversal {
                earlier.push(other);
                self.later[other.index()].push(variable);
            }
        }
    }

    /// Deletes the arcs that end at `variable`.
    pub fn detach(&mut self, variable: VarId) {
        for other in self.earlier[variable.index()].drain(..) {
            self.later[other.index()].retain(|&later| later != variable);
        }
    }

    /// The variables after `variable`.
    pub fn after(&mut self, variable: VarId) -> Vec<VarId> {
        self.traversal += 1;
        reach(&self.later, &[variable], &mut self.seen, self.traversal)
    }

    /// The members of `variables` with no other member after them.
    pub fn last_among(&mut self, variables: &[VarId]) -> Vec<VarId> {
        self.traversal += 1;
        reach(&self.earlier, variables, &mut self.seen, self.traversal);
        variables.iter().copied().filter(|id| self.seen[id.index()] != self.traversal).collect()
    }
}

/// Marks and returns what lies one or more `arcs` away from `sources`.
fn reach(arcs: &[Vec<VarId>], sources: &[VarId], seen: &mut [u64], mark: u64) -> Vec<VarId> {
    let (mut reached, mut sources, mut expanded) = (Vec::new(), sources.iter().copied(), 0);
    while let Some(from) = sources.next().or_else(|| {
        expanded += 1;
        reached.get(expanded - 1).copied()
    }) {
        let is_new = |to: &&VarId| std::mem::replace(&mut seen[to.index()], mark) != mark;
        reached.extend(arcs[from.index()].iter().filter(is_new));
    }
    reached
}
