//! `replan live`: a line of JSON in, a line of JSON out, on one engine.

mod editor;
mod reply;
mod request;

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use clap::{Arg, Args};

use crate::failure::Failure;
use crate::job::{Citing, Job};
use crate::options::{Common, only_json};
use crate::{output, supervisor};
use editor::Editor;

/// The longest request, which has room for a plan of a million variables.
const REQUEST_BYTES: usize = 32 << 20;

#[derive(Args)]
#[command(mut_arg("format", only_json), mut_arg("output", |o: Arg| o.hide(true)))]
#[command(mut_arg("model", |model: Arg| model.help("An XCSP3, FlatZinc, MiniZinc or DIMACS model, plain or compressed with xz or lzma")))]
#[command(mut_arg("time_limit", |limit: Arg| limit.help("The limit of each request that gives none")))]
pub struct Live {
    #[command(flatten)]
    common: Common,

    /// The plan to start with
    #[arg(long, value_name = "PLAN")]
    from: Option<PathBuf>,
}

impl Live {
    /// Answers requests until they end, and returns the exit code.
    pub fn execute(self) -> u8 {
        let served = supervisor::spawn(move || self.serve()).and_then(|worker| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        served.map_or_else(|failure| failure.report(), |()| 0)
    }

    fn serve(&self) -> Result<(), Failure> {
        if self.from.iter().chain([&self.common.model]).any(|path| path == Path::new("-")) {
            return Err(Failure::new(
                "standard input carries the requests, so a file must be named",
            ));
        } else if self.common.output.is_some() {
            return Err(Failure::new("live writes no file; the request `get_plan` gives the plan"));
        }
        let job = Job::start(&self.common)?;
        job.signals_kill.store(true, Ordering::Relaxed);
        let network = job.load_model(Citing::Constraints)?;
        let file = self.from.as_deref().map(|path| job.read_plan(path, &network)).transpose()?;
        let mut editor = Editor::new(network, file.map(|file| file.plan), &self.common, &job)?;

        let (mut input, mut line) = (io::stdin().lock(), Vec::new());
        let unreadable = |cause| Failure::new(format!("cannot read standard input: {cause}"));
        while read_line(&mut input, &mut line).map_err(unreadable)? {
            let reply = if line.len() > REQUEST_BYTES {
                reply::error(None, format!("the request is longer than {REQUEST_BYTES} bytes"))
            } else if line.trim_ascii().is_empty() {
                continue;
            } else {
                editor.answer(&line)
            };
            output::print(&reply)?;
            if job.limits.interrupt.is_raised() {
                break;
            }
        }
        Ok(())
    }
}

/// Reads a line, but keeps only enough of a long one to tell that it is too long. False at the end.
fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    let length = input.by_ref().take(REQUEST_BYTES as u64 + 1).read_until(b'\n', line)?;
    if line.pop_if(|last| *last == b'\n').is_none() && length > REQUEST_BYTES {
        input.skip_until(b'\n')?;
    }
    Ok(length > 0)
}
