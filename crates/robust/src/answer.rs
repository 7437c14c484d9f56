//! What a search for a super solution is asked, and what it answers.

use csp_core::{Assignment, ConstraintId, Limits, Malformed, Network, Plan, Report, Value, VarId};
use search::{Progress, Stats, Status};

use crate::setting::{Moves, Setting};
use crate::{Improvements, Rules, copies, super_mac};

/// How to search. Both ways are exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Find a plan, test its breaks, and add a local copy of the model for each that has no repair.
    #[default]
    Auto,
    /// Maintain arc consistency, and test the breaks at each node on one copy of the model.
    SuperMac(Improvements),
}

/// How to look for a super solution.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// When to stop.
    pub limits: Limits,
    /// One seed gives one result.
    pub seed: u64,
    /// The way to search.
    pub algorithm: Algorithm,
    /// Find the solution with the most repairable breaks, whatever its objective.
    pub maximize: bool,
    /// Values to try first.
    pub hint: Option<Plan>,
}

/// Why nothing was searched for.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are this many breaks, saturating.
    #[error("there are {}{} breaks, too many to check; lower a, or let fewer variables break", if *.0 == u64::MAX { "over " } else { "" }, .0)]
    TooManyBreaks(u64),
    /// Slack was given for a model without an objective.
    #[error("slack needs an objective, and the model has none")]
    NoObjective,
    /// The plan to audit is no solution.
    #[error("the plan is not a solution")]
    Invalid(Report),
    /// The rules do not fit the network.
    #[error(transparent)]
    Malformed(#[from] Malformed),
    /// The engine cannot take the model.
    #[error(transparent)]
    Engine(#[from] search::Error),
}

impl Error {
    /// The constraint at fault, if there is one.
    pub fn constraint(&self) -> Option<ConstraintId> {
        if let Self::Engine(error) = self { error.constraint() } else { None }
    }
}

/// What to do about one break.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contingency {
    /// The variables that lose their values.
    pub broken: Vec<VarId>,
    /// The new values, those of the broken variables included.
    pub changes: Vec<(VarId, Value)>,
}

/// The answer of [`solve`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// [`Status::Optimal`] needs an objective or [`Options::maximize`].
    pub status: Status,
    /// The plan. It has passed the checker, and so has each repair.
    pub solution: Option<Assignment>,
    /// Its value under each objective.
    pub objectives: Vec<Value>,
    /// When maximising, no plan survives more breaks. Otherwise no super solution is better under
    /// the first objective.
    pub bound: Option<Value>,
    /// The number of breaks. Those that cannot happen to the plan count as survived.
    pub breaks: u64,
    /// A repair for each break that can happen and has one.
    pub repairs: Vec<Contingency>,
    /// The breaks without a repair. There are such only when maximising.
    pub unrepairable: Vec<Vec<VarId>>,
    /// The effort it took.
    pub stats: Stats,
}

/// For each break, the repair that was last found.
pub(crate) type Table = Vec<Option<Moves>>;

/// What an algorithm came to.
#[derive(Default)]
pub(crate) struct Found {
    pub best: Option<(Assignment, Table)>,
    pub is_exhausted: bool,
    pub bound: Option<Value>,
    pub stats: Stats,
}

/// Finds a solution of `network` that survives every break of `rules`, and the best such one if
/// there are objectives. Each better one goes to `report`.
pub fn solve(
    network: &Network,
    rules: &Rules,
    options: &Options,
    report: &mut dyn FnMut(Progress<'_>),
) -> Result<Answer, Error> {
    let setting = Setting::new(network, rules)?;
    let mut found = Found::default();
    search::Error::or_stopped(match options.algorithm {
        Algorithm::Auto if options.maximize => {
            copies::maximize(&setting, options, report, &mut found)
        }
        Algorithm::Auto => copies::solve(&setting, options, report, &mut found),
        Algorithm::SuperMac(improvements) => {
            super_mac::solve(&setting, options, improvements, report, &mut found)
        }
    })?;
    let Found { best, is_exhausted, bound, stats } = found;
    let mut answer =
        Answer { bound, breaks: setting.breaks.len() as u64, stats, ..Answer::default() };
    let Some((plan, table)) = best else {
        return Ok(if is_exhausted {
            Answer { status: Status::Unsat, bound: None, ..answer }
        } else {
            answer
        });
    };
    answer.fill(&setting, plan, table)?;
    assert!(
        options.maximize || answer.unrepairable.is_empty(),
        "internal error: a break lacks its repair"
    );
    let survived = (answer.breaks - answer.unrepairable.len() as u64) as Value;
    match if options.maximize { Some(survived) } else { answer.objectives.first().copied() } {
        Some(value) if is_exhausted => {
            (answer.status, answer.bound) = (Status::Optimal, Some(value))
        }
        _ => answer.status = Status::Sat,
    }
    Ok(answer)
}

impl Answer {
    /// Takes the plan and its repairs, and checks each of them.
    fn fill(
        &mut self,
        setting: &Setting<'_>,
        plan: Assignment,
        table: Table,
    ) -> Result<(), search::Error> {
        let (report, mut values) = (setting.original.check(&plan)?, setting.extended(&plan));
        assert!(report.is_valid(), "internal error: the checker rejects the plan");
        self.objectives = report.objectives.into_iter().flatten().collect();
        for (broken, moves) in
            setting.breaks.iter().zip(table).filter(|(broken, _)| setting.can_happen(broken, &plan))
        {
            let Some(mut changes) = moves else {
                self.unrepairable.push(broken.to_vec());
                continue;
            };
            let is_sound = setting.others(broken, &changes) <= setting.budget
                && setting.mends(&mut values, broken, &changes);
            assert!(is_sound, "internal error: the checker rejects a repair");
            changes.sort_unstable();
            self.repairs.push(Contingency { broken: broken.to_vec(), changes });
        }
        self.solution = Some(plan);
        Ok(())
    }
}
