//! From names to variables: `y`, `x[2][0]`, `x[3,Mon]`, and slices such as `x[][1..3]` or `x[3,..]`.

mod fields;

use std::ops::Range;

use ahash::AHashMap;
use csp_core::{Array, Labels, Network, Value, VarId};

use crate::error::{Error, Result, quoted};
use crate::glob;
use crate::limits::Room;

/// What a declared name stands for.
#[derive(Clone, Copy)]
pub(crate) enum Declared {
    Variable(VarId),
    /// By its place in [`Network::arrays`].
    Array(usize),
}

/// The declared names of a network. Array cells are found by arithmetic, and cost nothing here.
#[derive(Default)]
pub(crate) struct Names {
    declared: AHashMap<String, Declared>,
    /// The symbols of a model that is being read, numbered as they first appear.
    symbols: AHashMap<String, Value>,
    /// Whether a network that was read already has names for any values or indices.
    has_labels: bool,
}

impl Names {
    pub fn of(network: &Network) -> Self {
        let has_labels = all_labels(network).any(|labels| !labels.names().is_empty());
        let mut names = Self { has_labels, ..Self::default() };
        let mut in_array = vec![false; network.variables().len()];
        for (place, array) in network.arrays().iter().enumerate() {
            names.declare(&array.name, Declared::Array(place));
            array.cells.iter().flatten().for_each(|x| in_array[x.index()] = true);
        }
        let is_named =
            |&x: &VarId| network[x].keeps_name || !network[x].is_introduced && !in_array[x.index()];
        for x in network.variable_ids().filter(is_named) {
            names.declare(&network[x].name, Declared::Variable(x));
        }
        names
    }

    pub fn declare(&mut self, name: &str, what: Declared) {
        self.declared.insert(name.to_owned(), what);
    }

    pub fn forget(&mut self, name: &str) {
        self.declared.remove(name);
    }

    pub fn get(&self, name: &str) -> Option<Declared> {
        self.declared.get(name).copied()
    }

    /// The number of the symbol `name`, which may be new.
    pub fn declare_symbol(&mut self, name: &str) -> Value {
        let next = self.symbols.len() as Value;
        self.symbol(name).unwrap_or_else(|| *self.symbols.entry(name.to_owned()).or_insert(next))
    }

    pub fn symbol(&self, name: &str) -> Option<Value> {
        self.symbols.get(name).copied()
    }

    /// Whether any value may have a name.
    pub fn has_labels(&self) -> bool {
        self.has_labels || !self.symbols.is_empty()
    }

    /// In the order of their numbers.
    pub fn symbols(&self) -> Vec<String> {
        let mut symbols: Vec<_> = self.symbols.keys().cloned().collect();
        symbols.sort_by_cached_key(|name| self.symbols[name]);
        symbols
    }

    /// `reference` with the declared name that its own is most likely a misspelling of.
    pub fn suggest(&self, reference: &str) -> Option<String> {
        let (base, indices) = split_indices(reference);
        let (typed, length) = (base.to_lowercase(), base.chars().count());
        let most = length.div_ceil(4).min(length / 2).min(3);
        let near = self.declared.keys().filter(|name| name.len().abs_diff(base.len()) <= 4 * most);
        let slips = near.map(|name| (strsim::osa_distance(&typed, &name.to_lowercase()), name));
        let (_, name) = slips.min().filter(|&(slips, name)| slips <= most && name != base)?;
        Some(format!("{name}{indices}"))
    }

    pub fn unknown(&self, reference: &str) -> Error {
        let advice =
            self.suggest(reference).map(|name| format!("; did you mean {}?", quoted(&name)));
        Error::malformed(format!(
            "unknown variable {}{}",
            quoted(reference),
            advice.unwrap_or_default()
        ))
    }
}

/// A network and its names: all that is needed to resolve a reference.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub network: &'a Network,
    pub names: &'a Names,
    /// For what references and short forms spell out.
    pub room: &'a Room,
}

impl<'a> Scope<'a> {
    /// The one variable that is called `name`.
    pub fn variable(self, name: &str) -> Option<VarId> {
        self.cell(name).or_else(|| match self.names.get(name) {
            Some(Declared::Variable(x)) => Some(x),
            _ => self.field(name),
        })
    }

    fn cell(self, name: &str) -> Option<VarId> {
        let (base, indices) = split_indices(name);
        let Declared::Array(place) = self.names.get(base)? else { return None };
        let array = &self.network.arrays()[place];
        let (mut cell, mut indices) = (0, Indices::of(indices));
        for (dimension, &side) in array.shape.iter().enumerate() {
            let place = index_place(indices.next()?, array.axes.get(dimension));
            cell = cell * side + place.filter(|&place| place < side)?;
        }
        array.cells[cell].filter(|_| indices.is_done())
    }

    /// The value that some variable calls `name`.
    pub fn label(self, name: &str) -> Option<Value> {
        if !self.names.has_labels {
            return self.names.symbol(name);
        }
        all_labels(self.network).find_map(|labels| member(labels, name))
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

    /// The variables of a name, a slice, a whole array, or a pattern for their names.
    pub fn variables(self, reference: &str) -> Result<Vec<VarId>> {
        if glob::is_pattern(reference) && self.variable(reference).is_none() {
            let fits = |&x: &VarId| {
                self.network[x].has_name() && glob::matches(reference, &self.network[x].name)
            };
            let found = Vec::from_iter(self.network.variable_ids().filter(fits));
            let none = || Error::malformed(format!("no variable is called {}", quoted(reference)));
            return Some(found).filter(|it| !it.is_empty()).ok_or_else(none);
        } else if let Some(variables) = self.whole_records(reference) {
            return variables;
        }
        let cells = match self.names.get(reference) {
            Some(Declared::Array(place)) => self.network.arrays()[place].cells.clone(),
            _ => self.cells(reference)?,
        };
        Ok(cells.into_iter().flatten().collect())
    }

    pub fn slice(self, reference: &str) -> Result<(&'a Array, Slice<'a>)> {
        let Some(Declared::Array(place)) = self.names.get(split_indices(reference).0) else {
            return Err(self.names.unknown(reference));
        };
        let array = &self.network.arrays()[place];
        Ok((array, Slice::parse(reference, &array.shape, &array.axes)?))
    }
}

/// The names for indices and for values in `network`.
pub(crate) fn all_labels(network: &Network) -> impl Iterator<Item = &Labels> {
    let labels = network.variables().iter().filter_map(|variable| variable.labels.as_ref());
    let mut last = None;
    let is_new = move |it: &&Labels| last.replace(it.names().as_ptr()) != Some(it.names().as_ptr());
    network.arrays().iter().flat_map(|array| &array.axes).chain(labels).filter(is_new)
}

/// Refuses a bare `number` that is also the name of another value among `labels`.
pub(crate) fn check_unambiguous(number: Value, labels: &Labels) -> Result<()> {
    let Some(name) = labels.namesake(number) else { return Ok(()) };
    let numbered = labels.place(number).and_then(|place| labels.names().get(place));
    Err(Error::malformed(match numbered {
        Some(other) => format!(
            "{number} may be the member '{name}' or member number {number}, which is '{other}': \
             write one of them in quotes"
        ),
        None => format!("no member has the number {number}: write '{name}', in quotes"),
    }))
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

/// The name of a variable as typed text has it: between backticks, if it would not be read otherwise.
pub fn as_reference(name: &str) -> String {
    let (base, indices) = split_indices(name);
    let is_closed = indices.is_empty() || indices.ends_with(']') || indices.contains("].");
    let is_plain =
        check_name(base).is_ok() && is_closed && !indices.contains(['\'', '"', '*', '?']);
    if is_plain { name.to_owned() } else { format!("`{name}`") }
}

/// Whether `word` has an index that is empty or a range.
pub(crate) fn is_slice(word: &str) -> bool {
    let mut pairs = split_indices(word).1.as_bytes().windows(2);
    pairs.any(|pair| matches!(pair, [b'[' | b',', b']' | b','] | b".."))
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

/// The indices of `[1][2]` or of `[1,2]`.
pub(crate) struct Indices<'a> {
    /// What is left of the present brackets.
    inside: Option<&'a str>,
    after: &'a str,
}

impl<'a> Indices<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { inside: None, after: text }
    }

    #[inline]
    pub fn next(&mut self) -> Option<&'a str> {
        let inside = self.inside.take().or_else(|| next_index(&mut self.after))?;
        let comma = inside.bytes().position(|byte| byte == b',');
        self.inside = comma.map(|comma| &inside[comma + 1..]);
        Some(inside[..comma.unwrap_or(inside.len())].trim_ascii())
    }

    pub fn is_done(&self) -> bool {
        self.inside.is_none() && self.after.is_empty()
    }
}

/// How far `index` is from the first of its dimension. A member of an enum may be given by number.
#[inline]
pub(crate) fn index_place(index: &str, axis: Option<&Labels>) -> Option<usize> {
    let Some(axis) = axis else { return index.parse().ok() };
    let has_numerals = axis.names().first().is_some_and(|name| name.parse::<Value>().is_ok());
    let by_number = || index.parse().ok().filter(|_| !has_numerals);
    axis.place(member(axis, index).or_else(by_number)?)
}

/// A member of an enum without its quotes, and without what would end an index.
pub(crate) fn plain_label(name: &str) -> String {
    let name = name.replace('\'', "").replace(", ", " ").replace(',', " ");
    name.replace('[', "(").replace(']', ")").replace("..", "…")
}

/// The value that is called `name`, by replan or by the model.
pub fn member(labels: &Labels, name: &str) -> Option<Value> {
    let is_spelt_otherwise =
        !labels.names().is_empty() && name.contains(['\'', ',', '[', ']', '.']);
    labels.value(name).or_else(|| labels.value(&is_spelt_otherwise.then(|| plain_label(name))?))
}

/// A box of cells in an array.
pub(crate) struct Slice<'a> {
    shape: &'a [usize],
    ranges: Vec<Range<usize>>,
    /// The lengths of the dimensions that were not given as a single index.
    pub sides: Vec<usize>,
}

impl<'a> Slice<'a> {
    pub fn parse(reference: &str, shape: &'a [usize], axes: &[Labels]) -> Result<Self> {
        Self::within(split_indices(reference).1, shape, axes).ok_or_else(|| {
            let ends = |(axis, side): (&Labels, &usize)| {
                format!("{}..{}", axis.show_place(0), axis.show_place(side.saturating_sub(1)))
            };
            let array = match axes.iter().zip(shape).map(ends).collect::<Vec<_>>().join(",") {
                ends if ends.is_empty() => shape
                    .iter()
                    .fold("of size ".into(), |size: String, side| format!("{size}[{side}]")),
                ends => format!("over [{ends}]"),
            };
            Error::malformed(format!("{} does not fit an array {array}", quoted(reference)))
        })
    }

    fn within(indices: &str, shape: &'a [usize], axes: &[Labels]) -> Option<Self> {
        let (mut slice, mut indices) =
            (Self { shape, ranges: Vec::new(), sides: Vec::new() }, Indices::of(indices));
        for (dimension, &side) in shape.iter().enumerate() {
            let index = indices.next().map(|index| if index == ".." { "" } else { index })?;
            let place =
                |text: &str| index_place(text, axes.get(dimension)).filter(|&place| place < side);
            let (range, is_side) = match index.split_once("..") {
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
        indices.is_done().then_some(slice)
    }

    /// Its height and width as a matrix. One side alone is a row if it runs along the array's last
    /// dimension, and a column otherwise.
    pub fn as_matrix(&self) -> Option<[usize; 2]> {
        match self.sides[..] {
            [] => Some([1, 1]),
            [side] if self.ranges.last()?.len() == side => Some([1, side]),
            [side] => Some([side, 1]),
            [height, width] => Some([height, width]),
            _ => None,
        }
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
