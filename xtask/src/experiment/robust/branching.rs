//! Whether ProbAC's estimate helps the default search, as its first order of variables or values.

use anyhow::Result;
use csp_core::{Network, Plan, generate};
use robust::fragility::{self, Fragility};
use search::Status;
use serde::{Deserialize, Serialize};

use super::{Settings, geometric_mean, table};
use crate::measure::ledger;
use crate::measure::summary::Summary;

const FAMILIES: [&str; 3] = ["random, loose", "random, at the threshold", "Latin squares"];
/// Another seed shows how much of a difference is chance.
const HEURISTICS: [&str; 4] =
    ["default", "another seed", "exposed variables first", "safest values first"];

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    family: usize,
    instance: u64,
    heuristic: usize,
    cap_ms: u64,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    is_finished: bool,
    conflicts: u64,
}

/// Each variable's risks if all lose half their values.
fn exposures(network: &Network) -> Result<Vec<fragility::Exposure>> {
    let removals = network.variable_ids().map(|id| (id, network[id].domain.size() / 2)).collect();
    Ok(Fragility::new(network, fragility::Options::default())?.losses(&removals)?.variables)
}

fn measure(run: &Run, settings: &Settings) -> Result<Measured> {
    let mut network = match run.family {
        0 => generate::random(35, 10, 30.0, 33, run.instance),
        1 => generate::random(35, 10, 30.0, 36, run.instance),
        _ => generate::latin_square(25, 42.0, run.instance),
    }?;
    let mut options = search::Options::default();
    match run.heuristic {
        0 => {}
        1 => options.seed = 1,
        2 => {
            let (exposures, mut order) =
                (exposures(&network)?, Vec::from_iter(network.variable_ids()));
            let left: Vec<_> =
                exposures.iter().map(|it| it.size as f64 - it.loss.estimate).collect();
            order.sort_by(|a, b| left[a.index()].total_cmp(&left[b.index()]));
            network.set_decisions(order)?;
        }
        _ => {
            let safest = network.variable_ids().zip(exposures(&network)?).filter_map(|(id, it)| {
                Some((id, it.values.iter().min_by(|a, b| a.1.estimate.total_cmp(&b.1.estimate))?.0))
            });
            options.hint = Some(Plan::from_iter(safest));
        }
    }
    options.limits = settings.limits();
    let outcome = search::solve(&network, &options, &mut |_| {})?;
    Ok(Measured {
        is_finished: outcome.status != Status::Unknown,
        conflicts: outcome.stats.conflicts,
    })
}

pub fn run(settings: &Settings) -> Result<String> {
    let (cap_ms, mut runs) = (settings.cap_ms(), Vec::new());
    for family in 0..FAMILIES.len() {
        for instance in 0..settings.instances {
            runs.extend((0..HEURISTICS.len()).map(|heuristic| Run {
                family,
                instance,
                heuristic,
                cap_ms,
            }));
        }
    }
    let results =
        ledger::complete(&settings.out.join("branching.csv"), runs, |run| measure(run, settings))?;
    let instances: Vec<_> = results.chunks(HEURISTICS.len()).collect();
    let conflicts =
        |runs: &[(Run, Measured)], heuristic: usize| runs[heuristic].1.conflicts as f64 + 1.0;
    let row = |(heuristic, name): (usize, &str)| {
        let cell = |family: &[&[(Run, Measured)]]| {
            let mut cell = if heuristic == 0 {
                format!("{:.0}", geometric_mean(family.iter().map(|runs| conflicts(runs, 0))))
            } else {
                let ratios = family
                    .iter()
                    .map(|runs| (conflicts(runs, heuristic) / conflicts(runs, 0)).ln());
                let Summary { value, low, high } =
                    Summary::mean(ratios).expect("there are instances");
                format!("× {:.2} ({:.2} to {:.2})", value.exp(), low.exp(), high.exp())
            };
            let open = family.iter().filter(|runs| !runs[heuristic].1.is_finished).count();
            cell.extend((open > 0).then(|| format!(", {open} unfinished")));
            cell
        };
        [name.to_owned()]
            .into_iter()
            .chain(instances.chunks(settings.instances as usize).map(cell))
            .collect()
    };
    Ok(table(
        &[&["conflicts"], &FAMILIES[..]].concat(),
        HEURISTICS.into_iter().enumerate().map(row),
    ))
}
