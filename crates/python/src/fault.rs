//! Why a call has no result, and the exception that it becomes.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use replan::ErrorKind;

pub type Result<T> = std::result::Result<T, Fault>;

pub enum Fault {
    Refused(Box<replan::Error>),
    /// Something does not fit the model.
    Request(String),
    /// An operand is of the wrong kind.
    Type(String),
    /// A bug.
    Internal(String),
    /// Python raised it.
    Raised(PyErr),
}

impl Fault {
    pub fn request(cause: impl Display) -> Self {
        Self::Request(cause.to_string())
    }
}

/// Turns a panic of `work` into a fault.
pub fn guard<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Err(Fault::Internal(format!("this is a bug in replan: {text}")))
    })
}

impl From<replan::Error> for Fault {
    fn from(error: replan::Error) -> Self {
        Self::Refused(error.into())
    }
}

impl From<formats::Error> for Fault {
    fn from(error: formats::Error) -> Self {
        Self::request(error)
    }
}

impl From<PyErr> for Fault {
    fn from(error: PyErr) -> Self {
        Self::Raised(error)
    }
}

impl From<Fault> for PyErr {
    fn from(fault: Fault) -> Self {
        let (class, message, file, line) = match fault {
            Fault::Raised(error) => return error,
            Fault::Type(message) => return PyTypeError::new_err(message),
            Fault::Request(message) => ("RequestError", message, None, None),
            Fault::Internal(message) => ("InternalError", message, None, None),
            Fault::Refused(error) => {
                let class = match error.kind() {
                    ErrorKind::Input if error.file().is_some() || error.line().is_some() => {
                        "InputError"
                    }
                    ErrorKind::Unsupported | ErrorKind::RealVariable => "UnsupportedError",
                    _ => "RequestError",
                };
                let file = error.file().map(|file| file.as_os_str().to_owned());
                (class, error.to_string(), file, error.line())
            }
        };
        Python::attach(|py| {
            let class = py.import("replan._errors").and_then(|errors| errors.getattr(class));
            let made = class.and_then(|class| class.call1((message, file, line)));
            made.map_or_else(|error| error, Self::from_value)
        })
    }
}
