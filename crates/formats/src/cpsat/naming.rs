//! Names, which CP-SAT takes as they come, and the arrays that they suggest.

use ahash::{AHashMap, AHashSet};
use csp_core::{Array, Labels, Value, VarId};

use crate::names::{Indices, check_name, plain_label, split_indices};

/// An array may have so many cells for each of its variables. The others are holes.
const MOST_CELLS_EACH: usize = 16;
/// With fewer, words such as `start` and `end` more likely name two arrays than index one.
const FEWEST_WORDS: usize = 3;

/// Variables whose names differ only in their indices.
pub(super) struct Family {
    pub members: Vec<usize>,
    /// Without its cells, and with that of each member. There is none if they are too far apart.
    layout: Option<(Array, Vec<usize>)>,
}

/// The `names`, with `[0]`, `[1]` and so on after any that several have. Empty ones stay so.
pub(super) fn distinct<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let mut counts = AHashMap::<_, (usize, usize)>::new();
    names.clone().for_each(|name| counts.entry(name).or_default().0 += 1);
    let rename = |name: &'a str| match counts[name] {
        (count, next) if count > 1 && !name.is_empty() => {
            let numbered = (next..).map(|number| (number, format!("{name}[{number}]")));
            let mut free = numbered.filter(|(_, it)| !counts.contains_key(it.as_str()));
            let (number, numbered) = free.next().expect("only so many names are taken");
            counts.insert(name, (count, number + 1));
            numbered
        }
        _ => name.to_owned(),
    };
    names.map(rename).collect()
}

/// What the names of a family have in common, and the indices of one.
type Split<'a> = Option<(Vec<&'a str>, Vec<&'a str>)>;

/// `x[2][3]`, `x[Ann,Mon]`, and `x[(2, 3)]` as pandas writes it.
fn by_brackets(name: &str) -> Split<'_> {
    let (base, rest) = split_indices(name);
    let mut indices = Indices::of(rest);
    let listed = std::iter::from_fn(|| indices.next());
    let listed: Vec<_> = listed.map(|index| index.trim_matches(['(', ')', '\''])).collect();
    (indices.is_done() && !listed.is_empty()).then(|| (vec![base], listed))
}

/// `shift_Ann_Mon`.
fn by_words(name: &str) -> Split<'_> {
    let mut words = name.split(['_', ' ']);
    let (first, rest) = (words.next()?, Vec::from_iter(words));
    (rest.len() > 1).then(|| (vec![first], rest))
}

/// `shift_n2_d3`.
fn by_numbers(name: &str) -> Split<'_> {
    let numbers: Vec<_> =
        name.split(|it: char| !it.is_ascii_digit()).filter(|it| !it.is_empty()).collect();
    let rest = name.split(|it: char| it.is_ascii_digit()).filter(|it| !it.is_empty());
    (!numbers.is_empty()).then(|| (rest.collect(), numbers))
}

/// The families among distinct `names`. An array gets a name that nothing else has.
pub(super) fn families(names: &[String]) -> Vec<Family> {
    let (mut families, mut is_placed) = (Vec::new(), vec![false; names.len()]);
    let mut taken: AHashSet<_> = names.iter().cloned().collect();
    for (round, split) in [by_brackets, by_words, by_numbers].into_iter().enumerate() {
        let (mut places, mut groups) = (AHashMap::new(), Vec::new());
        for (member, name) in names.iter().enumerate().filter(|it| !is_placed[it.0]) {
            let Some((common, indices)) = split(name) else { continue };
            let place = *places.entry((common.clone(), indices.len())).or_insert(groups.len());
            if place == groups.len() {
                groups.push((common, Vec::new(), vec![Vec::new(); indices.len()]));
            }
            groups[place].1.push(member);
            groups[place].2.iter_mut().zip(indices).for_each(|(column, index)| column.push(index));
        }
        for (common, members, columns) in groups {
            let mut layout = layout(&columns);
            let is_family = match round {
                0 => true,
                1 => layout.as_ref().is_some_and(|it| is_indexed_by_words(&it.0, members.len())),
                _ => members.len() > 1,
            };
            if !is_family {
                continue;
            }
            let name = array_name(&common, round == 0).find(|it| taken.insert(it.clone()));
            layout = layout.zip(name).map(|((mut array, cells), name)| {
                array.name = name;
                (array, cells)
            });
            members.iter().for_each(|&member| is_placed[member] = true);
            families.push(Family { members, layout });
        }
    }
    families
}

/// What an array might be called, best first: `shift` or `shift_n_d` for `shift_n2_d3`.
fn array_name(common: &[&str], is_stated: bool) -> impl Iterator<Item = String> + use<> {
    let words = common.iter().flat_map(|part| part.split(|it: char| !it.is_alphanumeric()));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let leading = common
        .first()
        .and_then(|it| it.rsplit_once('_'))
        .filter(|it| it.1.len() <= 1)
        .map(|it| it.0.to_owned());
    let first = if is_stated { Some(common.concat()) } else { leading };
    first.into_iter().chain([words.join("_")]).filter(|name| check_name(name).is_ok())
}

/// Whether the array is full, and has words for indices that are not just numbers with a prefix.
fn is_indexed_by_words(array: &Array, members: usize) -> bool {
    let is_wordy = |axis: &&Labels| axis.names().iter().any(|it| !it.contains(char::is_numeric));
    let wordy: Vec<_> = array.axes.iter().filter(is_wordy).map(|it| it.names().len()).collect();
    wordy.first().is_some_and(|&count| count >= FEWEST_WORDS)
        && array.shape.iter().all(|&side| side > 1)
        && array.shape.iter().product::<usize>() == members
}

/// An array for the indices in `columns`, and the cell of each row.
fn layout(columns: &[Vec<&str>]) -> Option<(Array, Vec<usize>)> {
    let count = columns.first()?.len();
    let (mut shape, mut axes, mut cells, mut size) =
        (Vec::new(), Vec::new(), vec![0; count], 1usize);
    for column in columns {
        let (axis, side, places) = numbered(column).or_else(|| labelled(column))?;
        size = size.checked_mul(side).filter(|&size| size <= MOST_CELLS_EACH * count)?;
        cells.iter_mut().zip(places).for_each(|(cell, place)| *cell = *cell * side + place);
        shape.push(side);
        axes.push(axis);
    }
    if axes.iter().all(|axis| axis.first() == 0 && axis.names().is_empty()) {
        axes.clear();
    }
    // `x1` and `x01` would share a cell.
    (AHashSet::from_iter(&cells).len() == count).then(|| (Array::new("", shape, axes), cells))
}

/// An axis, its length, and the place of each index on it.
type Axis = (Labels, usize, Vec<usize>);

fn numbered(column: &[&str]) -> Option<Axis> {
    let numbers = column.iter().map(|it| it.parse::<i32>().ok()).collect::<Option<Vec<_>>>()?;
    let (&first, &last) = numbers.iter().min().zip(numbers.iter().max())?;
    let side = Some(last.abs_diff(first) as usize + 1).filter(|&it| it <= 2 * column.len())?;
    let places = numbers.iter().map(|number| number.abs_diff(first) as usize).collect();
    Some((Labels::new(Value::from(first), []), side, places))
}

fn labelled(column: &[&str]) -> Option<Axis> {
    let (mut places, mut labels) = (AHashMap::new(), Vec::new());
    let mut place = |index: &str| {
        *places.entry(plain_label(index)).or_insert_with_key(|label| {
            labels.push(label.clone());
            labels.len() - 1
        })
    };
    let places = column.iter().map(|index| (!index.is_empty()).then(|| place(index)));
    let places = places.collect::<Option<_>>()?;
    let side = labels.len();
    Some((Labels::new(0, labels), side, places))
}

impl Family {
    /// Its array, if each member has a variable of the plan.
    pub fn into_array(self, planned: impl Fn(usize) -> Option<VarId>) -> Option<Array> {
        let (mut array, cells) = self.layout?;
        array.cells = vec![None; array.shape.iter().product()];
        for (member, cell) in self.members.into_iter().zip(cells) {
            array.cells[cell] = Some(planned(member)?);
        }
        Some(array)
    }
}
