//! Time limits, signals and closed pipes.

mod common;

use std::process::{Child, Stdio};

use common::{Folder, Run, model, replan};
use serde_json::json;

fn start(folder: &Folder, arguments: &str) -> Child {
    let mut command = replan(folder.path(), arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn finish(child: Child) -> Run {
    child.wait_with_output().unwrap().into()
}

/// A shortest Golomb ruler with 16 marks: some ruler is easy to find, and the proof is far off.
fn ruler() -> String {
    let pairs = (0..16).flat_map(|high| (0..high).map(move |low| (high, low)));
    let distances: String = pairs.map(|(high, low)| format!("sub(x[{high}],x[{low}]) ")).collect();
    let constraints = format!(
        "<ordered><list> x[] </list><operator> lt </operator></ordered>
         <allDifferent> {distances} </allDifferent>"
    );
    model(r#"<array id="x" size="[16]"> 0..1000 </array>"#, &constraints)
        .replace("</instance>", "<objectives><minimize> x[15] </minimize></objectives></instance>")
}

#[test]
fn the_time_limit_includes_reading() {
    let folder = Folder::new().with_plan(r#""end": 5"#);
    for (command, expected) in [
        ("solve -", json!({"format": 1, "status": "unknown"})),
        ("repair - --from plan.json", json!({"format": 1, "status": "unknown", "lower_bound": 0})),
        ("count -", json!({"format": 1, "status": "unknown", "count": "0", "boxes": 0})),
    ] {
        let mut child = start(&folder, &format!("{command} --time-limit 0.01 --format json"));
        let _never_written = child.stdin.take();
        let run = finish(child);
        assert_eq!((run.code, run.json()), (Some(3), expected));
    }
}

#[test]
fn the_time_limit_ends_a_count() {
    let run = Folder::new().run_on(&ruler(), "count - --time-limit 0.2");
    assert!(run.out.starts_with("unknown: stopped with at least "), "{run}");
    assert_eq!(run.code, Some(3));
}

#[cfg(unix)]
#[test]
fn a_signal_brings_the_best_solution_so_far() {
    use std::io::Read;

    let folder = Folder::new().with("ruler.xml", &ruler());
    for signal in ["INT", "TERM"] {
        let mut child = start(&folder, "solve ruler.xml --format xcsp --time-limit 600");
        let mut first = [0; 2];
        child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
        assert_eq!(&first, b"o ");
        let kill = format!("kill -{signal} {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());

        let run = finish(child);
        assert!(run.out.contains("\ns SATISFIABLE\nv "), "{run}");
        assert_eq!(folder.run_on(&run.out, "check ruler.xml -").code, Some(0));
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    use std::io::Write;

    let folder = Folder::new();
    let mut child = start(&folder, "solve -");
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(common::TASKS.as_bytes()).unwrap();
    assert_eq!(finish(child).to_string(), "[exit 0]");
}
