//! Nearest repair by cores, loading only the part of the model that the damage reaches.
//!
//! Each old value is a wish. At first only the violated constraints are loaded. A variable is
//! *released* when a core names it, and its constraints are loaded then. So every constraint that is
//! not loaded has all its variables at their old values, and holds: each solution of the loaded part
//! is a solution of the whole, and each bound for the part is a bound for the whole.

use ahash::AHashMap;
use csp_core::{Assignment, ConstraintId, Network, Plan, VarId};
use propagate::{Atom, Engine, Undo};
use search::{Error, Progress, Relaxation, Solver, Stats, Step};

use crate::Options;
use crate::repair::changes;

const SLICE: u64 = 1 << 18;

pub(crate) struct Nearest<'a> {
    network: &'a Network,
    old: &'a Plan,
    report: &'a mut dyn FnMut(Progress<'_>),
    solver: Solver,
    wishes: Relaxation,
    /// The variable behind each wish that no core has named yet.
    held: AHashMap<Atom, VarId>,
    released: Vec<VarId>,
    constraints_of: Vec<Vec<ConstraintId>>,
    is_loaded: Vec<bool>,
    is_known: Vec<bool>,
    base: Assignment,
    best: Option<(u64, Assignment)>,
}

impl<'a> Nearest<'a> {
    pub fn new(
        network: &'a Network,
        old: &'a Plan,
        options: &Options,
        report: &'a mut dyn FnMut(Progress<'_>),
    ) -> Self {
        let mut constraints_of = vec![Vec::new(); network.variables().len()];
        for id in network.constraint_ids() {
            network[id]
                .relation
                .scope()
                .into_iter()
                .for_each(|x| constraints_of[x.index()].push(id));
        }
        Self {
            network,
            old,
            report,
            solver: Solver::new(Engine::new(Undo::Backjump, options.limits.clone()), options.seed),
            wishes: Relaxation::new(Atom::TRUE),
            held: AHashMap::new(),
            released: Vec::new(),
            constraints_of,
            is_loaded: vec![false; network.constraints().len()],
            is_known: vec![false; network.variables().len()],
            base: network.variable_ids().map(|id| old.get(id).unwrap_or(0)).collect(),
            best: None,
        }
    }

    pub fn lower_bound(&self) -> u64 {
        let bound = self.wishes.lower_bound();
        self.best.as_ref().map_or(bound, |best| bound.min(best.0))
    }

    pub fn stats(&self) -> Stats {
        self.solver.stats()
    }

    pub fn into_solution(self) -> Option<Assignment> {
        self.best.map(|best| best.1)
    }

    /// Searches, and says whether it has proved that nothing nearer exists.
    pub fn run(&mut self) -> Result<bool, Error> {
        self.load_damage()?;
        loop {
            match self.wishes.step(&mut self.solver, SLICE) {
                Step::Core(core) => {
                    self.released.extend(core.iter().filter_map(|atom| self.held.remove(atom)));
                    self.announce(false);
                }
                Step::Infeasible => return Ok(true),
                Step::Unknown if self.solver.engine().limits().reached() => return Ok(false),
                _ if self.load_released()? => {}
                Step::Unknown => {}
                Step::Solution => {
                    self.keep_solution()?;
                    self.wishes.tighten(&mut self.solver)?;
                }
            }
            if self.best.as_ref().is_some_and(|best| best.0 <= self.wishes.lower_bound()) {
                return Ok(true);
            }
        }
    }

    fn load_damage(&mut self) -> Result<(), Error> {
        let network = self.network;
        for id in network.variable_ids() {
            if self.old.get(id).is_none_or(|value| !network[id].domain.contains(value)) {
                self.know(id)?;
            }
        }
        for objective in network.objectives().iter().filter(|objective| objective.expr.is_partial())
        {
            let mut scope = Vec::new();
            objective.expr.for_each_variable(&mut |id| scope.push(id));
            scope.into_iter().try_for_each(|id| self.know(id))?;
        }
        self.solver.at_root().require_objectives(network)?;
        self.load_released()?;
        for id in network.constraint_ids() {
            if !self.is_loaded[id.index()] && network[id].relation.holds(&self.base) != Ok(true) {
                self.load(id)?;
            }
        }
        Ok(())
    }

    /// Loads the constraints of the released variables, and says whether any were new.
    fn load_released(&mut self) -> Result<bool, Error> {
        let mut any = false;
        while let Some(variable) = self.released.pop() {
            for id in std::mem::take(&mut self.constraints_of[variable.index()]) {
                if !self.is_loaded[id.index()] {
                    self.load(id)?;
                    any = true;
                }
            }
        }
        Ok(any)
    }

    fn load(&mut self, id: ConstraintId) -> Result<(), Error> {
        self.is_loaded[id.index()] = true;
        self.solver.at_root().post(self.network, id, Atom::TRUE)?;
        self.network[id].relation.scope().into_iter().try_for_each(|variable| self.know(variable))
    }

    /// Makes the solver decide `id`, and wish for its old value.
    fn know(&mut self, id: VarId) -> Result<(), Error> {
        if std::mem::replace(&mut self.is_known[id.index()], true) {
            return Ok(());
        }
        let var = self.solver.at_root().variable(self.network, id)?;
        self.solver.branch_on(var);
        let Some(value) = self.old.get(id) else {
            self.released.push(id);
            return Ok(());
        };
        let stays = self.solver.at_root().equals(var, value);
        self.solver.aim(var, value);
        self.wishes.wish(stays, 1);
        if stays == Atom::FALSE {
            self.released.push(id);
        } else {
            self.held.insert(stays, id);
        }
        Ok(())
    }

    fn keep_solution(&mut self) -> Result<(), Error> {
        let engine = self.solver.engine();
        let value = |id| engine.var(id).map_or(self.base[id], |var| engine.lower(var));
        let solution: Assignment = self.network.variable_ids().map(value).collect();
        let distance = changes(self.old, &solution).count() as u64;
        if self.best.as_ref().is_none_or(|best| distance < best.0) {
            assert!(
                self.network.check(&solution)?.is_valid(),
                "internal error: the checker rejects the repair"
            );
            self.best = Some((distance, solution));
            self.announce(true);
        }
        Ok(())
    }

    fn announce(&mut self, is_new: bool) {
        let (best, bound) = (self.best.as_ref(), self.lower_bound() as i64);
        let solution = best.filter(|_| is_new).map(|best| &best.1);
        (self.report)(Progress::new(solution, best.map(|best| best.0 as i64), Some(bound)));
    }
}
