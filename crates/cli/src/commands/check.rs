//! `replan check`: what is wrong with a plan.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::Args;
use csp_core::{Assignment, Expr, Network, Overflow, Plan, Relation, VarId};
use serde::Serialize;

use super::Command;
use crate::cite::Cited;
use crate::failure::Failure;
use crate::job::Job;
use crate::options::Common;
use crate::report::{Objectives, Report, Status, counted, sample};
use crate::solution::Named;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    common: Common,

    /// A JSON object with a `solution`, an XCSP3 instantiation, or a solver's log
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
        let network = job.read_model()?;
        let file = job.read_plan(&self.plan, network)?;
        let verdict = judge(network, &file.plan)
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

/// The plan, with its lowest value for each variable that it lacks.
pub fn filled(network: &Network, plan: &Plan) -> Assignment {
    let stand_in = |x: VarId| network[x].domain.bounds().map_or(0, |(low, _)| low);
    network.variable_ids().map(|x| plan.get(x).unwrap_or_else(|| stand_in(x))).collect()
}

/// Judges whatever the plan has all the values for.
pub fn judge(network: &'static Network, plan: &Plan) -> Result<Verdict, Overflow> {
    let report = network.check(&filled(network, plan))?;

    let mut violations = Vec::new();
    let mut blame = |id, line, text, scope: &[VarId]| {
        let named = scope.iter().map(|&x| Some((network[x].name.as_str(), plan.get(x)?)));
        let values: Option<Vec<_>> = named.collect();
        violations.extend(values.map(|values| Violation {
            constraint: Cited { id, line, text },
            values: Named(values),
        }));
    };
    for x in report.outside {
        let variable = &network[x];
        blame(&variable.name, None, format!("{} in {}", variable.name, variable.domain), &[x]);
    }
    for constraint in report.violated.into_iter().map(|id| &network[id]) {
        blame(
            &constraint.id,
            constraint.line,
            constraint.text.clone(),
            &constraint.relation.scope(),
        );
    }
    let mut objectives = Vec::new();
    for (objective, value) in network.objectives().iter().zip(report.objectives) {
        let scope = Relation::from(objective.expr.clone()).scope();
        if value.is_none() {
            blame("objective", None, "the objective is defined".into(), &scope);
        }
        objectives.push(value.filter(|_| scope.iter().all(|&x| plan.get(x).is_some())));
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
    let lacking =
        network.variable_ids().filter(|&x| is_mentioned[x.index()] && plan.get(x).is_none());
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
        for Violation { constraint, values: Named(values) } in &self.violations {
            writeln!(f, "{constraint}")?;
            if !values.is_empty() {
                let values = values.iter().map(|(name, value)| format!("{name} = {value}"));
                writeln!(f, "  with {}", sample(values))?;
            }
        }
        if !self.missing.is_empty() {
            writeln!(f, "no value for {}", sample(self.missing.iter()))?;
        }
        self.objectives.fmt(f)
    }
}
