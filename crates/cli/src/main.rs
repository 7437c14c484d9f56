//! The `replan` binary.

use std::process::ExitCode;

/// Page faults are much of a short run's time, and this allocator makes far fewer.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(replan_cli::run(std::env::args_os().collect(), None))
}
