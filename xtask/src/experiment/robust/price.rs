//! The shortest deadline by which a job shop has a (1,b)-super solution.

use anyhow::{Context, Result};
use csp_core::generate::JobShop;
use robust::{Options, Rules};
use search::Status;
use serde::{Deserialize, Serialize};

use super::{LONGEST, Settings, table};
use crate::measure::ledger;
use crate::measure::plot::{Axis, Figure, Panel, Scale, Series};
use crate::measure::summary::Summary;

const BREAKS: [(u32, &str); 3] = [(0, "any move"), (1, "--later"), (3, "--delay 3")];
const BUDGETS: [usize; 4] = [0, 1, 2, 3];

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    shop: usize,
    instance: u64,
    delay: u32,
    b: usize,
    cap_ms: u64,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    shortest: u32,
    /// Unknown if the cap was reached.
    robust: Option<u32>,
}

/// The optimal makespan.
pub fn shortest(shop: &JobShop) -> Result<u32> {
    let network = shop.network(None)?;
    let outcome = search::solve(&network, &search::Options::default(), &mut |_| {})?;
    Ok(outcome.bound.context("a job shop has an optimum")?.try_into()?)
}

fn measure(run: &Run, settings: &Settings) -> Result<Measured> {
    let shop = JobShop::random(run.shop, run.shop, LONGEST, run.instance)?;
    let (shortest, mut rules, mut options) =
        (shortest(&shop)?, Rules::new(1, run.b), Options::default());
    (rules.delay, options.limits) = (run.delay, settings.limits());
    let mut deadline = shortest;
    loop {
        match robust::solve(&shop.network(Some(deadline))?, &rules, &options, &mut |_| {})?.status {
            Status::Unsat => deadline += 1,
            status => {
                return Ok(Measured {
                    shortest,
                    robust: (status != Status::Unknown).then_some(deadline),
                });
            }
        }
    }
}

pub fn run(settings: &Settings) -> Result<String> {
    let (shop, cap_ms, mut runs) = (settings.shop, settings.cap_ms(), Vec::new());
    for (delay, _) in BREAKS {
        for b in BUDGETS {
            runs.extend((0..settings.instances).map(|instance| Run {
                shop,
                instance,
                delay,
                b,
                cap_ms,
            }));
        }
    }
    let results =
        ledger::complete(&settings.out.join("price.csv"), runs, |run| measure(run, settings))?;
    let rises = |delay, b| -> Vec<_> {
        let runs = results.iter().filter(|(run, _)| (run.delay, run.b) == (delay, b));
        let rise =
            |it: &Measured| Some(100.0 * (f64::from(it.robust?) / f64::from(it.shortest) - 1.0));
        runs.filter_map(|(_, it)| rise(it)).collect()
    };
    let series = BREAKS.map(|(delay, name)| Series {
        name: name.into(),
        points: BUDGETS
            .iter()
            .filter_map(|&b| Some((b as f64, Summary::mean(rises(delay, b))?)))
            .collect(),
    });
    let panel = Panel {
        title: format!("{shop} × {shop} job shops"),
        x: Axis("b: other changes in a repair", Scale::Linear),
        y: Axis("longer makespan (%)", Scale::Linear),
        series: series.into(),
    };
    Figure { panels: vec![panel], columns: 1 }.save(&settings.out.join("price.svg"))?;

    let row = |(delay, name): (u32, &str)| {
        let cell = |b| {
            let rises = rises(delay, b);
            let open = settings.instances as usize - rises.len();
            let mean = Summary::mean(rises).map_or("?".into(), |it| format!("{:.1}%", it.value));
            if open > 0 { format!("{mean} ({open})") } else { mean }
        };
        [name.to_owned()].into_iter().chain(BUDGETS.map(cell)).collect()
    };
    Ok(table(&["longer makespan (unfinished)", "b = 0", "1", "2", "3"], BREAKS.map(row)))
}
