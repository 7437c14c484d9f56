//! The [`Replanner`]: what it holds, and what its requests share. Each submodule adds some of them.

mod appraiser;
mod baseline;
mod building;
mod check;
mod degrees;
mod dispatch;
mod edit;
mod explain;
mod flattening;
mod fragility;
mod goals;
mod graph;
mod growth;
mod history;
mod image;
mod journal;
mod measured;
mod open;
mod past;
mod plan;
mod real;
mod repair;
mod robust;
mod scenario;
mod sets;
mod solve;
mod standing;
mod what_ifs;

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::OnceLock;

use csp_core::{Assignment, ConstraintId, Network, VarId};
use dyncsp::Live;
use formats::Vocabulary;

use crate::answer::{LostMembers, Progress};
use crate::error::{Error, ErrorKind};
use crate::handle::Handle;
use crate::layout::Layout;
use crate::message::Warning;
use crate::request::{Budget, Effort, Goals};
use crate::teamwork::Teamwork;
pub use image::Image;
pub use open::{ModelKind, Options};

/// A model with a plan. It takes edits, and answers questions about the two.
///
/// The plan starts empty, or as a CP-SAT model's hint. A solution that `solve`, `repair` or `robust`
/// finds becomes the plan. A request that fails changes nothing.
pub struct Replanner {
    /// The integer model, the plan, and the way back from each change to them.
    live: Live,
    /// A model over real numbers, beside which `live` is empty.
    real: Option<csp_core::real::Model>,
    file: Option<PathBuf>,
    options: Options,
    flattenings: flattening::Flattenings,
    cpsat_variables: Vec<csp_core::Expr>,
    /// Built when a name is first looked up.
    vocabulary: OnceLock<Vocabulary>,
    claim: Option<plan::Claim>,
    /// Those of the plan that was last read.
    lost: LostMembers,
    layout: Layout,
    /// Those that hold for each request.
    standing: Goals,
    /// The ids under which a measured rule was ever added.
    measured: BTreeSet<String>,
    journal: journal::Journal<Self>,
    /// It never goes down, so an id that was handed out is not used for another constraint.
    next_added: u64,
    handle: Handle,
    teamwork: Teamwork,
    observer: Box<dyn FnMut(Progress<'_>) + Send>,
}

impl Replanner {
    /// The model, with its edits. A dropped constraint leaves a slot with an empty id, which
    /// requires nothing, until [`Self::commit`].
    pub fn network(&self) -> &Network {
        self.live.network()
    }

    /// For stopping a request from another thread.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Has `observer` hear of each better plan and bound from now on, in place of any before it.
    /// It is called on the thread that made the request.
    pub fn on_progress(&mut self, observer: impl FnMut(Progress<'_>) + Send + 'static) {
        self.observer = Box::new(observer);
    }

    /// Makes the requests of `work` as one of several processes.
    #[doc(hidden)]
    pub fn in_team<T>(&mut self, teamwork: Teamwork, work: impl FnOnce(&mut Self) -> T) -> T {
        self.teamwork = teamwork;
        let result = work(self);
        self.teamwork = Teamwork::default();
        result
    }

    /// The warnings since they were last taken, each once.
    pub fn take_warnings(&self) -> Vec<Warning> {
        self.handle.take_warnings()
    }

    /// The variables in a list of names, arrays and slices such as `y, x[2][] s[0..9]`, ascending.
    pub fn variables(&self, text: &str) -> Result<Vec<VarId>, Error> {
        self.require_integers()?;
        Ok(self.vocabulary().variables(text, self.network())?)
    }

    /// Like [`Self::variables`], for the `text` of a request's `field`.
    fn select(&self, field: &'static str, text: &str) -> Result<Vec<VarId>, Error> {
        self.variables(text).map_err(|error| Error::in_field(field, text, error))
    }

    fn vocabulary(&self) -> &Vocabulary {
        self.vocabulary.get_or_init(|| Vocabulary::of(self.network()))
    }

    fn require_integers(&self) -> Result<(), Error> {
        let cause = "this model is over real numbers, and can only be paved or minimised";
        match self.real {
            Some(_) => Err(Error::in_file(ErrorKind::RealModel, self.file.as_deref(), cause)),
            None => Ok(()),
        }
    }

    /// Starts a question about an integer model.
    fn begin(&self, effort: Effort) -> Result<Budget, Error> {
        self.require_integers().map(|()| self.budget(effort))
    }

    /// Starts a question that has no old plan to measure against.
    fn begin_unmeasured(&self, effort: Effort) -> Result<Budget, Error> {
        self.refuse_measured_rules()?;
        self.warn_of_standing_goals();
        self.begin(effort)
    }

    fn budget(&self, effort: Effort) -> Budget {
        let limits = &self.options.limits;
        effort.or(self.options.effort).resolve(limits, self.handle.begin(&limits.interrupt))
    }

    /// The error for a model that cannot be worked on, at the line of `constraint` if known.
    fn refuse(&self, constraint: Option<ConstraintId>, cause: impl Display) -> Error {
        Error::in_model(self.file.as_deref(), constraint.map(|id| &self.network()[id]), cause)
    }

    /// The error of a search, which may have had constraints beyond the model's.
    fn refuse_search(&self, error: search::Error) -> Error {
        let count = self.network().constraints().len();
        self.refuse(error.constraint().filter(|id| id.index() < count), error)
    }

    /// Makes the `solution` that `search` found the plan.
    fn adopt(&mut self, search: &str, solution: &Assignment) {
        self.live.adopt(baseline::moves(self.network(), self.plan(), solution));
        self.note_plan(search);
    }

    fn note_plan(&mut self, search: &str) {
        self.note(format!("the plan that {search} found"), []);
    }
}
