//! What experiments and benchmarks share: timed processes, resumable results, summaries and plots.

pub mod digest;
pub mod ledger;
pub mod plot;
pub mod process;
pub mod summary;
pub mod watchdog;
