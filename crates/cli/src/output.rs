//! Writing that neither panics on a closed pipe nor leaves half a file.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use replan::files::{is_foreign_workbook, is_minizinc};
use replan::{Replanner, TableFormat, Warning};
use serde::de::IgnoredAny;

use crate::failure::Failure;
use crate::terminal::{defused, remark};

/// Writes to standard output. A reader that has gone away, like `head`, is no failure.
pub fn print(bytes: &[u8]) -> Result<(), Failure> {
    match try_print(bytes) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cannot_print(&cause)),
        _ => Ok(()),
    }
}

pub fn try_print(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(defused(&String::from_utf8_lossy(bytes)).as_bytes()).and_then(|()| out.flush())
}

pub fn cannot_print(cause: &io::Error) -> Failure {
    Failure::new(format!("cannot write to standard output: {cause}"))
}

pub fn check_spares_data(data: &[PathBuf], output: Option<&Path>) -> Result<(), Failure> {
    let Some(Ok(target)) = output.map(fs::canonicalize) else {
        return Ok(());
    };
    match data.iter().find(|data| data.canonicalize().is_ok_and(|data| data == target)) {
        Some(data) => Err(Failure::in_file(data, "the result would overwrite the data")),
        None => Ok(()),
    }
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
        let is_target = |input: &Path| {
            let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
            target.is_file() && fs::canonicalize(input).is_ok_and(|input| input == target)
        };
        if path == Path::new("-") {
            return Err(Failure::new(
                "-o needs a file; for JSON on standard output, use --format json",
            ));
        } else if is_target(model) {
            return Err(Failure::in_file(path, "the result would overwrite the model"));
        } else if target.is_file() && is_minizinc(path) {
            // The model may include it.
            return Err(Failure::in_file(path, "the result would overwrite a MiniZinc model"));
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

    /// The kind of table that the file's name asks for, if it does.
    pub fn table_format(&self, keeps_layout: bool) -> Result<Option<TableFormat>, Failure> {
        let extension = self.name.extension().unwrap_or_default().to_ascii_lowercase();
        Ok(match extension.to_str() {
            Some("csv") if keeps_layout => Some(TableFormat::CsvInLayout),
            Some("csv") => Some(TableFormat::Csv),
            Some("xlsx") => Some(TableFormat::Xlsx),
            Some("ods" | "xls" | "xlsm" | "xlsb") => {
                return Err(Failure::in_file(&self.name, "a workbook is written only as .xlsx"));
            }
            _ => None,
        })
    }

    /// For a result that is no plan.
    pub fn check_is_no_table(&self) -> Result<(), Failure> {
        if self.table_format(false)?.is_some() {
            let cause =
                "only a plan is written as CSV or as a workbook, and this command makes none";
            return Err(Failure::in_file(&self.name, cause));
        }
        Ok(())
    }

    /// Writes the plan that `replanner` holds, in the form that the file's name asks for.
    pub fn save_plan(
        &self,
        replanner: &Replanner,
        keeps_layout: bool,
        inputs: &[PathBuf],
    ) -> Result<Vec<Warning>, Failure> {
        let plan = replanner.get_plan();
        // The file may hold the plan that was read.
        if plan.solution.is_empty() {
            return Err(Failure::new("there is no plan to save"));
        }
        let Some(format) = self.table_format(keeps_layout)? else {
            let text = serde_json::to_string_pretty(&plan).expect("every key is a string") + "\n";
            return self.write(text.as_bytes(), true).map(|()| Vec::new());
        };
        let table = replanner.plan_as_table(format).map_err(Failure::new)?;
        self.write_table(&table.bytes, inputs).map(|()| table.warnings)
    }

    pub fn save_state(&self, replanner: &Replanner) -> Result<(), Failure> {
        self.check_is_no_table()?;
        self.write(replanner.state()?.to_json(&self.name)?.as_bytes(), true)
    }

    /// Writes a plan as a table. Someone's own workbook has sheets, formulas and colours that the new
    /// one lacks, so it moves to `FILE.bak`.
    pub fn write_table(&self, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), Failure> {
        if self.target.is_file()
            && fs::read(&self.target).is_ok_and(|old| is_foreign_workbook(&old))
        {
            return self.write_with_backup(
                bytes,
                inputs,
                "the new workbook has only the plan's cells",
            );
        }
        self.write(bytes, true)
    }

    /// If `FILE.bak` is one of the `inputs`, the name grows by another `.bak`.
    fn write_with_backup(
        &self,
        bytes: &[u8],
        inputs: &[PathBuf],
        reason: &str,
    ) -> Result<(), Failure> {
        let inputs: Vec<_> = inputs.iter().flat_map(fs::canonicalize).collect();
        let mut backup = self.target.clone();
        while backup == self.target || inputs.contains(&backup) {
            backup.as_mut_os_string().push(".bak");
        }
        // The new content is on the disk before the old gives way.
        let write = |mut draft: Draft<'_>| {
            draft.file.write_all(bytes).and_then(|()| draft.file.sync_all())?;
            fs::rename(&self.target, &backup).and_then(|()| draft.keep())
        };
        self.begin().and_then(write).map_err(|cause| self.failure(&cause))?;
        let (name, backup) = (self.name.display(), backup.display());
        remark(format_args!("warning: {name}: {reason}, so the old one moved to {backup}"));
        Ok(())
    }

    /// Leaves the file as it is, and says so.
    pub fn spare(&self) {
        let fate = if self.target.exists() {
            "kept, as there is no new plan"
        } else {
            "not written, as there is no plan"
        };
        remark(format_args!("warning: {}: {fate}", self.name.display()));
    }

    /// Replaces the file at once. The plan that was read gives way only to another plan.
    pub fn write(&self, bytes: &[u8], is_a_plan: bool) -> Result<(), Failure> {
        if self.is_the_plan && !is_a_plan {
            self.spare();
            return Ok(());
        }
        let write = |mut draft: Draft<'_>| draft.file.write_all(bytes).and_then(|()| draft.keep());
        self.begin().and_then(write).map_err(|cause| self.failure(&cause))
    }

    /// Writes a result that has no plan. A plan in the file moves to `FILE.bak`.
    pub fn write_planless(&self, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), Failure> {
        let may_hold_a_plan = || !fs::read(&self.target).is_ok_and(|old| is_planless(&old));
        if self.is_the_plan || !self.target.is_file() || !may_hold_a_plan() {
            return self.write(bytes, false);
        }
        self.write_with_backup(bytes, inputs, "the result has no plan")
    }

    /// Starts on the file's new content.
    pub fn begin(&self) -> io::Result<Draft<'_>> {
        let target = &self.target;
        if self.is_device() {
            return Ok(Draft { file: File::create(target)?, path: None, target });
        }
        let draft =
            Draft { file: File::create_new(self.draft())?, path: Some(self.draft()), target };
        fs::metadata(target).map_or(Ok(()), |old| draft.file.set_permissions(old.permissions()))?;
        Ok(draft)
    }

    /// A pipe or `/dev/null` is written to, never replaced.
    pub fn is_device(&self) -> bool {
        self.target.exists() && !self.target.is_file()
    }

    /// Beside the target, because a rename is atomic only within one file system.
    fn draft(&self) -> PathBuf {
        self.target.with_file_name(format!(".replan-{}.tmp", std::process::id()))
    }

    pub fn failure(&self, cause: &io::Error) -> Failure {
        Failure::in_file(&self.name, format_args!("cannot write: {cause}"))
    }
}

/// Whether `content` is empty, or an earlier result without a plan. That must not push the last plan
/// out of its backup.
fn is_planless(content: &[u8]) -> bool {
    if let Ok(result) = serde_json::from_slice::<BTreeMap<String, IgnoredAny>>(content) {
        return result.contains_key("status") && !result.contains_key("solution");
    }
    let is_verdict = |line: &[u8]| matches!(line, [] | [b's' | b'c' | b'o', b' ', ..]);
    content.split(|&byte| byte == b'\n').all(|line| is_verdict(line.trim_ascii()))
}

/// New content for an [`OutputFile`]. Unless it is kept, the old content stays.
pub struct Draft<'a> {
    file: File,
    /// Where it waits; a device is written to directly.
    path: Option<PathBuf>,
    target: &'a Path,
}

impl Draft<'_> {
    /// For another thread to write to.
    pub fn handle(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    pub fn keep(mut self) -> io::Result<()> {
        if let Some(path) = &self.path {
            self.file.sync_all()?;
            fs::rename(path, self.target)?;
            self.path = None;
        }
        Ok(())
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        _ = self.path.as_ref().map(fs::remove_file);
    }
}
