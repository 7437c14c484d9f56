//! Constraints and changes as answers name them.

use std::fmt::{self, Display};

use csp_core::{ConstraintId, Network, Value, VarId};
use serde::Serialize;

use crate::report::counted;

/// Displays as `id (line 7): text`.
#[derive(Serialize)]
pub struct Cited<'a> {
    pub id: &'a str,
    pub line: Option<u32>,
    pub text: String,
}

impl<'a> Cited<'a> {
    pub fn new(network: &'a Network, id: ConstraintId) -> Self {
        Self { id: &network[id].id, line: network[id].line, text: network.text(id) }
    }

    pub fn all(network: &'a Network, ids: &[ConstraintId]) -> Vec<Self> {
        ids.iter().map(|&id| Self::new(network, id)).collect()
    }
}

impl Display for Cited<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = self.line.map(|line| format!(" (line {line})")).unwrap_or_default();
        write!(f, "{}{place}: {}", self.id, self.text)
    }
}

/// Constraints that cannot all hold. It displays as the whole verdict `unsat`.
#[derive(Serialize)]
pub struct Clash<'a> {
    conflict: Vec<Cited<'a>>,
    minimal: bool,
}

impl<'a> Clash<'a> {
    /// There is none unless the model is proved to have no solution.
    pub fn of(network: &'a Network, explanation: &dyncsp::Explanation) -> Option<Self> {
        (explanation.status == search::Status::Unsat).then(|| Self {
            conflict: Cited::all(network, &explanation.conflict),
            minimal: explanation.minimal,
        })
    }
}

impl Display for Clash<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let constraints = counted(self.conflict.len(), "constraint");
        match (self.conflict.len(), self.minimal) {
            (0, _) => writeln!(f, "unsat: the domains and the objective alone leave no solution"),
            (1, _) => writeln!(f, "unsat: {constraints} cannot hold"),
            (_, true) => writeln!(f, "unsat: {constraints} clash, and each is needed for that"),
            (_, false) => writeln!(f, "unsat: {constraints} clash; not proved minimal"),
        }?;
        self.conflict.iter().try_for_each(|constraint| writeln!(f, "  {constraint}"))
    }
}

/// Displays as `2 → 1`, or `Late → Early`.
#[derive(Serialize)]
pub struct Change<'a> {
    pub variable: &'a str,
    from: Value,
    to: Value,
    #[serde(skip)]
    declared: &'a csp_core::Variable,
}

impl<'a> Change<'a> {
    pub fn new(network: &'a Network, id: VarId, from: Value, to: Value) -> Self {
        Self { variable: &network[id].name, from, to, declared: &network[id] }
    }

    /// The changes to the variables of the plan.
    pub fn all(network: &'a Network, repair: &dyncsp::Repair) -> Vec<Self> {
        let planned =
            repair.changes.iter().filter(|change| !network[change.variable].is_introduced);
        planned.map(|change| Self::new(network, change.variable, change.from, change.to)).collect()
    }
}

impl Display for Change<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} → {}", self.declared.show(self.from), self.declared.show(self.to))
    }
}
