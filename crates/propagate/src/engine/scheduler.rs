//! Which propagator runs next.

use std::collections::VecDeque;

use csp_core::Value;

use crate::atom::{Atom, Cell, Var};
use crate::lists::Lists;
use crate::propagator::{Cost, Propagator};
use crate::store::{Event, MAX_SOURCES, Store, Trailed};

/// A count of a constraint's unassigned variables, under forward checking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Gate(pub u32);

impl Gate {
    /// The gate whose count stays zero.
    pub const OPEN: Self = Self(0);
}

/// What must be so for a posted rule to apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Guard {
    pub selector: Atom,
    pub gate: Gate,
}

impl Guard {
    pub const NONE: Self = Self { selector: Atom::TRUE, gate: Gate::OPEN };
}

/// A slack that the engine lowers as bounds move, waking its owner only once it is below an alarm.
///
/// Long sums use it to sleep through changes that cannot matter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Meter(Trailed);

impl Meter {
    /// The alarm of a meter whose slack has not been measured yet.
    const UNSET: Value = Value::MAX;

    pub fn new(store: &mut Store) -> Self {
        Self(store.new_words([0, Self::UNSET as u64]))
    }

    pub fn slack(self, store: &Store) -> Option<Value> {
        (store.word(self.0.nth(1)) as Value != Self::UNSET).then(|| store.word(self.0) as Value)
    }

    pub fn set(self, store: &mut Store, slack: Value, alarm: Value) {
        store.set_word(self.0, slack as u64);
        store.set_word(self.0.nth(1), alarm as u64);
    }

    /// Takes `amount` off the slack, and says whether the alarm goes.
    #[inline]
    fn spend(self, store: &mut Store, amount: Value) -> bool {
        let slack = store.word(self.0) as Value - amount;
        store.set_word(self.0, slack as u64);
        slack < store.word(self.0.nth(1)) as Value
    }
}

#[derive(Clone, Copy, Debug)]
struct Subscriber {
    propagator: u32,
    /// What one step of the bound costs the meter; zero wakes the propagator every time.
    weight: u32,
    meter: Meter,
}

pub(super) struct Posted {
    pub rule: Box<dyn Propagator>,
    pub selector: Atom,
    /// A retraction has widened one of its variables since it last ran.
    pub stale: bool,
    /// The work that a run and that an explanation count for, by how much the rule watches.
    pub effort: (u16, u16),
}

#[derive(Clone, Copy)]
struct Waiting {
    gate: Gate,
    cost: Cost,
    queued: bool,
}

/// The propagators that are due, cheapest first.
pub(super) struct Agenda {
    states: Vec<Waiting>,
    queues: [VecDeque<u32>; 4],
    /// The count of each [`Gate`].
    pub unassigned: Vec<u32>,
}

impl Agenda {
    #[inline]
    pub fn is_open(&self, propagator: u32) -> bool {
        self.unassigned[self.states[propagator as usize].gate.0 as usize] <= 1
    }

    #[inline]
    pub fn wake(&mut self, propagator: u32) {
        let state = &mut self.states[propagator as usize];
        if !state.queued && self.unassigned[state.gate.0 as usize] <= 1 {
            state.queued = true;
            self.queues[state.cost as usize].push_back(propagator);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        let propagator = self.queues.iter_mut().find_map(VecDeque::pop_front)?;
        self.states[propagator as usize].queued = false;
        Some(propagator)
    }
}

/// The propagators, and what each waits for.
pub(super) struct Scheduler {
    pub posted: Vec<Posted>,
    pub agenda: Agenda,
    on_bound: Lists<Subscriber>,
    on_domain: Lists<u32>,
    on_fixed: Lists<u32>,
    /// Per cell, who may have something to say again once it regains values. Only for retraction.
    on_restore: Option<Lists<u32>>,
    /// Cells whose domain changed; their subscribers are woken once for all those changes.
    changed: Vec<Cell>,
    interest: Vec<Interest>,
    idle_meter: Meter,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interest {
    None,
    Watched,
    Changed,
}

impl Scheduler {
    pub fn new(store: &mut Store, retractable: bool) -> Self {
        Self {
            posted: Vec::new(),
            agenda: Agenda { states: Vec::new(), queues: Default::default(), unassigned: vec![0] },
            on_bound: Lists::default(),
            on_domain: Lists::default(),
            on_fixed: Lists::default(),
            on_restore: retractable.then(Lists::default),
            changed: Vec::new(),
            interest: Vec::new(),
            idle_meter: Meter::new(store),
        }
    }

    pub fn add(&mut self, store: &Store, rule: Box<dyn Propagator>, guard: Guard) -> u32 {
        assert!(self.posted.len() < MAX_SOURCES, "the model has too many constraints");
        let propagator = self.posted.len() as u32;
        let mut watches =
            Watches { scheduler: self, store, propagator, count: 0, is_metered: false };
        let cost = rule.subscribe(&mut watches);
        watches.atom(guard.selector);
        let run = match cost {
            Cost::Heavy => watches.count / 8,
            _ if watches.is_metered => watches.count / 128,
            _ => watches.count / 32,
        };
        let work = |extra: u32| (1 + extra).try_into().unwrap_or(u16::MAX);
        let effort = (work(run), work(watches.count / 16));
        self.posted.push(Posted { rule, selector: guard.selector, stale: false, effort });
        self.agenda.states.push(Waiting { gate: guard.gate, cost, queued: false });
        self.agenda.wake(propagator);
        propagator
    }

    /// Wakes those who watch the bound that `event` moved, and notes that `owner` changed.
    #[inline]
    pub fn notify(&mut self, store: &mut Store, event: &Event, owner: Cell) {
        let step = event.bound - event.old_bound;
        for &Subscriber { propagator, weight, meter } in self.on_bound.get(event.slot.index()) {
            if weight == 0 || meter.spend(store, Value::from(weight) * step) {
                self.agenda.wake(propagator);
            }
        }
        if let Some(interest @ Interest::Watched) = self.interest.get_mut(owner.index()) {
            *interest = Interest::Changed;
            self.changed.push(owner);
        }
    }

    /// Wakes those who watch the domains that changed.
    #[inline]
    pub fn flush(&mut self, store: &Store) {
        for cell in self.changed.drain(..) {
            self.interest[cell.index()] = Interest::Watched;
            self.on_domain.get(cell.index()).iter().for_each(|&p| self.agenda.wake(p));
            if store.value(cell.var()).is_some() {
                self.on_fixed.get(cell.index()).iter().for_each(|&p| self.agenda.wake(p));
            }
        }
    }

    /// Wakes, for a rebuild, those who may narrow `cell` again.
    pub fn restored(&mut self, cell: Cell) {
        for &propagator in self.on_restore.as_ref().map_or(&[][..], |on| on.get(cell.index())) {
            self.posted[propagator as usize].stale = true;
            self.agenda.wake(propagator);
        }
    }

    /// Whether a propagator may narrow `cell`. Only an engine that retracts knows.
    #[inline]
    pub fn is_narrowed(&self, cell: Cell) -> bool {
        self.on_restore.as_ref().is_none_or(|on| !on.get(cell.index()).is_empty())
    }

    /// Drops the work that a backjump made moot.
    pub fn clear(&mut self) {
        while self.agenda.pop().is_some() {}
        for cell in self.changed.drain(..) {
            self.interest[cell.index()] = Interest::Watched;
        }
    }
}

/// Where a propagator says what wakes it. Watching a variable also declares that it may narrow it.
pub(crate) struct Watches<'a> {
    scheduler: &'a mut Scheduler,
    store: &'a Store,
    propagator: u32,
    count: u32,
    is_metered: bool,
}

impl Watches<'_> {
    /// Wakes when `atom` may have become true.
    pub fn atom(&mut self, atom: Atom) {
        self.lower(Var { slot: atom.slot, offset: 0 });
    }

    /// Wakes when the lower bound rises.
    pub fn lower(&mut self, var: Var) {
        self.metered(var, 0, self.scheduler.idle_meter);
    }

    /// Wakes when either bound moves.
    pub fn bounds(&mut self, var: Var) {
        self.lower(var);
        self.lower(-var);
    }

    /// Charges `meter` with `weight` for each step of the lower bound, and wakes on its alarm.
    pub fn metered(&mut self, var: Var, weight: u32, meter: Meter) {
        if self.may_change(var) {
            let subscriber = Subscriber { propagator: self.propagator, weight, meter };
            self.count += 1;
            self.is_metered |= weight > 0;
            self.scheduler.on_bound.get_mut(var.slot.index()).push(subscriber);
            self.narrows(var);
        }
    }

    /// Wakes when any value goes.
    pub fn domain(&mut self, var: Var) {
        self.reads_domain(var);
        self.narrows(var);
    }

    /// Wakes when any value goes, for a stateless propagator that never narrows `var` itself.
    pub fn reads_domain(&mut self, var: Var) {
        if let Some(cell) = self.watched_owner(var) {
            self.count += 16;
            self.scheduler.on_domain.get_mut(cell.index()).push(self.propagator);
        }
    }

    /// Wakes when one value is left; or, without a bitset to remove values from, on any change.
    pub fn fixed(&mut self, var: Var) {
        if self.store.encoding(var).is_none() {
            self.bounds(var);
        } else if let Some(cell) = self.watched_owner(var) {
            self.count += 2;
            self.scheduler.on_fixed.get_mut(cell.index()).push(self.propagator);
            self.narrows(var);
        }
    }

    /// Declares that the propagator may narrow `var`, and so must run when it regains values.
    pub fn narrows(&mut self, var: Var) {
        if let Some(on_restore) = &mut self.scheduler.on_restore {
            let list = on_restore.get_mut(self.store.owner(var.cell()).index());
            if list.last() != Some(&self.propagator) {
                list.push(self.propagator);
            }
        }
    }

    fn may_change(&self, var: Var) -> bool {
        let (low, high) = self.store.root_bounds(var);
        low < high
    }

    fn watched_owner(&mut self, var: Var) -> Option<Cell> {
        let cell = self.may_change(var).then(|| self.store.owner(var.cell()))?;
        let interest = &mut self.scheduler.interest;
        interest.resize(interest.len().max(cell.index() + 1), Interest::None);
        if interest[cell.index()] == Interest::None {
            interest[cell.index()] = Interest::Watched;
        }
        Some(cell)
    }
}
