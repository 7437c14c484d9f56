//! super-MAC with each improvement switched off in turn, and the default algorithm beside it.

use std::time::Instant;

use anyhow::{Result, ensure};
use csp_core::Network;
use csp_core::generate::{self, JobShop};
use robust::{Algorithm, Improvements, Options, Rules};
use search::Status;
use serde::{Deserialize, Serialize};

use super::{LONGEST, Settings, geometric_mean, price, table};
use crate::measure::ledger;

const FAMILIES: [&str; 3] = ["random (1,1)", "random (1,3)", "job shop (1,1)"];

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    family: usize,
    shop: usize,
    instance: u64,
    contender: String,
    cap_ms: u64,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    exists: Option<bool>,
    seconds: f64,
    propagations: u64,
}

fn contenders() -> [(&'static str, Algorithm); 8] {
    let without = |switch: fn(&mut Improvements) -> &mut bool| {
        let mut improvements = Improvements::default();
        *switch(&mut improvements) = false;
        Algorithm::SuperMac(improvements)
    };
    [
        ("super-mac", Algorithm::SuperMac(Improvements::default())),
        ("without reuse", without(|it| &mut it.reuse)),
        ("without neighbourhood", without(|it| &mut it.neighbourhood)),
        ("without skipping", without(|it| &mut it.skipping)),
        ("without tightening", without(|it| &mut it.tightening)),
        ("without pruning", without(|it| &mut it.pruning)),
        ("without any", Algorithm::SuperMac(Improvements::NONE)),
        ("auto", Algorithm::Auto),
    ]
}

fn instance(run: &Run) -> Result<(Network, Rules)> {
    Ok(match run.family {
        0 => (generate::random(30, 8, 10.0, 26, run.instance)?, Rules::new(1, 1)),
        1 => (generate::random(40, 6, 8.0, 15, run.instance)?, Rules::new(1, 3)),
        _ => {
            let shop = JobShop::random(run.shop, run.shop, LONGEST, run.instance)?;
            (shop.network(Some(price::shortest(&shop)? * 11 / 10))?, Rules::new(1, 1))
        }
    })
}

pub fn run(settings: &Settings) -> Result<String> {
    let (contenders, shop, cap_ms, mut runs) =
        (contenders(), settings.shop, settings.cap_ms(), Vec::new());
    for family in 0..FAMILIES.len() {
        for instance in 0..settings.instances {
            runs.extend(contenders.map(|(name, _)| Run {
                family,
                shop,
                instance,
                contender: name.into(),
                cap_ms,
            }));
        }
    }
    let results = ledger::complete(&settings.out.join("improvements.csv"), runs, |run| {
        let ((network, rules), mut options) = (instance(run)?, Options::default());
        options.algorithm =
            contenders.iter().find(|it| it.0 == run.contender).expect("it is one").1;
        options.limits = settings.limits();
        let started = Instant::now();
        let answer = robust::solve(&network, &rules, &options, &mut |_| {})?;
        Ok(Measured {
            exists: (answer.status != Status::Unknown).then_some(answer.solution.is_some()),
            seconds: started.elapsed().as_secs_f64(),
            propagations: answer.stats.propagations,
        })
    })?;
    let instances: Vec<_> = results.chunks(contenders.len()).collect();
    for runs in &instances {
        let says = |verdict| runs.iter().any(|(_, it)| it.exists == Some(verdict));
        ensure!(
            !(says(true) && says(false)),
            "the algorithms disagree on instance {}",
            runs[0].0.instance
        );
    }
    let row = |(place, (name, _)): (usize, &(&str, _))| {
        let cell = |family: &[&[(Run, Measured)]]| {
            let runs = || family.iter().map(|runs| &runs[place].1);
            let milliseconds = geometric_mean(runs().map(|it| it.seconds * 1000.0));
            let thousands = geometric_mean(runs().map(|it| it.propagations.max(1) as f64 / 1000.0));
            let open = runs().filter(|it| it.exists.is_none()).count();
            format!(
                "{milliseconds:.1} ms, {thousands:.0}k{}",
                if open > 0 { format!(" ({open})") } else { String::new() }
            )
        };
        let cells = instances.chunks(settings.instances as usize).map(cell);
        [(*name).to_owned()].into_iter().chain(cells).collect()
    };
    let header = [&["time, propagations (unfinished)"], &FAMILIES[..]].concat();
    Ok(table(&header, contenders.iter().enumerate().map(row)))
}
