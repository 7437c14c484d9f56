//! The four ways to see a network as a graph.
//!
//! ```
//! use csp_core::{Network, Relation};
//! use fullgraph::view::{Diagram, View};
//!
//! let mut network = Network::new();
//! let x = network.array("x", &[4], 0..=3);
//! network.post(Relation::all_different(&x))?;
//!
//! assert_eq!(Diagram::new(&network, View::Primal)?.edges.len(), 6);
//! assert_eq!(Diagram::new(&network, View::Full)?.edges.len(), 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use csp_core::{ConstraintId, Graph, Network, VarId};

use crate::overlap::overlaps;

/// The most labels on the edges of a primal or dual graph, which grow with the square of the model.
const MAX_LABELS: u64 = 5_000_000;

/// What the nodes and edges are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// Variables, linked by the constraints that they share.
    Primal,
    /// Constraints, linked by the variables that they share.
    Dual,
    /// Variables and constraints, with a link from each constraint to each of its variables.
    Hidden,
    /// Variables, and a named hyperedge for each constraint: an edge of its own if it is binary,
    /// and otherwise a node where its links meet.
    Full,
}

impl View {
    /// Each view, with its name.
    pub const NAMED: &[(&str, Self)] = &[
        ("primal", Self::Primal),
        ("dual", Self::Dual),
        ("hidden", Self::Hidden),
        ("full", Self::Full),
    ];
}

/// What a node or a label stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    /// A variable.
    Variable(VarId),
    /// A constraint.
    Constraint(ConstraintId),
}

/// A link between two nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// Places in [`Diagram::nodes`], ascending.
    pub ends: [usize; 2],
    /// What links them; nothing between a constraint and its variable.
    pub through: Vec<Item>,
}

/// A network in one [`View`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagram {
    /// Variables and then constraints, in the order of their ids.
    pub nodes: Vec<Item>,
    /// The links.
    pub edges: Vec<Edge>,
}

/// A primal or dual graph is too dense to list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "this view has up to {edges} edges, and the limit is {MAX_LABELS}; the full view has no limit"
)]
#[non_exhaustive]
pub struct TooLarge {
    /// Its edges, each counted once for each thing that makes it.
    pub edges: u64,
}

impl Diagram {
    /// The graph of the constraints of `network`. Objectives have no part in it.
    pub fn new(network: &Network, view: View) -> Result<Self, TooLarge> {
        let graph = Graph::new(network);
        let scope = |id: ConstraintId| network[id].relation.scope().into_iter().map(VarId::index);
        let holders = |id| graph.constraints_of(id).iter().map(|c| c.index()).collect();
        let variables = Side {
            items: network.variable_ids().map(Item::Variable).collect(),
            touches: network.variable_ids().map(holders).collect(),
        };
        let constraints = Side {
            items: network.constraint_ids().map(Item::Constraint).collect(),
            touches: network.constraint_ids().map(|id| scope(id).collect()).collect(),
        };
        match view {
            View::Primal => variables.linked_through(&constraints),
            View::Dual => constraints.linked_through(&variables),
            View::Hidden | View::Full => {
                let mut diagram = Self { nodes: variables.items, edges: Vec::new() };
                for (item, scope) in constraints.items.into_iter().zip(constraints.touches) {
                    if let (View::Full, &[a, b]) = (view, &scope[..]) {
                        diagram.edges.push(Edge { ends: [a, b], through: vec![item] });
                    } else {
                        let link = |x| Edge { ends: [x, diagram.nodes.len()], through: Vec::new() };
                        diagram.edges.extend(scope.into_iter().map(link));
                        diagram.nodes.push(item);
                    }
                }
                Ok(diagram)
            }
        }
    }
}

/// The variables or the constraints, and the places on the other side that each touches.
struct Side {
    items: Vec<Item>,
    touches: Vec<Vec<usize>>,
}

impl Side {
    fn linked_through(self, other: &Self) -> Result<Diagram, TooLarge> {
        let pairs = |set: &Vec<_>| set.len() as u64 * set.len().saturating_sub(1) as u64 / 2;
        let edges = other.touches.iter().map(pairs).sum();
        if edges > MAX_LABELS {
            return Err(TooLarge { edges });
        }
        let edge = |(ends, shared): (_, Vec<usize>)| Edge {
            ends,
            through: shared.into_iter().map(|place| other.items[place]).collect(),
        };
        Ok(Diagram { edges: overlaps(&self.touches).map(edge).collect(), nodes: self.items })
    }
}
