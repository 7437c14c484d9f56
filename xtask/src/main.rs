//! The project's own chores, run as `cargo xtask NAME`.

mod bench;
mod ci;
mod experiment;
mod intervals;
mod measure;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Task {
    /// Run replan beside other solvers or another build, and compare answers, time and memory
    Bench(bench::Settings),
    /// Check formatting, lints, the build and the tests, as continuous integration does
    Ci,
    /// Rerun the experiment of a paper, and plot it
    #[command(subcommand)]
    Experiment(experiment::Experiment),
    /// Check the interval arithmetic against the IEEE 1788 test vectors of ITF1788
    Intervals {
        /// The folder of `.itl` files
        folder: PathBuf,
    },
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(settings) => bench::run(&settings),
        Task::Ci => ci::run(),
        Task::Experiment(experiment) => experiment.run(),
        Task::Intervals { folder } => intervals::run(&folder),
    };
    if let Err(error) = outcome {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

/// The workspace's root.
fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Runs cargo in the workspace's root, and fails if it does.
fn cargo(arguments: &str) -> Result<()> {
    eprintln!("$ cargo {arguments}");
    let status = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
        .args(arguments.split(' '))
        .current_dir(root())
        .status()
        .context("cannot start cargo")?;
    ensure!(status.success(), "`cargo {arguments}` failed");
    Ok(())
}
