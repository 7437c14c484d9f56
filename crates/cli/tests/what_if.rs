//! `--add` and `--drop`, the wishes of `repair`, and `replan explain`.

mod common;

use common::{Folder, TASKS, model};
use insta::assert_snapshot;
use serde_json::json;

/// `x[0] < x[1] < x[2]` from 0 to 3, as the group `rise`.
fn rising() -> Folder {
    let group = "<group id='rise'> <intension> lt(%0,%1) </intension>\n\
                 <args> x[0] x[1] </args>\n<args> x[1] x[2] </args> </group>";
    Folder::new()
        .with("m.xml", &model("<array id='x' size='[3]'> 0..3 </array>", group))
        .with_plan(r#""x[0]": 0, "x[1]": 1, "x[2]": 2"#)
}

#[test]
fn edits_reach_every_command() {
    let folder = rising();
    let count = |edits: &str| {
        folder.run(&format!("count m.xml --format json {edits}")).json()["count"].clone()
    };
    assert_eq!(count(""), "4");
    assert_eq!(count("--drop rise[0]"), "24");
    assert_eq!(count("--drop rise --drop rise[0]"), "64");
    assert_eq!(count("--drop rise --add <allDifferent>x[]</allDifferent> --add -x[0]==0"), "6");
    assert_eq!(folder.run("solve m.xml --add sum(x)==6").out, "sat\nx[] = 1 2 3\n");
    assert_snapshot!(folder.run("check m.xml plan.json --add x[0]==0 --add x[1]!=1"), @r"
    invalid: 1 violation
    added[1]: x[1]!=1
      with x[1] = 1
    [exit 1]
    ");
}

#[test]
fn bad_edits_and_wishes_are_refused() {
    let folder = rising().with("part.json", r#"{"solution": {"x[0]": 0}}"#);
    for (arguments, message) in [
        ("plan.json --drop ris", "--drop 'ris': no constraint or group has this id"),
        ("plan.json --drop rise[2]", "--drop 'rise[2]': no constraint or group has this id"),
        ("plan.json --add x[0]<y", "--add 'x[0]<y': column 6: unknown variable `y`"),
        ("plan.json --pin y", "--pin 'y': column 1: unknown variable `y`"),
        ("part.json --pin x[1..2]", "--pin 'x[1..2]': the plan has no value for x[1], x[2]"),
        ("part.json --over x[1]", "--over 'x[1]': the plan has no value for x[1]"),
        ("plan.json --weight x", "expected VARS=N"),
        ("plan.json --weight x=-1", "a weight is an integer from 0"),
        ("plan.json --within 5%", "--within 5%: the model has no objective"),
        ("plan.json --within -5%", "expected a percentage"),
        ("plan.json --within 0.05", "expected a percentage"),
    ] {
        let run = folder.run(&format!("repair m.xml --from {arguments}"));
        assert!(run.code == Some(2) && run.err.contains(message), "{arguments}: {run}");
    }
}

#[test]
fn pins_weights_and_over_choose_the_repair() {
    let pair = model(
        "<var id='a'> 0 1 </var> <var id='b'> 0 1 </var>",
        "<allDifferent> a b </allDifferent>",
    );
    let folder = Folder::new().with("m.xml", &pair).with_plan(r#""a": 0, "b": 0"#);
    for (wishes, distance, a) in [
        ("--pin a", 1, 0),
        ("--pin b --pin b", 1, 1),
        ("--weight a,b=7 --weight a=3", 3, 1),
        ("--weight b=0", 0, 0),
        ("--over b", 0, 1),
        ("--over b --pin a", 1, 0),
    ] {
        let json =
            folder.run(&format!("repair m.xml --from plan.json --format json {wishes}")).json();
        let found = (&json["status"], &json["distance"], &json["solution"]["a"]);
        assert_eq!(found, (&json!("optimal"), &json!(distance), &json!(a)), "{wishes}");
    }
    assert_snapshot!(folder.run("repair m.xml --from plan.json --weight a=2 --weight b=5"), @r"
    optimal: 1 change at a cost of 2, and no repair costs less
    a  0 → 1
    [exit 0]
    ");
}

#[test]
fn a_plan_that_holds_comes_back_whole_despite_over() {
    let folder = rising().with_plan(r#""x[0]": 0, "x[1]": 2, "x[2]": 3"#);
    let json = folder.run("repair m.xml --from plan.json --over x[0] --format json").json();
    assert_eq!(json["solution"], json!({"x[0]": 0, "x[1]": 2, "x[2]": 3}));
}

#[test]
fn a_failed_repair_names_the_clash() {
    let (folder, command) = (rising(), "repair m.xml --from plan.json --add x[0]==1 --pin x[1]");
    assert_snapshot!(folder.run(command), @r"
    unsat: 3 constraints clash, and each is needed for that
      rise[0] (line 4): lt(x[0],x[1])
      added[0]: x[0]==1
      pin x[1]: x[1] == 1
    [exit 1]
    ");
    let json = folder.run(&format!("{command} --format json")).json();
    let pin = json!({"id": "pin x[1]", "line": null, "text": "x[1] == 1"});
    assert_eq!((&json["minimal"], &json["conflict"][2]), (&json!(true), &pin));
}

#[test]
fn within_allows_exactly_its_margin_on_the_worse_side() {
    for (sense, old, margin, worst) in [
        ("minimize", 100, "29%", 129),
        ("minimize", -100, "2.5%", -98),
        ("minimize", 0, "50%", 0),
        ("maximize", 100, "10%", 90),
        ("maximize", -100, "150%", -250),
    ] {
        let objective = format!("<objectives> <{sense}> z </{sense}> </objectives> </instance>");
        let text = model("<var id='z'> -999..999 </var>", "").replace("</instance>", &objective);
        let folder = Folder::new().with("m.xml", &text).with_plan(&format!(r#""z": {old}"#));
        let worse = if sense == "minimize" { 1 } else { -1 };
        for (z, status) in [(worst, "optimal"), (worst + worse, "unsat"), (-900 * worse, "optimal")]
        {
            let command = format!("repair m.xml --from plan.json --format json --within {margin}");
            let json = folder.run(&format!("{command} --add z=={z}")).json();
            let found = (&json["status"], &json["old_objective"]);
            assert_eq!(found, (&json!(status), &json!(old)), "{sense} from {old} to {z}");
        }
    }
}

#[test]
fn the_old_objective_is_stated_or_computed() {
    let folder = Folder::new()
        .with_plan(r#""start[0]": 1"#)
        .with("stated.json", r#"{"objective": 5, "solution": {"start[0]": 1}}"#);
    assert_snapshot!(folder.run("repair tasks.xml --from plan.json --within 0%"), @r"
    [stderr] error: --within 0%: the plan states no `objective`, and its values do not give one
    [exit 2]
    ");
    assert_snapshot!(folder.run("repair tasks.xml --from stated.json --within 10% --pin start"), @r"
    [stderr] warning: --pin 'start': the plan has no value for start[1], left free
    unsat: 4 constraints clash, and each is needed for that
      order (line 4): le(add(start[0],3),start[1])
      c2 (line 5): le(add(start[1],2),end)
      pin start[0]: start[0] == 1
      within 10%: objective <= 5
    [exit 1]
    ");
    let run = folder.run("repair tasks.xml --from stated.json --within 20%");
    assert!(run.out.contains("objective: 5 → 6\n"), "{run}");
}

#[test]
fn explain_in_each_status() {
    let folder = Folder::new().with("no.xml", &TASKS.replace("0..6", "0..1"));
    assert_snapshot!(folder.run("explain no.xml"), @r"
    unsat: 1 constraint cannot hold
      c2 (line 5): le(add(start[1],2),end)
    dropping 1 constraint gives a solution, and no fewer will do
      c2 (line 5): le(add(start[1],2),end)
    [exit 1]
    ");
    let culprit = json!([{"id": "c2", "line": 5, "text": "le(add(start[1],2),end)"}]);
    assert_eq!(
        folder.run("explain no.xml --format json").json(),
        json!({
            "format": 1, "status": "unsat",
            "conflict": culprit, "minimal": true, "relax": culprit, "smallest": true,
        })
    );
    let dropped = folder.run("explain no.xml --drop c2");
    assert_eq!(dropped.to_string(), "sat: the model has a solution\n[exit 0]");
    assert_eq!(folder.run("explain no.xml --time-limit 0").code, Some(3));
}

#[test]
fn free_variables_that_need_not_move_keep_their_values() {
    let folder = rising().with_plan(r#""x[0]": 0, "x[1]": 2, "x[2]": 3"#);
    let command = "repair m.xml --from plan.json --over x[0] --add x[0]!=0 --format json";
    assert_eq!(folder.run(command).json()["solution"], json!({"x[0]": 1, "x[1]": 2, "x[2]": 3}));
}
