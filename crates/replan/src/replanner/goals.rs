//! The one way by which `solve`, `repair`, `explain` and `options` pursue goals.

use std::sync::Arc;

use csp_core::{Constraint, Network, Plan, Value, VarId};
use dyncsp::{Ranked, Series, Study};

use super::Replanner;
use super::appraiser::{Appraiser, Findings};
use super::baseline::Baseline;
use super::scenario::{Scenario, Terms, Usual};
use crate::answer::{Answer, Offer, Progress, Solution};
use crate::error::Error;
use crate::message::Message;
use crate::request::{Budget, Choices, Goals};

/// With further searches to come, the first gets this share of the time.
const FIRST_SHARE: f64 = 0.4;

/// A study that is ready for its first search.
pub(super) struct Pursuit {
    pub study: Study,
    pub appraiser: Arc<Appraiser>,
    pub what_ifs: Vec<Constraint>,
}

/// Makes a request's own answer of what has been found.
pub(super) type Answering = Arc<dyn Fn(&Appraiser, &Findings) -> Answer + Send + Sync>;

impl Replanner {
    /// Whether a request needs a study, rather than the model as it is.
    pub(super) fn has_goals(&self, goals: &Goals, choices: Choices) -> bool {
        !goals.is_empty()
            || !self.standing.is_empty()
            || !choices.is_empty()
            || self.measured_rules().next().is_some()
    }

    pub(super) fn pursue(
        &self,
        mut terms: Terms,
        (baseline, choices): (Baseline, Choices),
        budget: &Budget,
    ) -> Result<Pursuit, Error> {
        terms.goals = self.with_standing(&terms.goals);
        let mut options = budget.for_dyncsp();
        options.breaks_ties = terms.usual == Usual::Changes && terms.goals.minimize.is_empty();
        options.relay = self.teamwork.relay.clone();
        let has_soft_rules = !terms.goals.soft.is_empty();
        let Scenario { network, plan, goals, soft, past, what_ifs, weights, leads_with_distance } =
            self.scenario(terms, budget)?;
        if choices.trade_off && goals.len() != 2 {
            return Err(Message::about("trade_off")
                .text(format_args!(" needs two goals, and there are {}: give ", goals.len()))
                .field("minimize")
                .text(" twice")
                .into());
        }
        let of_change = [("alternatives", choices.alternatives.is_some()), ("why", choices.why)];
        if let Some((field, _)) = of_change.into_iter().find(|it| it.1 && self.hint().is_none()) {
            return Err(Message::about(field)
                .text(" is about changes to a plan, and there is none")
                .into());
        }
        options.weights = weights.iter().map(|(&x, &weight)| (x, weight)).collect();
        let study = Study::new(
            network,
            plan,
            goals.iter().map(|goal| goal.formula.expr.clone()).collect(),
            options,
        );
        let (network, old) = (Arc::clone(self.live.shared_network()), self.plan().clone());
        let appraiser = Appraiser {
            network,
            old,
            edition: self.shared_edition().cloned(),
            baseline,
            weights,
            leads_with_distance,
            goals,
            soft: has_soft_rules.then_some(soft),
            past,
            choices,
        };
        Ok(Pursuit { study, appraiser: Arc::new(appraiser), what_ifs })
    }

    /// Finds the best plan and the choices. Meanwhile the handle holds the `answer` so far.
    pub(super) fn find(
        &mut self,
        pursuit: &mut Pursuit,
        answer: Answering,
    ) -> Result<Findings, Error> {
        let Pursuit { study, appraiser, .. } = pursuit;
        let (handle, choices) = (self.handle.clone(), appraiser.choices);
        let hold = |found: Findings| {
            let (appraiser, answer) = (Arc::clone(appraiser), Arc::clone(&answer));
            handle.hold(move || answer(&appraiser, &found));
        };
        let mut told = None;
        let mut report = |best: &Ranked| {
            hold(Findings { best: best.clone(), ..Findings::default() });
            let solution = best
                .best
                .as_ref()
                .filter(|_| told.replace(best.goals().to_vec()).as_deref() != Some(best.goals()));
            let unscaled =
                |value: Option<&i64>| Some(appraiser.goals.first()?.formula.unscaled(*value?));
            let figures = [best.goals().first(), best.bounds.first()].map(unscaled);
            (self.observer)(Progress::of_goal(
                &appraiser.network,
                solution.map(|it| &it.solution),
                figures,
            ));
        };
        let mut search = || {
            let best =
                study.best(if choices.is_empty() { 1.0 } else { FIRST_SHARE }, &mut report)?;
            let mut found = Findings { best, ..Findings::default() };
            let mut lists = usize::from(choices.alternatives.is_some())
                + usize::from(choices.trade_off)
                + usize::from(choices.why);
            let mut share = || {
                lists -= 1;
                1.0 / (lists + 1) as f64
            };
            let counted = appraiser.counted();
            if let Some(most) = choices.alternatives {
                let mut grown =
                    |list: &Series| hold(Findings { alternatives: list.clone(), ..found.clone() });
                found.alternatives = study.sharing(share(), |it| {
                    it.alternatives(&found.best, (&counted, most.get()), &mut grown)
                })?;
                found.promote(found.alternatives.clone());
            }
            if choices.trade_off {
                let mut grown =
                    |list: &Series| hold(Findings { front: list.clone(), ..found.clone() });
                found.front = study.sharing(share(), |it| it.front(&found.best, &mut grown))?;
                found.promote(found.front.clone());
            }
            if let Some(best) = found.best.best.clone().filter(|_| choices.why) {
                let changed: Vec<_> =
                    counted.iter().filter(|&(x, old)| best.solution[x] != old).collect();
                let pins: Vec<_> = changed
                    .iter()
                    .map(|&(x, old)| vec![what_if_kept(&appraiser.network, x, old)])
                    .collect();
                found.why = changed.iter().map(|&(x, _)| (x, Ranked::default())).collect();
                study.what_ifs(&found.best.clone(), &pins, &mut |place, ranked| {
                    found.why[place].1 = ranked.clone();
                    hold(found.clone());
                })?;
            }
            Ok(found)
        };
        let found = search();
        self.handle.release();
        found.map_err(|error| self.refuse_search(error))
    }

    /// Makes what was found the plan. It may break rules of the model, which stay to be repaired.
    pub(super) fn take_best(
        &mut self,
        search: &str,
        found: Option<&Solution>,
    ) -> Result<(), Error> {
        let Some(found) = found else { return Ok(()) };
        // It may be from a flattening that was made for one request.
        let is_alike = std::ptr::eq(found.network(), self.network());
        let kept =
            self.network().variable_ids().filter(|&x| is_alike || !self.network()[x].is_introduced);
        let plan: Plan = kept.map(|x| (x, found.values()[x])).collect();
        self.apply(vec![dyncsp::Edit::SetPlan(plan)]).map(|()| self.note_plan(search))
    }
}

fn what_if_kept(network: &Network, x: VarId, old: Value) -> Constraint {
    let mut pin = network.pin(x, old);
    pin.id = Offer::WHAT_IF.into();
    pin
}

impl Findings {
    /// A later search may find a better plan than a first one that was cut short.
    fn promote(&mut self, list: Series) {
        if let Some(first) =
            list.entries.into_iter().next().filter(|it| it.goals() < self.best.goals())
        {
            self.best.bounds.truncate(1);
            self.best.best = first.best;
        }
    }
}
