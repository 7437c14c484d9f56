//! How much a file may ask for. Each limit turns a crash on a damaged file into a message.
//!
//! A fuzzer gets small ones, so that it reaches them and spends no time below them.

/// Bytes in a file, after decompression.
pub(crate) const FILE_BYTES: u64 = 1 << 31;
/// A compressed file may grow by this factor, or else to so many bytes. Models grow by up to a few
/// hundred, and one byte repeated by several thousand.
pub(crate) const EXPANSION: u64 = 2000;
pub(crate) const FREELY_EXPANDED_BYTES: u64 = 1 << 25;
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
