//! `replan repair --algorithm epdb`, from arguments to output.

mod common;

use common::{Folder, model};

/// A plan whose nearest repair changes `x[0]`, the variable in the most constraints.
fn folder() -> Folder {
    let rules = ["ne(x[0],x[1])", "eq(x[1],x[2])", "le(x[0],x[3])", "le(x[0],x[4])"];
    let rules = rules.map(|rule| format!("<intension> {rule} </intension>")).concat();
    (Folder::new().with("m.xml", &model(r#"<array id="x" size="[5]"> 0 1 </array>"#, &rules)))
        .with_plan(r#""x[0]": 0, "x[1]": 0, "x[2]": 0, "x[3]": 1, "x[4]": 1"#)
}

#[test]
fn each_heuristic_repairs_and_claims_only_what_is_proved() {
    let folder = folder();
    for (flags, status, distance) in [
        ("nearest", "optimal", 1),
        ("epdb", "sat", 2),
        ("epdb --heuristic deg", "sat", 2),
        ("epdb --heuristic pdeg --pdeg-depth 2", "sat", 2),
        ("epdb --heuristic dom", "sat", 2),
        ("epdb --heuristic conf", "sat", 2),
        ("epdb --heuristic dom/wdeg", "sat", 2),
    ] {
        let run =
            folder.run(&format!("repair m.xml --from plan.json --format json --algorithm {flags}"));
        let json = run.json();
        assert!(json["status"] == status && json["distance"] == distance, "{flags}: {run}");
        assert_eq!(run.out.contains(r#""checks": 0"#), flags == "nearest", "{flags}: {run}");
    }
}

#[test]
fn a_flag_without_effect_is_an_error() {
    let folder = folder();
    for (flags, complaint) in [
        ("--heuristic pdeg", "--heuristic needs --algorithm epdb"),
        ("--algorithm nearest --pdeg-depth 2", "--pdeg-depth needs --algorithm epdb"),
        ("--algorithm epdb --heuristic dom --pdeg-depth 2", "--pdeg-depth needs --heuristic pdeg"),
    ] {
        let run = folder.run(&format!("repair m.xml --from plan.json {flags}"));
        assert_eq!(run.to_string(), format!("[stderr] error: {complaint}\n[exit 2]"));
    }
}
