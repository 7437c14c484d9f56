//! A study of one disruption: the model, the old plan and the goals stay, and what-ifs come and go.

mod choices;
mod goal;
mod lexicographic;
mod ranked;

use std::sync::Arc;

pub use choices::Series;
use csp_core::{Constraint, ConstraintId, Expr, Limits, Network, Objective, Plan};
use goal::Goal;
pub use ranked::{Clash, Ranked, Valued};
use search::{Error, Stats, Status};

use crate::incremental::Reuse;
use crate::inquiry::Inquiry;
use crate::{Edit, Live, Options};

/// Minimises goals in order, and answers what else could be done. All its searches but the first
/// start on one engine, and from the solutions that the others have found.
///
/// ```
/// use csp_core::{Assignment, Network, Plan, Relation};
/// use dyncsp::{Options, Study};
///
/// let mut network = Network::new();
/// let room = network.array("room", &[2], 1..=9);
/// network.post(Relation::all_different(&room))?;
///
/// let old = Plan::from(&Assignment::from(vec![5, 5]));
/// let changes = room[0].differs_from(5) + room[1].differs_from(5);
/// let mut study = Study::new(network, old, vec![changes, room[0] + room[1]], Options::default());
/// let ranked = study.best(1.0, &mut |_| {})?;
/// assert_eq!(ranked.goals(), [1, 6]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Study {
    /// Its plan stays the old one. Its network has no objective but during a search.
    live: Live,
    goals: Vec<Goal>,
    tie_break: Option<Objective>,
    options: Options,
    /// The best solution of each search so far.
    known: Vec<Arc<Valued>>,
    /// Made when a clash is first asked for.
    inquiry: Option<Inquiry>,
    stats: Stats,
}

impl Study {
    /// The `goals` take the place of the network's objectives, and less is better. Values that leave
    /// either undefined are no solution. The search starts at the repair of `old` that is nearest by
    /// the weights of `options`.
    ///
    /// # Panics
    /// If a goal or the plan has a variable that the network lacks.
    pub fn new(mut network: Network, old: Plan, goals: Vec<Expr>, options: Options) -> Self {
        let tie_break = options.tie_break(&network).cloned();
        let objectives = network.take_objectives().into_iter().map(|it| ("objective", it.expr));
        for (id, expr) in objectives.chain(goals.iter().map(|goal| ("goal", goal.clone()))) {
            if expr.is_partial() {
                let rule = Constraint::new(
                    id.into(),
                    None,
                    format!("the {id} is defined"),
                    expr.clone().equals(expr).into(),
                );
                network.add(rule).expect("the goal is over the network's variables");
            }
        }
        let goals = goals.into_iter().map(|goal| Goal::new(goal, &old)).collect();
        let mut live = Live::lazy(network, options.seed);
        live.apply(Edit::SetPlan(old)).expect("the plan is over the network's variables");
        let (known, inquiry, stats) = Default::default();
        Self { live, goals, tie_break, options, known, inquiry, stats }
    }

    /// The model, which has no objective. It ends in the rules that keep the goals defined.
    pub fn network(&self) -> &Network {
        self.live.network()
    }

    /// The effort of all its searches.
    pub fn stats(&self) -> Stats {
        let mut stats = self.stats;
        self.inquiry.iter().for_each(|inquiry| stats += inquiry.stats());
        stats
    }

    /// The best solution, within this `share` of the time that is left. `report` hears of each better
    /// solution and bound.
    pub fn best(&mut self, share: f64, report: &mut dyn FnMut(&Ranked)) -> Result<Ranked, Error> {
        let ranked = self.best_within(share, report);
        // Later searches are under what-ifs, where a bound is none for other processes.
        self.options.relay = None;
        ranked
    }

    fn best_within(
        &mut self,
        share: f64,
        report: &mut dyn FnMut(&Ranked),
    ) -> Result<Ranked, Error> {
        let (mut ranked, limits) = (Ranked::default(), self.options.limits.clone());
        self.search(&mut ranked, &[], (Reuse::Nothing, &limits.share(share)), report)?;
        // Without a solution, the rest of the time has no other use.
        if ranked.status == Status::Unknown && !limits.reached() {
            self.search(&mut ranked, &[], (Reuse::Nothing, &limits), report)?;
        }
        Ok(ranked)
    }

    /// Does `work` within this `share` of the time that is left.
    pub fn sharing<T>(&mut self, share: f64, work: impl FnOnce(&mut Self) -> T) -> T {
        let limits = self.options.limits.clone();
        self.options.limits = limits.share(share);
        let result = work(self);
        self.options.limits = limits;
        result
    }

    /// Constraints that leave no solution, of the model and of `what_if`.
    pub fn clash(&mut self, what_if: &[Constraint]) -> Result<Option<Clash>, Error> {
        self.clash_within(what_if, &self.options.limits.clone())
    }

    fn clash_within(
        &mut self,
        what_if: &[Constraint],
        limits: &Limits,
    ) -> Result<Option<Clash>, Error> {
        self.assuming(what_if.to_vec(), |this| {
            let inquiry = this.inquiry.get_or_insert_with(|| Inquiry::new(&this.options));
            let network = this.live.network();
            // The what-if goes first, so that the search starts at it.
            let (mut suspects, lasting): (Vec<_>, Vec<_>) =
                network.constraint_ids().partition(|&id| {
                    network[id].id.is_empty() || what_if.iter().any(|it| *it == network[id])
                });
            let passing = suspects.clone();
            suspects.extend(lasting);
            let status = inquiry.decide(network, &suspects, limits);
            let conflict = (status == Ok(Status::Unsat)).then(|| inquiry.minimize(limits.clone()));
            passing.into_iter().for_each(|id| inquiry.forget(id));
            Error::or_stopped(status)?;
            Ok(conflict.map(|conflict| {
                let cited = |&id: &ConstraintId| {
                    Constraint::new(
                        network[id].id.clone(),
                        network[id].line,
                        network.text(id),
                        network[id].relation.clone(),
                    )
                };
                Clash {
                    constraints: conflict.constraints.iter().map(cited).collect(),
                    minimal: conflict.minimal,
                }
            }))
        })
    }

    /// Does `work` while the `constraints` are part of the model.
    fn assuming<T>(
        &mut self,
        constraints: Vec<Constraint>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.live.assume(constraints).expect("a what-if is over the network's variables");
        let result = work(self);
        self.live.undo();
        result
    }
}
