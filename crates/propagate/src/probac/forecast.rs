//! The figures of one round (Propositions 2 to 4 and their corollaries), and Algorithm 1.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::iter::Sum;

use csp_core::VarId;

use super::chance::{Chance, chance_of_losing, whole_part};
use super::{Link, Microstructure, Node, Removals};

/// A value's chance of losing all its supports on some arc; or a sum of such chances, which is an
/// expected number of values.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// Through the removals themselves, before any propagation. This is exact.
    pub exact: f64,
    /// Through the worst arc alone. This is a lower bound on `exact`.
    pub bound: f64,
    /// With propagation. This is no bound: it takes the values that a domain loses to be a uniform
    /// choice, but they are the weakly supported ones.
    pub estimate: f64,
}

impl Sum for Risk {
    fn sum<I: Iterator<Item = Self>>(risks: I) -> Self {
        risks.fold(Self::default(), |a, b| Self {
            exact: a.exact + b.exact,
            bound: a.bound + b.bound,
            estimate: a.estimate + b.estimate,
        })
    }
}

/// The risk of each value under some [`Removals`].
pub struct Forecast<'a> {
    nodes: &'a [Node],
    /// Only the variables that the removals reach, so that a small cause costs little.
    reached: BTreeMap<VarId, Vec<Risk>>,
}

impl Microstructure {
    /// The risks when each variable of `removals` loses that many of its values, or all it has.
    pub fn forecast(&self, removals: &Removals) -> Forecast<'_> {
        let mut forecast = Forecast { nodes: &self.nodes, reached: BTreeMap::new() };
        let mut spread =
            Spread { nodes: &self.nodes, states: BTreeMap::new(), queue: VecDeque::new() };
        for (&id, &count) in removals {
            let node = &self.nodes[id.index()];
            let size = node.live.len() as u32;
            let removed = count.min(size.into()) as u32;
            for arc in &node.arcs {
                forecast.strike(arc, size, removed);
                spread.strike(arc, size, removed);
            }
        }
        spread.run();
        for (id, state) in spread.states {
            for (risk, chance) in forecast.reach(id).iter_mut().zip(state.chances) {
                risk.estimate = risk.estimate.max(chance.value);
            }
        }
        forecast
    }
}

impl Node {
    /// The risks if nothing is removed.
    fn at_rest(&self) -> impl Iterator<Item = Risk> {
        self.unsupported.iter().by_vals().zip(self.live.iter().by_vals()).map(
            |(unsupported, live)| Risk {
                exact: unsupported.into(),
                bound: unsupported.into(),
                estimate: (!live).into(),
            },
        )
    }
}

impl Forecast<'_> {
    /// For each of [`Microstructure::values`] (Proposition 2, Corollary 1).
    pub fn risks(&self, id: VarId) -> Cow<'_, [Risk]> {
        self.reached.get(&id).map_or_else(|| self.nodes[id.index()].at_rest().collect(), Cow::from)
    }

    /// The expected loss of one variable (Proposition 3, Corollary 2).
    pub fn loss(&self, id: VarId) -> Risk {
        self.risks(id).iter().copied().sum()
    }

    /// The expected loss of the network (Proposition 4, Corollary 3).
    pub fn total(&self) -> Risk {
        (0..self.nodes.len()).map(|index| self.loss(VarId::new(index))).sum()
    }

    /// The part of [`Self::total`] that is due to the removals.
    pub fn damage(&self) -> Risk {
        let pairs = self
            .reached
            .iter()
            .flat_map(|(id, risks)| risks.iter().zip(self.nodes[id.index()].at_rest()));
        let rise = |(now, before): (&Risk, Risk)| Risk {
            exact: now.exact - before.exact,
            bound: now.bound - before.bound,
            estimate: now.estimate - before.estimate,
        };
        pairs.map(rise).sum()
    }

    fn reach(&mut self, id: VarId) -> &mut [Risk] {
        self.reached.entry(id).or_insert_with(|| self.nodes[id.index()].at_rest().collect())
    }

    fn strike(&mut self, arc: &Link, size: u32, removed: u32) {
        if arc.table.supports.iter().all(|&supports| supports > removed) {
            return;
        }
        for (risk, &supports) in self.reach(arc.target).iter_mut().zip(&*arc.table.supports) {
            let chance = chance_of_losing(size.into(), supports.into(), removed.into());
            // One less the product of the complements, in a form that keeps tiny chances.
            risk.exact += chance * (1.0 - risk.exact);
            risk.bound = risk.bound.max(chance);
        }
    }
}

/// Algorithm 1, among the values that are arc consistent to begin with. Counting the others as
/// random losses would charge them twice.
struct Spread<'a> {
    nodes: &'a [Node],
    states: BTreeMap<VarId, State>,
    queue: VecDeque<VarId>,
}

struct State {
    /// For each live value, its chance on its worst arc.
    chances: Vec<Chance>,
    /// The whole part of their sum, when it was last passed on.
    passed_on: u32,
    is_queued: bool,
}

impl Spread<'_> {
    fn strike(&mut self, arc: &Link, size: u32, removed: u32) {
        let live = &self.nodes[arc.target.index()].live;
        let at_risk = arc.live_supports.iter().enumerate();
        let mut at_risk = at_risk.filter(|&(row, &count)| count <= removed && live[row]).peekable();
        if at_risk.peek().is_none() {
            return;
        }
        let state = self.states.entry(arc.target).or_insert_with(|| State {
            chances: vec![Chance::default(); live.len()],
            passed_on: 0,
            is_queued: false,
        });
        for (row, &supports) in at_risk {
            let chance = Chance::new(size, supports, removed);
            if chance.value > state.chances[row].value {
                state.chances[row] = chance;
                if !std::mem::replace(&mut state.is_queued, true) {
                    self.queue.push_back(arc.target);
                }
            }
        }
    }

    fn run(&mut self) {
        while let Some(id) = self.queue.pop_front() {
            let state = self.states.get_mut(&id).expect("it was struck");
            let (lost, node) = (whole_part(&state.chances), &self.nodes[id.index()]);
            state.is_queued = false;
            if lost > state.passed_on {
                state.passed_on = lost;
                let size = node.live.count_ones() as u32;
                node.arcs.iter().for_each(|arc| self.strike(arc, size, lost));
            }
        }
    }
}
