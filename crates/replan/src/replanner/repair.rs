//! `repair`: the solution that changes the fewest values of the plan, or is best under other goals.

use std::collections::BTreeSet;
use std::sync::Arc;

use csp_core::{Assignment, Constraint, Network, Plan, Rational, Sense, Value, VarId};

use super::Replanner;
use super::appraiser::{Appraiser, Findings};
use super::baseline::{Baseline, moves};
use super::plan::{objective_under, padded};
use super::scenario::{Terms, Usual};
use crate::answer::{Answer, Clash, Progress, Repaired, Solution, Status};
use crate::error::Error;
use crate::message::{Message, Warning};
use crate::request::{Budget, Percent, Repair};
use crate::wording::sample;

impl Replanner {
    /// Finds the solution nearest to the plan, or the best under the goals. It becomes the plan.
    pub fn repair(&mut self, request: &Repair) -> Result<Repaired, Error> {
        let algorithm = request.algorithm()?;
        let budget = self.begin(request.effort)?;
        if self.claim().is_some() {
            self.compare_claim(self.real_objective(&budget));
        }
        if self.has_goals(&request.goals, request.choices) {
            if algorithm != dyncsp::Algorithm::Nearest {
                return Err(Message::about("algorithm")
                    .text(" epdb stops at its first repair, so it takes no goals")
                    .into());
            }
            let mut repaired =
                self.suiting(&request.goals, &[], |this| this.best_repair(request, &budget))?;
            self.take_best("repair", repaired.solution.as_ref())?;
            repaired.solution.take_if(|_| !request.solution);
            return Ok(repaired);
        }

        let (Terms { demands, weights, .. }, baseline) = self.repair_terms(request, &budget)?;
        let (mut options, baseline) = (budget.for_dyncsp(), Arc::new(baseline));
        (options.algorithm, options.weights, options.breaks_ties) = (algorithm, weights, true);
        options.relay = self.teamwork.relay.clone();
        let has_demands = !demands.is_empty();
        if has_demands {
            self.live.assume(demands).map_err(Error::request)?;
        }
        let searched = self.nearest(request, options, &baseline);
        if has_demands {
            self.live.undo();
        }
        let (repair, clash) = searched?;

        let moves = repair.distance.map(|_| repair.moves());
        let mut repaired = Repaired {
            status: Status::of(repair.status),
            lower_bound: repair.lower_bound,
            distance: repair.distance,
            clash,
            stats: repair.stats,
            ..moved(&baseline, self.network(), self.plan(), moves.unwrap_or_default())
        };
        if let Some(moves) = moves {
            self.live.adopt(moves.to_vec());
            self.note_plan("repair");
            let network = self.live.shared_network();
            repaired.solution =
                request.solution.then(|| Solution::new(network, padded(network, self.plan())));
        }
        Ok(repaired)
    }

    /// What the fields of `request` come to under the present plan.
    pub(super) fn repair_terms(
        &self,
        request: &Repair,
        budget: &Budget,
    ) -> Result<(Terms, Baseline), Error> {
        let objective = self.old_objective(request, budget)?;
        let mut weights = Vec::new();
        for (text, weight) in &request.weight {
            weights.extend(self.select("weight", text)?.into_iter().map(|x| (x, *weight)));
        }
        // Free variables keep their values as a start, so that they move only where that helps.
        let free = self.left_free(&request.over)?;
        weights.extend(free.iter().map(|&x| (x, 0)));

        // Pins and `within` are constraints for this request, so that a clash can name them.
        let pinned = self.part_of_plan("pin", &request.pin)?.into_iter();
        let mut demands: Vec<_> = pinned.map(|(x, value)| self.network().pin(x, value)).collect();
        if let Some(margin) = &request.within {
            demands.push(within(self.network(), objective, margin)?);
        }
        let terms = Terms {
            goals: request.goals.clone(),
            usual: Usual::Changes,
            demands,
            weights,
            ..Terms::default()
        };
        Ok((terms, Baseline { free, objective, lost: self.lost.clone() }))
    }

    /// Pursues the goals, and leaves the plan alone.
    fn best_repair(&mut self, request: &Repair, budget: &Budget) -> Result<Repaired, Error> {
        let (terms, baseline) = self.repair_terms(request, budget)?;
        let mut pursuit = self.pursue(terms, (baseline, request.choices), budget)?;
        let mut found =
            self.find(&mut pursuit, Arc::new(|it, found| Answer::Repaired(appraised(it, found))))?;
        if found.best.status == search::Status::Unsat && request.conflict {
            // The proof must not be lost if the search for its reason overruns.
            let proof = appraised(&pursuit.appraiser, &found);
            self.handle.hold(|| Answer::Repaired(proof));
            found.best.clash = pursuit.study.clash(&[]).ok().flatten();
        }
        Ok(Repaired { stats: pursuit.study.stats(), ..appraised(&pursuit.appraiser, &found) })
    }

    /// Searches the model as it is, and leaves the plan alone.
    fn nearest(
        &mut self,
        request: &Repair,
        mut options: dyncsp::Options,
        baseline: &Arc<Baseline>,
    ) -> Result<(dyncsp::Repair, Option<Clash>), Error> {
        let network = Arc::clone(self.live.shared_network());
        let old = request.solution.then(|| Arc::new(self.plan().clone()));
        let mut report = |news: search::Progress<'_>| {
            if let (Some(old), Some(values)) = (&old, news.solution) {
                let (network, old, baseline) = (network.clone(), old.clone(), baseline.clone());
                let (values, figures) = (values.clone(), [news.objective, news.bound]);
                self.handle.hold(move || interim(&baseline, &network, &old, values, figures));
            }
            (self.observer)(Progress::new(&network, news));
        };
        let repair = if self.options.incremental {
            self.live.nearest(&options, None, &mut report)
        } else {
            options.weights.splice(0..0, self.live.weights());
            dyncsp::repair(&network, self.live.plan(), &options, &mut report)
        };
        self.handle.release();
        let mut repair = repair.map_err(|error| self.refuse(error.constraint(), error))?;

        let mut clash = None;
        if repair.status == search::Status::Unsat && request.conflict {
            // The proof must not be lost if the search for its reason overruns.
            let proof =
                Repaired { status: Status::Unsat, ..moved(baseline, &network, &Plan::new(), &[]) };
            self.handle.hold(|| Answer::Repaired(proof));
            if let Ok(explanation) = dyncsp::conflict(&network, &options) {
                repair.stats += explanation.stats;
                clash = self.clashes(&network, &explanation).next();
            }
        }
        Ok((repair, clash))
    }

    /// The plan's value under the first objective, if the request has a use for it.
    fn old_objective(&self, request: &Repair, budget: &Budget) -> Result<Option<Rational>, Error> {
        if !request.solution && request.within.is_none() {
            return Ok(None);
        }
        let (network, plan) = (self.network(), self.plan());
        let stated = self.claim().map(|claim| claim.objective);
        let known = stated.or_else(|| objective_under(network, plan));
        let is_whole = || network.planned().all(|x| plan.get(x).is_some());
        if known.is_some() || request.within.is_none() || !is_whole() {
            return Ok(known);
        }
        let values = self.filled_plan(budget)?;
        Ok(values.and_then(|values| objective_under(network, &Plan::from(&values))))
    }

    /// The variables of the plan that are not among those of `over`, if it has any.
    fn left_free(&self, over: &[String]) -> Result<BTreeSet<VarId>, Error> {
        if over.is_empty() {
            return Ok(BTreeSet::new());
        }
        let counted: Plan = self.part_of_plan("over", over)?.into_iter().collect();
        Ok(self.plan().iter().map(|(x, _)| x).filter(|&x| counted.get(x).is_none()).collect())
    }

    /// The plan's values of the variables that `texts` select, ascending.
    pub(super) fn part_of_plan(
        &self,
        field: &'static str,
        texts: &[String],
    ) -> Result<Vec<(VarId, Value)>, Error> {
        let mut part = Vec::new();
        for text in texts {
            let (selected, mut lacking) = (self.select(field, text)?, Vec::new());
            for &x in &selected {
                match self.plan().get(x) {
                    Some(value) => part.push((x, value)),
                    None => lacking.push(&self.network()[x].name),
                }
            }
            if !lacking.is_empty() {
                let cause = format!("the plan has no value for {}", sample(lacking.iter()));
                let message = Message::in_field(field, text, cause);
                if lacking.len() == selected.len() {
                    return Err(message.into());
                }
                self.handle.warn(Warning::doubt(message.text(", left free")));
            }
        }
        part.sort_unstable();
        part.dedup();
        Ok(part)
    }
}

/// The part of an answer that tells of `moves`, which are the values that differ from `old`.
fn moved(baseline: &Baseline, network: &Network, old: &Plan, moves: &[(VarId, Value)]) -> Repaired {
    let (changes, assigned) = baseline.split(network, old, moves);
    Repaired { changes, assigned, old_objective: baseline.objective, ..Repaired::default() }
}

/// The answer if the search ended with `values`.
fn interim(
    baseline: &Baseline,
    network: &Arc<Network>,
    old: &Plan,
    values: Assignment,
    [distance, bound]: [Option<Value>; 2],
) -> Answer {
    let moves = moves(network, old, &values);
    Answer::Repaired(Repaired {
        status: Status::Sat,
        lower_bound: bound.map_or(0, Value::unsigned_abs),
        distance: distance.map(Value::unsigned_abs),
        solution: Some(Solution::new(network, values)),
        ..moved(baseline, network, old, &moves)
    })
}

fn appraised(appraiser: &Appraiser, found: &Findings) -> Repaired {
    let (best, appraisal) = appraiser.appraise(found);
    let bound = found.best.bounds.first().filter(|_| appraiser.leads_with_distance);
    Repaired {
        status: appraiser.status(found),
        lower_bound: bound.and_then(|&bound| bound.try_into().ok()).unwrap_or(0),
        distance: best.changes.as_deref().map(|changes| appraiser.distance(changes)),
        changes: best.changes.unwrap_or_default(),
        assigned: best.assigned,
        solution: appraiser.solution(&found.best),
        old_objective: appraiser.baseline.objective,
        clash: best.clash,
        appraisal: Some(appraisal),
        ..Repaired::default()
    }
}

/// The first objective is at most `margin` of the size of `old` worse than `old`.
fn within(network: &Network, old: Option<Rational>, margin: &Percent) -> Result<Constraint, Error> {
    let refuse = |cause| Message::about("within").text(format_args!(" {margin}: {cause}"));
    let objective =
        network.objectives().first().ok_or_else(|| refuse("the model has no objective"))?;
    let old = old
        .and_then(|old| objective.scaled(old))
        .ok_or_else(|| refuse("the plan states no `objective`, and its values do not give one"))?;
    let (expr, slack) = (objective.expr.clone(), margin.of(old.unsigned_abs()));
    let (text, demand) = match objective.sense {
        Sense::Minimize => {
            let limit = old.saturating_add_unsigned(slack);
            (format!("objective <= {}", objective.unscaled(limit)), expr.at_most(limit))
        }
        Sense::Maximize => {
            let limit = old.saturating_sub_unsigned(slack);
            (format!("objective >= {}", objective.unscaled(limit)), expr.at_least(limit))
        }
    };
    Ok(Constraint::new(format!("within {margin}"), None, text, demand.into()))
}
