//! Answers a network, with the optimiser or with an algorithm that is asked for by name.

use csp_core::{Assignment, Network};
use propagate::Error;

use crate::decision_repair::{self, Config, Schedule};
use crate::incumbent::{Found, Incumbent};
use crate::min_conflicts;
use crate::optimiser::optimise;
use crate::options::{Algorithm, Options};
use crate::outcome::{Outcome, Progress, Stats};
use crate::problem::{Lead, Task};
use crate::team::{Seat, race};
use crate::whole::Whole;

/// Finds a solution of `network`, or the best one if it has objectives. Each better solution and
/// bound goes to `report` as it is found.
pub fn solve(
    network: &Network,
    options: &Options,
    report: &mut dyn FnMut(Progress<'_>),
) -> Result<Outcome, Error> {
    let best = Incumbent::of_objectives(network, options.hint.as_ref(), report)?;
    Ok(solve_from(network, options, best)?.into_outcome(network))
}

/// Like [`solve`], from what `best` knows already.
pub fn solve_from(
    network: &Network,
    options: &Options,
    best: Incumbent<'_, Assignment>,
) -> Result<Found<Assignment>, Error> {
    match options.algorithm {
        _ if best.solution().is_some() && network.objectives().is_empty() => {
            Ok(best.finish(true, Stats::default()))
        }
        Algorithm::Auto => {
            race(options.threads, &options.limits, best, |seat| play(network, options, seat))
        }
        _ => run(network, options, Seat::alone(options.limits.clone(), best)),
    }
}

/// The part of one member of a team.
fn play(
    network: &Network,
    options: &Options,
    mut seat: Seat<'_, Assignment>,
) -> Result<Found<Assignment>, Error> {
    let is_first = seat.place == 0;
    let mut options = Options {
        limits: seat.limits.clone(),
        seed: seat.seed(options.seed),
        follows_strategy: options.follows_strategy && is_first,
        branching: options.branching.clone().filter(|_| is_first),
        step_limit: Some(u64::MAX),
        ..options.clone()
    };
    // These two know no bounds, and are far behind when there is an objective.
    options.algorithm = match (seat.place, network.objectives()) {
        (3, []) => Algorithm::MinConflicts,
        (5, []) => Algorithm::DecisionRepair(Config::min_destroy()),
        _ => return run(network, &options, seat),
    };
    seat.nogoods = None;
    seat.best.deafen();
    // Whether the model is refused is for the learning members to say, as with one thread.
    Ok(run(network, &options, seat).unwrap_or_default())
}

fn run(
    network: &Network,
    options: &Options,
    mut seat: Seat<'_, Assignment>,
) -> Result<Found<Assignment>, Error> {
    let (setup, best, mut stats) = (options.setup(), &mut seat.best, Stats::default());
    let ended = match &options.algorithm {
        Algorithm::Auto => {
            let mut solver = options.solver();
            // Neighbours in a team start with different ways to branch.
            if seat.place % 2 == 1 {
                solver.skip_turn();
            }
            let task = Task::new(network, network.objectives().len(), Lead::Descent);
            let task = Task { is_loaded_alike: true, ..task };
            let problem = Whole::pending(network, solver, setup.hint);
            return optimise(task, problem, seat.relaying(&options.relay));
        }
        Algorithm::DecisionRepair(config) => {
            let walks = (&[(None, config)][..], Schedule::InTurns);
            decision_repair::run(network, setup, walks, best, &mut stats)
        }
        Algorithm::Dual(dual) => {
            let schedule = match dual.switch {
                Some((_, after)) => Schedule::Switch(after),
                None if options.threads > 1 => Schedule::InParallel,
                None => Schedule::InTurns,
            };
            decision_repair::run(network, setup, (&dual.sides(), schedule), best, &mut stats)
        }
        Algorithm::MinConflicts => min_conflicts::run(network, setup, best, &mut stats),
    };
    Ok(seat.best.finish(Error::or_stopped(ended)?, stats))
}
