//! `robust`, `fragility` and job shops, as a user runs them.

mod common;

use common::{Folder, model};
use serde_json::{Value, json};

/// `x[0] < x[1]` over 1..3. Only (1, 3) lets each move alone.
fn ordered() -> Folder {
    let variables = r#"<array id="x" size="[2]"> 1..3 </array>"#;
    Folder::new()
        .with("m.xml", &model(variables, r#"<intension id="less"> lt(x[0],x[1]) </intension>"#))
}

fn ask(folder: &Folder, arguments: &str) -> Value {
    folder.run(&format!("{arguments} --format json")).json()
}

#[track_caller]
fn assert_refused(folder: &Folder, arguments: &str, cause: &str) {
    let run = folder.run(arguments);
    assert!(run.code == Some(2) && run.out.is_empty() && run.err.contains(cause), "{run}");
}

#[test]
fn both_algorithms_give_the_plan_and_its_table() {
    for algorithm in ["auto", "super-mac"] {
        let answer = ask(&ordered(), &format!("robust m.xml -a 1 -b 0 --algorithm {algorithm}"));
        assert_eq!(answer["solution"], json!({"x[0]": 1, "x[1]": 3}));
        let row = |name: &str| json!({"break": [name], "changes": {name: 2}});
        assert_eq!(answer["repairs"], json!([row("x[0]"), row("x[1]")]));
    }
}

#[test]
fn each_side_condition_reaches_the_search() {
    let folder = ordered();
    for (flags, status) in [
        ("-a 2", "unsat"),
        ("--later", "unsat"),
        ("--later -b 1", "sat"),
        ("--delay 2 -b 1", "unsat"),
        ("--later --over x[0]", "sat"),
        ("--later --unbreakable x[1]=3", "sat"),
        ("--later -b 1 --frozen x[1]=1,2", "unsat"),
        ("--later --drop less", "sat"),
        ("--add x[0]!=1", "unsat"),
        ("--later --maximize", "optimal"),
    ] {
        assert_eq!(ask(&folder, &format!("robust m.xml {flags}"))["status"], status, "{flags}");
    }
    let status =
        |slack| ask(&folder, &format!("robust tasks.xml --later --slack {slack}"))["status"].take();
    assert_eq!([status(0), status(1)], ["unsat", "optimal"]);
}

#[test]
fn an_audit_is_worst_first_and_is_drawn() {
    let folder = ordered().with_plan(r#""x[0]": 1, "x[1]": 2"#);
    let audit = ask(&folder, "robust m.xml -a 2 --audit plan.json --svg audit.svg");
    assert_eq!((&audit["status"], &audit["survived"]), (&json!("complete"), &json!(2)));
    let changes = json!({"x[0]": 2, "x[1]": 3});
    assert_eq!(
        audit["repairs"][0],
        json!({"break": ["x[0]"], "changes": changes, "status": "optimal", "others": 1, "lower_bound": 1, "survives": false})
    );
    assert!(folder.read("audit.svg").contains(">x[0], x[1]</text>"));
    let late = ask(&folder, "robust m.xml --delay 2 --audit plan.json");
    assert_eq!(late["unrepairable"], json!([["x[0]"], ["x[1]"]]));
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let many = model(r#"<array id="x" size="[1000]"> 0 1 </array>"#, "");
    let folder = ordered().with_plan(r#""x[0]": 2, "x[1]": 2"#).with("many.xml", &many);
    for (arguments, cause) in [
        ("robust m.xml --audit plan.json", "less (line 3): "),
        ("robust m.xml --audit plan.json --svg ./plan.json", "would overwrite the plan"),
        ("robust m.xml --svg a.svg", "--audit"),
        ("robust m.xml --frozen x", "expected VARS=VALUES"),
        ("robust m.xml --slack 1", "needs an objective"),
        ("robust many.xml -a 5", "too many to check"),
        ("fragility m.xml --remove x[0]=4", "`x[0]` cannot lose 4 values, as it has only 3"),
        ("fragility m.xml --remove y=1", "unknown variable"),
        ("fragility m.xml --svg m.xml", "would overwrite the model"),
        ("fragility m.xml --svg out -o out", "would overwrite"),
    ] {
        assert_refused(&folder, arguments, cause);
    }
}

#[test]
fn fragility_keeps_its_figures_apart_and_names_what_it_leaves_out() {
    let folder = ordered();
    let losses = ask(&folder, "fragility m.xml --remove x[0]=3 --samples 5");
    let certain = json!({"value": 3, "one_round_bound": 1.0, "one_round_exact": 1.0,
        "propagated_estimate": 1.0, "one_round_sampled": 1.0, "propagated_sampled": 1.0});
    assert_eq!(losses["variables"][1]["values"][2], certain);
    assert_eq!(losses["total"]["wipe_outs"], 1.0);

    let ranking = ask(&folder, "fragility tasks.xml --add sum(start)+end<=99 --svg rank.svg");
    assert_eq!(ranking["ranking"].as_array().unwrap().len(), 3);
    assert_eq!(ranking["left_out"][0]["id"], "added[0]");
    assert_eq!(ranking["left_out"][0]["reason"], "nothing_on_pairs");
    assert!(folder.read("rank.svg").contains("1 constraint left out"));
}

#[test]
fn a_job_shop_is_converted_with_or_without_a_deadline() {
    // Machine 1 has six units of work, and can start at once.
    let folder =
        Folder::new().with("shop.txt", "# two by two\r\n2 2\r\n0 3\t1 2\r\n\r\n1 4 0 1\r\n");
    let solve = |flags: &str| {
        assert_eq!(
            folder.run(&format!("generate jobshop --from shop.txt -o m.xml {flags}")).code,
            Some(0)
        );
        ask(&folder, "solve m.xml")
    };
    assert_eq!(solve("")["objective"], 6);
    assert_eq!(
        [solve("--deadline 5"), solve("--deadline 6")].map(|mut it| it["status"].take()),
        ["unsat", "sat"]
    );
    assert_refused(
        &folder,
        "generate jobshop --from shop.txt --deadline 3",
        "longer than the deadline",
    );
    assert_refused(&folder, "generate jobshop --from shop.txt -o shop.txt", "would overwrite");
    for (text, cause) in [
        ("", "bad: there is no job shop"),
        ("2\n", "bad:1: expected the numbers of jobs and machines"),
        ("2 1\n0 3\n", "bad:1: the number of jobs is given as 2, but is 1"),
        ("1 2\n\n0 3 1\n", "bad:3: expected 4 numbers"),
        ("1 1\n1 3\n", "bad:2: machine 1 is not among 0..0"),
        ("1 1\n0 -3\n", "bad:2: `-3` is not an integer"),
    ] {
        assert_refused(&Folder::new().with("bad", text), "generate jobshop --from bad", cause);
    }
}
