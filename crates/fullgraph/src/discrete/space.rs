//! The labels that are left and the constraints that still matter, with a way back.
//!
//! The engine holds the labels, and narrows them if it is given the constraints. A constraint is
//! only ever found irrelevant by the checker, or over wide domains by its bounds.

use csp_core::{Assignment, ConstraintId, Graph, Limits, Network, Value, VarId};
use propagate::{Atom, Engine, Undo, Var};
use search::{Error, Stats};

use super::bounds::Judge;

/// A label up to this size is a set of values. A wider one is only ever cut into intervals.
pub(super) const MAX_LISTED: u64 = 1024;
/// How many checks pass between two looks at the clock.
const CLOCK_PERIOD: u64 = 256;

/// A set that loses members, and gets them back last first.
pub(super) struct Shrinking {
    members: Vec<u32>,
    places: Vec<u32>,
    size: usize,
}

impl Shrinking {
    fn new(size: usize) -> Self {
        let all: Vec<_> = (0..size as u32).collect();
        Self { members: all.clone(), places: all, size }
    }

    pub fn contains(&self, member: usize) -> bool {
        (self.places[member] as usize) < self.size
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.members[..self.size].iter().map(|&member| member as usize)
    }

    pub fn remove(&mut self, member: usize) {
        if self.contains(member) {
            self.size -= 1;
            let (place, last) = (self.places[member] as usize, self.members[self.size] as usize);
            self.members.swap(place, self.size);
            self.places.swap(member, last);
        }
    }
}

/// A state to return to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    level: usize,
    relevant: usize,
    future: usize,
}

pub(super) struct Space<'a> {
    pub network: &'a Network,
    pub graph: Graph,
    pub engine: Engine,
    scopes: Vec<Box<[VarId]>>,
    vars: Vec<Var>,
    is_listed: Vec<bool>,
    /// The variables whose values are told apart; of the others only some value must exist.
    pub is_shown: Vec<bool>,
    pub relevant: Shrinking,
    /// The rest are *past*: all values in such a label do the same to every relevant constraint.
    pub future: Shrinking,
    judge: Judge,
    /// Scratch values for the checker.
    pub tuple: Assignment,
    values: Vec<Value>,
    atoms: Vec<Atom>,
    pub stats: Stats,
}

impl<'a> Space<'a> {
    pub fn new(
        network: &'a Network,
        over: Option<&[VarId]>,
        propagates: bool,
        limits: Limits,
    ) -> Result<Self, Error> {
        let planned = network.has_introduced().then(|| network.planned().collect::<Vec<_>>());
        let over = over.or(planned.as_deref());
        let mut engine = Engine::new(Undo::Backjump, limits);
        let vars = network
            .variable_ids()
            .map(|id| engine.variable(network, id))
            .collect::<Result<Vec<_>, _>>()?;
        let graph = Graph::new(network);
        let limit = |id: VarId| if graph.degree(id) == 0 { 0 } else { MAX_LISTED };
        let is_listed: Vec<_> = network
            .variable_ids()
            .map(|id| engine.make_literals(vars[id.index()], limit(id)))
            .collect();
        let (mut scopes, mut judge) = (Vec::new(), Judge::new(network, engine.limits().clone()));
        for id in network.constraint_ids() {
            let scope = network[id].relation.scope();
            if scope.iter().any(|x| !is_listed[x.index()]) {
                judge.admit(network, id, &scope)?;
            }
            scopes.push(scope.into_boxed_slice());
        }
        if propagates {
            network.constraint_ids().try_for_each(|id| engine.post(network, id, Atom::TRUE))?;
        }
        let mut is_shown = vec![over.is_none(); vars.len()];
        over.into_iter().flatten().for_each(|id| is_shown[id.index()] = true);
        let (relevant, future) = (Shrinking::new(scopes.len()), Shrinking::new(vars.len()));
        let (tuple, values, atoms, stats) =
            (vec![0; vars.len()].into(), Vec::new(), Vec::new(), Stats::default());
        Ok(Self {
            network,
            graph,
            engine,
            scopes,
            vars,
            is_listed,
            is_shown,
            relevant,
            future,
            judge,
            tuple,
            values,
            atoms,
            stats,
        })
    }

    pub fn mark(&self) -> Mark {
        Mark { level: self.engine.level(), relevant: self.relevant.size, future: self.future.size }
    }

    pub fn restore(&mut self, mark: Mark) {
        self.engine.backjump(mark.level);
        (self.relevant.size, self.future.size) = (mark.relevant, mark.future);
    }

    pub fn var(&self, id: VarId) -> Var {
        self.vars[id.index()]
    }

    pub fn scope(&self, id: ConstraintId) -> &[VarId] {
        &self.scopes[id.index()]
    }

    pub fn is_listed(&self, id: VarId) -> bool {
        self.is_listed[id.index()]
    }

    /// At least the size of the label.
    pub fn width(&self, id: VarId) -> u64 {
        self.engine.size(self.var(id))
    }

    pub fn size(&self, id: VarId) -> u64 {
        if self.is_listed(id) { self.width(id) } else { self.engine.domain(self.var(id)).size() }
    }

    pub fn values(&self, id: VarId) -> Vec<Value> {
        let mut values = Vec::new();
        self.engine.list(self.var(id), &mut values);
        values
    }

    /// Whether it still matters which of its values `id` takes.
    #[inline]
    pub fn is_open(&self, id: VarId) -> bool {
        self.future.contains(id.index()) && self.engine.value(self.var(id)).is_none()
    }

    pub fn open_in(&self, id: ConstraintId) -> impl Iterator<Item = VarId> {
        self.scope(id).iter().copied().filter(|&x| self.is_open(x))
    }

    pub fn relevant(&self) -> impl Iterator<Item = ConstraintId> {
        self.relevant.iter().map(ConstraintId::new)
    }

    pub fn relevant_on(&self, id: VarId) -> impl Iterator<Item = ConstraintId> {
        self.graph.constraints_of(id).iter().copied().filter(|c| self.relevant.contains(c.index()))
    }

    /// Of `candidates`, the one with the fewest values per relevant constraint; the first if they tie.
    pub fn tightest(&self, candidates: impl Iterator<Item = VarId>) -> Option<VarId> {
        let ratios =
            candidates.map(|id| (self.width(id) as f64 / self.relevant_on(id).count() as f64, id));
        ratios
            .filter(|(ratio, _)| ratio.is_finite())
            .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
            .map(|best| best.1)
    }

    /// The atom for the first branch on an open variable: its least value, or its lower half if wide.
    pub fn first_branch(&self, id: VarId) -> Atom {
        let (var, low) = (self.var(id), self.engine.lower(self.var(id)));
        match self.engine.literal(var, low).filter(|_| self.is_listed(id)) {
            Some(literal) => literal,
            None => var.at_most(low + (self.engine.upper(var) - low) / 2),
        }
    }

    /// Appends the atoms that narrow a label to the ascending `values`. For a wide variable those
    /// must be successive.
    pub fn narrowing(&self, id: VarId, values: &[Value], out: &mut Vec<Atom>) {
        let (var, low, high) = (self.var(id), values[0], values[values.len() - 1]);
        out.extend([var.at_least(low), var.at_most(high)]);
        let between = self
            .engine
            .values(var)
            .skip_while(|&value| value < low)
            .take_while(|&value| value < high);
        out.extend(
            between
                .filter(|value| values.binary_search(value).is_err())
                .filter_map(|value| Some(!self.engine.literal(var, value)?)),
        );
    }

    /// Gives each variable of a constraint some value of its label, in [`Self::tuple`].
    pub fn sample(&mut self, id: ConstraintId) {
        for &x in &self.scopes[id.index()] {
            self.tuple[x] = self.engine.lower(self.vars[x.index()]);
        }
    }

    /// Whether [`Self::tuple`] satisfies a constraint.
    pub fn check(&mut self, id: ConstraintId) -> Result<bool, Error> {
        self.stats.checks += 1;
        if self.stats.checks.is_multiple_of(CLOCK_PERIOD) && self.engine.limits().reached() {
            return Err(Error::Limit);
        }
        self.network[id].relation.holds(&self.tuple).or(Err(Error::Overflow(Some(id))))
    }

    /// Adds `atoms`, propagates, and checks forward on `constraints`: one with at most one open
    /// variable removes that one's bad values and becomes irrelevant. Says whether anything is left.
    pub fn narrow(&mut self, atoms: &[Atom], constraints: &[ConstraintId]) -> Result<bool, Error> {
        let mut pending = std::mem::take(&mut self.atoms);
        pending.extend_from_slice(atoms);
        let mut is_alive = self.engine.settle()?;
        while is_alive {
            is_alive = self.engine.decide_all(pending.drain(..)) && self.engine.settle()?;
            for &id in constraints {
                is_alive = is_alive
                    && (!self.relevant.contains(id.index())
                        || self.check_forward(id, &mut pending)?);
            }
            if pending.is_empty() {
                break;
            }
        }
        pending.clear();
        self.atoms = pending;
        self.stats.conflicts += u64::from(!is_alive);
        Ok(is_alive)
    }

    fn check_forward(&mut self, id: ConstraintId, removals: &mut Vec<Atom>) -> Result<bool, Error> {
        let (first, second) = {
            let mut open = self.open_in(id);
            (open.next(), open.next())
        };
        let bounds = self.scopes[id.index()].iter().map(|&x| (x, self.vars[x.index()]));
        let bounds = bounds.map(|(x, var)| (x, self.engine.lower(var), self.engine.upper(var)));
        let verdict = if first.is_some() { self.judge.verdict(id, bounds)? } else { None };
        match first {
            _ if verdict == Some(false) => return Ok(false),
            _ if verdict == Some(true) => {
                self.sample(id);
                assert!(
                    self.check(id)?,
                    "internal error: the checker rejects what the bounds allow"
                );
            }
            Some(x) if second.is_some() || !self.is_listed(x) => return Ok(true),
            Some(x) => {
                self.sample(id);
                self.engine.list(self.vars[x.index()], &mut self.values);
                for place in 0..self.values.len() {
                    self.tuple[x] = self.values[place];
                    if !self.check(id)? {
                        removals.extend(
                            self.engine.literal(self.var(x), self.tuple[x]).map(|literal| !literal),
                        );
                    }
                }
            }
            None => {
                self.sample(id);
                if !self.check(id)? {
                    return Ok(false);
                }
            }
        }
        self.relevant.remove(id.index());
        Ok(true)
    }

    pub fn stats(&self) -> Stats {
        let mut stats = self.stats;
        stats.propagations = self.engine.work();
        stats
    }
}
