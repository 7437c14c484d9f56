//! `robust` and `audit`: a plan that survives breaks, and how well the present one does.

use csp_core::{Domain, VarId};
use robust::{Algorithm, Improvements, Rules};

use super::Replanner;
use crate::answer::{
    Audited, Contingency, Finding, Progress, Solution, Status, Survivor, unscaled,
};
use crate::choice::RobustAlgorithm;
use crate::error::{Error, ErrorKind};
use crate::message::{Message, Warning};
use crate::request::{Audit, Breaks, Budget, Robust};

impl Replanner {
    /// Finds a plan that survives breaks, with a repair for each. It becomes the plan.
    pub fn robust(&mut self, request: &Robust) -> Result<Survivor, Error> {
        let mut options = options(&self.begin_unmeasured(request.effort)?);
        let rules = self.rules(&request.breaks)?;
        (options.maximize, options.hint) = (request.maximize, self.hint().cloned());
        options.algorithm = match request.algorithm {
            RobustAlgorithm::Auto => Algorithm::Auto,
            RobustAlgorithm::SuperMac => Algorithm::SuperMac(Improvements::default()),
        };
        let network = self.live.shared_network();
        let mut report = |news: search::Progress<'_>| {
            (self.observer)(match request.maximize {
                true => Progress::new(network, news),
                false => Progress::on_objective(network, news),
            })
        };
        let answer = robust::solve(network, &rules, &options, &mut report)
            .map_err(|error| self.refuse(error.constraint(), error))?;

        let rows = answer.solution.iter().flat_map(|plan| {
            answer.repairs.iter().map(|it| Contingency::new(network, plan, &it.broken, &it.changes))
        });
        let names = |set: &Vec<VarId>| set.iter().map(|&x| network[x].name.clone()).collect();
        let survived = answer.breaks - answer.unrepairable.len() as u64;
        let survivor = Survivor {
            status: Status::of(answer.status),
            breaks: Some(answer.breaks),
            survived: answer.solution.is_some().then_some(survived),
            bound: match request.maximize {
                true => answer.bound.map(Into::into),
                false => unscaled(network, answer.bound),
            },
            repairs: rows.collect(),
            unrepairable: answer.unrepairable.iter().map(names).collect(),
            solution: answer.solution.map(|values| Solution::new(network, values)),
            stats: answer.stats,
        };
        survivor.solution.iter().for_each(|solution| self.adopt("robust", solution.values()));
        Ok(survivor)
    }

    /// Finds the smallest repair of each break of the plan. Once the plan is known to be a
    /// solution, it is reported as progress.
    pub fn audit(&mut self, request: &Audit) -> Result<Audited, Error> {
        let budget = self.begin_unmeasured(request.effort)?;
        let rules = self.rules(&request.breaks)?;
        let Some(plan) = self.filled_plan(&budget)? else { return Ok(Audited::default()) };
        if self.judge(&plan)?.status != Status::Valid {
            let cause = "only a solution can be audited, and the plan is none";
            return Err(Error::in_file(ErrorKind::InvalidPlan, None, cause));
        }
        let network = self.live.shared_network();
        (self.observer)(Progress::new(network, search::Progress::new(Some(&plan), None, None)));
        let mut options = options(&budget);
        options.part = self.teamwork.part;
        let audit = robust::audit(network, &plan, &rules, &options)
            .map_err(|error| self.refuse(error.constraint(), error))?;

        let (mut repairs, mut unrepairable) = (Vec::new(), Vec::new());
        for found in &audit.findings {
            let contingency = Contingency::new(network, &plan, &found.broken, &found.changes);
            let &robust::Finding { others, lower_bound, survives, .. } = found;
            match Status::of(found.status) {
                Status::Unsat => unrepairable.push(contingency.broken),
                status => {
                    repairs.push(Finding { contingency, status, others, lower_bound, survives })
                }
            }
        }
        Ok(Audited {
            status: Status::complete_if(audit.complete),
            breaks: audit.findings.len(),
            survived: repairs.iter().filter(|finding| finding.survives).count(),
            repairs,
            unrepairable,
            solution: Some(Solution::new(network, plan)),
            stats: audit.stats,
        })
    }

    fn rules(&self, breaks: &Breaks) -> Result<Rules, Error> {
        if breaks.slack.is_some() && breaks.b.is_some() {
            let start = Message::about("b").text(" has no effect, as ").field("slack");
            self.handle.warn(Warning::doubt(start.text(" allows any number of changes")));
        }
        let mut rules = Rules::new(breaks.a.unwrap_or(1), breaks.b.unwrap_or(0));
        rules.delay = breaks.delay.unwrap_or(0).max(breaks.later.into());
        rules.slack = breaks.slack;
        for text in &breaks.over {
            rules.over.get_or_insert_default().extend(self.select("over", text)?);
        }
        for (field, texts, list) in [
            ("unbreakable", &breaks.unbreakable, &mut rules.unbreakable),
            ("frozen", &breaks.frozen, &mut rules.frozen),
        ] {
            for text in texts {
                list.extend(self.values_of(text).map_err(|it| Error::in_field(field, text, it))?);
            }
        }
        Ok(rules)
    }

    fn values_of(&self, text: &str) -> Result<Vec<(VarId, Domain)>, Error> {
        let halves = text.split_once('=');
        let (variables, values) =
            halves.ok_or_else(|| Error::request("expected VARS=VALUES, such as 'x[]=0,5..9'"))?;
        let variables = self.variables(variables)?.into_iter();
        variables.map(|x| Ok((x, formats::parse_values(values, &self.network()[x])?))).collect()
    }
}

fn options(budget: &Budget) -> robust::Options {
    let mut options = robust::Options::default();
    (options.limits, options.seed) = (budget.limits.clone(), budget.seed);
    options
}
