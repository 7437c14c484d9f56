//! The dual's tables: which tuples of two constraints agree on the variables that they share.

use ahash::AHashMap;
use csp_core::Value;

use super::tuples::Tuples;
use super::{Error, Options};
use crate::overlap::overlaps;

/// What a table takes beside its rows, in entries.
const TABLE_ENTRIES: u64 = 20;

/// Calls `visit` with each pair of constraints that share a variable, and the cells of their table.
/// All the tables are measured before the first is built.
pub(super) fn for_each_table(
    tuples: &[Tuples],
    options: &Options,
    mut visit: impl FnMut([usize; 2], Vec<Option<Value>>),
) -> Result<(), Error> {
    let scopes: Vec<Vec<_>> =
        tuples.iter().map(|each| each.scope.iter().map(|x| x.index()).collect()).collect();
    let (mut entries, mut effort, limit) = (0u64, 0, options.max_entries);
    for ([a, b], shared) in overlaps(&scopes) {
        entries += TABLE_ENTRIES;
        join([&tuples[a], &tuples[b]], &shared, options, |_, partners| {
            entries = entries.saturating_add(2 * partners.len() as u64);
        })?;
        // The whole size is worth telling, unless finding it is a long job too.
        effort += TABLE_ENTRIES + (tuples[a].count + tuples[b].count) as u64;
        if entries > limit && effort > limit / 4 {
            break;
        }
    }
    if entries > limit {
        return Err(Error::TooManyPairs { entries, limit });
    }
    for ([a, b], shared) in overlaps(&scopes) {
        let mut cells = Vec::new();
        join([&tuples[a], &tuples[b]], &shared, options, |number, partners| {
            cells.extend(partners.iter().flat_map(|&partner| [Some(number), Some(partner)]));
        })?;
        visit([a, b], cells);
    }
    Ok(())
}

/// Calls `visit` with each tuple of `left`, and those of `right` that agree with it on `shared`.
fn join(
    [left, right]: [&Tuples; 2],
    shared: &[usize],
    options: &Options,
    mut visit: impl FnMut(Value, &[Value]),
) -> Result<(), Error> {
    if options.limits.reached() {
        return Err(Error::Limit);
    }
    let mut by_key = AHashMap::<_, Vec<_>>::new();
    keys(right, shared).for_each(|(key, number)| by_key.entry(key).or_default().push(number));
    for (key, number) in keys(left, shared) {
        visit(number, by_key.get(&key).map_or(&[], Vec::as_slice));
    }
    Ok(())
}

/// The values of `shared` in each tuple, with its number.
fn keys(tuples: &Tuples, shared: &[usize]) -> impl Iterator<Item = (Vec<Value>, Value)> {
    let place = |&index: &usize| tuples.scope.partition_point(|x| x.index() < index);
    let places: Vec<_> = shared.iter().map(place).collect();
    tuples.rows().map(move |row| places.iter().map(|&place| row[place]).collect()).zip(0..)
}
