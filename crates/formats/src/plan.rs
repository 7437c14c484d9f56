//! Plan files: values for some of a model's variables.

mod csv;
mod datum;
mod dzn;
mod json;
mod log;
mod minizinc;

use csp_core::{Network, Plan, Value, VarId};

pub use self::csv::write_csv;
use crate::error::{Error, Result, quoted};
use crate::names::{Names, Scope};
use crate::{source, xcsp3};

const NO_PLAN: &str = "no plan found: expected a JSON object with a `solution`, an <instantiation>, \
    `v` lines, MiniZinc's output as JSON or dzn, or CSV with `variable,value` rows or a grid";

/// What a plan file says about a network.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlanFile {
    /// The values of the variables that the network has.
    pub plan: Plan,
    /// The objective value that the file states, unchecked.
    pub objective: Option<Value>,
    /// The names in the file that the network lacks, in the file's order.
    pub unknown: Vec<String>,
}

/// Reads a plan for `network`: a JSON object with a `solution`, an XCSP3 `<instantiation>`, a
/// solver's log with one on its `v` lines, what MiniZinc prints as JSON or as data, or CSV as
/// [`write_csv`] or a spreadsheet writes it. Of several solutions, the last counts.
pub fn parse_plan(text: &str, network: &Network) -> std::result::Result<PlanFile, Error> {
    let text = &*log::without_colours(source::without_mark(text));
    let scope = Scope { network, names: &Names::of(network) };
    match text.trim_start().bytes().next() {
        Some(b'<') => xcsp3::parse_instantiations(text, scope),
        Some(b'{') => json::parse(text, scope).or_else(|error| {
            if json::has_solution(text) {
                Err(error)
            } else {
                minizinc::parse(text, scope).unwrap_or(Err(error))
            }
        }),
        _ => {
            let is_table = csv::stated_delimiter(text).is_some();
            let is_log = text.contains("<instantiation");
            (!is_table)
                .then(|| minizinc::parse(text, scope))
                .flatten()
                .or_else(|| minizinc::verdict(text).map(|verdict| Err(verdict.at(1))))
                .or_else(|| (!is_log).then(|| csv::parse(text, scope)).flatten())
                .or_else(|| log::parse(text, scope))
                .unwrap_or_else(|| Err(Error::malformed(NO_PLAN).at(1)))
        }
    }
}

/// An integer, also when written `3.0`, as data frames export it, while that is still exact.
fn whole_number(text: &str) -> Option<Value> {
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    let whole =
        || text.parse().ok().filter(|number: &f64| number.fract() == 0.0 && number.abs() < EXACT);
    text.parse().ok().or_else(|| whole().map(|number| number as Value))
}

impl PlanFile {
    pub(crate) fn set(&mut self, variable: VarId, value: Value, network: &Network) -> Result<()> {
        match self.plan.set(variable, value) {
            Some(old) if old != value => {
                let name = quoted(&network[variable].name);
                Err(Error::malformed(format!("{name} is given both {old} and {value}")))
            }
            _ => Ok(()),
        }
    }
}
