//! `replan check`: what is wrong with a plan.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::Args;
use csp_core::{Assignment, Expr, Network, Overflow, Plan, Relation, VarId, Variable};
use serde::Serialize;

use super::Command;
use crate::cite::Cited;
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::Common;
use crate::report::{Objectives, Report, Status, counted, sample};
use crate::solution::Named;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    common: Common,

    /// A JSON object with a `solution`, CSV, an XCSP3 instantiation, or a solver's or MiniZinc's output
    plan: PathBuf,
}

#[derive(Default, Serialize)]
pub struct Verdict {
    #[serde(skip)]
    status: Status,
    violations: Vec<Violation>,
    /// The variables that the plan lacks and the model depends on.
    missing: Vec<&'static str>,
    #[serde(flatten)]
    objectives: Objectives,
}

#[derive(Serialize)]
struct Violation {
    #[serde(flatten)]
    constraint: Cited<'static>,
    values: Named<'static>,
}

impl Command for Check {
    type Report = Verdict;

    fn common(&self) -> &Common {
        &self.common
    }

    fn plan(&self) -> Option<&Path> {
        Some(&self.plan)
    }

    fn run(&self, job: &Job) -> Result<Verdict, Failure> {
        let network = job.read_model(Citing::Constraints)?;
        let file = job.read_plan(&self.plan, network)?;
        let Some(values) = job.fill(network, &file.plan)? else { return Ok(Verdict::default()) };
        let verdict = judge(network, &file.plan, &values)
            .map_err(|overflow| job.refuse(network, overflow.constraint, overflow))?;
        if let (Some(stated), Some(real)) = (file.objective, verdict.objectives.first())
            && stated != real
        {
            job.warn_about(
                &self.plan,
                &format!("it states the objective {stated}, but has {real}"),
            );
        }
        Ok(verdict)
    }
}

/// Judges whatever the plan has all the values for. `values` are the plan's, filled up.
pub fn judge(
    network: &'static Network,
    plan: &Plan,
    values: &Assignment,
) -> Result<Verdict, Overflow> {
    let report = network.check(values)?;
    let is_known = |&x: &VarId| network[x].is_introduced || plan.get(x).is_some();

    let mut violations = Vec::new();
    let mut blame = |constraint, scope: &[VarId]| {
        if scope.iter().all(is_known) {
            let values = Named::new(network, scope.iter().map(|&x| (x, values[x])));
            violations.push(Violation { constraint, values });
        }
    };
    for x in report.outside {
        let Variable { name, domain, is_introduced, .. } = &network[x];
        let (id, text) = match is_introduced {
            true => ("declarations", "each variable has a value".into()),
            false => (name.as_str(), format!("{name} in {domain}")),
        };
        blame(Cited { id, line: None, text }, &[x]);
    }
    for id in report.violated {
        blame(Cited::new(network, id), &network[id].relation.scope());
    }
    let mut objectives = Vec::new();
    for (objective, value) in network.objectives().iter().zip(report.objectives) {
        let scope = Relation::from(objective.expr.clone()).scope();
        if value.is_none() {
            blame(
                Cited { id: "objective", line: None, text: "the objective is defined".into() },
                &scope,
            );
        }
        objectives.push(value.filter(|_| scope.iter().all(is_known)));
    }

    let missing = missing(network, plan);
    Ok(Verdict {
        status: if violations.is_empty() && missing.is_empty() {
            Status::Valid
        } else {
            Status::Invalid
        },
        violations,
        missing,
        objectives: objectives.into_iter().collect::<Option<Vec<_>>>().unwrap_or_default().into(),
    })
}

/// Solvers leave out variables that nothing mentions, and any value does for those.
fn missing(network: &'static Network, plan: &Plan) -> Vec<&'static str> {
    let mut is_mentioned = vec![false; network.variables().len()];
    let mut mark = |expr: &Expr| expr.for_each_variable(&mut |x| is_mentioned[x.index()] = true);
    network
        .constraints()
        .iter()
        .for_each(|constraint| constraint.relation.for_each_term(&mut mark));
    network.objectives().iter().for_each(|objective| mark(&objective.expr));
    let lacking = network.planned().filter(|&x| is_mentioned[x.index()] && plan.get(x).is_none());
    lacking.map(|x| network[x].name.as_str()).collect()
}

impl Report for Verdict {
    fn status(&self) -> Status {
        self.status
    }
}

impl Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.status, self.violations.len()) {
            (Status::Valid, _) => writeln!(f, "valid")?,
            (Status::Unknown, _) => writeln!(f, "unknown: stopped before the plan was checked")?,
            (_, 0) => writeln!(f, "invalid: the plan is incomplete")?,
            (_, count) => writeln!(f, "invalid: {}", counted(count, "violation"))?,
        }
        for Violation { constraint, values } in &self.violations {
            writeln!(f, "{constraint}")?;
            if !values.is_empty() {
                writeln!(f, "  with {}", sample(values.equations()))?;
            }
        }
        if !self.missing.is_empty() {
            writeln!(f, "no value for {}", sample(self.missing.iter()))?;
        }
        self.objectives.fmt(f)
    }
}
