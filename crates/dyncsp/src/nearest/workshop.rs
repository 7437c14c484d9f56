//! The solver on which repairs are made, and the constraints that it has been given so far.

use ahash::AHashMap;
use csp_core::{ConstraintId, Limits, Network};
use propagate::{Atom, Engine, Undo};
use search::{Error, Solver};

pub(crate) struct Workshop {
    pub solver: Solver,
    /// The selector of each posted constraint. A workshop for one repair needs none.
    selectors: Option<AHashMap<ConstraintId, Atom>>,
    premise: Atom,
}

impl Workshop {
    pub fn for_one_repair(limits: Limits, seed: u64) -> Self {
        let solver = Solver::new(Engine::new(Undo::Backjump, limits), seed);
        Self { solver, selectors: None, premise: Atom::TRUE }
    }

    /// Ends the last repair, and returns the atom under which the next one adds to the solver.
    pub(super) fn begin(&mut self) -> Atom {
        if self.selectors.is_some() {
            self.solver.branch_on_nothing();
            let next = self.solver.at_root().new_atom();
            let last = std::mem::replace(&mut self.premise, next);
            if last != Atom::TRUE {
                self.solver.at_root().add_clause(&[!last]);
            }
        }
        self.premise
    }

    /// Makes a constraint hold while `premise` does.
    pub(super) fn switch_on(
        &mut self,
        network: &Network,
        id: ConstraintId,
        premise: Atom,
    ) -> Result<(), Error> {
        let engine = self.solver.at_root();
        let Some(selectors) = &mut self.selectors else {
            return engine.post(network, id, Atom::TRUE);
        };
        let selector = match selectors.get(&id) {
            Some(&selector) => selector,
            None => {
                let selector = engine.new_atom();
                engine.post(network, id, selector)?;
                *selectors.entry(id).or_insert(selector)
            }
        };
        engine.add_clause(&[!premise, selector]);
        Ok(())
    }
}
