//! Minimising one objective: branch and bound, in turns with neighbourhood search and the aides.

use csp_core::{Network, Objective, Sense, Value};
use propagate::{Atom, Var};

use super::aide::Method;
use super::neighbourhoods::Neighbourhoods;
use super::turns::{Bent, Claim, SLICE, Tactic, Turns};
use super::{Screen, offer};
use crate::incumbent::Incumbent;
use crate::{Error, Solver, Verdict};

/// The work that a guess at a much better solution may take, unless solutions take longer.
const GUESS_WORK: u64 = 20_000;
/// A search that follows the model's strategy skips no solution until it has found so many.
const EASY_STEPS: u64 = 1000;
const OTHERS: [Claim; 4] = [
    (Tactic::Neighbourhoods, 0.7, 0.12),
    (Tactic::Aide(Method::Guided), 0.6, 0.05),
    (Tactic::Aide(Method::Cores), 0.5, 0.05),
    (Tactic::Aide(Method::Plain), 0.3, 0.1),
];

pub(super) struct Minimizer<'a, 'b, 'c> {
    network: &'a Network,
    pub solver: &'a mut Solver,
    best: &'a mut Incumbent<'b>,
    screen: Option<&'a mut Screen<'c>>,
    premise: Atom,
    rank: usize,
    pub cost: Var,
    /// The cost that the engine has been told to beat.
    ceiling: Option<Value>,
    stride: Value,
    /// How many solutions descent has found.
    easy_steps: u64,
    guess_work: u64,
    neighbourhoods: Option<Neighbourhoods<'a>>,
    turns: Turns<'a>,
    /// The cost of the solution that the main search is aimed at.
    aimed: Option<Value>,
}

impl<'a, 'b, 'c> Minimizer<'a, 'b, 'c> {
    pub fn new(
        (network, premise): (&'a Network, Atom),
        (rank, objective): (usize, &Objective),
        bent: Bent,
        solver: &'a mut Solver,
        best: &'a mut Incumbent<'b>,
        screen: Option<&'a mut Screen<'c>>,
    ) -> Result<Self, Error> {
        let (cost, expr) = (
            solver.at_root().cost(network, objective)?,
            super::objective::expanded(network, objective),
        );
        solver.ignore(cost);
        for expr in [&objective.expr, &expr] {
            solver.lean(expr, objective.sense == Sense::Minimize);
        }
        let is_whole = premise == Atom::TRUE && screen.is_none() && rank == 0;
        let turns = Turns::new(network, solver, &OTHERS, bent, is_whole);
        Ok(Self {
            network,
            solver,
            best,
            screen,
            premise,
            rank,
            cost,
            ceiling: None,
            stride: 1,
            easy_steps: 0,
            guess_work: GUESS_WORK,
            neighbourhoods: None,
            turns,
            aimed: None,
        })
    }

    /// Improves the solution until that is proved impossible, and says whether it got so far.
    pub fn run(&mut self) -> Result<bool, Error> {
        self.report_bound();
        loop {
            self.best.catch_up();
            self.aim_at_best();
            let (start, gap, cost) = (self.work(), self.gap(), self.best.cost(self.rank));
            let tactic = self.turns.choose();
            let is_over = match tactic {
                Tactic::Descent => self.descend(start + SLICE)?,
                Tactic::Neighbourhoods => self.search_nearby(start + SLICE)?,
                Tactic::Aide(method) => self.turns.lend(method, self.solver, self.best)?,
            };
            self.report_bound();
            if is_over || self.gap().is_some_and(|gap| gap <= 0) {
                return Ok(true);
            } else if self.solver.engine().limits().reached() {
                return Ok(false);
            }
            self.solver.strengthen()?;
            // A better solution is worth having, but a bound only if it is on course to close.
            let is_closing = gap.zip(self.gap()).is_some_and(|(old, new)| old - new > old / 100);
            let did_well = self.best.cost(self.rank) != cost || is_closing || self.is_aide_tight();
            self.turns.charge(self.work() - start, self.work(), did_well);
        }
    }

    fn work(&self) -> u64 {
        self.solver.engine().work() + self.turns.stats().propagations
    }

    fn own_floor(&self) -> Value {
        self.solver.engine().root_bounds(self.cost).0
    }

    fn floor(&self) -> Value {
        let known = self.best.bound().filter(|_| self.rank == 0);
        self.own_floor().max(self.turns.bound()).max(known.unwrap_or(Value::MIN))
    }

    /// Whether the bound of the present aide closes nearly all the gap that propagation leaves.
    fn is_aide_tight(&self) -> bool {
        let gaps =
            |(best, bound): (Value, Value)| (best.abs_diff(bound), best.abs_diff(self.own_floor()));
        let gaps = self.best.cost(0).zip(self.turns.current_bound()).map(gaps);
        gaps.is_some_and(|(left, whole)| left <= whole / 20)
    }

    /// Aims the main search at a solution that came from elsewhere.
    fn aim_at_best(&mut self) {
        let cost = self.best.cost(self.rank);
        if std::mem::replace(&mut self.aimed, cost) != cost
            && let Some(solution) = self.best.solution()
        {
            self.solver.aim_at(self.network, solution);
        }
    }

    fn gap(&self) -> Option<Value> {
        self.best.cost(self.rank).map(|cost| cost.saturating_sub(self.floor()))
    }

    fn report_bound(&mut self) {
        if self.rank == 0 && self.floor() < Value::MAX {
            self.best.raise_bound(self.floor());
        }
    }

    /// Reports the bound, and returns the assumptions for a solution better by `gain`.
    fn better_by(&mut self, gain: Value) -> Vec<Atom> {
        self.report_bound();
        let Some(best) = self.best.cost(self.rank) else { return vec![self.premise] };
        // A later objective still needs the solutions that tie with the best.
        let is_last = self.rank + 1 == self.network.objectives().len();
        if is_last && self.ceiling.replace(best) != Some(best) {
            self.solver.at_root().add_clause(&[!self.premise, self.cost.at_most(best - 1)]);
        }
        vec![self.premise, self.cost.at_most(best - gain)]
    }

    fn offer(&mut self) -> Result<bool, Error> {
        let passes = offer(self.solver, self.best, self.screen.as_deref_mut())?;
        self.aimed = self.best.cost(self.rank);
        Ok(passes)
    }

    /// While improving is easy, each step asks for twice the gain of the last, so that a wide
    /// objective is not descended one unit at a time.
    fn descend(&mut self, end: u64) -> Result<bool, Error> {
        while self.work() < end && !self.solver.engine().limits().reached() {
            let gap =
                self.gap().filter(|_| !self.solver.is_directed() || self.easy_steps > EASY_STEPS);
            self.stride = self.stride.min(gap.unwrap_or(0) / 2).max(1);
            let (assumptions, is_guess) = (self.better_by(self.stride), self.stride > 1);
            let (before, start) = (self.best.cost(self.rank), self.work());
            match self
                .solver
                .solve(&assumptions, if is_guess { self.guess_work } else { end - start })
            {
                Verdict::Sat if !self.offer()? => {}
                Verdict::Sat => {
                    self.easy_steps += 1;
                    let gain = before
                        .zip(self.best.cost(self.rank))
                        .map_or(0, |(old, new)| old.saturating_sub(new));
                    self.stride = gain.min(self.stride.saturating_mul(4)).saturating_mul(2);
                    self.guess_work = self.guess_work.max(2 * (self.work() - start).min(SLICE / 2));
                }
                Verdict::Unsat(core)
                    if !is_guess || core.iter().all(|&atom| atom == self.premise) =>
                {
                    return Ok(true);
                }
                Verdict::Unsat(_) | Verdict::Unknown => self.stride /= 4,
            }
        }
        Ok(false)
    }

    fn search_nearby(&mut self, end: u64) -> Result<bool, Error> {
        // This leaves the search aimed elsewhere.
        self.aimed = None;
        while self.work() < end && !self.solver.engine().limits().reached() {
            let given = self.better_by(1);
            let Some(best) = self.best.solution() else { return self.descend(end) };
            let neighbourhoods = self
                .neighbourhoods
                .get_or_insert_with(|| Neighbourhoods::new(self.network, self.solver.seed()));
            match neighbourhoods.search(self.solver, &given, best) {
                Verdict::Sat => drop(self.offer()?),
                Verdict::Unsat(core) if core.iter().all(|atom| given.contains(atom)) => {
                    return Ok(true);
                }
                Verdict::Unsat(_) | Verdict::Unknown => {}
            }
        }
        Ok(false)
    }
}

impl Drop for Minimizer<'_, '_, '_> {
    fn drop(&mut self) {
        self.solver.count_also(self.turns.stats());
    }
}

#[cfg(test)]
mod tests {
    use csp_core::{Comparison, Condition, Relation};

    use super::*;
    use crate::{Options, Progress, Status};

    #[test]
    fn the_tactics_together_reach_the_optimum_and_no_bound_passes_it() {
        for seed in 0..1500 {
            let rng = &mut testkit::rng(seed);
            let mut network = if seed % 4 == 0 {
                testkit::binary(seed, 7, 3, 0.4, 0.2)
            } else {
                testkit::mixed(seed)
            };
            let terms: Vec<_> =
                (0..5).map(|_| testkit::Maker::new(rng, &network).number(1)).collect();
            let (sense, sum) = (
                [Sense::Minimize, Sense::Maximize][seed as usize % 2],
                csp_core::Op::Add.of(&terms),
            );
            let mut costs: Vec<_> = {
                let mut direct = network.clone();
                direct.optimize(sense, &sum).unwrap();
                testkit::solutions(&direct)
                    .iter()
                    .map(|solution| testkit::costs(&direct, solution)[0])
                    .collect()
            };
            if seed % 3 == 0 {
                let total = network.variable("total", -20_000..=20_000);
                network
                    .post(Relation::sum(terms, Condition::Compare(Comparison::Eq, total.into())))
                    .unwrap();
                network.optimize(sense, total).unwrap();
            } else {
                network.optimize(sense, sum).unwrap();
            }
            costs.sort_unstable();
            let (least, sign) =
                (costs.first().copied(), if sense == Sense::Minimize { 1 } else { -1 });
            let mut watch = |news: Progress<'_>| {
                assert!(
                    news.bound.zip(least).is_none_or(|(bound, least)| sign * bound <= least),
                    "seed {seed}"
                )
            };
            let options =
                Options { threads: [1, 1, 1, 2, 3][seed as usize % 5], ..Options::default() };
            let outcome = crate::solve(&network, &options, &mut watch).unwrap();
            assert_eq!(outcome.objectives.first().map(|value| sign * value), least, "seed {seed}");
            assert_eq!(
                outcome.status,
                if least.is_some() { Status::Optimal } else { Status::Unsat }
            );
        }
    }
}
