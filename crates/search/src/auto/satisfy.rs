//! Finding any solution: nogood learning, in turns with searches that do not learn.

use csp_core::Network;
use propagate::Atom;

use super::aide::Method;
use super::turns::{Bent, Claim, SLICE, Tactic, Turns};
use super::{Screen, offer};
use crate::incumbent::Incumbent;
use crate::{Error, Solver, Verdict};

const OTHERS: [Claim; 2] =
    [(Tactic::Aide(Method::Plain), 0.4, 0.4), (Tactic::Aide(Method::DecisionRepair), 0.3, 0.15)];

/// Says whether the search came to its end.
pub(super) fn run(
    (network, premise): (&Network, Atom),
    bent: Bent,
    solver: &mut Solver,
    best: &mut Incumbent<'_>,
    mut screen: Option<&mut Screen<'_>>,
) -> Result<bool, Error> {
    let is_whole = premise == Atom::TRUE && screen.is_none();
    let mut turns = Turns::new(network, solver, &OTHERS, bent, is_whole);
    let work =
        |solver: &Solver, turns: &Turns<'_>| solver.engine().work() + turns.stats().propagations;
    let mut take_turn = || {
        let start = work(solver, &turns);
        let tactic = turns.choose();
        let is_over = match tactic {
            Tactic::Aide(method) => turns.lend(method, solver, best)?,
            _ => match solver.solve(&[premise], SLICE) {
                Verdict::Sat => offer(solver, best, screen.as_deref_mut())?,
                Verdict::Unsat(_) => true,
                Verdict::Unknown => solver.strengthen().map(|()| false)?,
            },
        };
        let total = work(solver, &turns);
        turns.charge(total - start, total, false);
        Ok((is_over || solver.engine().limits().reached()).then_some(is_over))
    };
    let ended = loop {
        if let Some(ended) = take_turn().transpose() {
            break ended;
        }
    };
    solver.count_also(turns.stats());
    ended
}
