//! The default search: nogood learning, inside branch and bound if there are objectives.

mod aide;
mod cores;
mod guided;
mod listing;
mod minimize;
mod neighbourhoods;
mod objective;
mod plain;
mod portfolio;
mod satisfy;
mod turns;

pub(crate) use aide::{Aide, Finding};
use csp_core::{Assignment, Network, Plan};
pub use listing::solve_all;
use minimize::Minimizer;
use propagate::Atom;
use turns::Bent;

use crate::incumbent::Incumbent;
use crate::learning::NogoodLink;
use crate::{Error, Options, Outcome, Progress, Solver, Stats};

/// The part of a search that has no team.
const ALONE: (Bent, Option<NogoodLink>) = (Bent::Even, None);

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
    let (is_exhausted, stats) = match options.threads {
        0 | 1 => learn(network, options, &mut best, Bent::Even, None)?,
        _ => portfolio::run(network, options, &mut best)?,
    };
    Ok(best.finish(is_exhausted, stats))
}

/// Runs a search of its own. Says whether that came to its end, and with what effort.
fn learn(
    network: &Network,
    options: &Options,
    best: &mut Incumbent<'_>,
    bent: Bent,
    nogoods: Option<NogoodLink>,
) -> Result<(bool, Stats), Error> {
    let mut solver = Solver::with(options);
    let run = solver.at_root().load_observing(network).and_then(|()| {
        if bent == Bent::Variety {
            solver.skip_turn();
        }
        solver.branch_on_all(network, options.hint.as_ref())?;
        run(network, Atom::TRUE, (bent, nogoods), &mut solver, best, None)
    });
    Ok((Error::or_stopped(run)?, solver.stats()))
}

impl Solver {
    /// Like [`solve`], for an engine that holds all of `network` while `premise` is true. What this
    /// adds to the engine is void once the premise is false.
    #[doc(hidden)]
    pub fn answer(
        &mut self,
        network: &Network,
        premise: Atom,
        hint: Option<&Plan>,
    ) -> Result<Outcome, Error> {
        let mut silence = |_: Progress<'_>| {};
        let mut best = Incumbent::new(network, &mut silence);
        let is_exhausted = best.is_settled_by(hint)?
            || Error::or_stopped(
                self.branch_on_all(network, hint)
                    .and_then(|()| run(network, premise, ALONE, self, &mut best, None)),
            )?;
        Ok(best.finish(is_exhausted, self.stats()))
    }

    /// Like [`solve`], for an engine that holds `network`, among the solutions that pass `screen`.
    /// When it rejects one, it must add something to the engine that rules it out.
    #[doc(hidden)]
    pub fn answer_screened(
        &mut self,
        network: &Network,
        hint: Option<&Plan>,
        report: &mut dyn FnMut(Progress<'_>),
        screen: &mut Screen<'_>,
    ) -> Result<Outcome, Error> {
        let mut best = Incumbent::new(network, report);
        let is_exhausted = Error::or_stopped(
            self.branch_on_all(network, hint)
                .and_then(|()| run(network, Atom::TRUE, ALONE, self, &mut best, Some(screen))),
        )?;
        Ok(best.finish(is_exhausted, self.stats()))
    }
}

/// Says whether the search came to its end.
fn run(
    network: &Network,
    premise: Atom,
    (bent, mut nogoods): (Bent, Option<NogoodLink>),
    solver: &mut Solver,
    best: &mut Incumbent<'_>,
    mut screen: Option<&mut Screen<'_>>,
) -> Result<bool, Error> {
    if network.objectives().is_empty() {
        solver.trade_over(nogoods);
        return satisfy::run((network, premise), bent, solver, best, screen);
    }
    for goal in network.objectives().iter().enumerate() {
        let mut minimizer =
            Minimizer::new((network, premise), goal, bent, solver, best, screen.as_deref_mut())?;
        minimizer.solver.trade_over(nogoods.take());
        let (is_exhausted, cost) = (minimizer.run()?, minimizer.cost);
        drop(minimizer);
        let Some(least) = best.cost(goal.0).filter(|_| is_exhausted) else {
            return Ok(is_exhausted);
        };
        solver.at_root().add_clause(&[!premise, cost.at_most(least)]);
    }
    Ok(true)
}

/// Keeps the solution that the solver is at, and says whether it passed the screen.
fn offer(
    solver: &mut Solver,
    best: &mut Incumbent<'_>,
    screen: Option<&mut Screen<'_>>,
) -> Result<bool, Error> {
    let solution = solver.engine().assignment();
    solver.aim_at_solution();
    let passes = screen.map_or(Ok(true), |screen| screen(solver, &solution))?;
    if passes {
        best.accept(solution)?;
    }
    Ok(passes)
}
