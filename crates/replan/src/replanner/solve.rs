//! `solve`: a solution, or the best one.

use std::sync::Arc;

use csp_core::Sense;
use fullgraph::encoding::{self, Encoded};
use search::Algorithm;

use super::Replanner;
use super::appraiser::{Appraiser, Findings};
use super::baseline::Baseline;
use super::scenario::{Terms, Usual};
use crate::answer::{Answer, Progress, Solution, Solved, Status, unscaled};
use crate::error::Error;
use crate::message::Message;
use crate::request::{Budget, Solve, Tuning};

impl Replanner {
    /// Finds a solution, or the best one, starting from the plan. It becomes the plan.
    ///
    /// Of a model over real numbers with an objective, it encloses the [minimum](Solved::minimum).
    pub fn solve(&mut self, request: &Solve) -> Result<Solved, Error> {
        if self.real.as_ref().is_some_and(|model| model.objective().is_some())
            && !self.has_goals(&request.goals, request.choices)
        {
            return self.minimize(request);
        }
        let algorithm = request.tuning.algorithm(false)?;
        let budget = self.begin(request.effort)?;
        if request.epsilon.is_some() {
            return Err(Message::about("epsilon").text(" is for a model over real numbers").into());
        }
        if self.has_goals(&request.goals, request.choices) {
            if request.tuning != Tuning::default() || request.encoding.is_some() {
                return Err(Message::new("goals need the default ")
                    .field("algorithm")
                    .text(", with no tuning and no ")
                    .field("encoding")
                    .into());
            }
            let solved =
                self.suiting(&request.goals, &[], |this| this.best_solution(request, &budget))?;
            return self.take_best("solve", solved.solution.as_ref()).map(|()| solved);
        }
        let network = Arc::clone(self.live.shared_network());
        let complete = (!matches!(algorithm, Algorithm::Auto)).then(|| algorithm.is_complete());

        let mut room = encoding::Options::default();
        room.limits = budget.limits.clone();
        let encoded = match request.encoding.map(|how| Encoded::new(&network, how, &room)) {
            None => None,
            Some(Ok(encoded)) => Some(encoded),
            Some(Err(encoding::Error::Limit)) => return Ok(Solved::default()),
            Some(Err(error)) => return Err(self.refuse(error.constraint(), error)),
        };
        let searched = encoded.as_ref().map_or(&*network, Encoded::network);
        let decode = |values| encoded.as_ref().map(|it| it.decode(&values)).unwrap_or(values);

        let mut options = budget.for_search();
        (options.algorithm, options.step_limit) = (algorithm, request.tuning.step_limit);
        options.relay = self.teamwork.relay.clone();
        options.hint = self
            .hint()
            .map(|plan| encoded.as_ref().map_or_else(|| plan.clone(), |it| it.encode(plan)));

        let mut report = |news: search::Progress<'_>| {
            let (found, bound) = (news.solution.cloned().map(decode), news.bound);
            if let Some(values) = found.clone() {
                let network = Arc::clone(&network);
                self.handle.hold(move || {
                    let (status, solution) = (Status::Sat, Some(Solution::new(&network, values)));
                    Answer::Solved(Solved {
                        status,
                        bound: unscaled(&network, bound),
                        complete,
                        solution,
                        ..Solved::default()
                    })
                });
            }
            let news = search::Progress::new(found.as_ref(), news.objective, bound);
            (self.observer)(Progress::on_objective(&network, news));
        };
        let outcome = if self.options.incremental && encoded.is_none() {
            self.live.best(&options, &mut report)
        } else {
            search::solve(searched, &options, &mut report)
        };
        self.handle.release();
        let outcome = outcome.map_err(|error| {
            Error::in_model(self.file.as_deref(), error.constraint().map(|id| &searched[id]), error)
        })?;

        let values = outcome.solution.map(decode);
        values.iter().for_each(|values| self.adopt("solve", values));
        Ok(Solved {
            status: Status::of(outcome.status),
            bound: unscaled(&network, outcome.bound),
            complete,
            solution: values.map(|values| Solution::new(&network, values)),
            stats: outcome.stats,
            ..Solved::default()
        })
    }

    /// Pursues the goals, and leaves the plan alone.
    fn best_solution(&mut self, request: &Solve, budget: &Budget) -> Result<Solved, Error> {
        let terms =
            Terms { goals: request.goals.clone(), usual: Usual::Objectives, ..Terms::default() };
        let baseline = Baseline { lost: self.lost.clone(), ..Baseline::default() };
        let mut pursuit = self.pursue(terms, (baseline, request.choices), budget)?;
        let found =
            self.find(&mut pursuit, Arc::new(|it, found| Answer::Solved(appraised(it, found))))?;
        Ok(Solved { stats: pursuit.study.stats(), ..appraised(&pursuit.appraiser, &found) })
    }
}

fn appraised(appraiser: &Appraiser, found: &Findings) -> Solved {
    let (best, appraisal) = appraiser.appraise(found);
    let bound = appraisal.goals.first().and_then(|first| {
        match (appraiser.network.objectives().first()?.sense, &*first.text) {
            (Sense::Minimize, "objective()") => first.bound,
            (Sense::Maximize, "-objective()") => first.bound.map(|bound| -bound),
            _ => None,
        }
    });
    Solved {
        status: appraiser.status(found),
        bound,
        solution: appraiser.solution(&found.best),
        changes: best.changes.filter(|_| appraiser.choices.why),
        appraisal: Some(appraisal),
        ..Solved::default()
    }
}
