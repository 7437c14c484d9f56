//! `replan robust`: a plan that survives breaks, or the audit of one that exists.

mod audit;
mod conditions;
mod row;
mod survivor;

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::execute;
use crate::job::Job;
use crate::options::Common;
use conditions::Conditions;

#[derive(Args)]
pub struct Robust {
    #[command(flatten)]
    common: Common,

    #[command(flatten)]
    conditions: Conditions,

    /// Find the plan with the most repairable breaks, whatever its objective
    #[arg(long)]
    maximize: bool,

    /// Try this plan's values first; it may be partial or broken
    #[arg(long, value_name = "PLAN")]
    hint: Option<PathBuf>,

    /// How to search; both ways are exact
    #[arg(long, value_name = "NAME", default_value = "auto")]
    algorithm: Algorithm,

    /// Instead of searching, give the smallest repair of each break of this plan
    #[arg(long, value_name = "PLAN", conflicts_with_all = ["maximize", "hint", "algorithm"])]
    audit: Option<PathBuf>,

    /// Draw the audit to FILE
    #[arg(long, value_name = "FILE", requires = "audit", conflicts_with_all = ["maximize", "hint", "algorithm"])]
    #[arg(help_heading = "Output")]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Algorithm {
    /// Test a plan's breaks, and copy the model only where one has no repair
    Auto,
    /// Test the breaks at each node, on one copy of the model
    SuperMac,
}

impl Robust {
    pub fn execute(mut self) -> u8 {
        match self.audit.take() {
            Some(plan) => execute(audit::Audit { arguments: self, plan }),
            None => execute(self),
        }
    }

    fn options(&self, job: &Job) -> robust::Options {
        let mut options = robust::Options::default();
        options.limits = job.limits.clone();
        options.seed = self.common.seed;
        options.maximize = self.maximize;
        options.algorithm = match self.algorithm {
            Algorithm::Auto => robust::Algorithm::Auto,
            Algorithm::SuperMac => robust::Algorithm::SuperMac(robust::Improvements::default()),
        };
        options
    }
}
