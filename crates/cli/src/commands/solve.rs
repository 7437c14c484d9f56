//! `replan solve`: a solution, or the best one.

mod minimum;
mod tuning;

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use replan::answer::{Appraisal, Solution, Solved, Stats};
use replan::choice::Encoding;
use replan::{Answer, Status, request};

use super::Command;
use crate::appraisal;
use crate::failure::Failure;
use crate::goals::{ChoiceFlags, GoalFlags};
use crate::job::{Citing, Job};
use crate::options::{Common, Format, allow_xcsp, by_name, epsilon};
use crate::report::Report;
use crate::solution::Values;
use crate::tables::TableFlags;
use crate::text::write_objectives;
use crate::trace;
use tuning::TuningFlags;

#[derive(Args)]
#[command(mut_arg("format", allow_xcsp))]
#[command(mut_arg("model", |model| model.help("An XCSP3, FlatZinc, MiniZinc, CP-SAT, DIMACS or Minibex model, plain or compressed with xz or lzma; `-` is standard input")))]
pub struct Solve {
    #[command(flatten)]
    common: Common,

    /// Try this plan's values first; it may be partial or broken
    #[arg(long, value_name = "PLAN")]
    hint: Option<PathBuf>,

    /// For a Minibex model, the gap to leave between objective and bound [default: 1e-6, relative above 1]
    #[arg(long, value_name = "E", value_parser = epsilon, allow_hyphen_values = true)]
    epsilon: Option<f64>,

    /// Draw the plan to FILE: a Gantt chart for a schedule, or else a grid
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    svg: Option<PathBuf>,

    #[command(flatten)]
    goals: GoalFlags,

    #[command(flatten)]
    choices: ChoiceFlags,

    #[command(flatten)]
    tuning: TuningFlags,

    /// Search a binary encoding of the model, and map its solution back
    #[arg(long, value_name = "NAME", value_parser = by_name::<Encoding>())]
    #[arg(help_heading = "Algorithm")]
    encoding: Option<Encoding>,

    /// Write each move of the search to FILE; as JSON Lines if it is named *.jsonl
    #[arg(long, value_name = "FILE", help_heading = "Algorithm")]
    trace: Option<PathBuf>,

    #[command(flatten)]
    tables: TableFlags,
}

impl Solve {
    /// Refuses the outputs that only a plan of integers has.
    fn check_suits_reals(&self) -> Result<(), Failure> {
        let ending = self.common.output.as_deref().and_then(Path::extension).unwrap_or_default();
        let is_table = ["csv", "xlsx"].iter().any(|table| ending.eq_ignore_ascii_case(table));
        let asked = [
            ("--svg", self.svg.is_some()),
            ("--format xcsp", self.common.format == Format::Xcsp),
            ("-o as a table", is_table),
        ];
        match asked.iter().find(|(_, is_asked)| *is_asked) {
            Some((what, _)) => Err(Failure::new(format!("{what} is for integer models only"))),
            None => Ok(()),
        }
    }
}

impl Command for Solve {
    type Report = Solved;

    const MAKES_A_PLAN: bool = true;

    fn common(&self) -> &Common {
        &self.common
    }

    fn tables(&self) -> TableFlags {
        self.tables.clone()
    }

    fn plan(&self) -> Option<&Path> {
        self.hint.as_deref()
    }

    fn svg(&self) -> Option<&Path> {
        self.svg.as_deref()
    }

    fn run(&self, job: &Arc<Job>) -> Result<Solved, Failure> {
        let mut request = request::Solve::default();
        (request.tuning, request.encoding) = (self.tuning.request(), self.encoding);
        request.tuning.validate(self.trace.is_some())?;
        request.epsilon = self.epsilon;
        (request.goals, request.choices) = (self.goals.request(), self.choices.request());
        let cites = self.goals.bend_rules() || request.choices.why;
        let mut options = job.options(if cites { Citing::Constraints } else { Citing::Nothing });
        options.kind = None;
        let mut replanner = job.follow(options, self.plan())?;
        if replanner.real_model().is_ok() {
            self.check_suits_reals()?;
        }
        job.hold_best(&replanner, |best| match best {
            Answer::Solved(solved) => Some(solved),
            _ => None,
        });
        let files = [Some(&*self.common.model), self.plan(), self.common.output.as_deref()];
        Ok(match &self.trace {
            Some(path) => trace::record(path, &files, || replanner.solve(&request))?,
            None => replanner.solve(&request),
        }?)
    }
}

impl Report for Solved {
    fn status(&self) -> Status {
        self.status
    }

    fn stats(&self) -> Option<&Stats> {
        Some(&self.stats)
    }

    fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }

    fn appraisal(&self) -> Option<&Appraisal> {
        self.appraisal.as_ref()
    }

    fn has_plan(&self) -> bool {
        self.solution.is_some() || self.minimum.as_ref().is_some_and(|it| it.solution.is_some())
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(minimum) = &self.minimum {
            return minimum::write(f, self.status, minimum);
        }
        let has_objective =
            self.solution.as_ref().is_some_and(|s| s.objectives().first().is_some());
        f.write_str(match self.status {
            Status::Optimal => "optimal\n",
            Status::Sat
                if has_objective || self.appraisal().is_some_and(|it| !it.goals.is_empty()) =>
            {
                "sat: not proved optimal\n"
            }
            Status::Sat => "sat\n",
            Status::Unsat => "unsat: the model has no solution\n",
            _ if self.complete == Some(false) => {
                "unknown: stopped before a solution was found, and this algorithm is incomplete\n"
            }
            _ => "unknown: stopped before a solution was found\n",
        })?;
        self.solution
            .iter()
            .try_for_each(|solution| write_objectives(f, None, solution.objectives()))?;
        if let (Status::Sat | Status::Unknown, Some(bound)) = (self.status, self.bound) {
            writeln!(f, "bound: {bound}")?;
        }
        self.appraisal.iter().try_for_each(|it| appraisal::write_summary(f, it))?;
        self.solution.iter().try_for_each(|solution| Values::new(solution, &[]).fmt(f))?;
        let changes = self.changes.as_deref().unwrap_or_default();
        self.appraisal.iter().try_for_each(|it| appraisal::write_choices(f, it, changes))
    }
}
