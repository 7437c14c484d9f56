//! The search for a super solution, and its contingency table.

use std::fmt::{self, Display};
use std::path::Path;

use csp_core::Value;
use serde::Serialize;

use super::Robust;
use super::conditions::allowance;
use super::row::{Row, names};
use crate::commands::Command;
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::Common;
use crate::report::{Report, Status, counted, write_table};
use crate::solution::Solution;

#[derive(Default, Serialize)]
pub struct Survivor {
    #[serde(skip)]
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    breaks: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    survived: Option<u64>,
    /// On `survived` when maximising, and else on the objective.
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<Value>,
    #[serde(flatten)]
    solution: Option<Solution>,
    repairs: Vec<Row>,
    unrepairable: Vec<Vec<&'static str>>,
    #[serde(skip)]
    is_maximized: bool,
    #[serde(skip)]
    allowance: String,
    #[serde(skip)]
    stats: search::Stats,
}

impl Command for Robust {
    type Report = Survivor;

    const MAKES_A_PLAN: bool = true;

    fn common(&self) -> &Common {
        &self.common
    }

    fn plan(&self) -> Option<&Path> {
        self.hint.as_deref()
    }

    fn run(&self, job: &Job) -> Result<Survivor, Failure> {
        let network = job.read_model(Citing::Nothing)?;
        let (rules, mut options) = (self.conditions.rules(network, job)?, self.options(job));
        let hint = self.plan().map(|path| job.read_plan(path, network)).transpose()?;
        options.hint = hint.map(|file| file.plan);
        let answer = robust::solve(network, &rules, &options, &mut |news| job.observe(&news))
            .map_err(|error| job.refuse(network, error.constraint(), error))?;

        let rows = answer.solution.iter().flat_map(|plan| {
            answer.repairs.iter().map(|row| Row::new(network, plan, &row.broken, &row.changes))
        });
        let survived = answer.breaks - answer.unrepairable.len() as u64;
        Ok(Survivor {
            status: answer.status.into(),
            breaks: Some(answer.breaks),
            survived: answer.solution.is_some().then_some(survived),
            bound: answer.bound,
            repairs: rows.collect(),
            unrepairable: answer.unrepairable.iter().map(|set| names(network, set)).collect(),
            solution: answer.solution.map(|values| Solution::new(network, values)),
            is_maximized: self.maximize,
            allowance: allowance(&rules),
            stats: answer.stats,
        })
    }
}

impl Report for Survivor {
    fn status(&self) -> Status {
        self.status
    }

    fn stats(&self) -> Option<&search::Stats> {
        Some(&self.stats)
    }

    fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }
}

impl Display for Survivor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let allowance = &self.allowance;
        let (Some(solution), Some(survived), Some(breaks)) =
            (&self.solution, self.survived, self.breaks)
        else {
            return match self.status {
                Status::Unsat if self.is_maximized => {
                    writeln!(f, "unsat: the model has no solution")
                }
                Status::Unsat => {
                    writeln!(f, "unsat: no plan survives every break {allowance}; try --maximize")
                }
                _ => writeln!(f, "unknown: stopped before a plan was found"),
            };
        };
        let (is_optimal, breaks) = (self.status == Status::Optimal, counted(breaks, "break"));
        let proof = match (is_optimal, self.is_maximized) {
            (true, true) => ", and no plan survives more",
            (true, false) => ", and no better plan does",
            (false, false) if solution.objectives.first().is_none() => "",
            (false, _) => "; not proved optimal",
        };
        let status = if is_optimal { "optimal" } else { "sat" };
        writeln!(f, "{status}: survives {survived} of {breaks} {allowance}{proof}")?;
        solution.objectives.fmt(f)?;
        match self.bound.filter(|_| !is_optimal) {
            Some(bound) if self.is_maximized => writeln!(f, "no plan survives more than {bound}")?,
            Some(bound) => writeln!(f, "bound: {bound}")?,
            None => {}
        }
        solution.values.fmt(f)?;
        let lost = self.unrepairable.iter().map(|names| [names.join(", "), "none".into()]);
        let mended = self.repairs.iter().map(|row| [row.label(), row.repair()]);
        write_table(f, ["break", "repair"], lost.chain(mended))
    }
}
