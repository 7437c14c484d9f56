//! A model before its first request. It is a bare network, so building it costs no more than that.

use ahash::{AHashMap, AHashSet, RandomState};
use formats::Vocabulary;
use replan::model::{Array, Constraint, Network, VarId, Variable};

use crate::fault::{Fault, Result};

pub struct Draft {
    pub network: Network,
    /// It knows no name, and so judges only their spelling.
    spelling: Vocabulary,
    /// For each name that has been given indices, whether it is an array's.
    bases: AHashMap<String, bool>,
    /// The hashes of the declared names, and of the constraints' ids.
    names: AHashSet<u64>,
    ids: AHashSet<u64>,
    hasher: RandomState,
}

impl Default for Draft {
    fn default() -> Self {
        let (network, bases, names, ids, hasher) = Default::default();
        Self { spelling: Vocabulary::of(&network), network, bases, names, ids, hasher }
    }
}

impl Draft {
    /// Adds variables. With an `array` they are its cells, and otherwise there is one.
    pub fn declare(&mut self, variables: Vec<Variable>, array: Option<Array>) -> Result<()> {
        let name = array.as_ref().map_or_else(|| &variables[0].name, |array| &array.name);
        self.spelling.check_new(name)?;
        let base = name.split('[').next().unwrap_or(name);
        let is_new = self.names.insert(self.hasher.hash_one(name));
        let is_taken = match self.bases.get(base) {
            Some(&is_array) => is_array || array.is_some(),
            None => false,
        };
        if is_taken || !is_new && self.find(name).is_some() {
            return Err(Fault::request(format_args!("`{name}` is already declared")));
        } else if (array.is_some() || base != name) && !self.bases.contains_key(base) {
            self.bases.insert(base.into(), array.is_some());
        }
        let cells = variables.into_iter().map(|it| Some(self.network.declare(it))).collect();
        let Some(mut array) = array else { return Ok(()) };
        array.cells = cells;
        self.network.add_array(array).map_err(Fault::request)
    }

    /// It goes through all the variables.
    pub fn find(&self, name: &str) -> Option<VarId> {
        self.network.variable_ids().find(|&x| self.network[x].name == name)
    }

    /// Adds all the constraints, or none.
    pub fn post(&mut self, rules: Vec<Constraint>) -> Result<()> {
        let mut kept = 0..self.network.constraints().len();
        self.ids.reserve(rules.len());
        let posted = rules.into_iter().try_for_each(|rule| {
            let is_new = self.ids.insert(self.hasher.hash_one(&rule.id));
            if !is_new && self.network.constraints().iter().any(|it| it.id == rule.id) {
                return Err(Fault::request(format_args!("`{}` exists already", rule.id)));
            }
            self.network.add(rule).map(drop).map_err(Fault::request)
        });
        posted.inspect_err(|_| self.network.retain_constraints(|_| kept.next().is_some()))
    }

    /// Whether a constraint may have this id.
    pub fn has_rule(&self, id: &str) -> bool {
        self.ids.contains(&self.hasher.hash_one(id))
    }
}
