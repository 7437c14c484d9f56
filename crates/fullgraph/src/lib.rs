//! Whole solution sets.
//!
//! ```
//! use csp_core::{Network, Relation};
//!
//! let mut network = Network::new();
//! let seat = network.array("seat", &[4], 1..=4);
//! network.post(Relation::all_different(&seat))?;
//!
//! let count = fullgraph::count(&network, &fullgraph::Options::default())?;
//! assert_eq!(count.solutions, 24u8.into());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod count;

pub use count::{Count, Options, count};
