//! The project's own chores, run as `cargo xtask NAME`.

mod bench;
mod ci;
mod compat;
mod differential;
mod experiment;
mod install;
mod intervals;
mod layers;
mod measure;
mod python;
mod workspace;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Task {
    /// Run replan beside other solvers or another build, and compare answers, time and memory
    Bench(bench::Settings),
    /// Check the layers, formatting, lints, the build and the tests, as continuous integration does
    Ci,
    /// Check that programs, tests and plans written for the last release still work
    Compat(compat::Settings),
    /// Compare status, optimum and solution count with CP-SAT's, on seeded random models
    Differential(differential::Settings),
    /// Rerun the experiment of a paper, and plot it
    #[command(subcommand)]
    Experiment(experiment::Experiment),
    /// Install the binary and the Python package as users do, and try the README's examples
    Install(install::Settings),
    /// Check the crates' dependencies against the page on the architecture, and their modules for cycles
    Layers,
    /// Check the interval arithmetic against the IEEE 1788 test vectors of ITF1788
    Intervals {
        /// The folder of `.itl` files
        folder: PathBuf,
    },
    /// Build the wheel, and run ruff, mypy and pytest
    Python(python::Settings),
    /// Run the tests of all the crates, and then those of the Python package with its lints
    Test,
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(settings) => bench::run(&settings),
        Task::Ci => ci::run(),
        Task::Compat(settings) => compat::run(&settings),
        Task::Differential(settings) => differential::run(&settings),
        Task::Experiment(experiment) => experiment.run(),
        Task::Install(settings) => install::run(&settings),
        Task::Layers => layers::run(),
        Task::Intervals { folder } => intervals::run(&folder),
        Task::Python(settings) => python::run(&settings),
        Task::Test => ci::test(),
    };
    if let Err(error) = outcome {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
