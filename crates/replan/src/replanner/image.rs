//! A replanner as data that needs no file, for another process to go on with.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use csp_core::{Network, Plan, Relation, VarId};
use dyncsp::Edit;
use serde::{Deserialize, Serialize};

use super::journal::Journal;
use super::{Options, Replanner};
use crate::error::Error;
use crate::request::Goals;
use crate::state::Redo;

/// The model with its edits, goals and plan. Only the version that wrote it can read it.
#[doc(hidden)]
#[derive(Serialize, Deserialize)]
pub struct Image {
    network: Arc<Network>,
    file: Option<PathBuf>,
    plan: Plan,
    weights: Vec<(VarId, u32)>,
    goals: Goals,
    measured: BTreeSet<String>,
    edits: Vec<Redo>,
    next_added: u64,
}

#[doc(hidden)]
impl Replanner {
    /// There is none of a model over real numbers, or of one that MiniZinc may have to flatten again.
    pub fn image(&self) -> Option<Image> {
        (self.real.is_none() && self.edition().is_none()).then(|| Image {
            network: Arc::clone(self.live.shared_network()),
            file: self.file.clone(),
            plan: self.plan().clone(),
            weights: self.live.weights().collect(),
            goals: self.standing.clone(),
            measured: self.measured.clone(),
            edits: self.journal.edits(),
            next_added: self.next_added,
        })
    }

    /// Goes on from an image, with nothing to undo.
    pub fn from_image(image: Image, options: Options) -> Result<Self, Error> {
        let mut network = Arc::unwrap_or_clone(image.network);
        let nothing = Relation::All(Vec::new());
        network.retain_constraints(|it| !it.id.is_empty() || it.relation != nothing);
        let mut copy = Self::new(network, options);
        let weights = image.weights.into_iter().map(|(x, weight)| Edit::Weigh(x, weight));
        copy.apply(weights.chain([Edit::SetPlan(image.plan)]).collect())?;
        copy.live.clear_history();
        copy.take_warnings();
        Ok(Self {
            file: image.file,
            standing: image.goals,
            measured: image.measured,
            journal: Journal::after(image.edits),
            next_added: image.next_added,
            ..copy
        })
    }
}
