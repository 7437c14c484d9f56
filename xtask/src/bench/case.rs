//! An instance: what to do with which files.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use lzma_rust2::{LzmaReader, XzReader};
use serde::{Deserialize, Serialize};

use super::answer::{Answer, Goal};
use crate::measure::digest::digest;
use crate::measure::process::measure;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Job {
    Solve,
    Repair,
    Robust,
    Count,
    Pave,
    Minizinc,
}

impl Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("none is hidden").get_name())
    }
}

#[derive(Clone, Debug)]
pub struct Case {
    pub suite: String,
    pub name: String,
    pub job: Job,
    pub model: PathBuf,
    /// MiniZinc's data.
    pub data: Option<PathBuf>,
    /// What `repair` starts from.
    pub plan: Option<PathBuf>,
    /// Such as `a`, `b` and `epsilon`, with their values.
    pub parameters: Vec<(&'static str, String)>,
    /// What the suite's list says of the answer.
    pub known: Answer,
}

impl Case {
    pub fn new(suite: &str, name: &str, job: Job, model: PathBuf) -> Self {
        let (suite, name, known) = (suite.into(), name.into(), Answer::default());
        Self { suite, name, job, model, data: None, plan: None, parameters: Vec::new(), known }
    }

    pub fn with(mut self, parameter: &'static str, value: impl Display) -> Self {
        self.name += &format!(" {parameter}={value}");
        self.parameters.push((parameter, value.to_string()));
        self
    }

    pub fn digest(&self) -> Result<String> {
        let files = [Some(&self.model), self.data.as_ref(), self.plan.as_ref()];
        digest("", files.into_iter().flatten().map(PathBuf::as_path))
    }

    /// The same with a plain model, which is put in `folder` if it was compressed.
    pub fn unpacked(&self, folder: &Path) -> Result<Self> {
        let model = unpack(&self.model, folder);
        let model = model.with_context(|| format!("cannot unpack {}", self.model.display()))?;
        Ok(Self { model, ..self.clone() })
    }

    /// The model must be unpacked.
    pub fn goal(&self) -> Result<Goal> {
        let goal = match self.job {
            Job::Solve | Job::Robust => xcsp3_goal(&self.model),
            Job::Repair => Ok(Goal::Minimize),
            Job::Count | Job::Pave => Ok(Goal::Exhaust),
            Job::Minizinc => self.minizinc_goal(),
        };
        goal.with_context(|| format!("cannot tell whether {} has an objective", self.name))
    }

    fn minizinc_goal(&self) -> Result<Goal> {
        let mut command = Command::new("minizinc");
        command.args(["--model-interface-only", "-G", "std"]).arg(&self.model).args(&self.data);
        let interface: serde_json::Value = serde_json::from_str(&measure(&mut command)?.output)?;
        match interface["method"].as_str() {
            Some("sat") => Ok(Goal::Satisfy),
            Some("min") => Ok(Goal::Minimize),
            Some("max") => Ok(Goal::Maximize),
            _ => bail!("minizinc names no method"),
        }
    }
}

fn unpack(model: &Path, folder: &Path) -> Result<PathBuf> {
    let packed = BufReader::new(File::open(model)?);
    let mut plain: Box<dyn Read> = match model.extension().and_then(|it| it.to_str()) {
        Some("xz") => Box::new(XzReader::new(packed, true)),
        Some("lzma") => Box::new(LzmaReader::new_mem_limit(packed, u32::MAX, None)?),
        _ => return Ok(model.into()),
    };
    let path = folder.join(model.file_stem().expect("it has an extension"));
    io::copy(&mut plain, &mut File::create(&path)?)?;
    Ok(path)
}

/// Goes tag by tag: what this process holds is counted in the peak memory of those it starts.
fn xcsp3_goal(model: &Path) -> Result<Goal> {
    let mut in_comment = false;
    for tag in BufReader::new(File::open(model)?).split(b'<') {
        let tag = tag?;
        if in_comment || tag.starts_with(b"!--") {
            in_comment = !tag.windows(3).any(|bytes| bytes == b"-->");
        } else if tag.starts_with(b"minimize") {
            return Ok(Goal::Minimize);
        } else if tag.starts_with(b"maximize") {
            return Ok(Goal::Maximize);
        }
    }
    Ok(Goal::Satisfy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_objective_in_a_comment_is_none() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let goal = |text: &str| {
            std::fs::write(&file, text).unwrap();
            xcsp3_goal(file.path()).unwrap()
        };
        assert_eq!(goal("<instance><!-- <minimize> x </minimize> --></instance>"), Goal::Satisfy);
        assert_eq!(goal("<!-- a --><objectives><maximize> x </maximize>"), Goal::Maximize);
    }
}
