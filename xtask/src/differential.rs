//! Random models of CP-SAT, answered by it and by the Python package. pytest runs the first few.

use anyhow::Result;
use clap::Args;

use crate::python::Environment;
use crate::workspace::complete;

#[derive(Args)]
pub struct Settings {
    /// How many models to compare
    #[arg(long, default_value = "5000")]
    count: u32,
    /// The seed of the first; each next one has the next seed
    #[arg(long, default_value = "0")]
    seed: u32,
}

pub fn run(&Settings { count, seed }: &Settings) -> Result<()> {
    let tools = Environment::of_tools()?;
    tools.install_package()?;
    let seeds = [seed.into(), u64::from(seed) + u64::from(count)].map(|it| it.to_string());
    complete(tools.tool("python")?.arg("tests/differential.py").args(seeds))
}
