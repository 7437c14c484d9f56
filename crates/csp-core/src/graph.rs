//! The constraint graph: which constraints touch which variable.

use crate::{ConstraintId, Network, VarId};

/// For each variable, the constraints that mention it.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    constraints: Vec<Vec<ConstraintId>>,
}

impl Graph {
    /// The graph of `network`.
    pub fn new(network: &Network) -> Self {
        let mut graph = Self { constraints: vec![Vec::new(); network.variables().len()] };
        network.constraint_ids().for_each(|id| graph.add(network, id));
        graph
    }

    /// Adds a constraint that the graph lacks.
    pub fn add(&mut self, network: &Network, id: ConstraintId) {
        self.constraints.resize(network.variables().len(), Vec::new());
        network[id].relation.for_each_term(&mut |term| {
            term.for_each_variable(&mut |variable| {
                let list = &mut self.constraints[variable.index()];
                if list.last() != Some(&id) {
                    list.push(id);
                }
            });
        });
    }

    /// Removes a constraint, which must still be as it was when it was added.
    pub fn remove(&mut self, network: &Network, id: ConstraintId) {
        for variable in network[id].relation.scope() {
            self.constraints[variable.index()].retain(|&other| other != id);
        }
    }

    /// The constraints that mention `variable`, in the order in which they were added.
    pub fn constraints_of(&self, variable: VarId) -> &[ConstraintId] {
        self.constraints.get(variable.index()).map_or(&[], Vec::as_slice)
    }

    /// The number of constraints that mention `variable`.
    pub fn degree(&self, variable: VarId) -> usize {
        self.constraints_of(variable).len()
    }
}
