//! The results as Markdown, CSV and cactus plots, with a part for each suite and job.

use std::fmt::{self, Write};
use std::fs;
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::answer::{Check, Entry, Row};
use super::case::Job;
use super::comparison::{Comparison, Defeat};
use super::solver::{Limits, Role};
use crate::measure::plot::{Axis, Figure, Panel, Scale, Series};

/// Saves all three in `folder`, and prints the summary.
pub fn write(rows: &[Row], limits: Limits, folder: &Path) -> Result<()> {
    let parts = Part::split(rows);
    let Limits { seconds, threads, .. } = limits;
    let mut text = format!(
        "# Benchmark\n\nLimit: {seconds} s. Threads: {threads}. Ratios are the other solver's figure \
         over replan's, as geometric means,\nso above 1 replan leads. Times are wall clock for the \
         whole process, except that a peer's own\nfigure (*) is taken where it is less.\n"
    );
    for part in &parts {
        part.summary(&mut text)?;
    }
    faults(rows, &mut text)?;
    print!("{text}");
    text += "\n![Instances closed within each time](cactus.svg)\n";
    for part in &parts {
        part.instances(&mut text)?;
    }
    fs::write(folder.join("report.md"), text)?;
    save_csv(rows, &folder.join("results.csv"))?;
    let panels: Vec<_> = parts.iter().map(Part::cactus).collect();
    Figure { columns: panels.len().min(2), panels }.save(&folder.join("cactus.svg"))
}

/// The rows of one suite and job, which all have the same solvers.
struct Part<'a> {
    title: String,
    rows: Vec<&'a Row<'a>>,
}

impl<'a> Part<'a> {
    fn split(rows: &'a [Row]) -> Vec<Self> {
        let mut parts: Vec<Self> = Vec::new();
        for row in rows {
            let (suite, job) = (&row.case.suite, row.case.job.to_string());
            let title = if *suite == job { job } else { format!("{suite}: {job}") };
            match parts.iter_mut().find(|part| part.title == title) {
                Some(part) => part.rows.push(row),
                None => parts.push(Self { title, rows: vec![row] }),
            }
        }
        parts
    }

    fn solvers(&self) -> &[Entry] {
        &self.rows[0].entries
    }

    /// The times of the instances that the solver at `place` closed.
    fn times(&self, place: usize) -> impl Iterator<Item = f64> {
        let entries = self.rows.iter().map(move |row| &row.entries[place]);
        entries.filter(|entry| entry.is_closed()).map(Entry::seconds)
    }

    fn summary(&self, text: &mut String) -> fmt::Result {
        writeln!(text, "\n## {}\n", self.title)?;
        writeln!(
            text,
            "| Solver | Closed of {} | Not by replan | Only by replan | Time ratio, where both close \
             | Open objectives where replan is as good | Memory ratio |\n|---|--:|--:|--:|--:|--:|--:|",
            self.rows.len()
        )?;
        writeln!(text, "| replan | {} | | | | | |", self.times(0).count())?;
        for Entry { solver, .. } in &self.solvers()[1..] {
            figures(solver, &Comparison::new(&self.rows, |entry| entry.solver == *solver), text)?;
        }
        let against = |role| Comparison::new(&self.rows, |entry| entry.role == role);
        if self.solvers().iter().filter(|entry| entry.role == Role::Peer).count() > 1 {
            figures("the best peer on each", &against(Role::Peer), text)?;
        }
        losses("a peer", &against(Role::Peer), text)?;
        losses("the baseline", &against(Role::Baseline), text)
    }

    fn instances(&self, text: &mut String) -> fmt::Result {
        let names: Vec<_> = self.solvers().iter().map(|entry| &*entry.solver).collect();
        writeln!(text, "\n## {}, by instance\n\n| Instance | {} |", self.title, names.join(" | "))?;
        writeln!(text, "|---|{}", "---|".repeat(names.len()))?;
        for row in &self.rows {
            let cell = |entry: &Entry| {
                format!("{}, {:.0} MB", outcome(entry), entry.answer.peak_bytes as f64 / 1e6)
            };
            let cells: Vec<_> = row.entries.iter().map(cell).collect();
            writeln!(text, "| {} | {} |", row.case.name, cells.join(" | "))?;
        }
        Ok(())
    }

    fn cactus(&self) -> Panel {
        let series = |(place, entry): (usize, &Entry)| {
            let mut times: Vec<_> = self.times(place).collect();
            times.sort_by(f64::total_cmp);
            let points = (1..).zip(times).map(|(closed, time)| (f64::from(closed), time.into()));
            Series { name: entry.solver.clone(), points: points.collect() }
        };
        Panel {
            title: format!("{}, {} instances", self.title, self.rows.len()),
            x: Axis("instances closed", Scale::Count),
            y: Axis("seconds for each", Scale::Log),
            series: self.solvers().iter().enumerate().map(series).collect(),
        }
    }
}

fn figures(rival: &str, comparison: &Comparison, text: &mut String) -> fmt::Result {
    let Comparison { both_close, only_we_close, only_they_close, open, open_as_good, .. } =
        comparison;
    let [time, memory] = [comparison.time_ratio, comparison.memory_ratio]
        .map(|ratio| ratio.map_or("none".into(), |ratio| format!("{ratio:.2}")));
    writeln!(
        text,
        "| {rival} | {} | {only_they_close} | {only_we_close} | {time} on {both_close} \
         | {open_as_good} of {open} | {memory} |",
        comparison.they_close()
    )
}

fn losses(rival: &str, comparison: &Comparison, text: &mut String) -> fmt::Result {
    if !comparison.losses.is_empty() {
        writeln!(text, "\n| Lost to {rival} | How | replan | Winner |\n|---|---|---|---|")?;
    }
    for loss in &comparison.losses {
        let how = match loss.defeat {
            Defeat::LeftOpen => "left open".into(),
            Defeat::WorseObjective => "worse objective".into(),
            Defeat::Slower(ratio) => format!("{:.1} times slower", ratio.recip()),
        };
        let [ours, theirs] = [&loss.row.entries[0], loss.winner].map(outcome);
        let (instance, winner) = (&loss.row.case.name, &loss.winner.solver);
        writeln!(text, "| {instance} | {how} | {ours} | {winner}: {theirs} |")?;
    }
    Ok(())
}

fn outcome(entry: &Entry) -> String {
    let answer = &entry.answer;
    let mut words = vec![format!("{:?}", answer.status).to_lowercase()];
    words.extend(answer.objective.map(|value| value.to_string()).or(answer.count.clone()));
    words.extend(answer.overran.then(|| "(stopped)".into()));
    words.extend(entry.refuted.then(|| "(WRONG)".into()));
    let mark = if entry.seconds() < answer.wall_seconds { "*" } else { "" };
    format!("{}, {:.3} s{mark}", words.join(" "), entry.seconds())
}

fn faults(rows: &[Row], text: &mut String) -> fmt::Result {
    let answers = || rows.iter().flat_map(|row| &row.entries).map(|entry| &entry.answer);
    let solutions = answers().filter(|answer| answer.has_solution()).count();
    let valid = answers().filter(|answer| answer.check == Some(Check::Valid)).count();
    let unchecked = answers().filter(|it| it.has_solution() && it.check.is_none()).count();
    writeln!(text, "\n## Cross-check\n")?;
    writeln!(text, "Of {solutions} solutions, {valid} are valid and {unchecked} unchecked.\n")?;
    if rows.iter().all(|row| row.faults.is_empty()) {
        writeln!(text, "No answer contradicts another.")?;
    }
    for Row { case, faults, .. } in rows {
        for fault in faults {
            writeln!(text, "- **FAULT** in {} of {}: {fault}", case.job, case.name)?;
        }
    }
    Ok(())
}

/// The columns that precede an answer's own.
#[derive(Serialize)]
struct Lead<'a> {
    suite: &'a str,
    job: Job,
    instance: &'a str,
    solver: &'a str,
    closed: bool,
    seconds: f64,
}

fn save_csv(rows: &[Row], path: &Path) -> Result<()> {
    let mut writer = csv::Writer::from_path(path)?;
    for Row { case, entries, .. } in rows {
        for entry in entries {
            let lead = Lead {
                suite: &case.suite,
                job: case.job,
                instance: &case.name,
                solver: &entry.solver,
                closed: entry.is_closed(),
                seconds: entry.seconds(),
            };
            writer.serialize((lead, &entry.answer))?;
        }
    }
    Ok(writer.flush()?)
}
