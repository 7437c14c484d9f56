//! Solving FlatZinc by the conventions of MiniZinc's solvers.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use csp_core::{Assignment, Value};
use formats::FlatZinc;
use search::{Error, Stats, Status};

use crate::failure::Failure;
use crate::job::Job;
use crate::options::Common;
use crate::progress::{Progress, Stage};
use crate::{output, supervisor};

const COMPLETE: &str = "==========\n";
const UNSATISFIABLE: &str = "=====UNSATISFIABLE=====\n";
const UNKNOWN: &str = "=====UNKNOWN=====\n";

#[derive(Args)]
pub struct Backend {
    /// FlatZinc, as text or JSON
    model: PathBuf,

    /// Print every solution, or each better one if there is an objective
    #[arg(short, long)]
    all_solutions: bool,

    /// Print at most N solutions of a model without objective; 0 for all
    #[arg(short, long, value_name = "N")]
    num_solutions: Option<u64>,

    /// Print each better solution as it is found
    #[arg(short, long)]
    intermediate: bool,

    /// Do not keep to the search annotations
    #[arg(short, long)]
    free_search: bool,

    /// Use at most N threads; one, if search annotations are followed
    #[arg(short, long, value_name = "N", default_value = "1")]
    parallel: usize,

    /// Seed the random choices
    #[arg(short, long, value_name = "N", default_value = "0", allow_negative_numbers = true)]
    random_seed: i128,

    /// Print statistics at the end
    #[arg(short, long)]
    statistics: bool,

    /// Stop after this long; 0 for never
    #[arg(short, long, value_name = "MILLISECONDS", default_value = "0")]
    time_limit: u64,

    /// Log what happens to standard error
    #[arg(short, long)]
    verbose: bool,
}

/// How a search ended.
#[derive(Default)]
struct Ending {
    is_complete: bool,
    /// How many solutions there were, printed or not.
    solutions: u64,
    objective: Option<Value>,
    bound: Option<Value>,
    stats: Stats,
}

impl Backend {
    pub fn answer(self) -> Result<(), Failure> {
        let mut common = Common::for_model(self.model.clone());
        common.time_limit = (self.time_limit > 0).then(|| Duration::from_millis(self.time_limit));
        common.verbose = self.verbose.into();
        let mut job = Job::start(&common)?;
        job.progress = Progress::new(false);
        let ending = supervisor::supervise(&Arc::new(job), move |job| self.run(job))?;
        output::print(ending.as_deref().unwrap_or(UNKNOWN).as_bytes())
    }

    /// Prints the solutions, and returns the lines that follow them.
    fn run(&self, job: &Job) -> Result<String, Failure> {
        let model = &*Box::leak(Box::new(formats::read_flatzinc(&self.model)?));
        let (network, reading) = (model.network(), job.elapsed());
        job.take_in(network);

        let mut options = search::Options::default();
        options.limits = job.limits.clone();
        options.seed = self.random_seed as u64;
        options.threads = NonZeroUsize::new(self.parallel).map_or(1, crate::options::within_cores);
        options.follows_strategy = !self.free_search;
        let wanted = match self.num_solutions {
            _ if !network.objectives().is_empty() => 1,
            Some(most @ 1..) => most,
            None if !self.all_solutions => 1,
            _ => u64::MAX,
        };
        let ending = if wanted > 1 {
            list(model, &options, wanted, job)
        } else {
            self.solve(model, &options, job)
        };
        let ending = ending.map_err(|error| job.refuse(network, error.constraint(), error))?;

        let mut lines = String::from(match (ending.is_complete, ending.solutions) {
            (true, 0) => UNSATISFIABLE,
            (true, _) => COMPLETE,
            (false, 0) => UNKNOWN,
            (false, _) => "",
        });
        if self.statistics {
            ending.write_statistics(
                network.variables().len(),
                [reading, job.elapsed() - reading],
                &mut lines,
            );
        }
        Ok(lines)
    }

    fn solve(
        &self,
        model: &'static FlatZinc,
        options: &search::Options,
        job: &Job,
    ) -> Result<Ending, Error> {
        let prints_each = self.all_solutions || self.intermediate || self.num_solutions.is_some();
        let mut solutions = 0;
        let outcome = search::solve(model.network(), options, &mut |news| {
            solutions += u64::from(news.solution.is_some());
            match news.solution.cloned() {
                Some(solution) if prints_each => {
                    job.announce(&lines(model, &solution));
                    job.hold(String::new);
                }
                Some(solution) => job.hold(move || lines(model, &solution)),
                None => {}
            }
            job.observe(&news);
        })?;
        if let Some(solution) = outcome.solution.filter(|_| !prints_each) {
            job.announce(&lines(model, &solution));
            job.hold(String::new);
        }
        Ok(Ending {
            is_complete: matches!(outcome.status, Status::Optimal | Status::Unsat),
            solutions,
            objective: outcome.objectives.first().copied(),
            bound: outcome.bound,
            stats: outcome.stats,
        })
    }
}

fn list(
    model: &FlatZinc,
    options: &search::Options,
    wanted: u64,
    job: &Job,
) -> Result<Ending, Error> {
    let mut solutions = 0;
    let (is_complete, stats) = search::solve_all(model.network(), options, &mut |solution| {
        job.progress.enter(Stage::Improving);
        job.hold(String::new);
        solutions += 1;
        if job.announce(&lines(model, solution)) && solutions < wanted {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })?;
    Ok(Ending { is_complete, solutions, stats, ..Ending::default() })
}

fn lines(model: &FlatZinc, solution: &Assignment) -> String {
    model.write_solution(solution) + "----------\n"
}

impl Ending {
    fn write_statistics(
        &self,
        variables: usize,
        [reading, solving]: [Duration; 2],
        lines: &mut String,
    ) {
        let mut line = |name, value: &dyn std::fmt::Display| {
            _ = writeln!(lines, "%%%mzn-stat: {name}={value}")
        };
        self.objective.inspect(|objective| line("objective", objective));
        self.bound.inspect(|bound| line("objectiveBound", bound));
        line("solutions", &self.solutions);
        line("variables", &variables);
        line("nodes", &self.stats.decisions);
        line("failures", &self.stats.conflicts);
        line("restarts", &self.stats.restarts);
        line("propagations", &self.stats.propagations);
        line("initTime", &format_args!("{:.6}", reading.as_secs_f64()));
        line("solveTime", &format_args!("{:.6}", solving.as_secs_f64()));
        lines.push_str("%%%mzn-stat-end\n");
    }
}
