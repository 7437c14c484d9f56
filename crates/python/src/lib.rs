//! The native half of the Python package. It turns Python's expressions into relations and its
//! keywords into requests. What those mean is in the crate `replan`.

mod draft;
mod expr;
mod fault;
mod global;
mod lowering;
mod model;
mod operators;
mod outline;
mod packing;
mod reply;
mod session;
mod teamwork;
mod term;
mod terms;
mod text;
mod values;
mod worker;

use pyo3::prelude::*;

/// It serves only this library. Expressions are many small blocks, which it is quick at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        expr::Expr, outline::Outline, session::Session, teamwork::Teamwork, terms::Terms,
        values::Values,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `replan` command, and returns its exit code. The process must then end.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>, program: PathBuf) -> PyResult<u8> {
        Ok(py.detach(|| crate::fault::guard(|| Ok(replan_cli::run(arguments, Some(program)))))?)
    }
}
