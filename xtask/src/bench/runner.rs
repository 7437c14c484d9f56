//! Runs each solver on each instance, one at a time, unless the ledger has the answer.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tempfile::TempDir;

use super::answer::{Answer, Check, Entry, Goal, Row, Status};
use super::case::{Case, Job};
use super::cross_check::cross_check;
use super::output;
use super::solver::{Limits, Solver};
use crate::measure::ledger;
use crate::measure::process::Replan;
use crate::measure::watchdog::{Watchdog, Watched};

const TIME_TO_CHECK: Duration = Duration::from_secs(60);

/// All that an answer depends on.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Run {
    job: Job,
    instance: String,
    solver: String,
    files_digest: String,
    solver_digest: String,
    limit: u32,
    threads: u32,
    grace: u32,
}

/// An instance that is ready for any solver.
struct Prepared {
    case: Case,
    goal: Goal,
    scratch: TempDir,
}

impl Prepared {
    fn new(case: &Case) -> Result<Self> {
        let scratch = tempfile::tempdir()?;
        let case = case.unpacked(scratch.path())?;
        Ok(Self { goal: case.goal()?, case, scratch })
    }
}

pub struct Runner<'a> {
    pub limits: Limits,
    pub checker: &'a Replan,
    pub watchdog: Watchdog,
}

impl Runner<'_> {
    /// A cross-checked row for each of `cases`.
    pub fn complete<'a>(
        &self,
        ledger: &Path,
        cases: &'a [Case],
        solvers: &[Solver],
    ) -> Result<Vec<Row<'a>>> {
        let solvers_of = |job| solvers.iter().filter(move |solver| solver.job == job);
        let Limits { seconds: limit, threads, grace } = self.limits;
        let mut agenda = Vec::new();
        for (place, case) in cases.iter().enumerate() {
            let files_digest = case.digest()?;
            for solver in solvers_of(case.job) {
                // A faulty command should not wait its turn to be noticed.
                solver.command(case, self.limits)?;
                let run = Run {
                    job: case.job,
                    instance: case.name.clone(),
                    solver: solver.name.clone(),
                    files_digest: files_digest.clone(),
                    solver_digest: solver.digest.clone(),
                    limit,
                    threads,
                    grace,
                };
                agenda.push((run, place, solver));
            }
        }

        let runs = agenda.iter().map(|(run, ..)| run.clone()).collect();
        let (mut ahead, mut current) = (agenda.iter(), None);
        let answers = ledger::complete(ledger, runs, |run| {
            let &(_, place, solver) = ahead.find(|it| it.0 == *run).expect("they come in order");
            if current.as_ref().is_none_or(|(prepared, _)| *prepared != place) {
                current = Some((place, Prepared::new(&cases[place])?));
            }
            self.answer(solver, &current.as_ref().expect("it was just set").1)
        })?;

        let mut answers = answers.into_iter();
        let row = |case: &'a Case| {
            let entry = |(solver, (run, answer)): (&Solver, (Run, Answer))| Entry {
                solver: run.solver,
                role: solver.role,
                answer,
                refuted: false,
            };
            cross_check(case, solvers_of(case.job).zip(&mut answers).map(entry).collect())
        };
        Ok(cases.iter().map(row).collect())
    }

    fn answer(&self, solver: &Solver, prepared: &Prepared) -> Result<Answer> {
        let case = &prepared.case;
        let allowed = Duration::from_secs(self.limits.seconds as u64 + self.limits.grace as u64);
        let Watched { finished, errors, overran } =
            self.watchdog.measure(&mut solver.command(case, self.limits)?, allowed)?;
        let (mut answer, solution) =
            output::read(case.job, &finished.output).unwrap_or_else(|| {
                let status = if overran { Status::Unknown } else { Status::Failed };
                (Answer { status, ..Answer::default() }, None)
            });
        if answer.status == Status::Failed {
            let cause = errors.lines().rfind(|line| !line.trim().is_empty()).unwrap_or_default();
            eprintln!(
                "{} gave no answer on {} ({}) {cause}",
                solver.name, case.name, finished.status
            );
        }
        if let Some(solution) = solution.filter(|_| answer.has_solution()) {
            answer.check = self.check(prepared, &solution, answer.objective)?;
        }
        let (wall_seconds, peak_bytes) = (finished.wall_seconds, finished.peak_bytes);
        Ok(Answer { goal: prepared.goal, overran, wall_seconds, peak_bytes, ..answer })
    }

    /// `None` if `replan check` gives no verdict.
    fn check(&self, on: &Prepared, solution: &str, stated: Option<i64>) -> Result<Option<Check>> {
        let case = &on.case;
        let name = if case.job == Job::Minizinc { "solution.dzn" } else { "solution" };
        let file = on.scratch.path().join(name);
        fs::write(&file, solution)?;
        let mut command = Command::new(self.checker.path());
        command.arg("check").arg(&case.model).arg(&file).args(["--format", "json"]);
        if let Some(data) = &case.data {
            command.arg("--data").arg(data);
        }
        let output = self.watchdog.measure(&mut command, TIME_TO_CHECK)?.finished.output;
        let verdict: Value = serde_json::from_str(&output).unwrap_or_default();
        let actual = match &case.plan {
            Some(plan) => distance(&fs::read(plan)?, solution),
            None => verdict["objective"].as_i64(),
        };
        let is_misvalued = stated.zip(actual).is_some_and(|(stated, actual)| stated != actual);
        Ok(match verdict["status"].as_str() {
            Some("valid") if is_misvalued => Some(Check::Misvalued),
            Some("valid") => Some(Check::Valid),
            Some("invalid") => Some(Check::Invalid),
            _ => None,
        })
    }
}

/// How many of the plan's values the solution changes, if both are JSON.
fn distance(plan: &[u8], solution: &str) -> Option<i64> {
    let (old, new): (Value, Value) =
        (serde_json::from_slice(plan).ok()?, serde_json::from_str(solution).ok()?);
    let is_changed = |(name, value): &(&String, &Value)| {
        new["solution"].get(name).is_some_and(|new| new != *value)
    };
    Some(old["solution"].as_object()?.iter().filter(is_changed).count() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_changed_is_run_again() {
        let folder = tempfile::tempdir().unwrap();
        let file = |name: &str| folder.path().join(name);
        let script = |name: &str, verdict: &str| {
            let log = file("log");
            fs::write(file(name), format!("printf {name} >> {log:?}; echo s {verdict}")).unwrap();
        };
        script("a", "UNKNOWN");
        script("b", "UNSATISFIABLE");
        fs::write(file("m.xml"), "<instance/>").unwrap();
        let cases = [Case::new("suite", "m", Job::Solve, file("m.xml"))];
        let checker = Replan::copy(&file("a"), folder.path()).unwrap();
        let run = |seconds, threads| {
            fs::write(file("log"), "").unwrap();
            let peer = |name| Solver::peer(&format!("{name}=sh {:?} {{model}}", file(name)));
            let solvers = ["a", "b"].map(|name| peer(name).unwrap());
            let limits = Limits { seconds, threads, grace: 60 };
            let runner = Runner { limits, checker: &checker, watchdog: Watchdog::default() };
            let rows = runner.complete(&file("runs.csv"), &cases, &solvers).unwrap();
            let closed = rows[0].entries.iter().filter(|entry| entry.is_closed()).count();
            format!("ran {}, closed {closed}", fs::read_to_string(file("log")).unwrap())
        };
        assert_eq!(run(1, 1), "ran ab, closed 1");
        assert_eq!(run(1, 1), "ran , closed 1");
        script("a", "UNSATISFIABLE");
        assert_eq!(run(1, 1), "ran a, closed 2");
        assert_eq!([run(2, 1), run(1, 2)], ["ran ab, closed 2"; 2]);
        assert_eq!(run(1, 1), "ran , closed 2");
        fs::write(file("m.xml"), "<instance></instance>").unwrap();
        assert_eq!(run(1, 1), "ran ab, closed 2");
        let ledger = fs::read_to_string(file("runs.csv")).unwrap();
        assert!(!ledger.contains('/'), "{ledger}");
    }

    #[test]
    fn distance_counts_the_plans_variables() {
        let (plan, new) = (br#"{"solution":{"x":1,"y":2}}"#, r#"{"solution":{"x":1,"y":3,"z":0}}"#);
        assert_eq!((distance(plan, new), distance(plan, "v 1 2")), (Some(1), None));
    }
}
