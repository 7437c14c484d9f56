//! What can break, and what counts as mending it.

use csp_core::{Domain, Network, Relation, VarId};

/// The breaks that a plan must survive, and the conditions on their repairs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rules {
    /// Any this many variables, or fewer, can lose their values at once.
    pub a: usize,
    /// A repair changes at most this many others.
    pub b: usize,
    /// The variables that can break and whose changes count; by default the planned ones. The rest are free.
    pub over: Option<Vec<VarId>>,
    /// A broken variable must move up by at least this much. With 0 it may move either way.
    pub delay: u32,
    /// A variable does not break while it has one of its values here.
    pub unbreakable: Vec<(VarId, Domain)>,
    /// While a variable has one of its values here, only its own break may change it.
    pub frozen: Vec<(VarId, Domain)>,
    /// In place of `b`: a repair may change anything, but worsen the first objective by this at most.
    pub slack: Option<u32>,
    /// What every repair must satisfy too. In these, a variable means its value in the repair, and
    /// [`planned`] gives its value in the plan.
    pub constraints: Vec<Relation>,
}

impl Rules {
    /// The plain rules of an (a,b)-super solution.
    pub fn new(a: usize, b: usize) -> Self {
        let (unbreakable, frozen, constraints) = Default::default();
        Self { a, b, over: None, delay: 0, unbreakable, frozen, slack: None, constraints }
    }
}

/// In [`Rules::constraints`], the value that `id` has in the plan.
pub fn planned(network: &Network, id: VarId) -> VarId {
    VarId::new(network.variables().len() + id.index())
}
