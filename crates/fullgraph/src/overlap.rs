//! Which sets meet: the edges of the primal and the dual graph.

use std::collections::BTreeMap;

/// Each pair of `sets` that meet, in lexicographic order, with the members that they share. The
/// members are small numbers.
pub(crate) fn overlaps(sets: &[Vec<usize>]) -> impl Iterator<Item = ([usize; 2], Vec<usize>)> {
    let mut holders = vec![Vec::new(); sets.iter().flatten().max().map_or(0, |last| last + 1)];
    for (number, set) in sets.iter().enumerate() {
        set.iter().for_each(|&member| holders[member].push(number));
    }
    sets.iter().enumerate().flat_map(move |(first, set)| {
        let mut shared = BTreeMap::<_, Vec<_>>::new();
        for &member in set {
            let later = holders[member].iter().rev().take_while(|&&second| second > first);
            later.for_each(|&second| shared.entry(second).or_default().push(member));
        }
        shared.into_iter().map(move |(second, members)| ([first, second], members))
    })
}
