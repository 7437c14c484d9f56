//! One run of a command: its clock, its limits, its model, and how far it has come.

use std::any::Any;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use replan::files::is_minizinc;
use replan::model::Limits;
use replan::{Answer, Handle, Layout, ModelKind, Options, Replanner, Warning, WarningKind};
use tracing::Level;

use crate::failure::{Failure, with_flags};
use crate::options::{Common, Format};
use crate::progress::{Progress, Stage};
use crate::{output, signals};

/// Whether a command's answer may name constraints. MiniZinc flattens better if it need not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Citing {
    Constraints,
    Nothing,
}

type LateAnswer = Box<dyn FnMut() -> Option<Box<dyn Any>> + Send>;

/// What the supervisor can say for work that is late.
enum Held {
    Nothing,
    Answer(LateAnswer),
    /// The answer is going out, and the work must print no more.
    Closed,
}

pub struct Job {
    pub limits: Limits,
    pub progress: Progress,
    common: Common,
    started: Instant,
    /// Once this is set, a signal ends the process instead of asking the work to stop.
    pub signals_kill: Arc<AtomicBool>,
    held: Mutex<Held>,
    /// That of the model, once it is open.
    handle: OnceLock<Handle>,
    /// That of the plan, once it is read.
    layout: OnceLock<Layout>,
}

impl Job {
    /// Starts the clock, and makes signals and the memory limit ask for the best answer so far.
    pub fn start(common: &Common) -> Result<Self, Failure> {
        let mut limits = common.time_limit.map(Limits::within).unwrap_or_default();
        let signals_kill = Arc::default();
        let interrupted = signals::catch(&signals_kill);
        let interrupted =
            interrupted.map_err(|cause| Failure::new(format!("cannot handle signals: {cause}")));
        limits.interrupt = interrupted?.into();
        if let Some(limit) = common.memory_limit {
            let interrupt = limits.interrupt.clone();
            limit.enforce(move || interrupt.raise())?;
        }

        if common.verbose > 0 {
            let level = if common.verbose == 1 { Level::INFO } else { Level::DEBUG };
            let clock = tracing_subscriber::fmt::time::uptime();
            let log = tracing_subscriber::fmt().with_max_level(level).with_timer(clock);
            log.with_writer(std::io::stderr).log_internal_errors(false).init();
        }
        // The line would be torn by a log, or by the `o` lines of the competition's format.
        let progress = Progress::new(common.verbose == 0 && common.format != Format::Xcsp);
        Ok(Self {
            limits,
            progress,
            common: common.clone(),
            started: Instant::now(),
            signals_kill,
            held: Mutex::new(Held::Nothing),
            handle: OnceLock::new(),
            layout: OnceLock::new(),
        })
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    fn held(&self) -> MutexGuard<'_, Held> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Tells the supervisor how to get the best result so far. It has the type of the work's own.
    pub fn hold<T: 'static>(&self, mut answer: impl FnMut() -> Option<T> + Send + 'static) {
        if let held @ (Held::Nothing | Held::Answer(_)) = &mut *self.held() {
            *held = Held::Answer(Box::new(move || Some(Box::new(answer()?))));
        }
    }

    /// Like [`Self::hold`], for the best answer that `replanner` has at any time.
    pub fn hold_best<T: 'static>(
        &self,
        replanner: &Replanner,
        report: impl Fn(Answer) -> Option<T> + Send + 'static,
    ) {
        let handle = replanner.handle();
        self.hold(move || handle.take_best().and_then(&report));
    }

    pub fn take_held<T: 'static>(&self) -> Option<T> {
        let mut held = self.held();
        let Held::Answer(answer) = &mut *held else { return None };
        let answer = answer()?.downcast().expect("the work holds its own type");
        *held = Held::Closed;
        Some(*answer)
    }

    /// Ends all news of the work.
    pub fn close(&self) {
        *self.held() = Held::Closed;
        self.relay_warnings();
        self.progress.clear();
    }

    /// Prints news while the work runs, and says whether anyone still reads. A failure to write
    /// shows again with the final lines.
    pub fn announce(&self, lines: &str) -> bool {
        let held = self.held();
        !matches!(*held, Held::Closed) && output::try_print(lines.as_bytes()).is_ok()
    }

    /// What the arguments say of how to open the model, for one request.
    pub fn options(&self, citing: Citing) -> Options {
        let mut options = Options::default();
        options.data.clone_from(&self.common.data);
        options.helpers = self.common.helpers;
        options.kind = Some(ModelKind::Integer);
        options.names_constraints = citing == Citing::Constraints || self.common.edits.drops();
        options.incremental = false;
        options.effort.threads = Some(self.common.threads);
        options.effort.seed = Some(self.common.seed);
        options.limits = self.limits.clone();
        options.reading = self.common.tables.reading();
        options
    }

    /// Opens the model for one request, with the what-if edits and the `plan`, and follows its
    /// progress.
    pub fn open(self: &Arc<Self>, citing: Citing, plan: Option<&Path>) -> Result<Model, Failure> {
        self.follow(self.options(citing), plan)
    }

    /// [`Self::open`], with other options.
    pub fn follow(
        self: &Arc<Self>,
        options: Options,
        plan: Option<&Path>,
    ) -> Result<Model, Failure> {
        let mut replanner = self.open_with(options, plan)?;
        let job = Arc::clone(self);
        replanner.on_progress(move |news| job.observe(&news));
        Ok(replanner)
    }

    pub fn open_with(&self, options: Options, plan: Option<&Path>) -> Result<Model, Failure> {
        if is_minizinc(&self.common.model) {
            self.progress.enter(Stage::Flattening);
        }
        let mut replanner = ManuallyDrop::new(Replanner::open(&self.common.model, options)?);
        self.handle.get_or_init(|| replanner.handle());
        self.common.edits.apply(&mut replanner)?;
        self.progress.enter(Stage::Working);
        plan.map(|path| replanner.read_plan(path)).transpose()?;
        self.layout.get_or_init(|| replanner.layout());
        replanner.commit();
        Ok(replanner)
    }

    pub fn layout(&self) -> Layout {
        self.layout.get().cloned().unwrap_or_default()
    }

    fn observe(&self, news: &replan::Progress<'_>) {
        self.progress.update(news);
        if let (Format::Xcsp, true, Some(cost)) =
            (self.common.format, news.has_solution(), news.best)
        {
            self.announce(&format!("o {cost}\n"));
        }
    }

    /// Prints the warnings that the model has gathered.
    pub fn relay_warnings(&self) {
        let warnings = self.handle.get().map(Handle::take_warnings);
        warnings.iter().flatten().for_each(|warning| self.warn(warning));
    }

    pub fn warn(&self, warning: &Warning) {
        let start = match warning.kind {
            WarningKind::Flattener => "",
            WarningKind::Note => "note: ",
            _ => "warning: ",
        };
        self.progress.remark(format_args!("{start}{}", with_flags(&warning.message)));
    }
}

/// It is never freed: the process ends sooner than a large model is dropped.
pub type Model = ManuallyDrop<Replanner>;
