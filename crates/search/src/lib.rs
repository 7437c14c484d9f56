//! Search: which decision comes next, and what to do when it fails.
//!
//! [`solve`] answers a network. [`Solver`] and [`Relaxation`] are its parts, for algorithms that ask
//! many related questions of one engine.
//!
//! ```
//! use csp_core::{Network, Relation, Sense};
//! use search::{Options, Status};
//!
//! let mut network = Network::new();
//! let start = network.array("start", &[3], 0..=20);
//! network.post(Relation::no_overlap(start.iter().zip([3, 4, 5])))?;
//! network.optimize(Sense::Minimize, start[0] + start[1] + start[2])?;
//!
//! let outcome = search::solve(&network, &Options::default(), &mut |_| {})?;
//! assert_eq!((outcome.status, outcome.objectives), (Status::Optimal, vec![10]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod algorithm;
mod auto;
pub mod decision_repair;
mod incumbent;
mod learning;
mod min_conflicts;
mod outcome;
mod random;
mod relaxation;
#[doc(hidden)]
pub mod team;
mod trace;

pub use algorithm::Algorithm;
pub use auto::{solve, solve_all};
pub use learning::{Solver, Verdict};
pub use outcome::{Options, Outcome, Progress, Stats, Status};
pub use propagate::Error;
pub use trace::TRACE_TARGET;
#[doc(hidden)]
pub use {
    auto::Screen,
    relaxation::{Relaxation, Step},
};
