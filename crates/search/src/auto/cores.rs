//! Raises the bound of a sum by cores, on an engine of its own.
//!
//! Each step of each term away from its best value is a wish. The main engine knows that the cost
//! must improve, and that would enter every core and blur it.

use csp_core::{Assignment, Expr, Limits, Network, Op, Sense, Value};
use propagate::{Atom, Engine, Undo};

use crate::{Error, Relaxation, Solver, Step};

/// With more steps than this, cores would raise the bound too slowly.
const MAX_WISHES: u64 = 100_000;
const SHRINKING: u64 = 3000;

pub(super) struct Cores {
    pub solver: Solver,
    wishes: Relaxation,
    /// The cost if every wish held.
    base: Value,
    /// The wishes can all be met, so there are no more cores.
    pub is_done: bool,
}

impl Cores {
    /// `None` if `expr` is not a sum of terms with few values.
    pub fn new(
        network: &Network,
        expr: &Expr,
        sense: Sense,
        limits: Limits,
        seed: u64,
    ) -> Result<Option<Self>, Error> {
        if !matches!(expr, Expr::Apply(Op::Add | Op::Sub | Op::Distinct, _)) {
            return Ok(None);
        }
        let mut solver = Solver::new(Engine::new(Undo::Backjump, limits), seed);
        solver.at_root().load(network)?;
        let Ok((base, terms)) = solver.at_root().cost_terms(network, expr, sense) else {
            return Ok(None);
        };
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

    /// No solution costs less than this, unless it is no better than the best one given to `step`.
    pub fn bound(&self) -> Value {
        self.base.saturating_add_unsigned(self.wishes.lower_bound())
    }

    /// Works on the next core, and returns a solution if it meets one instead.
    pub fn step(&mut self, best: Option<Value>, work: u64) -> Result<Option<Assignment>, Error> {
        match self.wishes.step(&mut self.solver, work) {
            Step::Solution => {
                let solution = self.solver.engine().assignment();
                self.is_done = !self.wishes.tighten(&mut self.solver)?;
                if let Some(best) = best {
                    self.wishes.harden(&mut self.solver, best.abs_diff(self.base));
                }
                return Ok(Some(solution));
            }
            Step::Infeasible => (self.base, self.is_done) = (Value::MAX, true),
            Step::Core(_) | Step::Unknown => {}
        }
        Ok(None)
    }
}
