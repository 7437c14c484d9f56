//! `replan count`: how many solutions there are, in all and with each value.

use std::fmt::{self, Display};

use clap::Args;
use csp_core::{Domain, Network, Value, VarId, Variable};
use fullgraph::ValueCount;
use serde::Serialize;

use super::Command;
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::Common;
use crate::report::{Report, Status, write_table};
use crate::sets::{self, SetFlags, Tally};
use crate::solution::{Meanings, meanings};

#[derive(Args)]
pub struct Count {
    #[command(flatten)]
    common: Common,

    /// Also count, for each value, the solutions that use it
    #[arg(long)]
    values: bool,

    #[command(flatten)]
    flags: SetFlags,
}

#[derive(Default, Serialize)]
pub struct Counted {
    #[serde(flatten)]
    tally: Tally,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<Vec<Run>>,
    #[serde(skip_serializing_if = "Meanings::is_empty")]
    labels: Meanings<'static>,
}

/// Successive values, each of which is used by `count` solutions.
#[derive(Serialize)]
struct Run {
    variable: &'static str,
    low: Value,
    high: Value,
    count: String,
    #[serde(skip)]
    declared: &'static Variable,
}

impl Command for Count {
    type Report = Counted;

    fn common(&self) -> &Common {
        &self.common
    }

    fn run(&self, job: &Job) -> Result<Counted, Failure> {
        let network = job.read_model(Citing::Nothing)?;
        let options = self.flags.options(network, job)?;
        let refuse = |error: search::Error| job.refuse(network, error.constraint(), error);
        if !self.values {
            let count = fullgraph::count(network, &options).map_err(refuse)?;
            return Ok(Counted { tally: count.into(), ..Counted::default() });
        }
        let (count, used) = fullgraph::count_values(network, &options).map_err(refuse)?;
        let values = sets::shown(network, &options).into_iter();
        let values = values.flat_map(|id| runs(network, id, &used)).collect();
        Ok(Counted { tally: count.into(), values: Some(values), labels: meanings(network) })
    }
}

/// The whole domain of `id`, with a count of zero for what is not `used`.
fn runs(network: &'static Network, id: VarId, used: &[ValueCount]) -> Vec<Run> {
    let used = &used[used.partition_point(|run| run.variable < id)..];
    let used = || used.iter().take_while(|run| run.variable == id);
    let open = Domain::from_ranges(used().map(|run| (run.low, run.high)));
    let closed = network[id].domain.intersection(&open.complement());

    let declared = &network[id];
    let run = |low, high, count| Run { variable: &declared.name, low, high, count, declared };
    let mut runs: Vec<_> =
        used().map(|it| run(it.low, it.high, it.solutions.to_string())).collect();
    runs.extend(closed.ranges().iter().map(|&(low, high)| run(low, high, "0".into())));
    runs.sort_by_key(|run| run.low);
    runs
}

impl Report for Counted {
    fn status(&self) -> Status {
        self.tally.status
    }

    fn stats(&self) -> Option<&search::Stats> {
        self.tally.stats()
    }
}

impl Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tally.fmt(f)?;
        let row = |Run { variable, low, high, count, declared }: &Run| {
            let (first, last) = (declared.show(*low), declared.show(*high));
            let values = if low == high { first.into() } else { format!("{first}..{last}") };
            [variable.to_string(), values, count.clone()]
        };
        let is_exact = self.tally.status == Status::Complete;
        let heading = if is_exact { "solutions with each" } else { "at least, with each" };
        write_table(f, ["variable", "values", heading], self.values.iter().flatten().map(row))
    }
}
