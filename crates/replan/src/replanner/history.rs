//! Going back, going on with another model, and going on after a break.

use std::path::{Path, PathBuf};

use csp_core::Constraint;
use formats::MiniZinc;
use serde_json::{Map, Value as Json};

use super::journal::{Before, Entry, Step};
use super::{Options, Replanner};
use crate::error::Error;
use crate::message::{Message, Warning};
use crate::request::{Load, Request};
use crate::state::{FORMAT, Redo, State};

impl Replanner {
    /// Takes back the latest edit, or the plan that the latest successful search found, and says
    /// which it was. It reaches 1000 steps back.
    pub fn undo(&mut self) -> Result<String, Error> {
        let nothing = || Error::request("there is nothing to undo");
        let Step { what, before, entries } = self.journal.pop().ok_or_else(nothing)?;
        match before {
            Before::Model(previous) => drop(self.exchange(*previous)),
            _ if !self.step_back() => {
                self.journal.push(Step { what, entries, before });
                return Err(nothing());
            }
            Before::Goals(goals) => self.standing = goals,
            Before::Same => {}
        }
        Ok(what)
    }

    /// Puts all that was done so far beyond [`Self::undo`]. If constraints were dropped, it closes
    /// their slots, and the engine starts afresh.
    pub fn commit(&mut self) {
        self.journal.settle_all();
        self.live.compact();
    }

    /// The model's file, if it has one, and its data files.
    pub fn files(&self) -> (Option<&Path>, &[PathBuf]) {
        (self.file.as_deref(), &self.options.data)
    }

    /// Goes on with another model or other data. It keeps the plan, by name, and returns the names
    /// that the new model lacks. Edits and goals are kept too, with a warning for each that does not
    /// fit. Arrays are taken to have their full size in the new model.
    pub fn load(&mut self, request: &Load) -> Result<Vec<String>, Error> {
        let mut state = self.state()?;
        let model = request.model.as_ref().or(state.model.as_ref());
        let model = model
            .filter(|&path| path != Path::new("-"))
            .ok_or_else(|| Message::about("model").text(" must name a file"))?;
        let keeps_data = request.data.is_empty() && MiniZinc::is_model(model);
        let mut next = self.sibling(model, if keeps_data { &state.data } else { &request.data })?;
        let mut doubts = Vec::new();
        let mut try_to = |next: &mut Self, edit: Redo| {
            let shown = serde_json::to_string(&edit).unwrap_or_else(|_| "a constraint".into());
            let made = match edit {
                Redo::Post { .. } | Redo::Optimize { .. } => {
                    Err(Error::request("it was built for the other model"))
                }
                Redo::Declare { variables, array } => next.declare_all(variables, array),
                Redo::Request(request)
                    if matches!(*request, Request::Grow(_) | Request::Extend(_)) =>
                {
                    Err(Error::request("the new model is taken to have this"))
                }
                Redo::Request(request) => next.answer(*request).map(drop),
            };
            doubts.extend(
                made.err().map(|error| Message::new(format_args!("left out {shown}: {error}"))),
            );
        };
        state.edits.retain(|_| !request.forget_edits);
        state.edits.into_iter().for_each(|edit| try_to(&mut next, edit));
        let unknown = next.take_over_plan(state.plan)?;
        let goals = state.goals;
        let soft = goals
            .soft
            .into_iter()
            .filter(|(id, _)| self.rules_called("soft", id).is_ok())
            .collect();
        for request in [
            Request::SetGoals { minimize: goals.minimize, soft },
            Request::Advance { past: goals.past, now: goals.now },
        ] {
            try_to(&mut next, Redo::Request(request.into()));
        }
        next.next_added = state.next_added;
        self.go_on_with(next, format!("load {}", formats::display_name(model)));
        doubts.into_iter().for_each(|doubt| self.handle.warn(Warning::doubt(doubt)));
        Ok(unknown)
    }

    /// The edits, the goals and the plan, to [`Self::resume`] from.
    pub fn state(&self) -> Result<State, Error> {
        self.require_integers()?;
        let Ok(Json::Object(mut plan)) = serde_json::to_value(self.get_plan()) else {
            unreachable!("a plan is an object")
        };
        plan.retain(|key, _| key == "solution" || key == "labels");
        Ok(State {
            format: FORMAT,
            model: self.file.clone().filter(|path| path != Path::new("-")),
            data: self.options.data.clone(),
            edits: self.journal.edits(),
            next_added: self.next_added,
            goals: self.standing.clone(),
            plan,
        })
    }

    /// Opens the model of `state` again, and makes its edits. A state that names no file is taken to
    /// be of the present model, which must have no edits.
    pub fn resume(&mut self, state: State) -> Result<(), Error> {
        let mut next = match &state.model {
            Some(model) => self.sibling(model, &state.data)?,
            None if self.journal.edits().is_empty() && self.edition().is_none() => {
                Self::new(self.network().clone(), self.options.clone())
            }
            None => {
                return Err(Error::request(
                    "the state names no model, so it needs its own, without edits",
                ));
            }
        };
        for (place, edit) in state.edits.into_iter().enumerate() {
            let made = match edit {
                Redo::Post { post, relation, text } => {
                    next.post_all("", vec![(Constraint::new(post, None, text, relation), None)])
                }
                Redo::Declare { variables, array } => next.declare_all(variables, array),
                Redo::Optimize { objectives } => next.set_objectives(objectives),
                Redo::Request(request) if request.edits_the_model() => {
                    next.answer(*request).map(drop)
                }
                Redo::Request(_) => Err(Error::request("this is no edit")),
            };
            made.map_err(|error| {
                Error::request(format_args!(
                    "edit {} of the state does not fit the model: {error}",
                    place + 1
                ))
            })?;
        }
        let unknown = next.take_over_plan(state.plan)?;
        if let Some(name) = unknown.first() {
            return Err(Error::request(format_args!(
                "the state's plan has `{name}`, which the model lacks"
            )));
        }
        (next.standing, next.next_added) = (state.goals, state.next_added);
        self.go_on_with(next, "resume".into());
        Ok(())
    }

    /// Notes the step that the live model has just taken.
    pub(super) fn note(
        &mut self,
        what: impl Into<String>,
        entries: impl IntoIterator<Item = Entry>,
    ) {
        self.journal.push(Step {
            what: what.into(),
            entries: Vec::from_iter(entries),
            before: Before::Same,
        });
    }

    fn sibling(&self, model: &Path, data: &[PathBuf]) -> Result<Self, Error> {
        let next = Self::open(model, Options { data: data.to_vec(), ..self.options.clone() })?;
        next.require_integers().map(|()| next)
    }

    fn take_over_plan(&mut self, plan: Map<String, Json>) -> Result<Vec<String>, Error> {
        let file = formats::parse_plan(&Json::Object(plan).to_string(), self.network());
        self.take_text_plan(file.map_err(|error| Error::request(error.cause()))?, None)
    }

    fn go_on_with(&mut self, mut next: Self, what: String) {
        next.commit();
        next.take_warnings().into_iter().for_each(|warning| self.handle.warn(warning));
        let mut previous = self.exchange(next);
        previous.journal.settle_load();
        self.journal.push(Step {
            what,
            entries: Vec::new(),
            before: Before::Model(previous.into()),
        });
    }

    /// Becomes `other`, but keeps what the caller holds of it.
    fn exchange(&mut self, mut other: Self) -> Self {
        other.handle = self.handle.clone();
        std::mem::swap(&mut other.observer, &mut self.observer);
        std::mem::replace(self, other)
    }
}
