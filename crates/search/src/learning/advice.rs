//! Decisions in the order that the model's author asks for.

use csp_core::{Attempt, Graph, Network, Pick, Selection, Value};
use propagate::{Atom, Engine, Store, Var};
use rand::Rng;
use rand::rngs::SmallRng;

use super::heap::Activities;

struct Entry {
    var: Var,
    degree: usize,
    selection: Selection,
    attempt: Attempt,
    /// Where the entries of the next phase begin.
    phase_end: usize,
}

#[derive(Default)]
pub(super) struct Advice {
    entries: Vec<Entry>,
    /// From each of these levels on, so many entries at the front are fixed.
    fixed_counts: Vec<(usize, usize)>,
    /// A value without a literal is taken in two steps. This is the second, with its level.
    pending: Option<(usize, Atom)>,
}

impl Advice {
    pub fn new(network: &Network, engine: &Engine) -> Self {
        let (phases, mut entries) = (&network.strategy().phases, Vec::new());
        let by_degree = [Selection::MostConstraints, Selection::MostConstrained];
        let needs_degrees = phases.iter().any(|phase| by_degree.contains(&phase.selection));
        let graph = if needs_degrees { Graph::new(network) } else { Graph::default() };
        for phase in phases {
            let phase_end = entries.len() + phase.variables.len();
            entries.extend(phase.variables.iter().map(|&id| Entry {
                var: engine.var(id).expect("the model is loaded"),
                degree: graph.degree(id),
                selection: phase.selection,
                attempt: phase.attempt,
                phase_end,
            }));
        }
        Self { entries, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn on_backjump(&mut self, level: usize) {
        while self.fixed_counts.pop_if(|&mut (from, _)| from > level).is_some() {}
        self.pending.take_if(|&mut (from, _)| from > level);
    }

    /// The next decision, unless all the phases are over. A value that `aimed` gives goes first.
    pub fn decide(
        &mut self,
        store: &Store,
        conflicts: &Activities,
        aimed: impl Fn(Var) -> Option<Value>,
        rng: &mut SmallRng,
    ) -> Option<Atom> {
        let is_undecided = |&(_, atom): &(usize, Atom)| !store.holds(atom) && !store.fails(atom);
        if let Some((_, atom)) = self.pending.take().filter(is_undecided) {
            return Some(atom);
        }
        let &Entry { var, attempt, .. } = self.select(store, conflicts)?;
        let (low, high) = (store.lower(var), store.upper(var));
        let lower_half = var.at_most(low + (high - low) / 2);
        let value = match (aimed(var).filter(|&value| store.contains(var, value)), attempt) {
            (Some(value), _) => value,
            (_, Attempt::Take(pick)) => picked(store, var, pick, rng),
            (_, Attempt::Avoid(pick)) => {
                return Some(!towards(store, var, picked(store, var, pick, rng)));
            }
            (_, Attempt::UpperHalf) => return Some(!lower_half),
            (_, Attempt::AnyHalf) if rng.random() => return Some(!lower_half),
            (_, Attempt::FirstRange) => {
                let end = store.domain(var).ranges()[0].1;
                return Some(if end < high { var.at_most(end) } else { lower_half });
            }
            _ => return Some(lower_half),
        };
        self.pending = Some((store.level() + 1, var.at_least(value)));
        Some(towards(store, var, value))
    }

    fn select(&mut self, store: &Store, conflicts: &Activities) -> Option<&Entry> {
        let is_open = |entry: &&Entry| store.value(entry.var).is_none();
        let mut fixed = self.fixed_counts.last().map_or(0, |&(_, fixed)| fixed);
        fixed += self.entries[fixed..].iter().take_while(|entry| !is_open(entry)).count();
        self.fixed_counts.pop_if(|&mut (from, _)| from == store.level());
        self.fixed_counts.push((store.level(), fixed));

        let first = self.entries.get(fixed)?;
        let open = self.entries[fixed..first.phase_end].iter().filter(is_open);
        let size = |entry: &Entry| store.size(entry.var) as i64;
        // Less is better.
        let rank = |entry: &&Entry| match first.selection {
            Selection::FewestValues => (size(entry), 0),
            Selection::MostValues => (-size(entry), 0),
            Selection::Lowest => (store.lower(entry.var), 0),
            Selection::Highest => (-store.upper(entry.var), 0),
            Selection::MostConstraints => (-(entry.degree as i64), 0),
            Selection::MostConstrained => (size(entry), -(entry.degree as i64)),
            Selection::GreatestRegret => {
                let low = store.lower(entry.var);
                (store.domain(entry.var).ceiling(low + 1).map_or(0, |next| low - next), 0)
            }
            // Positive floats are ordered as their bits are.
            _ => ((size(entry) as f64 / conflicts.score(entry.var.cell())).to_bits() as i64, 0),
        };
        if first.selection == Selection::InOrder { Some(first) } else { open.min_by_key(rank) }
    }
}

/// An open atom that holds if the open `var` has `value`.
pub(super) fn towards(store: &Store, var: Var, value: Value) -> Atom {
    match store.literal(var, value) {
        Some(literal) => literal,
        None if value < store.upper(var) => var.at_most(value),
        None => var.at_least(value),
    }
}

fn picked(store: &Store, var: Var, pick: Pick, rng: &mut SmallRng) -> Value {
    let (low, high) = (store.lower(var), store.upper(var));
    let domain = match pick {
        Pick::Lowest => return low,
        Pick::Highest => return high,
        _ => store.domain(var),
    };
    let mut place = match pick {
        Pick::Median => (domain.size() - 1) / 2,
        Pick::Random => rng.random_range(0..domain.size()),
        _ => {
            let middle = low + (high - low) / 2;
            let around = [domain.floor(middle), domain.ceiling(middle + 1)].into_iter().flatten();
            return around.min_by_key(|value| (value - low).abs_diff(high - value)).unwrap_or(low);
        }
    };
    for &(start, end) in domain.ranges() {
        match place.checked_sub(end.abs_diff(start) + 1) {
            Some(rest) => place = rest,
            None => return start.saturating_add_unsigned(place),
        }
    }
    high
}
