//! The models of CP-SAT. The package for Python compares random ones with CP-SAT itself.

mod constraints;
mod forms;
mod plans;

use std::collections::BTreeSet;

use csp_core::{Expr, Network, Value};
use formats::{AnyModel, Error, Helpers, Opened};

/// The network, and what stands for each variable of the model.
fn open(proto: &[u8], helpers: Helpers) -> Result<(Network, Vec<Expr>), Error> {
    let Opened { model: AnyModel::Integer(network), cpsat } = Opened::cpsat(proto, helpers)? else {
        panic!("a model over integers")
    };
    Ok((network, cpsat.unwrap().variables))
}

fn network(text: &str) -> Network {
    formats::parse_model(text).unwrap()
}

/// A line for each variable, from its name and its bounds.
fn variables(declared: &[(&str, Value, Value)]) -> String {
    let line = |&(name, low, high): &(&str, _, _)| {
        format!("variables {{ name: {name:?} domain: [{low}, {high}] }}\n")
    };
    declared.iter().map(line).collect()
}

/// The text of a model. In a constraint, `$2` is short for the expression of variable 2.
fn model(declared: &[(&str, Value, Value)], constraints: &[&str]) -> String {
    let lines: String = constraints.iter().map(|it| format!("constraints {{ {it} }}\n")).collect();
    let expand =
        |text: String, x| text.replace(&format!("${x}"), &format!("{{ vars: {x} coeffs: 1 }}"));
    variables(declared) + &(0..10).fold(lines, expand)
}

/// The values of the model's own variables in each solution. They are the same with any helpers.
fn solutions(text: &str) -> BTreeSet<Vec<Value>> {
    let [hidden, planned] = [Helpers::Hidden, Helpers::Planned].map(|helpers| {
        let (network, terms) = open(text.as_bytes(), helpers).unwrap();
        let own = |values| terms.iter().map(|it| it.value(&values).unwrap().unwrap()).collect();
        testkit::solutions(&network).into_iter().map(own).collect::<BTreeSet<_>>()
    });
    assert_eq!(hidden, planned, "{text}");
    planned
}
