//! Minibex, the modelling language of Ibex, for constraints over real numbers.
//!
//! The text is parsed to a tree and then run: loops and sums are unrolled, functions are inlined,
//! and matrices fall apart into their entries, so that the model holds only scalars.

mod builtins;
mod expressions;
mod lexer;
mod matrix;
mod parser;
mod scalar;
mod statements;
mod tree;

use csp_core::real::{Builder, Model};

use crate::error::{Error, ErrorKind, Result};
use lexer::Lexer;

pub(crate) fn parse(text: &str) -> Result<Model> {
    if text.trim_start().starts_with('<') {
        return Err(Error::new(ErrorKind::IntegerModel, "this is XML, not a Minibex model"));
    }
    let file = parser::parse(text)?;
    let builder = Builder::new();
    statements::run(&file, &builder)?;
    Ok(builder.finish())
}

/// Whether `text` begins as a Minibex model does.
pub(crate) fn recognises(text: &str) -> bool {
    let first = Lexer::new(text).token();
    first.is_ok_and(|token| ["constants", "variables", "function"].iter().any(|it| token.is(it)))
}
