//! Variables by the damage that losing one value does.

use std::fmt::{self, Display};

use csp_core::Network;
use serde::Serialize;

use super::figures::{Figures, chart};
use crate::picture::BarChart;
use crate::report::write_table;

#[derive(Serialize)]
pub struct Ranking {
    ranking: Vec<Rank>,
}

#[derive(Serialize)]
struct Rank {
    variable: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    margin: Option<u32>,
    #[serde(flatten)]
    damage: Figures,
}

impl Ranking {
    pub fn new(network: &'static Network, ranks: &[robust::fragility::Rank]) -> Self {
        let ranking = ranks.iter().map(|rank| Rank {
            variable: &network[rank.variable].name,
            margin: rank.margin,
            damage: Figures::of_network(rank.damage, rank.simulated),
        });
        Self { ranking: ranking.collect() }
    }

    pub fn chart(&self) -> BarChart {
        let rows = self.ranking.iter().map(|rank| (rank.variable, &rank.damage));
        chart("The damage if a variable loses one value at random", rows)
    }
}

impl Display for Ranking {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "complete: how many values lose their support if a variable loses one at random"
        )?;
        let Some(first) = self.ranking.first() else { return Ok(()) };
        let rows = self.ranking.iter().map(|rank| {
            let margin = rank.margin.map_or("-".into(), |margin| margin.to_string());
            rank.damage.row([rank.variable.into(), margin])
        });
        write_table(f, first.damage.header(["variable", "margin"]), rows)
    }
}
