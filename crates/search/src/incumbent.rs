//! The best solution so far. Nothing becomes it without passing the checker.

use std::sync::Arc;

use csp_core::{Assignment, Network, Plan, Sense, Value};

use crate::team::Link;
use crate::{Error, Outcome, Progress, Stats, Status};

/// Turns an objective's value into a cost, of which less is better, or back.
fn signed(sense: Sense, value: Value) -> Value {
    if sense == Sense::Maximize { -value } else { value }
}

/// What the members of a team tell each other.
#[derive(Clone)]
pub(crate) enum News {
    /// A solution that has passed the checker, with its costs.
    Solution(Arc<(Assignment, Vec<Value>)>),
    Bound(Value),
}

pub(crate) struct Incumbent<'a> {
    network: &'a Network,
    report: &'a mut dyn FnMut(Progress<'_>),
    solution: Option<Assignment>,
    costs: Vec<Value>,
    /// No solution costs less under the first objective.
    bound: Option<Value>,
    team: Option<Link<News>>,
}

impl<'a> Incumbent<'a> {
    pub fn new(network: &'a Network, report: &'a mut dyn FnMut(Progress<'_>)) -> Self {
        Self { network, report, solution: None, costs: Vec::new(), bound: None, team: None }
    }

    /// Tells a team of each improvement from now on.
    pub fn join(&mut self, team: Link<News>) {
        self.team = Some(team);
    }

    pub fn hear(&mut self, news: News) {
        match news {
            News::Solution(found) if self.is_beaten_by(&found.1) => {
                self.keep(Arc::unwrap_or_clone(found));
            }
            News::Solution(_) => {}
            News::Bound(bound) => _ = self.keep_bound(bound),
        }
    }

    /// Hears what the team has found.
    pub fn catch_up(&mut self) {
        while let Some(news) = self.team.as_ref().and_then(Link::hear) {
            self.hear(news);
        }
    }

    pub fn bound(&self) -> Option<Value> {
        self.bound
    }

    pub fn solution(&self) -> Option<&Assignment> {
        self.solution.as_ref()
    }

    /// The solution's cost under the objective of this rank.
    pub fn cost(&self, rank: usize) -> Option<Value> {
        self.costs.get(rank).copied()
    }

    /// Keeps `values` if they are a better solution, and says whether they are a solution at all.
    pub fn consider(&mut self, values: Assignment) -> Result<bool, Error> {
        let report = self.network.check(&values)?;
        if !report.is_valid() {
            return Ok(false);
        }
        let goals = self.network.objectives().iter().zip(report.objectives.into_iter().flatten());
        let costs: Vec<_> =
            goals.map(|(goal, value)| signed(goal.sense, value.max(-Value::MAX))).collect();
        if self.is_beaten_by(&costs) {
            if let Some(team) = &self.team {
                team.tell(&News::Solution(Arc::new((values.clone(), costs.clone()))));
            }
            self.keep((values, costs));
        }
        Ok(true)
    }

    fn is_beaten_by(&self, costs: &[Value]) -> bool {
        self.solution.is_none() || *costs < *self.costs
    }

    fn keep(&mut self, (values, costs): (Assignment, Vec<Value>)) {
        (self.solution, self.costs) = (Some(values), costs);
        // A bound speaks only of solutions better than some member's, which this one may be.
        self.bound = self.bound.min(self.cost(0));
        let progress =
            Progress::new(self.solution.as_ref(), self.shown(self.cost(0)), self.shown(self.bound));
        (self.report)(progress);
    }

    /// Considers a hint, and says whether it is a solution that needs no improving.
    pub fn is_settled_by(&mut self, hint: Option<&Plan>) -> Result<bool, Error> {
        let network = self.network;
        let fits = |values: &Assignment| {
            network.variable_ids().all(|id| network[id].domain.contains(values[id]))
        };
        let Some(values) = hint.and_then(|hint| hint.complete(network)).filter(fits) else {
            return Ok(false);
        };
        Ok(self.consider(values)? && network.objectives().is_empty())
    }

    /// Takes what the engine calls a solution.
    ///
    /// # Panics
    /// If it is none. A solver must stop rather than answer wrongly.
    pub fn accept(&mut self, solution: Assignment) -> Result<(), Error> {
        assert!(
            self.consider(solution)?,
            "internal error: the checker rejects the engine's solution"
        );
        Ok(())
    }

    /// Notes that a solution better than the present one costs at least `bound`.
    pub fn raise_bound(&mut self, bound: Value) {
        if self.keep_bound(bound)
            && let Some(team) = &self.team
        {
            team.tell(&News::Bound(bound));
        }
    }

    fn keep_bound(&mut self, bound: Value) -> bool {
        let bound = Some(self.cost(0).map_or(bound, |cost| cost.min(bound)));
        let is_news = bound > self.bound;
        if is_news {
            self.bound = bound;
            let progress = Progress::new(None, self.shown(self.cost(0)), self.shown(bound));
            (self.report)(progress);
        }
        is_news
    }

    fn shown(&self, cost: Option<Value>) -> Option<Value> {
        Some(signed(self.network.objectives().first()?.sense, cost?))
    }

    /// The answer, given whether the search has proved that nothing better exists.
    pub fn finish(self, is_exhausted: bool, stats: Stats) -> Outcome {
        let (status, bound) = match (&self.solution, is_exhausted) {
            (Some(solution), _) if strains_assumed_bounds(self.network, solution) => {
                (Status::Sat, None)
            }
            (Some(_), true) if !self.costs.is_empty() => (Status::Optimal, self.cost(0)),
            (Some(_), _) => (Status::Sat, self.bound),
            (None, true) => (Status::Unsat, None),
            (None, false) => (Status::Unknown, self.bound),
        };
        let goals = self.network.objectives().iter().zip(&self.costs);
        let objectives = goals.map(|(goal, &cost)| signed(goal.sense, cost)).collect();
        Outcome { status, objectives, bound: self.shown(bound), solution: self.solution, stats }
    }
}

/// Whether a variable is far out towards a bound that the model never set. Only that bound may then
/// stand in the way of a better solution.
fn strains_assumed_bounds(network: &Network, solution: &Assignment) -> bool {
    network.variable_ids().filter(|&id| network[id].is_unbounded).any(|id| {
        let (low, high) = network[id].domain.bounds().unwrap_or_default();
        solution[id].unsigned_abs() > low.unsigned_abs().max(high.unsigned_abs()) / 2
    })
}
