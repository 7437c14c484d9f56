//! `replan minizinc`: replan as one of MiniZinc's solvers.

mod backend;

use std::env;
use std::path::PathBuf;

use clap::{Args, Subcommand};

use crate::failure::Failure;
use crate::output;

#[derive(Args)]
pub struct MiniZinc {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Write the solver configuration and library, so that `minizinc --solver replan` works
    Install {
        /// Where to write them [default: the user's folder of solvers]
        #[arg(long, value_name = "DIR")]
        dir: Option<PathBuf>,
    },
    /// Solve FlatZinc, with the flags and the output that MiniZinc expects
    Run(backend::Backend),
}

impl MiniZinc {
    pub fn execute(self, program: Option<PathBuf>) -> u8 {
        let done = match self.action {
            Action::Install { dir } => install(dir, program),
            Action::Run(backend) => backend.answer(),
        };
        done.map_or_else(|failure| failure.report(), |()| 0)
    }
}

fn install(chosen: Option<PathBuf>, program: Option<PathBuf>) -> Result<(), Failure> {
    let folder = chosen.clone().or_else(users_solvers);
    let folder =
        folder.ok_or_else(|| Failure::new("there is no home folder; name one with --dir"))?;
    let program = program
        .map_or_else(env::current_exe, Ok)
        .map_err(|cause| Failure::new(format!("cannot find this program: {cause}")))?;
    let program =
        program.to_str().ok_or_else(|| Failure::in_file(&program, "the path is not UTF-8"))?;
    let path = replan::files::install_minizinc(&folder, &[program, "minizinc", "run"])
        .map_err(|cause| Failure::in_file(&folder, format_args!("cannot write: {cause}")))?;
    let condition = if chosen.is_some() { "with its folder in MZN_SOLVER_PATH, " } else { "" };
    output::print(
        format!("wrote {}; {condition}run `minizinc --solver replan MODEL.mzn`\n", path.display())
            .as_bytes(),
    )
}

fn users_solvers() -> Option<PathBuf> {
    if cfg!(windows) {
        Some(PathBuf::from(env::var_os("APPDATA")?).join("MiniZinc/solvers"))
    } else {
        Some(env::home_dir()?.join(".minizinc/solvers"))
    }
}
