//! The parameters of the paper's section 2.3, and the algorithms of its section 5.2.

use std::sync::Arc;
use std::time::Duration;

use super::{Consistency, Heuristic, MinDestroy, Unassign, Weights};

/// One member of the family. The named ones keep arc consistency; the paper's check forward.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// What is enforced after each move.
    pub consistency: Consistency,
    /// What is filtered besides the values left to unassigned variables.
    pub filtered: Filtered,
    /// Which explanations are kept.
    pub explanations: Explanations,
    /// Which variable is assigned next.
    pub variables: VariableOrder,
    /// Which value it gets.
    pub values: ValueOrder,
    /// Which decision of a conflict is undone.
    pub repair: Repair,
    /// Whether the variable of the last move goes before those choices.
    pub priority: Priority,
}

/// Extensions of filtering. Both use what each assignment removes on its own, measured at the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Filtered {
    /// Later assignments also shrink the domain that heuristics see for an assigned variable.
    pub assigned_variables: bool,
    /// A removed value has an explanation for each assignment that rules it out, and a conflict
    /// picks among them to blame few decisions.
    pub removed_values: bool,
}

/// Which explanations of removals are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Explanations {
    /// None: a conflict blames every decision, as in backtracking.
    None,
    /// Undoing a decision drops the later ones that the conflict does not blame, and so all that
    /// they explain, as in backjumping.
    Earlier,
    /// All whose decisions are still in force.
    Relevant,
}

/// Which variable is assigned next. Ties go to the first declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VariableOrder {
    /// The first declared.
    Input,
    /// The one with the fewest values left.
    Dom,
    /// The one in the most constraints.
    Deg,
    /// The one with the fewest values per constraint.
    DomDeg,
    /// Likewise, with one more constraint for each inference on it that failed.
    DomWdeg,
}

/// Which value a variable gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueOrder {
    /// Any, with equal chances.
    Random,
    /// The smallest.
    Min,
    /// The largest.
    Max,
    /// The one that on its own removes the fewest values of other variables.
    LeastRemoving,
}

/// Which decision of a conflict is undone. Ties are broken at random.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Repair {
    /// The one that a heuristic of the paper picks.
    Heuristic(Heuristic),
    /// The one with the lowest score.
    Custom(Arc<dyn Unassign>),
    /// The one with the smallest weight.
    Weights(Arc<dyn Weights>),
}

/// When a move goes back to the variable of the move before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// Only if the heuristics say so.
    Off,
    /// A variable that was just unassigned is assigned next.
    Assign,
    /// That, and an assignment that fails at once is the one undone: the paper's rule.
    On,
}

impl Config {
    fn undoing(repair: Repair) -> Self {
        Self {
            consistency: Consistency::Arc,
            filtered: Filtered::default(),
            explanations: Explanations::Relevant,
            variables: VariableOrder::DomDeg,
            values: ValueOrder::Random,
            repair,
            priority: Priority::On,
        }
    }

    /// Chronological backtracking.
    pub fn backtracking() -> Self {
        Self { explanations: Explanations::None, ..Self::dynamic_backtracking() }
    }

    /// Conflict-directed backjumping.
    pub fn backjumping() -> Self {
        Self { explanations: Explanations::Earlier, ..Self::dynamic_backtracking() }
    }

    /// Dynamic backtracking.
    pub fn dynamic_backtracking() -> Self {
        Self::undoing(Repair::Heuristic(Heuristic::Latest))
    }

    /// DR(rand).
    pub fn random() -> Self {
        Self::undoing(Repair::Heuristic(Heuristic::Random))
    }

    /// DR(mostdoubt).
    pub fn most_doubt() -> Self {
        let values = ValueOrder::LeastRemoving;
        Self { values, ..Self::undoing(Repair::Heuristic(Heuristic::MostDoubtful)) }
    }

    /// DR(mindestroy), with as much of the priority rule as its proof of completeness allows.
    pub fn min_destroy() -> Self {
        Self { priority: Priority::Assign, ..Self::undoing(Repair::Weights(Arc::new(MinDestroy))) }
    }

    /// Whether the search is proved to end.
    pub fn is_complete(&self) -> bool {
        match &self.repair {
            // The theorems assume that the lightest decision is always the one undone, and no other.
            Repair::Weights(weights) => {
                weights.is_complete()
                    && self.priority != Priority::On
                    && self.explanations != Explanations::Earlier
            }
            _ => self.undoes_latest(),
        }
    }

    pub(super) fn undoes_latest(&self) -> bool {
        matches!(self.repair, Repair::Heuristic(Heuristic::Latest))
    }

    pub(super) fn needs_probes(&self) -> bool {
        let heuristic_does = match &self.repair {
            Repair::Heuristic(heuristic) => heuristic.uses_notes(),
            Repair::Custom(heuristic) => heuristic.uses_notes(),
            Repair::Weights(_) => false,
        };
        heuristic_does
            || self.values == ValueOrder::LeastRemoving
            || self.filtered != Filtered::default()
    }
}

/// What a search is after.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// A solution.
    Solution,
    /// A proof that there is none.
    Proof,
}

/// Two searches that share their bound and the removals whose explanation is empty.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dual {
    /// The search for a solution.
    pub solution: Config,
    /// The search for a proof.
    pub proof: Config,
    /// The goal that runs alone for this long, before the other takes over for good. Without one
    /// they run side by side: in turns on one thread, or in parallel on two.
    pub switch: Option<(Goal, Duration)>,
}

impl Default for Dual {
    fn default() -> Self {
        Self { solution: Config::most_doubt(), proof: Config::min_destroy(), switch: None }
    }
}

impl Dual {
    /// Whether a search that keeps running is proved to end.
    pub fn is_complete(&self) -> bool {
        let keeps_running = |goal| self.switch.map(|(first, _)| first) != goal;
        self.sides().iter().any(|&(goal, config)| keeps_running(goal) && config.is_complete())
    }

    /// The one that starts comes first.
    pub(crate) fn sides(&self) -> [(Option<Goal>, &Config); 2] {
        let mut sides = [(Some(Goal::Solution), &self.solution), (Some(Goal::Proof), &self.proof)];
        if let Some((Goal::Proof, _)) = self.switch {
            sides.reverse();
        }
        sides
    }
}
