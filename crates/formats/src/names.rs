//! From names to variables: `y`, `x[2][0]`, and slices such as `x[][1..3]`.

use std::ops::Range;

use ahash::AHashMap;
use csp_core::{Array, Network, VarId};

use crate::error::{Error, Result, quoted};
use crate::scanner::split_range;

/// What a declared name stands for.
#[derive(Clone, Copy)]
pub(crate) enum Declared {
    Variable(VarId),
    /// By its place in [`Network::arrays`].
    Array(usize),
}

/// The declared names of a network. Array cells are found by arithmetic, and cost nothing here.
#[derive(Default)]
pub(crate) struct Names(AHashMap<String, Declared>);

impl Names {
    pub fn of(network: &Network) -> Self {
        let mut names = Self::default();
        let mut in_array = vec![false; network.variables().len()];
        for (place, array) in network.arrays().iter().enumerate() {
            names.declare(&array.name, Declared::Array(place));
            array.cells.iter().flatten().for_each(|x| in_array[x.index()] = true);
        }
        for x in network.variable_ids().filter(|x| !in_array[x.index()]) {
            names.declare(&network[x].name, Declared::Variable(x));
        }
        names
    }

    pub fn declare(&mut self, name: &str, what: Declared) {
        self.0.insert(name.to_owned(), what);
    }

    pub fn forget(&mut self, name: &str) {
        self.0.remove(name);
    }

    pub fn get(&self, name: &str) -> Option<Declared> {
        self.0.get(name).copied()
    }
}

/// A network and its names: all that is needed to resolve a reference.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub network: &'a Network,
    pub names: &'a Names,
}

impl<'a> Scope<'a> {
    /// The one variable that is called `name`.
    pub fn variable(self, name: &str) -> Option<VarId> {
        let (base, mut indices) = split_indices(name);
        let Some(Declared::Array(place)) = self.names.get(base) else {
            return match self.names.get(name)? {
                Declared::Variable(x) => Some(x),
                Declared::Array(_) => None,
            };
        };
        let array = &self.network.arrays()[place];
        let mut cell = 0;
        for &side in &array.shape {
            let index = next_index(&mut indices)?.parse().ok().filter(|&i: &usize| i < side)?;
            cell = cell * side + index;
        }
        array.cells[cell].filter(|_| indices.is_empty())
    }

    /// The cells that `reference` selects, last index fastest; `None` is a hole within a slice.
    pub fn cells(self, reference: &str) -> Result<Vec<Option<VarId>>> {
        if let Some(x) = self.variable(reference) {
            return Ok(vec![Some(x)]);
        }
        let (array, slice) = self.slice(reference)?;
        if !is_slice(reference) {
            return Err(Error::malformed(format!("{} is a hole in its array", quoted(reference))));
        }
        Ok(slice.cells().map(|cell| array.cells[cell]).collect())
    }

    /// The variables of a name, a slice or a whole array.
    pub fn variables(self, reference: &str) -> Result<Vec<VarId>> {
        let cells = match self.names.get(reference) {
            Some(Declared::Array(place)) => self.network.arrays()[place].cells.clone(),
            _ => self.cells(reference)?,
        };
        Ok(cells.into_iter().flatten().collect())
    }

    pub fn slice(self, reference: &str) -> Result<(&'a Array, Slice<'a>)> {
        let Some(Declared::Array(place)) = self.names.get(split_indices(reference).0) else {
            return Err(Error::malformed(format!("unknown variable {}", quoted(reference))));
        };
        let array = &self.network.arrays()[place];
        Ok((array, Slice::parse(reference, &array.shape)?))
    }
}

/// Refuses what cannot name a variable or an array.
pub(crate) fn check_name(name: &str) -> Result<()> {
    let is_name = name.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '.'));
    if !is_name {
        return Err(Error::malformed(format!("{} is not a valid name", quoted(name))));
    }
    Ok(())
}

/// Whether `word` has an index that is empty or a range.
pub(crate) fn is_slice(word: &str) -> bool {
    let mut pairs = split_indices(word).1.as_bytes().windows(2);
    pairs.any(|pair| matches!(pair, b"[]" | b".."))
}

/// `x[1][2]` as `x` and `[1][2]`.
pub(crate) fn split_indices(reference: &str) -> (&str, &str) {
    reference.split_at(reference.bytes().position(|b| b == b'[').unwrap_or(reference.len()))
}

/// Removes the first `[index]` from `indices`.
pub(crate) fn next_index<'a>(indices: &mut &'a str) -> Option<&'a str> {
    let opened = indices.strip_prefix('[')?;
    let (index, rest) = opened.split_at(opened.bytes().position(|byte| byte == b']')?);
    *indices = &rest[1..];
    Some(index)
}

/// A box of cells in an array.
pub(crate) struct Slice<'a> {
    shape: &'a [usize],
    ranges: Vec<Range<usize>>,
    /// The lengths of the dimensions that were not given as a single index.
    pub sides: Vec<usize>,
}

impl<'a> Slice<'a> {
    pub fn parse(reference: &str, shape: &'a [usize]) -> Result<Self> {
        Self::within(split_indices(reference).1, shape).ok_or_else(|| {
            let size: String = shape.iter().map(|side| format!("[{side}]")).collect();
            Error::malformed(format!("{} does not fit an array of size {size}", quoted(reference)))
        })
    }

    fn within(mut indices: &str, shape: &'a [usize]) -> Option<Self> {
        let mut slice = Self { shape, ranges: Vec::new(), sides: Vec::new() };
        for &side in shape {
            let index = next_index(&mut indices)?;
            let place = |text: &str| text.parse().ok().filter(|&place: &usize| place < side);
            let (range, is_side) = match split_range(index) {
                Some((low, high)) => (place(low)?..place(high)? + 1, true),
                None if index.is_empty() => (0..side, true),
                None => (place(index)?..place(index)? + 1, false),
            };
            if range.is_empty() && !index.is_empty() {
                return None;
            }
            slice.sides.extend(is_side.then_some(range.len()));
            slice.ranges.push(range);
        }
        indices.is_empty().then_some(slice)
    }

    /// The cells' numbers in the whole array, ascending.
    pub fn cells(&self) -> impl Iterator<Item = usize> {
        (0..self.ranges.iter().map(Range::len).product()).map(|mut rank: usize| {
            let (mut cell, mut stride) = (0, 1);
            for (range, side) in self.ranges.iter().zip(self.shape).rev() {
                cell += (range.start + rank % range.len()) * stride;
                rank /= range.len();
                stride *= side;
            }
            cell
        })
    }
}
