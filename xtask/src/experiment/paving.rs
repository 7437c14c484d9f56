//! Paves each model with each algorithm, and tabulates boxes, volumes and time.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::measure::process::Build;

const ALGORITHMS: [&str; 3] = ["uca6", "uca6-2", "bisect"];

#[derive(Args)]
pub struct Settings {
    /// The models, each with its epsilon
    #[arg(value_name = "MODEL=EPSILON", value_parser = case)]
    #[arg(default_values = ["docs/examples/mast.mbx=0.0001", "docs/examples/shell.mbx=0.02"])]
    cases: Vec<(PathBuf, f64)>,
    /// Runs of each, of which the fastest counts
    #[arg(long, value_name = "N", default_value = "3")]
    runs: usize,
    /// The folder for the table
    #[arg(long, value_name = "FOLDER", default_value = "target/experiments/paving")]
    out: PathBuf,
    #[command(flatten)]
    build: Build,
}

fn case(text: &str) -> Result<(PathBuf, f64)> {
    let (model, epsilon) = text.rsplit_once('=').context("expected MODEL=EPSILON")?;
    Ok((model.into(), epsilon.parse()?))
}

pub fn run(settings: &Settings) -> Result<()> {
    let replan = settings.build.replan()?;
    fs::create_dir_all(&settings.out)?;
    let mut table = csv::Writer::from_path(settings.out.join("paving.csv"))?;
    let header = [
        "Model",
        "Epsilon",
        "Algorithm",
        "Inner boxes",
        "Boundary boxes",
        "Boundary volume",
        "CPU seconds",
    ];
    table.write_record(header)?;
    println!("| {} |\n|---|---|---|--:|--:|--:|--:|", header.join(" | "));
    for (model, epsilon) in &settings.cases {
        for algorithm in ALGORITHMS {
            let flags = format!("--epsilon {epsilon} --algorithm {algorithm}");
            let runs = (0..settings.runs).map(|_| replan.ask("pave", model, &flags));
            let runs = runs.collect::<Result<Vec<_>>>()?;
            let fastest = runs.iter().min_by(|a, b| a.1.cpu_seconds.total_cmp(&b.1.cpu_seconds));
            let (answer, used) = fastest.context("there must be a run")?;
            ensure!(answer["status"] == "complete", "{} was left unfinished", model.display());
            let row = [
                model.file_stem().unwrap_or_default().display().to_string(),
                epsilon.to_string(),
                algorithm.to_owned(),
                answer["inner_boxes"].to_string(),
                answer["boundary_boxes"].to_string(),
                format!("{:.2e}", answer["boundary_volume"].as_f64().context("no volume")?),
                format!("{:.2}", used.cpu_seconds),
            ];
            println!("| {} |", row.join(" | "));
            table.write_record(row)?;
        }
    }
    Ok(table.flush()?)
}
