//! MiniZinc models, which the `minizinc` program flattens.

mod contradiction;
mod insulation;
mod interface;
mod library;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{io, thread};

use csp_core::{Domain, Limits, Network, Variable};

use crate::error::{Error, ErrorKind, Result};
use crate::flatzinc::{self, Sources};
use crate::source;
pub use library::install_minizinc;

const PLAN_FILE: &str = "replan_plan.mzn";
const POLL: Duration = Duration::from_millis(1);

/// How to read a MiniZinc model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MiniZinc {
    /// The program that flattens. By default it is `minizinc`, wherever the system finds it.
    pub program: PathBuf,
    /// Data files, `.dzn` or `.json`.
    pub data: Vec<PathBuf>,
    /// Whether the constraints are the model's own, with their ids and lines, and none is merged into
    /// a domain. Flattening then takes longer and simplifies less.
    pub keeps_lines: bool,
    /// When to give up, with [`ErrorKind::Stopped`].
    pub limits: Limits,
    scratch: PathBuf,
}

impl MiniZinc {
    /// A reader that keeps its files in the empty folder `scratch`, which the caller removes.
    pub fn new(scratch: impl Into<PathBuf>) -> Self {
        let (data, limits) = Default::default();
        Self {
            program: "minizinc".into(),
            data,
            keeps_lines: false,
            limits,
            scratch: scratch.into(),
        }
    }

    /// Whether `path` is named as a MiniZinc model is.
    pub fn is_model(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mzn"))
    }

    /// Reads `model`, and returns it with MiniZinc's warnings. The variables that MiniZinc would
    /// print as JSON make up the plan.
    pub fn read(&self, model: &Path) -> std::result::Result<(Network, String), Error> {
        let mut run = Run::new(self, model)?;
        run.flatten()
            .and_then(|flat| source::check_legible(&flat.0).map(|()| flat))
            .map_err(|error| if error.file().is_some() { error } else { error.in_file(model) })
    }
}

struct Run<'a> {
    options: &'a MiniZinc,
    /// The model, and then the data, as MiniZinc is given them.
    inputs: Vec<PathBuf>,
    /// The inputs that are copies, each with the user's file.
    copies: Vec<(PathBuf, PathBuf)>,
    text: String,
    model: PathBuf,
    configuration: PathBuf,
}

fn scratch_failure(cause: io::Error) -> Error {
    Error::new(ErrorKind::Unreadable, format!("cannot write the files for flattening: {cause}"))
}

impl<'a> Run<'a> {
    fn new(options: &'a MiniZinc, model: &Path) -> Result<Self> {
        let configuration =
            install_minizinc(&options.scratch, &["replan"]).map_err(scratch_failure)?;
        let (inputs, copies, text) = Default::default();
        // No absolute path can be taken for a flag.
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let mut run = Self { options, inputs, copies, text, model: absolute(model), configuration };
        for (place, path) in
            [model].into_iter().chain(options.data.iter().map(PathBuf::as_path)).enumerate()
        {
            let text = source::read(path).map_err(|error| error.in_file(path))?;
            let text = source::without_mark(&text);
            let extension = match place {
                0 => "mzn",
                _ if text.trim_start().starts_with('{') => "json",
                _ => "dzn",
            };
            run.inputs.push(absolute(path));
            // MiniZinc reads only UTF-8, and tells a file's kind by its name.
            let is_plain = fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes());
            if !is_plain || path.extension() != Some(extension.as_ref()) {
                run.substitute(place, text, extension)?;
            }
            if place == 0 {
                run.text = text.to_owned();
            }
        }
        Ok(run)
    }

    /// Gives MiniZinc `text` in the place of an input.
    fn substitute(&mut self, place: usize, text: &str, extension: &str) -> Result<()> {
        let (folder, original) =
            (self.options.scratch.join(place.to_string()), self.inputs[place].clone());
        let copy = folder.join(original.file_name().unwrap_or_default()).with_extension(extension);
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(&copy, text))
            .map_err(scratch_failure)?;
        self.copies.push((copy.clone(), original));
        self.inputs[place] = copy;
        Ok(())
    }

    fn flatten(&mut self) -> Result<(Network, String)> {
        let interface = self.start(
            "interface",
            &["--model-interface-only", "--output-mode", "json"].map(Path::new),
        )?;
        let types = self.start("types", &[Path::new("--model-types-only")])?;
        let declarations =
            interface::declarations(&self.finish(interface)?.0, &self.finish(types)?.0)?;
        let (plan, flat) =
            (self.options.scratch.join(PLAN_FILE), self.options.scratch.join("flat.fzn"));
        fs::write(&plan, declarations).map_err(scratch_failure)?;

        if !self.options.keeps_lines {
            let warnings = self.compile(&[&plan, Path::new("--fzn"), &flat])?;
            if !contradiction::is_reported(&warnings) {
                return self.read_flat(&flat, None, &warnings);
            }
        }
        self.rewrite(insulation::wrapped(&self.text))?;
        loop {
            let warnings = self.compile(&[
                &plan,
                Path::new("--fzn"),
                &flat,
                Path::new("-g"),
                Path::new("--keep-paths"),
            ])?;
            if !contradiction::is_reported(&warnings) {
                let read = |path: &Path| source::read(path).ok();
                let restore: fn(&str) -> &str =
                    |item| insulation::unwrapped(contradiction::unwrapped(item));
                return self.read_flat(
                    &flat,
                    Some(&Sources { model: &self.inputs[0], read: &read, restore }),
                    &warnings,
                );
            }
            match contradiction::wrapped(&self.inputs[0], &self.text, &warnings) {
                Some(text) => self.rewrite(text)?,
                None => return Ok((without_solution(), about_the_model(&warnings))),
            }
        }
    }

    fn rewrite(&mut self, text: String) -> Result<()> {
        self.substitute(0, &text, "mzn").map(|()| self.text = text)
    }

    /// Returns the warnings.
    fn compile(&self, arguments: &[&Path]) -> Result<String> {
        let flags = ["-c", "--no-output-ozn", "--output-mode", "json"].map(Path::new);
        Ok(self.finish(self.start("flat", &[&flags, arguments].concat())?)?.1)
    }

    fn read_flat(
        &self,
        flat: &Path,
        sources: Option<&Sources<'_>>,
        warnings: &str,
    ) -> Result<(Network, String)> {
        let model = flatzinc::parse(&source::read(flat)?, sources).map_err(Error::unplaced)?;
        Ok((model.into_network(), about_the_model(warnings)))
    }

    fn start(&self, job: &str, flags: &[&Path]) -> Result<Running> {
        let files =
            ["out", "err"].map(|stream| self.options.scratch.join(job).with_extension(stream));
        let create = |path| File::create(path).map_err(scratch_failure);
        let mut command = Command::new(&self.options.program);
        command.arg("--solver").arg(&self.configuration).args(&self.inputs).args(flags);
        // A copy of the model must still find what the model includes.
        if let Some(folder) = self.model.parent().filter(|_| self.inputs[0] != self.model) {
            command.arg("-I").arg(folder);
        }
        let child = command
            .stdin(Stdio::null())
            .stdout(create(&files[0])?)
            .stderr(create(&files[1])?)
            .spawn();
        let child = child.map_err(|cause| {
            let (program, advice) = (self.options.program.display(), "Install MiniZinc, with `apt-get install minizinc` or from https://www.minizinc.org, and put it on the PATH");
            Error::new(ErrorKind::Unreadable, format!("a MiniZinc model needs `{program}`, which cannot be run: {cause}. {advice}"))
        })?;
        Ok(Running { child, files })
    }

    /// What the program wrote to standard output and to standard error.
    fn finish(&self, mut running: Running) -> Result<(String, String)> {
        let status = loop {
            match running.child.try_wait().map_err(scratch_failure)? {
                Some(status) => break status,
                None if self.options.limits.reached() => {
                    return Err(Error::new(ErrorKind::Stopped, "stopped while flattening"));
                }
                None => thread::sleep(POLL),
            }
        };
        let [out, mut err] = running
            .files
            .clone()
            .map(|file| String::from_utf8_lossy(&fs::read(file).unwrap_or_default()).into_owned());
        for (copy, original) in self.copies.iter().rev() {
            err = err.replace(&*copy.to_string_lossy(), &original.to_string_lossy());
        }
        match status.success() {
            true => Ok((out, err)),
            false if self.options.limits.reached() => {
                Err(Error::new(ErrorKind::Stopped, "stopped while flattening"))
            }
            false => Err(Error::new(
                ErrorKind::Refused,
                format!("MiniZinc failed ({status}):\n{}", err.trim_end()),
            )),
        }
    }
}

/// A run of the program, which ends when this does.
struct Running {
    child: Child,
    files: [PathBuf; 2],
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The warnings, without those about the files that were made here.
fn about_the_model(warnings: &str) -> String {
    let is_ours = |text: &&str| {
        text.contains(PLAN_FILE) || text.contains("also exists in current working directory")
    };
    warnings
        .split("Warning")
        .skip(1)
        .filter(|text| !is_ours(text))
        .flat_map(|text| ["Warning", text])
        .collect()
}

/// What is left of a model whose declarations already contradict each other.
fn without_solution() -> Network {
    let (mut network, mut variable) = (Network::new(), Variable::new("_0", Domain::default()));
    variable.is_introduced = true;
    network.declare(variable);
    network
}
