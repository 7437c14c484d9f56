//! `replan fragility`: what random losses of values would cost, by ProbAC.

mod figures;
mod losses;
mod ranking;

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::Args;
use csp_core::Network;
use formats::Vocabulary;
use robust::fragility::{self, Error, Removals, Treatment};
use serde::Serialize;

use super::Command;
use crate::cite::Cited;
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::Common;
use crate::picture::Picture;
use crate::report::{Report, Status, counted, sample};
use losses::Losses;
use ranking::Ranking;

#[derive(Args)]
pub struct Fragility {
    #[command(flatten)]
    common: Common,

    /// Let each of these variables lose K values at random, instead of ranking them; repeatable
    #[arg(long, value_name = "VARS=K", value_parser = removal)]
    remove: Vec<(String, u64)>,

    /// Check the figures on N random removals, each propagated to arc consistency
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    samples: Option<u64>,

    /// Draw the ranking, or each variable's loss, to FILE
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    svg: Option<PathBuf>,
}

fn removal(text: &str) -> Result<(String, u64), &'static str> {
    let (variables, count) = text.rsplit_once('=').ok_or("expected VARS=K, such as 'x[0]=2'")?;
    Ok((variables.to_owned(), count.trim().parse().or(Err("K is a number of values, 0 or more"))?))
}

#[derive(Default, Serialize)]
pub struct Analysed {
    #[serde(flatten)]
    analysis: Option<Analysis>,
    projected: Vec<Cited<'static>>,
    left_out: Vec<LeftOut>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Analysis {
    Ranking(Ranking),
    Losses(Losses),
}

#[derive(Serialize)]
struct LeftOut {
    #[serde(flatten)]
    constraint: Cited<'static>,
    reason: Reason,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Reason {
    NothingOnPairs,
    TooLarge,
}

impl Fragility {
    /// Where two options name a variable, the later one holds.
    fn removals(&self, network: &Network) -> Result<Removals, Failure> {
        let (vocabulary, mut removals) = (Vocabulary::of(network), Removals::new());
        for (text, count) in &self.remove {
            let variables = vocabulary.variables(text, network);
            let variables =
                variables.map_err(|error| Failure::in_option("--remove", text, error))?;
            removals.extend(variables.into_iter().map(|x| (x, *count)));
        }
        Ok(removals)
    }

    fn analyse(
        &self,
        network: &'static Network,
        removals: &Removals,
        job: &Job,
    ) -> Result<Analysed, Error> {
        let mut options = fragility::Options::default();
        options.limits = job.limits.clone();
        (options.samples, options.seed) = (self.samples.unwrap_or(0), self.common.seed);
        let fragility = fragility::Fragility::new(network, options)?;
        let analysis = if self.remove.is_empty() {
            Analysis::Ranking(Ranking::new(network, &fragility.ranking()?))
        } else {
            Analysis::Losses(Losses::new(network, removals, &fragility.losses(removals)?))
        };
        let mut report = Analysed { analysis: Some(analysis), ..Analysed::default() };
        for &(id, treatment) in fragility.treatments() {
            let constraint = Cited::new(network, id);
            let left_out = |constraint, reason| LeftOut { constraint, reason };
            match treatment {
                Treatment::Projected => report.projected.push(constraint),
                Treatment::NothingOnPairs => {
                    report.left_out.push(left_out(constraint, Reason::NothingOnPairs))
                }
                _ => report.left_out.push(left_out(constraint, Reason::TooLarge)),
            }
        }
        Ok(report)
    }
}

impl Command for Fragility {
    type Report = Analysed;

    fn common(&self) -> &Common {
        &self.common
    }

    fn svg(&self) -> Option<&Path> {
        self.svg.as_deref()
    }

    fn run(&self, job: &Job) -> Result<Analysed, Failure> {
        let network = job.read_model(Citing::Constraints)?;
        match self.analyse(network, &self.removals(network)?, job) {
            Err(Error::Limit) => Ok(Analysed::default()),
            result => result.map_err(|error| Failure::new(format_args!("--remove: {error}"))),
        }
    }
}

impl Report for Analysed {
    fn status(&self) -> Status {
        if self.analysis.is_some() { Status::Complete } else { Status::Unknown }
    }

    fn picture(&self) -> Option<Picture> {
        let mut chart = match self.analysis.as_ref()? {
            Analysis::Ranking(ranking) => ranking.chart(),
            Analysis::Losses(losses) => losses.chart(),
        };
        if !self.left_out.is_empty() {
            chart.title += &format!(" ({} left out)", counted(self.left_out.len(), "constraint"));
        }
        Some(chart.draw())
    }
}

impl Display for Analysed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.analysis {
            Some(Analysis::Ranking(ranking)) => ranking.fmt(f),
            Some(Analysis::Losses(losses)) => losses.fmt(f),
            None => writeln!(f, "unknown: {}", Error::Limit),
        }?;
        let left_out = |reason| {
            self.left_out
                .iter()
                .filter(|it| it.reason == reason)
                .map(|it| it.constraint.id)
                .collect()
        };
        let notes: [(_, Vec<_>); 3] = [
            ("projected onto pairs", self.projected.iter().map(|it| it.id).collect()),
            ("left out, as no pair of values is ruled out", left_out(Reason::NothingOnPairs)),
            ("left out in whole or part, as too large to tabulate", left_out(Reason::TooLarge)),
        ];
        for (place, (note, ids)) in notes.iter().filter(|note| !note.1.is_empty()).enumerate() {
            writeln!(f, "{}{note}: {}", if place == 0 { "\n" } else { "" }, sample(ids.iter()))?;
        }
        Ok(())
    }
}
