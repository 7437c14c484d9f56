//! Large neighbourhood search: most variables keep their values from the best solution.
//!
//! Each kind of neighbourhood grows when it is searched to the end and shrinks when it is not.

use csp_core::{Assignment, Graph, Network, VarId};
use propagate::Atom;
use rand::rngs::SmallRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

use crate::{Solver, Verdict};

/// What one neighbourhood may take.
const CONFLICTS: u64 = 25;
const MAX_WORK: u64 = 1 << 21;
const FRESH_VALUES: f64 = 0.3;
const GROWTH: f64 = 1.12;

#[derive(Clone, Copy)]
enum Kind {
    Random,
    /// Stretches of variables that were declared together, such as some rows of a matrix.
    Stretches,
    /// Variables that share constraints.
    Connected,
    /// Those that have one of a few values, such as the items of some bins.
    Alike,
}

const KINDS: [Kind; 4] = [Kind::Random, Kind::Stretches, Kind::Connected, Kind::Alike];

pub(super) struct Neighbourhoods<'a> {
    network: &'a Network,
    graph: Graph,
    scopes: Vec<Vec<VarId>>,
    /// Per kind, the share of the variables that is set free.
    shares: [f64; KINDS.len()],
    rng: SmallRng,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(network: &'a Network, seed: u64) -> Self {
        let scopes =
            network.constraints().iter().map(|constraint| constraint.relation.scope()).collect();
        Self {
            network,
            graph: Graph::new(network),
            scopes,
            shares: [0.15; KINDS.len()],
            rng: SmallRng::seed_from_u64(seed),
        }
    }

    /// Searches one neighbourhood of `best` under the `given` assumptions.
    pub fn search(&mut self, solver: &mut Solver, given: &[Atom], best: &Assignment) -> Verdict {
        let kind = self.rng.random_range(0..KINDS.len());
        let is_free = self.choose(KINDS[kind], self.shares[kind], best);
        let mut kept: Vec<_> =
            self.network.variable_ids().filter(|id| !is_free[id.index()]).collect();
        // Models declare their choices before what follows from them, and what follows must be able
        // to give way. So the order of the arrays is kept, and only that within each is random.
        let same_array = |a: &VarId, b: &VarId| {
            self.network[*a].name.split('[').next() == self.network[*b].name.split('[').next()
        };
        kept.chunk_by_mut(same_array).for_each(|array| array.shuffle(&mut self.rng));
        if self.rng.random() {
            let first = kept
                .chunk_by(same_array)
                .max_by_key(|array| (array.len(), std::cmp::Reverse(array[0])));
            kept = first.unwrap_or_default().to_vec();
        }
        let mut atoms = given.to_vec();
        for id in kept {
            let (engine, value) = (solver.engine(), best[id]);
            let var = engine.var(id).expect("the model is loaded");
            match engine.literal(var, value) {
                Some(literal) => atoms.push(literal),
                None => atoms.extend([var.at_most(value), var.at_least(value)]),
            }
        }
        // Old values lead back to the old solution, and fresh ones often to none.
        if self.rng.random_bool(FRESH_VALUES) {
            solver.forget_values();
        } else {
            solver.aim_at(self.network, best);
        }
        let verdict = solver.solve_leniently(&atoms, given.len(), (CONFLICTS, MAX_WORK));
        let factor = match verdict {
            Verdict::Sat => 1.0,
            Verdict::Unsat(_) => GROWTH,
            Verdict::Unknown => 1.0 / GROWTH,
        };
        self.shares[kind] = (self.shares[kind] * factor).clamp(0.001, 0.9);
        verdict
    }

    fn choose(&mut self, kind: Kind, share: f64, best: &Assignment) -> Vec<bool> {
        let count = self.network.variables().len();
        let wanted = ((count as f64 * share).ceil() as usize).min(count);
        let (mut is_free, mut freed) = (vec![false; count], Vec::new());
        let stretch = wanted.div_ceil(self.rng.random_range(1..=4));
        // The number of attempts is bounded, because late ones mostly hit what is free already.
        for _ in 0..8 * wanted {
            if freed.len() >= wanted {
                break;
            }
            let (any, mut picked) = (self.rng.random_range(0..count), Vec::new());
            match kind {
                Kind::Random => picked.push(any),
                Kind::Stretches => picked.extend((any..any + stretch).map(|index| index % count)),
                Kind::Connected => picked.push(self.neighbour(&freed).map_or(any, VarId::index)),
                Kind::Alike => {
                    picked.extend(
                        (0..count).filter(|&index| best.values()[index] == best.values()[any]),
                    );
                    picked.shuffle(&mut self.rng);
                    picked.truncate(wanted.div_ceil(2));
                }
            }
            freed.extend(
                picked
                    .into_iter()
                    .filter(|&index| !std::mem::replace(&mut is_free[index], true))
                    .map(VarId::new),
            );
        }
        is_free
    }

    /// A variable that shares a constraint with one of `freed`, a small one by preference.
    fn neighbour(&mut self, freed: &[VarId]) -> Option<VarId> {
        let constraints = self.graph.constraints_of(*freed.choose(&mut self.rng)?);
        let scopes = [constraints.choose(&mut self.rng)?, constraints.choose(&mut self.rng)?]
            .map(|id| &self.scopes[id.index()]);
        scopes.into_iter().min_by_key(|scope| scope.len())?.choose(&mut self.rng).copied()
    }
}
