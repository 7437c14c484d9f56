//! `replan check`, and through it how every command meets bad input.

mod common;

use common::{Folder, TASKS, model};
use insta::assert_snapshot;
use serde_json::json;

const GOOD: &str = r#""start[0]": 1, "start[1]": 4, "end": 6"#;

#[test]
fn a_valid_plan() {
    let folder = Folder::new().with_plan(GOOD);
    assert_snapshot!(folder.run("check tasks.xml plan.json"), @r"
    valid
    objective: 6
    [exit 0]
    ");
    assert_eq!(
        folder.run_on(TASKS, "check - plan.json --format json").json(),
        json!({"format": 1, "status": "valid", "violations": [], "missing": [], "objective": 6})
    );
}

#[test]
fn violations_have_their_id_line_and_values() {
    let folder = Folder::new().with_plan(r#""start[0]": 3, "start[1]": 5, "end": 6"#);
    assert_snapshot!(folder.run("check tasks.xml plan.json"), @r"
    invalid: 3 violations
    start[1]: start[1] in {0..4}
      with start[1] = 5
    order (line 4): le(add(start[0],3),start[1])
      with start[0] = 3, start[1] = 5
    c2 (line 5): le(add(start[1],2),end)
      with start[1] = 5, end = 6
    objective: 6
    [exit 1]
    ");
    assert_eq!(
        folder.run("check tasks.xml plan.json --format json").json()["violations"][2],
        json!({"id": "c2", "line": 5, "text": "le(add(start[1],2),end)", "values": {"start[1]": 5, "end": 6}})
    );
}

#[test]
fn a_partial_plan_is_blamed_only_for_what_it_says() {
    let folder = Folder::new().with_plan(r#""start[0]": 0, "start[1]": 3, "strat": 1"#);
    assert_snapshot!(folder.run("check tasks.xml plan.json"), @r"
    [stderr] warning: plan.json: skipped 1 name that the model lacks: strat; did you mean `start` for `strat`?
    invalid: the plan is incomplete
    no value for end
    [exit 1]
    ");
    let idle = TASKS.replace("</variables>", r#"<var id="idle"> 1 2 </var></variables>"#);
    assert_eq!(Folder::new().with_plan(GOOD).run_on(&idle, "check - plan.json").code, Some(0));
}

#[test]
fn objectives_are_computed_and_never_believed() {
    let log = "v <instantiation cost='2'><list> start[] end </list>\nv <values> 0 3 5 </values></instantiation>";
    assert_snapshot!(Folder::new().run_on(log, "check tasks.xml -"), @r"
    [stderr] warning: <stdin>: it states the objective 2, but has 5
    valid
    objective: 5
    [exit 0]
    ");
    let undefined = TASKS.replace("<minimize> end", "<minimize> div(1,sub(end,6))");
    let run = Folder::new().with_plan(GOOD).run_on(&undefined, "check - plan.json --format json");
    assert_eq!((run.code, &run.json()["violations"][0]["id"]), (Some(1), &json!("objective")));
}

#[test]
fn bad_input_exits_2_with_file_line_and_cause() {
    let end = r#"<var id="end"> 6 </var>"#;
    let folder = Folder::new()
        .with_plan(GOOD)
        .with("cut.xml", &TASKS[..TASKS.find("</constraints>").unwrap()])
        .with("typo.xml", &TASKS.replace("2),end)", "2),edn)"))
        .with("stretch.xml", &model(end, "<stretch/>"))
        .with("huge.xml", &model(end, "<intension> gt(pow(end,99),0) </intension>"))
        .with("end.json", r#"{"solution": {"end": 6}}"#)
        .with("other.json", r#"{"solution": {"a": 1, "b": 2}}"#)
        .with("text.json", "{\"solution\":\n{\"end\": \"late\"}}");
    for (arguments, message) in [
        ("absent.xml plan.json", "absent.xml: cannot read: "),
        ("cut.xml plan.json", "cut.xml:5: the file ends inside the <constraints> of line 3"),
        ("typo.xml plan.json", "typo.xml:5: unknown variable `edn`"),
        ("stretch.xml plan.json", "stretch.xml:3: the constraint <stretch> is not supported"),
        ("huge.xml end.json", "huge.xml:3: constraint c1: a sum, product or power is too large"),
        (
            "tasks.xml other.json",
            "other.json: the plan names no variable of the model (it has a, b)",
        ),
        ("tasks.xml text.json", "text.json:2: `end` must be an integer"),
        ("plan.json tasks.xml", "plan.json:1: this JSON is not FlatZinc"),
        ("- -", "the model and the plan cannot both"),
        ("tasks.xml plan.json -o tasks.xml", "tasks.xml: the result would overwrite the model"),
        ("tasks.xml plan.json -o no/such.json", "no/such.json: cannot write: "),
        ("tasks.xml plan.json --time-limit -1", "invalid value '-1'"),
        ("tasks.xml plan.json --time-limit nan", "invalid value 'nan'"),
        ("tasks.xml plan.json --threads 0", "invalid value '0'"),
        ("tasks.xml plan.json --format xcsp", "invalid value 'xcsp'"),
    ] {
        let run = folder.run(&format!("check {arguments}"));
        assert!(run.err.starts_with(&format!("error: {message}")), "{arguments}: {}", run.err);
        assert_eq!((run.code, &*run.out), (Some(2), ""), "{arguments}");
    }
    assert_eq!(folder.read("tasks.xml"), TASKS);
}
