//! The default search: nogood learning, inside branch and bound if there are objectives.

use csp_core::{Assignment, Network, Plan, Value};
use propagate::{Atom, Engine, Undo, Var};

use crate::incumbent::Incumbent;
use crate::{Error, Options, Outcome, Progress, Solver, Stats, Verdict};

/// The work between two reports of the bound.
const SLICE: u64 = 1 << 20;
/// The work that a guess at a much better solution may take, beyond twice the last solution's.
const GUESS_WORK: u64 = 20_000;

/// Says whether the solution that a solver is at will do.
pub type Screen<'a> = dyn FnMut(&mut Solver, &Assignment) -> Result<bool, Error> + 'a;

/// Finds a solution of `network`, or the best one if it has objectives. Each better solution and
/// bound goes to `report` as it is found.
pub fn solve(
    network: &Network,
    options: &Options,
    report: &mut dyn FnMut(Progress<'_>),
) -> Result<Outcome, Error> {
    let mut best = Incumbent::new(network, report);
    if best.is_settled_by(options.hint.as_ref())? {
        return Ok(best.finish(true, Stats::default()));
    }
    if let Some((is_exhausted, stats)) = crate::algorithm::run_named(network, options, &mut best)? {
        return Ok(best.finish(is_exhausted, stats));
    }
    let mut solver = Solver::new(Engine::new(Undo::Backjump, options.limits.clone()), options.seed);
    let loaded = solver.at_root().load(network);
    let run = loaded.and_then(|()| {
        run(network, Atom::TRUE, options.hint.as_ref(), &mut solver, &mut best, &mut |_, _| {
            Ok(true)
        })
    });
    Ok(best.finish(Error::or_stopped(run)?, solver.stats()))
}

impl Solver {
    /// Like [`solve`], for an engine that holds all of `network` while `premise` is true. What this
    /// adds to the engine is void once the premise is false.
    pub fn answer(
        &mut self,
        network: &Network,
        premise: Atom,
        hint: Option<&Plan>,
    ) -> Result<Outcome, Error> {
        let mut silence = |_: Progress<'_>| {};
        let mut best = Incumbent::new(network, &mut silence);
        let is_exhausted = best.is_settled_by(hint)?
            || Error::or_stopped(run(network, premise, hint, self, &mut best, &mut |_, _| {
                Ok(true)
            }))?;
        Ok(best.finish(is_exhausted, self.stats()))
    }

    /// Like [`solve`], for an engine that holds `network`, among the solutions that pass `screen`.
    /// When it rejects one, it must add something to the engine that rules it out.
    pub fn answer_screened(
        &mut self,
        network: &Network,
        hint: Option<&Plan>,
        report: &mut dyn FnMut(Progress<'_>),
        screen: &mut Screen<'_>,
    ) -> Result<Outcome, Error> {
        let mut best = Incumbent::new(network, report);
        let is_exhausted =
            Error::or_stopped(run(network, Atom::TRUE, hint, self, &mut best, screen))?;
        Ok(best.finish(is_exhausted, self.stats()))
    }
}

/// Says whether the search came to its end.
fn run(
    network: &Network,
    premise: Atom,
    hint: Option<&Plan>,
    solver: &mut Solver,
    best: &mut Incumbent<'_>,
    screen: &mut Screen<'_>,
) -> Result<bool, Error> {
    for id in network.decisions().iter().copied().chain(network.variable_ids()) {
        let var = solver.at_root().variable(network, id)?;
        solver.branch_on(var);
        if let Some(value) = hint.and_then(|hint| hint.get(id)) {
            solver.aim(var, value);
        }
    }
    if network.objectives().is_empty() {
        loop {
            match solver.solve(&[premise], u64::MAX) {
                Verdict::Sat if !offer(solver, best, screen)? => {}
                verdict => return Ok(verdict != Verdict::Unknown),
            }
        }
    }
    for (rank, objective) in network.objectives().iter().enumerate() {
        let cost = solver.at_root().cost(network, objective)?;
        solver.minimizing(objective, cost);
        let is_last = rank + 1 == network.objectives().len();
        if !minimize(solver, best, screen, Goal { premise, cost, rank, is_last })? {
            return Ok(false);
        }
        let Some(least) = best.cost(rank) else { break };
        solver.at_root().add_clause(&[!premise, cost.at_most(least)]);
    }
    Ok(true)
}

/// Keeps the solution that the solver is at, and says whether it passed the screen.
fn offer(
    solver: &mut Solver,
    best: &mut Incumbent<'_>,
    screen: &mut Screen<'_>,
) -> Result<bool, Error> {
    let solution = solver.engine().assignment();
    solver.aim_at_solution();
    let passes = screen(solver, &solution)?;
    if passes {
        best.accept(solution)?;
    }
    Ok(passes)
}

#[derive(Clone, Copy)]
struct Goal {
    premise: Atom,
    cost: Var,
    rank: usize,
    /// No later objective needs the solutions that tie with the best.
    is_last: bool,
}

/// Improves the solution until that is proved impossible, and says whether it got so far.
///
/// While improving is easy, each step asks for twice the gain of the last, so that a wide objective
/// is not descended one unit at a time.
fn minimize(
    solver: &mut Solver,
    best: &mut Incumbent<'_>,
    screen: &mut Screen<'_>,
    goal: Goal,
) -> Result<bool, Error> {
    let (mut stride, mut guess_work): (Value, u64) = (1, GUESS_WORK);
    let mut ceiling = None;
    loop {
        let floor = solver.engine().root_bounds(goal.cost).0;
        if goal.rank == 0 {
            best.raise_bound(floor);
        }
        let (mut assumptions, mut is_guess) = (vec![goal.premise], false);
        if let Some(cost) = best.cost(goal.rank) {
            let better = goal.cost.at_most(cost - 1);
            if goal.is_last && ceiling.replace(cost) != Some(cost) {
                solver.at_root().add_clause(&[!goal.premise, better]);
            }
            stride = stride.min(cost.saturating_sub(floor) / 2).max(1);
            is_guess = stride > 1;
            assumptions.push(goal.cost.at_most(cost - stride));
        }
        let (before, start) = (best.cost(goal.rank), solver.engine().work());
        match solver.solve(&assumptions, if is_guess { guess_work } else { SLICE }) {
            Verdict::Sat if !offer(solver, best, screen)? => {}
            Verdict::Sat => {
                let gain = before
                    .zip(best.cost(goal.rank))
                    .map_or(0, |(old, new)| old.saturating_sub(new));
                stride = gain.min(stride.saturating_mul(4)).saturating_mul(2);
                guess_work = guess_work.max(2 * (solver.engine().work() - start).min(SLICE / 16));
            }
            Verdict::Unsat(core) if !is_guess || core.iter().all(|&atom| atom == goal.premise) => {
                return Ok(true);
            }
            Verdict::Unknown if solver.engine().limits().reached() => return Ok(false),
            Verdict::Unsat(_) | Verdict::Unknown => stride /= 4,
        }
    }
}
