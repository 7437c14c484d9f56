//! Short nogoods, passed between searches on other threads, whose engines were loaded alike, and
//! from a thread's main engine to its others.

use std::collections::VecDeque;
use std::sync::Arc;

use propagate::{Atom, Engine, Nogood};

use super::Solver;
use crate::link::Link;

/// A nogood is passed on if it has at most so many atoms, over so many levels.
const MAX_LENGTH: usize = 30;
const MAX_GLUE: u32 = 6;
/// A solver keeps so many for the other engines of its thread.
const MAX_RECENT: usize = 1024;

pub(crate) type NogoodLink = Link<(Arc<[Atom]>, u32)>;

fn is_short(nogood: &Nogood) -> bool {
    nogood.clause().len() <= MAX_LENGTH && nogood.glue() <= MAX_GLUE
}

/// The latest short nogoods, each with its glue and the number of its conflict.
#[derive(Default)]
pub(super) struct Recent(VecDeque<(Box<[Atom]>, u32, u64)>);

impl Recent {
    pub fn offer(&mut self, nogood: &Nogood, conflict: u64) {
        if is_short(nogood) {
            self.0.push_front((nogood.clause().into(), nogood.glue(), conflict));
            self.0.truncate(MAX_RECENT);
        }
    }
}

impl Solver {
    /// Takes for true what `other` knows about the network's variables: its facts, and its
    /// short nogoods after so many conflicts. Returns the number to give next time.
    pub(crate) fn learn_from(&mut self, other: &Self, since: u64) -> u64 {
        let (theirs, translate) = (&other.engine, other.engine.translator(&self.engine));
        let facts = theirs.cells().flat_map(|cell| [cell.var(), -cell.var()]);
        let facts = facts.filter_map(|var| translate(var.at_least(theirs.root_bounds(var).0)));
        let facts = facts.filter(|&atom| !self.engine.always_holds(atom));
        let recent = other.recent.0.iter().take_while(|it| it.2 > since);
        let nogoods = recent.filter_map(|(atoms, glue, _)| {
            Some((atoms.iter().map(|&atom| translate(atom)).collect::<Option<Vec<_>>>()?, *glue))
        });
        let news: Vec<_> = facts.map(|atom| (vec![atom], 1)).chain(nogoods).collect();
        drop(translate);
        for (atoms, glue) in news {
            self.at_root().adopt(&atoms, glue);
        }
        other.stats.conflicts
    }
}

pub(super) struct Exchange {
    link: NogoodLink,
    /// So many cells mean the same in all the engines.
    common_cells: usize,
    heard: Vec<(Arc<[Atom]>, u32)>,
}

impl Exchange {
    pub fn new(link: NogoodLink, engine: &Engine) -> Self {
        Self { link, common_cells: engine.cells().len(), heard: Vec::new() }
    }

    pub fn offer(&self, nogood: &Nogood) {
        let atoms = nogood.clause();
        if is_short(nogood) && atoms.iter().all(|atom| atom.cell().index() < self.common_cells) {
            self.link.tell(&(atoms.into(), nogood.glue()));
        }
    }

    pub fn has_news(&mut self) -> bool {
        self.heard.extend(std::iter::from_fn(|| self.link.hear()));
        !self.heard.is_empty()
    }

    /// Gives the news to an engine without decisions.
    pub fn deliver(&mut self, engine: &mut Engine) {
        self.heard.drain(..).for_each(|(atoms, glue)| engine.adopt(&atoms, glue));
    }
}
