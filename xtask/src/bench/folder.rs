//! The instances of a folder: those of its tab-separated list, or else all its models.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::answer::{Answer, Status};
use super::case::{Case, Job};

/// A line of a list. Files are relative to the list; other columns are ignored.
#[derive(Default, Deserialize)]
struct Line {
    file: PathBuf,
    job: Option<Job>,
    data: Option<PathBuf>,
    plan: Option<PathBuf>,
    a: Option<u32>,
    b: Option<u32>,
    epsilon: Option<f64>,
    status: Option<String>,
    #[serde(alias = "distance")]
    objective: Option<i64>,
    solutions: Option<String>,
    volume: Option<f64>,
}

/// `path` is a folder or a list. `job` overrides what the files suggest.
pub fn cases(path: &Path, job: Option<Job>) -> Result<Vec<Case>> {
    let read = || {
        let path = path.canonicalize()?;
        let folder = if path.is_dir() { &path } else { path.parent().expect("it is a file") };
        let lines = if path.is_dir() { in_folder(folder)? } else { in_list(&path)? };
        ensure!(!lines.is_empty(), "there are none");
        lines.into_iter().map(|line| line.into_case(folder, job)).collect::<Result<Vec<_>>>()
    };
    read().with_context(|| format!("cannot list the models of {}", path.display()))
}

fn in_list(list: &Path) -> Result<Vec<Line>> {
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').flexible(true).from_path(list)?;
    let lines = reader.deserialize().collect::<Result<_, _>>();
    lines.with_context(|| format!("in {}", list.display()))
}

fn in_folder(folder: &Path) -> Result<Vec<Line>> {
    let files = files_below(folder, Path::new(""))?;
    let is_list = |file: &&PathBuf| extension(file) == "tsv" && file.components().count() == 1;
    match files.iter().filter(is_list).collect::<Vec<_>>()[..] {
        [] => {}
        [list] => return in_list(&folder.join(list)),
        _ => bail!("it has several lists; name one of them instead of the folder"),
    }
    let mut lines = Vec::new();
    for file in &files {
        let line = || Line { file: file.clone(), ..Line::default() };
        match extension(file) {
            "xml" => {
                let plan = PathBuf::from(format!("{}.plan.json", stem(file)));
                lines.push(Line { plan: files.contains(&plan).then_some(plan), ..line() });
            }
            "mbx" | "bch" => lines.push(line()),
            "mzn" => {
                let home = file.parent().expect("it is a file");
                let is_data = |data: &&PathBuf| extension(data) == "dzn" && data.starts_with(home);
                let mut data = files.iter().filter(is_data).cloned();
                lines.push(Line { data: data.next(), ..line() });
                lines.extend(data.map(|data| Line { data: Some(data), ..line() }));
            }
            _ => {}
        }
    }
    Ok(lines)
}

/// Sorted, and relative to `root`.
fn files_below(root: &Path, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(root.join(folder))? {
        let entry = entry?;
        let path = folder.join(entry.file_name());
        files.extend(if entry.file_type()?.is_dir() {
            files_below(root, &path)?
        } else {
            vec![path]
        });
    }
    files.sort();
    Ok(files)
}

fn without_compression(file: &Path) -> &Path {
    let name = file.to_str().unwrap_or_default();
    name.strip_suffix(".xz").or(name.strip_suffix(".lzma")).map_or(file, Path::new)
}

fn extension(file: &Path) -> &str {
    without_compression(file).extension().and_then(|it| it.to_str()).unwrap_or_default()
}

fn stem(file: &Path) -> String {
    without_compression(file).with_extension("").display().to_string()
}

impl Line {
    fn into_case(self, folder: &Path, job: Option<Job>) -> Result<Case> {
        let job = job.or(self.job).unwrap_or_else(|| self.suggested_job());
        // Where a list gives a whole path, the report must not.
        let short = |file: &Path| match file.file_name() {
            Some(name) if file.is_absolute() => stem(name.as_ref()),
            _ => stem(file),
        };
        let names = [Some(&self.file), self.data.as_ref()].into_iter().flatten();
        let name = names.map(|file| short(file)).collect::<Vec<_>>().join(" ");
        let suite = folder.file_name().unwrap_or_default().to_string_lossy();
        let mut case = Case::new(&suite, &name, job, folder.join(&self.file));
        // What is known of one job says nothing of another.
        if job == self.job.unwrap_or_else(|| self.suggested_job()) {
            case.known = self.known();
        }
        case.data = self.data.map(|data| folder.join(data));
        Ok(match job {
            Job::Repair => {
                let plan = self.plan.with_context(|| format!("{name} has no plan to repair"))?;
                Case { plan: Some(folder.join(plan)), ..case }
            }
            Job::Robust => case.with("a", self.a.unwrap_or(1)).with("b", self.b.unwrap_or(0)),
            Job::Pave => case.with("epsilon", self.epsilon.unwrap_or(0.01)),
            Job::Solve | Job::Count | Job::Minizinc => case,
        })
    }

    fn suggested_job(&self) -> Job {
        match extension(&self.file) {
            "mzn" => Job::Minizinc,
            "mbx" | "bch" => Job::Pave,
            _ if self.plan.is_some() => Job::Repair,
            _ if self.a.or(self.b).is_some() => Job::Robust,
            _ if self.solutions.is_some() => Job::Count,
            _ => Job::Solve,
        }
    }

    fn known(&self) -> Answer {
        let status = match self.status.as_deref() {
            Some("optimal") => Status::Optimal,
            Some("unsat") => Status::Unsat,
            Some("sat") => Status::Sat,
            _ if self.objective.is_some() => Status::Sat,
            _ if self.solutions.is_some() || self.volume.is_some() => Status::Complete,
            _ => Status::Unknown,
        };
        Answer {
            status,
            objective: self.objective,
            count: self.solutions.clone(),
            least_volume: self.volume,
            most_volume: self.volume,
            ..Answer::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(files: &[(&str, &str)]) -> Result<Vec<Case>> {
        let folder = tempfile::tempdir()?;
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap())?;
            fs::write(path, text)?;
        }
        cases(folder.path(), None)
    }

    fn labels(cases: &[Case]) -> Vec<String> {
        cases.iter().map(|case| format!("{} {}", case.job, case.name)).collect()
    }

    #[test]
    fn files_suggest_their_jobs() {
        let files =
            "a.1.xml.xz a.1.plan.json b.xml c.mbx m/m.mzn m/1.dzn m/2.dzn n/n.mzn notes.txt";
        let cases = listed(&files.split(' ').map(|name| (name, "")).collect::<Vec<_>>()).unwrap();
        assert_eq!(
            labels(&cases).join(", "),
            "repair a.1, solve b, pave c epsilon=0.01, minizinc m/m m/1, minizinc m/m m/2, \
             minizinc n/n"
        );
    }

    #[test]
    fn a_list_says_what_to_run_and_what_is_known() {
        let list = "file\tb\tplan\tsolutions\tdistance\tnote\n\
                    r.xml\t2\t\t\t\tx\nq.xml.lzma\t\t\t92\t\t\n/far/p.xml\t\tp.json\t\t7\t\n";
        let cases = listed(&[("list.tsv", list), ("other.xml", "")]).unwrap();
        assert_eq!(labels(&cases), ["robust r a=1 b=2", "count q", "repair p"]);
        assert_eq!(cases[1].known.count.as_deref(), Some("92"));
        assert_eq!((cases[2].known.status, cases[2].known.objective), (Status::Sat, Some(7)));

        let error = listed(&[("list.tsv", "file\ta\nr.xml\tmany\n")]).unwrap_err();
        assert!(format!("{error:#}").contains("line: 2"), "{error:#}");
    }
}
