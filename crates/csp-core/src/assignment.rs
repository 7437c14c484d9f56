//! Values for all of a network's variables, or for some.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use crate::{Network, Value, VarId};

/// A value for every variable of a network, in the order of their ids.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Assignment(Vec<Value>);

impl Assignment {
    /// The values, in the order of the variables' ids.
    pub fn values(&self) -> &[Value] {
        &self.0
    }

    /// Drops the values past `count` variables, or adds zeros up to that many.
    pub fn resize(&mut self, count: usize) {
        self.0.resize(count, 0);
    }
}

impl From<Vec<Value>> for Assignment {
    fn from(values: Vec<Value>) -> Self {
        Self(values)
    }
}

impl FromIterator<Value> for Assignment {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl Index<VarId> for Assignment {
    type Output = Value;

    fn index(&self, variable: VarId) -> &Value {
        &self.0[variable.index()]
    }
}

impl IndexMut<VarId> for Assignment {
    fn index_mut(&mut self, variable: VarId) -> &mut Value {
        &mut self.0[variable.index()]
    }
}

/// Values for some variables. They need not satisfy anything, nor lie in their domains.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plan(Vec<Option<Value>>);

impl Plan {
    /// A plan that names no variable.
    pub fn new() -> Self {
        Self::default()
    }

    /// The value of `variable`, if the plan names it.
    pub fn get(&self, variable: VarId) -> Option<Value> {
        self.0.get(variable.index()).copied().flatten()
    }

    /// Gives `variable` a value, and returns the one it had.
    pub fn set(&mut self, variable: VarId, value: Value) -> Option<Value> {
        if self.0.len() <= variable.index() {
            self.0.resize(variable.index() + 1, None);
        }
        self.0[variable.index()].replace(value)
    }

    /// Stops naming `variable`, and returns the value it had.
    pub fn remove(&mut self, variable: VarId) -> Option<Value> {
        self.0.get_mut(variable.index())?.take()
    }

    /// The named variables with their values, by ascending id.
    pub fn iter(&self) -> impl Iterator<Item = (VarId, Value)> + '_ {
        self.0.iter().enumerate().filter_map(|(index, value)| Some((VarId::new(index), (*value)?)))
    }

    /// The plan as an assignment, if it names every variable of `network`.
    pub fn complete(&self, network: &Network) -> Option<Assignment> {
        network.variable_ids().map(|variable| self.get(variable)).collect()
    }
}

impl From<&Assignment> for Plan {
    fn from(assignment: &Assignment) -> Self {
        Self(assignment.0.iter().copied().map(Some).collect())
    }
}

impl FromIterator<(VarId, Value)> for Plan {
    fn from_iter<I: IntoIterator<Item = (VarId, Value)>>(values: I) -> Self {
        let mut plan = Self::new();
        for (variable, value) in values {
            plan.set(variable, value);
        }
        plan
    }
}
