//! A solution with its names, as text, JSON and XCSP3.

use std::fmt::{self, Display};

use csp_core::{Array, Assignment, Network, Plan, Value, VarId};
use serde::{Serialize, Serializer};

use crate::report::Objectives;

/// Serialises as the keys `solution`, `objective` and `objectives`.
#[derive(Serialize)]
pub struct Solution {
    #[serde(flatten)]
    pub objectives: Objectives,
    #[serde(rename = "solution")]
    pub values: Values,
}

impl Solution {
    pub fn new(network: &'static Network, assignment: Assignment) -> Self {
        // The checker has passed the solution, so each objective has a value.
        let value = |objective: &csp_core::Objective| objective.expr.value(&assignment).ok()?;
        let objectives: Vec<Value> = network.objectives().iter().map_while(value).collect();
        Self { objectives: objectives.into(), values: Values { network, assignment } }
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

/// Values of some variables. It serialises as an object, in the order given.
pub struct Named<'a>(pub Vec<(&'a str, Value)>);

impl<'a> Named<'a> {
    pub fn new(network: &'a Network, values: impl Iterator<Item = (VarId, Value)>) -> Self {
        Self(values.map(|(x, value)| (network[x].name.as_str(), value)).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Serialize for Named<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().copied())
    }
}

/// Displays as a line for each variable, and for each row of an array.
pub struct Values {
    network: &'static Network,
    assignment: Assignment,
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let names = self.network.variables().iter().map(|variable| &variable.name);
        serializer.collect_map(names.zip(self.assignment.values()))
    }
}

impl Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut array_of = vec![None; self.network.variables().len()];
        for array in self.network.arrays() {
            array.cells.iter().flatten().for_each(|x| array_of[x.index()] = Some(array));
        }
        for x in self.network.variable_ids() {
            match array_of[x.index()] {
                None => writeln!(f, "{} = {}", self.network[x].name, self.assignment[x])?,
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
    /// One line per run of the last index, in columns, with `*` for a hole.
    fn write_array(&self, f: &mut fmt::Formatter<'_>, array: &Array) -> fmt::Result {
        let Some((&columns, outer)) = array.shape.split_last() else { return Ok(()) };
        let show = |cell: &Option<_>| cell.map_or("*".into(), |x| self.assignment[x].to_string());
        let cells: Vec<String> = array.cells.iter().map(show).collect();
        let widest = cells.iter().map(String::len).max().filter(|_| !outer.is_empty());
        let width = widest.unwrap_or(0);
        let name_width = row_name(array, outer, cells.len() / columns - 1).len();
        for (row, cells) in cells.chunks(columns).enumerate() {
            write!(f, "{:name_width$} =", row_name(array, outer, row))?;
            cells.iter().try_for_each(|cell| write!(f, " {cell:>width$}"))?;
            writeln!(f)?;
        }
        Ok(())
    }
}

/// Such as `x[2][0][]`.
fn row_name(array: &Array, outer: &[usize], mut row: usize) -> String {
    let mut indices = String::from("[]");
    for side in outer.iter().rev() {
        indices.insert_str(0, &format!("[{}]", row % side));
        row /= side;
    }
    array.name.clone() + &indices
}
