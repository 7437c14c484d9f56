//! Minimising one objective: three tactics take turns, each by how well it has done lately.

use csp_core::{Expr, Network, Objective, Sense, Value};
use propagate::{Atom, Var};

use super::cores::Cores;
use super::neighbourhoods::Neighbourhoods;
use super::{Screen, offer};
use crate::incumbent::Incumbent;
use crate::{Error, Solver, Verdict};

/// The work of one turn. In unit tests it is tiny, so that small models meet every tactic.
const SLICE: u64 = if cfg!(test) { 1 << 5 } else { 1 << 17 };
/// The work that a guess at a much better solution may take, unless solutions take longer.
const GUESS_WORK: u64 = 20_000;
/// A search that follows the model's strategy skips no solution until it has found so many.
const EASY_STEPS: u64 = 1000;
/// A tactic's share of the work, beside 1 for descent: at best, at worst, and its decay per turn.
const MOST_SHARE: f64 = 3.0;
const LEAST_SHARE: f64 = 0.12;
const SHARE_DECAY: f64 = 0.85;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tactic {
    /// Branch and bound. It alone is sure to finish.
    Descent,
    Neighbourhoods,
    Cores,
}

struct Account {
    tactic: Tactic,
    share: f64,
    /// Its work so far, each turn's divided by its share then.
    spent: f64,
}

pub(super) struct Minimizer<'a, 'b, 'c> {
    network: &'a Network,
    solver: &'a mut Solver,
    best: &'a mut Incumbent<'b>,
    screen: Option<&'a mut Screen<'c>>,
    premise: Atom,
    rank: usize,
    /// What the objective consists of, and which way is better.
    terms: (Expr, Sense),
    pub cost: Var,
    /// The cost that the engine has been told to beat.
    ceiling: Option<Value>,
    stride: Value,
    /// How many solutions descent has found.
    easy_steps: u64,
    guess_work: u64,
    neighbourhoods: Option<Neighbourhoods<'a>>,
    cores: Option<Cores>,
}

impl<'a, 'b, 'c> Minimizer<'a, 'b, 'c> {
    pub fn new(
        (network, premise): (&'a Network, Atom),
        (rank, objective): (usize, &Objective),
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
        let terms = (expr, objective.sense);
        Ok(Self {
            network,
            solver,
            best,
            screen,
            premise,
            rank,
            terms,
            cost,
            ceiling: None,
            stride: 1,
            easy_steps: 0,
            guess_work: GUESS_WORK,
            neighbourhoods: None,
            cores: None,
        })
    }

    /// Improves the solution until that is proved impossible, and says whether it got so far.
    pub fn run(&mut self) -> Result<bool, Error> {
        self.report_bound();
        // A second engine would know nothing of a premise, a screen or an earlier objective.
        let is_plain = self.premise == Atom::TRUE && self.screen.is_none() && self.rank == 0;
        let head_start = (self.solver.engine().work() + 2 * SLICE) as f64;
        let account = |tactic, spent| Account { tactic, share: 1.0, spent };
        let mut accounts =
            vec![account(Tactic::Descent, 0.0), account(Tactic::Neighbourhoods, head_start)];
        accounts.extend(is_plain.then(|| account(Tactic::Cores, head_start)));
        if self.solver.is_directed() {
            accounts.truncate(1);
        }
        loop {
            let place = (0..accounts.len())
                .min_by(|&a, &b| accounts[a].spent.total_cmp(&accounts[b].spent))
                .expect("descent stays");
            let (start, gap) = (self.work(), self.gap());
            let is_over = match accounts[place].tactic {
                Tactic::Descent => self.descend(start + SLICE)?,
                Tactic::Neighbourhoods => self.search_nearby(start + SLICE)?,
                Tactic::Cores => self.raise_bound(start + SLICE)?,
            };
            if is_over || self.gap().is_some_and(|gap| gap <= 0) {
                return Ok(true);
            } else if self.solver.engine().limits().reached() {
                return Ok(false);
            }
            let account = &mut accounts[place];
            account.spent += (self.work() - start).max(SLICE) as f64 / account.share;
            let closed =
                gap.zip(self.gap()).map_or(0.0, |(old, new)| 1.0 - new as f64 / old as f64);
            match account.tactic {
                Tactic::Descent => {}
                Tactic::Cores if self.cores.as_ref().is_none_or(|cores| cores.is_done) => {
                    accounts.remove(place);
                }
                // A better solution is worth having, but a bound only if it is on course to close.
                Tactic::Neighbourhoods if closed > 0.0 => account.share = MOST_SHARE,
                Tactic::Cores if closed > 0.01 => account.share = MOST_SHARE,
                _ => account.share = LEAST_SHARE.max(account.share * SHARE_DECAY),
            }
        }
    }

    fn work(&self) -> u64 {
        self.solver.engine().work()
            + self.cores.as_ref().map_or(0, |cores| cores.solver.engine().work())
    }

    fn floor(&self) -> Value {
        self.solver
            .engine()
            .root_bounds(self.cost)
            .0
            .max(self.cores.as_ref().map_or(Value::MIN, Cores::bound))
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
        offer(self.solver, self.best, self.screen.as_deref_mut())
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

    fn raise_bound(&mut self, end: u64) -> Result<bool, Error> {
        if self.cores.is_none() {
            let limits = self.solver.engine().limits().clone();
            self.cores =
                Cores::new(self.network, &self.terms.0, self.terms.1, limits, self.solver.seed())?;
        }
        while let (left @ 1.., Some(cores)) = (end.saturating_sub(self.work()), self.cores.as_mut())
        {
            if cores.is_done || self.solver.engine().limits().reached() {
                break;
            }
            let before = self.best.cost(0);
            if let Some(solution) = cores.step(before, left)? {
                self.best.accept(solution)?;
            }
            if let Some(solution) = self.best.solution().filter(|_| self.best.cost(0) != before) {
                self.solver.aim_at(self.network, solution);
            }
        }
        self.report_bound();
        Ok(self.floor() == Value::MAX)
    }
}

impl Drop for Minimizer<'_, '_, '_> {
    fn drop(&mut self) {
        if let Some(cores) = &self.cores {
            self.solver.count_also(cores.solver.stats());
        }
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
            let outcome = crate::solve(&network, &Options::default(), &mut watch).unwrap();
            assert_eq!(outcome.objectives.first().map(|value| sign * value), least, "seed {seed}");
            assert_eq!(
                outcome.status,
                if least.is_some() { Status::Optimal } else { Status::Unsat }
            );
        }
    }
}
