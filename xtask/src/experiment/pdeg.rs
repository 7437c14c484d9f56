//! EPDB under five heuristics, against the nearest repair, as more constraints are added.

mod instance;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::{Args, value_parser};
use csp_core::Limits;
use dyncsp::{Epdb, Heuristic, Options};
use instance::{FAMILIES, Family, Instance};
use search::Status;
use serde::{Deserialize, Serialize};

use crate::measure::ledger;
use crate::measure::plot::{Axis, Figure, Panel, Scale, Series};
use crate::measure::summary::Summary;

/// The defaults are the paper's.
#[derive(Args)]
pub struct Settings {
    /// Run only this family
    #[arg(long, value_name = "NAME", value_parser = FAMILIES.map(|family| family.name))]
    family: Option<String>,
    /// Percentages of the constraints that are added after the first solution
    #[arg(long, value_name = "N,…", value_delimiter = ',', value_parser = value_parser!(u32).range(1..=100))]
    #[arg(default_value = "1,4,7,10,13,16,19,22,25")]
    changed: Vec<u32>,
    /// Instances at each point
    #[arg(long, value_name = "N", default_value = "20", value_parser = value_parser!(u32).range(1..))]
    instances: u32,
    /// The time limit of a run
    #[arg(long, value_name = "SECONDS", default_value = "60")]
    cap: f64,
    /// The folder for results and plots; the runs that it holds are not repeated
    #[arg(long, value_name = "FOLDER", default_value = "target/experiments/pdeg")]
    out: PathBuf,
}

const BASELINE: &str = "pdeg";
const MINIMUM: &str = "true minimum";
/// A name in the plots, and its heuristic. The one without is the nearest repair.
const CONTENDERS: [(&str, Option<Heuristic>); 6] = [
    (BASELINE, Some(Heuristic::Pdeg { depth: None })),
    ("deg", Some(Heuristic::Deg)),
    ("dom", Some(Heuristic::Dom)),
    ("conf", Some(Heuristic::Conf)),
    ("dom/wdeg", Some(Heuristic::DomWdeg)),
    (MINIMUM, None),
];

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    changed: u32,
    instance: u32,
    algorithm: String,
    cap_ms: u64,
    debug_build: bool,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    /// `None` if the run met the cap.
    distance: Option<u64>,
    checks: u64,
    seconds: f64,
}

/// The runs on one instance, in the order of [`CONTENDERS`].
type Heat<'a> = &'a [(Run, Measured)];

pub fn run(settings: &Settings) -> Result<()> {
    ensure!(settings.cap >= 0.001, "the cap must be a millisecond or more");
    if cfg!(debug_assertions) {
        eprintln!("for true times, use `cargo run --release -p xtask -- experiment pdeg`");
    }
    let is_wanted = |family: &&Family| settings.family.iter().all(|name| name == family.name);
    for family in FAMILIES.iter().filter(is_wanted) {
        let results = settings.measure(family)?;
        let heats: Vec<_> = results.chunks(CONTENDERS.len()).collect();
        figure(family, &heats).save(&settings.out.join(format!("{}.svg", family.name)))?;
        println!("{}", table(family, &heats)?);
    }
    eprintln!("results and plots are in {}", settings.out.display());
    Ok(())
}

impl Settings {
    fn measure(&self, family: &Family) -> Result<Vec<(Run, Measured)>> {
        let (cap_ms, debug_build) = ((self.cap * 1000.0) as u64, cfg!(debug_assertions));
        let mut runs = Vec::new();
        for instance in 0..self.instances {
            for &changed in BTreeSet::from_iter(&self.changed) {
                runs.extend(CONTENDERS.map(|(name, _)| Run {
                    changed,
                    instance,
                    algorithm: name.into(),
                    cap_ms,
                    debug_build,
                }));
            }
        }
        let mut latest = None;
        ledger::complete(&self.out.join(format!("{}.csv", family.name)), runs, |run| {
            let key = (run.changed, run.instance);
            let instance = match latest.take() {
                Some((known, instance)) if known == key => instance,
                _ => family.instance(run.changed, run.instance)?,
            };
            let (_, heuristic) =
                CONTENDERS.iter().find(|c| c.0 == run.algorithm).expect("it is one");
            repair(&latest.insert((key, instance)).1, *heuristic, Duration::from_millis(cap_ms))
                .with_context(|| format!("{} on {} {key:?}", run.algorithm, family.name))
        })
    }
}

fn repair(instance: &Instance, heuristic: Option<Heuristic>, cap: Duration) -> Result<Measured> {
    let (mut options, mut epdb) = (Options::default(), None);
    if let Some(heuristic) = heuristic {
        let epdb =
            epdb.insert(Epdb::new(instance.before.clone(), instance.plan.clone(), heuristic));
        // Checking the old plan against the old constraints is no part of the repair.
        epdb.repair(&options)?;
        instance.added.iter().try_for_each(|relation| epdb.add(relation.clone()).map(drop))?;
    }
    options.limits = Limits::within(cap);
    let started = Instant::now();
    let repair = match &mut epdb {
        Some(epdb) => epdb.repair(&options)?,
        None => dyncsp::repair(&instance.after, &instance.plan, &options, &mut |_| {})?,
    };
    let seconds = started.elapsed().as_secs_f64();
    ensure!(repair.status != Status::Unsat, "it says unsat, but there is a solution");
    let distance = repair.distance.filter(|_| epdb.is_some() || repair.status == Status::Optimal);
    Ok(Measured { distance, checks: repair.stats.checks, seconds })
}

/// The distances, if all finished: a mean that left out only the hard runs of some would mislead.
fn distances(heat: Heat<'_>) -> Option<Vec<f64>> {
    heat.iter().map(|(_, measured)| Some(measured.distance? as f64)).collect()
}

/// The nearest repair propagates, and so has no checks to compare.
fn checks(heat: Heat<'_>, place: usize) -> Option<f64> {
    CONTENDERS[place].1.map(|_| heat[place].1.checks as f64)
}

fn milliseconds(heat: Heat<'_>, place: usize) -> Option<f64> {
    Some(heat[place].1.seconds * 1000.0)
}

fn distance(heat: Heat<'_>, place: usize) -> Option<f64> {
    Some(distances(heat)?[place])
}

type Reading = fn(Heat<'_>, usize) -> Option<f64>;

fn figure(family: &Family, heats: &[Heat<'_>]) -> Figure {
    let points: BTreeSet<_> = heats.iter().map(|heat| heat[0].0.changed).collect();
    let panel = |y, read: Reading, summarise: fn(Vec<f64>) -> Option<Summary>| {
        let series = |(place, (name, _)): (usize, &(&str, _))| {
            let at = |&point: &u32| {
                let heats = heats.iter().filter(|heat| heat[0].0.changed == point);
                Some((
                    point.into(),
                    summarise(heats.filter_map(|heat| read(heat, place)).collect())?,
                ))
            };
            Series { name: (*name).into(), points: points.iter().filter_map(at).collect() }
        };
        Panel {
            title: family.name.into(),
            x: Axis("constraints added (%)", Scale::Linear),
            y,
            series: CONTENDERS.iter().enumerate().map(series).collect(),
        }
    };
    let panels = vec![
        panel(Axis("median constraint checks", Scale::Log), checks, Summary::median),
        panel(Axis("median time (ms)", Scale::Log), milliseconds, Summary::median),
        panel(Axis("mean distance", Scale::Linear), distance, Summary::mean),
    ];
    Figure { panels, columns: 3 }
}

/// Each contender against the baseline on the same instances, in Markdown, with two standard errors.
fn table(family: &Family, heats: &[Heat<'_>]) -> Result<String> {
    let mut text = format!(
        "| {} | Checks ÷ {BASELINE}'s | Time ÷ {BASELINE}'s | Distance | Distance − {BASELINE}'s \
         | Unfinished of {} |\n|---|--:|--:|--:|--:|--:|\n",
        family.name,
        heats.len()
    );
    for (place, (name, _)) in CONTENDERS.iter().enumerate() {
        let paired = |read: Reading, contrast: fn(f64, f64) -> f64| {
            let pairs = heats.iter().filter_map(|heat| read(heat, place).zip(read(heat, 0)));
            let mean = Summary::mean(pairs.map(|(own, baseline)| contrast(own, baseline)))?;
            (place > 0).then_some((mean.value, mean.high - mean.low))
        };
        let [checks, time] = [checks as Reading, milliseconds].map(|read| {
            paired(read, |own, baseline| (own / baseline).ln()).map(|(log, error)| {
                let [low, ratio, high] = [log - error, log, log + error].map(f64::exp);
                format!("{ratio:.2} ({low:.2}–{high:.2})")
            })
        });
        let mean = Summary::mean(heats.iter().filter_map(|heat| distance(heat, place)));
        let mean = mean.map(|mean| format!("{:.2}", mean.value));
        let excess = paired(distance, |own, baseline| own - baseline);
        let excess = excess.map(|(excess, error)| format!("{excess:+.2} ± {error:.2}"));
        let cells = [checks, time, mean, excess].map(Option::unwrap_or_default).join(" | ");
        let unfinished = heats.iter().filter(|heat| heat[place].1.distance.is_none()).count();
        writeln!(text, "| {name} | {cells} | {unfinished} |")?;
    }
    Ok(text)
}
