//! How well a given plan survives: the smallest repair of each break.

use csp_core::{Assignment, Network, Value, VarId};
use search::{Stats, Status};

use crate::repairer::Repairer;
use crate::setting::Setting;
use crate::{Error, Options, Rules};

/// What one break would cost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The variables that lose their values.
    pub broken: Vec<VarId>,
    /// [`Status::Optimal`] if the repair is a smallest one, and [`Status::Unsat`] if there is none.
    pub status: Status,
    /// The new values of the smallest repair found, those of the broken variables included.
    pub changes: Vec<(VarId, Value)>,
    /// How many counted variables that repair changes beside the broken ones.
    pub others: Option<usize>,
    /// No repair changes fewer others than this.
    pub lower_bound: usize,
    /// The repair is within what the rules allow.
    pub survives: bool,
}

/// The answer of [`audit`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Audit {
    /// One for each break that can happen. Those without a repair come first, then those that were
    /// not reached in time, then the rest by falling cost.
    pub findings: Vec<Finding>,
    /// Every finding is proved.
    pub complete: bool,
    /// The effort it took.
    pub stats: Stats,
}

/// Finds the smallest repair of each break of `plan`, however many changes that takes. Of `options`
/// it uses the limits and the seed.
pub fn audit(
    network: &Network,
    plan: &Assignment,
    rules: &Rules,
    options: &Options,
) -> Result<Audit, Error> {
    let report = network.check(plan).map_err(search::Error::from)?;
    if !report.is_valid() {
        return Err(Error::Invalid(report));
    }
    let setting = Setting::new(network, rules)?;
    let mut repairer = Repairer::new(&setting, options.limits.clone(), options.seed);
    repairer.set_plan(plan);
    let unknown = |broken: &[VarId]| Finding {
        broken: broken.to_vec(),
        status: Status::Unknown,
        changes: Vec::new(),
        others: None,
        lower_bound: 0,
        survives: false,
    };
    let possible = setting.breaks.iter().filter(|broken| setting.can_happen(broken, plan));
    let mut findings = options.part.of(possible.map(|broken| unknown(broken)).collect());
    // Each break first gets a verdict within the budget, so that one hard case cannot starve the rest.
    for is_thorough in [false, true] {
        for finding in findings.iter_mut().filter(|finding| !finding.is_proved()) {
            if options.limits.reached() {
                break;
            }
            let enough = (!is_thorough).then_some((finding.broken.len() + setting.budget) as u64);
            let repair =
                search::Error::or_stopped(repairer.search(&finding.broken, enough).map(Some))?;
            repair.inspect(|repair| finding.update(&setting, repair));
        }
    }
    findings.sort_by_key(|finding| {
        (finding.status != Status::Unsat, finding.others.map(std::cmp::Reverse))
    });
    Ok(Audit { complete: findings.iter().all(Finding::is_proved), findings, stats: repairer.stats })
}

impl Finding {
    fn is_proved(&self) -> bool {
        matches!(self.status, Status::Optimal | Status::Unsat)
    }

    fn update(&mut self, setting: &Setting<'_>, repair: &dyncsp::Repair) {
        let beside = |distance: u64| (distance as usize).saturating_sub(self.broken.len());
        self.lower_bound = self.lower_bound.max(beside(repair.lower_bound));
        if let Some(others) =
            repair.distance.map(beside).filter(|&new| self.others.is_none_or(|old| new < old))
        {
            (self.others, self.changes) = (Some(others), repair.moves().to_vec());
            self.survives = others <= setting.budget;
        }
        self.status = match self.others {
            Some(others) if others <= self.lower_bound => Status::Optimal,
            Some(_) => Status::Sat,
            None => repair.status,
        };
    }
}
