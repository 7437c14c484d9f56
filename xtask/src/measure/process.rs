//! Runs a program, and measures what it used.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use anyhow::{Context, Result, ensure};
use clap::Args;
use wait4::Wait4;

/// A program that has ended.
pub struct Finished {
    pub status: ExitStatus,
    pub output: String,
    /// User and system time. Unlike the wall clock, it leaves out other work on the machine.
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
}

/// Runs `command` to its end. What it writes to standard error is passed on.
pub fn measure(command: &mut Command) -> Result<Finished> {
    let spawned = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let mut child = spawned.with_context(|| format!("cannot start {command:?}"))?;
    let mut output = String::new();
    child.stdout.take().expect("it is piped").read_to_string(&mut output)?;
    let used = child.wait4()?;
    let cpu_seconds = (used.rusage.utime + used.rusage.stime).as_secs_f64();
    Ok(Finished { status: used.status, output, cpu_seconds, peak_bytes: used.rusage.maxrss })
}

/// Which build to measure.
#[derive(Args)]
pub struct Build {
    /// Measure this binary, instead of a fresh release build
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
}

impl Build {
    pub fn replan(&self) -> Result<Replan> {
        if let Some(binary) = &self.binary {
            return Ok(Replan(binary.clone()));
        }
        crate::cargo("build --release --package replan-cli --target-dir target")?;
        Ok(Replan(crate::root().join("target/release/replan")))
    }
}

/// The `replan` binary.
pub struct Replan(PathBuf);

impl Replan {
    /// Writes the model of `replan generate ARGUMENTS` to `file`.
    pub fn generate(&self, arguments: &str, file: &Path) -> Result<()> {
        let mut command = Command::new(&self.0);
        command.arg("generate").args(arguments.split_whitespace()).arg("-o").arg(file);
        ensure!(measure(&mut command)?.status.success(), "{command:?} failed");
        Ok(())
    }

    /// The JSON answer of `replan NAME MODEL FLAGS`, and what it cost.
    pub fn ask(
        &self,
        name: &str,
        model: &Path,
        flags: &str,
    ) -> Result<(serde_json::Value, Finished)> {
        let mut command = Command::new(&self.0);
        command.arg(name).arg(model).args(flags.split_whitespace()).args(["--format", "json"]);
        let finished = measure(&mut command)?;
        let answer = serde_json::from_str(&finished.output);
        Ok((answer.with_context(|| format!("{command:?} gave no answer"))?, finished))
    }
}
