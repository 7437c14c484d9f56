//! Weights on decisions, which by the paper's Theorems 6.1 and 6.2 can make the search complete.

use std::fmt::Debug;

use propagate::Choice;

use super::Decision;

/// A scheme of weights. The lightest decision of a conflict is undone.
pub trait Weights: Debug + Send + Sync {
    /// The weight of the decision just `made`, beside the `others` in force.
    fn alpha(&self, made: &Decision, others: &[Decision]) -> f64;

    /// What `other` gains when a decision is undone.
    fn beta(&self, unassignment: &Unassignment<'_>, other: &Decision) -> f64;

    /// Whether decisions outside the explanation can gain too. Each step then visits them all.
    fn reaches_all(&self) -> bool {
        false
    }

    /// Whether the scheme meets the conditions of either theorem. No verdict depends on this.
    fn is_complete(&self) -> bool {
        false
    }
}

/// A decision that is being undone, and the conflict that blames it.
pub struct Unassignment<'a> {
    pub(super) undone: Decision,
    pub(super) conflict: &'a [Choice],
}

impl Unassignment<'_> {
    /// The decision.
    pub fn undone(&self) -> &Decision {
        &self.undone
    }

    /// How many other decisions the conflict blames.
    pub fn others_blamed(&self) -> usize {
        self.conflict.len() - 1
    }

    /// Whether the conflict blames `decision`.
    pub fn blames(&self, decision: &Decision) -> bool {
        self.conflict.contains(&decision.choice)
    }
}

/// Theorem 6.2: a decision weighs what it removed, and leaves its weight to those blamed with it.
#[derive(Clone, Copy, Debug)]
pub struct MinDestroy;

impl Weights for MinDestroy {
    fn alpha(&self, made: &Decision, _: &[Decision]) -> f64 {
        // A weight of zero would leave nothing to its heirs, and the theorem needs them to gain.
        made.removed.max(1) as f64
    }

    fn beta(&self, unassignment: &Unassignment<'_>, _: &Decision) -> f64 {
        unassignment.undone.weight / unassignment.others_blamed() as f64
    }

    fn is_complete(&self) -> bool {
        true
    }
}

/// Theorem 6.1: decisions are ranked by a criterion, and within a rank the latest is the lightest.
#[derive(Clone, Copy, Debug)]
pub struct Ranked(fn(&Decision) -> u16);

impl Ranked {
    /// The paper's weights are multiplied by this, which keeps them whole and so exact.
    const RANK: f64 = (1u64 << 32) as f64;

    /// Ranks by `criterion`; the lowest is undone first.
    pub fn by(criterion: fn(&Decision) -> u16) -> Self {
        Self(criterion)
    }

    /// Ranks by the number of values removed.
    pub fn by_removals() -> Self {
        Self(|decision| decision.removed.try_into().unwrap_or(u16::MAX))
    }

    /// One rank for all, which is dynamic backtracking.
    pub fn by_age() -> Self {
        Self(|_| 0)
    }

    fn rank(decision: &Decision) -> f64 {
        (decision.weight / Self::RANK).ceil()
    }
}

impl Weights for Ranked {
    fn alpha(&self, made: &Decision, others: &[Decision]) -> f64 {
        let rank = f64::from(self.0(made)) + 1.0;
        rank * Self::RANK - others.iter().filter(|other| Self::rank(other) == rank).count() as f64
    }

    fn beta(&self, Unassignment { undone, .. }: &Unassignment<'_>, other: &Decision) -> f64 {
        f64::from(Self::rank(other) == Self::rank(undone) && other.weight < undone.weight)
    }

    fn reaches_all(&self) -> bool {
        true
    }

    fn is_complete(&self) -> bool {
        true
    }
}
