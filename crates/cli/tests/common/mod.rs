//! Runs the binary in a folder of its own.
#![allow(dead_code, reason = "each test file uses its own share")]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Output;

use assert_cmd::Command;
use tempfile::TempDir;

/// Two tasks before a deadline. Its one best solution starts them at 0 and 3, and ends at 5.
pub const TASKS: &str = r#"<instance format="XCSP3" type="COP">
  <variables> <array id="start" size="[2]"> 0..4 </array> <var id="end"> 0..6 </var> </variables>
  <constraints>
    <intension id="order"> le(add(start[0],3),start[1]) </intension>
    <intension> le(add(start[1],2),end) </intension>
  </constraints>
  <objectives> <minimize> end </minimize> </objectives>
</instance>"#;

pub fn model(variables: &str, constraints: &str) -> String {
    format!(
        "<instance format=\"XCSP3\" type=\"CSP\">\n<variables>{variables}</variables>\n\
         <constraints>{constraints}</constraints>\n</instance>"
    )
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// If the program is missing, this says that the test is skipped, past the capture of its output.
pub fn has_minizinc() -> bool {
    let is_there = std::process::Command::new("minizinc").arg("--version").output().is_ok();
    if !is_there {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        #[expect(clippy::explicit_write, reason = "the harness would capture `eprintln!`")]
        writeln!(std::io::stderr(), "SKIPPED {test}: `minizinc` is not installed").unwrap();
    }
    is_there
}

pub fn replan(folder: &Path, arguments: &str) -> std::process::Command {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_replan"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

/// A temporary folder that holds `tasks.xml`.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap()).with("tasks.xml", TASKS)
    }

    pub fn with(self, name: &str, content: &str) -> Self {
        std::fs::write(self.path().join(name), content).unwrap();
        self
    }

    /// Adds `plan.json`, whose solution has these JSON members.
    pub fn with_plan(self, members: &str) -> Self {
        self.with("plan.json", &format!(r#"{{"solution": {{{members}}}}}"#))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.run_on("", arguments)
    }

    pub fn run_on(&self, input: &str, arguments: &str) -> Run {
        Command::from(replan(self.path(), arguments)).write_stdin(input).output().unwrap().into()
    }
}

/// Displays as all that a user sees.
pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    /// The printed object without its `stats`, which vary.
    pub fn json(&self) -> serde_json::Value {
        let mut json: serde_json::Value = serde_json::from_str(&self.out).expect(&self.err);
        let stats = json.as_object_mut().unwrap().remove("stats").unwrap();
        assert!(stats["seconds"].is_number());
        json
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl std::fmt::Display for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.err.lines().try_for_each(|line| writeln!(f, "[stderr] {line}"))?;
        write!(f, "{}[exit {}]", self.out, self.code.expect("killed by a signal"))
    }
}
