//! Results in a CSV file that grows by a row per run, so that an interruption loses one run at most.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The result of each of `jobs`, in their order: from the file if it is there, else from `run`.
///
/// Both types are flat structs, whose fields are the columns. A job must hold every setting that its
/// result depends on, or results of other settings would be taken for its own.
pub fn complete<Job, Out>(
    path: &Path,
    jobs: Vec<Job>,
    mut run: impl FnMut(&Job) -> Result<Out>,
) -> Result<Vec<(Job, Out)>>
where
    Job: Serialize + DeserializeOwned + Ord,
    Out: Serialize + DeserializeOwned,
{
    let in_file = || format!("cannot resume {}", path.display());
    let (mut known, mut writer) = open::<Job, Out>(path).with_context(in_file)?;
    let mut progress =
        Progress::new(path, jobs.iter().filter(|job| !known.contains_key(job)).count());
    let result = |job| {
        if let Some(out) = known.remove(&job) {
            return Ok((job, out));
        }
        let out = run(&job)?;
        writer.serialize((&job, &out))?;
        writer.flush()?;
        progress.advance();
        Ok((job, out))
    };
    jobs.into_iter().map(result).collect()
}

fn open<Job, Out>(path: &Path) -> Result<(BTreeMap<Job, Out>, csv::Writer<File>)>
where
    Job: DeserializeOwned + Ord,
    Out: DeserializeOwned,
{
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let file = File::options().create(true).append(true).open(path)?;
    let mut text = fs::read(path)?;
    // A row without its line end was cut short.
    text.truncate(text.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1));
    let (mut reader, mut known) = (csv::Reader::from_reader(&text[..]), BTreeMap::new());
    let columns = reader.headers()?.clone();
    for row in reader.records() {
        let row = row?;
        known.insert(row.deserialize(Some(&columns))?, row.deserialize(Some(&columns))?);
    }
    file.set_len(text.len() as u64)?;
    Ok((known, csv::WriterBuilder::new().has_headers(text.is_empty()).from_writer(file)))
}

/// One line that a terminal redraws; elsewhere, a line for each twentieth of the work.
struct Progress {
    name: String,
    done: usize,
    total: usize,
    started: Instant,
}

impl Progress {
    fn new(path: &Path, total: usize) -> Self {
        let name = path.file_name().unwrap_or_default().display().to_string();
        eprintln!("{name}: {total} runs to do");
        Self { name, done: 0, total, started: Instant::now() }
    }

    fn advance(&mut self) {
        self.done += 1;
        let Self { name, done, total, started } = &*self;
        let spent = started.elapsed().as_secs();
        let left = spent * (total - done) as u64 / *done as u64;
        let line = format!("{name}: {done} of {total} in {spent} s, about {left} s left");
        if io::stderr().is_terminal() {
            eprint!("\r{line}\x1b[K{}", if done == total { "\n" } else { "" });
        } else if done % total.div_ceil(20) == 0 || done == total {
            eprintln!("{line}");
        }
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
    struct Job {
        side: u32,
    }

    #[derive(Serialize, Deserialize)]
    struct Out {
        area: u32,
    }

    #[test]
    fn only_missing_and_torn_rows_are_run() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("squares.csv");
        let run = |sides: &[u32]| {
            let (jobs, mut ran) = (sides.iter().map(|&side| Job { side }).collect(), Vec::new());
            let results = complete(&path, jobs, |job| {
                ran.push(job.side);
                Ok(Out { area: job.side * job.side })
            });
            (results.unwrap().iter().map(|(_, out)| out.area).collect::<Vec<_>>(), ran)
        };
        assert_eq!(run(&[3, 4]), (vec![9, 16], vec![3, 4]));
        fs::write(&path, fs::read_to_string(&path).unwrap().trim_end_matches("6\n")).unwrap();
        assert_eq!(run(&[5, 4, 3]), (vec![25, 16, 9], vec![5, 4]));
        assert_eq!(fs::read_to_string(&path).unwrap(), "side,area\n3,9\n5,25\n4,16\n");
    }
}
