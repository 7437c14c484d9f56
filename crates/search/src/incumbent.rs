//! The best solution and the best bound so far, which all tactics and threads share.

use std::sync::Arc;

use csp_core::Value;

use crate::link::Link;
use crate::outcome::Stats;

/// A solution that has passed the checker, and what it costs.
#[derive(Clone, Debug)]
pub struct Scored<S> {
    /// Its cost under each goal. Less is better.
    pub costs: Vec<Value>,
    /// The solution.
    pub solution: S,
}

/// A better solution or a better bound, in costs under the first goal.
pub struct Advance<'a, S> {
    /// The solution, if it is new.
    pub solution: Option<&'a S>,
    /// The best cost so far.
    pub cost: Option<Value>,
    /// No solution costs less.
    pub bound: Option<Value>,
}

/// What an optimisation came to.
#[derive(Debug)]
pub struct Found<S> {
    /// The best solution.
    pub best: Option<Scored<S>>,
    /// No solution costs less under the first goal.
    pub bound: Option<Value>,
    /// It is proved that nothing better exists.
    pub is_exhausted: bool,
    /// The effort it took.
    pub stats: Stats,
}

impl<S> Default for Found<S> {
    fn default() -> Self {
        Self { best: None, bound: None, is_exhausted: false, stats: Stats::default() }
    }
}

/// What the members of a team tell each other.
#[derive(Clone)]
pub(crate) enum News<S> {
    Solution(Arc<Scored<S>>),
    Bound(Value),
}

type Report<'a, S> = Box<dyn FnMut(Advance<'_, S>) + 'a>;

/// Keeps the best of what it is given, and reports each improvement.
pub struct Incumbent<'a, S> {
    report: Report<'a, S>,
    best: Option<Arc<Scored<S>>>,
    /// No solution costs less under the first goal.
    bound: Option<Value>,
    team: Option<Link<News<S>>>,
}

impl<'a, S: Clone + 'a> Incumbent<'a, S> {
    /// Nothing is known yet.
    pub fn new(report: impl FnMut(Advance<'_, S>) + 'a) -> Self {
        Self { report: Box::new(report), best: None, bound: None, team: None }
    }

    /// One that reports to nobody.
    pub fn silent() -> Self {
        Self::new(|_| {})
    }

    /// Takes over what an earlier search for the same goals has found.
    pub fn resume(&mut self, found: Found<S>) {
        found.best.into_iter().for_each(|best| self.offer(best));
        found.bound.into_iter().for_each(|bound| self.raise_bound(bound));
    }

    /// All that it knows, for a member of a team to start from.
    pub(crate) fn briefing(&self) -> Vec<News<S>> {
        let solution = self.best.clone().map(News::Solution);
        solution.into_iter().chain(self.bound.map(News::Bound)).collect()
    }

    /// Tells a team of each improvement from now on.
    pub(crate) fn join(&mut self, team: Link<News<S>>) {
        self.team = Some(team);
    }

    /// Stops listening to the team, so that no news piles up.
    pub(crate) fn deafen(&mut self) {
        self.team.iter_mut().for_each(Link::deafen);
    }

    pub(crate) fn hear(&mut self, news: News<S>) {
        match news {
            News::Solution(found) if self.is_beaten_by(&found.costs) => self.keep(found),
            News::Solution(_) => {}
            News::Bound(bound) => _ = self.keep_bound(bound),
        }
    }

    /// Hears what the team has found.
    pub(crate) fn catch_up(&mut self) {
        while let Some(news) = self.team.as_ref().and_then(Link::hear) {
            self.hear(news);
        }
    }

    pub(crate) fn bound(&self) -> Option<Value> {
        self.bound
    }

    pub(crate) fn scored(&self) -> Option<&Scored<S>> {
        self.best.as_deref()
    }

    pub(crate) fn solution(&self) -> Option<&S> {
        self.best.as_ref().map(|best| &best.solution)
    }

    /// The solution's cost under the goal of this rank.
    pub(crate) fn cost(&self, rank: usize) -> Option<Value> {
        self.best.as_ref()?.costs.get(rank).copied()
    }

    /// Keeps `found` if it is the best so far.
    pub(crate) fn offer(&mut self, found: Scored<S>) {
        if self.is_beaten_by(&found.costs) {
            let found = Arc::new(found);
            self.team.iter().for_each(|team| team.tell(&News::Solution(found.clone())));
            self.keep(found);
        }
    }

    fn is_beaten_by(&self, costs: &[Value]) -> bool {
        self.best.as_ref().is_none_or(|best| *costs < *best.costs)
    }

    fn keep(&mut self, found: Arc<Scored<S>>) {
        let cost = found.costs.first().copied();
        // A bound speaks only of solutions better than some member's, which this one may be.
        self.bound = self.bound.min(cost);
        let solution = Some(&self.best.insert(found).solution);
        (self.report)(Advance { solution, cost, bound: self.bound });
    }

    /// Notes that a solution better than the present one costs at least `bound`.
    pub(crate) fn raise_bound(&mut self, bound: Value) {
        // What is above this member's best says nothing of ties with it, so the team hears less.
        if self.keep_bound(bound)
            && let Some(bound) = self.bound
        {
            self.team.iter().for_each(|team| team.tell(&News::Bound(bound)));
        }
    }

    fn keep_bound(&mut self, bound: Value) -> bool {
        let cost = self.cost(0);
        let bound = Some(cost.map_or(bound, |cost| cost.min(bound)));
        let is_news = bound > self.bound;
        if is_news {
            self.bound = bound;
            (self.report)(Advance { solution: None, cost, bound });
        }
        is_news
    }

    /// The result, given whether the search has proved that nothing better exists.
    pub fn finish(self, is_exhausted: bool, stats: Stats) -> Found<S> {
        let bound = if is_exhausted { self.cost(0) } else { self.bound };
        Found { best: self.best.map(Arc::unwrap_or_clone), bound, is_exhausted, stats }
    }
}
