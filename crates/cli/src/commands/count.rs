//! `replan count`: how many solutions there are.

use std::fmt::{self, Display};

use clap::Args;
use serde::Serialize;

use super::Command;
use crate::failure::Failure;
use crate::job::Job;
use crate::options::Common;
use crate::report::{Report, Status, counted};

#[derive(Args)]
pub struct Count {
    #[command(flatten)]
    common: Common,
}

#[derive(Serialize)]
pub struct Counted {
    #[serde(skip)]
    status: Status,
    /// In decimal, because it may exceed what a JSON number holds.
    count: String,
    boxes: u64,
    #[serde(skip)]
    stats: search::Stats,
}

impl Default for Counted {
    fn default() -> Self {
        Self { status: Status::Unknown, count: "0".into(), boxes: 0, stats: Default::default() }
    }
}

impl Command for Count {
    type Report = Counted;

    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self, job: &Job) -> Result<Counted, Failure> {
        let network = job.read_model()?;

        let mut options = fullgraph::Options::default();
        options.limits = job.limits.clone();
        let count = fullgraph::count(network, &options)
            .map_err(|error| job.refuse(network, error.constraint(), error))?;

        Ok(Counted {
            status: if count.complete { Status::Complete } else { Status::Unknown },
            count: count.solutions.to_string(),
            boxes: count.boxes,
            stats: count.stats,
        })
    }
}

impl Report for Counted {
    fn status(&self) -> Status {
        self.status
    }

    fn stats(&self) -> Option<&search::Stats> {
        Some(&self.stats)
    }
}

impl Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let solutions = counted(&self.count, "solution");
        match self.status {
            Status::Complete => writeln!(f, "complete: {solutions}"),
            _ => writeln!(f, "unknown: stopped with at least {solutions}"),
        }
    }
}
