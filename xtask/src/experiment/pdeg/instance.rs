//! The paper's three families, each instance a solved network and the constraints that break its plan.

use anyhow::{Result, bail};
use csp_core::{Assignment, Network, Plan, Relation, VarId, generate};
use rand::rngs::SmallRng;
use rand::seq::{IteratorRandom, SliceRandom};
use rand::{Rng, SeedableRng};

/// How many networks to draw for an instance before giving up.
const ATTEMPTS: u64 = 10_000;

pub struct Family {
    pub name: &'static str,
    generate: fn(u64) -> Result<Network, generate::Impossible>,
}

pub const FAMILIES: [Family; 3] = [
    Family { name: "sparse", generate: |seed| generate::random(20, 10, 25.0, 60, seed) },
    Family { name: "dense", generate: |seed| generate::random(20, 10, 75.0, 27, seed) },
    Family { name: "meetings", generate: |seed| generate::meetings(20, 5, 15, 50, 70.0, seed) },
];

pub struct Instance {
    pub before: Network,
    /// A solution of `before`, which violates one of `added`.
    pub plan: Plan,
    pub added: Vec<Relation>,
    /// `before` with `added`. It has a solution.
    pub after: Network,
}

impl Family {
    /// The instance of this `number` in which `percent` of the constraints, or at least one, are new.
    pub fn instance(&self, percent: u32, number: u32) -> Result<Instance> {
        let rng = &mut SmallRng::seed_from_u64(u64::from(number) << 32 | u64::from(percent));
        for _ in 0..ATTEMPTS {
            let after = (self.generate)(rng.random())?;
            if solve(&after, rng)?.is_none() {
                continue;
            }
            let mut kept: Vec<_> = after.constraints().iter().map(|c| c.relation.clone()).collect();
            kept.shuffle(rng);
            let count = ((kept.len() * percent as usize + 50) / 100).max(1);
            let (added, mut before) = (kept.split_off(kept.len() - count), Network::new());
            for variable in after.variables() {
                before.variable(&variable.name, variable.domain.clone());
            }
            kept.into_iter().try_for_each(|relation| before.post(relation).map(drop))?;
            let solution = solve(&before, rng)?.expect("it has fewer constraints");
            if !after.check(&solution)?.is_valid() {
                return Ok(Instance { before, plan: Plan::from(&solution), added, after });
            }
        }
        bail!("no {} network had both a solution and a broken plan", self.name)
    }
}

/// A solution found from random values, so that plans do not crowd into the smallest ones.
fn solve(network: &Network, rng: &mut SmallRng) -> Result<Option<Assignment>> {
    let mut options = search::Options::default();
    let draw = |id: VarId| Some((id, network[id].domain.values().choose(rng)?));
    options.hint = Some(network.variable_ids().filter_map(draw).collect());
    Ok(search::solve(network, &options, &mut |_| {})?.solution)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_added_constraints_break_a_valid_plan() {
        let Instance { before, plan, added, after } = FAMILIES[0].instance(25, 0).unwrap();
        let values = plan.complete(&before).unwrap();
        assert_eq!(
            [before.constraints().len(), added.len(), after.constraints().len()],
            [36, 12, 48]
        );
        assert!(
            before.check(&values).unwrap().is_valid() && !after.check(&values).unwrap().is_valid()
        );
    }
}
