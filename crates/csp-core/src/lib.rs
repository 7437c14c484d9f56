//! Constraint networks as plain data, and a checker that says whether values satisfy them.
//!
//! This crate knows nothing about solving. Its checker is the definition of every constraint: the
//! solvers are tested against it, and their answers pass it before anyone sees them.
//!
//! [`Relation`] has a builder for each constraint, [`Expr`] has operators, and a [`Grid`] gives the
//! rows and columns of an array.
//!
//! ```
//! use csp_core::{Assignment, Network, Relation};
//!
//! let mut network = Network::new();
//! let start = network.array("start", &[3], 0..=9);
//! network.post(Relation::all_different(&start))?;
//! network.post((start[0] + 4).at_most(start[1]))?;
//!
//! let report = network.check(&Assignment::from(vec![0, 2, 5]))?;
//! assert_eq!(network[report.violated[0]].text, "start[0] + 4 <= start[1]");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assignment;
mod builders;
mod check;
mod custom;
mod domain;
mod evaluate;
mod expr;
pub mod generate;
mod graph;
mod grid;
mod id;
mod labels;
mod limits;
mod network;
mod operators;
mod part;
mod pdeg;
mod rational;
pub mod real;
mod relation;
mod render;
mod shape;
mod strategy;
mod variable;

pub use assignment::{Assignment, Plan};
pub use check::{Overflow, Report};
pub use custom::Custom;
#[doc(hidden)]
pub use custom::Predicate;
pub use domain::Domain;
pub use expr::{Comparison, Condition, Expr, Op};
pub use graph::Graph;
pub use grid::Grid;
pub use id::{ConstraintId, VarId};
pub use labels::Labels;
pub use limits::{Interrupt, Limits};
pub use network::{Constraint, Network, Objective, Sense};
#[doc(hidden)]
pub use part::Part;
pub use pdeg::{ProfoundDegree, ProfoundDegrees};
pub use rational::Rational;
pub use relation::{
    Automaton, BinLoads, Extreme, Indexed, Link, Polarity, Rank, Relation, Span, Table, Task,
    Transition,
};
pub use shape::Malformed;
pub use strategy::{Attempt, Phase, Pick, Selection, Strategy};
pub use variable::{Array, Variable};

/// An integer that a variable can take.
pub type Value = i64;
