//! The `replan` command: arguments in, one report out. What a request means is in the crate `replan`.
//!
//! It is a library only so that the Python package can run it too, and none of it is an interface.
#![doc(hidden)]

mod appraisal;
mod commands;
mod edits;
pub mod embedding;
mod examples;
mod failure;
mod goals;
mod job;
mod memory;
mod options;
mod output;
mod picture;
mod progress;
mod report;
mod sets;
mod signals;
mod solution;
mod supervisor;
mod tables;
mod terminal;
mod text;
mod trace;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, FromArgMatches, Parser};

use commands::{
    check, count, enumerate, execute, explain, fragility, generate, graph, live, minizinc, pave,
    repair, robust, solve, what_ifs,
};

#[derive(Parser)]
#[command(name = "replan", version, about, after_help = EXIT_CODES)]
enum Replan {
    /// Find a solution, or the best one if the model has an objective
    Solve(solve::Solve),
    /// List the constraints that a plan violates
    Check(check::Check),
    /// Find the solution that changes the fewest values of a plan, or is best under your goals
    Repair(repair::Repair),
    /// Repair a plan under each of several what-ifs, and rank them
    Options(what_ifs::WhatIfs),
    /// Name the constraints that clash, and the fewest to drop
    Explain(explain::Explain),
    /// Edit and repair a model through JSON Lines on standard input and output
    Live(live::Live),
    /// Find a plan that survives breaks, with a repair for each; or audit one
    Robust(robust::Robust),
    /// Rank variables by the damage that losing values does
    Fragility(fragility::Fragility),
    /// Count the solutions
    Count(count::Count),
    /// List the solutions, one by one or as Cartesian products
    Enumerate(enumerate::Enumerate),
    /// Cover the solutions of real-valued constraints with boxes, and prove roots
    Pave(pave::Pave),
    /// Show the model as a graph, with the degrees of its variables
    Graph(graph::Graph),
    /// Write a seeded random model
    Generate(generate::Generate),
    /// Work as a solver for MiniZinc
    Minizinc(minizinc::MiniZinc),
    /// Print a script that lets a shell complete replan's commands and options
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

const EXIT_CODES: &str = "Exit codes: 0 an answer, 1 unsat or invalid, 2 bad input, 3 unknown";

fn print_completions(shell: clap_complete::Shell) -> u8 {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Replan::command(), "replan", &mut script);
    output::print(&script).map_or_else(|failure| failure.report(), |()| 0)
}

/// Runs the command, and returns its exit code; the process must then end. `program` is the file
/// that starts it, if that is not this process's own.
pub fn run(arguments: Vec<OsString>, program: Option<PathBuf>) -> u8 {
    let mut arguments = examples::attach(Replan::command(), "replan").get_matches_from(arguments);
    let command = Replan::from_arg_matches_mut(&mut arguments);
    match command.unwrap_or_else(|error| error.exit()) {
        Replan::Solve(command) => execute(command),
        Replan::Check(command) => execute(command),
        Replan::Repair(command) => execute(command),
        Replan::Options(command) => execute(command),
        Replan::Explain(command) => execute(command),
        Replan::Live(command) => command.execute(),
        Replan::Robust(command) => command.execute(),
        Replan::Fragility(command) => execute(command),
        Replan::Count(command) => execute(command),
        Replan::Enumerate(command) => command.execute(),
        Replan::Pave(command) => command.execute(),
        Replan::Graph(command) => execute(command),
        Replan::Generate(command) => command.execute(),
        Replan::Minizinc(command) => command.execute(program),
        Replan::Completions { shell } => print_completions(shell),
    }
}
