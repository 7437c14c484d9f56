//! `replan repair`: the solution that changes the fewest values of a plan.

mod algorithm;
mod percent;
mod wishes;

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::Args;
use csp_core::Value;
use serde::Serialize;

use super::Command;
use crate::cite::{Change, Clash};
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::{Common, Format, allow_xcsp};
use crate::progress::Stage;
use crate::report::{Report, Status, counted};
use crate::solution::Solution;
use algorithm::AlgorithmChoice;
use wishes::{Target, Wishes};

#[derive(Args)]
#[command(mut_arg("format", allow_xcsp))]
pub struct Repair {
    #[command(flatten)]
    common: Common,

    /// The plan to stay near; variables that it does not name are free
    #[arg(long, value_name = "PLAN")]
    from: PathBuf,

    #[command(flatten)]
    wishes: Wishes,

    #[command(flatten)]
    algorithm: AlgorithmChoice,
}

#[derive(Default, Serialize)]
pub struct Repaired {
    #[serde(skip)]
    status: Status,
    lower_bound: u64,
    #[serde(flatten)]
    nearest: Option<Nearest>,
    #[serde(skip_serializing_if = "Option::is_none")]
    old_objective: Option<Value>,
    #[serde(flatten)]
    clash: Option<Clash<'static>>,
    #[serde(skip)]
    is_weighted: bool,
    #[serde(skip)]
    stats: search::Stats,
}

#[derive(Serialize)]
struct Nearest {
    distance: u64,
    changes: Vec<Change<'static>>,
    #[serde(flatten)]
    solution: Solution,
    /// Whether the old plan and the changes leave part of the solution untold.
    #[serde(skip)]
    has_free_variables: bool,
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
        let algorithm = self.algorithm.resolve()?;
        let mut network = job.load_model(Citing::Constraints)?;
        let file = job.read_plan(&self.from, &network)?;
        let Target { plan, weights, is_weighted, free, objective } =
            self.wishes.apply(&mut network, file, job)?;
        let network = &*Box::leak(Box::new(network));

        let mut options = self.common.for_dyncsp(&job.limits);
        options.weights = weights;
        options.algorithm = algorithm;
        let mut repair = dyncsp::repair(network, &plan, &options, &mut |news| job.observe(&news))
            .map_err(|error| job.refuse(network, error.constraint(), error))?;

        let (mut stats, mut clash) = (repair.stats, None);
        if repair.status == search::Status::Unsat && self.common.format != Format::Xcsp {
            // The proof must not be lost if the search for its reason overruns.
            job.progress.enter(Stage::Improving);
            if let Ok(explanation) = dyncsp::conflict(network, &options) {
                stats += explanation.stats;
                clash = Clash::of(network, &explanation);
            }
        }

        let has_free_variables = network.planned().any(|id| plan.get(id).is_none())
            || repair.changes.iter().any(|change| free.contains(&change.variable));
        repair.changes.retain(|change| !free.contains(&change.variable));
        let changes = Change::all(network, &repair);
        let nearest = repair.solution.zip(repair.distance).map(|(values, distance)| Nearest {
            distance,
            changes,
            solution: Solution::new(network, values),
            has_free_variables,
        });
        Ok(Repaired {
            status: repair.status.into(),
            lower_bound: repair.lower_bound,
            nearest,
            old_objective: objective,
            clash,
            is_weighted,
            stats,
        })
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
        let bound = if self.is_weighted {
            format!("any repair costs at least {}", self.lower_bound)
        } else {
            format!("any repair needs at least {}", counted(self.lower_bound, "change"))
        };
        let Some(nearest) = &self.nearest else {
            return match (&self.clash, self.status, self.lower_bound) {
                (Some(clash), ..) => clash.fmt(f),
                (_, Status::Unsat, _) => writeln!(f, "unsat: the model has no solution"),
                (.., 0) => writeln!(f, "unknown: stopped before a repair was found"),
                _ => writeln!(f, "unknown: stopped before a repair was found; {bound}"),
            };
        };
        let (mut changes, mut nearer) = (counted(nearest.changes.len(), "change"), "has fewer");
        if self.is_weighted {
            (changes, nearer) =
                (format!("{changes} at a cost of {}", nearest.distance), "costs less");
        }
        match (self.status, nearest.changes.len()) {
            (Status::Optimal, 0) => writeln!(f, "optimal: the plan needs no change")?,
            (Status::Optimal, _) => writeln!(f, "optimal: {changes}, and no repair {nearer}")?,
            _ => writeln!(f, "sat: {changes}; {bound}")?,
        }
        let width =
            nearest.changes.iter().map(|change| change.variable.chars().count()).max().unwrap_or(0);
        for change in &nearest.changes {
            writeln!(f, "{:width$}  {change}", change.variable)?;
        }
        nearest.solution.objectives.write_since(self.old_objective, f)?;
        if nearest.has_free_variables {
            write!(f, "\n{}", nearest.solution.values)?;
        }
        Ok(())
    }
}
