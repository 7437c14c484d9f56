//! Counting by plain enumeration.

use csp_core::{Limits, Network};
use num_bigint::BigUint;
use propagate::{Atom, Engine, Halt, Undo, Var};
use search::{Error, Stats};

/// How to count.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// When to stop with a lower bound.
    pub limits: Limits,
    /// One seed gives one result.
    pub seed: u64,
}

/// The answer of [`count`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Count {
    /// Whether every solution was counted.
    pub complete: bool,
    /// The number of solutions, or a lower bound if the count is not complete.
    pub solutions: BigUint,
    /// The number of Cartesian products in which they were found.
    pub boxes: u64,
    /// The effort it took.
    pub stats: Stats,
}

/// Counts the assignments of all the variables that satisfy the constraints. Objectives are ignored.
pub fn count(network: &Network, options: &Options) -> Result<Count, Error> {
    let (mut engine, mut count) =
        (Engine::new(Undo::Backjump, options.limits.clone()), Count::default());
    match enumerate(network, &mut engine, &mut count) {
        Err(Error::Limit) => {}
        finished => count.complete = finished.map(|()| true)?,
    }
    count.stats.propagations = engine.work();
    Ok(count)
}

fn enumerate(network: &Network, engine: &mut Engine, count: &mut Count) -> Result<(), Error> {
    engine.load_variables(network)?;
    network.constraint_ids().try_for_each(|id| engine.post(network, id, Atom::TRUE))?;
    // Variables that no constraint mentions multiply the count, and are not enumerated.
    let mut is_constrained = vec![false; network.variables().len()];
    for constraint in network.constraints() {
        constraint.relation.scope().into_iter().for_each(|id| is_constrained[id.index()] = true);
    }
    let (constrained, free): (Vec<_>, Vec<_>) =
        network.variable_ids().partition(|id| is_constrained[id.index()]);
    let volume: BigUint = free.into_iter().map(|id| network[id].domain.size()).product();
    let vars: Vec<Var> = constrained.into_iter().filter_map(|id| engine.var(id)).collect();
    // Each first branch that still has its other side to try, with the level below it.
    let mut open: Vec<(usize, Atom)> = Vec::new();
    loop {
        match engine.propagate() {
            Err(Halt::Limit) => return Err(Error::Limit),
            Err(Halt::Conflict) => count.stats.conflicts += 1,
            Ok(()) => {
                let unfixed = vars.iter().filter(|&&var| engine.value(var).is_none());
                if let Some(&var) = unfixed.min_by_key(|&&var| engine.size(var)) {
                    let lower_half =
                        var.at_most((engine.lower(var) + engine.upper(var)).div_euclid(2));
                    open.push((engine.level(), lower_half));
                    engine.decide(lower_half);
                    count.stats.decisions += 1;
                    continue;
                }
                count.solutions += &volume;
                count.boxes += 1;
            }
        }
        let Some((level, tried)) = open.pop() else { return Ok(()) };
        engine.backjump(level);
        engine.decide(!tried);
    }
}
