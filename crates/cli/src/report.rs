//! A command's answer, and its three renderings.

use std::fmt::{self, Display};
use std::time::Duration;

use csp_core::Value;
use serde::Serialize;

use crate::options::Format;
use crate::picture::Picture;
use crate::solution::Solution;

/// The version of the JSON. Keys may be added under it, but none changes or goes.
const JSON_FORMAT: u32 = 1;

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Sat,
    Optimal,
    Unsat,
    Valid,
    Invalid,
    Complete,
    #[default]
    Unknown,
}

impl Status {
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Unsat | Self::Invalid => 1,
            Self::Unknown => 3,
            Self::Sat | Self::Optimal | Self::Valid | Self::Complete => 0,
        }
    }
}

impl From<search::Status> for Status {
    fn from(status: search::Status) -> Self {
        match status {
            search::Status::Sat => Self::Sat,
            search::Status::Optimal => Self::Optimal,
            search::Status::Unsat => Self::Unsat,
            search::Status::Unknown => Self::Unknown,
        }
    }
}

/// An answer. It displays as the text for people, and serialises as the command's own JSON keys.
pub trait Report: Display + Serialize {
    fn status(&self) -> Status;

    fn stats(&self) -> Option<&search::Stats> {
        None
    }

    fn solution(&self) -> Option<&Solution> {
        None
    }

    /// By default its solution, under the first line of its text.
    fn picture(&self) -> Option<Picture> {
        let (solution, text) = (self.solution()?, self.to_string());
        let objective = solution.objectives.first().map(|value| format!("; objective {value}"));
        Some(solution.picture(&format!(
            "{}{}",
            text.lines().next()?,
            objective.unwrap_or_default()
        )))
    }
}

/// The values of a model's objectives, as the keys `objective` and, for several, `objectives`.
#[derive(Default, Serialize)]
pub struct Objectives {
    #[serde(skip_serializing_if = "Option::is_none")]
    objective: Option<Value>,
    #[serde(skip_serializing_if = "at_most_one")]
    objectives: Vec<Value>,
}

fn at_most_one(values: &[Value]) -> bool {
    values.len() <= 1
}

impl Objectives {
    pub fn first(&self) -> Option<Value> {
        self.objective
    }

    /// Like displaying, with the `old` value of the first before its new one.
    pub fn write_since(&self, old: Option<Value>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let old = old.map(|old| format!("{old} → ")).unwrap_or_default();
        let values: Vec<_> = self.objectives.iter().map(Value::to_string).collect();
        match values.len() {
            0 => Ok(()),
            1 => writeln!(f, "objective: {old}{}", values[0]),
            _ => writeln!(f, "objectives: {old}{}", values.join(", ")),
        }
    }
}

impl From<Vec<Value>> for Objectives {
    fn from(objectives: Vec<Value>) -> Self {
        Self { objective: objectives.first().copied(), objectives }
    }
}

/// Displays as a line, or as nothing if there is no objective.
impl Display for Objectives {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_since(None, f)
    }
}

pub fn render(report: &impl Report, format: Format, elapsed: Duration) -> Vec<u8> {
    match format {
        Format::Text => report.to_string().into_bytes(),
        Format::Json => line(serde_json::to_vec_pretty(&envelope(report, elapsed))),
        Format::Xcsp => competition_lines(report).into_bytes(),
    }
}

/// The JSON on one line, to end a stream of JSON Lines.
pub fn json_line(report: &impl Report, elapsed: Duration) -> Vec<u8> {
    line(serde_json::to_vec(&envelope(report, elapsed)))
}

fn line(json: serde_json::Result<Vec<u8>>) -> Vec<u8> {
    let mut bytes = json.expect("every key is a string");
    bytes.push(b'\n');
    bytes
}

fn envelope<R: Report>(report: &R, elapsed: Duration) -> impl Serialize {
    #[derive(Serialize)]
    struct Envelope<'a, R> {
        format: u32,
        status: Status,
        #[serde(flatten)]
        report: &'a R,
        stats: Stats<'a>,
    }

    #[derive(Serialize)]
    struct Stats<'a> {
        seconds: f64,
        #[serde(flatten)]
        search: Option<&'a search::Stats>,
    }

    let stats = Stats { seconds: elapsed.as_micros() as f64 / 1e6, search: report.stats() };
    Envelope { format: JSON_FORMAT, status: report.status(), report, stats }
}

/// The `s` and `v` lines. The `o` lines have gone out as the solutions came.
fn competition_lines(report: &impl Report) -> String {
    let verdict = match report.status() {
        Status::Sat => "SATISFIABLE",
        Status::Optimal => "OPTIMUM FOUND",
        Status::Unsat => "UNSATISFIABLE",
        _ => "UNKNOWN",
    };
    let values = report.solution().map(|solution| format!("v {}\n", solution.instantiation()));
    format!("s {verdict}\n{}", values.unwrap_or_default())
}

/// `1 change`, `2 changes`.
pub fn counted(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// The shortest decimal that reads back as `value`, with an exponent if it is very large or small.
pub fn real(value: f64) -> String {
    let is_plain = value == 0.0 || (1e-4..1e7).contains(&value.abs());
    if is_plain { (value + 0.0).to_string() } else { format!("{value:e}") }
}

/// The first few of `items`, and how many more there are.
pub fn sample(mut items: impl ExactSizeIterator<Item = impl Display>) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<_> = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect();
    match items.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Writes `rows` under `header`, in columns that line up. Without rows it writes nothing.
pub fn write_table<const N: usize>(
    f: &mut fmt::Formatter<'_>,
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> fmt::Result {
    let lines: Vec<_> = std::iter::once(header.map(String::from)).chain(rows).collect();
    if lines.len() == 1 {
        return Ok(());
    }
    let widths: [usize; N] = std::array::from_fn(|column| {
        lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0)
    });
    writeln!(f)?;
    for line in &lines {
        let mut text = String::new();
        for (cell, width) in line.iter().zip(widths) {
            text.push_str(cell);
            text.extend(std::iter::repeat_n(' ', width - cell.chars().count() + 2));
        }
        writeln!(f, "{}", text.trim_end())?;
    }
    Ok(())
}
