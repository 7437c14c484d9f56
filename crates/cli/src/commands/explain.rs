//! `replan explain`: why a model has no solution, and what to drop so that it has one.

use std::fmt::{self, Display};

use clap::Args;
use csp_core::Network;
use serde::Serialize;

use super::Command;
use crate::cite::{Cited, Clash};
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::Common;
use crate::report::{Report, Status, counted};

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    common: Common,
}

#[derive(Default, Serialize)]
pub struct Explained<'a> {
    #[serde(skip)]
    status: Status,
    #[serde(flatten)]
    clash: Option<Clash<'a>>,
    #[serde(flatten)]
    remedy: Option<Remedy<'a>>,
    #[serde(skip)]
    stats: search::Stats,
}

#[derive(Serialize)]
struct Remedy<'a> {
    relax: Vec<Cited<'a>>,
    smallest: bool,
}

impl Command for Explain {
    type Report = Explained<'static>;

    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self, job: &Job) -> Result<Self::Report, Failure> {
        let network = job.read_model(Citing::Constraints)?;
        let explanation = dyncsp::explain(network, &self.common.for_dyncsp(&job.limits))
            .map_err(|error| job.refuse(network, error.constraint(), error))?;
        Ok(Explained::new(network, &explanation))
    }
}

impl<'a> Explained<'a> {
    pub fn new(network: &'a Network, explanation: &dyncsp::Explanation) -> Self {
        let clash = Clash::of(network, explanation);
        let relax = explanation.relax.as_ref().filter(|_| clash.is_some());
        let remedy = relax
            .map(|ids| Remedy { relax: Cited::all(network, ids), smallest: explanation.smallest });
        Self { status: explanation.status.into(), clash, remedy, stats: explanation.stats }
    }
}

impl Report for Explained<'_> {
    fn status(&self) -> Status {
        self.status
    }

    fn stats(&self) -> Option<&search::Stats> {
        Some(&self.stats)
    }
}

impl Display for Explained<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.clash, self.status) {
            (Some(clash), _) => clash.fmt(f)?,
            (None, Status::Sat) => return writeln!(f, "sat: the model has a solution"),
            (None, _) => {
                return writeln!(f, "unknown: stopped before a solution or a clash was found");
            }
        }
        let Some(Remedy { relax, smallest }) = &self.remedy else {
            return writeln!(f, "found nothing to drop that gives a solution");
        };
        let proof = if *smallest { ", and no fewer will do" } else { "; fewer may do" };
        writeln!(f, "dropping {} gives a solution{proof}", counted(relax.len(), "constraint"))?;
        relax.iter().try_for_each(|constraint| writeln!(f, "  {constraint}"))
    }
}
