//! The models of OR-Tools' CP-SAT: a `CpModelProto`, in binary or as text.

mod advice;
pub(crate) mod binary;
mod builder;
mod circuits;
mod definitions;
mod elements;
mod intervals;
mod message;
mod naming;
mod objective;
mod proto;
mod relations;
mod reservoirs;
mod roles;
mod sums;
pub(crate) mod text;
mod validity;

use csp_core::{Expr, Network};

use crate::error::{Remark, Result};

/// What becomes of a CP-SAT model's variables that have no name, or that follow from others.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Helpers {
    Hidden,
    Planned,
}

/// What there is to a CP-SAT model beside its network.
#[doc(hidden)]
#[derive(Debug)]
pub struct CpSat {
    /// The value of each of its variables, by index, as a formula over the network's.
    pub variables: Vec<Expr>,
    pub remarks: Vec<Remark>,
}

pub(crate) fn parse_binary(bytes: &[u8], helpers: Helpers) -> Result<(Network, CpSat)> {
    build(binary::decode(bytes)?, helpers)
}

pub(crate) fn parse_text(text: &str, helpers: Helpers) -> Result<(Network, CpSat)> {
    build(text::decode(text)?, helpers)
}

fn build(mut model: proto::Model, helpers: Helpers) -> Result<(Network, CpSat)> {
    validity::settle(&mut model)?;
    builder::build(&model, helpers)
}
