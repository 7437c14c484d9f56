//! Nearest repair: the optimiser, led by cores, on the region that the damage reaches.

use csp_core::{Assignment, Objective, Value};
use search::optimiser::{Advance, Found, Incumbent, Lead, Seat, Task, optimise, race};
use search::{Error, Progress};

use crate::distance::Moves;
use crate::incremental::IncrementalSolver;
use crate::options::Options;
use crate::region::{Disruption, Region, with_moves};

/// One search for a repair.
#[derive(Clone, Copy)]
pub(crate) struct Nearest<'a> {
    pub disruption: Disruption<'a>,
    /// Stop as soon as it is known whether some repair is this near.
    pub enough: Option<Value>,
    /// Stop after about this much work on solvers of its own.
    pub most_work: u64,
}

/// Passes on each nearer repair, whole, and each higher bound.
struct Teller<'a, 'r> {
    report: &'a mut (dyn FnMut(Progress<'_>) + 'r),
    values: &'a mut Assignment,
    told: Option<Value>,
}

impl Teller<'_, '_> {
    fn tell(&mut self, news: Advance<'_, Moves>) {
        let (bound, report) = (news.bound.or(Some(0)), &mut self.report);
        match news.solution {
            // It only breaks a tie.
            Some(_) if std::mem::replace(&mut self.told, news.cost) == news.cost => {}
            Some(moves) => with_moves(self.values, moves, |it| {
                report(Progress::new(Some(it), news.cost, bound))
            }),
            None => report(Progress::new(None, news.cost, bound)),
        }
    }
}

impl<'a> Nearest<'a> {
    /// To be pursued to its end.
    pub fn new(disruption: Disruption<'a>) -> Self {
        Self { disruption, enough: None, most_work: u64::MAX }
    }

    fn task(&self, old: &Assignment) -> Task<'a> {
        let Self { disruption, enough, most_work } = *self;
        // A plan that is a solution stays as it is.
        let is_sound =
            |it: &Objective| disruption.damage.is_empty() && it.expr.value(old) != Ok(None);
        let breaks_ties = disruption.tie_break.is_some_and(|objective| !is_sound(objective));
        Task {
            enough,
            most_work,
            breaks_ties,
            ..Task::new(disruption.distance.network, 1, Lead::Cores)
        }
    }

    /// Searches on solvers of its own, which start from what an `earlier` search has found. `values`
    /// holds the old plan, and anything where that is silent.
    pub fn afresh(
        &self,
        (values, earlier): (&Assignment, Found<Moves>),
        options: &Options,
        report: &mut dyn FnMut(Progress<'_>),
    ) -> Result<Found<Moves>, Error> {
        let (mut shown, effort) = (values.clone(), earlier.stats);
        let mut teller = Teller { report, values: &mut shown, told: None };
        let mut best = Incumbent::new(|news| teller.tell(news));
        best.resume(earlier);
        let mut found = race(options.threads, &options.limits, best, |seat| {
            let mut solver =
                IncrementalSolver::for_one_repair(seat.limits.clone(), seat.seed(options.seed));
            optimise(
                self.task(values),
                Region::new(self.disruption, &mut values.clone(), &mut solver),
                seat.relaying(&options.relay),
            )
        })?;
        found.stats += effort;
        Ok(found)
    }

    /// Searches on a solver that has served earlier requests, at a cost that does not depend on the
    /// size of the model. A search that proves hard goes on [`Self::afresh`], where constraints need
    /// no selectors and every tactic and thread can join in.
    pub fn incrementally(
        &self,
        (values, earlier): (&mut Assignment, Found<Moves>),
        solver: &mut IncrementalSolver,
        options: &Options,
        report: &mut dyn FnMut(Progress<'_>),
    ) -> Result<Found<Moves>, Error> {
        let found = solver.serve(&options.limits, |solver, premise| {
            let task = Task { premise, most_work: solver.patience(), ..self.task(values) };
            let mut seat = Incumbent::silent();
            seat.resume(earlier);
            let seat = Seat::alone(options.limits.clone(), seat);
            optimise(task, Region::new(self.disruption, values, solver), seat)
        })?;
        let cost = found.best.as_ref().map(|best| best.costs[0]);
        let is_decided = |enough| found.bound > Some(enough) || cost.is_some_and(|it| it <= enough);
        if !found.is_exhausted && !self.enough.is_some_and(is_decided) && !options.limits.reached()
        {
            return self.afresh((values, found), options, report);
        }
        let solution = found.best.as_ref().map(|best| &best.solution);
        Teller { report, values, told: None }.tell(Advance { solution, cost, bound: found.bound });
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use csp_core::{Graph, Limits};

    use super::*;
    use crate::damage::Damage;
    use crate::distance::Distance;

    /// Small problems are closed in the first turn, so the other tactics are tested with tiny turns.
    #[test]
    fn all_tactics_together_reach_the_least_distance() {
        for seed in 0..1500 {
            let network = if seed % 4 == 0 {
                &testkit::binary(seed, 7, 3, 0.5, 0.25)
            } else {
                &testkit::mixed(seed)
            };
            let old = &testkit::plan(&mut testkit::rng(seed), network);
            let weights = network.variable_ids().map(|id| (id, (seed >> id.index()) % 4)).collect();
            let distance = Distance { network, old, weights: &weights };
            let values = network.variable_ids().map(|id| old.get(id).unwrap_or(0)).collect();
            let damage = Damage::among(
                network,
                (old, &values),
                network.variable_ids(),
                network.constraint_ids(),
            );
            let disruption = Disruption {
                distance,
                graph: &Graph::new(network),
                damage: &damage,
                tie_break: None,
            };
            let cost = |new: Assignment| {
                let changed = old.iter().filter(|&(id, value)| new[id] != value);
                changed.map(|(id, _)| weights[&id] as Value).sum::<Value>()
            };
            let least = testkit::solutions(network).into_iter().map(cost).min();
            let best = Incumbent::new(|news| {
                assert!(least.is_none() || news.bound <= least, "seed {seed}")
            });
            let threads = [1, 1, 1, 2, 3][seed as usize % 5];
            let found = race(threads, &Limits::default(), best, |seat| {
                let mut solver = match seed % 3 {
                    0 => IncrementalSolver::lasting(seed),
                    _ => IncrementalSolver::for_one_repair(seat.limits.clone(), seat.seed(seed)),
                };
                let task = Task {
                    premise: solver.begin(),
                    slice: 1,
                    ..Task::new(network, 1, Lead::Cores)
                };
                optimise(task, Region::new(disruption, &mut values.clone(), &mut solver), seat)
            });
            let found = found.unwrap();
            assert!(found.is_exhausted);
            assert_eq!(found.best.map(|best| best.costs[0]), least, "seed {seed}");
        }
    }
}
