//! A day's work as data: what was done to which model, and the plan that it has come to.

use std::path::{Path, PathBuf};

use csp_core::{Array, Objective, Relation, Variable};
use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind};
use crate::request::{Goals, Request};

/// The version of the JSON. Keys may be added under it, but none changes or goes.
pub(crate) const FORMAT: u32 = 1;

/// All that a [`Replanner`](crate::Replanner) needs to resume, but for the model's own files. Its
/// JSON is also a plan file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    pub(crate) format: u32,
    pub(crate) model: Option<PathBuf>,
    pub(crate) data: Vec<PathBuf>,
    pub(crate) edits: Vec<Redo>,
    /// The number in the id of the next constraint that is added without one.
    pub(crate) next_added: u64,
    pub(crate) goals: Goals,
    #[serde(flatten)]
    pub(crate) plan: serde_json::Map<String, serde_json::Value>,
}

/// An edit that can be made again, and means the same under any plan.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "an entry of `edits` is no edit")]
pub(crate) enum Redo {
    Request(Box<Request>),
    /// A constraint that a program has built. It has the ids of this model's variables.
    Post {
        post: String,
        relation: Relation,
        #[serde(default, skip_serializing_if = "String::is_empty")]
        text: String,
    },
    /// Variables that a program has built, perhaps as the cells of an array.
    Declare {
        variables: Vec<Variable>,
        array: Option<Array>,
    },
    /// Objectives that a program has built, in place of the model's.
    Optimize {
        objectives: Vec<Objective>,
    },
}

impl State {
    /// Reads the JSON in a file. The paths in it start from the file's folder.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let refuse =
            |cause: &dyn std::fmt::Display| Error::in_file(ErrorKind::Input, Some(path), cause);
        let text = formats::read_text(path)?;
        let json: serde_json::Value =
            serde_json::from_str(&text).map_err(|cause| refuse(&cause))?;
        if let Some(format) = json["format"].as_u64().filter(|&it| it > FORMAT.into()) {
            return Err(refuse(&format_args!(
                "it has format {format}, which needs a later replan"
            )));
        }
        let mut state: Self = serde_json::from_str(&text)
            .map_err(|cause| refuse(&format_args!("this is no saved state: {cause}")))?;
        let folder = path.parent().unwrap_or(path);
        state.files().for_each(|file| *file = folder.join(&*file));
        Ok(state)
    }

    /// The JSON for a file at `path`. Files in its folder are named from there, so that the folder
    /// can be moved.
    pub fn to_json(mut self, path: &Path) -> Result<String, Error> {
        let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let path = whole(path);
        for file in self.files() {
            let found = whole(file);
            *file = found.strip_prefix(path.parent().unwrap_or(&path)).unwrap_or(&found).to_owned();
        }
        let text = serde_json::to_string_pretty(&self);
        text.map(|text| text + "\n")
            .map_err(|cause| Error::request(format_args!("the state cannot be saved: {cause}")))
    }

    /// The file of its model, unless that was a text or a network.
    pub fn model(&self) -> Option<&Path> {
        self.model.as_deref()
    }

    fn files(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.model.iter_mut().chain(&mut self.data)
    }
}
