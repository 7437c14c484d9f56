//! ProbAC's three figures against simulation, as every variable loses more values.

use anyhow::{Context, Result};
use csp_core::generate;
use robust::fragility::{Fragility, Options};
use serde::{Deserialize, Serialize};

use super::{Settings, table};
use crate::measure::ledger;
use crate::measure::plot::{Axis, Figure, Panel, Scale, Series};
use crate::measure::summary::Summary;

const REMOVED: [u64; 5] = [1, 2, 3, 4, 5];

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    removed: u64,
    instance: u64,
    samples: u64,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    bound: f64,
    exact: f64,
    one_round: f64,
    estimate: f64,
    propagated: f64,
    wipe_outs: f64,
}

type Column = (&'static str, fn(&Measured) -> f64);

const LOSSES: [Column; 5] = [
    ("one-round bound", |it| it.bound),
    ("one-round exact", |it| it.exact),
    ("one-round sampled", |it| it.one_round),
    ("propagated estimate", |it| it.estimate),
    ("propagated sampled", |it| it.propagated),
];

fn measure(run: &Run) -> Result<Measured> {
    let (network, mut options) =
        (generate::random(30, 10, 15.0, 55, run.instance)?, Options::default());
    (options.samples, options.seed) = (run.samples, run.instance);
    let removals = network.variable_ids().map(|id| (id, run.removed)).collect();
    let losses = Fragility::new(&network, options)?.losses(&removals)?;
    let (total, simulated) = (losses.total, losses.simulated.context("there are samples")?);
    Ok(Measured {
        bound: total.bound,
        exact: total.exact,
        one_round: simulated.loss.one_round,
        estimate: total.estimate,
        propagated: simulated.loss.propagated,
        wipe_outs: simulated.wipe_outs,
    })
}

pub fn run(settings: &Settings) -> Result<String> {
    let runs = REMOVED.into_iter().flat_map(|removed| {
        (0..settings.instances).map(move |instance| Run {
            removed,
            instance,
            samples: settings.samples,
        })
    });
    let results = ledger::complete(&settings.out.join("accuracy.csv"), runs.collect(), measure)?;
    let mean = |removed, figure: fn(&Measured) -> f64| {
        let runs = results.iter().filter(|(run, _)| run.removed == removed);
        Summary::mean(runs.map(|(_, it)| figure(it))).expect("there are instances")
    };
    let series = LOSSES.map(|(name, figure)| Series {
        name: name.into(),
        points: REMOVED.map(|removed| (removed as f64, mean(removed, figure))).into(),
    });
    let panel = Panel {
        title: "30 variables of 10 values".into(),
        x: Axis("values removed from each variable", Scale::Linear),
        y: Axis("values that lose their support", Scale::Log),
        series: series.into(),
    };
    Figure { panels: vec![panel], columns: 1 }.save(&settings.out.join("accuracy.svg"))?;

    let row = |removed: u64| {
        let mut row = vec![removed.to_string()];
        row.extend(LOSSES.map(|(_, figure)| format!("{:.1}", mean(removed, figure).value)));
        row.push(format!("{:.0}%", 100.0 * mean(removed, |it| it.wipe_outs).value));
        row
    };
    let header = [&["K"], &LOSSES.map(|column| column.0)[..], &["wipe-outs"]].concat();
    Ok(table(&header, REMOVED.map(row)))
}
