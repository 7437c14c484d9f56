//! A solution with its names, as text, JSON and XCSP3.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{self, Display};

use csp_core::{Array, Assignment, Network, Plan, Value, VarId, Variable};
use serde::{Serialize, Serializer};

use crate::report::Objectives;

/// Serialises as the keys `solution`, `labels`, `objective` and `objectives`.
#[derive(Serialize)]
pub struct Solution {
    #[serde(flatten)]
    pub objectives: Objectives,
    #[serde(rename = "solution")]
    pub values: Values,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    labels: Meanings,
}

/// For each variable or array whose values have names, the name of each number.
type Meanings = BTreeMap<&'static str, BTreeMap<Value, &'static str>>;

fn meanings(network: &'static Network) -> Meanings {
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
            values: Values { network, assignment },
            labels: meanings(network),
        }
    }

    pub fn instantiation(&self) -> String {
        let Values { network, assignment } = &self.values;
        formats::write_instantiation(network, assignment, self.objectives.first())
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

/// Displays as a line for each variable, and for each row of an array.
pub struct Values {
    network: &'static Network,
    assignment: Assignment,
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.network.planned().map(|x| (&self.network[x].name, self.assignment[x])),
        )
    }
}

impl Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut array_of = vec![None; self.network.variables().len()];
        for array in self.network.arrays() {
            array.cells.iter().flatten().for_each(|x| array_of[x.index()] = Some(array));
        }
        for x in self.network.planned() {
            match array_of[x.index()] {
                None => writeln!(f, "{} = {}", self.network[x].name, self.show(x))?,
                Some(array) if array.cells.iter().flatten().next() == Some(&x) => {
                    self.write_array(f, array)?;
                }
                Some(_) => {}
            }
        }
        Ok(())
    }
}

impl Values {
    fn show(&self, x: VarId) -> Cow<'_, str> {
        self.network[x].show(self.assignment[x])
    }

    /// One line per run of the last index, in columns, with `*` for a hole.
    fn write_array(&self, f: &mut fmt::Formatter<'_>, array: &Array) -> fmt::Result {
        let Some((&columns, outer)) = array.shape.split_last() else { return Ok(()) };
        let cells: Vec<_> =
            array.cells.iter().map(|cell| cell.map_or("*".into(), |x| self.show(x))).collect();
        let widest =
            cells.iter().map(|cell| cell.chars().count()).max().filter(|_| !outer.is_empty());
        let width = widest.unwrap_or(0);
        let names: Vec<_> =
            (0..cells.len()).step_by(columns).map(|cell| array.row_name(cell)).collect();
        let name_width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        for (name, cells) in names.iter().zip(cells.chunks(columns)) {
            write!(f, "{name:name_width$} =")?;
            cells.iter().try_for_each(|cell| write!(f, " {cell:>width$}"))?;
            writeln!(f)?;
        }
        Ok(())
    }
}
