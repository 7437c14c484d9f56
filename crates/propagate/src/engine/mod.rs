//! The engine: the store, the rules posted on it, and the loop that runs them to a fixpoint.

mod analysis;
mod clauses;
mod cycles;
mod dependencies;
mod edges;
mod forward;
mod removals;
mod retraction;
mod scheduler;
mod watches;

use std::ops::Deref;

use csp_core::{Assignment, Limits, Value, VarId};

use crate::atom::{Atom, Cell, Var};
use crate::compile::Definitions;
use crate::propagator::{Context, Propagator};
use crate::propagators::Clause;
use crate::store::{Conflict, Encoded, Outcome, Position, Reason, Store, Why};
pub use analysis::Nogood;
pub use removals::Removal;
pub use retraction::Choice;
use retraction::Retraction;
pub(crate) use scheduler::{Gate, Guard, Meter, Watches};

/// How many events and propagator runs pass between two looks at the clock.
const CLOCK_PERIOD: u64 = 512;
/// After this many events in one propagation, the engine looks for a cycle.
const CREEP: usize = 1024;
/// How many events a propagation at the root keeps.
const MAX_ROOT_TRAIL: usize = 1 << 20;

/// How an engine takes things back. It is chosen once, because reasons are kept differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Undo {
    /// Drop the latest decisions, with [`Engine::backjump`]. Reasons are worked out on demand.
    Backjump,
    /// Take back any one assignment or constraint. Reasons are recorded at once.
    Retract(Consistency),
}

/// How eagerly constraints filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Consistency {
    /// A constraint runs once at most one of its variables is unassigned.
    Forward,
    /// Every constraint runs after every change, as strongly as its propagator can.
    Arc,
}

/// Why propagation stopped short of a fixpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The decisions contradict the constraints.
    Conflict,
    /// The limits were reached. Propagation can be resumed.
    Limit,
}

/// Domains, constraints and the reasons for everything inferred. It dereferences to its [`Store`].
pub struct Engine {
    pub(crate) store: Store,
    clauses: clauses::Clauses,
    edges: edges::Edges,
    scheduler: scheduler::Scheduler,
    analysis: analysis::Workspace,
    /// Present exactly under [`Undo::Retract`].
    retraction: Option<Box<Retraction>>,
    pub(crate) definitions: Definitions,
    /// The network's variables, each made when first needed.
    pub(crate) variables: Vec<Option<Var>>,
    /// The first event whose consequences have not been drawn.
    head: usize,
    /// Cells whose literals and bounds may be out of step.
    unsynced: Vec<Cell>,
    /// A contradiction that rests on no decision has been found.
    refuted: bool,
    pub(crate) limits: Limits,
    pub(crate) work: u64,
    next_clock_look: u64,
}

impl Deref for Engine {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Engine {
    /// An engine without constraints, whose long loops stop at `limits`.
    pub fn new(undo: Undo, limits: Limits) -> Self {
        let mut store = Store::new();
        let retraction = match undo {
            Undo::Backjump => None,
            Undo::Retract(consistency) => Some(Box::new(Retraction::new(consistency))),
        };
        Self {
            scheduler: scheduler::Scheduler::new(&mut store, retraction.is_some()),
            store,
            clauses: clauses::Clauses::default(),
            edges: edges::Edges::default(),
            analysis: analysis::Workspace::default(),
            retraction,
            definitions: Definitions::default(),
            variables: Vec::new(),
            head: 0,
            unsynced: Vec::new(),
            refuted: false,
            limits,
            work: 0,
            next_clock_look: 0,
        }
    }

    /// How it takes things back.
    pub fn undo(&self) -> Undo {
        self.retraction.as_ref().map_or(Undo::Backjump, |state| Undo::Retract(state.consistency))
    }

    /// The limits at which propagation stops.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Replaces the limits.
    pub fn set_limits(&mut self, limits: Limits) {
        (self.limits, self.next_clock_look) = (limits, self.work);
    }

    /// The effort so far, in units of about one event followed: a measure of time that repeats exactly.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The engine's variable for one of the network's, if anything has used it yet.
    pub fn var(&self, id: VarId) -> Option<Var> {
        self.variables.get(id.index()).copied().flatten()
    }

    /// The lower bounds of a fully loaded network's variables: the solution, once all are fixed.
    pub fn assignment(&self) -> Assignment {
        self.variables.iter().flatten().map(|&var| self.lower(var)).collect()
    }

    /// A fresh open atom, for use as a selector.
    pub fn new_atom(&mut self) -> Atom {
        self.store.new_cell(0, 1).var().at_least(1)
    }

    /// The atom `var = value`, made if need be. Under [`Undo::Backjump`] a new one is for the root
    /// level, or for a value that is left among others.
    pub fn equals(&mut self, var: Var, value: Value) -> Atom {
        self.store.literal(var, value).unwrap_or_else(|| {
            self.mark_unsynced(var.cell());
            self.store.add_literal(var, value)
        })
    }

    /// Gives `var` a literal for each value if it has at most `most`, and says whether it has them.
    /// [`Store::size`] is then exact. Only for the root level.
    pub fn make_literals(&mut self, var: Var, most: u64) -> bool {
        let suits = self.root_size(var) <= most && self.equality(var.cell()).is_none();
        if suits {
            self.encode(var);
        }
        self.encoding(var).is_some()
    }

    /// Numbers the values of `var`, which must be few and must not be a literal.
    pub(crate) fn encode(&mut self, var: Var) -> Encoded {
        self.store.encoding(var).unwrap_or_else(|| {
            self.mark_unsynced(var.cell());
            self.store.encode(var)
        })
    }

    fn mark_unsynced(&mut self, cell: Cell) {
        if self.unsynced.last() != Some(&cell) {
            self.unsynced.push(cell);
        }
    }

    /// Requires for good that one of `atoms` holds.
    ///
    /// # Panics
    /// If a decision has not been backjumped.
    pub fn add_clause(&mut self, atoms: &[Atom]) {
        self.post_clause(atoms.iter().copied(), Guard::NONE);
    }

    /// Like [`Self::add_clause`], for a [`Nogood`] of another engine, which may be forgotten again.
    pub fn adopt(&mut self, atoms: &[Atom], glue: u32) {
        self.store_clause(atoms.iter().copied(), Guard::NONE, Some(glue));
    }

    pub(crate) fn post_clause(&mut self, atoms: impl IntoIterator<Item = Atom>, guard: Guard) {
        self.store_clause(atoms, guard, None);
    }

    fn store_clause(
        &mut self,
        atoms: impl IntoIterator<Item = Atom>,
        guard: Guard,
        glue: Option<u32>,
    ) {
        assert_eq!(self.level(), 0, "constraints are added at the root");
        let unselected = self.retraction.is_none().then_some(!guard.selector);
        let atoms = atoms.into_iter().chain(unselected);
        let mut atoms: Vec<_> = atoms.filter(|&atom| !self.always_holds(!atom)).collect();
        // Of two bounds on one slot the weaker is enough, and it sorts first.
        atoms.sort_unstable();
        atoms.dedup_by_key(|atom| atom.slot);
        let covers_all = |pair: &[Atom]| pair[1].slot == -pair[0].slot && pair[1] <= !pair[0];
        if atoms.iter().any(|&atom| self.always_holds(atom)) || atoms.windows(2).any(covers_all) {
            return;
        }
        match atoms[..] {
            // Watches would not survive a retraction, so there a clause is a stateless propagator.
            _ if self.retraction.is_some() => self.post_propagator(Box::new(Clause(atoms)), guard),
            [] => self.refuted = true,
            [atom] => {
                let outcome = self.store.imply(atom, Atom::TRUE);
                self.keep_root_events(self.trail.len().saturating_sub(1), outcome);
            }
            _ => drop(self.clauses.add(&atoms, glue)),
        }
    }

    /// Posts `when -> x <= y` as an edge, which only an engine that backjumps can have.
    pub(crate) fn post_edge(&mut self, when: Atom, x: Var, y: Var) {
        let start = self.trail.len();
        let outcome = self.edges.add(&mut self.store, when, x, y);
        self.keep_root_events(start, outcome);
    }

    /// Lets the next constraint rely on what was just inferred at the root.
    fn keep_root_events(&mut self, start: usize, outcome: Outcome) {
        self.refuted |= outcome.is_err();
        for position in start..self.trail.len() {
            self.store.make_permanent(self.store.trail[position].atom());
        }
    }

    pub(crate) fn post_propagator(&mut self, rule: Box<dyn Propagator>, guard: Guard) {
        assert_eq!(self.level(), 0, "constraints are added at the root");
        let propagator = self.scheduler.add(&self.store, rule, guard);
        if let Some(retraction) = &mut self.retraction {
            retraction.put_behind(guard.gate, propagator);
        }
    }

    /// Has the latest propagator run again: a linear relaxation takes only so many steps at a time.
    pub fn resume_relaxation(&mut self) {
        if let Some(last) = self.scheduler.posted.len().checked_sub(1) {
            self.scheduler.agenda.wake(last as u32);
        }
    }

    /// Opens a level on which the open `atom` is true. The engine must be at a fixpoint.
    ///
    /// # Panics
    /// If the atom is not open, or the engine retracts.
    pub fn decide(&mut self, atom: Atom) {
        assert!(self.retraction.is_none(), "an engine that retracts assigns, and has no levels");
        assert!(!self.holds(atom), "the decision is already true");
        debug_assert_eq!(self.head, self.trail.len());
        self.store.open_level();
        self.store.set(atom, Why::Decision).expect("the decision is not false");
    }

    /// Opens one level on which all of `atoms` are true, and says whether that was possible. Only
    /// for searches that do not learn: analysis expects one decision on each level.
    pub fn decide_all(&mut self, atoms: impl IntoIterator<Item = Atom>) -> bool {
        assert!(self.retraction.is_none(), "an engine that retracts assigns, and has no levels");
        self.store.open_level();
        atoms.into_iter().all(|atom| self.store.set(atom, Why::Decision).is_ok())
    }

    /// Takes back every decision above `level`.
    pub fn backjump(&mut self, level: usize) {
        self.backjump_with(level, |_, _| {});
    }

    /// Like [`Self::backjump`], and tells `freed` of each cell that was fixed, with its value.
    pub fn backjump_with(&mut self, level: usize, freed: impl FnMut(Cell, Value)) {
        if level < self.level() {
            self.store.backjump(level, freed);
            self.head = self.trail.len();
            self.scheduler.clear();
        }
    }

    /// Propagates, and says whether the domains are still consistent.
    pub fn settle(&mut self) -> Result<bool, crate::Error> {
        match self.propagate() {
            Err(Halt::Limit) => Err(crate::Error::Limit),
            outcome => Ok(outcome.is_ok()),
        }
    }

    /// Runs every rule until none has anything to add.
    pub fn propagate(&mut self) -> Result<(), Halt> {
        if self.refuted {
            self.store.refused = (Atom::FALSE, Why::Stored { length: 0, start: 0 }.into());
            return Err(Halt::Conflict);
        }
        let result = self.run_to_fixpoint();
        if self.retraction.is_none() && self.level() == 0 {
            self.refuted = result == Err(Halt::Conflict);
            self.forget_followed_events();
        }
        result
    }

    fn run_to_fixpoint(&mut self) -> Result<(), Halt> {
        let (mut floor, mut suspicious) = (self.trail.len(), CREEP);
        loop {
            if self.work >= self.next_clock_look {
                if self.limits.reached() {
                    return Err(Halt::Limit);
                }
                self.next_clock_look = self.work + CLOCK_PERIOD;
                if self.trail.len() > floor + suspicious {
                    self.refute_cycle(floor).or(Err(Halt::Conflict))?;
                    suspicious += suspicious / 2;
                }
                if self.retraction.is_none() && self.level() == 0 && self.head > MAX_ROOT_TRAIL {
                    self.forget_followed_events();
                    (floor, suspicious) = (self.trail.len(), CREEP);
                }
            }
            let step = self.step();
            if self.retraction.is_some() {
                self.record_dependencies();
            }
            if !step.or(Err(Halt::Conflict))? {
                return Ok(());
            }
        }
    }

    /// Does one batch of work, and says whether there was any.
    #[inline]
    fn step(&mut self) -> Result<bool, Conflict> {
        if let Some(retraction) = &mut self.retraction {
            retraction.catch_up(&mut self.store)?;
        }
        while let Some(&cell) = self.unsynced.last() {
            self.store.resync(cell)?;
            self.unsynced.pop();
        }
        if self.head < self.trail.len() {
            while self.head < self.trail.len() && self.work < self.next_clock_look {
                self.follow_event()?;
            }
            return Ok(true);
        }
        self.scheduler.flush(&self.store);
        while let Some(propagator) = self.scheduler.agenda.pop() {
            self.run(propagator)?;
            if self.head < self.trail.len() || self.work >= self.next_clock_look {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// On a conflict the event stays at the head, so that it is followed again if it survives.
    #[inline]
    fn follow_event(&mut self) -> Outcome {
        self.work += 1;
        let event = self.trail[self.head];
        if !self.is_inert(self.head) {
            let owner = self.store.follow(&event)?;
            self.clauses.propagate(&mut self.store, &event, &mut self.work)?;
            if self.store.bound(event.slot) == event.bound {
                self.edges.propagate(&mut self.store, event.slot)?;
            }
            self.scheduler.notify(&mut self.store, &event, owner);
        }
        self.head += 1;
        Ok(())
    }

    #[inline]
    fn run(&mut self, propagator: u32) -> Outcome {
        let posted = &mut self.scheduler.posted[propagator as usize];
        self.work += u64::from(posted.effort.0);
        if !self.store.holds(posted.selector) || !self.scheduler.agenda.is_open(propagator) {
            return Ok(());
        }
        if std::mem::take(&mut posted.stale) {
            posted.rule.rebuild(&mut self.store);
        }
        let mut cx = Context {
            store: &mut self.store,
            work: &mut self.work,
            propagator,
            selector: posted.selector,
        };
        posted.rule.propagate(&mut cx).inspect_err(|_| {
            // The conflict may outlive a retraction, and then must be found again.
            posted.stale = self.retraction.is_some();
            self.scheduler.agenda.wake(propagator);
        })
    }

    /// Root events are never undone or explained. Dropping them keeps a long creep of bounds in
    /// constant memory.
    fn forget_followed_events(&mut self) {
        self.store.forget_trail(std::mem::take(&mut self.head));
    }

    /// Appends the atoms that made `reason` infer `atom`, or a stronger bound, at `position`.
    #[inline]
    fn explain(&mut self, atom: Atom, reason: Reason, position: Position, out: &mut Vec<Atom>) {
        let past = self.store.before(position);
        match reason.why() {
            Why::Decision => {}
            Why::Premise(slot, bound) => out.push(slot.at_least(bound.into())),
            Why::Stored { length, start } => {
                out.extend_from_slice(&self.store.premises[start as usize..][..length as usize]);
            }
            Why::Skipped => past.explain_skip(atom, out),
            Why::Clause(clause) => {
                let others =
                    self.clauses.atoms(clause).iter().filter(|other| other.slot != atom.slot);
                out.extend(others.map(|&other| !other));
            }
            Why::Edge(edge) => self.edges.explain(edge, atom, out),
            Why::BrokenEdge(edge) => self.edges.explain_broken(edge, past, out),
            Why::Lazy { propagator, token } => {
                let posted = &mut self.scheduler.posted[propagator as usize];
                self.work += u64::from(posted.effort.1);
                posted.rule.explain(token, atom, past, out);
                out.push(posted.selector);
            }
        }
    }

    /// Appends the reason for the event at `position`, weakened to imply just `bound`.
    #[inline]
    pub(crate) fn explain_event(&mut self, position: Position, bound: Value, out: &mut Vec<Atom>) {
        let event = &self.trail[position as usize];
        self.explain(event.slot.at_least(bound), event.reason, position, out);
    }

    /// Appends true atoms that cannot all hold. Propagation must just have met a conflict.
    pub(crate) fn explain_conflict(&mut self, out: &mut Vec<Atom>) {
        let (refused, reason) = self.refused;
        // A reason that can weaken itself need only get past the opposite bound. Any other proves
        // the whole atom, which lets that opposite bound be weaker instead.
        let needed = match reason.why() {
            Why::Skipped | Why::Edge(_) | Why::Lazy { .. } => {
                refused.slot.at_least(1 - self.bound(-refused.slot))
            }
            _ => refused,
        };
        out.push(!needed);
        self.explain(needed, reason, self.trail.len() as Position, out);
    }
}
