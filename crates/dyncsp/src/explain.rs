//! Why a model has no solution, and what to give up so that it has one.

use std::time::Instant;

use csp_core::{ConstraintId, Limits, Network};
use propagate::{Atom, Engine, Undo};
use search::{Error, Relaxation, Solver, Stats, Status, Step, Verdict};

use crate::Options;

/// The work for each cheap attempt to leave a constraint out of a conflict.
const SHRINKING: u64 = 20_000;

/// The answer of [`explain`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// Whether the model has a solution. The rest says something only under [`Status::Unsat`].
    pub status: Status,
    /// Constraints that cannot all hold, ascending. It is empty if the domains alone are at fault.
    pub conflict: Vec<ConstraintId>,
    /// It is proved that the conflict is none without any one of its members.
    pub minimal: bool,
    /// Constraints without which the model has a solution, ascending, if such were found.
    pub relax: Option<Vec<ConstraintId>>,
    /// It is proved that no fewer will do.
    pub smallest: bool,
    /// The effort it took.
    pub stats: Stats,
}

/// Finds a minimal set of constraints that clash, and a smallest set to drop. At a limit it answers
/// with the best so far.
pub fn explain(network: &Network, options: &Options) -> Result<Explanation, Error> {
    Inquiry::run(network, options, |inquiry| {
        // Each question gets its share of the time, and the first then what the second leaves.
        let mut share = options.limits.clone();
        share.deadline =
            share.deadline.map(|end| end - end.saturating_duration_since(Instant::now()) / 2);
        inquiry.within(share, Inquiry::minimize)?;
        inquiry.within(options.limits.clone(), Inquiry::relax)?;
        inquiry.minimize()
    })
}

/// Like [`explain`], without looking for a set to drop.
pub fn conflict(network: &Network, options: &Options) -> Result<Explanation, Error> {
    Inquiry::run(network, options, Inquiry::minimize)
}

struct Inquiry<'a> {
    network: &'a Network,
    solver: Solver,
    /// One for each constraint, ascending.
    selectors: Vec<Atom>,
    /// The conflict: the members that are known to be needed, and the rest.
    needed: Vec<Atom>,
    doubtful: Vec<Atom>,
    relax: Option<Vec<ConstraintId>>,
    smallest: bool,
}

impl<'a> Inquiry<'a> {
    fn run(
        network: &'a Network,
        options: &Options,
        refine: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<Explanation, Error> {
        let solver = Solver::new(Engine::new(Undo::Backjump, options.limits.clone()), options.seed);
        let (selectors, needed, doubtful) = Default::default();
        let mut inquiry =
            Self { network, solver, selectors, needed, doubtful, relax: None, smallest: false };
        let status = Error::or_stopped(inquiry.decide())?;
        if status == Status::Unsat {
            Error::or_stopped(refine(&mut inquiry))?;
        }
        let Self { solver, selectors, needed, doubtful, relax, smallest, .. } = inquiry;
        let places =
            needed.iter().chain(&doubtful).filter_map(|atom| selectors.binary_search(atom).ok());
        let mut conflict: Vec<_> = places.map(ConstraintId::new).collect();
        conflict.sort_unstable();
        let minimal = status == Status::Unsat && doubtful.is_empty();
        Ok(Explanation { status, conflict, minimal, relax, smallest, stats: solver.stats() })
    }

    fn within(
        &mut self,
        limits: Limits,
        job: fn(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.solver.at_root().set_limits(limits);
        job(self)
    }

    fn decide(&mut self) -> Result<Status, Error> {
        let (network, solver) = (self.network, &mut self.solver);
        for id in network.variable_ids() {
            let var = solver.at_root().variable(network, id)?;
            solver.branch_on(var);
        }
        solver.at_root().require_objectives(network)?;
        for id in network.constraint_ids() {
            let selector = solver.at_root().new_atom();
            solver.at_root().post(network, id, selector)?;
            // A constraint that is not assumed would only make the search harder.
            solver.aim(selector.cell().var(), 0);
            self.selectors.push(selector);
        }
        Ok(match solver.solve(&self.selectors, u64::MAX) {
            Verdict::Unknown => Status::Unknown,
            Verdict::Sat => {
                assert!(
                    self.violated()?.is_empty(),
                    "internal error: the checker rejects the solution"
                );
                Status::Sat
            }
            Verdict::Unsat(core) => {
                self.doubtful = solver.shrink(&[], core, SHRINKING);
                Status::Unsat
            }
        })
    }

    /// What the checker finds violated by the values that the solver is at.
    fn violated(&self) -> Result<Vec<ConstraintId>, Error> {
        Ok(self.network.check(&self.solver.engine().assignment())?.violated)
    }

    /// Leaves out each doubtful member in turn. If the rest have a solution, it is needed.
    fn minimize(&mut self) -> Result<(), Error> {
        while let Some((&candidate, others)) = self.doubtful.split_last() {
            match self.solver.solve(&[&self.needed, others].concat(), u64::MAX) {
                Verdict::Unknown => break,
                Verdict::Sat => self.needed.extend(self.doubtful.pop()),
                Verdict::Unsat(mut core) => {
                    core.sort_unstable();
                    self.doubtful
                        .retain(|atom| *atom != candidate && core.binary_search(atom).is_ok());
                }
            }
        }
        Ok(())
    }

    fn relax(&mut self) -> Result<(), Error> {
        let mut wishes = Relaxation::new(Atom::TRUE, SHRINKING);
        for &selector in &self.selectors {
            wishes.wish(selector, 1);
            self.solver.branch_on(selector.cell().var());
            self.solver.aim(selector.cell().var(), 1);
        }
        while !self.smallest {
            match wishes.step(&mut self.solver, u64::MAX) {
                Step::Core(_) => {}
                Step::Infeasible | Step::Unknown => break,
                Step::Solution => {
                    let violated = self.violated()?;
                    if self.relax.as_ref().is_none_or(|best| violated.len() < best.len()) {
                        self.relax = Some(violated);
                    }
                    wishes.tighten(&mut self.solver)?;
                }
            }
            self.smallest =
                self.relax.as_ref().is_some_and(|best| best.len() as u64 <= wishes.lower_bound());
        }
        Ok(())
    }
}
