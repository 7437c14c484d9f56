//! `replan count`, `enumerate` and `solve --encoding`, from arguments to output.

mod common;

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use common::{Folder, Run, model, replan};
use insta::assert_snapshot;
use serde_json::{Value as Json, json};

/// `star.xml` has 12 solutions in three boxes, and `free.xml` 10^30 in one.
fn folder() -> Folder {
    let star = model(
        r#"<array id="x" size="[3]"> 0..2 </array>"#,
        "<intension> ne(x[0],x[1]) </intension> <intension> ne(x[0],x[2]) </intension>",
    );
    let free = model(r#"<array id="x" size="[30]"> 0..9 </array>"#, "");
    Folder::new().with("star.xml", &star).with("free.xml", &free)
}

fn json_lines(text: &str) -> Vec<Json> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn every_algorithm_counts_and_lists_the_same() {
    let folder = folder();
    for (name, _) in fullgraph::Algorithm::NAMED {
        let run = |command| folder.run(&format!("{command} star.xml --algorithm {name}")).out;
        assert_eq!(run("count --cache-limit 0"), "complete: 12 solutions\n");
        assert_eq!(run("count --over x[1..2] --over x[1]"), "complete: 9 solutions\n");
        let listed = run("enumerate --over x[2] --add x[0]==1");
        let mut lines: Vec<_> = listed.lines().collect();
        lines.sort_unstable();
        assert_eq!(lines, ["x[2]=0", "x[2]=2"]);
    }
    let unknown = folder.run("count star.xml --over y");
    assert!(unknown.code == Some(2) && unknown.err.starts_with("error: --over 'y': "), "{unknown}");
}

#[test]
fn closed_options_have_a_count_of_zero() {
    let run = folder().run("count star.xml --values --over x[0] --add x[1]==1 --format json");
    let row =
        |value, count| json!({"variable": "x[0]", "low": value, "high": value, "count": count});
    assert_eq!(run.json()["values"], json!([row(0, "1"), row(1, "0"), row(2, "1")]));
}

#[test]
fn boxes_as_text_and_as_json_lines() {
    let (folder, command) = (folder(), "enumerate star.xml --boxes --algorithm mac-cpr");
    assert_snapshot!(folder.run(command), @r"
    [stderr] complete: 12 solutions
    x[0]=0 x[1]=1..2 x[2]=1..2
    x[0]=1 x[1]=0,2 x[2]=0,2
    x[0]=2 x[1]=0..1 x[2]=0..1
    [exit 0]
    ");
    let lines = json_lines(&folder.run(&format!("{command} --format json --limit 2")).out);
    let label = json!([[0, 0], [2, 2]]);
    let second = json!({"box": {"x[0]": [[1, 1]], "x[1]": label, "x[2]": label}, "size": "4"});
    assert_eq!((lines.len(), &lines[1]), (3, &second));
    assert_eq!((&lines[2]["status"], &lines[2]["count"]), (&json!("sat"), &json!("8")));
}

#[test]
fn each_json_line_is_a_plan_and_the_file_is_replaced_whole() {
    let folder = folder();
    let run = folder.run("enumerate star.xml --format json -o all.jsonl");
    assert_eq!((&run.json()["status"], &run.json()["count"]), (&json!("complete"), &json!("12")));
    let all = folder.read("all.jsonl");
    assert_eq!(json_lines(&all).len(), 13);
    assert_eq!(folder.run_on(all.lines().nth(7).unwrap(), "check star.xml -").code, Some(0));

    assert_eq!(folder.run("enumerate star.xml --over y -o all.jsonl").code, Some(2));
    assert_eq!(folder.read("all.jsonl"), all);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 4, "a draft was left behind");
}

#[test]
fn limits_stop_it_within_one_box() {
    let folder = folder();
    let run = folder.run("enumerate free.xml --limit 3");
    assert_eq!((run.code, run.out.lines().count()), (Some(0), 3));
    assert_eq!(run.err, "sat: stopped as asked after 3 solutions\n");

    let run = folder.run("enumerate free.xml --time-limit 0.05 --format json -o some.jsonl");
    assert_eq!((run.code, &run.json()["status"]), (Some(3), &json!("unknown")));
    assert_eq!(run.json()["count"], (folder.read("some.jsonl").lines().count() - 1).to_string());
}

#[test]
fn a_closed_pipe_stops_it_in_silence() {
    let folder = folder();
    let mut command = replan(folder.path(), "enumerate free.xml");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(first.starts_with("x[0]=0 x[1]=0 "));
    assert_eq!(Run::from(child.wait_with_output().unwrap()).to_string(), "[exit 0]");
}

#[test]
fn an_encoding_gives_the_same_answers() {
    let folder = folder().with_plan(r#""x[0]": 2, "x[1]": 1, "x[2]": 0"#);
    let direct = folder.run("solve tasks.xml --format json").json();
    for name in ["dual", "hidden"] {
        let run = |rest| folder.run(&format!("solve --encoding {name} {rest}"));
        assert_eq!(run("tasks.xml --format json").json(), direct);
        assert_eq!(run("tasks.xml --algorithm cbj --add end<5").code, Some(1));
        assert_eq!(run("tasks.xml --add end>9").code, Some(1));
        assert_eq!(run("star.xml --hint plan.json").out, "sat\nx[] = 2 1 0\n");
    }
    assert_snapshot!(folder.run("solve free.xml --encoding dual --add sum(x)==9"), @r"
    [stderr] error: free.xml: constraint added[0]: the encoding is too large: up to 10^32 table entries, and the limit is 20000000
    [exit 2]
    ");
}
