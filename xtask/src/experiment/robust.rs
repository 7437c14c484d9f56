//! Super solutions and ProbAC, in four parts. They call the libraries, as the improvements of
//! super-MAC have no flags.

mod accuracy;
mod branching;
mod improvements;
mod price;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use csp_core::Limits;

#[derive(Args)]
pub struct Settings {
    /// The parts to run
    #[arg(long, value_delimiter = ',', default_value = "improvements,price,accuracy,branching")]
    parts: Vec<Part>,
    /// Instances at each point
    #[arg(long, value_name = "N", default_value = "20")]
    instances: u64,
    /// The jobs, and the machines, of a job shop
    #[arg(long, value_name = "N", default_value = "4")]
    shop: usize,
    /// Random removals that check each forecast
    #[arg(long, value_name = "N", default_value = "1000")]
    samples: u64,
    /// The time limit of a run
    #[arg(long, value_name = "SECONDS", default_value = "60")]
    cap: f64,
    /// The folder for results and plots; the runs that it holds are not repeated
    #[arg(long, value_name = "FOLDER", default_value = "target/experiments/robust")]
    out: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// The gain from each improvement of super-MAC
    Improvements,
    /// The makespan paid for robustness
    Price,
    /// ProbAC against simulation
    Accuracy,
    /// ProbAC as a branching heuristic
    Branching,
}

/// The longest operation of a job shop.
const LONGEST: u32 = 10;

pub fn run(settings: &Settings) -> Result<()> {
    ensure!(settings.cap >= 0.001, "the cap must be a millisecond or more");
    ensure!(settings.instances > 0 && settings.samples > 0, "there must be something to measure");
    for part in &settings.parts {
        let table = match part {
            Part::Improvements => improvements::run(settings),
            Part::Price => price::run(settings),
            Part::Accuracy => accuracy::run(settings),
            Part::Branching => branching::run(settings),
        };
        println!("{}", table?);
    }
    eprintln!("results and plots are in {}", settings.out.display());
    Ok(())
}

impl Settings {
    fn cap_ms(&self) -> u64 {
        (self.cap * 1000.0) as u64
    }

    fn limits(&self) -> Limits {
        Limits::within(Duration::from_millis(self.cap_ms()))
    }
}

/// A table in Markdown, with figures in all columns but the first.
fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: String = rows.into_iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    format!("| {} |\n|---|{}\n{rows}", header.join(" | "), "--:|".repeat(header.len() - 1))
}

fn geometric_mean(samples: impl Iterator<Item = f64>) -> f64 {
    crate::measure::summary::Summary::mean(samples.map(f64::ln))
        .map_or(f64::NAN, |it| it.value.exp())
}
