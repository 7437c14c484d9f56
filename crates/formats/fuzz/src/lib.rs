//! What the fuzz targets share. A reader may refuse any text, but must not panic, hang or bloat.

use std::sync::LazyLock;

use csp_core::{Assignment, Network};

/// A model for plans and typed constraints to speak of.
pub static MODEL: LazyLock<Network> = LazyLock::new(|| {
    let text = "var 0..3: a; var 0..3: b; var 0..3: c; var 0..3: d; var bool: p :: output_var;
        var -9..9: y :: output_var; var set of 1..2: s :: output_var;
        array [1..4] of var int: g :: output_array([1..2, 1..2]) = [a, b, c, d]; solve satisfy;";
    let mut network = formats::parse_model(text).expect("the model is sound");
    network.array("x", &[2, 3], 0..=3);
    let mut shift = csp_core::Variable::new("shift", 1..=2);
    shift.labels = Some(csp_core::Labels::new(1, ["Early".into(), "Late".into()]));
    network.declare(shift);
    network
});

pub fn read_model(text: &str) {
    formats::parse_model(text).iter().for_each(use_model);
}

/// Does with a model what every command does.
pub fn use_model(network: &Network) {
    let lowest = |variable: &csp_core::Variable| variable.domain.bounds().unwrap_or_default().0;
    let values: Assignment = network.variables().iter().map(lowest).collect();
    _ = network.check(&values);
    network.constraint_ids().for_each(|id| _ = network.text(id));
}
