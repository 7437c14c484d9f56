//! `replan repair`: the solution that changes the fewest values of a plan.

mod algorithm;
mod percent;
mod wishes;

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::Args;
use csp_core::{Assignment, Network, Value};
use serde::Serialize;

use super::Command;
use crate::cite::{Change, Clash};
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::{Common, Format, allow_xcsp};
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

    /// Draw the plan to FILE: a Gantt chart for a schedule, or else a grid, with the changes marked
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    svg: Option<PathBuf>,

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

    const MAKES_A_PLAN: bool = true;

    fn common(&self) -> &Common {
        &self.common
    }

    fn plan(&self) -> Option<&Path> {
        Some(&self.from)
    }

    fn svg(&self) -> Option<&Path> {
        self.svg.as_deref()
    }

    fn run(&self, job: &Job) -> Result<Repaired, Failure> {
        let algorithm = self.algorithm.resolve()?;
        let mut network = job.load_model(Citing::Constraints)?;
        let file = job.read_plan(&self.from, &network)?;
        let target = self.wishes.apply(&mut network, file, job)?;
        let (network, target) = &*Box::leak(Box::new((network, target)));

        let mut options = self.common.for_dyncsp(&job.limits);
        options.weights.clone_from(&target.weights);
        options.algorithm = algorithm;
        let mut observe = |news: search::Progress<'_>| {
            if let Some(found) = news.solution.cloned().zip(news.objective.map(Value::unsigned_abs))
            {
                let bound = news.bound.map_or(0, Value::unsigned_abs);
                job.hold(move || Repaired::new(network, target, Status::Sat, bound, Some(found)));
            }
            job.observe(&news);
        };
        let repair = dyncsp::repair(network, &target.plan, &options, &mut observe)
            .map_err(|error| job.refuse(network, error.constraint(), error))?;

        let found = repair.solution.zip(repair.distance);
        let mut repaired =
            Repaired::new(network, target, repair.status.into(), repair.lower_bound, found);
        repaired.stats = repair.stats;
        if repaired.status == Status::Unsat && self.common.format != Format::Xcsp {
            // The proof must not be lost if the search for its reason overruns.
            job.hold(move || Repaired::new(network, target, Status::Unsat, 0, None));
            if let Ok(explanation) = dyncsp::conflict(network, &options) {
                repaired.stats += explanation.stats;
                repaired.clash = Clash::of(network, &explanation);
            }
        }
        Ok(repaired)
    }
}

impl Repaired {
    /// `found` is a solution with its distance.
    fn new(
        network: &'static Network,
        target: &Target,
        status: Status,
        lower_bound: u64,
        found: Option<(Assignment, u64)>,
    ) -> Self {
        let nearest = found.map(|(values, distance)| {
            let moved = target
                .plan
                .iter()
                .filter(|&(id, old)| values[id] != old && !network[id].is_introduced);
            let (free, counted): (BTreeMap<_, _>, BTreeMap<_, _>) =
                moved.partition(|(id, _)| target.free.contains(id));
            let changes = counted
                .iter()
                .map(|(&id, &old)| Change::new(network, id, old, values[id]))
                .collect();
            let mut solution = Solution::new(network, values);
            solution.values.old = counted;
            let has_free_variables =
                !free.is_empty() || network.planned().any(|id| target.plan.get(id).is_none());
            Nearest { distance, changes, solution, has_free_variables }
        });
        let (old_objective, is_weighted) = (target.objective, target.is_weighted);
        Self { status, lower_bound, nearest, old_objective, is_weighted, ..Self::default() }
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
            write!(f, "\n{}", nearest.solution.values)
        } else {
            nearest.solution.values.write_changed_arrays(f)
        }
    }
}
