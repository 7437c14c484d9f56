//! Runs the IEEE 1788 test vectors. Every result must enclose the expected one, and that of a forward
//! operation must also lie close to it.

mod operations;
mod vector;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use fullgraph::Interval;

use operations::Direction;
use vector::Vector;

/// How many floats may lie between a forward operation's bound and the tightest one.
const MOST_ULPS: u64 = 4;

#[derive(Default)]
struct Tally {
    run: usize,
    failed: usize,
    /// The greatest excess, for a forward operation.
    ulps: Option<u64>,
}

#[derive(Default)]
struct Results {
    operations: BTreeMap<String, Tally>,
    /// How many vectors were skipped, by reason and operation.
    skipped: BTreeMap<&'static str, BTreeMap<String, usize>>,
    failures: Vec<String>,
}

pub fn run(folder: &Path) -> Result<()> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|end| end == "itl"));
    files.sort();

    let mut results = Results::default();
    for file in &files {
        let text = fs::read_to_string(file);
        let text = text.with_context(|| format!("cannot read {}", file.display()))?;
        for (line, statement) in vector::statements(&text) {
            let place = format!("{}:{line}", file.display());
            results.check(&statement, &place).with_context(|| format!("{place}: {statement}"))?;
        }
    }
    ensure!(!results.operations.is_empty(), "{} holds no vector to run", folder.display());
    results.print();
    ensure!(results.failures.is_empty(), "{} vectors failed", results.failures.len());
    Ok(())
}

impl Results {
    fn check(&mut self, statement: &str, place: &str) -> Result<()> {
        let name = statement.split([' ', '\t', '[']).next().unwrap_or_default();
        let mut skip = |reason| {
            *self.skipped.entry(reason).or_default().entry(name.to_owned()).or_default() += 1;
            Ok(())
        };
        let Some((direction, operation)) = operations::named(name) else {
            return skip("operations that replan lacks");
        };
        if statement.contains("]_") || statement.contains("[nai]") {
            return skip("decorated intervals");
        }
        let vector = Vector::parse(statement)?;
        let found = operation(&vector).context("an operand is missing")?;
        let expected = vector.results.iter().fold(Interval::EMPTY, |hull, &part| hull.hull(part));

        let tally = self.operations.entry(name.to_owned()).or_default();
        let ulps = (direction == Direction::Forward).then(|| excess(found, expected));
        tally.run += 1;
        tally.ulps = tally.ulps.max(ulps);
        let fault = if !expected.is_subset(found) {
            "does not enclose it"
        } else if ulps > Some(MOST_ULPS) {
            "is too wide"
        } else {
            return Ok(());
        };
        tally.failed += 1;
        self.failures.push(format!("{place}: {statement}: {found:?} {fault}"));
        Ok(())
    }

    fn print(&self) {
        println!("{:14}{:>8}{:>8}{:>12}", "operation", "vectors", "failed", "most ulps");
        for (name, Tally { run, failed, ulps }) in &self.operations {
            let ulps = ulps.map_or("backward".into(), |ulps| ulps.to_string());
            println!("{name:14}{run:8}{failed:8}{ulps:>12}");
        }
        for (reason, counts) in &self.skipped {
            let list: Vec<_> =
                counts.iter().map(|(name, count)| format!("{name} {count}")).collect();
            println!("\nskipped {}, {reason}: {}", counts.values().sum::<usize>(), list.join(", "));
        }
        self.failures.iter().for_each(|failure| println!("{failure}"));
        let run: usize = self.operations.values().map(|tally| tally.run).sum();
        println!("\n{run} vectors run, {} failed", self.failures.len());
    }
}

/// The greater distance between the like bounds of two intervals, in floats.
fn excess(found: Interval, expected: Interval) -> u64 {
    let rank = |x: f64| x.abs().to_bits() as i64 * if x < 0.0 { -1 } else { 1 };
    let distance = |a, b| rank(a).abs_diff(rank(b));
    match (found.is_empty(), expected.is_empty()) {
        (true, true) => 0,
        (false, false) => {
            distance(found.lower(), expected.lower()).max(distance(found.upper(), expected.upper()))
        }
        _ => u64::MAX,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrow_and_wide_results_fail() {
        for (statement, failures) in [
            ("add [1.0, 2.0] [0x1.8p1,infinity] = [4.0,infinity]", 0),
            ("add [1,2] [3,3] = [4,0X1.4000000000001P+2]", 1),
            ("add [1,2] [3,3] = [0X1.0000000000004P+2,5]", 0),
            ("add [1,2] [3,3] = [0X1.0000000000005P+2,5]", 1),
            ("pown [1,2] 2 = [empty]", 1),
            ("sqrRev [1,4] = [1,2]", 0),
            ("sqrRevBin [1,4] [0,9] = [-2,2]", 1),
        ] {
            let mut results = Results::default();
            results.check(statement, "").unwrap();
            assert_eq!(
                (results.operations.len(), results.failures.len()),
                (1, failures),
                "{statement}"
            );
        }
    }
}
