//! The `replan` binary: arguments in, one report out. It holds no algorithm.
#![expect(dead_code, reason = "the solving commands are not here yet")]

mod commands;
mod failure;
mod job;
mod options;
mod output;
mod progress;
mod report;
mod solution;
mod supervisor;

use std::process::ExitCode;

use clap::Parser;

use commands::{check, execute};

#[derive(Parser)]
#[command(name = "replan", version, about, after_help = EXIT_CODES)]
enum Replan {
    /// List the constraints that a plan violates
    Check(check::Check),
}

const EXIT_CODES: &str = "Exit codes: 0 an answer, 1 unsat or invalid, 2 bad input, 3 unknown";

fn main() -> ExitCode {
    let code = match Replan::parse() {
        Replan::Check(command) => execute(command),
    };
    ExitCode::from(code)
}
