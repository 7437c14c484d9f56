//! `--remove`: each variable's expected loss, and each value's chance.

use std::fmt::{self, Display};

use csp_core::{Network, Value, Variable};
use robust::fragility::{self, Removals};
use serde::Serialize;

use super::figures::{Figures, Spread, chart, decimal};
use crate::picture::BarChart;
use crate::report::write_table;

#[derive(Serialize)]
pub struct Losses {
    total: Figures,
    variables: Vec<Exposure>,
}

#[derive(Serialize)]
struct Exposure {
    variable: &'static str,
    size: u64,
    removed: u64,
    #[serde(flatten)]
    loss: Figures,
    values: Vec<Chance>,
    #[serde(skip)]
    declared: &'static Variable,
}

#[derive(Serialize)]
struct Chance {
    value: Value,
    #[serde(flatten)]
    chance: Figures,
}

impl Losses {
    pub fn new(network: &'static Network, removals: &Removals, losses: &fragility::Losses) -> Self {
        let chance =
            |&(value, risk, sampled)| Chance { value, chance: Figures::new(risk, sampled) };
        let variables = network.variable_ids().zip(&losses.variables).map(|(x, it)| Exposure {
            variable: &network[x].name,
            declared: &network[x],
            size: it.size,
            removed: removals.get(&x).copied().unwrap_or(0),
            loss: Figures::new(it.loss, it.sampled),
            values: it.values.iter().map(chance).collect(),
        });
        Self {
            total: Figures::of_network(losses.total, losses.simulated),
            variables: variables.collect(),
        }
    }

    /// The variables that may lose something, worst first.
    fn exposed(&self) -> Vec<&Exposure> {
        let mut exposed: Vec<_> = self.variables.iter().filter(|it| !it.loss.is_zero()).collect();
        exposed.sort_by(|a, b| b.loss.propagated_estimate.total_cmp(&a.loss.propagated_estimate));
        exposed
    }

    pub fn chart(&self) -> BarChart {
        let rows = self.exposed().into_iter().map(|it| (it.variable, &it.loss));
        chart("What each variable loses through the removals", rows)
    }
}

impl Display for Losses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "complete: each variable's expected loss, and each value's chance of losing its support"
        )?;
        let mut rows = vec![self.total.row(["total".into(), String::new()])];
        for Exposure { variable, size, loss, values, declared, .. } in self.exposed() {
            rows.push(loss.row([(*variable).into(), format!("all {size}")]));
            let at_risk = values.iter().filter(|it| !it.chance.is_zero());
            rows.extend(
                at_risk.map(|it| it.chance.row([String::new(), declared.show(it.value).into()])),
            );
        }
        write_table(f, self.total.header(["variable", "value"]), rows.into_iter())?;
        if let Some(Spread { standard_error, wipe_outs }) = self.total.spread {
            let (error, percent) = (decimal(standard_error), 100.0 * wipe_outs);
            writeln!(
                f,
                "\nthe propagated total was sampled to ±{error}; {percent:.1}% of the samples emptied a domain"
            )?;
        }
        Ok(())
    }
}
