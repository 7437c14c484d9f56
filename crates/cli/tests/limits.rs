//! Files that ask for too much are refused in little memory, and a plan outlives a full disk.
#![cfg(target_os = "linux")]

mod common;

use common::{Folder, Run, model, repository};

/// Runs replan after `ulimit`.
fn limited(folder: &Folder, limit: &str, arguments: &str) -> Run {
    let script = format!("ulimit {limit}; exec \"$0\" {arguments}");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_replan")]).current_dir(folder.path());
    shell.output().unwrap().into()
}

/// The address space, in kilobytes. The worker's stack alone reserves a quarter of it.
const MEMORY_CAP: &str = "-v 1000000";

#[test]
fn a_model_past_a_limit_is_refused() {
    let x = r#"<array id="x" size="[9]"> 0..99 </array>"#;
    let nested = |open: &str, middle: &str, close: &str| {
        [&open.repeat(200_000), middle, &close.repeat(200_000)].concat()
    };
    let entities: String =
        (1..30).map(|n| format!("<!ENTITY e{n} \"&e{0};&e{0};&e{0};\">", n - 1)).collect();
    for (text, cause) in [
        (model(r#"<array id="x" size="[99999][99999]"> 0 1 </array>"#, ""), "variables"),
        (
            model(
                x,
                "<sum><list>x[]</list><coeffs>1x9999999999</coeffs><condition>(le,1)</condition></sum>",
            ),
            "entries",
        ),
        (model(x, &format!("<intension>{}</intension>", nested("not(", "x[0]", ")"))), "operators"),
        (model(x, &nested("<block>", "", "</block>")), "inside one another"),
        (
            format!("<!DOCTYPE instance [<!ENTITY e0 \"1\">{entities}]>{}", model(x, "&e29;")),
            "DOCTYPE",
        ),
        (
            format!("<!DOCTYPE instance [<!ENTITY e SYSTEM \"tasks.xml\">]>{}", model(x, "&e;")),
            "DOCTYPE",
        ),
        (
            format!("var 1..2: y; solve :: {} satisfy;", nested("f([", "", "])")),
            "inside one another",
        ),
        ("var set of 1..9999999999: s :: output_var; solve satisfy;".into(), "members"),
        ("p edge 9999999999 0".into(), "variables"),
    ] {
        let run = limited(&Folder::new().with("big", &text), MEMORY_CAP, "solve big");
        assert!(run.code == Some(2) && run.err.contains(cause), "{cause}: {}", run.err);
    }
}

#[test]
fn a_table_past_the_limit_is_not_made() {
    let wide =
        model(r#"<array id="x" size="[9]"> 0..99 </array>"#, "<allDifferent> x[] </allDifferent>");
    let run = limited(
        &Folder::new().with("wide.xml", &wide),
        MEMORY_CAP,
        "solve wide.xml --encoding dual",
    );
    assert!(run.code == Some(2) && run.err.contains("table entries"), "{}", run.err);
}

#[test]
fn a_file_past_the_limit_is_not_read() {
    let folder = Folder::new();
    std::fs::File::create(folder.path().join("sparse")).unwrap().set_len(3 << 30).unwrap();
    // Each is 48 MB of spaces.
    for name in ["spaces.xz", "spaces.lzma"] {
        let fixture = repository().join("crates/cli/tests/fixtures").join(name);
        std::fs::copy(fixture, folder.path().join(name)).unwrap();
    }
    for name in ["sparse", "spaces.xz", "spaces.lzma"] {
        let run = limited(&folder, MEMORY_CAP, &format!("solve {name}"));
        assert!(run.code == Some(2) && run.err.contains("more than"), "{name}: {}", run.err);
    }
}

#[test]
fn a_request_past_the_limit_is_skipped() {
    let requests = format!("{}\n{{\"op\": \"solve\"}}\n", "[".repeat(40 << 20));
    let run = limited(
        &Folder::new().with("requests", &requests),
        MEMORY_CAP,
        "live tasks.xml < requests",
    );
    let replies: Vec<_> = run.out.lines().collect();
    assert!(replies[0].contains("longer than") && replies[1].contains("optimal"), "{run}");
}

#[test]
fn a_plan_that_cannot_be_written_leaves_the_old_one() {
    let old = "variable,value\nstart[0],4\nstart[1],3\nend,5\n";
    let folder = Folder::new().with("plan.csv", old);
    let run = limited(&folder, "-f 0", "repair tasks.xml --from plan.csv -o plan.csv");
    assert!(run.code == Some(2) && run.err.contains("plan.csv: cannot write"), "{}", run.err);
    assert!(run.out.starts_with("optimal: 1 change"), "{run}");
    assert_eq!(
        (folder.read("plan.csv").as_str(), folder.path().read_dir().unwrap().count()),
        (old, 2)
    );
}
