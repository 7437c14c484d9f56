//! Plan files: values for some of a model's variables.

mod json;

use csp_core::{Network, Plan, Value, VarId};

use crate::error::{Error, Result, quoted};
use crate::names::{Names, Scope};
use crate::{source, xcsp3};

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

/// Reads a plan for `network`: a JSON object with a `solution`, an XCSP3 `<instantiation>`, or a
/// solver's log with one on its `v` lines. Of several instantiations, the last counts.
pub fn parse_plan(text: &str, network: &Network) -> std::result::Result<PlanFile, Error> {
    let text = source::without_mark(text);
    let scope = Scope { network, names: &Names::of(network) };
    match text.trim_start().bytes().next() {
        Some(b'{') => json::parse(text, scope),
        Some(b'<') => xcsp3::parse_instantiations(text, scope),
        _ => xcsp3::parse_log(text, scope).unwrap_or_else(|| {
            let forms = "a JSON object with a `solution`, an <instantiation>, or `v` lines";
            Err(Error::malformed(format!("no plan found: expected {forms}")).at(1))
        }),
    }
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
