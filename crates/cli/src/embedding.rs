//! What the Python package shares with the command: its pictures, and its care with files.

use std::path::Path;

use replan::model::{Assignment, Network, Value, VarId};
use replan::{Replanner, Warning};

use crate::failure::Failure;
use crate::output::{OutputFile, check_spares_data};
use crate::solution::{self, Values};

/// What a picture marks.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Marks {
    /// The changed variables, each with its old value and how that reads.
    pub old: Vec<(VarId, Value, String)>,
    /// The variables that have happened, ascending.
    pub past: Vec<VarId>,
    /// Where the past ends.
    pub now: Option<Value>,
}

/// The SVG that `--svg` would draw of a solution.
pub fn picture(network: &Network, assignment: &Assignment, marks: &Marks, title: &str) -> String {
    let old = marks.old.iter().map(|(x, value, shown)| (*x, (*value, shown.into()))).collect();
    let values = Values { network, assignment, old, past: &marks.past, now: marks.now };
    solution::picture(&values, title).to_string()
}

/// Does what the request `save_plan` of `live` does.
pub fn save_plan(
    replanner: &Replanner,
    path: &Path,
    keeps_layout: bool,
) -> Result<Vec<Warning>, String> {
    let (model, data) = replanner.files();
    let inputs = Vec::from_iter(data.iter().cloned().chain(model.map(Path::to_owned)));
    let saved = file(replanner, path).and_then(|it| it.save_plan(replanner, keeps_layout, &inputs));
    saved.map_err(|failure| failure.message)
}

/// Does what the request `save_state` of `live` does.
pub fn save_state(replanner: &Replanner, path: &Path) -> Result<(), String> {
    let saved = file(replanner, path).and_then(|it| it.save_state(replanner));
    saved.map_err(|failure| failure.message)
}

fn file(replanner: &Replanner, path: &Path) -> Result<OutputFile, Failure> {
    let (model, data) = replanner.files();
    check_spares_data(data, Some(path))?;
    OutputFile::new(path, model.unwrap_or(Path::new("")), None)
}
