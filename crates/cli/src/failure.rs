//! Why a command has no answer. Every failure exits with code 2.

use std::fmt::Display;
use std::path::Path;

use csp_core::Constraint;

pub struct Failure {
    pub message: String,
    /// Whether the input may be sound, but uses something that replan lacks.
    pub is_unsupported: bool,
    /// Whether time ran out, which makes the answer `unknown` rather than a failure.
    pub is_stop: bool,
}

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self { message: message.to_string(), is_unsupported: false, is_stop: false }
    }

    /// Tells the user, and returns the exit code.
    pub fn report(&self) -> u8 {
        crate::output::remark(format_args!("error: {}", self.message));
        2
    }

    pub fn in_file(file: &Path, cause: impl Display) -> Self {
        Self::new(format_args!("{}: {cause}", formats::display_name(file)))
    }

    /// A fault in the `value` that was given for `option`.
    pub fn in_option(option: &str, value: &str, cause: impl Display) -> Self {
        const SHOWN: usize = 80;
        let shown: String = value.lines().next().unwrap_or("").chars().take(SHOWN).collect();
        let rest = if shown.len() < value.trim_end().len() { "…" } else { "" };
        Self::new(format_args!("{option} '{shown}{rest}': {cause}"))
    }

    /// A model that was read, but that cannot be worked on because of `constraint`, if one is known.
    pub fn in_model(file: &Path, constraint: Option<&Constraint>, cause: impl Display) -> Self {
        let mut place = formats::display_name(file);
        if let Some(constraint) = constraint {
            place.extend(constraint.line.map(|line| format!(":{line}")));
            place.extend([": constraint ", &constraint.id]);
        }
        Self { is_unsupported: true, ..Self::new(format_args!("{place}: {cause}")) }
    }
}

impl From<formats::Error> for Failure {
    fn from(error: formats::Error) -> Self {
        use formats::ErrorKind::{
            IntegerModel, RealModel, RealVariable, Stopped, TooLarge, Unsupported,
        };
        let advice = match error.kind() {
            RealModel => ": use `replan pave`",
            RealVariable => ", which only `replan pave` takes, in a Minibex model",
            IntegerModel => ": for XCSP3, use `replan solve`, `count` or `enumerate`",
            _ => "",
        };
        let is_unsupported = matches!(error.kind(), Unsupported | TooLarge);
        Self {
            is_unsupported,
            is_stop: error.kind() == Stopped,
            message: format!("{error}{advice}"),
        }
    }
}
