//! The papers' experiments, each of which writes CSV files and plots to a folder.

mod cpr;
mod decision_repair;
mod paving;
mod pdeg;
mod robust;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Experiment {
    /// The ways to cut a solution set into products, against listing it one by one
    Cpr(cpr::Settings),
    /// Section 5 of Pralet and Verfaillie's paper on the choice of the variable to unassign
    DecisionRepair(decision_repair::Settings),
    /// The improvements of super-MAC, the price of robustness, and the accuracy and use of ProbAC
    Robust(robust::Settings),
    /// UCA6 against UCA6₂ and bisection, by boxes and time
    Paving(paving::Settings),
    /// Section 4 of the paper on the profound degree: five heuristics for repair by EPDB
    Pdeg(pdeg::Settings),
}

impl Experiment {
    pub fn run(&self) -> Result<()> {
        match self {
            Self::Cpr(settings) => cpr::run(settings),
            Self::DecisionRepair(settings) => decision_repair::run(settings),
            Self::Robust(settings) => robust::run(settings),
            Self::Paving(settings) => paving::run(settings),
            Self::Pdeg(settings) => pdeg::run(settings),
        }
    }
}
