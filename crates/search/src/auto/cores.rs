//! Raises the bound of a sum by cores, on an engine of its own.
//!
//! Each step of each term away from its best value is a wish. The main engine knows that the cost
//! must improve, and that would enter every core and blur it.

use csp_core::{Expr, Limits, Network, Op, Sense, Value};
use propagate::{Atom, Engine, Undo};

use super::aide::{Aide, Finding};
use crate::incumbent::Incumbent;
use crate::{Error, Relaxation, Solver, Stats, Step};

/// With more steps than this, cores would raise the bound too slowly.
const MAX_WISHES: u64 = 100_000;
const SHRINKING: u64 = 3000;

pub(super) struct Cores {
    solver: Solver,
    wishes: Relaxation,
    /// The cost if every wish held.
    base: Value,
    /// The wishes can all be met, so there are no more cores.
    is_done: bool,
}

impl Cores {
    /// `None` if the first objective is not a sum of terms with few values.
    pub fn new(network: &Network, limits: Limits, seed: u64) -> Result<Option<Self>, Error> {
        let objective = &network.objectives()[0];
        let (expr, sense) = (&super::objective::expanded(network, objective), objective.sense);
        if !matches!(expr, Expr::Apply(Op::Add | Op::Sub | Op::Distinct, _)) {
            return Ok(None);
        }
        let mut solver = Solver::new(Engine::new(Undo::Backjump, limits), seed);
        solver.at_root().load(network)?;
        let (base, terms) = solver.at_root().cost_terms(network, expr, sense)?;
        let sizes = terms.iter().map(|&(_, var)| solver.engine().size(var).min(MAX_WISHES));
        if sizes.sum::<u64>() >= MAX_WISHES {
            return Ok(None);
        }
        let mut wishes = Relaxation::new(Atom::TRUE, SHRINKING);
        for (weight, var) in terms {
            let values: Vec<_> = solver.engine().domain(var).values().collect();
            values.windows(2).for_each(|step| {
                wishes.wish(var.at_most(step[0]), weight * step[1].abs_diff(step[0]))
            });
        }
        solver.branch_on_all(network, None)?;
        solver.lean(expr, sense == Sense::Minimize);
        Ok(Some(Self { solver, wishes, base, is_done: false }))
    }
}

impl Aide for Cores {
    fn step(&mut self, best: &Incumbent<'_>, work: u64) -> Result<Finding, Error> {
        if self.is_done {
            return Ok(Finding::Done);
        }
        Ok(match self.wishes.step(&mut self.solver, work) {
            Step::Solution => {
                let solution = self.solver.engine().assignment();
                self.is_done = !self.wishes.tighten(&mut self.solver)?;
                if let Some(best) = best.cost(0) {
                    self.wishes.harden(&mut self.solver, best.abs_diff(self.base));
                }
                Finding::Solution(solution)
            }
            Step::Infeasible => Finding::NothingBetter,
            Step::Core(_) | Step::Unknown => Finding::Nothing,
        })
    }

    fn stats(&self) -> Stats {
        self.solver.stats()
    }

    fn bound(&self) -> Value {
        self.base.saturating_add_unsigned(self.wishes.lower_bound())
    }
}
