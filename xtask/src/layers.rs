//! Keeps the crates' dependencies as `docs/architecture.md` draws them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use anyhow::{Context, Result, ensure};

use crate::workspace;

/// For each crate's folder, the folders of crates that it depends on.
type Layers = BTreeMap<String, BTreeSet<String>>;

pub fn run() -> Result<()> {
    let page = fs::read_to_string(crate::root().join("docs/architecture.md"))?;
    let folder = |name: &str| name.strip_prefix("replan-").map(str::to_owned);
    let packages = workspace::packages()?;
    let crates = packages.iter().filter(|package| {
        package.manifest_path.ancestors().nth(2).is_some_and(|it| it.ends_with("crates"))
    });
    let built = crates.filter_map(|package| {
        let needed = package.dependencies.iter().filter(|dependency| dependency.kind.is_none());
        Some((folder(&package.name)?, needed.filter_map(|it| folder(&it.name)).collect()))
    });
    compare(&drawn(&page), &built.collect())
}

/// Reads the page's first table, whose third column is what a crate depends on.
fn drawn(page: &str) -> Layers {
    let names =
        |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<BTreeSet<_>>();
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with('|'))
        .take_while(|line| line.starts_with('|'));
    let layer = |row: &str| {
        let cells: Vec<_> = row.split('|').collect();
        Some((names(cells.get(1)?).pop_first()?, names(cells.get(3)?)))
    };
    table.filter_map(layer).collect()
}

fn compare(drawn: &Layers, built: &Layers) -> Result<()> {
    ensure!(
        drawn.keys().eq(built.keys()),
        "the page lists {:?}, but the crates are {:?}",
        drawn.keys(),
        built.keys()
    );
    for (name, used) in built {
        let (mut allowed, mut open) = (BTreeSet::new(), Vec::from_iter(&drawn[name]));
        while let Some(lower) = open.pop() {
            let below = drawn.get(lower).with_context(|| format!("there is no crate `{lower}`"))?;
            open.extend(allowed.insert(lower).then_some(below).into_iter().flatten());
        }
        let forbidden: Vec<_> = used.iter().filter(|lower| !allowed.contains(lower)).collect();
        ensure!(forbidden.is_empty(), "`{name}` uses {forbidden:?}, against the architecture");
        let unused: Vec<_> = drawn[name].difference(used).collect();
        ensure!(unused.is_empty(), "`{name}` is drawn on {unused:?}, but does not use that");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crate_may_reach_down_and_no_other_way() {
        let layers = |b: &str, c: &str| {
            drawn(&format!("text\n| `a` | | |\n| `b` | | {b} |\n| `c` | | {c} |"))
        };
        let page = layers("`a`", "`b`");
        assert!(compare(&page, &layers("`a`", "`a`, `b`")).is_ok());
        assert!(
            compare(&page, &layers("`a`, `c`", "`b`")).unwrap_err().to_string().contains("against")
        );
        assert!(
            compare(&page, &layers("`a`", "`a`")).unwrap_err().to_string().contains("does not use")
        );
    }
}
