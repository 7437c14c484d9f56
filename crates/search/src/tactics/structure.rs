//! The searches that need no engine: those that know a schedule or routes, and local search.
//!
//! They propose whole plans and prove nothing. What they overlook of the network, the checker rejects.

use csp_core::{Expr, Network, Relation, Value};
use propagate::{Atom, Error};

use super::trial::Trial;
use crate::local::Walk;
use crate::outcome::Stats;
use crate::problem::{Lead, Problem};
use crate::routes::Router;
use crate::schedule::{Scheduler, Staffing};
use crate::structure::Improver;
use crate::tactic::{Search, Started, Step, Tactic};

/// From so many tasks on, a first plan is made before the engine is loaded: for descent, and for cores.
const LARGE: [usize; 2] = [200, 1000];
/// With so many tasks it is worth as much as any other tactic. The worth grows with the square.
const EVEN_SIZE: f64 = 100.0;
const LEAST_APPETITE: f64 = 0.3;
const MOST_APPETITE: f64 = 30.0;
/// It gives up after so many rejected plans in a row.
const MOST_REJECTIONS: u32 = 12;
/// Checking a plan takes about this much work for each variable and constraint.
const CHECK_WORK: u64 = 4;
/// A variable with more values than this may be a time.
const WIDE: u64 = 64;

struct Structure<'a> {
    improver: Box<dyn Improver + 'a>,
    /// The cost of the best solution when it last looked.
    seen: Option<Value>,
    rejections: u32,
    checking: u64,
    appetite: f64,
    /// None if it is sure to suit the model.
    trial: Option<Trial>,
}

/// How many tasks or stops the network may have. This is quick, so that other models pay little.
fn size_of(network: &Network) -> usize {
    fn entries(relation: &Relation) -> Option<usize> {
        match relation {
            Relation::All(parts) => parts.iter().filter_map(entries).reduce(|a, b| a + b),
            Relation::NoOverlap { boxes, .. } => Some(boxes.len()),
            Relation::Cumulative { tasks, .. } => Some(tasks.len()),
            Relation::Circuit { successors, .. } => Some(5 * successors.terms.len()),
            _ => None,
        }
    }

    let relations = || network.constraints().iter().map(|it| &it.relation);
    relations().filter_map(entries).reduce(|a, b| a + b).unwrap_or_else(|| {
        let is_plain = |it: &Relation| {
            matches!(
                it,
                Relation::Intension(Expr::Apply(..))
                    | Relation::Sum { .. }
                    | Relation::Ordered { .. }
                    | Relation::All(_)
                    | Relation::Extremum { .. }
            )
        };
        let wide = network.variables().iter().filter(|it| it.domain.size() > WIDE).count();
        if 2 * wide > network.variables().len() && relations().all(is_plain) { wide } else { 0 }
    })
}

impl<'a> Structure<'a> {
    fn of<P: Problem>(search: &mut Search<'a, P>) -> Option<Self> {
        let (network, objective) = (search.task.network, search.problem.objective());
        let (limits, seed) = (search.solver().engine().limits().clone(), search.solver().seed());
        let (hint, setting) = (search.problem.hint(), (&limits, seed));
        let goal = objective.as_ref();
        let improver: Box<dyn Improver> =
            if let Some(it) = Staffing::new(network, goal, hint, setting) {
                Box::new(it)
            } else if let Some(it) = Scheduler::new(network, goal, hint, setting) {
                Box::new(it)
            } else {
                Box::new(Router::new(network, goal, hint, setting)?)
            };
        Some(Self::with(improver, search.task.lead))
    }

    fn with(improver: Box<dyn Improver + 'a>, lead: Lead) -> Self {
        let appetite =
            (improver.size() as f64 / EVEN_SIZE).powi(2).clamp(LEAST_APPETITE, MOST_APPETITE);
        let appetite = if lead == Lead::Cores { appetite.sqrt() / 2.0 } else { appetite };
        Self { improver, seen: None, rejections: 0, checking: 0, appetite, trial: None }
    }
}

pub(super) fn start<'a, P: Problem>(search: &mut Search<'a, P>) -> Started<'a, P> {
    let structure = (size_of(search.task.network) > 1).then(|| Structure::of(search)).flatten();
    Ok(structure.map(|it| Box::new(it) as _))
}

pub(super) fn start_local<'a, P: Problem>(search: &mut Search<'a, P>) -> Started<'a, P> {
    let (network, objective) = (search.task.network, search.problem.objective());
    let (limits, seed) = (search.solver().engine().limits().clone(), search.solver().seed());
    let walk = (size_of(network) == 0)
        .then(|| Walk::new(network, objective.as_ref(), search.problem.hint(), (&limits, seed)));
    let trial = Some(Trial::new(network.variables().len()));
    let on_trial = |walk| Structure { trial, ..Structure::with(Box::new(walk), Lead::Descent) };
    Ok(walk.flatten().map(|walk| Box::new(on_trial(walk)) as _))
}

/// Offers a first plan for a large schedule, which then does not wait for the engine.
pub(crate) fn open<P: Problem>(search: &mut Search<'_, P>) -> Result<(), Error> {
    // A repair on a lasting engine must not pay for a pass over the network.
    let is_local = search.task.lead == Lead::Cores && search.task.premise != Atom::TRUE;
    let is_brief = is_local || search.task.most_work <= search.task.slice * 8;
    let is_large =
        || size_of(search.task.network) >= LARGE[usize::from(search.task.lead == Lead::Cores)];
    if search.problem.accepts_any_solution()
        && !is_brief
        && is_large()
        && !search.solver().is_directed()
    {
        Structure::of(search).map(|mut it| it.step(search, 0)).transpose()?;
    }
    Ok(())
}

impl<P: Problem> Tactic<P> for Structure<'_> {
    fn step(&mut self, search: &mut Search<'_, P>, work: u64) -> Result<Step, Error> {
        let (network, limits) = (search.task.network, search.solver().engine().limits().clone());
        let before = search.cost();
        if before != self.seen {
            search.best_values().into_iter().for_each(|best| self.improver.follow(&best));
        }
        let check = CHECK_WORK * (network.variables().len() + network.constraints().len()) as u64;
        if let Some(values) =
            self.improver.improve(if work == 0 { 0 } else { work.max(8 * check) }, &limits)
        {
            self.checking += 2 * check;
            if network.check(&values).is_ok_and(|report| report.is_valid()) {
                self.rejections = 0;
                search.adopt(values)?;
            } else {
                self.rejections += 1;
            }
        }
        if let Some(trial) = &mut self.trial {
            let costs = [self.seen, before, search.cost()];
            trial.record(costs, self.improver.work(), search.solver().engine().work());
        }
        self.seen = search.cost();
        Ok(if self.rejections < MOST_REJECTIONS { Step::Continue } else { Step::Retire })
    }

    fn stats(&self) -> Stats {
        Stats { propagations: self.improver.work() + self.checking, ..Stats::default() }
    }

    fn appetite(&self) -> f64 {
        self.trial
            .as_ref()
            .map_or(self.appetite, |it| it.appetite(self.appetite, self.improver.work()))
    }
}
