//! As much of a model as an answer needs: its variables, arrays, objectives and resources.
//!
//! An answer that kept the model itself would make the next edit copy it.

use std::sync::OnceLock;

use ahash::AHashMap;
use pyo3::prelude::*;
use replan::model::{Array, Constraint, Labels, Network, Relation, Value, VarId};
use serde::{Deserialize, Serialize};

use crate::expr::Expr;
use crate::fault::{Fault, Result, guard};
use crate::packing::{pack, unpack};
use crate::term::Term;
use crate::terms::Terms;

/// The first index of a dimension, how many it has, and their names if they have any.
pub type Axis = (Value, usize, Vec<String>);

/// An array without its cells. Indices that all count from 0 are written as in `x[2][0]`.
pub fn array_over(name: &str, axes: Vec<Axis>) -> Array {
    let shape = axes.iter().map(|axis| axis.1).collect();
    let is_plain = axes.iter().all(|(first, _, names)| *first == 0 && names.is_empty());
    let labels = axes.into_iter().map(|(first, _, names)| Labels::new(first, names));
    Array::new(name, shape, if is_plain { Vec::new() } else { labels.collect() })
}

#[pyclass(frozen, module = "replan._native")]
#[derive(Serialize, Deserialize)]
pub struct Outline {
    pub network: Network,
    pub has_introduced: bool,
    #[serde(skip)]
    ids: OnceLock<AHashMap<String, VarId>>,
}

fn is_resource(relation: &Relation) -> bool {
    match relation {
        Relation::All(parts) => parts.iter().any(is_resource),
        _ => matches!(relation, Relation::NoOverlap { .. } | Relation::Cumulative { .. }),
    }
}

fn resources(network: &Network) -> impl Iterator<Item = &Constraint> {
    network.constraints().iter().filter(|constraint| is_resource(&constraint.relation))
}

impl Outline {
    pub fn of(model: &Network) -> Self {
        const SOUND: &str = "it is a part of a well-formed network";
        let mut network = Network::new();
        model.variables().iter().for_each(|it| _ = network.declare(it.clone()));
        model.arrays().iter().for_each(|it| network.add_array(it.clone()).expect(SOUND));
        model.objectives().iter().for_each(|it| network.add_objective(it.clone()).expect(SOUND));
        resources(model).for_each(|it| _ = network.add(it.clone()).expect(SOUND));
        Self { has_introduced: network.has_introduced(), network, ids: OnceLock::new() }
    }

    pub fn is_of(&self, model: &Network) -> bool {
        let own = &self.network;
        (own.variables(), own.arrays(), own.objectives())
            == (model.variables(), model.arrays(), model.objectives())
            && resources(own).eq(resources(model))
    }

    pub fn find(&self, name: &str) -> Option<VarId> {
        let named = |x: VarId| (self.network[x].name.clone(), x);
        let known = || self.network.variable_ids().filter(|&x| self.network[x].has_name());
        self.ids.get_or_init(|| known().map(named).collect()).get(name).copied()
    }
}

#[pymethods]
impl Outline {
    /// The variable at this place of the model, be it a part of the plan or not.
    fn at(&self, place: usize) -> Result<Expr> {
        if place >= self.network.variables().len() {
            return Err(Fault::request(format_args!("the model has no variable number {place}")));
        }
        Ok(Expr(Term::variable(&self.network, VarId::new(place))))
    }

    fn variable(&self, name: &str) -> Option<Expr> {
        self.find(name).map(|x| Expr(Term::variable(&self.network, x)))
    }

    fn array(&self, name: &str) -> Result<Option<(Terms, Vec<Axis>)>> {
        let Some(array) = self.network.arrays().iter().find(|it| it.name == name) else {
            return Ok(None);
        };
        let axis = |(dimension, &side)| match array.axes.get(dimension) {
            Some::<&Labels>(labels) => (labels.first(), side, labels.names().to_vec()),
            None => (0, side, Vec::new()),
        };
        let axes = array.shape.iter().enumerate().map(axis).collect();
        Ok(Some((Terms::of_cells(&self.network, &array.cells)?, axes)))
    }

    /// The name and the shape of each array.
    fn arrays(&self) -> Vec<(&str, Vec<usize>)> {
        self.network.arrays().iter().map(|it| (it.name.as_str(), it.shape.clone())).collect()
    }

    /// What the variable with this `name` calls `value`.
    fn label(&self, name: &str, value: Value) -> Option<&str> {
        let labels = self.network[self.find(name)?].labels.as_ref()?;
        labels.names().get(labels.place(value)?).map(String::as_str)
    }

    /// The key `labels` of a plan file.
    fn labels(&self) -> Result<String> {
        serde_json::to_string(&replan::answer::Meanings::of(&self.network)).map_err(Fault::request)
    }

    #[staticmethod]
    fn _unpack(bytes: &[u8]) -> Result<Self> {
        guard(|| unpack(bytes))
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> Result<(Bound<'py, PyAny>, (Vec<u8>,))> {
        guard(|| Ok((this.get_type().getattr("_unpack")?, (pack(this.get())?,))))
    }
}
