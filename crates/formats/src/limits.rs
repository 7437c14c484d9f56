//! How much a file may ask for. Each limit turns a crash on a damaged file into a message.
//!
//! A fuzzer gets small ones, so that it reaches them and spends no time below them.

use std::cell::Cell;

use csp_core::{Constraint, Expr, Variable};

use crate::error::{Error, Result};

/// Bytes that a model's variables, constraints and terms take in all, once spelled out.
const MODEL_BYTES: u64 = if cfg!(fuzzing) { 1 << 20 } else { 1 << 31 };
/// A term often gets a coefficient that nobody wrote.
const TERM_BYTES: usize = 2 * size_of::<Expr>();
/// Bytes in a file, after decompression.
pub(crate) const FILE_BYTES: u64 = 1 << 31;
/// A compressed file may grow by this factor, or else to so many bytes. Models grow by up to a few
/// hundred, and one byte repeated by several thousand.
pub(crate) const EXPANSION: u64 = 2000;
pub(crate) const FREELY_EXPANDED_BYTES: u64 = 1 << 25;
/// Bytes in a workbook once it is unpacked, and cells in its sheets.
pub(crate) const WORKBOOK_BYTES: u64 = 1 << 29;
pub(crate) const WORKBOOK_CELLS: usize = 1 << 23;
/// Four times what `xz -9` asks for.
pub(crate) const DICTIONARY_BYTES: u32 = 1 << 28;
/// Variables and holes in a model, and entries in one list once its short forms are spelled out.
pub(crate) const ENTRIES: usize = if cfg!(fuzzing) { 1 << 10 } else { 1 << 24 };
/// Operators inside one another.
pub(crate) const EXPRESSION_DEPTH: usize = 1000;
/// XML elements inside one another, and brackets in FlatZinc and in MiniZinc's data.
pub(crate) const ELEMENT_DEPTH: usize = 100;
/// Brackets, indices and loops inside one another, in Minibex.
pub(crate) const MINIBEX_DEPTH: usize = 200;
/// Tokens in a Minibex model, and operations once its loops, sums and functions are spelled out.
pub(crate) const MINIBEX_STEPS: usize = if cfg!(fuzzing) { 1 << 13 } else { 1 << 24 };
/// Possible members of a set variable.
pub(crate) const SET_MEMBERS: u64 = if cfg!(fuzzing) { 1 << 6 } else { 1 << 20 };

/// What a model has taken of [`MODEL_BYTES`]. A reader asks before it spells anything out.
#[derive(Default)]
pub(crate) struct Room(Cell<u64>);

impl Room {
    /// Refuses `bytes` more, if they do not fit. They are not counted.
    pub fn check(&self, bytes: u64) -> Result<()> {
        if self.0.get().saturating_add(bytes) > MODEL_BYTES {
            let limit = format_args!("{} MiB", MODEL_BYTES >> 20);
            return Err(Error::too_large(limit, "in the model, once it is spelled out"));
        }
        Ok(())
    }

    pub fn take(&self, count: u64, bytes_each: usize) -> Result<()> {
        let bytes = count.saturating_mul(bytes_each as u64);
        self.check(bytes).map(|()| self.0.set(self.0.get() + bytes))
    }

    pub fn take_terms(&self, count: u64) -> Result<()> {
        self.take(count, TERM_BYTES)
    }

    /// Like [`Self::check`], for terms.
    pub fn check_terms(&self, count: u64) -> Result<()> {
        self.check(count.saturating_mul(TERM_BYTES as u64))
    }

    /// For variables whose names have about so many bytes.
    pub fn take_variables(&self, count: u64, name: usize) -> Result<()> {
        self.take(count, size_of::<Variable>() + name)
    }

    /// For a constraint without its terms, whose id and text have so many bytes.
    pub fn take_constraint(&self, words: usize) -> Result<()> {
        self.take(1, size_of::<Constraint>() + words)
    }
}
