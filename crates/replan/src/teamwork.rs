//! The share of a [`Replanner`](crate::Replanner) in a request that several processes answer.

pub use csp_core::Part;
pub use search::optimiser::{Relay, Tip};

/// It holds for one request, which every process must ask of the same model and plan.
#[derive(Clone, Debug, Default)]
pub struct Teamwork {
    /// For the plans and bounds of `solve` and `repair`.
    pub relay: Option<Relay>,
    /// Of the what-ifs of `options`, or the breaks of `audit`.
    pub part: Part,
}
