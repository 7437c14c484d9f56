//! A plan as a Python object: the values of variables and of expressions, and its picture.

use std::sync::OnceLock;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use replan::model::{Assignment, Expr, Plan, Rational, Relation, VarId};
use replan_cli::embedding::{Marks, picture};
use serde::{Deserialize, Serialize};

use crate::fault::{Fault, Result, guard};
use crate::lowering::Lowering;
use crate::outline::Outline;
use crate::packing::{pack, unpack};
use crate::term::Term;
use crate::terms::Terms;

type Any<'py> = Bound<'py, PyAny>;

/// A plan that is not yet a Python object.
#[derive(Default, Serialize, Deserialize)]
pub struct Found {
    pub plan: Plan,
    pub marks: Marks,
}

#[pyclass(frozen, module = "replan._native")]
pub struct Values {
    #[pyo3(get)]
    pub outline: Py<Outline>,
    pub found: Found,
    /// The plan, with 0 where it has no value.
    padded: OnceLock<Assignment>,
}

/// An integer if it is whole, and otherwise the nearest float, as in JSON.
fn number(py: Python<'_>, number: Option<Rational>) -> PyResult<Any<'_>> {
    match number.map(|it| it.to_integer().ok_or(it.to_f64())) {
        Some(Ok(whole)) => whole.into_bound_py_any(py),
        Some(Err(float)) => float.into_bound_py_any(py),
        None => Ok(py.None().into_bound(py)),
    }
}

impl Values {
    pub fn new(outline: Py<Outline>, found: Found) -> Self {
        Self { outline, found, padded: OnceLock::new() }
    }

    fn padded(&self) -> &Assignment {
        let value = |x| self.found.plan.get(x).unwrap_or(0);
        self.padded.get_or_init(|| self.outline.get().network.variable_ids().map(value).collect())
    }

    /// There is none if it is undefined, or the plan lacks a value for it.
    fn value(&self, expr: &Expr, scale: i128) -> Result<Option<Rational>> {
        let mut is_known = true;
        expr.for_each_variable(&mut |x| is_known &= self.found.plan.get(x).is_some());
        let value = is_known.then(|| expr.value(self.padded())).transpose();
        Ok(value.map_err(Fault::request)?.flatten().and_then(|it| Rational::new(it.into(), scale)))
    }

    fn holds(&self, relation: &Relation) -> Result<Option<Rational>> {
        self.outline.get().network.accepts(relation).map_err(Fault::request)?;
        let is_known = relation.scope().into_iter().all(|x| self.found.plan.get(x).is_some());
        let holds = is_known.then(|| relation.holds(self.padded())).transpose();
        Ok(holds.map_err(Fault::request)?.map(|holds| i64::from(holds).into()))
    }

    fn shown<'py>(&self, py: Python<'py>, x: VarId) -> PyResult<Any<'py>> {
        let (value, labels) = (self.found.plan.get(x), &self.outline.get().network[x].labels);
        match labels.as_ref().and_then(|it| it.names().get(it.place(value?)?)) {
            Some(name) => name.into_bound_py_any(py),
            None => value.into_bound_py_any(py),
        }
    }
}

#[pymethods]
impl Values {
    /// The integer of each variable of the plan, by its name.
    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (network, dict) = (&self.outline.get().network, PyDict::new(py));
        for x in network.planned() {
            self.found.plan.get(x).map(|it| dict.set_item(&network[x].name, it)).transpose()?;
        }
        Ok(dict)
    }

    /// The value of each term: its name if it has one, and `None` if it has no value.
    fn evaluate<'py>(&self, py: Python<'py>, terms: &Terms) -> Result<Vec<Any<'py>>> {
        let outline = self.outline.get();
        let find = |name: &str| outline.find(name);
        let lowering = Lowering::new(&outline.network, &find);
        let value = |term: &Term| {
            Ok(match term {
                Term::Variable(variable) => self.shown(py, lowering.variable(variable)?),
                _ if matches!(term.kind(), Some(crate::term::Kind::Hole)) => number(py, None),
                _ if term.has_global() => number(py, self.holds(&lowering.relation(term)?)?),
                _ => {
                    let (expr, scale) = lowering.formula(term)?;
                    number(py, self.value(&expr, scale.into())?)
                }
            }?)
        };
        guard(|| terms.0.iter().map(value).collect())
    }

    fn objectives<'py>(&self, py: Python<'py>) -> Result<Vec<Any<'py>>> {
        let objectives = self.outline.get().network.objectives().iter();
        let values = objectives.map(|it| self.value(&it.expr, it.scale.get().into()));
        guard(|| values.map(|value| Ok(number(py, value?)?)).collect())
    }

    /// The picture as SVG, if the plan is whole.
    fn picture(&self, title: &str) -> Result<Option<String>> {
        let network = &self.outline.get().network;
        let is_whole = network.planned().all(|x| self.found.plan.get(x).is_some());
        guard(|| Ok(is_whole.then(|| picture(network, self.padded(), &self.found.marks, title))))
    }

    #[staticmethod]
    fn _unpack(outline: Py<Outline>, bytes: &[u8]) -> Result<Self> {
        guard(|| Ok(Self::new(outline, unpack(bytes)?)))
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> Result<(Any<'py>, Any<'py>)> {
        let arguments = (this.get().outline.clone_ref(this.py()), pack(&this.get().found)?);
        Ok((this.get_type().getattr("_unpack")?, arguments.into_bound_py_any(this.py())?))
    }
}
