//! From requests, which use names, to the edits and searches of a [`dyncsp::Live`].

use std::sync::atomic::Ordering;
use std::time::Duration;

use csp_core::{Domain, Limits, Network, Plan, VarId};
use dyncsp::{Edit, Live, Refusal};
use formats::Vocabulary;
use serde_json::json;

use super::reply::{self, Nearest, Reply};
use super::request::{Message, Request, Values, Variables};
use crate::cite::Change;
use crate::commands::explain::Explained;
use crate::edits::added_id;
use crate::failure::Failure;
use crate::job::{Job, check_shares_a_name};
use crate::options::Common;
use crate::solution::{Named, meanings, objective_under};

pub struct Editor<'a> {
    live: Live,
    vocabulary: Vocabulary,
    job: &'a Job,
    time_limit: Option<Duration>,
    /// It never goes down, so an id that was handed out is not used for another constraint.
    next_added: u64,
}

impl<'a> Editor<'a> {
    pub fn new(
        network: Network,
        plan: Option<Plan>,
        common: &Common,
        job: &'a Job,
    ) -> Result<Self, Failure> {
        let vocabulary = Vocabulary::of(&network);
        let introduced = network.variable_ids().filter(|&x| network[x].is_introduced);
        let free: Vec<_> = introduced.map(|x| Edit::Weigh(x, 0)).collect();
        let mut live = Live::new(network, common.seed);
        live.apply_all(free)?;
        if let Some(plan) = plan {
            live.apply(Edit::SetPlan(plan))?;
        }
        live.clear_history();
        Ok(Self { live, vocabulary, job, time_limit: common.time_limit, next_added: 0 })
    }

    pub fn answer(&mut self, line: &[u8]) -> Vec<u8> {
        let mut message = match Message::parse(line) {
            Ok(message) => message,
            Err(failure) => return reply::error(None, failure.message),
        };
        let tag = message.tag.take();
        match message.request().and_then(|(request, limit)| self.perform(request, limit)) {
            Ok(reply) => reply.line(tag.as_ref()),
            Err(failure) => reply::error(tag.as_ref(), failure.message),
        }
    }

    fn perform(&mut self, request: Request, limit: Option<Duration>) -> Result<Reply<'_>, Failure> {
        self.vocabulary.follow(self.live.network());
        let edits = match request {
            Request::Add { constraint, id } => return self.add(&constraint, id),
            Request::Drop { id } => vec![Edit::Drop(id)],
            Request::Declare { name, domain } => {
                self.vocabulary.check_new(&name)?;
                vec![Edit::Declare(name.clone(), not_empty(&name, domain.domain()?)?)]
            }
            Request::Narrow { variables, domain } => {
                self.domains(variables, domain, Domain::intersection)?
            }
            Request::Widen { variables, domain } => {
                self.domains(variables, domain, Domain::union)?
            }
            Request::SetDomain { variables, domain } => {
                self.domains(variables, domain, |_, new| new.clone())?
            }
            Request::Pin { variables, value } => {
                let value = |x| value.as_ref().map(|it| it.of(&self.live.network()[x])).transpose();
                self.select(variables)?
                    .map(|x| Ok(Edit::Pin(x, value(x)?)))
                    .collect::<Result<_, Failure>>()?
            }
            Request::Unpin { variables } => self.select(variables)?.map(Edit::Unpin).collect(),
            Request::Weigh { variables, weight } => {
                self.select(variables)?.map(|x| Edit::Weigh(x, weight)).collect()
            }
            Request::SetPlan { solution, labels } => {
                return self.set_plan(&json!({"solution": solution, "labels": labels}));
            }
            Request::GetPlan {} => return Ok(self.plan()),
            Request::Solve {} => return self.solve(limit),
            Request::Repair {} => return self.repair(limit),
            Request::Explain {} => {
                let explanation = self.search(limit, |live| live.explain())?;
                return Ok(Reply::Explained(Explained::new(self.live.network(), &explanation)));
            }
            Request::Undo {} if self.live.undo() => return Ok(Reply::Done {}),
            Request::Undo {} => return Err(Failure::new("there is nothing to undo")),
        };
        self.live.apply_all(edits)?;
        Ok(Reply::Done {})
    }

    fn select(&self, variables: Variables) -> Result<impl Iterator<Item = VarId>, Failure> {
        Ok(self.vocabulary.variables(&variables.text(), self.live.network())?.into_iter())
    }

    fn domains(
        &self,
        variables: Variables,
        values: Values,
        combine: fn(&Domain, &Domain) -> Domain,
    ) -> Result<Vec<Edit>, Failure> {
        let network = self.live.network();
        let edit = |x: VarId| {
            let given = values.of(&network[x])?;
            let domain = not_empty(&network[x].name, combine(&network[x].domain, &given))?;
            Ok(Edit::SetDomain(x, domain))
        };
        self.select(variables)?.map(edit).collect()
    }

    fn add(&mut self, text: &str, wanted: Option<String>) -> Result<Reply<'_>, Failure> {
        let mut constraint = self.vocabulary.constraint(text, "", self.live.network())?;
        let own = Some(std::mem::take(&mut constraint.id)).filter(|id| !id.is_empty());
        let (mut id, mut number) = (wanted.or(own), self.next_added);
        while id.is_none() {
            id = Some(added_id(number)).filter(|id| self.live.constraint(id).is_none());
            number += 1;
        }
        let id = id.unwrap_or_default();
        constraint.id.clone_from(&id);
        self.live.apply(Edit::Add(constraint))?;
        self.next_added = number;
        Ok(Reply::Added { id })
    }

    fn set_plan(&mut self, plan: &serde_json::Value) -> Result<Reply<'_>, Failure> {
        let network = self.live.network();
        let file = formats::parse_plan(&plan.to_string(), network);
        let file = file.map_err(|error| Failure::new(error.cause()))?;
        // An empty plan is a way to start over.
        if !file.unknown.is_empty() {
            check_shares_a_name(&file).map_err(Failure::new)?;
        }
        self.live.apply(Edit::SetPlan(file.plan))?;
        Ok(Reply::PlanSet { unknown: file.unknown })
    }

    fn plan(&self) -> Reply<'_> {
        let (network, plan) = (self.live.network(), self.live.plan());
        Reply::Plan {
            objective: objective_under(network, plan),
            solution: Named::new(network, plan.iter()),
            labels: meanings(network),
        }
    }

    fn solve(&mut self, limit: Option<Duration>) -> Result<Reply<'_>, Failure> {
        let outcome = self.search(limit, Live::solve)?;
        let solution =
            outcome.solution.map(|_| Named::new(self.live.network(), self.live.plan().iter()));
        let (status, objectives) = (outcome.status.into(), outcome.objectives.into());
        let labels = meanings(self.live.network());
        Ok(Reply::Solved { status, objectives, bound: outcome.bound, solution, labels })
    }

    fn repair(&mut self, limit: Option<Duration>) -> Result<Reply<'_>, Failure> {
        let repair = self.search(limit, Live::repair)?;
        let network = self.live.network();
        let is_new = |&(x, _): &(VarId, _)| {
            repair.changes.binary_search_by_key(&x, |change| change.variable).is_err()
        };
        let nearest = repair.distance.map(|distance| Nearest {
            distance,
            changes: Change::all(network, &repair),
            assigned: Named::new(network, repair.moves().iter().copied().filter(is_new)),
        });
        Ok(Reply::Repaired {
            status: repair.status.into(),
            lower_bound: repair.lower_bound,
            nearest,
        })
    }

    /// While `work` runs, a signal asks for its best answer instead of ending the process.
    fn search<T>(
        &mut self,
        limit: Option<Duration>,
        work: impl FnOnce(&mut Live) -> Result<T, search::Error>,
    ) -> Result<T, Failure> {
        let mut limits = limit.or(self.time_limit).map(Limits::within).unwrap_or_default();
        limits.interrupt = self.job.limits.interrupt.clone();
        self.live.set_limits(limits);
        self.job.signals_kill.store(false, Ordering::Relaxed);
        let answer = work(&mut self.live);
        self.job.signals_kill.store(true, Ordering::Relaxed);
        answer.map_err(|error| self.job.refuse(self.live.network(), error.constraint(), error))
    }
}

/// An explanation names constraints only, so it could not point at an empty domain.
fn not_empty(name: &str, domain: Domain) -> Result<Domain, Failure> {
    if domain.is_empty() {
        Err(Failure::new(format!("`{name}` would have no value")))
    } else {
        Ok(domain)
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::new(refusal)
    }
}
