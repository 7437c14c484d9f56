//! The filtering rules. Every constraint is compiled to these, to clauses and to edges.

mod arithmetic;
mod circuit;
mod cumulative;
mod disjunctive;
mod element;
mod energy;
mod equality;
mod hall;
mod linear;
mod logic;
mod matching;
mod matrix;
mod maximum;
mod table;
mod throttled;

pub(crate) use arithmetic::{Arithmetic, Operation, Product};
pub(crate) use circuit::Circuit;
pub(crate) use cumulative::Cumulative;
pub(crate) use disjunctive::Disjunctive;
pub(crate) use element::Element;
pub(crate) use energy::Energy;
pub(crate) use equality::{Equal, NotEqual};
pub(crate) use hall::HallIntervals;
pub(crate) use linear::{Linear, Term};
pub(crate) use logic::{AtMostOne, Clause};
pub(crate) use matching::Matching;
pub(crate) use matrix::{Matrix, Revision};
pub(crate) use maximum::Maximum;
pub(crate) use table::{CompactTable, Rows, STAR};
pub(crate) use throttled::Throttled;

use crate::atom::Var;

/// A stretch of time. Something else keeps `start + duration = end`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: Var,
    pub duration: Var,
    pub end: Var,
}

impl Interval {
    /// The same stretch with time running backwards, so that a rule for starts also serves ends.
    pub fn mirrored(self) -> Self {
        Self { start: -self.end, duration: self.duration, end: -self.start }
    }
}
