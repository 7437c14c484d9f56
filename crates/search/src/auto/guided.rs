//! Branch and bound that solves the linear relaxation at every node.
//!
//! That makes a node many times dearer and the nogoods long, so the main engine is kept free of it.

use csp_core::{Limits, Network, Value};
use propagate::{Engine, Undo, Var};

use super::aide::{Aide, Finding};
use super::neighbourhoods::Neighbourhoods;
use crate::incumbent::Incumbent;
use crate::{Error, Solver, Stats, Verdict};

pub(super) struct Guided<'a> {
    network: &'a Network,
    solver: Solver,
    cost: Var,
    ceiling: Option<Value>,
    neighbourhoods: Neighbourhoods<'a>,
    /// How much more work the whole tree has had than the neighbourhoods.
    lead: i64,
}

impl<'a> Guided<'a> {
    /// `None` if the first objective has no relaxation.
    pub fn new(network: &'a Network, limits: Limits, seed: u64) -> Result<Option<Self>, Error> {
        let mut solver = Solver::new(Engine::new(Undo::Backjump, limits), seed);
        let Some(cost) = solver.at_root().load_relaxed(network, &network.objectives()[0])? else {
            return Ok(None);
        };
        solver.branch_on_all(network, None)?;
        solver.ignore(cost);
        let neighbourhoods = Neighbourhoods::new(network, seed);
        Ok(Some(Self { network, solver, cost, ceiling: None, neighbourhoods, lead: 0 }))
    }
}

impl Aide for Guided<'_> {
    fn step(&mut self, best: &Incumbent<'_>, work: u64) -> Result<Finding, Error> {
        if let (Some(cost), Some(solution)) = (best.cost(0), best.solution())
            && self.ceiling.replace(cost) != Some(cost)
        {
            self.solver.at_root().add_clause(&[self.cost.at_most(cost - 1)]);
            self.solver.aim_at(self.network, solution);
        }
        let start = self.solver.engine().work();
        let (verdict, sign) = match best.solution() {
            _ if !self.solver.engine().estimates().is_reached() => {
                self.solver.at_root().resume_relaxation();
                (self.solver.solve(&[], 0), 0)
            }
            Some(best) if self.lead > 0 => {
                (self.neighbourhoods.search(&mut self.solver, &[], best), -1)
            }
            known => (self.solver.solve(&[], work), known.is_some().into()),
        };
        self.lead += sign * (self.solver.engine().work() - start) as i64;
        Ok(match verdict {
            Verdict::Sat => Finding::Solution(self.solver.engine().assignment()),
            Verdict::Unsat(core) if core.is_empty() => Finding::NothingBetter,
            Verdict::Unsat(_) | Verdict::Unknown => Finding::Nothing,
        })
    }

    fn stats(&self) -> Stats {
        self.solver.stats()
    }

    fn bound(&self) -> Value {
        self.solver.engine().root_bounds(self.cost).0
    }
}
