//! One row of a contingency table.

use csp_core::{Assignment, Network, Value, VarId};
use serde::Serialize;

use crate::cite::Change;
use crate::solution::Named;

/// A break and its repair. It serialises as the keys `break` and `changes`.
#[derive(Serialize)]
pub struct Row {
    #[serde(rename = "break")]
    pub broken: Vec<&'static str>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    changes: Named<'static>,
    #[serde(skip)]
    moves: Vec<Change<'static>>,
}

impl Row {
    pub fn new(
        network: &'static Network,
        plan: &Assignment,
        broken: &[VarId],
        changes: &[(VarId, Value)],
    ) -> Self {
        let mut changes = changes.to_vec();
        changes.retain(|&(x, _)| !network[x].is_introduced);
        changes.sort_by_key(|&(x, _)| (!broken.contains(&x), x));
        Self {
            broken: names(network, broken),
            moves: changes.iter().map(|&(x, new)| Change::new(network, x, plan[x], new)).collect(),
            changes: Named::new(network, changes.into_iter()),
        }
    }

    pub fn label(&self) -> String {
        self.broken.join(", ")
    }

    /// Such as `x 1 → 2, y 5 → 4`, with the broken variables first.
    pub fn repair(&self) -> String {
        let moves = self.moves.iter().map(|change| format!("{} {change}", change.variable));
        moves.collect::<Vec<_>>().join(", ")
    }
}

pub fn names(network: &'static Network, variables: &[VarId]) -> Vec<&'static str> {
    variables.iter().map(|&x| network[x].name.as_str()).collect()
}
