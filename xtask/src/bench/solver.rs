//! How a solver is started: a command with placeholders, for one job.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;

use super::case::{Case, Job};
use crate::measure::digest::digest;
use crate::measure::process::{Replan, measure};

#[derive(Clone, Copy)]
pub struct Limits {
    pub seconds: u32,
    pub threads: u32,
    /// The seconds past the limit after which a run is stopped.
    pub grace: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The build under test.
    Subject,
    Baseline,
    Peer,
}

#[derive(Clone, Debug)]
pub struct Solver {
    pub name: String,
    pub role: Role,
    pub job: Job,
    /// Changes with the command, and with the files that it names.
    pub digest: String,
    words: Vec<String>,
    /// Where MiniZinc finds this solver.
    configuration: Option<PathBuf>,
}

impl Solver {
    /// From `NAME[:JOB]=COMMAND`.
    pub fn peer(text: &str) -> Result<Self> {
        let (label, command) = text.split_once('=').context("expected NAME[:JOB]=COMMAND")?;
        let (name, job) = label.split_once(':').unwrap_or((label, "solve"));
        let is_word = name.chars().all(|it| it.is_alphanumeric() || "-_.".contains(it));
        ensure!(is_word && !name.is_empty(), "a name is made of letters, digits, `-`, `_` and `.`");
        let job = Job::from_str(job, false).map_err(|_| anyhow!("there is no job `{job}`"))?;
        let words = shlex::split(command).context("a quote is not closed")?;
        ensure!(!words.is_empty(), "the command is empty");
        if job == Job::Minizinc {
            ensure!(!command.contains("{model}"), "MiniZinc's flags and files are appended");
        } else {
            ensure!(command.contains("{model}"), "the command lacks {{model}}");
        }
        let digest = digest(command, words.iter().map(Path::new).filter(|path| path.is_file()))?;
        Ok(Self { name: name.into(), role: Role::Peer, job, digest, words, configuration: None })
    }

    /// A build of replan, once for each job that occurs in `jobs`. Its folder must be its own.
    pub fn builds(role: Role, replan: &Replan, jobs: &[Job]) -> Result<Vec<Self>> {
        let name = if role == Role::Subject { "replan" } else { "baseline" };
        let digest = digest("", [replan.path()])?;
        let build = |&job: &Job| {
            let (words, configuration) = match job {
                Job::Minizinc => {
                    let words = ["minizinc", "--solver", "replan"].map(String::from);
                    (words.into(), Some(install(replan)?))
                }
                _ => (replan_words(replan, job), None),
            };
            Ok(Self { name: name.into(), role, job, digest: digest.clone(), words, configuration })
        };
        Job::value_variants().iter().filter(|job| jobs.contains(job)).map(build).collect()
    }

    pub fn command(&self, case: &Case, limits: Limits) -> Result<Command> {
        let milliseconds = (u64::from(limits.seconds) * 1000).to_string();
        let mut values = case.parameters.clone();
        values.extend(case.plan.iter().map(|plan| ("plan", plan.display().to_string())));
        values.extend([
            ("model", case.model.display().to_string()),
            ("seconds", limits.seconds.to_string()),
            ("milliseconds", milliseconds.clone()),
            ("threads", limits.threads.to_string()),
        ]);
        let words = self.words.iter().map(|word| fill(word, &values));
        let words = words.collect::<Result<Vec<_>>>();
        let words = words.with_context(|| format!("in the command of `{}`", self.name))?;
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]);
        if self.job == Job::Minizinc {
            // Without `-i`, a solver that is stopped at the limit may have printed nothing.
            command.args(["-f", "-i", "--output-mode", "dzn", "--output-objective"]);
            command.args(["--time-limit", &milliseconds]);
            // Some solvers refuse the flag.
            if limits.threads > 1 {
                command.args(["-p", &limits.threads.to_string()]);
            }
            command.arg(&case.model).args(&case.data);
            command.envs(self.configuration.iter().map(|folder| ("MZN_SOLVER_PATH", folder)));
        }
        Ok(command)
    }
}

fn replan_words(replan: &Replan, job: Job) -> Vec<String> {
    let flags = match job {
        Job::Repair => "--from {plan}",
        Job::Robust => "-a {a} -b {b}",
        Job::Pave => "--epsilon {epsilon}",
        Job::Solve | Job::Count | Job::Minizinc => "",
    };
    let common = "{model} --time-limit {seconds} --threads {threads} --format json";
    let mut words = vec![replan.path().display().to_string(), job.to_string()];
    words.extend(common.split(' ').chain(flags.split_whitespace()).map(String::from));
    words
}

/// Writes MiniZinc's solver configuration beside the binary.
fn install(replan: &Replan) -> Result<PathBuf> {
    let folder = replan.path().with_file_name("solvers");
    let mut command = Command::new(replan.path());
    command.args(["minizinc", "install", "--dir"]).arg(&folder);
    ensure!(measure(&mut command)?.status.success(), "`replan minizinc install` failed");
    Ok(folder)
}

/// `word` with each `{name}` replaced. Braces around anything but letters stay.
fn fill(word: &str, values: &[(&str, String)]) -> Result<String> {
    let mut pieces = word.split('{');
    let mut filled = String::from(pieces.next().unwrap_or_default());
    let is_name = |text: &str| !text.is_empty() && text.chars().all(char::is_alphabetic);
    for piece in pieces {
        match piece.split_once('}').filter(|(name, _)| is_name(name)) {
            None => filled.extend(["{", piece]),
            Some((name, rest)) => match values.iter().find(|(known, _)| *known == name) {
                Some((_, value)) => filled.extend([value, rest]),
                None => bail!("this job has no {{{name}}}"),
            },
        }
    }
    Ok(filled)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(peer: &str, case: &Case) -> Result<String> {
        let limits = Limits { seconds: 3, threads: 2, grace: 0 };
        let command = Solver::peer(peer)?.command(case, limits)?;
        let words: Vec<_> = command.get_args().map(|word| word.to_string_lossy()).collect();
        Ok(words.join("|"))
    }

    #[test]
    fn a_file_name_stays_one_word() {
        let case = Case::new("", "", Job::Robust, "my {b} week.xml".into()).with("b", 4);
        let filled = words("p:robust=run {model} -t={seconds}s 'a b' {b}x{threads} {}", &case);
        assert_eq!(filled.unwrap(), "my {b} week.xml|-t=3s|a b|4x2|{}");
        for wrong in ["p=run {model} {plan}", "p=run", "p:fly=run {model}", "run {model}", "p='"] {
            assert!(words(wrong, &case).is_err(), "{wrong}");
        }
    }

    #[test]
    fn minizinc_solvers_get_the_same_flags() {
        let mut case = Case::new("", "", Job::Minizinc, "m.mzn".into());
        case.data = Some("d.dzn".into());
        assert_eq!(
            words("g:minizinc=minizinc --solver g", &case).unwrap(),
            "--solver|g|-f|-i|--output-mode|dzn|--output-objective|--time-limit|3000|-p|2|m.mzn|d.dzn"
        );
    }
}
