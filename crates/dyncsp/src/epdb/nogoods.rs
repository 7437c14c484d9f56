//! The nogoods: at most one against each value of each variable.

use csp_core::{ConstraintId, Domain, Value, VarId};

use super::ranges::Range;

/// Under `constraints`, the variables cannot all lie in their `ranges`, as they do now. Both lists
/// ascend.
#[derive(Clone, Debug, Default)]
pub(super) struct Conflict {
    pub ranges: Vec<Range>,
    pub constraints: Vec<ConstraintId>,
}

impl Conflict {
    pub fn variables(&self) -> impl Iterator<Item = VarId> {
        self.ranges.iter().map(|range| range.variable)
    }
}

/// A variable cannot lie in `low..=high`, for a `reason` whose variables are its antecedents. The
/// nogood goes when one of them moves.
#[derive(Clone, Debug)]
struct Nogood {
    low: Value,
    high: Value,
    reason: Conflict,
}

#[derive(Clone, Debug)]
pub(super) struct Nogoods {
    /// For each variable, its nogoods: disjoint, ascending.
    against: Vec<Vec<Nogood>>,
    /// For each variable, of how many nogoods it is an antecedent.
    uses: Vec<usize>,
}

impl Nogoods {
    pub fn new(variables: usize) -> Self {
        Self { against: vec![Vec::new(); variables], uses: vec![0; variables] }
    }

    /// The nogoods of `variable` that do not lie wholly below `value`.
    fn reaching(&self, variable: VarId, value: Value) -> &[Nogood] {
        let all = &self.against[variable.index()];
        &all[all.partition_point(|nogood| nogood.high < value)..]
    }

    pub fn rule_out(&self, variable: VarId, value: Value) -> bool {
        self.reaching(variable, value).first().is_some_and(|nogood| nogood.low <= value)
    }

    /// The greatest value of `domain` that is at most `value` and has no nogood.
    pub fn floor(&self, variable: VarId, domain: &Domain, value: Value) -> Option<Value> {
        let all = &self.against[variable.index()];
        let mut value = domain.floor(value)?;
        for nogood in all[..all.partition_point(|nogood| nogood.low <= value)].iter().rev() {
            if nogood.high < value {
                break;
            } else if nogood.low <= value {
                value = domain.floor(nogood.low.checked_sub(1)?)?;
            }
        }
        Some(value)
    }

    /// The least value of `domain` that is at least `value` and has no nogood.
    pub fn ceiling(&self, variable: VarId, domain: &Domain, value: Value) -> Option<Value> {
        let mut value = domain.ceiling(value)?;
        for nogood in self.reaching(variable, value) {
            if nogood.low > value {
                break;
            } else if nogood.high >= value {
                value = domain.ceiling(nogood.high.checked_add(1)?)?;
            }
        }
        Some(value)
    }

    /// How many values of `domain` have no nogood.
    pub fn count_allowed(&self, variable: VarId, domain: &Domain) -> u64 {
        let size = |&Nogood { low, high, .. }: &Nogood| {
            if low == high { 1 } else { domain.intersection(&(low..=high).into()).size() }
        };
        self.against[variable.index()].iter().map(size).fold(domain.size(), u64::saturating_sub)
    }

    /// Trims `range`, in which some value has no nogood, of the nogoods that reach beyond it.
    pub fn trim(&self, range: &mut Range) {
        if let Some(below) = self.reaching(range.variable, range.low).first()
            && below.low < range.low
        {
            range.low = below.high + 1;
        }
        if let Some(above) = self.reaching(range.variable, range.high).first()
            && above.low <= range.high
            && above.high > range.high
        {
            range.high = above.low - 1;
        }
    }

    /// Stores a nogood against a trimmed range. It replaces the nogoods that it covers, so that
    /// fewer variables are blamed when the domain runs out.
    pub fn insert(&mut self, Range { variable, low, high }: Range, reason: Conflict) {
        reason.variables().for_each(|antecedent| self.uses[antecedent.index()] += 1);
        let all = &mut self.against[variable.index()];
        let start = all.partition_point(|nogood| nogood.low < low);
        let end = all.partition_point(|nogood| nogood.high <= high);
        for covered in all.splice(start..end, [Nogood { low, high, reason }]) {
            covered.reason.variables().for_each(|antecedent| self.uses[antecedent.index()] -= 1);
        }
    }

    /// Deletes the nogoods of `variable` whose reason `is_stale`. The variables that this may have
    /// left free to move are added to `released`.
    pub fn forget(
        &mut self,
        variable: VarId,
        is_stale: impl Fn(&Conflict) -> bool,
        released: &mut Vec<VarId>,
    ) {
        let all = &mut self.against[variable.index()];
        let before = all.len();
        for nogood in all.extract_if(.., |nogood| is_stale(&nogood.reason)) {
            for antecedent in nogood.reason.variables() {
                self.uses[antecedent.index()] -= 1;
                if self.uses[antecedent.index()] == 0 {
                    released.push(antecedent);
                }
            }
        }
        if all.len() < before {
            released.push(variable);
        }
    }

    pub fn rest_on(&self, variable: VarId) -> bool {
        self.uses[variable.index()] > 0
    }

    /// The antecedents of the nogoods of `variable`, with repeats.
    pub fn antecedents(&self, variable: VarId) -> impl Iterator<Item = VarId> {
        self.against[variable.index()].iter().flat_map(|nogood| nogood.reason.variables())
    }

    /// Why `variable` has no value left.
    pub fn resolve(&self, variable: VarId) -> Conflict {
        let mut all = Conflict::default();
        for Nogood { reason, .. } in &self.against[variable.index()] {
            all.ranges.extend(&reason.ranges);
            all.constraints.extend(&reason.constraints);
        }
        // The stable sorts merge runs that are already sorted.
        all.constraints.sort();
        all.constraints.dedup();
        all.ranges.sort_by_key(|range| range.variable);
        all.ranges.dedup_by(|next, kept| {
            let is_same = next.variable == kept.variable;
            if is_same {
                (kept.low, kept.high) = (kept.low.max(next.low), kept.high.min(next.high));
            }
            is_same
        });
        all
    }
}
