//! Installs the binary and the Python package, each in two ways, and runs the README's examples
//! with them outside the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};

use crate::python::Environment;
use crate::workspace::{self, cargo_command, complete, root};

#[derive(Args)]
pub struct Settings {
    /// The profile to install with; `dev` is quicker
    #[arg(long, default_value = "release")]
    profile: String,
    /// Install only this
    #[arg(long, value_name = "PRODUCT")]
    only: Option<Product>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Product {
    /// With cargo, from git and from its packages
    Binary,
    /// With pip, from the wheel and from git
    Python,
}

pub fn run(settings: &Settings) -> Result<()> {
    if settings.only != Some(Product::Python) {
        install_binary(settings)?;
    }
    if settings.only != Some(Product::Binary) {
        install_python(settings)?;
    }
    eprintln!("each installation prints what the README shows");
    Ok(())
}

fn install_python(settings: &Settings) -> Result<()> {
    let (scratch, root) = (tempfile::tempdir()?, root().canonicalize()?);
    // The package has a release profile of its own, which its `pyproject.toml` names.
    let profile =
        (settings.profile != "release").then(|| format!("--profile={}", settings.profile));
    let wheel = Environment::of_tools()?.build_wheel(profile.as_deref().as_slice())?;
    let url = format!("git+file://{}#subdirectory=crates/python", root.display());
    for (way, source) in [("wheel", wheel.into_os_string()), ("git", url.into())] {
        let folder = scratch.path().join(way);
        let environment = Environment::create(folder.clone())?;
        let mut pip = environment.pip();
        pip.env("CARGO_TARGET_DIR", root.join("target"));
        pip.env("MATURIN_PEP517_ARGS", profile.as_deref().unwrap_or_default());
        complete(pip.arg(source).current_dir(&folder))?;
        follow_readme(&folder)
            .and_then(|()| follow_python(&environment, &folder))
            .with_context(|| format!("pip's installation from {way}"))?;
    }
    Ok(())
}

fn follow_python(environment: &Environment, folder: &Path) -> Result<()> {
    let readme = fs::read_to_string(root().join("README.md"))?;
    let mut blocks = readme.split("```").skip_while(|block| !block.starts_with("python\n"));
    let code = blocks.next().and_then(|block| block.strip_prefix("python\n"));
    let shown = blocks.nth(1).and_then(|block| block.strip_prefix("text\n"));
    let (code, shown) = code.zip(shown).context("the README has no Python example")?;
    let python = || Command::new(environment.program("python"));
    expect(python().args(["-c", code]).current_dir(folder), shown)?;
    // The tests run on the dev profile, so only this shows that the real one unwinds.
    let panic = "import replan\ntry: replan._native.Terms.of([]).at(0)\nexcept replan.Error: exit()\nexit(1)";
    ensure!(python().args(["-c", panic]).output()?.status.success(), "a panic ends Python");
    Ok(())
}

fn expect(command: &mut Command, shown: &str) -> Result<()> {
    let output = command.output()?;
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(output.status.success() && printed == shown, "it prints\n{printed}");
    Ok(())
}

fn install_binary(settings: &Settings) -> Result<()> {
    let (scratch, root) = (tempfile::tempdir()?, root().canonicalize()?);
    let (scratch, target) = (scratch.path(), root.join("target"));
    let install = |way: &str| {
        let mut command = cargo_command();
        command.current_dir(scratch).args(["install", "--profile", &settings.profile]);
        // Both ways then share the builds of other people's crates.
        command
            .arg("--root")
            .arg(scratch.join(way))
            .arg("--target-dir")
            .arg(target.join("install"));
        command
    };

    complete(
        install("git").arg("--git").arg(format!("file://{}", root.display())).arg("replan-cli"),
    )?;
    follow_readme(&scratch.join("git")).context("the installation from git")?;

    // Installing is what verifies the packages.
    complete(
        cargo_command()
            .args([
                "package",
                "--workspace",
                "--exclude",
                "replan-python",
                "--no-verify",
                "--target-dir",
            ])
            .arg(&target),
    )?;
    let mut from_packages = install("packages");
    for package in workspace::packages(&root)?.into_iter().filter(workspace::Package::is_published)
    {
        let folder = format!("{}-{}", package.name, package.version);
        let archive = target.join("package").join(format!("{folder}.crate"));
        complete(Command::new("tar").arg("-xzf").arg(archive).current_dir(scratch))?;
        if package.name == "replan-cli" {
            from_packages.args(["--path", &folder]);
        } else {
            let path = scratch.join(folder);
            from_packages.args([
                "--config",
                &format!("patch.crates-io.{}.path='{}'", package.name, path.display()),
            ]);
        }
    }
    complete(&mut from_packages)?;
    follow_readme(&scratch.join("packages")).context("the installation from the packages")
}

/// Runs the first example on copies of its files, with the binary that is installed in `folder`.
fn follow_readme(folder: &Path) -> Result<()> {
    let readme = fs::read_to_string(root().join("README.md"))?.replace("\\\n", "");
    let example = readme.split("```").find_map(|block| block.strip_prefix("console\n$ "));
    let (command, shown) =
        example.and_then(|it| it.split_once('\n')).context("the README has no example")?;
    let (_, arguments) =
        command.split_once(" -- ").context("the example does not run the binary")?;
    for file in arguments.split(' ').map(Path::new).filter(|file| root().join(file).is_file()) {
        fs::create_dir_all(folder.join(file).with_file_name(""))?;
        fs::copy(root().join(file), folder.join(file))?;
    }
    expect(
        Command::new(folder.join("bin/replan")).args(words(arguments)).current_dir(folder),
        shown,
    )
}

/// The words of a command, of which one in single quotes may have spaces.
fn words(command: &str) -> impl Iterator<Item = &str> {
    let parts = command.split('\'').zip([false, true].into_iter().cycle());
    parts.flat_map(
        |(part, is_quoted)| if is_quoted { vec![part] } else { part.split_whitespace().collect() },
    )
}
