//! The CPR family against plain enumeration, from loose problems to tight ones.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use serde::{Deserialize, Serialize};

use crate::measure::ledger;
use crate::measure::plot::{Axis, Figure, Panel, Scale, Series};
use crate::measure::process::{Build, Replan};
use crate::measure::summary::Summary;

#[derive(Args)]
pub struct Settings {
    /// Variables of a random binary instance
    #[arg(long, value_name = "N", default_value = "10")]
    variables: u32,
    /// Values of each variable
    #[arg(long, value_name = "N", default_value = "6")]
    values: u32,
    /// The share of the pairs of variables that are constrained
    #[arg(long, value_name = "PERCENT", default_value = "40")]
    density: u32,
    /// Forbidden pairs of each constraint
    #[arg(long, value_name = "N,…", value_delimiter = ',', default_value = "9,11,13,15,17,19")]
    forbidden: Vec<u32>,
    /// Instances at each point
    #[arg(long, value_name = "N", default_value = "5")]
    instances: u64,
    /// The folder for results and the plot; the runs that it holds are not repeated
    #[arg(long, value_name = "FOLDER", default_value = "target/experiments/cpr")]
    out: PathBuf,
    #[command(flatten)]
    build: Build,
}

const ALGORITHMS: [&str; 9] =
    ["plain", "fcpr", "fmbc1", "fc-cpr", "mac-cpr", "qmac-cpr", "mac-cpr2", "qmac-cpr2", "auto"];

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    forbidden: u32,
    /// The arguments of `generate`.
    instance: String,
    algorithm: String,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    solutions: String,
    products: u64,
    checks: u64,
    propagations: u64,
    cpu_seconds: f64,
}

type Measure = fn(&Measured) -> f64;
const MEASURES: [(&str, Measure); 4] = [
    ("products", |it| it.products as f64),
    ("checks", |it| it.checks as f64),
    ("propagations", |it| it.propagations as f64),
    ("CPU time (ms)", |it| it.cpu_seconds * 1000.0),
];

pub fn run(settings: &Settings) -> Result<()> {
    let results = settings.measure(&settings.build.replan()?)?;
    let mut counts = BTreeMap::new();
    for (Run { instance, .. }, measured) in &results {
        let first = *counts.entry(instance).or_insert(&measured.solutions);
        ensure!(*first == measured.solutions, "the algorithms disagree on `{instance}`");
    }
    settings.figure(&results).save(&settings.out.join("cpr.svg"))?;
    println!("{}", table(&results)?);
    eprintln!("results and the plot are in {}", settings.out.display());
    Ok(())
}

impl Settings {
    fn points(&self) -> BTreeSet<u32> {
        self.forbidden.iter().copied().collect()
    }

    fn measure(&self, replan: &Replan) -> Result<Vec<(Run, Measured)>> {
        let (Self { variables, values, density, .. }, mut runs) = (self, Vec::new());
        let size = format!("--variables {variables} --values {values} --density {density}");
        for forbidden in self.points() {
            for number in 0..self.instances {
                let seed = number * 1000 + u64::from(forbidden);
                let instance = format!("random {size} --forbidden {forbidden} --seed {seed}");
                let run = |name: &str| Run {
                    forbidden,
                    instance: instance.clone(),
                    algorithm: name.into(),
                };
                runs.extend(ALGORITHMS.map(run));
            }
        }
        let model = tempfile::NamedTempFile::new()?;
        ledger::complete(&self.out.join("cpr.csv"), runs, |run| {
            replan.generate(&run.instance, model.path())?;
            // Not `count`, under which `auto` would skip most products.
            let flags = format!("--boxes --algorithm {} -o /dev/null", run.algorithm);
            let (answer, used) = replan.ask("enumerate", model.path(), &flags)?;
            ensure!(answer["status"] == "complete", "`{}` was not finished", run.instance);
            let number = |value: &serde_json::Value| value.as_u64().context("a figure is missing");
            Ok(Measured {
                solutions: answer["count"].as_str().context("the count is missing")?.into(),
                products: number(&answer["boxes"])?,
                checks: number(&answer["stats"]["checks"])?,
                propagations: number(&answer["stats"]["propagations"])?,
                cpu_seconds: used.cpu_seconds,
            })
        })
    }

    fn figure(&self, results: &[(Run, Measured)]) -> Figure {
        let panel = |(title, measure): (&str, Measure)| {
            let series = |name: &str| {
                let at = |forbidden| {
                    let runs = of(results, name).filter(|(run, _)| run.forbidden == forbidden);
                    let tightness = 100.0 * f64::from(forbidden) / f64::from(self.values).powi(2);
                    let median = Summary::median(runs.map(|(_, measured)| measure(measured)))?;
                    (median.value > 0.0).then_some((tightness, median))
                };
                Series {
                    name: name.into(),
                    points: self.points().into_iter().filter_map(at).collect(),
                }
            };
            Panel {
                title: title.into(),
                x: Axis("tightness (%)", Scale::Linear),
                y: Axis("median", Scale::Log),
                series: ALGORITHMS.map(series).into(),
            }
        };
        Figure { panels: MEASURES.map(panel).into(), columns: 2 }
    }
}

fn of<'a>(results: &'a [(Run, Measured)], name: &str) -> impl Iterator<Item = &'a (Run, Measured)> {
    results.iter().filter(move |(run, _)| run.algorithm == name)
}

/// Each algorithm's totals, in Markdown.
fn table(results: &[(Run, Measured)]) -> Result<String> {
    let titles = MEASURES.map(|(title, _)| title).join(" | ");
    let mut text = format!("| algorithm | {titles} |\n|---|{}\n", "--:|".repeat(MEASURES.len()));
    for name in ALGORITHMS {
        write!(text, "| `{name}` |")?;
        for (_, measure) in MEASURES {
            write!(text, " {:.0} |", of(results, name).map(|(_, it)| measure(it)).sum::<f64>())?;
        }
        text += "\n";
    }
    Ok(text)
}
