//! What has been done to a model: for `undo` to tell, and to be done again on another copy of it.

use std::collections::VecDeque;

use dyncsp::Live;

use crate::request::{Goals, Request};
use crate::state::Redo;

/// `M` is what holds a model.
pub(super) struct Journal<M> {
    /// The edits that are beyond `undo`, without those that have been retracted.
    settled: Vec<Redo>,
    /// One for each step of the [`Live`] model. The first may instead be the load that made it.
    recent: VecDeque<Step<M>>,
    /// How many were pushed and not popped.
    steps: u64,
}

pub(super) struct Step<M> {
    /// For people.
    pub what: String,
    pub entries: Vec<Entry>,
    pub before: Before<M>,
}

#[derive(Clone)]
pub(super) enum Entry {
    Made(Redo),
    /// The one constraint with this id was dropped.
    Retracted(String),
}

/// What a step changed outside the [`Live`] model.
pub(super) enum Before<M> {
    Same,
    Goals(Goals),
    Model(Box<M>),
}

impl From<Request> for Entry {
    fn from(request: Request) -> Self {
        Self::Made(Redo::Request(request.into()))
    }
}

impl<M> Default for Journal<M> {
    fn default() -> Self {
        Self::after(Vec::new())
    }
}

impl<M> Journal<M> {
    pub fn after(settled: Vec<Redo>) -> Self {
        Self { settled, recent: VecDeque::new(), steps: 0 }
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn push(&mut self, step: Step<M>) {
        self.steps += 1;
        if self.recent.len() == Live::HISTORY {
            self.settle_first();
        }
        self.recent.push_back(step);
    }

    pub fn pop(&mut self) -> Option<Step<M>> {
        self.recent.pop_back().inspect(|_| self.steps -= 1)
    }

    pub fn settle_all(&mut self) {
        while !self.recent.is_empty() {
            self.settle_first();
        }
    }

    /// Lets go of the model before this one.
    pub fn settle_load(&mut self) {
        if self.recent.front().is_some_and(|first| matches!(first.before, Before::Model(_))) {
            self.settle_first();
        }
    }

    /// The edits that lead from the model as it was opened to the present one.
    pub fn edits(&self) -> Vec<Redo> {
        let mut edits = self.settled.clone();
        self.recent
            .iter()
            .flat_map(|step| &step.entries)
            .for_each(|entry| settle(&mut edits, entry.clone()));
        edits
    }

    fn settle_first(&mut self) {
        let entries = self.recent.pop_front().into_iter().flat_map(|step| step.entries);
        entries.for_each(|entry| settle(&mut self.settled, entry));
    }
}

/// A retraction cancels what added its constraint, so a day of bans that come and go leaves nothing.
fn settle(edits: &mut Vec<Redo>, entry: Entry) {
    let id = match entry {
        Entry::Made(edit) => return edits.push(edit),
        Entry::Retracted(id) => id,
    };
    for place in (0..edits.len()).rev() {
        let is_its_origin = match &edits[place] {
            Redo::Post { post, .. } => *post == id,
            Redo::Declare { .. } | Redo::Optimize { .. } => false,
            Redo::Request(request) => match &**request {
                Request::Add { id: added, .. } => added.as_ref() == Some(&id),
                Request::Pin { variables, .. } => id.strip_prefix("pin ") == Some(variables),
                // It may have needed the constraint.
                Request::Extend(_) => break,
                _ => false,
            },
        };
        if is_its_origin {
            return drop(edits.remove(place));
        }
    }
    edits.push(Redo::Request(Request::Drop { id: vec![id] }.into()));
}
