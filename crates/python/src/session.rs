//! A model as a Python object. It takes one call at a time, and `stop` at any time.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread::{self, ThreadId};

use pyo3::prelude::*;
use replan::model::{Domain, Labels, Sense, Value, Variable};
use replan::{Options, Replanner, Request, State};
use replan_cli::embedding;

use crate::expr::Expr;
use crate::fault::{Fault, Result, guard};
use crate::model::Model;
use crate::outline::{Axis, Outline, array_over};
use crate::packing::{pack, unpack};
use crate::reply::{self, Reply};
use crate::teamwork::Teamwork;
use crate::term::Term;
use crate::terms::Terms;
use crate::text::formula;
use crate::values::{Found, Values};
use crate::worker::{self, Brake};

/// The most variables in one array.
const MOST_CELLS: usize = 1 << 24;

#[pyclass(frozen, module = "replan._native")]
pub struct Session {
    /// There is none after a panic, which may have left it in any state.
    model: Mutex<Option<Model>>,
    brake: Brake,
    turn: Mutex<Option<Turn>>,
}

/// A question with the edits around it, between which no other thread may come.
struct Turn {
    thread: ThreadId,
    /// For looking names up while the model is busy.
    outline: Option<Py<Outline>>,
}

/// Inclusive ranges, or their text.
#[derive(FromPyObject)]
enum Ranges {
    List(Vec<(Value, Value)>),
    Text(String),
}

fn variable(name: &str, domain: Ranges, names: Option<Vec<String>>) -> Result<Variable> {
    let domain = match domain {
        Ranges::List(ranges) => Domain::from_ranges(ranges),
        Ranges::Text(text) => formats::parse_domain(&text)?,
    };
    if domain.is_empty() {
        return Err(Fault::request(format_args!("`{name}` would have no value")));
    }
    let mut variable = Variable::new(name, domain);
    variable.labels = names.map(|names| Labels::new(0, names));
    Ok(variable)
}

impl Session {
    fn holding(replanner: Option<Replanner>) -> Self {
        let model = Mutex::new(Some(Model::new(replanner)));
        Self { model, brake: Brake::default(), turn: Mutex::default() }
    }

    fn turn(&self) -> MutexGuard<'_, Option<Turn>> {
        self.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A session of the replanner that `open` makes. Ctrl-C raises.
    pub fn opening(
        py: Python<'_>,
        open: impl FnOnce(Options) -> Result<Replanner> + Send,
    ) -> Result<Self> {
        let options = Options::default();
        let brake = Brake::on(options.limits.interrupt.clone());
        worker::finish(py, &brake, || open(options)).map(|it| Self::holding(Some(it)))
    }

    fn with<T>(&self, work: impl FnOnce(&mut Model) -> Result<T>) -> Result<T> {
        let busy = || Fault::request("the model is busy with a request; only `stop` reaches it");
        let mut slot = match self.model.try_lock() {
            Ok(slot) => slot,
            Err(TryLockError::Poisoned(slot)) => slot.into_inner(),
            Err(TryLockError::WouldBlock) => return Err(busy()),
        };
        if self.turn().as_ref().is_some_and(|turn| turn.thread != thread::current().id()) {
            return Err(busy());
        }
        let lost = || Fault::Internal("a bug in replan has made this model unusable".into());
        let model = slot.as_mut().ok_or_else(lost)?;
        let result = guard(|| work(model));
        if matches!(result, Err(Fault::Internal(_))) {
            *slot = None;
        }
        result
    }

    /// Does `work`, which may take long or recurse deeply, without the GIL.
    fn apart<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Model) -> Result<T> + Send,
    ) -> Result<T> {
        self.with(|model| worker::finish(py, &self.brake, || work(model)))
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new() -> Self {
        Self::holding(None)
    }

    /// With a `state`, as the method of that name gives it, the session goes on from there.
    #[staticmethod]
    #[pyo3(signature = (path, data, state = None))]
    fn open(
        py: Python<'_>,
        path: PathBuf,
        data: Vec<PathBuf>,
        state: Option<&str>,
    ) -> Result<Self> {
        Self::opening(py, |mut options| {
            options.data = data;
            let Some(state) = state else { return Ok(Replanner::open(path, options)?) };
            let state: State = serde_json::from_str(state).map_err(Fault::request)?;
            let mut replanner = Replanner::new(Default::default(), options);
            replanner.resume(state)?;
            replanner.commit();
            Ok(replanner)
        })
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> Result<Self> {
        Self::opening(py, |options| Ok(Replanner::parse(text, options)?))
    }

    #[staticmethod]
    fn of_cpsat(py: Python<'_>, proto: &[u8], helpers: bool) -> Result<Self> {
        Self::opening(py, |mut options| {
            options.helpers = helpers;
            Ok(Replanner::from_cpsat(proto, options)?)
        })
    }

    /// What stands for each variable of a CP-SAT model, by its index there.
    fn cpsat_variables(&self) -> Result<Terms> {
        self.with(|model| {
            let replanner = &*model.replanner();
            let term = |expr| Term::of(expr, replanner.network());
            replanner.cpsat_variables().iter().map(term).collect::<Result<_>>().map(Terms)
        })
    }

    #[staticmethod]
    fn of_image(py: Python<'_>, bytes: &[u8]) -> Result<Self> {
        Self::opening(py, |options| Ok(Replanner::from_image(unpack(bytes)?, options)?))
    }

    /// All that the session holds, unless it cannot do without its files.
    fn image(&self, py: Python<'_>) -> Result<Option<Vec<u8>>> {
        self.apart(py, |model| model.replanner().image().as_ref().map(pack).transpose())
    }

    /// The edits, the goals and the plan as JSON, unless the model is over real numbers.
    fn state(&self, py: Python<'_>) -> Result<Option<String>> {
        self.apart(py, |model| {
            let state = model.replanner().state().ok();
            state.map(|state| serde_json::to_string(&state).map_err(Fault::request)).transpose()
        })
    }

    fn files(&self) -> Result<(Option<PathBuf>, Vec<PathBuf>)> {
        self.with(|model| {
            let (file, data) = model.live().map(Replanner::files).unwrap_or_default();
            Ok((file.map(Into::into), data.to_vec()))
        })
    }

    fn declare(&self, name: &str, domain: Ranges, names: Option<Vec<String>>) -> Result<Expr> {
        self.with(|model| {
            let ids = model.declare(vec![variable(name, domain, names)?], None)?;
            Ok(Expr(Term::variable(model.network(), ids[0].expect("it is no hole"))))
        })
    }

    fn declare_array(
        &self,
        name: &str,
        domain: Ranges,
        names: Option<Vec<String>>,
        axes: Vec<Axis>,
    ) -> Result<Terms> {
        let (array, pattern) = (array_over(name, axes), variable(name, domain, names)?);
        let size = array.shape.iter().try_fold(1usize, |size, &side| size.checked_mul(side));
        let Some(size @ ..=MOST_CELLS) = size else {
            return Err(Fault::request(format_args!("an array may have {MOST_CELLS} variables")));
        };
        if name.contains('[') {
            return Err(Fault::request(format_args!("`{name}` is not a valid name for an array")));
        }
        let cell = |place| {
            let mut cell = Variable::new(array.cell_name(place), pattern.domain.clone());
            cell.labels.clone_from(&pattern.labels);
            cell
        };
        self.with(|model| {
            let ids = model.declare((0..size).map(cell).collect(), Some(array.clone()))?;
            Terms::of_cells(model.network(), &ids)
        })
    }

    /// Adds one rule, and returns its id.
    fn post(&self, py: Python<'_>, rule: &Expr, id: Option<String>) -> Result<String> {
        if rule.0.has_measure() {
            // Its meaning moves with the plan, so the model keeps its text.
            return self.apart(py, |model| {
                let id = id.unwrap_or_else(|| model.new_id());
                Ok(model.replanner().add_as(&id, &formula(&rule.0)?).map(|()| id)?)
            });
        }
        self.with(|model| {
            let id = id.unwrap_or_else(|| model.new_id());
            let rules = std::slice::from_ref(&rule.0);
            model.post(&id, rules, std::iter::once(id.clone())).map(|()| id)
        })
    }

    /// Adds the cells of an array as the members of a group, and returns its id.
    fn post_group(&self, rules: &Terms, id: Option<String>, axes: Vec<Axis>) -> Result<String> {
        self.with(|model| {
            let group = array_over(&id.unwrap_or_else(|| model.new_id()), axes);
            let ids = (0..).map(|cell| group.cell_name(cell));
            model.post(&group.name, &rules.0, ids).map(|()| group.name)
        })
    }

    /// Adds rules as one step, each under its own id.
    fn post_each(&self, rules: &Terms, ids: Vec<Option<String>>) -> Result<()> {
        self.with(|model| {
            let ids =
                Vec::from_iter(ids.into_iter().map(|id| id.unwrap_or_else(|| model.new_id())));
            model.post("rules", &rules.0, ids.into_iter())
        })
    }

    fn optimize(&self, objectives: &Terms, maximizes: bool) -> Result<()> {
        let sense = if maximizes { Sense::Maximize } else { Sense::Minimize };
        self.with(|model| model.optimize(sense, &objectives.0))
    }

    /// Answers a request of `live`. It returns the JSON, the new plan, the old plan of a repair, and
    /// whether Ctrl-C cut a question short. `hear` gets the JSON and the plan of each piece of news,
    /// and whether the request has been asked to stop.
    #[pyo3(signature = (request, hear, teamwork = None))]
    fn ask(
        &self,
        py: Python<'_>,
        request: &str,
        hear: Option<Py<PyAny>>,
        teamwork: Option<&Teamwork>,
    ) -> Result<(String, Option<Values>, Option<Values>, bool)> {
        let mut request: Request = serde_json::from_str(request).map_err(|cause| {
            let cause = cause.to_string();
            Fault::request(cause.rsplit_once(" at line ").map_or(&*cause, |it| it.0))
        })?;
        let is_question = request.effort_mut().is_some();
        self.with(|model| {
            model.expect(&request);
            let needs_outline =
                hear.is_some() || matches!(&request, Request::Repair(it) if it.solution);
            let outline = needs_outline.then(|| model.outline(py)).transpose()?;
            let lend = |outline| {
                if let Some(turn) = &mut *self.turn() {
                    turn.outline = outline;
                }
            };
            lend(outline.as_ref().map(|it| it.clone_ref(py)));
            let (reply, interrupt) = worker::run(
                py,
                &self.brake,
                |outbox| {
                    self.brake.connect(model.replanner().handle());
                    let share = teamwork.map(Teamwork::share).unwrap_or_default();
                    let (outline, outbox) =
                        (outline.as_ref().map(Py::get), hear.is_some().then_some(outbox));
                    model
                        .replanner()
                        .in_team(share, |it| reply::answer(it, request, outline, outbox))
                },
                |py, Reply { json, found, .. }| {
                    let Some((hear, outline)) = hear.as_ref().zip(outline.as_ref()) else {
                        return Ok(());
                    };
                    let values = found.map(|found| Values::new(outline.clone_ref(py), found));
                    hear.call1(py, (json, values, self.brake.is_pulled())).map(drop)
                },
            );
            lend(None);
            let is_cut_short = interrupt.is_some();
            let Reply { json, found, old } = match (reply, interrupt) {
                (Err(fault @ Fault::Internal(_)), _) | (Err(fault), None) => return Err(fault),
                (Ok(reply), None) => reply,
                (Ok(reply), Some(_)) if is_question => reply,
                (_, Some(interrupt)) => return Err(interrupt.into()),
            };
            let mut values = |found| model.outline(py).map(|outline| Values::new(outline, found));
            let found = found.map(&mut values).transpose()?;
            Ok((json, found, old.map(values).transpose()?, is_cut_short))
        })
    }

    fn stop(&self) {
        self.brake.pull();
    }

    /// Whether `stop` was called since the last request began.
    fn is_stopped(&self) -> bool {
        self.brake.is_pulled()
    }

    fn outline(&self, py: Python<'_>) -> Result<Py<Outline>> {
        let lent = self.turn().as_ref().and_then(|it| Some(it.outline.as_ref()?.clone_ref(py)));
        lent.map_or_else(|| self.with(|model| Ok(model.outline(py)?)), Ok)
    }

    /// The names of the variables that `text` selects.
    fn variables(&self, text: &str) -> Result<Vec<String>> {
        self.with(|model| {
            let selected = model.replanner().variables(text)?;
            Ok(selected.into_iter().map(|x| model.network()[x].name.clone()).collect())
        })
    }

    fn plan(&self, py: Python<'_>) -> Result<Values> {
        self.with(|model| {
            let plan = model.live().map(|it| it.plan().clone()).unwrap_or_default();
            Ok(Values::new(model.outline(py)?, Found { plan, ..Default::default() }))
        })
    }

    /// Makes `values` the plan if they are of this very model, and says whether they are.
    fn adopt(&self, py: Python<'_>, values: &Values) -> Result<bool> {
        if !self.outline(py)?.is(&values.outline) {
            return Ok(false);
        }
        self.apart(py, |model| {
            let count = model.network().variables().len();
            let plan = values.found.plan.iter().filter(|(x, _)| x.index() < count).collect();
            Ok(model.replanner().set_plan(plan).map(|()| true)?)
        })
    }

    /// Keeps the model for this thread until `end`, and returns `steps`.
    fn begin(&self, py: Python<'_>) -> Result<u64> {
        self.with(|model| {
            let steps = py.detach(|| model.replanner().steps());
            *self.turn() = Some(Turn { thread: thread::current().id(), outline: None });
            Ok(steps)
        })
    }

    fn end(&self) {
        self.turn().take();
    }

    /// A number that each step raises by one, and each `undo` lowers.
    fn steps(&self) -> Result<u64> {
        self.with(|model| Ok(model.replanner().steps()))
    }

    fn commit(&self, py: Python<'_>) -> Result<()> {
        self.apart(py, |model| {
            model.replanner().commit();
            Ok(())
        })
    }

    /// Returns the warnings.
    fn save_plan(&self, py: Python<'_>, path: PathBuf, keeps_layout: bool) -> Result<Vec<String>> {
        self.apart(py, |model| {
            let saved = embedding::save_plan(model.replanner(), &path, keeps_layout);
            Ok(saved.map_err(Fault::Request)?.iter().map(ToString::to_string).collect())
        })
    }

    fn save_state(&self, py: Python<'_>, path: PathBuf) -> Result<()> {
        self.apart(py, |it| embedding::save_state(it.replanner(), &path).map_err(Fault::Request))
    }

    fn take_warnings(&self) -> Result<Vec<String>> {
        self.with(|model| {
            let warnings = model.live().map(Replanner::take_warnings).unwrap_or_default();
            Ok(warnings.iter().map(ToString::to_string).collect())
        })
    }
}
