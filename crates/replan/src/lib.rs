//! A constraint solver for plans that change.
//!
//! A [`Replanner`] holds a model and a plan. It takes edits, and answers the [requests](request)
//! that the `replan` command does, in the model's own names.
//!
//! ```
//! use replan::model::{Network, Relation};
//! use replan::request::Repair;
//! use replan::{Options, Replanner};
//!
//! let mut network = Network::new();
//! let room = network.array("room", &[3], 1..=4);
//! network.post(Relation::all_different(&room))?;
//!
//! let mut school = Replanner::new(network, Options::default());
//! school.parse_plan(r#"{"solution": {"room[0]": 1, "room[1]": 2, "room[2]": 3}}"#)?;
//! school.add("room[0] != 1")?;
//! let repaired = school.repair(&Repair::default())?;
//! assert_eq!(repaired.changes[0].variable, "room[0]");
//! assert_eq!((repaired.changes[0].to, repaired.distance), (4, Some(1)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod answer;
pub mod choice;
mod error;
pub mod files;
pub mod flatzinc;
mod handle;
mod layout;
mod message;
mod replanner;
pub mod request;
mod state;
#[doc(hidden)]
pub mod teamwork;
#[doc(hidden)]
pub mod wording;

pub use answer::{Answer, Progress, Status};
#[doc(no_inline)]
pub use csp_core as model;
pub use error::{Error, ErrorKind};
pub use handle::Handle;
pub use layout::{Layout, Table, TableFormat};
pub use message::{Message, Warning, WarningKind};
#[doc(hidden)]
pub use replanner::Image;
pub use replanner::{ModelKind, Options, Replanner};
pub use request::Request;
pub use search::TRACE_TARGET;
pub use state::State;

/// The manual's examples compile and run.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;
