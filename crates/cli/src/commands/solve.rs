//! `replan solve`: a solution, or the best one.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::Args;
use csp_core::Value;
use fullgraph::encoding::{self, Encoded, Encoding};
use search::Algorithm;
use serde::Serialize;

use super::Command;
use crate::algorithm::{Tuning, one_of};
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::{Common, allow_xcsp};
use crate::report::{Report, Status};
use crate::solution::Solution;
use crate::trace;

#[derive(Args)]
#[command(mut_arg("format", allow_xcsp))]
pub struct Solve {
    #[command(flatten)]
    common: Common,

    /// Try this plan's values first; it may be partial or broken
    #[arg(long, value_name = "PLAN")]
    hint: Option<PathBuf>,

    /// Draw the plan to FILE: a Gantt chart for a schedule, or else a grid
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    svg: Option<PathBuf>,

    #[command(flatten)]
    tuning: Tuning,

    /// Search a binary encoding of the model, and map its solution back
    #[arg(long, value_name = "NAME", value_parser = one_of(Encoding::NAMED))]
    #[arg(help_heading = "Algorithm")]
    encoding: Option<Encoding>,

    /// Write each move of the search to FILE; as JSON Lines if it is named *.jsonl
    #[arg(long, value_name = "FILE", help_heading = "Algorithm")]
    trace: Option<PathBuf>,
}

#[derive(Default, Serialize)]
pub struct Solved {
    #[serde(skip)]
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<Value>,
    /// Whether the algorithm is, unless that is the default one.
    #[serde(skip_serializing_if = "Option::is_none")]
    complete: Option<bool>,
    #[serde(flatten)]
    solution: Option<Solution>,
    #[serde(skip)]
    stats: search::Stats,
}

impl Command for Solve {
    type Report = Solved;

    const MAKES_A_PLAN: bool = true;

    fn common(&self) -> &Common {
        &self.common
    }

    fn plan(&self) -> Option<&Path> {
        self.hint.as_deref()
    }

    fn svg(&self) -> Option<&Path> {
        self.svg.as_deref()
    }

    fn run(&self, job: &Job) -> Result<Solved, Failure> {
        let algorithm = self.tuning.algorithm(self.trace.is_some())?;
        let network = job.read_model(Citing::Nothing)?;
        let hint = self.plan().map(|path| job.read_plan(path, network)).transpose()?;

        let mut room = encoding::Options::default();
        room.limits = job.limits.clone();
        let encoded = match self.encoding.map(|how| Encoded::new(network, how, &room)).transpose() {
            Ok(encoded) => encoded,
            Err(encoding::Error::Limit) => return Ok(Solved::default()),
            Err(error) => return Err(job.refuse(network, error.constraint(), error)),
        };
        let searched = encoded.as_ref().map_or(network, Encoded::network);

        let mut options = search::Options::default();
        options.limits = job.limits.clone();
        options.seed = self.common.seed;
        options.threads = crate::options::within_cores(self.common.threads);
        options.hint =
            hint.map(|file| encoded.as_ref().map(|it| it.encode(&file.plan)).unwrap_or(file.plan));
        let complete = (!matches!(algorithm, Algorithm::Auto)).then(|| algorithm.is_complete());
        (options.algorithm, options.step_limit) = (algorithm, self.tuning.step_limit);

        let decode = |values| encoded.as_ref().map(|it| it.decode(&values)).unwrap_or(values);
        let mut observe = |news: search::Progress<'_>| {
            if let (Some(values), bound) = (news.solution.cloned().map(decode), news.bound) {
                job.hold(move || {
                    let solution = Some(Solution::new(network, values));
                    Solved { status: Status::Sat, bound, complete, solution, ..Solved::default() }
                });
            }
            job.observe(&news);
        };
        let mut solve = || search::solve(searched, &options, &mut observe);
        let files = [Some(&*self.common.model), self.plan(), self.common.output.as_deref()];
        let outcome = match &self.trace {
            Some(path) => trace::record(path, &files, solve)?,
            None => solve(),
        };
        let outcome = outcome.map_err(|error| job.refuse(searched, error.constraint(), error))?;

        Ok(Solved {
            status: outcome.status.into(),
            bound: outcome.bound,
            complete,
            solution: outcome.solution.map(|values| Solution::new(network, decode(values))),
            stats: outcome.stats,
        })
    }
}

impl Report for Solved {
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

impl Display for Solved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has_objective = self.solution.as_ref().is_some_and(|s| s.objectives.first().is_some());
        f.write_str(match self.status {
            Status::Optimal => "optimal\n",
            Status::Sat if has_objective => "sat: not proved optimal\n",
            Status::Sat => "sat\n",
            Status::Unsat => "unsat: the model has no solution\n",
            _ if self.complete == Some(false) => {
                "unknown: stopped before a solution was found, and this algorithm is incomplete\n"
            }
            _ => "unknown: stopped before a solution was found\n",
        })?;
        self.solution.iter().try_for_each(|solution| solution.objectives.fmt(f))?;
        if let (Status::Sat | Status::Unknown, Some(bound)) = (self.status, self.bound) {
            writeln!(f, "bound: {bound}")?;
        }
        self.solution.iter().try_for_each(|solution| solution.values.fmt(f))
    }
}
