//! Reads models and plans into [`csp_core`]'s plain data.
//!
//! A file is read wholly or refused: whatever could change its meaning and is not understood is an
//! [`Error`] with file, line and cause.
//!
//! ```
//! let network = formats::parse_model(
//!     r#"<instance format="XCSP3" type="CSP">
//!          <variables> <array id="x" size="[3]"> 1..3 </array> </variables>
//!          <constraints> <allDifferent id="apart"> x[] </allDifferent> </constraints>
//!        </instance>"#,
//! )?;
//! assert_eq!(network.constraints()[0].id, "apart");
//!
//! let file = formats::parse_plan(r#"{"solution": {"x[0]": 2, "y": 1}}"#, &network)?;
//! assert_eq!(file.plan.iter().count(), 1);
//! assert_eq!(file.unknown, ["y"]);
//! # Ok::<(), formats::Error>(())
//! ```

mod any_model;
mod cpsat;
mod dimacs;
mod error;
mod excerpt;
mod flatzinc;
mod formulas;
mod glob;
mod ids;
mod infix;
mod jsplib;
mod limits;
mod minibex;
mod minizinc;
mod names;
mod plan;
mod plan_file;
mod range;
mod scanner;
mod source;
mod symbols;
mod vocabulary;
mod xcsp3;

use std::path::Path;

use csp_core::{Network, real};

#[doc(hidden)]
pub use any_model::Opened;
pub use any_model::{AnyModel, Expected, parse_any_model, parse_model, read_any_model};
#[doc(hidden)]
pub use cpsat::{CpSat, Helpers};
#[doc(hidden)]
pub use error::{Advice, Remark};
pub use error::{Error, ErrorKind, display_name};
pub use flatzinc::FlatZinc;
#[doc(hidden)]
pub use ids::expand_id;
#[doc(hidden)]
pub use infix::{Measures, align_scales, split_list};
pub use jsplib::{parse_job_shop, read_job_shop};
#[doc(hidden)]
pub use minizinc::{Change, Edition, Flattened};
pub use minizinc::{MiniZinc, install_minizinc};
#[doc(hidden)]
pub use names::{as_reference, member};
#[doc(hidden)]
pub use plan::{Layout, Loaded, Written, is_foreign_workbook, load_plan, load_plan_text};
pub use plan::{Reading, parse_plan, write_csv};
pub use plan_file::PlanFile;
pub use vocabulary::{Vocabulary, parse_domain, parse_values};
pub use xcsp3::{write_instantiation, write_instantiation_costing, write_model};

/// Reads the model in a file, which may be compressed with xz or lzma. `-` is standard input.
pub fn read_model(path: &Path) -> Result<Network, Error> {
    match read_any_model(path, Expected::Integer)? {
        AnyModel::Integer(network) => Ok(network),
        AnyModel::Real(_) => unreachable!("a model of another kind than expected is refused"),
    }
}

/// The text of a file, which may be compressed or saved as Windows saves it.
#[doc(hidden)]
pub fn read_text(path: &Path) -> Result<String, Error> {
    source::parsed(path, |text| Ok(source::without_mark(text).to_owned()))
}

/// Reads the FlatZinc in a file, which may be compressed. `-` is standard input.
pub fn read_flatzinc(path: &Path) -> Result<FlatZinc, Error> {
    let model = source::parsed(path, parse_flatzinc)?;
    source::check_legible(model.network()).map_err(|error| error.in_file(path))?;
    Ok(model)
}

/// Reads FlatZinc from its text, which may be JSON.
///
/// ```
/// let model = formats::parse_flatzinc("var 1..3: x :: output_var; solve maximize x;")?;
/// assert_eq!(model.write_solution(&vec![3].into()), "x = 3;\n");
/// # Ok::<(), formats::Error>(())
/// ```
pub fn parse_flatzinc(text: &str) -> Result<FlatZinc, Error> {
    flatzinc::parse_to_solve(source::without_mark(text))
}

/// Reads the Minibex model in a file, as [`parse_minibex`] does. It may be compressed, and `-` is
/// standard input.
pub fn read_minibex(path: &Path) -> Result<real::Model, Error> {
    source::parsed(path, parse_minibex)
}

/// Reads constraints over real numbers from their Minibex text. It refuses an objective, which
/// [`parse_any_model`] takes.
///
/// ```
/// let model = formats::parse_minibex("Variables x[2] in [0, pi]; Constraints x'*x <= 1; end")?;
/// assert_eq!(model.variables()[1].name, "x(2)");
/// # Ok::<(), formats::Error>(())
/// ```
pub fn parse_minibex(text: &str) -> Result<real::Model, Error> {
    minibex::parse_constraints(source::without_mark(text))
}

/// Reads the plan in a file, as [`parse_plan`] does, or in an `.xlsx` or `.ods` workbook. `-` is
/// standard input.
///
/// A file in a code page is read in the one under which the network knows most of its names.
pub fn read_plan(path: &Path, network: &Network) -> Result<PlanFile, Error> {
    load_plan(path, network, &Reading::default()).map(|loaded| loaded.file)
}
