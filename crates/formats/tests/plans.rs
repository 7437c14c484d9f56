//! Plan files in each form.

mod common;

use csp_core::{Assignment, Network};
use formats::parse_plan;

/// The variables are `x[0]`, `x[2]` and `y`.
fn network() -> Network {
    let variables = r#"<array id="x" size="[3]"><domain for="x[0] x[2]"> 0..5 </domain></array>
                       <var id="y"> 0..5 </var>"#;
    formats::parse_model(&common::instance(variables, "", "")).unwrap()
}

#[track_caller]
fn reads(text: &str, values: [Option<i64>; 3], objective: Option<i64>, unknown: &[&str]) {
    let network = network();
    let file = parse_plan(text, &network).unwrap();
    assert_eq!(network.variable_ids().map(|x| file.plan.get(x)).collect::<Vec<_>>(), values);
    assert_eq!(file.objective, objective);
    assert_eq!(file.unknown, unknown);
}

#[test]
fn json() {
    reads(
        r#"{"status": "sat", "solution": {"y": -9, "z": 1, "x[1]": 0, "x[2]": 4.0}, "objective": 7}"#,
        [None, Some(4), Some(-9)],
        Some(7),
        &["z", "x[1]"],
    );
}

#[test]
fn instantiations_with_and_without_their_holes() {
    let plan = |list, values| {
        format!("<instantiation><list> {list} </list><values> {values} </values></instantiation>")
    };
    reads(&plan("x[] y", "1 * 2 3"), [Some(1), Some(2), Some(3)], None, &[]);
    reads(&plan("x[] y", "1x2 *"), [Some(1), Some(1), None], None, &[]);
    reads(&plan("z y", "1 2"), [None, None, Some(2)], None, &["z"]);
    let written =
        formats::write_instantiation(&network(), &Assignment::from(vec![5, 4, 3]), Some(-2));
    reads(&written, [Some(5), Some(4), Some(3)], Some(-2), &[]);
}

#[test]
fn the_last_solution_of_a_log_counts() {
    let log = "c starting\nv <instantiation><list>y</list><values>5</values></instantiation>\no 2\n\
               s OPTIMUM FOUND\nv <instantiation id='sol2' type='optimum' cost='2'>\n\
               v   <list> y </list>\nc a <remark>\nv   <values> 2 </values>\nv </instantiation>\n";
    reads(log, [None, None, Some(2)], Some(2), &[]);
}

#[test]
fn a_coloured_log_reads_as_a_plain_one() {
    let log = "\x1b[92ms SATISFIABLE\x1b[0m\n\x1b[1;92m\nv\x1b[m  <instantiation><list>y</list>\n\
               \x1b[32mv <values>5</values></instantiation>\x1b[0m\n";
    reads(log, [None, None, Some(5)], None, &[]);
}

#[test]
fn bad_plans_have_a_line_and_a_cause() {
    for (text, line, cause) in [
        ("", 1, "no plan found"),
        ("s UNSATISFIABLE", 1, "no plan found"),
        ("{\"status\": \"unsat\"}", 1, "has no `solution`"),
        ("{\"solution\":\n [1, 2]}", 2, "an object from names to integers"),
        ("{\"solution\": {\n\"y\": 1.5, \"x[0]\": 1}}", 2, "`y` must be an integer, not `1.5`"),
        ("{\"solution\": {\"y\": 9223372036854775808}}", 1, "must be an integer"),
        ("{\"solution\": {\"y\": 1,\n\"y\": 2}}", 2, "`y` is given both 1 and 2"),
        ("{\"solution\": {\n\"y\": 1", 2, "malformed JSON"),
        ("{\"solution\": {}}\n{}", 2, "malformed JSON"),
        ("<instance></instance>", 1, "expected <instantiation>"),
        ("c\nv <instantiation><list>x[]</list>\nv <values>1</values></instantiation>", 3, "not 2"),
        ("<instantiation><list>z[]</list><values>1</values></instantiation>", 1, "`z[]`"),
    ] {
        let error = parse_plan(text, &network()).unwrap_err();
        assert!(error.cause().contains(cause), "{text}: {error}");
        assert_eq!(error.line(), Some(line), "{text}: {error}");
    }
}
