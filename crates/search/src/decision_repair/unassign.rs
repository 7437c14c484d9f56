//! Which decision of a conflict to undo: the heuristics of the paper's section 4.

use std::fmt::Debug;

use csp_core::Value;
use propagate::{Choice, Removal};

use super::state::State;
use super::{Decision, Goal, Restriction};

/// A way to pick the decision to undo.
pub trait Unassign: Debug + Send + Sync {
    /// The candidate with the lowest score is undone.
    fn score(&self, candidate: &mut Candidate<'_, '_>) -> f64;

    /// Whether it reads [`Candidate::note`] or [`Candidate::margin`], which must be measured first.
    fn uses_notes(&self) -> bool {
        false
    }
}

/// The paper's eight heuristics for finding a solution, then its six for finding a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heuristic {
    /// Any.
    Random,
    /// The largest [`Candidate::domain_size`].
    MaxDomain,
    /// The smallest [`Candidate::degree`].
    MinDegree,
    /// The most [`Candidate::explanations`].
    MostExplanations,
    /// The most [`Candidate::freedom`].
    LeastConstrained,
    /// The first made.
    Oldest,
    /// The worst [`Candidate::note`].
    WorstNote,
    /// The smallest [`Candidate::margin`].
    MostDoubtful,
    /// The smallest [`Candidate::domain_size`].
    MinDomain,
    /// The largest [`Candidate::degree`].
    MaxDegree,
    /// The least [`Candidate::freedom`].
    MostConstrained,
    /// The last made. This is dynamic backtracking, and complete.
    Latest,
    /// The fewest [`Candidate::explanations`].
    FewestExplanations,
    /// The smallest [`Candidate::blame_per_value`].
    SmallestExplanation,
}

impl Heuristic {
    /// Each with its name, in the paper's order.
    pub const ALL: &[(&str, Self)] = &[
        ("random", Self::Random),
        ("max-domain", Self::MaxDomain),
        ("min-degree", Self::MinDegree),
        ("most-explanations", Self::MostExplanations),
        ("least-constrained", Self::LeastConstrained),
        ("oldest", Self::Oldest),
        ("worst-note", Self::WorstNote),
        ("most-doubtful", Self::MostDoubtful),
        ("min-domain", Self::MinDomain),
        ("max-degree", Self::MaxDegree),
        ("most-constrained", Self::MostConstrained),
        ("latest", Self::Latest),
        ("fewest-explanations", Self::FewestExplanations),
        ("smallest-explanation", Self::SmallestExplanation),
    ];

    /// What it is meant for.
    pub fn goal(self) -> Goal {
        if (self as u8) < Self::MinDomain as u8 { Goal::Solution } else { Goal::Proof }
    }
}

impl Unassign for Heuristic {
    fn score(&self, candidate: &mut Candidate<'_, '_>) -> f64 {
        match self {
            Self::Random => 0.0,
            Self::MaxDomain => -(candidate.domain_size() as f64),
            Self::MinDomain => candidate.domain_size() as f64,
            Self::MinDegree => candidate.degree() as f64,
            Self::MaxDegree => -(candidate.degree() as f64),
            Self::MostExplanations => -(candidate.explanations() as f64),
            Self::FewestExplanations => candidate.explanations() as f64,
            Self::LeastConstrained => -candidate.freedom(),
            Self::MostConstrained => candidate.freedom(),
            Self::Oldest => candidate.decision().step as f64,
            Self::Latest => -(candidate.decision().step as f64),
            Self::WorstNote => -candidate.note(),
            Self::MostDoubtful => candidate.margin(),
            Self::SmallestExplanation => candidate.blame_per_value(),
        }
    }

    fn uses_notes(&self) -> bool {
        matches!(self, Self::WorstNote | Self::MostDoubtful)
    }
}

/// A decision that a conflict blames. The measures that take `&mut self` walk over what rests on it.
pub struct Candidate<'s, 'a> {
    pub(super) state: &'s mut State<'a>,
    pub(super) place: usize,
    pub(super) conflict: &'s [Choice],
}

impl Candidate<'_, '_> {
    /// The decision.
    pub fn decision(&self) -> &Decision {
        &self.state.decisions[self.place]
    }

    /// How many constraints its variable is in.
    pub fn degree(&self) -> usize {
        self.state.variable(self.decision().variable).degree
    }

    /// How many values its variable would have without it.
    pub fn domain_size(&mut self) -> u64 {
        let variable = *self.state.variable(self.decision().variable);
        if variable.is_wide {
            let regained: u64 = self.restored(true).iter().map(Removal::count).sum();
            self.state.engine.size(variable.var) + regained
        } else {
            1 + self.alternatives().len() as u64
        }
    }

    /// How many removals it helps to explain, besides those of its own variable's other values.
    pub fn explanations(&mut self) -> usize {
        self.restored(false).len()
    }

    /// The logarithm of the factor by which undoing it grows the product of the domains' sizes.
    pub fn freedom(&mut self) -> f64 {
        let mut restored = self.restored(false);
        restored.retain(|removal| self.state.engine.assigned(removal.variable).is_none());
        restored.sort_unstable_by_key(|removal| removal.variable);
        let growth = |removals: &[Removal]| {
            let size = self.state.engine.size(self.state.variable(removals[0].variable).var);
            (removals.iter().map(Removal::count).sum::<u64>() as f64 / size as f64).ln_1p()
        };
        let others: f64 = restored.chunk_by(|a, b| a.variable == b.variable).map(growth).sum();
        others + (self.domain_size() as f64).ln()
    }

    /// How many values of other variables its value removes on its own. Fewer is better.
    pub fn note(&self) -> f64 {
        match *self.decision() {
            Decision { variable, restriction: Restriction::Is(value), .. } => {
                self.state.probes.note(variable, value).into()
            }
            _ => 0.0,
        }
    }

    /// By how much its note is better than that of the best other value; infinite without one.
    pub fn margin(&mut self) -> f64 {
        match *self.decision() {
            Decision { variable, restriction: Restriction::Is(value), .. }
                if self.state.config.filtered.assigned_variables =>
            {
                let alternatives = self.alternatives();
                self.state.margin(variable, value, &alternatives)
            }
            Decision { margin, .. } => margin,
        }
    }

    /// How many decisions would explain the removals from its variable once it is undone, per
    /// removal.
    pub fn blame_per_value(&mut self) -> f64 {
        let Decision { variable, choice, .. } = *self.decision();
        let (mut restored, mut kept, mut blamed) = (Vec::new(), Vec::new(), Vec::new());
        self.state.engine.removals_resting_on(choice, &mut restored);
        restored.retain(|removal| removal.variable == variable);
        self.state.engine.removals_from(variable, &mut kept);
        kept.retain(|removal| !restored.contains(removal));
        self.state.engine.explain_removals(&kept, &mut blamed);
        blamed.retain(|choice| !self.conflict.contains(choice));
        (blamed.len() + self.conflict.len() - 1) as f64 / (kept.len() + 1) as f64
    }

    /// The removals that rest on it: from its `own` variable, or from the others.
    fn restored(&mut self, own: bool) -> Vec<Removal> {
        let (Decision { variable, choice, .. }, mut removals) = (*self.decision(), Vec::new());
        self.state.engine.removals_resting_on(choice, &mut removals);
        removals.retain(|removal| {
            (removal.variable == variable) == own
                && (own || !self.state.engine.is_by_own_assignment(removal))
        });
        removals
    }

    /// The other values that its variable, which is not wide, would have without it.
    fn alternatives(&mut self) -> Vec<Value> {
        let (id, restored) = (self.decision().variable, self.restored(true));
        let State { config, engine, probes, .. } = &*self.state;
        let variable = self.state.variable(id);
        let others = variable.domain.values().filter(|&value| {
            engine.assigned(id) != Some(value)
                && (engine.contains(variable.var, value) || restored.iter().any(|r| r.spans(value)))
        });
        let is_left = |&value: &Value| {
            !config.filtered.assigned_variables
                || probes.culprits(engine, id, value).next().is_none()
        };
        others.filter(is_left).collect()
    }
}
