//! One run of a command: its clock, its limits, its inputs, and how far it has come.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use csp_core::{Assignment, ConstraintId, Limits, Network, Plan, VarId};
use formats::{MiniZinc, PlanFile, Vocabulary};
use signal_hook::consts::{SIGINT, SIGTERM};
use tracing::Level;

use crate::edits::Edits;
use crate::failure::Failure;
use crate::options::{Common, Format};
use crate::output;
use crate::progress::{Progress, Stage};
use crate::report::{counted, sample};

/// So many of a plan's unknown names are compared with the model's.
const MAX_GUESSES: usize = 5;

/// Whether a command's answer may name constraints. MiniZinc flattens better if it need not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Citing {
    Constraints,
    Nothing,
}

/// What the supervisor can say for work that is late.
enum Held {
    Nothing,
    Answer(Box<dyn FnOnce() -> Box<dyn Any> + Send>),
    /// The answer is going out, and the work must print no more.
    Closed,
}

pub struct Job {
    pub limits: Limits,
    pub progress: Progress,
    model: PathBuf,
    data: Vec<PathBuf>,
    edits: Edits,
    format: Format,
    started: Instant,
    /// Once this is set, a signal ends the process instead of asking the work to stop.
    pub signals_kill: Arc<AtomicBool>,
    held: Mutex<Held>,
}

impl Job {
    /// Starts the clock, and makes Ctrl-C and SIGTERM ask for the best answer so far.
    pub fn start(common: &Common) -> Result<Self, Failure> {
        let mut limits = common.time_limit.map(Limits::within).unwrap_or_default();
        let (interrupted, signals_kill) = <(Arc<AtomicBool>, Arc<AtomicBool>)>::default();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&signals_kill))
                .and_then(|_| signal_hook::flag::register(signal, Arc::clone(&interrupted)))
                .map_err(|cause| Failure::new(format!("cannot handle signals: {cause}")))?;
        }
        limits.interrupt = interrupted.into();
        // Past a quota on file sizes, writing then fails like on a full disk.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());

        if common.verbose > 0 {
            let level = if common.verbose == 1 { Level::INFO } else { Level::DEBUG };
            let clock = tracing_subscriber::fmt::time::uptime();
            let log = tracing_subscriber::fmt().with_max_level(level).with_timer(clock);
            log.with_writer(std::io::stderr).log_internal_errors(false).init();
        }
        // The line would be torn by a log, or by the `o` lines of the competition's format.
        let progress = Progress::new(common.verbose == 0 && common.format != Format::Xcsp);
        let (model, started) = (common.model.clone(), Instant::now());
        let (edits, format) = (common.edits.clone(), common.format);
        Ok(Self {
            limits,
            progress,
            model,
            data: common.data.clone(),
            edits,
            format,
            started,
            signals_kill,
            held: Mutex::new(Held::Nothing),
        })
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    fn held(&self) -> MutexGuard<'_, Held> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Leaves the best result so far with the supervisor. It has the type of the work's own.
    pub fn hold<T: 'static>(&self, answer: impl FnOnce() -> T + Send + 'static) {
        if let held @ (Held::Nothing | Held::Answer(_)) = &mut *self.held() {
            *held = Held::Answer(Box::new(|| Box::new(answer())));
        }
    }

    pub fn take_held<T: 'static>(&self) -> Option<T> {
        let mut held = self.held();
        match std::mem::replace(&mut *held, Held::Closed) {
            Held::Answer(answer) => {
                Some(*answer().downcast().expect("the work holds its own type"))
            }
            other => {
                *held = other;
                None
            }
        }
    }

    /// Ends all news of the work.
    pub fn close(&self) {
        *self.held() = Held::Closed;
        self.progress.clear();
    }

    /// Prints news while the work runs, and says whether anyone still reads. A failure to write
    /// shows again with the final lines.
    pub fn announce(&self, lines: &str) -> bool {
        let held = self.held();
        !matches!(*held, Held::Closed) && output::try_print(lines.as_bytes()).is_ok()
    }

    /// Reads the model. It is never freed: the process ends sooner than a large one is dropped.
    pub fn read_model(&self, citing: Citing) -> Result<&'static Network, Failure> {
        Ok(Box::leak(Box::new(self.load_model(citing)?)))
    }

    /// Reads the model and makes the what-if edits, for a command that goes on to change it.
    pub fn load_model(&self, citing: Citing) -> Result<Network, Failure> {
        let mut network = match self.data.first() {
            _ if MiniZinc::is_model(&self.model) => self.flatten(citing)?,
            Some(data) => {
                return Err(Failure::in_file(data, "--data is for a model that is named *.mzn"));
            }
            None => formats::read_model(&self.model)?,
        };
        self.edits.apply(&mut network)?;
        self.take_in(&network);
        Ok(network)
    }

    fn flatten(&self, citing: Citing) -> Result<Network, Failure> {
        self.progress.enter(Stage::Flattening);
        let scratch = tempfile::tempdir()
            .map_err(|cause| Failure::new(format!("cannot make a temporary folder: {cause}")))?;
        let mut minizinc = MiniZinc::new(scratch.path());
        (minizinc.data, minizinc.limits) = (self.data.clone(), self.limits.clone());
        minizinc.keeps_lines = citing == Citing::Constraints || self.edits.drops();
        let (network, warnings) = minizinc.read(&self.model)?;
        if !warnings.trim().is_empty() {
            self.progress.remark(warnings.trim_end());
        }
        Ok(network)
    }

    /// Notes that the model has been read, and warns of the bounds that it lacks.
    pub fn take_in(&self, network: &Network) {
        let (variables, constraints) = (network.variables().len(), network.constraints().len());
        tracing::info!(variables, constraints, "read the model");
        self.progress.enter(Stage::Working);
        if let Some(variable) = network.variables().iter().find(|variable| variable.is_unbounded) {
            let name = if variable.is_introduced { "a variable" } else { &variable.name };
            let domain = &variable.domain;
            self.warn_about(
                &self.model,
                &format!("{name} lacks a bound, so the answer is for its values in {domain}"),
            );
        }
    }

    /// Reads a plan, and warns of names that the model lacks.
    pub fn read_plan(&self, path: &Path, network: &Network) -> Result<PlanFile, Failure> {
        let file = formats::read_plan(path, network)?;
        let vocabulary = (!file.unknown.is_empty()).then(|| Vocabulary::of(network));
        let advice = file.unknown.iter().take(MAX_GUESSES).find_map(|name| {
            let meant = vocabulary.as_ref()?.suggest(name)?;
            Some(format!("; did you mean `{meant}` for `{name}`?"))
        });
        let advice = advice.unwrap_or_default();
        if network.planned().next().is_some() {
            check_shares_a_name(&file).map_err(|cause| Failure::in_file(path, cause + &advice))?;
        }
        if !file.unknown.is_empty() {
            let unknown = sample(file.unknown.iter());
            let names = counted(file.unknown.len(), "name");
            self.warn_about(
                path,
                &format!("skipped {names} that the model lacks: {unknown}{advice}"),
            );
        }
        Ok(file)
    }

    /// `plan` with a value for every variable: for introduced ones those that violate least, and
    /// otherwise the lowest. There is none if time runs out.
    pub fn fill(&self, network: &Network, plan: &Plan) -> Result<Option<Assignment>, Failure> {
        let lowest = |x: VarId| network[x].domain.bounds().map(|(low, _)| low);
        let is_open = |x: VarId| plan.get(x).is_none() && lowest(x).is_none();
        if !network.has_introduced() || network.variable_ids().any(is_open) {
            return Ok(Some(
                network.variable_ids().map(|x| plan.get(x).or(lowest(x)).unwrap_or(0)).collect(),
            ));
        }
        let mut options = dyncsp::Options::default();
        options.limits = self.limits.clone();
        dyncsp::complete(network, plan, &options)
            .map_err(|error| self.refuse(network, error.constraint(), error))
    }

    /// Takes in what a search reports while it runs.
    pub fn observe(&self, news: &search::Progress<'_>) {
        self.progress.update(news);
        if let (Format::Xcsp, Some(_), Some(cost)) = (self.format, news.solution, news.objective) {
            self.announce(&format!("o {cost}\n"));
        }
    }

    pub fn warn_about(&self, file: &Path, warning: &str) {
        self.progress.remark(format_args!("warning: {}: {warning}", formats::display_name(file)));
    }

    /// The failure for a model that cannot be worked on, at the line of `constraint` if known.
    pub fn refuse(
        &self,
        network: &Network,
        constraint: Option<ConstraintId>,
        cause: impl std::fmt::Display,
    ) -> Failure {
        Failure::in_model(&self.model, constraint.map(|id| &network[id]), cause)
    }
}

/// Refuses a plan that was made for another model.
pub fn check_shares_a_name(file: &PlanFile) -> Result<(), String> {
    if file.plan.iter().next().is_some() {
        return Ok(());
    }
    let unknown = sample(file.unknown.iter());
    let found = if unknown.is_empty() { unknown } else { format!(" (it has {unknown})") };
    Err(format!("the plan names no variable of the model{found}"))
}
