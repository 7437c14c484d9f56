//! Writing that neither panics on a closed pipe nor leaves half a file.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::failure::Failure;

/// Writes to standard output. A reader that has gone away, like `head`, is no failure.
pub fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, if anyone is there.
pub fn remark(message: impl Display) {
    _ = writeln!(io::stderr(), "{message}");
}

/// The file of `-o`.
pub struct OutputFile {
    /// The path as the user gave it.
    name: PathBuf,
    /// The path with links followed, so that a link stays a link.
    target: PathBuf,
    is_the_plan: bool,
}

impl OutputFile {
    /// Fails now, rather than after the search, if the file cannot or must not be written.
    pub fn new(path: &Path, model: &Path, plan: Option<&Path>) -> Result<Self, Failure> {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let is_target = |input: &Path| fs::canonicalize(input).is_ok_and(|input| input == target);
        if path == Path::new("-") {
            return Err(Failure::new(
                "-o needs a file; for JSON on standard output, use --format json",
            ));
        } else if is_target(model) {
            return Err(Failure::in_file(path, "the result would overwrite the model"));
        } else if target.is_dir() {
            return Err(Failure::in_file(path, "cannot write: it is a directory"));
        }
        let file = Self { is_the_plan: plan.is_some_and(is_target), name: path.to_owned(), target };
        if !file.is_device() {
            let draft = file.draft();
            let probe = File::create_new(&draft).map(drop).and_then(|()| fs::remove_file(draft));
            probe.map_err(|cause| file.failure(&cause))?;
        }
        Ok(file)
    }

    /// Replaces the file at once. The plan that was read gives way only to another plan.
    pub fn write(&self, bytes: &[u8], is_a_plan: bool) -> Result<(), Failure> {
        if self.is_the_plan && !is_a_plan {
            remark(format_args!("warning: {}: kept, as there is no new plan", self.name.display()));
            return Ok(());
        }
        let written =
            if self.is_device() { fs::write(&self.target, bytes) } else { self.replace(bytes) };
        written.map_err(|cause| self.failure(&cause))
    }

    fn replace(&self, bytes: &[u8]) -> io::Result<()> {
        let draft = self.draft();
        let mut file = File::create_new(&draft)?;
        let permissions = fs::metadata(&self.target).map(|old| old.permissions());
        permissions
            .map_or(Ok(()), |permissions| file.set_permissions(permissions))
            .and_then(|()| file.write_all(bytes))
            .and_then(|()| file.sync_all())
            .and_then(|()| fs::rename(&draft, &self.target))
            .inspect_err(|_| _ = fs::remove_file(&draft))
    }

    /// A pipe or `/dev/null` is written to, never replaced.
    fn is_device(&self) -> bool {
        self.target.exists() && !self.target.is_file()
    }

    /// Beside the target, because a rename is atomic only within one file system.
    fn draft(&self) -> PathBuf {
        self.target.with_file_name(format!(".replan-{}.tmp", std::process::id()))
    }

    fn failure(&self, cause: &io::Error) -> Failure {
        Failure::in_file(&self.name, format_args!("cannot write: {cause}"))
    }
}
