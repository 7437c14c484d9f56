//! What a tactic is, and the state of the search that all tactics work on.

use std::borrow::Cow;

use csp_core::{Assignment, Value};
use propagate::{Atom, Error, Var};

use crate::goal::Goal;
use crate::incumbent::{Incumbent, Scored};
use crate::learning::Solver;
use crate::outcome::Stats;
use crate::problem::{Lead, Problem, Task};
use crate::relay::Relay;

/// What a tactic's step came to, apart from the solutions that it has offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Continue,
    /// No solution beats the best one. If none is known, there is none.
    NothingBetter,
    /// It has no more to give.
    Retire,
}

/// One way towards a better solution or a better bound.
pub(crate) trait Tactic<P: Problem> {
    /// Works for at most about `work`.
    fn step(&mut self, search: &mut Search<'_, P>, work: u64) -> Result<Step, Error>;

    /// Its effort so far on an engine of its own. The propagations are its work.
    fn stats(&self) -> Stats {
        Stats::default()
    }

    /// No solution costs less than this, unless it is no better than one that had to be beaten.
    fn bound(&self) -> Option<Value> {
        None
    }

    /// The factor on its share of the work, by how well it suits this problem.
    fn appetite(&self) -> f64 {
        1.0
    }

    /// Whether it looks set to end the search, after `work` by all tactics together.
    fn is_on_course(&self, _work: u64) -> bool {
        false
    }
}

/// A tactic that is ready for its first step, unless it does not suit the problem.
pub(crate) type Started<'a, P> = Result<Option<Box<dyn Tactic<P> + 'a>>, Error>;

/// The pursuit of one goal after another.
pub(crate) struct Search<'a, P: Problem> {
    pub task: Task<'a>,
    pub problem: P,
    pub best: Incumbent<'a, P::Solution>,
    pub goal: Goal,
    pub relay: Option<Relay>,
    rank: usize,
    /// The best bound on this goal that a tactic has given.
    bound: Value,
    /// The need to improve, as the solver last got it for a fact.
    ceiling: Atom,
    /// The cost of the solution that the solver is aimed at.
    aimed: Option<Value>,
}

impl<'a, P: Problem> Search<'a, P> {
    pub fn new(task: Task<'a>, problem: P, best: Incumbent<'a, P::Solution>) -> Self {
        let (goal, bound, ceiling) = (Goal::default(), Value::MIN, Atom::TRUE);
        Self { task, problem, best, goal, relay: None, rank: 0, bound, ceiling, aimed: None }
    }

    /// Turns to the goal of this rank.
    pub fn pursue(&mut self, rank: usize, goal: Goal) {
        (self.rank, self.goal, self.bound, self.aimed) = (rank, goal, Value::MIN, None);
        self.raise_bound(None);
    }

    /// Keeps the goal at its best cost from now on, for the sake of later goals.
    pub fn settle_goal(&mut self) -> Result<(), Error> {
        let clause = [!self.task.premise, self.better_by(0)?];
        self.solver().at_root().add_clause(&clause);
        Ok(())
    }

    pub fn solver(&mut self) -> &mut Solver {
        self.problem.solver()
    }

    pub fn is_first_goal(&self) -> bool {
        self.rank == 0
    }

    /// The best solution's cost under the present goal.
    pub fn cost(&self) -> Option<Value> {
        self.best.cost(self.rank)
    }

    /// That cost, if solutions that tie with it may be ruled out. A later goal still needs them.
    pub fn cost_to_beat(&self) -> Option<Value> {
        self.cost()
            .filter(|_| self.rank + 1 == self.task.goals + usize::from(self.task.breaks_ties))
    }

    pub fn best_values(&self) -> Option<Cow<'_, Assignment>> {
        self.best.solution().map(|solution| self.problem.values(solution))
    }

    /// The bound that propagation alone gives.
    pub fn floor(&mut self) -> Value {
        self.goal.floor(self.problem.solver().engine())
    }

    /// No solution that beats the best one costs less under the present goal.
    pub fn bound(&self) -> Value {
        self.best.bound().filter(|_| self.is_first_goal()).unwrap_or(Value::MIN).max(self.bound)
    }

    /// Notes a tactic's bound, and that of propagation.
    pub fn raise_bound(&mut self, bound: Option<Value>) {
        if self.task.goals > 0 {
            self.bound = self.floor().max(self.bound).max(bound.unwrap_or(Value::MIN));
            if self.is_first_goal() && self.bound < Value::MAX {
                self.best.raise_bound(self.bound);
            }
        }
    }

    pub fn gap(&self) -> Option<Value> {
        self.cost().map(|cost| cost.saturating_sub(self.bound()))
    }

    /// Whether the best solution is as good as the present goal allows.
    pub fn is_closed(&self) -> bool {
        self.best.solution().is_some() && self.gap().is_none_or(|gap| gap <= 0)
    }

    /// Whether the limits are reached, or enough is known.
    pub fn must_stop(&mut self) -> bool {
        let is_decided =
            |enough| self.bound() > enough || self.cost().is_some_and(|it| it <= enough);
        self.is_first_goal() && self.task.enough.is_some_and(is_decided)
            || self.solver().engine().limits().reached()
    }

    /// The atom that says that the cost is less than the best by `gain`, as long as the held wishes
    /// hold. If they do not, it says less.
    pub fn better_by(&mut self, gain: Value) -> Result<Atom, Error> {
        let Some(best) = self.cost() else { return Ok(Atom::TRUE) };
        let cost = self.cost_variable()?;
        if self.task.lead == Lead::Descent
            && let Some(ceiling) = self.cost_to_beat().map(|best| cost.at_most(best - 1))
            && std::mem::replace(&mut self.ceiling, ceiling) != ceiling
        {
            let clause = [!self.task.premise, ceiling];
            self.solver().at_root().add_clause(&clause);
        }
        Ok(cost.at_most(best - gain))
    }

    /// Held wishes are left out for as long as can be, since each new sum outlives its use.
    fn cost_variable(&mut self) -> Result<Var, Error> {
        match self.goal.cost() {
            Some((cost, rest)) if rest.iter().all(|it| self.problem.is_held(it.wish())) => Ok(cost),
            _ => self.goal.add_up(self.problem.solver().at_root()),
        }
    }

    /// Has the problem load what was released, and says whether there was anything.
    pub fn grow(&mut self) -> Result<bool, Error> {
        self.problem.grow(&mut self.goal)
    }

    /// Offers the candidate that the solver is at, and says whether the solver judged it rightly.
    pub fn offer(&mut self) -> Result<bool, Error> {
        let is_aiming = self.task.lead == Lead::Descent;
        if is_aiming {
            self.solver().aim_at_solution();
        }
        let judgement = self.problem.judge(&mut self.goal)?;
        judgement.solution.into_iter().for_each(|solution| self.best.offer(solution));
        self.aimed = self.cost().filter(|_| is_aiming);
        Ok(!judgement.has_grown)
    }

    /// Offers a solution of the network that another engine found.
    pub fn adopt(&mut self, values: Assignment) -> Result<(), Error> {
        self.problem.adopt(values)?.into_iter().for_each(|solution| self.best.offer(solution));
        Ok(())
    }

    /// Hears what other threads have found, and trades news with other processes.
    pub fn catch_up(&mut self) -> Result<(), Error> {
        // A bound may rest on a team mate's solution, and holds for others only once that is heard.
        self.best.catch_up();
        let Some(mut relay) = self.relay.take() else { return Ok(()) };
        let (solutions, bound) = relay.receive(self.task.network);
        solutions.into_iter().try_for_each(|values| self.adopt(values))?;
        bound.filter(|_| self.task.goals > 0).into_iter().for_each(|it| self.best.raise_bound(it));
        if let Some(Scored { costs, solution }) = self.best.scored() {
            relay.send_solution(costs, || self.problem.values(solution).into_owned());
        }
        relay.send_bound(self.best.bound());
        self.relay = Some(relay);
        Ok(())
    }

    /// Gets the solver ready to search near the best solution. Returns the wishes that this breaks.
    pub fn approach_best(&mut self) -> Result<Vec<Atom>, Error> {
        self.aimed = self.cost();
        let Some(best) = self.best.solution() else { return Ok(Vec::new()) };
        self.problem.approach(best, &mut self.goal)
    }

    /// Like [`Self::approach_best`], unless the solver is aimed there already.
    pub fn aim_at_best(&mut self) -> Result<(), Error> {
        if self.aimed == self.cost() { Ok(()) } else { self.approach_best().map(drop) }
    }

    /// Has the solver try fresh values.
    pub fn forget_values(&mut self) {
        self.aimed = None;
        self.solver().forget_values();
    }
}
