//! `replan live`: a line of JSON in, a line of JSON out, on one engine.

mod line;
mod reply;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use clap::{Arg, Args};
use replan::files::{display_name, is_minizinc};
use replan::{Replanner, Request, State, Warning};
use serde_json::{Value as Json, json};

use crate::failure::Failure;
use crate::goals::GoalFlags;
use crate::job::{Citing, Job};
use crate::options::{Common, only_json};
use crate::output::{self, OutputFile};
use crate::supervisor;
use crate::tables::TableFlags;
use line::{Line, Order, SavePlan};

#[derive(Args)]
#[command(mut_arg("format", only_json), mut_arg("output", |o: Arg| o.hide(true)))]
#[command(mut_arg("model", |model: Arg| model.help("An XCSP3, FlatZinc, MiniZinc, CP-SAT or DIMACS model, plain or compressed with xz or lzma")))]
#[command(mut_arg("time_limit", |limit: Arg| limit.help("The limit of each request that gives none")))]
pub struct Live {
    #[command(flatten)]
    common: Common,

    /// The plan to start with
    #[arg(long, value_name = "PLAN")]
    from: Option<PathBuf>,

    /// Go on from the edits, the goals and the plan that `save_state` wrote
    #[arg(long, value_name = "STATE", conflicts_with_all = ["from", "add", "drop"])]
    resume: Option<PathBuf>,

    #[command(flatten)]
    goals: GoalFlags,

    #[command(flatten)]
    tables: TableFlags,
}

impl Live {
    /// Answers requests until they end, and returns the exit code.
    pub fn execute(mut self) -> u8 {
        self.common.tables = self.tables.clone();
        let served = supervisor::spawn(move || self.serve()).and_then(|worker| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        served.map_or_else(|failure| failure.report(), |()| 0)
    }

    fn serve(&self) -> Result<(), Failure> {
        if self
            .from
            .iter()
            .chain(&self.resume)
            .chain([&self.common.model])
            .any(|path| path == Path::new("-"))
        {
            return Err(Failure::new(
                "standard input carries the requests, so a file must be named",
            ));
        } else if self.common.output.is_some() {
            return Err(Failure::new("live takes no -o; the request `save_plan` writes the plan"));
        }
        // The memory limit ends a request and not the process.
        let job = Job::start(&Common { memory_limit: None, ..self.common.clone() })?;
        // MiniZinc must be cleaned up after, and it notices a signal.
        job.signals_kill.store(!is_minizinc(&self.common.model), Ordering::Relaxed);
        let mut options = job.options(Citing::Constraints);
        (options.incremental, options.kind) = (true, None);
        (options.effort.time_limit, options.limits.deadline) = (self.common.time_limit, None);
        let opened = job.open_with(options, self.from.as_deref());
        let opened =
            opened.and_then(|mut replanner| self.prepare(&mut replanner).map(|()| replanner));
        job.relay_warnings();
        let mut replanner = opened?;
        job.signals_kill.store(true, Ordering::Relaxed);
        if let Some(limit) = self.common.memory_limit {
            let handle = replanner.handle();
            limit.enforce(move || handle.stop())?;
        }

        let (mut input, mut bytes) = (io::stdin().lock(), Vec::new());
        let unreadable = |cause| Failure::new(format!("cannot read standard input: {cause}"));
        while line::read(&mut input, &mut bytes).map_err(unreadable)? {
            let reply = match Line::parse(&bytes) {
                Ok(None) => continue,
                Ok(Some(mut line)) => {
                    let tag = line.tag.take();
                    let reply = line.order().and_then(|mut order| {
                        job.signals_kill
                            .store(!outlasts_a_signal(&mut order, &replanner), Ordering::Relaxed);
                        self.perform(order, tag.as_ref(), &mut replanner)
                    });
                    job.signals_kill.store(true, Ordering::Relaxed);
                    reply.unwrap_or_else(|failure| reply::error(tag.as_ref(), &failure))
                }
                Err(failure) => reply::error(None, &failure),
            };
            match output::try_print(&reply) {
                Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => break,
                printed => printed.map_err(|cause| output::cannot_print(&cause))?,
            }
            if job.limits.interrupt.is_raised() {
                break;
            }
        }
        Ok(())
    }

    fn prepare(&self, replanner: &mut Replanner) -> Result<(), Failure> {
        if let Some(path) = &self.resume {
            let state = State::read(path)?;
            let is_given =
                |model: &&Path| model.canonicalize().ok() == self.common.model.canonicalize().ok();
            if let Some(model) = state.model().filter(|model| !is_given(model)) {
                return Err(Failure::in_file(
                    path,
                    format_args!("this is a state of {}", display_name(model)),
                ));
            }
            replanner.resume(state)?;
        }
        let goals = self.goals.request();
        if !goals.minimize.is_empty() || !goals.soft.is_empty() {
            replanner.set_goals(goals.minimize, goals.soft)?;
        }
        if !goals.past.is_empty() || !goals.now.is_empty() {
            replanner.advance(goals.past, goals.now)?;
        }
        replanner.commit();
        Ok(())
    }

    fn perform(
        &self,
        order: Order,
        tag: Option<&Json>,
        replanner: &mut Replanner,
    ) -> Result<Vec<u8>, Failure> {
        match order {
            Order::Save(order) => {
                let warnings = self.save(replanner, &order)?;
                Ok(reply::line(tag, &json!({"status": "ok"}), &warnings))
            }
            Order::SaveState(order) => {
                self.output_file(replanner, &order.output)?.save_state(replanner)?;
                Ok(reply::line(tag, &json!({"status": "ok"}), &[]))
            }
            Order::Ask { request, wants_progress } => {
                report_progress(replanner, wants_progress.then(|| tag.cloned()));
                let answer = replanner.answer(*request);
                let warnings = replanner.take_warnings();
                Ok(reply::line(tag, &answer.map_err(Failure::new)?, &warnings))
            }
        }
    }

    /// A regular file that is neither the model nor its data, be they the first or those loaded since.
    fn output_file(&self, replanner: &Replanner, path: &Path) -> Result<OutputFile, Failure> {
        if path == Path::new("-") || path.as_os_str().is_empty() {
            return Err(Failure::new("`output` needs a file; `get_plan` replies with the plan"));
        }
        let (model, data) = replanner.files();
        output::check_spares_data(&[&self.common.data, data].concat(), Some(path))?;
        model.map(|model| OutputFile::new(path, model, None)).transpose()?;
        let file = OutputFile::new(path, &self.common.model, None)?;
        // A pipe may be that of the replies.
        if file.is_device() {
            return Err(Failure::in_file(path, "cannot write: it is not a regular file"));
        }
        Ok(file)
    }

    fn save(&self, replanner: &Replanner, order: &SavePlan) -> Result<Vec<Warning>, Failure> {
        let keeps_layout = order.keep_layout.unwrap_or(self.tables.keep_layout);
        let inputs: Vec<_> = self.common.data.iter().chain([&self.common.model]).cloned().collect();
        self.output_file(replanner, &order.output)?.save_plan(replanner, keeps_layout, &inputs)
    }
}

/// Whether there is a best answer to give first, or a temporary file to remove.
fn outlasts_a_signal(order: &mut Order, replanner: &Replanner) -> bool {
    let Order::Ask { request, .. } = order else { return true };
    let opens_a_model = matches!(**request, Request::Load(_) | Request::Resume { .. });
    opens_a_model || request.effort_mut().is_some() || replanner.files().0.is_some_and(is_minizinc)
}

/// With `Some(tag)`, news of the next search goes out as replies.
fn report_progress(replanner: &mut Replanner, tag: Option<Option<Json>>) {
    let Some(tag) = tag else { return replanner.on_progress(|_| {}) };
    let handle = replanner.handle();
    replanner.on_progress(move |news| {
        // The final reply meets the same failure, and ends the process.
        if output::try_print(&reply::progress(tag.as_ref(), news)).is_err() {
            handle.stop();
        }
    });
}
