//! Builds the wheel in the dev profile, installs it beside pinned tools, and checks all Python.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use clap::Args;

use crate::workspace::{complete, root};

#[derive(Args, Default)]
pub struct Settings {
    /// Arguments for pytest; with any, the lints are skipped
    #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
    pytest: Vec<String>,
}

/// A virtual environment.
pub struct Environment(PathBuf);

impl Environment {
    pub fn create(folder: PathBuf) -> Result<Self> {
        let python = std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into());
        complete(Command::new(python).args(["-m", "venv", "--clear"]).arg(&folder))?;
        Ok(Self(folder))
    }

    /// The one in `target/python`, with the pinned tools. It is made anew when their list changes.
    pub fn of_tools() -> Result<Self> {
        let (list, folder) = (package()?.join("requirements-dev.txt"), scratch()?.join("venv"));
        let (wanted, installed) = (fs::read(&list)?, folder.join("requirements.txt"));
        if fs::read(&installed).is_ok_and(|it| it == wanted) && runs(&folder) {
            return Ok(Self(folder));
        }
        let tools = Self::create(folder)?;
        complete(tools.pip().arg("--requirement").arg(list))?;
        fs::write(installed, wanted)?;
        Ok(tools)
    }

    pub fn program(&self, name: &str) -> PathBuf {
        self.0.join(if cfg!(windows) { "Scripts" } else { "bin" }).join(name)
    }

    pub fn pip(&self) -> Command {
        let mut command = Command::new(self.program("python"));
        command.args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]);
        command
    }

    /// One of its programs, in the package's folder.
    pub fn tool(&self, name: &str) -> Result<Command> {
        let mut command = Command::new(self.program(name));
        command.current_dir(package()?);
        Ok(command)
    }

    /// Builds the wheel with these further arguments for maturin, and returns its path.
    pub fn build_wheel(&self, arguments: &[&str]) -> Result<PathBuf> {
        let folder = scratch()?.join("wheel");
        _ = fs::remove_dir_all(&folder);
        let mut maturin = self.tool("maturin")?;
        maturin.args(["build", "--locked", "--interpreter"]).arg(self.program("python"));
        complete(maturin.args(arguments).arg("--out").arg(&folder))?;
        Ok(fs::read_dir(folder)?.next().context("maturin has built no wheel")??.path())
    }

    /// Builds the wheel quickly, and installs it here.
    pub fn install_package(&self) -> Result<()> {
        let quick = [
            "--profile=dev",
            "--features=as-in-workspace",
            "--auditwheel=skip",
            "--compression-method=stored",
        ];
        let wheel = self.build_wheel(&quick)?;
        complete(self.pip().args(["--force-reinstall", "--no-deps"]).arg(wheel))
    }
}

/// An environment that was copied or moved names programs that are elsewhere.
fn runs(folder: &Path) -> bool {
    let script = fs::read_to_string(folder.join("bin/pip")).unwrap_or_default();
    cfg!(windows) || script.contains(&*folder.to_string_lossy())
}

fn package() -> Result<PathBuf> {
    Ok(root().canonicalize()?.join("crates/python"))
}

fn scratch() -> Result<PathBuf> {
    Ok(root().canonicalize()?.join("target/python"))
}

pub fn run(settings: &Settings) -> Result<()> {
    let tools = Environment::of_tools()?;
    if settings.pytest.is_empty() {
        complete(tools.tool("ruff")?.current_dir(root()).args(["format", "--check"]))?;
        complete(tools.tool("ruff")?.current_dir(root()).arg("check"))?;
        complete(&mut tools.tool("mypy")?)?;
    }
    tools.install_package()?;
    complete(tools.tool("pytest")?.arg("--quiet").args(&settings.pytest))
}
