//! Whole solution sets, as disjoint Cartesian products, after Silaghi's full-graph backtracking.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use csp_core::Network;
//! use fullgraph::Options;
//!
//! let mut network = Network::new();
//! let colour = network.array("colour", &[21], 1..=4);
//! for &leaf in &colour[1..] {
//!     network.post(leaf.differs_from(colour[0]))?;
//! }
//!
//! let count = fullgraph::count(&network, &Options::default())?;
//! assert_eq!(count.solutions, (4 * 3u64.pow(20)).into());
//!
//! let mut hubs = Vec::new();
//! fullgraph::enumerate(&network, &Options::default(), &mut |product| {
//!     hubs.push(product.label(colour[0]).to_string());
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(hubs, ["{1}", "{2}", "{3}", "{4}"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod discrete;
pub mod encoding;
mod fbt;
mod overlap;
pub mod real;
pub mod view;

pub use discrete::{
    Algorithm, Count, Options, Product, ValueCount, count, count_values, enumerate,
};
pub use real::{Interval, pave};
