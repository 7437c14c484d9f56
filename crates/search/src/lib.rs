//! Search: which decision comes next, and what to do when it fails.
//!
//! [`solve`] answers a network. [`Solver`] is its core, for algorithms that ask many related questions
//! of one engine, and [`Branching`] lets it follow a heuristic of your own.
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

mod annealing;
pub mod decision_repair;
mod goal;
mod incumbent;
mod learning;
mod link;
mod listing;
mod local;
mod min_conflicts;
mod objectives;
#[doc(hidden)]
pub mod optimiser;
mod options;
mod outcome;
mod problem;
mod random;
mod relay;
mod routes;
mod schedule;
mod setup;
mod shares;
mod solve;
mod structure;
mod tactic;
mod tactics;
mod team;
mod turns;
mod whole;

pub use decision_repair::trace::TRACE_TARGET;
pub use learning::{Branching, Solver, Verdict};
pub use listing::solve_all;
pub use options::{Algorithm, Options};
pub use outcome::{Outcome, Progress, Stats, Status};
pub use propagate::Error;
pub use solve::solve;
#[doc(hidden)]
pub use solve::solve_from;
