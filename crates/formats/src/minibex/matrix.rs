//! Every value is a matrix: a vector has one column or one row, and a number has one entry.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use csp_core::real::{Binary, Builder};

use super::scalar::Scalar;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Shape {
    pub rows: usize,
    pub columns: usize,
}

impl Shape {
    pub const SCALAR: Self = Self { rows: 1, columns: 1 };

    pub fn size(self) -> usize {
        self.rows.saturating_mul(self.columns)
    }

    /// Each row and column, row after row.
    pub fn places(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.rows).flat_map(move |row| (0..self.columns).map(move |column| (row, column)))
    }

    pub fn mismatch(self, found: Self) -> Error {
        Error::malformed(format!("expected {self}, found {found}"))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.rows, self.columns) {
            (1, 1) => write!(f, "a scalar"),
            (rows, 1) => write!(f, "a column of {rows}"),
            (1, columns) => write!(f, "a row of {columns}"),
            (rows, columns) => write!(f, "a {rows}×{columns} matrix"),
        }
    }
}

#[derive(Clone)]
pub(super) struct Matrix {
    pub shape: Shape,
    pub entries: Rc<[Scalar]>,
}

impl From<Scalar> for Matrix {
    fn from(scalar: Scalar) -> Self {
        Self { shape: Shape::SCALAR, entries: Rc::new([scalar]) }
    }
}

impl Matrix {
    pub fn build(
        shape: Shape,
        mut entry: impl FnMut(usize, usize) -> Result<Scalar>,
    ) -> Result<Self> {
        let entries = shape.places().map(|(row, column)| entry(row, column));
        Ok(Self { shape, entries: entries.collect::<Result<_>>()? })
    }

    /// `parts`, of which there is at least one, each above the next.
    pub fn stack(parts: &[Self]) -> Result<Self> {
        let first = parts[0].shape;
        if parts.iter().any(|part| part.shape.columns != first.columns) {
            return Err(Error::malformed("the parts of this matrix differ in size"));
        }
        let shape = Shape { rows: parts.iter().map(|part| part.shape.rows).sum(), ..first };
        Ok(Self { shape, entries: parts.iter().flat_map(|part| &*part.entries).copied().collect() })
    }

    pub fn at(&self, row: usize, column: usize) -> Scalar {
        self.entries[row * self.shape.columns + column]
    }

    pub fn scalar(&self) -> Result<Scalar> {
        match *self.entries {
            [scalar] => Ok(scalar),
            _ => Err(Shape::SCALAR.mismatch(self.shape)),
        }
    }

    pub fn map(&self, change: impl Fn(Scalar) -> Result<Scalar>) -> Result<Self> {
        Self::build(self.shape, |row, column| change(self.at(row, column)))
    }

    pub fn transpose(&self) -> Self {
        let shape = Shape { rows: self.shape.columns, columns: self.shape.rows };
        Self { shape, entries: shape.places().map(|(row, column)| self.at(column, row)).collect() }
    }

    pub fn part(&self, rows: Range<usize>, columns: Range<usize>) -> Result<Self> {
        let shape = Shape { rows: rows.len(), columns: columns.len() };
        Self::build(shape, |row, column| Ok(self.at(rows.start + row, columns.start + column)))
    }

    /// It in `shape`: a scalar is repeated, and a vector may be turned.
    pub fn fit(&self, shape: Shape) -> Result<Self> {
        let is_vector = |shape: Shape| shape.rows == 1 || shape.columns == 1;
        if self.shape == Shape::SCALAR {
            Self::build(shape, |_, _| Ok(self.entries[0]))
        } else if self.shape == shape
            || (is_vector(self.shape) && is_vector(shape) && self.shape.size() == shape.size())
        {
            Ok(Self { shape, entries: Rc::clone(&self.entries) })
        } else {
            Err(shape.mismatch(self.shape))
        }
    }

    /// How many operations on scalars [`Self::binary`] may need.
    pub fn cost(&self, op: Binary, right: &Self) -> usize {
        if op == Binary::Mul && self.shape.columns == right.shape.rows {
            self.shape.size().saturating_mul(right.shape.columns)
        } else {
            self.shape.size().max(right.shape.size())
        }
    }

    pub fn binary(&self, op: Binary, right: &Self, builder: &Builder) -> Result<Self> {
        let apply = |a: Scalar, b| a.binary(op, b, builder);
        match (op, &*self.entries, &*right.entries) {
            (_, &[a], &[b]) => apply(a, b).map(Self::from),
            (Binary::Mul, &[a], _) => right.map(|b| apply(a, b)),
            (Binary::Mul | Binary::Div, _, &[b]) => self.map(|a| apply(a, b)),
            (Binary::Mul, ..) if self.shape.columns == right.shape.rows => {
                self.product(right, builder)
            }
            // Two columns of one size give their dot product.
            (Binary::Mul, ..) if self.shape == right.shape && self.shape.columns == 1 => {
                self.transpose().product(right, builder)
            }
            (Binary::Add | Binary::Sub, ..) if self.shape == right.shape => {
                Self::build(self.shape, |i, j| apply(self.at(i, j), right.at(i, j)))
            }
            _ => Err(Error::malformed(format!(
                "this operation cannot combine {} with {}",
                self.shape, right.shape
            ))),
        }
    }

    fn product(&self, right: &Self, builder: &Builder) -> Result<Self> {
        Self::build(Shape { columns: right.shape.columns, ..self.shape }, |row, column| {
            let term = |k| self.at(row, k).binary(Binary::Mul, right.at(k, column), builder);
            (1..self.shape.columns)
                .try_fold(term(0)?, |sum, k| sum.binary(Binary::Add, term(k)?, builder))
        })
    }
}
