//! What `count` and `enumerate` share: their flags, and the tally that they end with.

use std::fmt::{self, Display};

use clap::Args;
use csp_core::{Network, VarId};
use formats::Vocabulary;
use fullgraph::Algorithm;
use serde::Serialize;

use crate::algorithm::one_of;
use crate::failure::Failure;
use crate::job::Job;
use crate::report::{Report, Status, counted};

#[derive(Args)]
#[group(skip)]
pub struct SetFlags {
    /// Tell solutions apart only by these variables, such as 'x[2][]'; repeatable
    #[arg(long, value_name = "VARS")]
    over: Vec<String>,

    /// How the solutions are cut into Cartesian products
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Algorithm")]
    #[arg(value_parser = one_of(Algorithm::NAMED))]
    algorithm: Algorithm,

    /// The most memory for parts of the model that have been counted
    #[arg(long, value_name = "MEGABYTES", help_heading = "Algorithm")]
    #[arg(default_value_t = fullgraph::Options::default().cache_bytes / MEGABYTE)]
    cache_limit: usize,
}

const MEGABYTE: usize = 1_000_000;

impl SetFlags {
    /// The options for `network`. Its objective, if any, gets a note.
    pub fn options(&self, network: &Network, job: &Job) -> Result<fullgraph::Options, Failure> {
        let mut options = fullgraph::Options::default();
        options.limits = job.limits.clone();
        options.algorithm = self.algorithm;
        options.cache_bytes = self.cache_limit.saturating_mul(MEGABYTE);
        options.over = (!self.over.is_empty()).then(|| self.projection(network)).transpose()?;
        if !network.objectives().is_empty() {
            job.progress.remark("note: the objective is ignored, so every solution counts");
        }
        Ok(options)
    }

    fn projection(&self, network: &Network) -> Result<Vec<VarId>, Failure> {
        let (vocabulary, mut over) = (Vocabulary::of(network), Vec::new());
        for text in &self.over {
            let selected = vocabulary.variables(text, network);
            over.extend(selected.map_err(|error| Failure::in_option("--over", text, error))?);
        }
        over.sort_unstable();
        over.dedup();
        Ok(over)
    }
}

/// The variables that tell solutions apart, ascending.
pub fn shown(network: &Network, options: &fullgraph::Options) -> Vec<VarId> {
    options.over.clone().unwrap_or_else(|| network.planned().collect())
}

#[derive(Serialize)]
pub struct Tally {
    #[serde(skip)]
    pub status: Status,
    /// In decimal, because it may exceed what a JSON number holds.
    pub count: String,
    pub boxes: u64,
    #[serde(skip)]
    stats: search::Stats,
}

impl From<fullgraph::Count> for Tally {
    fn from(count: fullgraph::Count) -> Self {
        Self {
            status: if count.complete { Status::Complete } else { Status::Unknown },
            count: count.solutions.to_string(),
            boxes: count.boxes,
            stats: count.stats,
        }
    }
}

impl Default for Tally {
    fn default() -> Self {
        fullgraph::Count::default().into()
    }
}

impl Report for Tally {
    fn status(&self) -> Status {
        self.status
    }

    fn stats(&self) -> Option<&search::Stats> {
        Some(&self.stats)
    }
}

impl Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let solutions = counted(&self.count, "solution");
        match self.status {
            Status::Complete => writeln!(f, "complete: {solutions}"),
            Status::Sat => writeln!(f, "sat: stopped as asked after {solutions}"),
            _ => writeln!(f, "unknown: stopped with at least {solutions}"),
        }
    }
}
