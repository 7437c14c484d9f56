//! Seeded families of networks, for experiments.
//!
//! ```
//! let network = csp_core::generate::colouring(10, 3, 40.0, 1)?;
//! assert_eq!((network.variables().len(), network.constraints().len()), (10, 18));
//! # Ok::<(), csp_core::generate::Impossible>(())
//! ```

mod job_shop;

use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand::seq::{IndexedRandom, SliceRandom, index};

use crate::{Domain, Network, Polarity, Relation, Value, VarId};
pub use job_shop::{JobShop, Operation};

/// The most pairs or tuples that a generator will list.
const MAX_SIZE: u128 = 10_000_000;

/// Why no network has the given parameters.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Impossible(&'static str);

type Generated<T = Network> = Result<T, Impossible>;

fn require(condition: bool, complaint: &'static str) -> Generated<()> {
    condition.then_some(()).ok_or(Impossible(complaint))
}

/// Requires that the product of `sizes` is neither zero nor huge.
fn require_sizes(sizes: &[usize]) -> Generated<()> {
    let product = sizes.iter().fold(1u128, |product, &size| product.saturating_mul(size as u128));
    require(product > 0, "sizes must be at least 1")?;
    require(product <= MAX_SIZE, "that is too large: over ten million pairs or tuples to list")
}

/// `percent` of `count`, rounded.
fn share(count: usize, percent: f64) -> Generated<usize> {
    require((0.0..=100.0).contains(&percent), "a percentage must lie between 0 and 100")?;
    Ok((count as f64 * percent / 100.0).round() as usize)
}

/// `count` different numbers below `length`, ascending.
fn sample(rng: &mut SmallRng, length: usize, count: usize) -> Vec<usize> {
    let mut numbers = index::sample(rng, length, count).into_vec();
    numbers.sort_unstable();
    numbers
}

/// Exactly `percent` of the pairs of `x` that are `eligible`.
fn edges(
    rng: &mut SmallRng,
    x: &[VarId],
    percent: f64,
    eligible: impl Fn(usize, usize) -> bool,
) -> Generated<Vec<[VarId; 2]>> {
    let pairs = (0..x.len()).flat_map(|a| (a + 1..x.len()).map(move |b| (a, b)));
    let pairs: Vec<_> = pairs.filter(|&(a, b)| eligible(a, b)).map(|(a, b)| [x[a], x[b]]).collect();
    let chosen = sample(rng, pairs.len(), share(pairs.len(), percent)?);
    Ok(chosen.into_iter().map(|place| pairs[place]).collect())
}

fn below(count: usize) -> Domain {
    (0..=count as Value - 1).into()
}

fn post(network: &mut Network, relation: impl Into<Relation>) {
    network.post(relation).expect("the generators make well-formed relations");
}

/// A random binary network: `density` percent of the pairs of variables are constrained, and each
/// constraint forbids `forbidden` pairs of values.
pub fn random(
    variables: usize,
    values: usize,
    density: f64,
    forbidden: usize,
    seed: u64,
) -> Generated {
    clustered(variables, values, 1, [density, 0.0], forbidden, seed)
}

/// Like [`random`], with the variables in `clusters` of equal size, give or take one. The two
/// `densities` hold within a cluster and between clusters (Pralet and Verfaillie, section 5.1).
pub fn clustered(
    variables: usize,
    values: usize,
    clusters: usize,
    densities: [f64; 2],
    forbidden: usize,
    seed: u64,
) -> Generated {
    require_sizes(&[variables, variables])?;
    require_sizes(&[values, values])?;
    require((1..=variables).contains(&clusters), "clusters must number from 1 to the variables")?;
    require(forbidden <= values * values, "more pairs of values are forbidden than exist")?;
    let (rng, mut network) = (&mut SmallRng::seed_from_u64(seed), Network::new());
    let x = network.array("x", &[variables], below(values));
    let cluster = |place: usize| place * clusters / variables;
    let mut scopes = Vec::new();
    for inside in 0..clusters {
        let [start, end] = [inside, inside + 1].map(|k| (k * variables).div_ceil(clusters));
        scopes.extend(edges(rng, &x[start..end], densities[0], |_, _| true)?);
    }
    scopes.extend(edges(rng, &x, densities[1], |a, b| cluster(a) != cluster(b))?);
    require_sizes(&[scopes.len().max(1), forbidden.max(1)])?;
    for scope in scopes {
        let pairs = sample(rng, values * values, forbidden).into_iter();
        let rows = pairs.map(|pair| [pair / values, pair % values].map(|value| value as Value));
        post(&mut network, Relation::table(scope, Polarity::Conflicts, rows));
    }
    Ok(network)
}

/// A Latin square to complete (Gomes and Selman, 1997). `filled` percent of the cells, or as many as
/// can, get a random value that their row and column lack. There may be no completion.
pub fn latin_square(order: usize, filled: f64, seed: u64) -> Generated {
    require_sizes(&[order; 3])?;
    let (rng, mut network) = (&mut SmallRng::seed_from_u64(seed), Network::new());
    let (mut given, mut missing) = (vec![None; order * order], share(order * order, filled)?);
    let mut cells: Vec<_> = (0..order * order).collect();
    cells.shuffle(rng);
    let (mut in_row, mut in_column) = (vec![false; cells.len()], vec![false; cells.len()]);
    for cell in cells {
        let (row, column) = (cell / order * order, cell % order * order);
        let free: Vec<_> =
            (0..order).filter(|v| !in_row[row + v] && !in_column[column + v]).collect();
        if let Some(&value) = free.choose(rng).filter(|_| missing > 0) {
            (in_row[row + value], in_column[column + value]) = (true, true);
            given[cell] = Some(Domain::from([value as Value]));
            missing -= 1;
        }
    }
    let domain = |cell: usize| given[cell].take().or_else(|| Some(below(order)));
    let x: Vec<_> =
        network.array_with("x", &[order, order], domain).iter().flatten().copied().collect();
    for line in 0..order {
        post(&mut network, Relation::all_different(&x[line * order..][..order]));
        post(&mut network, Relation::all_different(x[line..].iter().step_by(order)));
    }
    Ok(network)
}

/// The colouring of a random graph that has `density` percent of the possible edges.
pub fn colouring(vertices: usize, colours: usize, density: f64, seed: u64) -> Generated {
    require_sizes(&[vertices, vertices])?;
    require_sizes(&[colours])?;
    let (rng, mut network) = (&mut SmallRng::seed_from_u64(seed), Network::new());
    let x = network.array("x", &[vertices], below(colours));
    for [a, b] in edges(rng, &x, density, |_, _| true)? {
        post(&mut network, a.differs_from(b));
    }
    Ok(network)
}

/// One-slot meetings to schedule. Each of `people` attends `each` of them, one at a time, and is
/// available in `available` percent of the `slots`. A meeting needs all who attend it.
pub fn meetings(
    meetings: usize,
    people: usize,
    each: usize,
    slots: usize,
    available: f64,
    seed: u64,
) -> Generated {
    require_sizes(&[people, meetings, slots])?;
    require_sizes(&[people, meetings, meetings])?;
    require(each <= meetings, "a person attends more meetings than exist")?;
    let (rng, mut network) = (&mut SmallRng::seed_from_u64(seed), Network::new());
    let (mut domains, mut clashes) = (vec![below(slots); meetings], Vec::new());
    for _ in 0..people {
        let free = sample(rng, slots, share(slots, available)?);
        let free: Domain = free.into_iter().map(|slot| slot as Value).collect();
        let attended = sample(rng, meetings, each);
        for (place, &meeting) in attended.iter().enumerate() {
            domains[meeting] = domains[meeting].intersection(&free);
            clashes.extend(attended[..place].iter().map(|&other| (other, meeting)));
        }
    }
    clashes.sort_unstable();
    clashes.dedup();
    let cells = network.array_with("slot", &[meetings], |meeting| Some(domains[meeting].clone()));
    let slot: Vec<_> = cells.iter().flatten().copied().collect();
    for (a, b) in clashes {
        post(&mut network, slot[a].differs_from(slot[b]));
    }
    Ok(network)
}

/// `count` queens that do not attack each other, as the row of the queen in each column.
pub fn queens(count: usize) -> Generated {
    require_sizes(&[count, 3])?;
    let mut network = Network::new();
    let q = network.array("q", &[count], below(count));
    let columns = || q.iter().copied().zip::<std::ops::RangeFrom<Value>>(0..);
    post(&mut network, Relation::all_different(&q));
    post(&mut network, Relation::all_different(columns().map(|(row, column)| row + column)));
    post(&mut network, Relation::all_different(columns().map(|(row, column)| row - column)));
    Ok(network)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_persons_meetings_clash_and_share_their_free_slots() {
        let network = meetings(6, 1, 4, 50, 70.0, 1).unwrap();
        let mut sizes: Vec<_> = network.variables().iter().map(|x| x.domain.size()).collect();
        sizes.sort_unstable();
        assert_eq!((sizes, network.constraints().len()), (vec![35, 35, 35, 35, 50, 50], 6));
    }

    #[test]
    fn the_clustered_family_has_its_densities_and_tightness() {
        let paper = |seed| clustered(50, 15, 5, [30.0, 20.0], 87, seed).unwrap();
        let (network, mut inside) = (paper(1), 0);
        for constraint in network.constraints() {
            let Relation::Extension { table, .. } = &constraint.relation else { panic!() };
            assert_eq!(table.rows().collect::<std::collections::BTreeSet<_>>().len(), 87);
            let scope = constraint.relation.scope();
            inside += usize::from(scope[0].index() / 10 == scope[1].index() / 10);
        }
        assert_eq!((inside, network.constraints().len()), (5 * 14, 5 * 14 + 200));
        assert!(network == paper(1) && network != paper(2));
    }

    #[test]
    fn the_given_cells_of_a_latin_square_do_not_clash() {
        let network = latin_square(10, 42.0, 3).unwrap();
        let given = |id: VarId| Some(&network[id].domain).filter(|domain| domain.size() == 1);
        assert_eq!(network.variable_ids().filter_map(given).count(), 42);
        for line in network.constraints() {
            let values: Vec<_> = line.relation.scope().into_iter().filter_map(given).collect();
            assert!((0..values.len()).all(|place| !values[..place].contains(&values[place])));
        }
    }
}
