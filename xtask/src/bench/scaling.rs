//! What a model ten times larger costs to load and propagate.
//!
//! The first propagation solves each of these models, so `solve` does little else.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Result, ensure};

use crate::measure::process::Replan;

const VARIABLES: [usize; 2] = [10_000, 100_000];
const MOST_GROWTH: f64 = 12.0;
/// Of which the least time and memory count.
const RUNS: usize = 3;

/// One constraint on each run of `width` neighbours, which sets the last of them once the others
/// are set. The only solution is `x[i] = i mod 10`.
struct Family {
    name: &'static str,
    width: usize,
    constraint: String,
}

fn families() -> [Family; 4] {
    let rows: String = (0..100)
        .map(|pair| (pair / 10, pair % 10))
        .map(|(a, b)| format!("({a},{b},{})", (10 + 2 * b - a) % 10))
        .collect();
    let table = format!("<extension><list> %... </list><supports> {rows} </supports></extension>");
    [
        ("formulas", 2, "<intension> eq(mod(add(%0,1),10),%1) </intension>"),
        ("tables", 3, &table),
        ("sums", 10, "<sum><list> %... </list><condition> (eq,45) </condition></sum>"),
        ("allDifferent", 10, "<allDifferent> %... </allDifferent>"),
    ]
    .map(|(name, width, constraint)| Family { name, width, constraint: constraint.into() })
}

pub fn run(replan: &Replan, out: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
    let families: Vec<_> = families().into_iter().filter(|it| is_wanted(it.name)).collect();
    ensure!(!families.is_empty(), "there is no family to run");
    let [few, many] = VARIABLES;
    let mut table = format!(
        "| Family | Seconds, {few} variables | {many} | Growth | MB, {few} variables | {many} \
         | Growth | At most {MOST_GROWTH} |\n|---|--:|--:|--:|--:|--:|--:|---|\n"
    );
    print!("{table}");
    for family in families {
        let (small, large) = (family.cost(replan, few)?, family.cost(replan, many)?);
        let [time, memory] = [0, 1].map(|measure| large[measure] / small[measure]);
        let verdict = if time.max(memory) <= MOST_GROWTH { "yes" } else { "**no**" };
        let line = format!(
            "| {} | {:.3} | {:.3} | {time:.1} | {:.0} | {:.0} | {memory:.1} | {verdict} |\n",
            family.name, small[0], large[0], small[1], large[1]
        );
        print!("{line}");
        table += &line;
    }
    Ok(fs::write(out.join("scaling.md"), table)?)
}

impl Family {
    /// CPU seconds and peak megabytes.
    fn cost(&self, replan: &Replan, variables: usize) -> Result<[f64; 2]> {
        let folder = tempfile::tempdir()?;
        let model = folder.path().join("model.xml");
        self.write(variables, &model)?;
        let mut least = [f64::INFINITY; 2];
        for _ in 0..RUNS {
            let used = replan.run("solve", &model, "--time-limit 60")?;
            let Verdict { status, stats } = serde_json::from_str(&used.output)?;
            let is_solved = status == "sat" && stats["conflicts"] == 0;
            ensure!(is_solved, "propagation does not solve {} of size {variables}", self.name);
            least = [least[0].min(used.cpu_seconds), least[1].min(used.peak_bytes as f64 / 1e6)];
        }
        Ok(least)
    }

    fn write(&self, variables: usize, path: &Path) -> Result<()> {
        let mut file = BufWriter::new(File::create(path)?);
        writeln!(file, r#"<instance format="XCSP3" type="CSP"><variables>"#)?;
        writeln!(file, r#"<array id="x" size="[{variables}]"> 0..9 </array></variables>"#)?;
        writeln!(file, "<constraints><group>{}", self.constraint)?;
        for last in self.width - 1..variables {
            writeln!(file, "<args> x[{}..{last}] </args>", last + 1 - self.width)?;
        }
        writeln!(file, "</group>")?;
        for place in 0..self.width - 1 {
            writeln!(file, "<intension> eq(x[{place}],{place}) </intension>")?;
        }
        writeln!(file, "</constraints></instance>")?;
        Ok(file.flush()?)
    }
}

/// An answer without its solution, which would swell this process and so the next one's peak.
#[derive(serde::Deserialize)]
struct Verdict {
    status: String,
    stats: serde_json::Value,
}
