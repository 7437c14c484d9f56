//! `--audit`: the smallest repair of each break of a given plan, worst first.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Robust;
use super::conditions::allowance;
use super::row::Row;
use crate::commands::{Command, check};
use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::Common;
use crate::picture::{Bar, BarChart, Colour, Picture};
use crate::progress::Stage;
use crate::report::{Report, Status, counted, write_table};
use crate::solution::Solution;

pub struct Audit {
    pub arguments: Robust,
    pub plan: PathBuf,
}

#[derive(Default, Serialize)]
pub struct Audited {
    #[serde(skip)]
    status: Status,
    breaks: usize,
    survived: usize,
    /// The breaks that have a repair, or may have one, worst first.
    repairs: Vec<Finding>,
    /// The breaks that are proved to have none, at any number of changes.
    unrepairable: Vec<Vec<&'static str>>,
    #[serde(flatten)]
    solution: Option<Solution>,
    #[serde(skip)]
    allowance: String,
    #[serde(skip)]
    stats: search::Stats,
}

#[derive(Serialize)]
struct Finding {
    #[serde(flatten)]
    row: Row,
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    others: Option<usize>,
    lower_bound: usize,
    survives: bool,
}

impl Command for Audit {
    type Report = Audited;

    const MAKES_A_PLAN: bool = true;

    fn common(&self) -> &Common {
        &self.arguments.common
    }

    fn plan(&self) -> Option<&Path> {
        Some(&self.plan)
    }

    fn svg(&self) -> Option<&Path> {
        self.arguments.svg.as_deref()
    }

    fn run(&self, job: &Job) -> Result<Audited, Failure> {
        let network = job.read_model(Citing::Constraints)?;
        let rules = self.arguments.conditions.rules(network, job)?;
        let plan = job.read_plan(&self.plan, network)?.plan;
        let Some(values) = job.fill(network, &plan)? else { return Ok(Audited::default()) };
        let verdict = check::judge(network, &plan, &values)
            .map_err(|overflow| job.refuse(network, overflow.constraint, overflow))?;
        if verdict.status() != Status::Valid {
            let cause = format!("only a solution can be audited, and this is {verdict}");
            return Err(Failure::in_file(&self.plan, cause.trim_end()));
        }
        // What has been found by the time limit must not be lost.
        job.progress.enter(Stage::Improving);
        let plan = values;
        let audit = robust::audit(network, &plan, &rules, &self.arguments.options(job))
            .map_err(|error| job.refuse(network, error.constraint(), error))?;

        let (mut repairs, mut unrepairable) = (Vec::new(), Vec::new());
        for found in &audit.findings {
            let row = Row::new(network, &plan, &found.broken, &found.changes);
            let &robust::Finding { others, lower_bound, survives, .. } = found;
            match found.status.into() {
                Status::Unsat => unrepairable.push(row.broken),
                status => repairs.push(Finding { row, status, others, lower_bound, survives }),
            }
        }
        Ok(Audited {
            status: if audit.complete { Status::Complete } else { Status::Unknown },
            breaks: audit.findings.len(),
            survived: repairs.iter().filter(|finding| finding.survives).count(),
            repairs,
            unrepairable,
            solution: Some(Solution::new(network, plan)),
            allowance: allowance(&rules),
            stats: audit.stats,
        })
    }
}

impl Finding {
    fn changes(&self) -> usize {
        self.row.broken.len() + self.others.unwrap_or(self.lower_bound)
    }

    /// What is known of the number of other changes.
    fn cost(&self) -> String {
        match self.others {
            Some(others) if self.status == Status::Optimal => others.to_string(),
            Some(others) => format!("{} to {others}", self.lower_bound),
            None => format!("{} or more", self.lower_bound),
        }
    }
}

impl Audited {
    fn summary(&self) -> String {
        let (survived, breaks) = (self.survived, counted(self.breaks, "break"));
        let at_least = if self.status == Status::Complete { "" } else { "at least " };
        format!("survives {at_least}{survived} of {breaks} {}", self.allowance)
    }
}

impl Report for Audited {
    fn status(&self) -> Status {
        self.status
    }

    fn stats(&self) -> Option<&search::Stats> {
        Some(&self.stats)
    }

    fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }

    fn picture(&self) -> Option<Picture> {
        self.solution.as_ref()?;
        let longest = self.repairs.iter().map(Finding::changes).max().unwrap_or(0);
        let lost = self.unrepairable.iter().map(|set| Bar {
            label: set.join(", "),
            lengths: vec![((longest + 1) as f64, Colour::Red)],
            note: "no repair".into(),
        });
        let rest = self.repairs.iter().map(|finding| {
            let colour = match finding.others {
                None => Colour::Grey,
                Some(_) if finding.survives => Colour::Blue,
                Some(_) => Colour::Orange,
            };
            let note = format!("{} + {}", finding.row.broken.len(), finding.cost());
            Bar {
                label: finding.row.label(),
                lengths: vec![(finding.changes() as f64, colour)],
                note,
            }
        });
        let chart = BarChart {
            title: format!("The plan {}", self.summary()),
            measure: "Changes in the smallest repair of each break: broken variables + others",
            legend: &[
                (Colour::Red, "no repair"),
                (Colour::Orange, "too many changes"),
                (Colour::Blue, "survived"),
                (Colour::Grey, "not found in time"),
            ],
            bars: lost.chain(rest).collect(),
        };
        Some(chart.draw())
    }
}

impl Display for Audited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.status {
            Status::Complete => writeln!(f, "complete: the plan {}", self.summary()),
            _ if self.solution.is_none() => writeln!(f, "unknown: stopped before the audit began"),
            _ => writeln!(f, "unknown: stopped early; the plan {}", self.summary()),
        }?;
        let lost = self.unrepairable.iter().map(|set| [set.join(", "), "-".into(), "none".into()]);
        let rest = self.repairs.iter().map(|finding| {
            let repair = finding.others.map(|_| finding.row.repair());
            [finding.row.label(), finding.cost(), repair.unwrap_or("not found in time".into())]
        });
        write_table(f, ["break", "others", "smallest repair"], lost.chain(rest))
    }
}
