//! `solve --algorithm` with its flags and traces, and `generate`.

mod common;

use std::collections::BTreeSet;

use common::{Folder, model, repository};
use insta::assert_snapshot;
use serde_json::json;

const NAMES: [&str; 8] =
    ["bt", "cbj", "dbt", "min-conflicts", "dr-rand", "dr-mostdoubt", "dr-mindestroy", "dr-dual"];

fn colourings() -> Folder {
    let example = repository().join("docs/examples/colouring.xml");
    let edges = "<group> <intension> ne(%0,%1) </intension> <args> x[0] x[1] </args> \
        <args> x[1] x[2] </args> <args> x[1] x[3] </args> <args> x[2] x[3] </args> </group>";
    Folder::new()
        .with("sat.xml", &std::fs::read_to_string(example).unwrap())
        .with("unsat.xml", &model(r#"<array id="x" size="[4]"> 0 1 </array>"#, edges))
}

#[test]
fn the_trace_of_each_algorithm() {
    let (folder, mut seen) = (colourings(), BTreeSet::new());
    folder.run("generate colouring --vertices 7 --colours 3 --density 50 --seed 19 -o random.xml");
    for name in NAMES {
        let checked = "--consistency fc --variable-order input --value-order min --priority assign";
        let flags = if name == "min-conflicts" { "--step-limit 4" } else { checked };
        let traces = ["sat.xml", "unsat.xml", "random.xml"].map(|model| {
            let run =
                folder.run(&format!("solve {model} --algorithm {name} {flags} --trace t.txt"));
            format!("# {model}\n{}{run}\n", folder.read("t.txt"))
        });
        assert_snapshot!(name, traces.join("\n"));
        assert!(seen.insert(traces), "the models tell {name} from the others");
    }
}

#[test]
fn a_trace_as_json_lines() {
    let folder = colourings();
    folder.run("solve unsat.xml --algorithm dbt --value-order min --trace t.jsonl");
    let trace = folder.read("t.jsonl");
    assert!(trace.lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()));
    assert_snapshot!(trace);
}

#[test]
fn two_threads_write_one_trace() {
    let folder = colourings();
    folder.run("solve unsat.xml --algorithm dr-dual --threads 2 --trace t.txt");
    let trace = folder.read("t.txt");
    assert!(trace.contains("[solution] assign") && trace.contains("[proof] assign"), "{trace}");
}

#[test]
fn the_dual_search_switches_goals() {
    let folder = colourings();
    for (flags, goal) in [("0", "[proof]"), ("99", "[solution]"), ("99 --first proof", "[proof]")] {
        folder.run(&format!("solve sat.xml --algorithm dr-dual --switch-after {flags} --trace t"));
        assert!(folder.read("t").ends_with(&format!("{goal} solution\n")), "{flags}");
    }
}

#[test]
fn each_answer_says_whether_its_algorithm_is_complete() {
    let folder = Folder::new();
    let answer = |flags: &str| {
        let json = folder.run(&format!("solve tasks.xml --format json --algorithm {flags}")).json();
        json!([json["status"], json["objective"], json["complete"]])
    };
    for complete in ["bt", "cbj", "dbt", "dr-mindestroy", "dr-dual", "dr-rand --unassign latest"] {
        assert_eq!(answer(complete), json!(["optimal", 5, true]), "{complete}");
    }
    assert_eq!(answer("dr-mindestroy --priority on"), json!(["optimal", 5, false]));
    assert_eq!(answer("dr-dual --unassign oldest --weights ranked"), json!(["optimal", 5, true]));
    assert_eq!(answer("min-conflicts --step-limit 2000"), json!(["sat", 5, false]));
    assert_eq!(answer("dr-rand --step-limit 0"), json!(["unknown", null, false]));
}

#[test]
fn flags_that_cannot_be_honoured() {
    let folder = Folder::new();
    let errors = [
        "--algorithm dr",
        "--algorithm dr-rand --unassign best",
        "--consistency fc",
        "--trace t.txt",
        "--algorithm dbt --unassign oldest",
        "--algorithm min-conflicts --value-order min",
        "--algorithm dr-rand --switch-after 1",
        "--algorithm dr-rand --unassign oldest --weights age",
        "--algorithm dr-dual --unassign oldest --unassign random",
        "--algorithm bt --trace ./tasks.xml",
        "--algorithm bt --trace out -o out",
    ];
    let shown = errors
        .map(|flags| format!("$ {flags}\n{}", folder.run(&format!("solve tasks.xml {flags}"))));
    assert_snapshot!(shown.join("\n"));
    assert_eq!(folder.read("tasks.xml"), common::TASKS);
}

#[test]
fn generated_models_follow_their_seed_and_can_be_solved() {
    let folder = Folder::new();
    for family in
        ["random --variables 9", "clustered --forbidden 20", "latin", "colouring --colours 9"]
    {
        let model = |seed| folder.run(&format!("generate {family} --seed {seed}")).out;
        assert!(model(1) == model(1) && model(1) != model(2), "{family}");
        assert_eq!(folder.run_on(&model(1), "solve -").code, Some(0), "{family}");
    }
    folder.run("generate queens --size 6 -o queens.xml");
    assert_eq!(folder.run("count queens.xml --format json").json()["count"], "4");
}

#[test]
fn impossible_parameters_are_refused() {
    let cases = [
        ("random --values 2 --forbidden 5", "more pairs of values are forbidden than exist"),
        ("clustered --variables 3", "clusters must number from 1 to the variables"),
        ("colouring --density 101", "a percentage must lie between 0 and 100"),
        ("queens --size 0", "sizes must be at least 1"),
        (
            "latin --order 99999999999",
            "that is too large: over ten million pairs or tuples to list",
        ),
    ];
    for (arguments, cause) in cases {
        let run = Folder::new().run(&format!("generate {arguments}"));
        assert_eq!(run.to_string(), format!("[stderr] error: {cause}\n[exit 2]"));
    }
}
