//! A model over integers or over real numbers, from one reading of its file.

use std::path::Path;

use csp_core::{Network, real};

use crate::cpsat::{self, CpSat, Helpers};
use crate::error::{Error, ErrorKind};
use crate::flatzinc::{self, FlatZinc};
use crate::{dimacs, minibex, source, xcsp3};

/// A model of either kind.
#[derive(Debug)]
pub enum AnyModel {
    /// From XCSP3, FlatZinc, DIMACS or CP-SAT.
    Integer(Network),
    /// From Minibex, with its objective if it has one.
    Real(real::Model),
}

/// The kind of model that a caller can use. Any other is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// Only one over integers.
    Integer,
    /// Only one over real numbers.
    Real,
    /// Whichever the text is.
    Either,
}

/// Reads the model in a file, which may be compressed. `-` is standard input.
pub fn read_any_model(path: &Path, expected: Expected) -> Result<AnyModel, Error> {
    Opened::read(path, expected, Helpers::Hidden).map(|opened| opened.model)
}

/// Reads a model from its text.
///
/// ```
/// use formats::{AnyModel, Expected, parse_any_model};
///
/// let model = parse_any_model("Variables x; Minimize x^2 - x;", Expected::Either)?;
/// assert!(matches!(model, AnyModel::Real(model) if model.objective().is_some()));
/// # Ok::<(), formats::Error>(())
/// ```
pub fn parse_any_model(text: &str, expected: Expected) -> Result<AnyModel, Error> {
    let text = source::without_mark(text);
    if expected == Expected::Real
        || expected == Expected::Either
            && minibex::recognises(text)
            && !cpsat::text::recognises(text)
    {
        minibex::parse(text).map(AnyModel::Real)
    } else {
        parse_model(text).map(AnyModel::Integer)
    }
}

/// Reads a model from its text: XCSP3, FlatZinc in either syntax, a DIMACS formula or graph, or
/// CP-SAT's `CpModelProto`.
pub fn parse_model(text: &str) -> Result<Network, Error> {
    let text = source::without_mark(text);
    if cpsat::text::recognises(text) {
        return cpsat::parse_text(text, Helpers::Hidden).map(|(network, _)| network);
    }
    if minibex::recognises(text) {
        return Err(Error::new(ErrorKind::RealModel, "this is a Minibex model, over real numbers"));
    }
    if flatzinc::recognises(text) {
        return flatzinc::parse(text).map(FlatZinc::into_network);
    }
    if text.trim_start().starts_with('{') {
        let cause = "this JSON is not FlatZinc; if it is a plan, name the model first";
        return Err(Error::malformed(cause).at(1));
    }
    if dimacs::recognises(text) { dimacs::parse(text) } else { xcsp3::parse(text) }
}

/// A model, with what its format has beside it.
#[doc(hidden)]
#[derive(Debug)]
pub struct Opened {
    pub model: AnyModel,
    pub cpsat: Option<CpSat>,
}

impl Opened {
    /// Like [`read_any_model`].
    pub fn read(path: &Path, expected: Expected, helpers: Helpers) -> Result<Self, Error> {
        let mut opened = source::unpacked(path)
            .and_then(|bytes| Self::decode(bytes, expected, helpers))
            .map_err(|error| error.in_file(path))?;
        if let Some(CpSat { remarks, .. }) = &mut opened.cpsat {
            *remarks = remarks.drain(..).map(|remark| remark.in_file(path)).collect();
        }
        Ok(opened)
    }

    fn decode(bytes: Vec<u8>, expected: Expected, helpers: Helpers) -> Result<Self, Error> {
        if cpsat::binary::recognises(&bytes) {
            return Self::of_cpsat(expected, || cpsat::parse_binary(&bytes, helpers));
        }
        let opened = source::parsed_bytes(bytes, |text| Self::parse(text, expected, helpers))?;
        if let AnyModel::Integer(network) = &opened.model {
            source::check_legible(network)?;
        }
        Ok(opened)
    }

    /// Like [`parse_any_model`].
    pub fn parse(text: &str, expected: Expected, helpers: Helpers) -> Result<Self, Error> {
        let text = source::without_mark(text);
        if cpsat::text::recognises(text) {
            return Self::of_cpsat(expected, || cpsat::parse_text(text, helpers));
        }
        parse_any_model(text, expected).map(|model| Self { model, cpsat: None })
    }

    /// A `CpModelProto` in either form, which may be empty.
    pub fn cpsat(proto: &[u8], helpers: Helpers) -> Result<Self, Error> {
        let text = str::from_utf8(proto).ok().map(source::without_mark);
        Self::of_cpsat(Expected::Integer, || match text.filter(|it| cpsat::text::recognises(it)) {
            Some(text) => cpsat::parse_text(text, helpers),
            None => cpsat::parse_binary(proto, helpers),
        })
    }

    fn of_cpsat(
        expected: Expected,
        parse: impl FnOnce() -> Result<(Network, CpSat), Error>,
    ) -> Result<Self, Error> {
        if expected == Expected::Real {
            return Err(Error::new(
                ErrorKind::IntegerModel,
                "this is a CP-SAT model, over integers",
            ));
        }
        let (network, cpsat) = parse()?;
        Ok(Self { model: AnyModel::Integer(network), cpsat: Some(cpsat) })
    }
}
