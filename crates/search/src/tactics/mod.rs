//! The tactics, and the share of the work that each may claim. To add one, write its file with a
//! `start` function and an implementation of [`Tactic`](crate::tactic::Tactic), and list it here.

mod apart;
mod cores;
mod decision_repair;
mod descent;
mod linear;
mod mac;
mod neighbourhoods;
mod structure;
#[cfg(test)]
mod tests;
mod trial;

pub(crate) use structure::open;

use crate::problem::{Lead, Problem, Task};
use crate::tactic::{Search, Started};

/// Beside a larger main engine, another one would cost too much time or memory.
const MOST_CELLS: usize = 1 << 20;
const MOST_CELLS_TO_RETRACT: usize = 1 << 16;

/// Where and when a tactic works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// On the problem's solver, first, and at a constant share of 1.
    Leader,
    /// On the problem's solver, once the leader has had so many slices.
    Follower { wait: u64 },
    /// On an engine of its own, which knows nothing but the network and the first goal.
    Apart { most_cells: usize },
    /// With no engine, on the network and the first goal. Its turns grow with the network, so one
    /// that `is_late` first lets the leader do as much on a small part of it.
    Bare { is_late: bool },
}

/// A tactic that has not started yet, so that easy problems never pay for it.
pub(crate) struct Entry<'a, P: Problem> {
    pub start: fn(&mut Search<'a, P>) -> Started<'a, P>,
    pub role: Role,
    /// Its share of the work at first, and the least to which that decays.
    pub shares: (f64, f64),
}

/// The tactics for `task`, the leader first.
pub(crate) fn line_up<'a, P: Problem>(task: &Task<'_>) -> Vec<Entry<'a, P>> {
    let entry = |start, role, shares| Entry { start, role, shares };
    let apart = Role::Apart { most_cells: MOST_CELLS };
    let bare = Role::Bare { is_late: false };
    let cap = entry(linear::cap::start, apart, (0.03, 0.03));
    match (task.lead, task.goals) {
        (_, 0) => vec![
            entry(descent::start, Role::Leader, (1.0, 1.0)),
            entry(mac::start, apart, (0.4, 0.4)),
            entry(
                decision_repair::start,
                Role::Apart { most_cells: MOST_CELLS_TO_RETRACT },
                (0.3, 0.15),
            ),
            entry(structure::start, bare, (1.0, 0.3)),
            entry(linear::start, apart, (0.1, 0.03)),
            cap,
            entry(structure::start_local, bare, (0.5, 0.15)),
        ],
        (Lead::Descent, _) => vec![
            entry(descent::start, Role::Leader, (1.0, 1.0)),
            entry(neighbourhoods::start, Role::Follower { wait: 1 }, (0.7, 0.12)),
            entry(linear::start, apart, (0.6, 0.05)),
            entry(cores::start_apart, apart, (0.5, 0.05)),
            entry(mac::start, apart, (0.3, 0.1)),
            entry(structure::start, bare, (1.0, 0.2)),
            cap,
            entry(structure::start_local, bare, (1.0, 0.4)),
        ],
        (Lead::Cores, _) => vec![
            entry(cores::start, Role::Leader, (1.0, 1.0)),
            entry(neighbourhoods::start, Role::Follower { wait: cores::HASTY_SLICES }, (1.0, 0.07)),
            entry(linear::start, apart, (0.05, 0.02)),
            entry(structure::start, bare, (0.5, 0.1)),
            cap,
            entry(structure::start_local, Role::Bare { is_late: true }, (0.2, 0.15)),
        ],
    }
}
