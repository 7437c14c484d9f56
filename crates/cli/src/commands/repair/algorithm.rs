//! The flags that choose how `replan repair` searches.

use std::num::NonZeroU32;

use clap::{Args, ValueEnum};
use dyncsp::{Algorithm, Heuristic};

use crate::failure::Failure;

#[derive(Args)]
pub struct AlgorithmChoice {
    /// How to search
    #[arg(long, value_name = "NAME", default_value = "nearest")]
    algorithm: AlgorithmName,

    /// Which variable of a conflict epdb changes [default: pdeg]
    #[arg(long, value_name = "NAME")]
    heuristic: Option<HeuristicName>,

    /// Let pdeg look only this many steps into the constraint graph
    #[arg(long, value_name = "N")]
    #[arg(value_parser = crate::options::positive::<NonZeroU32>)]
    pdeg_depth: Option<NonZeroU32>,
}

#[derive(Clone, Copy, ValueEnum)]
enum AlgorithmName {
    /// The fewest changes, with a proof
    Nearest,
    /// Extended partial-order dynamic backtracking, which stops at its first repair
    Epdb,
}

#[derive(Clone, Copy, ValueEnum)]
enum HeuristicName {
    /// The one in the fewest constraints
    Deg,
    /// The one with the fewest constraints nearby, each weighed by its distance
    Pdeg,
    /// The one with the most values left
    Dom,
    /// The one in the most violated constraints
    Conf,
    /// The one with the most values left per weighted degree
    #[value(name = "dom/wdeg", alias = "dom-wdeg")]
    DomWdeg,
}

impl AlgorithmChoice {
    /// Refuses a flag that would have no effect.
    pub fn resolve(&self) -> Result<Algorithm, Failure> {
        let heuristic = match (self.heuristic.unwrap_or(HeuristicName::Pdeg), self.pdeg_depth) {
            (HeuristicName::Pdeg, depth) => Heuristic::Pdeg { depth },
            (_, Some(_)) => return Err(Failure::new("--pdeg-depth needs --heuristic pdeg")),
            (HeuristicName::Deg, None) => Heuristic::Deg,
            (HeuristicName::Dom, None) => Heuristic::Dom,
            (HeuristicName::Conf, None) => Heuristic::Conf,
            (HeuristicName::DomWdeg, None) => Heuristic::DomWdeg,
        };
        match (self.algorithm, self.heuristic, self.pdeg_depth) {
            (AlgorithmName::Epdb, ..) => Ok(Algorithm::Epdb(heuristic)),
            (_, Some(_), _) => Err(Failure::new("--heuristic needs --algorithm epdb")),
            (_, _, Some(_)) => Err(Failure::new("--pdeg-depth needs --algorithm epdb")),
            (AlgorithmName::Nearest, None, None) => Ok(Algorithm::Nearest),
        }
    }
}
