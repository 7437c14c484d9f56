//! Large cliques of a graph, found greedily.

use std::cmp::Reverse;

use ahash::AHashSet;

use crate::atom::Cell;

/// The search ends after testing so many pairs.
const MAX_TESTS: usize = 2_000_000;

/// Cliques of `least` or more cells, largest first. Each has an edge that no earlier find has.
pub(super) fn cliques(edges: impl Iterator<Item = (Cell, Cell)>, least: usize) -> Vec<Vec<Cell>> {
    let mut arcs: Vec<_> = edges.flat_map(|(a, b)| [(a, b), (b, a)]).collect();
    arcs.sort_unstable();
    arcs.dedup();
    let mut stars: Vec<_> = arcs.chunk_by(|a, b| a.0 == b.0).collect();
    let mut star_of = vec![&[][..]; arcs.last().map_or(0, |arc| arc.0.index() + 1)];
    stars.iter().for_each(|&star| star_of[star[0].0.index()] = star);
    stars.sort_by_key(|star| Reverse(star.len()));
    let degree = |cell: &Cell| star_of[cell.index()].len();
    let (mut found, mut covered, mut tests) = (Vec::new(), AHashSet::new(), 0);
    for &(first, second) in stars.into_iter().flatten() {
        if tests > MAX_TESTS || covered.contains(&(first, second)) {
            continue;
        }
        let mut candidates: Vec<_> = star_of[first.index()].iter().map(|arc| arc.1).collect();
        let (mut clique, mut next) = (vec![first], Some(second));
        while let Some(cell) = next {
            clique.push(cell);
            tests += candidates.len();
            candidates.retain(|&other| star_of[cell.index()].binary_search(&(cell, other)).is_ok());
            next = candidates.iter().copied().max_by_key(degree);
        }
        covered.extend(super::pairs(&clique).flat_map(|(&a, &b)| [(a, b), (b, a)]));
        found.extend(Some(clique).filter(|clique| clique.len() >= least));
    }
    found.sort_by_key(|clique| Reverse(clique.len()));
    found
}
