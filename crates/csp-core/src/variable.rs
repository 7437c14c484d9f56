//! Variables, and the arrays that they are declared in.

use std::borrow::Cow;
use std::fmt::Write;

use serde::{Deserialize, Serialize};

use crate::{Domain, Labels, Value, VarId};

/// A named unknown.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variable {
    /// Its name in the model, such as `x[3][4]`.
    pub name: String,
    /// The values it may take.
    pub domain: Domain,
    /// What its values are called, if they have names.
    pub labels: Option<Labels>,
    /// It serves the constraints only, and is no part of a plan.
    pub is_introduced: bool,
    /// The model left it without a bound, so its domain ends where the reader made it end.
    pub is_unbounded: bool,
    /// Requests may call it by its name, even if it is introduced or its array would call it otherwise.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub keeps_name: bool,
}

impl Variable {
    /// A variable of the plan, with plain numbers for values.
    pub fn new(name: impl Into<String>, domain: impl Into<Domain>) -> Self {
        let (name, domain) = (name.into(), domain.into());
        Self {
            name,
            domain,
            labels: None,
            is_introduced: false,
            is_unbounded: false,
            keeps_name: false,
        }
    }

    /// Whether users know it by its name.
    #[doc(hidden)]
    pub fn has_name(&self) -> bool {
        !self.is_introduced || self.keeps_name
    }

    /// `value` as the model would write it.
    pub fn show(&self, value: Value) -> Cow<'_, str> {
        self.labels.as_ref().map_or_else(|| value.to_string().into(), |labels| labels.show(value))
    }

    /// Like [`Self::show`], with quotes round a name that could be taken for a number.
    #[doc(hidden)]
    pub fn spell(&self, value: Value) -> Cow<'_, str> {
        match self.show(value) {
            Cow::Borrowed(name) if name.parse::<Value>().is_ok() => format!("'{name}'").into(),
            shown => shown,
        }
    }
}

/// Variables declared together, kept so that they can be selected and shown together.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Array {
    /// Its name, without indices.
    pub name: String,
    /// The length of each dimension.
    pub shape: Vec<usize>,
    /// The indices of each dimension, written as in `x[3,Mon]`. If there are none, indices count
    /// from 0 and are written as in `x[2][0]`.
    pub axes: Vec<Labels>,
    /// The variables, last index fastest; `None` is a hole.
    pub cells: Vec<Option<VarId>>,
    /// For a field of records, where in `name` the model writes each index: at 3 for `job.start`, if
    /// it writes `job[2].start`. Any other array has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub index_offsets: Vec<usize>,
}

impl Array {
    /// An array that has no cells yet.
    pub fn new(name: impl Into<String>, shape: Vec<usize>, axes: Vec<Labels>) -> Self {
        Self { name: name.into(), shape, axes, cells: Vec::new(), index_offsets: Vec::new() }
    }

    /// The index at `place` of this dimension, as the model would write it.
    pub fn index(&self, dimension: usize, place: usize) -> Cow<'_, str> {
        let axis = self.axes.get(dimension);
        axis.map_or_else(|| place.to_string().into(), |axis| axis.show_place(place))
    }

    /// The name of the cell with this number.
    pub fn cell_name(&self, cell: usize) -> String {
        self.name_to(cell, self.shape.len()) + "]"
    }

    /// The name of the slice along the last dimension that holds this cell, such as `x[2][]`.
    pub fn row_name(&self, cell: usize) -> String {
        let outer = self.shape.len().saturating_sub(1);
        let rest = if self.axes.is_empty() { "]" } else { "..]" };
        self.name_to(cell, outer) + self.separator(outer) + rest
    }

    /// The name up to the end of so many indices.
    fn name_to(&self, cell: usize, dimensions: usize) -> String {
        let mut name = String::with_capacity(self.name.len() + 6 * self.shape.len());
        name.push_str(&self.name);
        let mut stride: usize = self.shape.iter().product();
        for (dimension, side) in self.shape.iter().enumerate().take(dimensions) {
            stride /= side;
            let place = cell / stride % side;
            name.push_str(self.separator(dimension));
            match self.axes.get(dimension) {
                Some(axis) => name.push_str(&axis.show_place(place)),
                None => write!(name, "{place}").expect("writing to a string cannot fail"),
            }
        }
        name
    }

    fn separator(&self, dimension: usize) -> &'static str {
        match dimension {
            0 => "[",
            _ if self.axes.is_empty() => "][",
            _ => ",",
        }
    }

    pub(crate) fn is_filled(&self) -> bool {
        let size = self.shape.iter().try_fold(1usize, |size, &side| size.checked_mul(side));
        size == Some(self.cells.len()) && [0, self.shape.len()].contains(&self.axes.len())
    }
}
