//! The one optimiser. Solving, repairing, the fewest rules to drop and the most breaks survived are
//! each a [`Problem`] for it.

use propagate::Error;

pub use crate::goal::Goal;
pub use crate::incumbent::{Advance, Found, Incumbent, Scored};
use crate::learning::NogoodLink;
pub use crate::objectives::signed;
use crate::outcome::Stats;
pub use crate::problem::{Judgement, Lead, Problem, Task};
pub use crate::relay::{Relay, Tip};
use crate::tactic::Search;
use crate::team::Emphasis;
pub use crate::team::{Seat, race};
use crate::turns::Turns;
pub use crate::whole::Whole;

/// Ties get this part of the work that the proof took, and at least a few milliseconds' worth.
const WORK_PER_TIE_WORK: u64 = 4;
const LEAST_TIE_WORK: u64 = 60_000;

/// Minimises the goals of `problem` in order, until that is done or its solver's limits are reached.
pub fn optimise<'a, P: Problem>(
    task: Task<'a>,
    problem: P,
    seat: Seat<'a, P::Solution>,
) -> Result<Found<P::Solution>, Error> {
    let (mut search, mut stats) = (Search::new(task, problem, seat.best), Stats::default());
    search.relay = seat.relay;
    // Under several goals, members at different ranks would mislead each other.
    let nogoods = seat.nogoods.filter(|_| task.is_loaded_alike && task.goals <= 1);
    let is_exhausted = Error::or_stopped(run(&mut search, seat.emphasis, nogoods, &mut stats))?;
    if is_exhausted && task.breaks_ties && search.best.solution().is_some() {
        // A stop, or a goal too large for the engine, takes nothing from the proof.
        _ = break_ties(&mut search, stats.propagations);
    }
    stats += search.solver().stats();
    Ok(search.best.finish(is_exhausted, stats))
}

/// Says whether it has proved that nothing better exists. `apart` gains the effort of other engines.
fn run<P: Problem>(
    search: &mut Search<'_, P>,
    emphasis: Emphasis,
    mut nogoods: Option<NogoodLink>,
    apart: &mut Stats,
) -> Result<bool, Error> {
    crate::tactics::open(search)?;
    if search.task.goals == 0 && search.best.solution().is_some() {
        return Ok(true);
    }
    search.problem.load()?;
    for rank in 0..search.task.goals.max(1) {
        if rank > 0 {
            search.settle_goal()?;
        }
        if rank < search.task.goals {
            let goal = search.problem.goal(rank)?;
            search.pursue(rank, goal);
        }
        search.solver().trade_over(nogoods.take());
        let mut turns = Turns::new(search, emphasis);
        let is_closed = close(search, &mut turns);
        *apart += turns.stats();
        if !is_closed? {
            return Ok(false);
        } else if search.best.solution().is_none() {
            break;
        }
        search.raise_bound(search.cost());
        search.catch_up()?;
    }
    Ok(true)
}

/// Descends on the goal after the last. The proof took `apart` work on other engines.
fn break_ties<P: Problem>(search: &mut Search<'_, P>, apart: u64) -> Result<(), Error> {
    let (rank, own) = (search.task.goals, search.solver().stats().propagations);
    search.approach_best()?;
    search.settle_goal()?;
    let goal = search.problem.goal(rank)?;
    let work = ((own + apart) / WORK_PER_TIE_WORK).max(LEAST_TIE_WORK);
    let Task { slice, .. } = search.task;
    // Short turns keep to the allowance, and give the neighbourhoods a part of it.
    search.task = Task {
        lead: Lead::Descent,
        most_work: own + work,
        slice: slice.min(work / 4),
        ..search.task
    };
    search.pursue(rank, goal);
    let mut turns = Turns::new(search, Emphasis::Even);
    close(search, &mut turns).map(drop)
}

/// Improves on the present goal until that is proved impossible, and says whether it got so far.
fn close<'a, P: Problem>(
    search: &mut Search<'a, P>,
    turns: &mut Turns<'a, P>,
) -> Result<bool, Error> {
    let mut has_played = false;
    loop {
        search.catch_up()?;
        if search.is_closed() {
            return Ok(true);
        } else if search.must_stop() || turns.work(search) >= search.task.most_work {
            return Ok(false);
        } else if std::mem::replace(&mut has_played, true) {
            // Easy models end in their first turn, and never pay for presolve.
            search.solver().strengthen()?;
        }
        if turns.take(search)? {
            return Ok(true);
        }
    }
}
