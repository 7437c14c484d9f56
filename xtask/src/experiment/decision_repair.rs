//! Decision repair against tree search and local search, across the phase transition.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use serde::{Deserialize, Serialize};

use crate::measure::ledger;
use crate::measure::plot::{Axis, Figure, Panel, Scale, Series};
use crate::measure::process::{Build, Replan};
use crate::measure::summary::Summary;

/// The defaults are the paper's.
#[derive(Args)]
pub struct Settings {
    /// Variables of a clustered instance
    #[arg(long, value_name = "N", default_value = "50")]
    variables: u32,
    /// Values of each variable
    #[arg(long, value_name = "N", default_value = "15")]
    values: u32,
    /// Forbidden pairs of each constraint
    #[arg(long, value_name = "N,…", value_delimiter = ',')]
    #[arg(default_value = "81,82,83,84,85,86,87,88,89,90,91,92,93")]
    forbidden: Vec<u32>,
    /// The side of a Latin square
    #[arg(long, value_name = "N", default_value = "20")]
    order: u32,
    /// Percentages of its cells that are filled in
    #[arg(long, value_name = "N,…", value_delimiter = ',', default_value = "30,35,40,45,50,55")]
    filled: Vec<u32>,
    /// Instances at each point
    #[arg(long, value_name = "N", default_value = "10")]
    instances: u64,
    /// Runs of each algorithm on each instance
    #[arg(long, value_name = "N", default_value = "20")]
    runs: u64,
    /// The time limit of a run
    #[arg(long, value_name = "SECONDS", default_value = "1200")]
    cap: f64,
    /// The folder for results and plots; the runs that it holds are not repeated
    #[arg(long, value_name = "FOLDER", default_value = "target/experiments/decision-repair")]
    out: PathBuf,
    #[command(flatten)]
    build: Build,
}

/// A name in the plots, and the flags of `solve`.
type Contender = (&'static str, &'static str);

const RAND: Contender = ("dr-rand", "--algorithm dr-rand --consistency fc");
const MINDESTROY: Contender =
    ("dr-mindestroy", "--algorithm dr-mindestroy --consistency fc --priority on");
const PAPER: [Contender; 7] = [
    ("bt", "--algorithm bt --consistency fc"),
    ("cbj", "--algorithm cbj --consistency fc"),
    ("dbt", "--algorithm dbt --consistency fc"),
    ("min-conflicts", "--algorithm min-conflicts"),
    RAND,
    ("dr-mostdoubt", "--algorithm dr-mostdoubt --consistency fc"),
    MINDESTROY,
];
const BEYOND: [Contender; 6] = [
    RAND,
    ("dr-rand, ac", "--algorithm dr-rand --consistency ac"),
    MINDESTROY,
    ("dr-mindestroy, ac", "--algorithm dr-mindestroy --consistency ac --priority on"),
    ("dr-dual", "--algorithm dr-dual --consistency fc"),
    ("auto", "--algorithm auto"),
];

/// Instances along one parameter.
struct Family {
    name: &'static str,
    axis: &'static str,
    /// The parameter, and the arguments of `generate`.
    points: Vec<(u32, String)>,
}

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    point: u32,
    /// The arguments of `generate`.
    instance: String,
    algorithm: String,
    seed: u64,
    cap_ms: u64,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    status: String,
    cpu_seconds: f64,
    decisions: u64,
    conflicts: u64,
    peak_bytes: u64,
}

impl Measured {
    fn is_finished(&self) -> bool {
        self.status != "unknown"
    }
}

pub fn run(settings: &Settings) -> Result<()> {
    ensure!(settings.cap >= 0.001, "the cap must be a millisecond or more");
    let replan = settings.build.replan()?;
    let mut contenders = PAPER.to_vec();
    contenders.extend(BEYOND.iter().filter(|contender| !PAPER.contains(contender)));
    for family in settings.families() {
        let results = settings.measure(&replan, &family, &contenders)?;
        let sides = [side(&results, "sat", "unsat")?, side(&results, "unsat", "sat")?];
        let file = |ending: &str| settings.out.join(format!("{}{ending}", family.name));
        figure(&family, &sides, &PAPER).save(&file(".svg"))?;
        figure(&family, &sides, &BEYOND).save(&file("-beyond.svg"))?;
        println!("{}", table(&family, &sides, &contenders)?);
    }
    eprintln!("results and plots are in {}", settings.out.display());
    Ok(())
}

impl Settings {
    fn families(&self) -> [Family; 2] {
        let Self { variables, values, order, .. } = self;
        let clustered = |&pairs| {
            let size = format!("--variables {variables} --values {values}");
            (pairs, format!("clustered {size} --forbidden {pairs}"))
        };
        let latin = |&percent| (percent, format!("latin --order {order} --filled {percent}"));
        [
            Family {
                name: "clustered",
                axis: "forbidden pairs per constraint",
                points: self.forbidden.iter().map(clustered).collect(),
            },
            Family {
                name: "latin",
                axis: "cells filled in (%)",
                points: self.filled.iter().map(latin).collect(),
            },
        ]
    }

    fn measure(
        &self,
        replan: &Replan,
        family: &Family,
        contenders: &[Contender],
    ) -> Result<Vec<(Run, Measured)>> {
        let (cap_ms, mut runs) = ((self.cap * 1000.0) as u64, Vec::new());
        for seed in 0..self.runs {
            for (point, arguments) in &family.points {
                for number in 0..self.instances {
                    // A seed of its own, or the points would share their constraint graphs.
                    let instance = format!("{arguments} --seed {}", number * 1000 + *point as u64);
                    runs.extend(contenders.iter().map(|&(name, _)| {
                        let (instance, algorithm) = (instance.clone(), name.to_owned());
                        Run { point: *point, instance, algorithm, seed, cap_ms }
                    }));
                }
            }
        }
        let (model, mut generated) = (tempfile::NamedTempFile::new()?, String::new());
        ledger::complete(&self.out.join(format!("{}.csv", family.name)), runs, |run| {
            if generated != run.instance {
                replan.generate(&run.instance, model.path())?;
                generated.clone_from(&run.instance);
            }
            let (_, flags) = contenders.iter().find(|c| c.0 == run.algorithm).expect("it is one");
            let flags = format!("{flags} --seed {} --time-limit {}", run.seed, self.cap);
            let (answer, used) = replan.ask("solve", model.path(), &flags)?;
            let count = |name| answer["stats"][name].as_u64().unwrap_or(0);
            Ok(Measured {
                status: answer["status"].as_str().context("the answer has no status")?.into(),
                cpu_seconds: used.cpu_seconds,
                decisions: count("decisions"),
                conflicts: count("conflicts"),
                peak_bytes: used.peak_bytes,
            })
        })
    }
}

/// The runs on the instances of one kind.
type Side<'a> = Vec<&'a (Run, Measured)>;
const SIDES: [&str; 2] = ["consistent", "inconsistent"];

/// The runs on the instances for which some run answered `status`.
fn side<'a>(results: &'a [(Run, Measured)], status: &str, opposite: &str) -> Result<Side<'a>> {
    let deciding = results.iter().filter(|(_, measured)| measured.status == status);
    let instances: BTreeSet<_> = deciding.map(|(run, _)| &run.instance).collect();
    let side: Side<'_> =
        results.iter().filter(|(run, _)| instances.contains(&run.instance)).collect();
    for (run, measured) in &side {
        ensure!(measured.status != opposite, "the algorithms disagree on `{}`", run.instance);
    }
    Ok(side)
}

/// As in the paper, an unfinished run counts as the cap.
fn median_time(runs: &Side<'_>) -> Option<Summary> {
    Summary::median(runs.iter().map(|(run, measured)| {
        if measured.is_finished() { measured.cpu_seconds } else { run.cap_ms as f64 / 1000.0 }
    }))
}

fn unfinished(runs: &Side<'_>) -> Option<Summary> {
    Summary::mean(runs.iter().map(|(_, measured)| if measured.is_finished() { 0.0 } else { 100.0 }))
}

fn select<'a>(side: &Side<'a>, wanted: impl Fn(&Run) -> bool) -> Side<'a> {
    side.iter().copied().filter(|(run, _)| wanted(run)).collect()
}

fn figure(family: &Family, sides: &[Side<'_>; 2], contenders: &[Contender]) -> Figure {
    let points: BTreeSet<_> = family.points.iter().map(|&(point, _)| point).collect();
    let row = |y: Axis, summarise: fn(&Side<'_>) -> Option<Summary>| {
        [0, 1].map(|kind| {
            let series = |&(name, _): &Contender| {
                let at = |&point: &u32| {
                    let runs = select(&sides[kind], |r| r.point == point && r.algorithm == name);
                    Some((point.into(), summarise(&runs)?))
                };
                Series { name: name.into(), points: points.iter().filter_map(at).collect() }
            };
            Panel {
                title: format!("{}, {}", family.name, SIDES[kind]),
                x: Axis(family.axis, Scale::Linear),
                y,
                series: contenders.iter().map(series).collect(),
            }
        })
    };
    let rows = [
        row(Axis("median CPU time (s)", Scale::Log), median_time),
        row(Axis("unfinished runs (%)", Scale::Linear), unfinished),
    ];
    Figure { panels: rows.into_iter().flatten().collect(), columns: 2 }
}

/// Each algorithm over all points, in Markdown.
fn table(family: &Family, sides: &[Side<'_>; 2], contenders: &[Contender]) -> Result<String> {
    let mut text = format!("| {} |", family.name);
    for (kind, side) in SIDES.iter().zip(sides) {
        let instances: BTreeSet<_> = side.iter().map(|(run, _)| &run.instance).collect();
        write!(text, " {} {kind}: median | unfinished |", instances.len())?;
    }
    text += "\n|---|--:|--:|--:|--:|\n";
    for (name, _) in contenders {
        write!(text, "| `{name}` |")?;
        for side in sides {
            let runs = select(side, |run| run.algorithm == *name);
            match median_time(&runs).zip(unfinished(&runs)) {
                Some((time, open)) => {
                    write!(text, " {:.0} ms | {:.0}% |", time.value * 1000.0, open.value)?;
                }
                None => text += " | |",
            }
        }
        text += "\n";
    }
    Ok(text)
}
