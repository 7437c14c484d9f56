//! A flat list of expressions, on which a whole array is worked at once. Shapes are the package's.

use ahash::AHashMap;
use pyo3::prelude::*;
use pyo3::types::PyList;
use replan::model::{Network, Value, VarId};

use crate::expr::{Expr, term_of};
use crate::fault::{Fault, Result, guard};
use crate::operators::{apply, require_number, value_of};
use crate::packing::{pack, unpack};
use crate::term::{Kind, Term};
use crate::text::short;

#[pyclass(frozen, module = "replan._native")]
pub struct Terms(pub Vec<Term>);

/// The entries of a numpy array whose type has 8 bytes.
fn words(bytes: &[u8]) -> impl Iterator<Item = [u8; 8]> {
    bytes.as_chunks().0.iter().copied()
}

impl Terms {
    pub fn of_cells(network: &Network, cells: &[Option<VarId>]) -> Result<Self> {
        let hole = Term::new(Kind::Hole, Vec::new())?;
        let term =
            |cell: &Option<_>| cell.map_or_else(|| hole.clone(), |x| Term::variable(network, x));
        Ok(Self(cells.iter().map(term).collect()))
    }

    fn collect(terms: impl Iterator<Item = Result<Term>>) -> Result<Self> {
        guard(|| {
            let mut all = Vec::with_capacity(terms.size_hint().0);
            for term in terms {
                all.push(term?);
            }
            Ok(Self(all))
        })
    }
}

fn flat(lists: &[Bound<'_, Terms>]) -> Vec<Term> {
    lists.iter().flat_map(|list| &list.get().0).cloned().collect()
}

fn number(subject: &Term, value: &Term) -> Result<Value> {
    match value_of(subject, value)? {
        Term::Integer(number) => Ok(number),
        other => Err(Fault::Type(format!("expected an integer, found `{}`", short(&other)))),
    }
}

#[pymethods]
impl Terms {
    /// There are none if a member is neither an expression, a number nor a name.
    #[staticmethod]
    fn of(members: &Bound<'_, PyList>) -> Result<Option<Self>> {
        guard(|| members.iter().map(|it| term_of(&it)).collect::<Result<Option<_>>>())
            .map(|terms| terms.map(Self))
    }

    #[staticmethod]
    fn of_integers(bytes: &[u8]) -> Self {
        Self(words(bytes).map(|word| Term::Integer(Value::from_ne_bytes(word))).collect())
    }

    #[staticmethod]
    fn of_floats(bytes: &[u8]) -> Result<Self> {
        let mut known = AHashMap::new();
        Self::collect(words(bytes).map(|word| {
            match known.get(&word) {
                Some(term) => Ok(Term::clone(term)),
                None => Term::float(f64::from_ne_bytes(word))
                    .inspect(|it| _ = known.insert(word, it.clone())),
            }
        }))
    }

    #[staticmethod]
    fn joined(lists: Vec<Bound<'_, Self>>) -> Self {
        Self(flat(&lists))
    }

    /// The operator at each of `count` places. A list of one stands for that term at every place.
    #[staticmethod]
    fn apply(symbol: &str, lists: Vec<Bound<'_, Self>>, count: usize) -> Result<Self> {
        let lists: Vec<_> = lists.iter().map(|list| &list.get().0).collect();
        Self::collect((0..count).map(|place| {
            let operands = lists.iter().map(|it| it[if it.len() == 1 { 0 } else { place }].clone());
            apply(symbol, operands.collect())
        }))
    }

    /// The operator on each of `count` equal stretches, without their holes.
    fn reduce(&self, symbol: &str, count: usize) -> Result<Self> {
        let width = self.0.len() / count.max(1);
        Self::collect((0..count).map(|place| {
            let mut operands = self.0[place * width..][..width].to_vec();
            operands.retain(|term| !matches!(term.kind(), Some(Kind::Hole)));
            apply(symbol, operands)
        }))
    }

    /// The global constraint that `json` describes.
    #[staticmethod]
    fn constraint(json: &str, lists: Vec<Bound<'_, Self>>) -> Result<Expr> {
        let global = serde_json::from_str(json).map_err(Fault::request)?;
        let (lengths, terms) = (lists.iter().map(|it| it.get().0.len()).collect(), flat(&lists));
        terms.iter().try_for_each(require_number)?;
        Term::new(Kind::Global((global, lengths).into()), terms).map(Expr)
    }

    /// The cell at `indices`, if these are the cells of an array of this `shape`.
    fn element(&self, shape: Vec<usize>, indices: &Self) -> Result<Expr> {
        let operands = [&indices.0[..], &self.0].concat();
        operands.iter().try_for_each(require_number)?;
        Term::new(Kind::Element(shape.into()), operands).map(Expr)
    }

    /// The number that these terms have for each of `values`.
    fn numbers(&self, values: &Self) -> Result<Vec<Value>> {
        let subject = self.0.iter().find(|term| term.labels().is_some());
        let subject = subject.unwrap_or(&Term::Integer(0));
        let named = self.0.iter().filter(|term| term.labels().is_some());
        named.into_iter().try_for_each(|term| value_of(subject, term).map(drop))?;
        values.0.iter().map(|value| number(subject, value)).collect()
    }

    /// The number that each variable has for the one of `values` at its place.
    fn own_numbers(&self, values: &Self) -> Result<Vec<Value>> {
        let own = |(variable, value)| match number(variable, value) {
            Err(Fault::Type(cause)) => Err(Fault::request(format!("{}: {cause}", short(variable)))),
            other => other,
        };
        self.0.iter().zip(&values.0).map(own).collect()
    }

    /// The name of each, or none for a hole. Any other term must be a variable.
    fn names(&self) -> Result<Vec<Option<&str>>> {
        fn name(term: &Term) -> Result<Option<&str>> {
            match term {
                Term::Variable(variable) => Ok(Some(&variable.name)),
                _ if matches!(term.kind(), Some(Kind::Hole)) => Ok(None),
                _ => Err(Fault::Type(format!("expected a variable, found `{}`", short(term)))),
            }
        }
        self.0.iter().map(name).collect()
    }

    /// The names of the values of the first variable that has any.
    fn value_names(&self) -> Option<Vec<String>> {
        self.0.iter().find_map(Term::labels).map(|labels| labels.names().to_vec())
    }

    fn take(&self, places: &[u8]) -> Result<Self> {
        Self::collect(words(places).map(|it| Ok(self.0[i64::from_ne_bytes(it) as usize].clone())))
    }

    /// The names as a request has them, without the holes.
    fn references(&self) -> Result<Vec<String>> {
        Ok(self.names()?.into_iter().flatten().map(formats::as_reference).collect())
    }

    fn at(&self, place: usize) -> Result<Expr> {
        guard(|| Ok(Expr(self.0[place].clone())))
    }

    fn tolist(&self) -> Vec<Expr> {
        self.0.iter().cloned().map(Expr).collect()
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    #[staticmethod]
    fn _unpack(bytes: &[u8]) -> Result<Self> {
        guard(|| unpack(bytes).map(Self))
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> Result<(Bound<'py, PyAny>, (Vec<u8>,))> {
        guard(|| Ok((this.get_type().getattr("_unpack")?, (pack(&this.get().0)?,))))
    }
}
