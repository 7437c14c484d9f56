//! Gives up as little as possible of some weighted wishes, by cores.
//!
//! This is OLL (Andres et al., 2012; Morgado et al., 2014). Each set of wishes that cannot all hold
//! raises the lower bound, and is replaced by the wish that only one of them fails. Replacing waits
//! until the remaining wishes can be met (Berg and Järvisalo, 2017), which yields solutions on the way.

use csp_core::Value;
use propagate::{Atom, Var};

use crate::{Error, Solver, Verdict};

#[derive(Clone, Copy, Debug)]
struct Wish {
    atom: Atom,
    weight: u64,
    /// For the wish that at most so many of a core fail: their count, and that many.
    counter: Option<(Var, Value)>,
}

/// What [`Relaxation::step`] came to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// These wishes cannot all hold, and the lower bound has risen.
    Core(Vec<Atom>),
    /// The solver is at a solution. Call [`Relaxation::tighten`] before the next step.
    Solution,
    /// The required atoms cannot hold, whatever is given up.
    Infeasible,
    /// The work or the limits ran out.
    Unknown,
}

/// Weighted wishes, and a bound on the weight that every solution gives up.
#[derive(Debug)]
pub struct Relaxation {
    /// The bound holds under this atom, which is assumed first.
    premise: Atom,
    wishes: Vec<Wish>,
    /// Cores that have been paid for but not yet replaced, each with its weight.
    pending: Vec<(Vec<Wish>, u64)>,
    /// Lighter wishes than this are left for later.
    threshold: Option<u64>,
    lower_bound: u64,
    shrink_work: u64,
    /// Only solutions that give up less than this are of interest.
    ceiling: u64,
    assumptions: Vec<Atom>,
}

impl Relaxation {
    /// No wishes yet. Everything it adds to a solver is void once `premise` is false.
    /// `shrink_work` is spent on each attempt to leave a wish out of a core.
    pub fn new(premise: Atom, shrink_work: u64) -> Self {
        Self {
            premise,
            wishes: Vec::new(),
            pending: Vec::new(),
            threshold: None,
            lower_bound: 0,
            shrink_work,
            ceiling: u64::MAX,
            assumptions: Vec::new(),
        }
    }

    /// Adds the wish that `atom` holds. Wishes may be added at any time. The variables that the
    /// solver branches on must decide the atom.
    pub fn wish(&mut self, atom: Atom, weight: u64) {
        if atom == Atom::FALSE {
            self.lower_bound += weight;
        } else if atom != Atom::TRUE && weight > 0 {
            self.wishes.push(Wish { atom, weight, counter: None });
        }
    }

    /// No solution gives up less weight than this.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }

    /// Tries to meet the present wishes within `work`.
    pub fn step(&mut self, solver: &mut Solver, work: u64) -> Step {
        let heaviest = || self.wishes.iter().map(|wish| wish.weight).max().unwrap_or(0);
        let threshold = *self.threshold.get_or_insert_with(|| heaviest().div_ceil(2));
        self.assumptions.clear();
        self.assumptions.push(self.premise);
        self.assumptions
            .extend(self.wishes.iter().filter(|w| w.weight >= threshold).map(|w| w.atom));
        match solver.solve(&self.assumptions, work) {
            Verdict::Sat => Step::Solution,
            Verdict::Unknown => Step::Unknown,
            Verdict::Unsat(core) => {
                let closes_gap = self.lower_bound + 1 >= self.ceiling;
                let work = if closes_gap { 0 } else { self.shrink_work };
                let mut core = solver.shrink(&[self.premise], core, work);
                if core.is_empty() {
                    return Step::Infeasible;
                }
                core.sort_unstable();
                self.pay(&core);
                Step::Core(core)
            }
        }
    }

    fn pay(&mut self, core: &[Atom]) {
        let mut places: Vec<_> = (0..self.wishes.len()).collect();
        places.retain(|&place| core.binary_search(&self.wishes[place].atom).is_ok());
        let weight = places.iter().map(|&place| self.wishes[place].weight).min().unwrap_or(0);
        self.lower_bound += weight;
        self.pending.push((places.iter().map(|&place| self.wishes[place]).collect(), weight));
        places.iter().for_each(|&place| self.wishes[place].weight -= weight);
        self.wishes.retain(|wish| wish.weight > 0);
    }

    /// Asks for more after a solution, and says whether there was more to ask. If not, that solution
    /// gives up exactly the lower bound.
    pub fn tighten(&mut self, solver: &mut Solver) -> Result<bool, Error> {
        if self.pending.is_empty() {
            let threshold = self.threshold.unwrap_or(0);
            let lighter =
                self.wishes.iter().map(|wish| wish.weight).filter(|&weight| weight < threshold);
            let next = lighter.max().map(|weight| weight.div_ceil(2));
            self.threshold = next.or(self.threshold);
            return Ok(next.is_some());
        }
        for (core, weight) in std::mem::take(&mut self.pending) {
            for (counter, most) in core.iter().filter_map(|wish| wish.counter) {
                self.allow(solver, counter, most + 1, weight);
            }
            let counter = count_failures(solver, &core)?;
            solver.at_root().add_clause(&[!self.premise, counter.at_least(1)]);
            self.allow(solver, counter, 1, weight);
        }
        Ok(true)
    }

    /// Adds the wish that `counter` is at most `most`.
    fn allow(&mut self, solver: &Solver, counter: Var, most: Value, weight: u64) {
        let atom = counter.at_most(most);
        if let Some(wish) =
            self.wishes.iter_mut().find(|wish| wish.counter == Some((counter, most)))
        {
            wish.weight += weight;
        } else if !solver.engine().always_holds(atom) {
            self.wishes.push(Wish { atom, weight, counter: Some((counter, most)) });
        }
    }

    /// Requires every wish without which no solution gives up less than `best`.
    pub fn harden(&mut self, solver: &mut Solver, best: u64) {
        self.ceiling = best;
        let gap = best.saturating_sub(self.lower_bound);
        for wish in self.wishes.extract_if(.., |wish| wish.weight >= gap) {
            solver.at_root().add_clause(&[!self.premise, wish.atom]);
        }
    }
}

/// A balanced tree of sums. Nogoods can name its inner nodes, as those of a totalizer.
fn count_failures(solver: &mut Solver, wishes: &[Wish]) -> Result<Var, Error> {
    if wishes.len() <= 3 {
        return solver.at_root().tally(wishes.iter().map(|wish| (!wish.atom, 1)));
    }
    let (left, right) = wishes.split_at(wishes.len() / 2);
    let halves = (count_failures(solver, left)?, count_failures(solver, right)?);
    solver.at_root().total(halves.0, halves.1)
}

impl Solver {
    /// Leaves out of `core` the `given` atoms, and each other one that `work` shows to be needless
    /// when those are assumed.
    pub fn shrink(&mut self, given: &[Atom], mut core: Vec<Atom>, work: u64) -> Vec<Atom> {
        core.retain(|atom| !given.contains(atom));
        if work == 0 {
            return core;
        }
        // The latest assumptions are tried first: they are the counters, which make cores deep.
        core.reverse();
        let mut needed = given.to_vec();
        while let Some(candidate) = core.pop() {
            // A wish that fails alone is needed, unless the given atoms fail too; that shows later.
            let is_alone = core.is_empty() && needed.len() == given.len();
            match (!is_alone).then(|| self.solve(&[&needed[..], &core].concat(), work)) {
                Some(Verdict::Unsat(smaller)) => core.retain(|atom| smaller.contains(atom)),
                _ => needed.push(candidate),
            }
        }
        needed.split_off(given.len())
    }
}
