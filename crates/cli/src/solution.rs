//! A solution with its names, as text, JSON, XCSP3, CSV and a picture.

mod gantt;
mod grid;
mod values;

use std::collections::BTreeMap;

use csp_core::{Assignment, Network, Plan, Value, VarId, Variable};
use serde::{Serialize, Serializer};

use crate::picture::Picture;
use crate::report::Objectives;
use values::Values;

/// Serialises as the keys `solution`, `labels`, `objective` and `objectives`.
#[derive(Serialize)]
pub struct Solution {
    #[serde(flatten)]
    pub objectives: Objectives,
    #[serde(rename = "solution")]
    pub values: Values,
    #[serde(skip_serializing_if = "Meanings::is_empty")]
    labels: Meanings<'static>,
}

/// For each variable or array whose values have names, the name of each number.
pub type Meanings<'a> = BTreeMap<&'a str, BTreeMap<Value, &'a str>>;

pub fn meanings(network: &Network) -> Meanings<'_> {
    let mut meanings = Meanings::new();
    for variable in network.variables() {
        if let (Some(labels), Some(name)) = (&variable.labels, variable.name.split('[').next()) {
            let names = labels.names().iter().map(String::as_str);
            meanings.entry(name).or_insert_with(|| (labels.first()..).zip(names).collect());
        }
    }
    meanings
}

impl Solution {
    pub fn new(network: &'static Network, assignment: Assignment) -> Self {
        // The checker has passed the solution, so each objective has a value.
        let value = |objective: &csp_core::Objective| objective.expr.value(&assignment).ok()?;
        let objectives: Vec<Value> = network.objectives().iter().map_while(value).collect();
        Self {
            objectives: objectives.into(),
            values: Values { network, assignment, old: BTreeMap::new() },
            labels: meanings(network),
        }
    }

    pub fn instantiation(&self) -> String {
        let Values { network, assignment, .. } = &self.values;
        formats::write_instantiation(network, assignment, self.objectives.first())
    }

    pub fn csv(&self) -> String {
        formats::write_csv(self.values.network, &self.values.assignment)
    }

    /// A Gantt chart if the model has machines or resources, and otherwise a grid for each array.
    pub fn picture(&self, title: &str) -> Picture {
        gantt::draw(&self.values, title).unwrap_or_else(|| grid::draw(&self.values, title))
    }
}

/// The value of the first objective, if `plan` has all that it takes.
pub fn objective_under(network: &Network, plan: &Plan) -> Option<Value> {
    let (expr, mut is_known) = (&network.objectives().first()?.expr, true);
    expr.for_each_variable(&mut |x| is_known &= plan.get(x).is_some());
    let values = network.variable_ids().map(|x| plan.get(x).unwrap_or(0)).collect();
    expr.value(&values).ok()?.filter(|_| is_known)
}

/// Values of some variables of the plan. It serialises as an object, in the order given.
pub struct Named<'a>(Vec<(&'a Variable, Value)>);

impl<'a> Named<'a> {
    /// Leaves out the introduced variables.
    pub fn new(network: &'a Network, values: impl Iterator<Item = (VarId, Value)>) -> Self {
        Self(
            values
                .map(|(x, value)| (&network[x], value))
                .filter(|pair| !pair.0.is_introduced)
                .collect(),
        )
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Such as `x = 3`, for each.
    pub fn equations(&self) -> impl ExactSizeIterator<Item = String> {
        self.0
            .iter()
            .map(|(variable, value)| format!("{} = {}", variable.name, variable.show(*value)))
    }
}

impl Serialize for Named<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(variable, value)| (&variable.name, value)))
    }
}
