//! `replan repair`: the solution that changes the fewest values of a plan.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::Args;
use csp_core::Value;
use serde::Serialize;

use super::Command;
use crate::failure::Failure;
use crate::job::Job;
use crate::options::{Common, allow_xcsp};
use crate::report::{Report, Status, counted};
use crate::solution::Solution;

#[derive(Args)]
#[command(mut_arg("format", allow_xcsp))]
pub struct Repair {
    #[command(flatten)]
    common: Common,

    /// The plan to stay near; variables that it does not name are free
    #[arg(long, value_name = "PLAN")]
    from: PathBuf,
}

#[derive(Default, Serialize)]
pub struct Repaired {
    #[serde(skip)]
    status: Status,
    lower_bound: u64,
    #[serde(flatten)]
    nearest: Option<Nearest>,
    #[serde(skip)]
    stats: search::Stats,
}

#[derive(Serialize)]
struct Nearest {
    distance: u64,
    changes: Vec<Change>,
    #[serde(flatten)]
    solution: Solution,
    /// Whether the old plan and the changes leave part of the solution untold.
    #[serde(skip)]
    has_free_variables: bool,
}

#[derive(Serialize)]
struct Change {
    variable: &'static str,
    from: Value,
    to: Value,
}

impl Command for Repair {
    type Report = Repaired;

    fn common(&self) -> &Common {
        &self.common
    }

    fn plan(&self) -> Option<&Path> {
        Some(&self.from)
    }

    fn run(&self, job: &Job) -> Result<Repaired, Failure> {
        let network = job.read_model()?;
        let plan = job.read_plan(&self.from, network)?.plan;

        let mut options = dyncsp::Options::default();
        options.limits = job.limits.clone();
        options.seed = self.common.seed;
        options.threads = self.common.threads.get();
        let repair = dyncsp::repair(network, &plan, &options, &mut |news| job.observe(&news))
            .map_err(|error| job.refuse(network, error.constraint(), error))?;

        let changes = repair.changes.iter().map(|change| Change {
            variable: &network[change.variable].name,
            from: change.from,
            to: change.to,
        });
        let nearest = repair.solution.zip(repair.distance).map(|(values, distance)| Nearest {
            distance,
            changes: changes.collect(),
            solution: Solution::new(network, values),
            has_free_variables: plan.complete(network).is_none(),
        });
        let (status, lower_bound) = (repair.status.into(), repair.lower_bound);
        Ok(Repaired { status, lower_bound, nearest, stats: repair.stats })
    }
}

impl Report for Repaired {
    fn status(&self) -> Status {
        self.status
    }

    fn stats(&self) -> Option<&search::Stats> {
        Some(&self.stats)
    }

    fn solution(&self) -> Option<&Solution> {
        self.nearest.as_ref().map(|nearest| &nearest.solution)
    }
}

impl Display for Repaired {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bound = format!("any repair needs at least {}", counted(self.lower_bound, "change"));
        let Some(nearest) = &self.nearest else {
            return match (self.status, self.lower_bound) {
                (Status::Unsat, _) => writeln!(f, "unsat: the model has no solution"),
                (_, 0) => writeln!(f, "unknown: stopped before a repair was found"),
                _ => writeln!(f, "unknown: stopped before a repair was found; {bound}"),
            };
        };
        let changes = counted(nearest.distance, "change");
        match (self.status, nearest.distance) {
            (Status::Optimal, 0) => writeln!(f, "optimal: the plan needs no change")?,
            (Status::Optimal, _) => writeln!(f, "optimal: {changes}, and no repair has fewer")?,
            _ => writeln!(f, "sat: {changes}; {bound}")?,
        }
        let width = nearest.changes.iter().map(|change| change.variable.len()).max().unwrap_or(0);
        for Change { variable, from, to } in &nearest.changes {
            writeln!(f, "{variable:width$}  {from} → {to}")?;
        }
        nearest.solution.objectives.fmt(f)?;
        if nearest.has_free_variables {
            write!(f, "\n{}", nearest.solution.values)?;
        }
        Ok(())
    }
}
