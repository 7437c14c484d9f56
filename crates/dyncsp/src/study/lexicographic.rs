//! One search of a study: each goal in turn, with those before it kept at their best.
//!
//! A count of changes is a nearest repair, on a region. Any other goal may gain from a change far
//! away, so only the whole model gives a bound. Its search starts at the nearest repair.

use std::sync::Arc;

use csp_core::{Assignment, Constraint, Limits, Objective, Plan, Sense, Value};
use search::optimiser::{Found, Scored};
use search::{Error, Progress, Status};

use super::goal::Goal;
use super::{Ranked, Study, Valued};
use crate::Options;
use crate::distance::Distance;
use crate::incremental::Reuse;
use crate::live::State;
use crate::nearest::Nearest;
use crate::region::Disruption;

/// The most that the nearest repair may take, as a start: of the time, and in work.
const START_SHARE: f64 = 0.3;
const START_WORK: u64 = 4_000_000;
/// A goal that cannot be proved leaves the rest of the time to the later ones.
const EARLIER_GOAL_SHARE: f64 = 0.85;

/// What is to be minimised next.
#[derive(Clone, Copy)]
enum Aim {
    Start,
    Goal(usize),
}

/// Takes what a search finds into its answer, and passes that on.
struct Listener<'a, 'r> {
    goals: &'a [Goal],
    ranked: &'a mut Ranked,
    report: &'a mut (dyn FnMut(&Ranked) + 'r),
    aim: Aim,
    /// What the goal is above the search's own measure.
    offset: Value,
}

impl Listener<'_, '_> {
    fn hear(&mut self, news: Progress<'_>) {
        let is_better =
            news.solution.is_some_and(|solution| self.ranked.offer(&self.valued(solution.clone())));
        let bounds = self.ranked.bounds.clone();
        if let (Aim::Goal(rank), Some(bound)) = (self.aim, news.bound) {
            self.ranked.raise(rank, bound.saturating_add(self.offset));
        }
        if is_better || bounds != self.ranked.bounds {
            (self.report)(self.ranked);
        }
    }

    /// Takes `solution` also if it is only as good.
    fn prefer(&mut self, solution: Assignment) {
        let valued = self.valued(solution);
        if self.ranked.goals() == valued.goals {
            self.ranked.best = Some(valued);
        } else if self.ranked.offer(&valued) {
            (self.report)(self.ranked);
        }
    }

    fn valued(&self, solution: Assignment) -> Arc<Valued> {
        // A goal that is too large to compute is refused when its turn comes.
        let value = |goal: &Goal| goal.expr.value(&solution).ok().flatten().unwrap_or(Value::MAX);
        let goals = self.goals.iter().map(value).collect();
        Arc::new(Valued { goals, solution })
    }
}

impl Study {
    /// Improves `ranked`, the answer so far under `what_if`.
    pub(super) fn search(
        &mut self,
        ranked: &mut Ranked,
        what_if: &[Constraint],
        (reuse, limits): (Reuse, &Limits),
        report: &mut dyn FnMut(&Ranked),
    ) -> Result<(), Error> {
        let fits = |known: &&Arc<Valued>| {
            what_if.iter().all(|it| it.relation.holds(&known.solution) == Ok(true))
        };
        self.known.iter().filter(fits).for_each(|known| _ = ranked.offer(known));
        let floor = ranked.bounds.clone();
        ranked.bounds.clear();
        self.assuming(what_if.to_vec(), |this| {
            this.each_goal(ranked, &floor, (reuse, limits), report)
        })?;
        if ranked.best.is_some() && ranked.proved() == self.goals.len() {
            ranked.status = Status::Optimal;
        }
        let is_new = |best: &Arc<Valued>| !self.known.iter().any(|known| Arc::ptr_eq(known, best));
        self.known.extend(ranked.best.clone().filter(is_new));
        Ok(())
    }

    fn each_goal(
        &mut self,
        ranked: &mut Ranked,
        floor: &[Value],
        (reuse, limits): (Reuse, &Limits),
        report: &mut dyn FnMut(&Ranked),
    ) -> Result<(), Error> {
        ranked.inherit(floor);
        let has_plan = self.live.plan().iter().next().is_some();
        if ranked.best.is_none()
            && has_plan
            && self.goals.first().is_some_and(|goal| goal.count.is_none())
        {
            self.minimise(Aim::Start, ranked, (reuse, limits.share(START_SHARE)), report)?;
        }
        loop {
            let mut was_cut_short = false;
            for rank in 0..self.goals.len().max(1) {
                ranked.inherit(floor);
                if ranked.status == Status::Unsat || limits.reached() {
                    return Ok(());
                } else if ranked.proved() > rank || rank > 0 && ranked.best.is_none() {
                    continue;
                }
                let share = limits.share(if rank + 1 < self.goals.len() {
                    EARLIER_GOAL_SHARE
                } else {
                    1.0
                });
                let keep = |(goal, &value): (&Goal, &Value)| {
                    Constraint::new(
                        "goal".into(),
                        None,
                        String::new(),
                        goal.expr.clone().at_most(value).into(),
                    )
                };
                let settled = self.goals[..rank].iter().zip(ranked.goals()).map(keep).collect();
                self.assuming(settled, |this| {
                    this.minimise(Aim::Goal(rank), ranked, (reuse, share.clone()), report)
                })?;
                was_cut_short |= share.reached();
            }
            if !was_cut_short {
                return Ok(());
            }
        }
    }

    fn minimise(
        &mut self,
        aim: Aim,
        ranked: &mut Ranked,
        (reuse, limits): (Reuse, Limits),
        report: &mut dyn FnMut(&Ranked),
    ) -> Result<(), Error> {
        let Self { live, goals, .. } = self;
        let (goal, floor) = match aim {
            Aim::Start => (None, None),
            Aim::Goal(rank) => (goals.get(rank), ranked.bounds.get(rank).copied()),
        };
        let count = goal.and_then(|goal| goal.count.as_ref());
        let offset = count.map_or(0, |count| count.constant);
        let below_first_goal = matches!(aim, Aim::Goal(0)).then_some(offset);
        let relay = self.options.relay.as_ref().map(|it| it.for_cost_below(below_first_goal));
        let options = Options { limits, relay, ..self.options.clone() };
        let start = ranked.best.clone();
        let mut listener = Listener { goals, ranked, report, aim, offset };

        let (is_exhausted, stats) = if count.is_some() || matches!(aim, Aim::Start) {
            let damage = live.state.damage();
            let State { network, graph, plan, values, incremental, .. } = &mut live.state;
            let weights = match count {
                Some(count) => &count.weights,
                None => &options.weight_map(),
            };
            let distance = Distance { network, old: plan, weights };
            let is_last = matches!(aim, Aim::Goal(rank) if rank + 1 == goals.len());
            // The variables that the plan lacks would otherwise start at any values that fit.
            let first_goal = goals.first().filter(|_| matches!(aim, Aim::Start));
            let first_goal =
                first_goal.map(|goal| Objective::new(Sense::Minimize, goal.expr.clone()));
            let tie_break = first_goal.as_ref().or(self.tie_break.as_ref().filter(|_| is_last));
            let tie_break = tie_break.filter(|_| reuse == Reuse::Nothing);
            let disruption = Disruption { distance, graph, damage: &damage, tie_break };
            let best = start.map(|start| {
                let (cost, solution) = distance.of(Plan::from(&start.solution).iter());
                Scored { costs: disruption.costs(cost, &start.solution), solution }
            });
            let earlier = Found {
                best,
                bound: floor.map(|floor| floor.saturating_sub(offset)),
                ..Found::default()
            };
            let most_work = if count.is_some() { u64::MAX } else { START_WORK };
            let (nearest, hear) =
                (Nearest { most_work, ..Nearest::new(disruption) }, &mut |news: Progress<'_>| {
                    listener.hear(news)
                });
            let found = match reuse {
                Reuse::Engine => {
                    nearest.incrementally((values, earlier), incremental, &options, hear)
                }
                Reuse::Nothing => nearest.afresh((values, earlier), &options, hear),
            }?;
            if let Some(best) = found.best.as_ref().filter(|_| tie_break.is_some()) {
                // It may have won a tie, of which nobody is told.
                let mut solution = values.clone();
                best.solution.iter().for_each(|&(id, value)| solution[id] = value);
                listener.prefer(solution);
            }
            listener.hear(Progress::new(None, None, found.bound));
            (found.is_exhausted, found.stats)
        } else {
            let mut options = options.for_search();
            options.hint = Some(
                start.map_or_else(|| live.plan().clone(), |start| Plan::from(&start.solution)),
            );
            if let Some(goal) = goal {
                let network = Arc::make_mut(&mut live.state.network);
                network
                    .optimize(Sense::Minimize, goal.expr.clone())
                    .expect("the goal is over the network's variables");
            }
            // A bound counts only at the end, which tells whether it rests on an assumed domain.
            let is_sure = !live.network().variables().iter().any(|variable| variable.is_unbounded);
            let mut hear = |news: Progress<'_>| {
                listener.hear(Progress::new(news.solution, None, news.bound.filter(|_| is_sure)))
            };
            let outcome = live.state.descend(reuse, floor, &options, &mut hear);
            Arc::make_mut(&mut live.state.network).take_objectives();
            let outcome = outcome?;
            listener.hear(Progress::new(outcome.solution.as_ref(), None, outcome.bound));
            (outcome.status == Status::Unsat, outcome.stats)
        };
        self.stats += stats;
        if is_exhausted && ranked.best.is_none() {
            (ranked.status, ranked.bounds) = (Status::Unsat, Vec::new());
        }
        Ok(())
    }
}
