//! What every change must pass.

use anyhow::Result;

use crate::workspace::cargo;

/// Cheapest first.
const LINTS: [&str; 3] = [
    "fmt --all --check",
    "clippy --workspace --all-targets --locked -- --deny warnings",
    "check --workspace --all-targets --locked",
];

pub fn run() -> Result<()> {
    crate::layers::run()?;
    LINTS.into_iter().try_for_each(cargo)?;
    test()
}

/// The README's test command.
pub fn test() -> Result<()> {
    cargo("test --workspace")?;
    crate::python::run(&Default::default())
}
