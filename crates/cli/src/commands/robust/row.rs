//! One row of a contingency table.

use csp_core::{Assignment, Network, Value, VarId};
use serde::Serialize;

use crate::solution::Named;

/// A break and its repair. It serialises as the keys `break` and `changes`.
#[derive(Serialize)]
pub struct Row {
    #[serde(rename = "break")]
    pub broken: Vec<&'static str>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    changes: Named<'static>,
    /// The plan's value for each of the changes.
    #[serde(skip)]
    old: Vec<Value>,
}

impl Row {
    pub fn new(
        network: &'static Network,
        plan: &Assignment,
        broken: &[VarId],
        changes: &[(VarId, Value)],
    ) -> Self {
        let mut changes = changes.to_vec();
        changes.sort_by_key(|&(x, _)| (!broken.contains(&x), x));
        Self {
            broken: names(network, broken),
            old: changes.iter().map(|&(x, _)| plan[x]).collect(),
            changes: Named::new(network, changes.into_iter()),
        }
    }

    pub fn label(&self) -> String {
        self.broken.join(", ")
    }

    /// Such as `x 1 → 2, y 5 → 4`, with the broken variables first.
    pub fn repair(&self) -> String {
        let moves = self.changes.0.iter().zip(&self.old);
        let moves = moves.map(|((name, new), old)| format!("{name} {old} → {new}"));
        moves.collect::<Vec<_>>().join(", ")
    }
}

pub fn names(network: &'static Network, variables: &[VarId]) -> Vec<&'static str> {
    variables.iter().map(|&x| network[x].name.as_str()).collect()
}
