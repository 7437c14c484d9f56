//! What each assignment removes on its own, found by trying it.

use csp_core::{Value, VarId};
use propagate::{Choice, Engine, Halt, Removal};

use super::Filtered;
use super::state::Variable;

/// Probing ends after this much of the engine's work. The values not reached have the note 0.
const MAX_WORK: u64 = 4_000_000;

/// `value` cannot stay while `by` is assigned `with`.
#[derive(Clone, Copy)]
struct Exclusion {
    value: Value,
    by: VarId,
    with: Value,
}

#[derive(Default)]
pub(super) struct Probes {
    /// For each variable, ascending values with the number of values that they remove. It lists
    /// all that were left at the start, or none.
    notes: Vec<Vec<(Value, u32)>>,
    /// For each variable, by ascending value. Only [`Filtered`] needs them.
    exclusions: Vec<Vec<Exclusion>>,
}

impl Probes {
    /// The engine must be at a fixpoint, with no choice in force.
    pub fn new(engine: &mut Engine, variables: &[Variable<'_>], filtered: Filtered) -> Self {
        let mut probes = Self {
            notes: vec![Vec::new(); variables.len()],
            exclusions: vec![Vec::new(); variables.len()],
        };
        let (end, mut removals) = (engine.work() + MAX_WORK, Vec::new());
        let narrow = variables.iter().enumerate().filter(|(_, variable)| !variable.is_wide);
        'all: for (by, variable) in narrow.map(|(index, variable)| (VarId::new(index), variable)) {
            for with in engine.values(variable.var).collect::<Vec<_>>() {
                engine.assign(by, with);
                let fails = engine.propagate() == Err(Halt::Conflict);
                removals.clear();
                engine.take_removals(&mut removals);
                let count = removals.iter().map(Removal::count).fold(0, u64::saturating_add);
                let note = count.try_into().ok().filter(|_| !fails).unwrap_or(u32::MAX);
                probes.notes[by.index()].push((with, note));
                if filtered != Filtered::default() {
                    for removal in
                        removals.iter().filter(|r| !variables[r.variable.index()].is_wide)
                    {
                        let list = &mut probes.exclusions[removal.variable.index()];
                        let values = variables[removal.variable.index()].domain.values();
                        let values = values.filter(|&value| removal.spans(value));
                        list.extend(values.map(|value| Exclusion { value, by, with }));
                    }
                }
                engine.retract(Choice::Assignment(by));
                if engine.propagate().is_err() || engine.work() >= end {
                    probes.notes[by.index()].clear();
                    break 'all;
                }
            }
        }
        probes.exclusions.iter_mut().for_each(|list| list.sort_by_key(|exclusion| exclusion.value));
        probes
    }

    /// How many values `id = value` removes. Fewer is better.
    pub fn note(&self, id: VarId, value: Value) -> u32 {
        let notes = self.notes.get(id.index()).map_or(&[][..], Vec::as_slice);
        notes.binary_search_by_key(&value, |entry| entry.0).map_or(0, |place| notes[place].1)
    }

    /// The assignments in force that each rule out `id = value`.
    pub fn culprits(
        &self,
        engine: &Engine,
        id: VarId,
        value: Value,
    ) -> impl Iterator<Item = Choice> {
        let all = &self.exclusions[id.index()];
        all[all.partition_point(|exclusion| exclusion.value < value)..]
            .iter()
            .take_while(move |exclusion| exclusion.value == value)
            .filter(|exclusion| engine.assigned(exclusion.by) == Some(exclusion.with))
            .map(|exclusion| Choice::Assignment(exclusion.by))
    }

    /// Decisions that together rule out every value of `id`, picked greedily to be few.
    pub fn cover(&self, engine: &mut Engine, id: VarId) -> Option<Vec<Choice>> {
        let (mut cover, mut removals, mut because) = (Vec::new(), Vec::new(), Vec::new());
        let var = engine.var(id)?;
        let (low, high) = engine.root_bounds(var);
        engine.removals_from(id, &mut removals);
        let mut uncovered = Vec::new();
        let notes = self.notes.get(id.index()).filter(|notes| !notes.is_empty())?;
        let values = notes.iter().map(|entry| entry.0);
        for value in values.filter(|value| (low..=high).contains(value)) {
            let culprits: Vec<_> = self.culprits(engine, id, value).collect();
            if culprits.is_empty() {
                let removal = removals.iter().find(|removal| removal.spans(value))?;
                engine.explain_removals(&[*removal], &mut because);
                because.retain(|choice| !cover.contains(choice));
                cover.append(&mut because);
            } else {
                uncovered.push(culprits);
            }
        }
        loop {
            uncovered.retain(|culprits| !culprits.iter().any(|choice| cover.contains(choice)));
            let reach = |choice: &&Choice| uncovered.iter().filter(|c| c.contains(choice)).count();
            match uncovered.iter().flatten().max_by_key(reach) {
                Some(&widest) => cover.push(widest),
                None => return Some(cover),
            }
        }
    }
}
