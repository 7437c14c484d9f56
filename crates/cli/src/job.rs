//! One run of a command: its clock, its limits, its inputs, and how far it has come.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use csp_core::{ConstraintId, Limits, Network};
use formats::PlanFile;
use signal_hook::consts::{SIGINT, SIGTERM};
use tracing::Level;

use crate::edits::Edits;
use crate::failure::Failure;
use crate::options::{Common, Format};
use crate::output;
use crate::progress::{Progress, Stage};
use crate::report::{counted, sample};

pub struct Job {
    pub limits: Limits,
    pub progress: Progress,
    model: PathBuf,
    edits: Edits,
    format: Format,
    started: Instant,
    /// Once this is set, a signal ends the process instead of asking the work to stop.
    pub signals_kill: Arc<AtomicBool>,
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
        Ok(Self { limits, progress, model, edits, format, started, signals_kill })
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Reads the model. It is never freed: the process ends sooner than a large one is dropped.
    pub fn read_model(&self) -> Result<&'static Network, Failure> {
        Ok(Box::leak(Box::new(self.load_model()?)))
    }

    /// Reads the model and makes the what-if edits, for a command that goes on to change it.
    pub fn load_model(&self) -> Result<Network, Failure> {
        let mut network = formats::read_model(&self.model)?;
        self.edits.apply(&mut network)?;
        let (variables, constraints) = (network.variables().len(), network.constraints().len());
        tracing::info!(variables, constraints, "read the model");
        self.progress.enter(Stage::Working);
        Ok(network)
    }

    /// Reads a plan, and warns of names that the model lacks.
    pub fn read_plan(&self, path: &Path, network: &Network) -> Result<PlanFile, Failure> {
        let file = formats::read_plan(path, network)?;
        if !network.variables().is_empty() {
            check_shares_a_name(&file).map_err(|cause| Failure::in_file(path, cause))?;
        }
        if !file.unknown.is_empty() {
            let unknown = sample(file.unknown.iter());
            let names = counted(file.unknown.len(), "name");
            self.warn_about(path, &format!("skipped {names} that the model lacks: {unknown}"));
        }
        Ok(file)
    }

    /// Takes in what a search reports while it runs.
    pub fn observe(&self, news: &search::Progress<'_>) {
        self.progress.update(news);
        if let (Format::Xcsp, Some(_), Some(cost)) = (self.format, news.solution, news.objective) {
            // A failure to write shows again with the final lines.
            _ = output::print(format!("o {cost}\n").as_bytes());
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
