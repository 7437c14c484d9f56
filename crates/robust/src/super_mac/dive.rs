//! Depth-first search without learning, and what it needs to compare two engines' domains.

use csp_core::Value;
use propagate::{Atom, Engine, Store, Var};
use search::Error;

/// Past this many values a domain is halved rather than tried value by value.
const WIDE: u64 = 64;

/// The first branches whose other side is still to be tried, each with the level below it.
#[derive(Default)]
pub(super) struct Dive(Vec<(usize, Atom)>);

impl Dive {
    pub fn branch(&mut self, engine: &mut Engine, atom: Atom) {
        self.0.push((engine.level(), atom));
        engine.decide(atom);
    }

    /// Moves to the next branch, and returns the level that it starts from.
    pub fn backtrack(&mut self, engine: &mut Engine) -> Option<usize> {
        let (level, tried) = self.0.pop()?;
        engine.backjump(level);
        engine.decide(!tried);
        Some(level)
    }
}

/// Adds `atoms` and propagates. Says whether the domains are still consistent.
pub(super) fn impose(
    engine: &mut Engine,
    atoms: impl IntoIterator<Item = Atom>,
) -> Result<bool, Error> {
    Ok(engine.decide_all(atoms) && engine.settle()?)
}

/// A decision on the open `var` that leads to `preferred`, or else to its smallest value.
pub(super) fn towards(store: &Store, var: Var, preferred: Option<Value>) -> Atom {
    let (low, high) = (store.lower(var), store.upper(var));
    match preferred.filter(|&value| store.contains(var, value)) {
        Some(value) => store.literal(var, value).unwrap_or(if value < high {
            var.at_most(value)
        } else {
            var.at_least(value)
        }),
        None if store.size(var) > WIDE => var.at_most(low + (high - low) / 2),
        None => var.at_most(low),
    }
}

/// A variable in its engine.
#[derive(Clone, Copy)]
pub(super) struct Side<'a>(pub &'a Store, pub Var);

impl Side<'_> {
    /// On wide domains this sees bounds and fixed values only, which is enough to be sound.
    pub fn is_disjoint_from(self, other: Side<'_>) -> bool {
        let (Side(store, var), Side(other_store, other_var)) = (self, other);
        let (low, high) = (
            store.lower(var).max(other_store.lower(other_var)),
            store.upper(var).min(other_store.upper(other_var)),
        );
        let is_shared = |value| other_store.contains(other_var, value);
        match other_store.value(other_var) {
            _ if low > high => true,
            Some(value) => !store.contains(var, value),
            None => store.size(var) <= WIDE && !store.values(var).any(is_shared),
        }
    }

    /// Appends the open atoms that narrow this domain to `other`.
    pub fn narrow_to(self, other: Side<'_>, out: &mut Vec<Atom>) {
        let (Side(store, var), Side(other_store, other_var)) = (self, other);
        let (low, high) = (other_store.lower(other_var), other_store.upper(other_var));
        let mut add = |atom: Atom| out.extend((!store.holds(atom)).then_some(atom));
        match store.literal(var, low).filter(|_| low == high) {
            Some(literal) => add(literal),
            None => [var.at_least(low), var.at_most(high)].into_iter().for_each(&mut add),
        }
        if low < high && store.size(var) <= WIDE {
            let lost = store.values(var).filter(|&value| !other_store.contains(other_var, value));
            lost.filter_map(|value| store.literal(var, value)).for_each(|literal| add(!literal));
        }
    }
}
