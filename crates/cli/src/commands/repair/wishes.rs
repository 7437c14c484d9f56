//! What a repair must keep, and what counts as near: `--pin`, `--weight`, `--over` and `--within`.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use clap::Args;
use csp_core::{Constraint, Network, Plan, Sense, Value, VarId};
use formats::{PlanFile, Vocabulary};

use super::percent::Percent;
use crate::failure::Failure;
use crate::job::Job;
use crate::report::sample;
use crate::solution::objective_under;

#[derive(Args)]
#[group(skip)]
pub struct Wishes {
    /// Keep these variables at the plan's values, such as 'x[2][]' or 's[0..9]'; repeatable
    #[arg(long, value_name = "VARS")]
    pin: Vec<String>,

    /// Let a change to one of these variables cost N instead of 1; repeatable
    #[arg(long, value_name = "VARS=N", value_parser = weight)]
    weight: Vec<(String, u32)>,

    /// Count only changes to these variables, and leave the others free; repeatable
    #[arg(long, value_name = "VARS")]
    over: Vec<String>,

    /// Let the objective become at most this much worse than the plan's
    #[arg(long, value_name = "N%", allow_hyphen_values = true)]
    within: Option<Percent>,
}

fn weight(text: &str) -> Result<(String, u32), String> {
    let (variables, number) = text.rsplit_once('=').ok_or("expected VARS=N, such as 'x[0][]=5'")?;
    let number = number.trim().parse();
    let number = number.map_err(|_| format!("a weight is an integer from 0 to {}", u32::MAX))?;
    Ok((variables.to_owned(), number))
}

/// What to stay near.
pub struct Target {
    pub plan: Plan,
    pub weights: Vec<(VarId, u32)>,
    pub is_weighted: bool,
    /// The variables of the plan whose changes neither cost nor are listed.
    pub free: BTreeSet<VarId>,
    /// The old value of the first objective, if it is known.
    pub objective: Option<Value>,
}

impl Wishes {
    /// Pins and `--within` become constraints of `network`, so that a clash can name them.
    pub fn apply(
        &self,
        network: &mut Network,
        file: PlanFile,
        job: &Job,
    ) -> Result<Target, Failure> {
        let stated = file.objective.filter(|_| !network.objectives().is_empty());
        let mut objective = stated.or_else(|| objective_under(network, &file.plan));
        if objective.is_none()
            && self.within.is_some()
            && network.planned().all(|x| file.plan.get(x).is_some())
        {
            let values = job.fill(network, &file.plan)?;
            objective = values.and_then(|values| objective_under(network, &Plan::from(&values)));
        }
        let selector = Selector { network, plan: &file.plan, vocabulary: OnceCell::new() };

        let mut weights = Vec::new();
        for (text, weight) in &self.weight {
            weights.extend(selector.variables("--weight", text)?.into_iter().map(|x| (x, *weight)));
        }
        let over = selector.values("--over", &self.over, job)?;
        let pinned = selector.values("--pin", &self.pin, job)?;
        let mut demands: Vec<_> = pinned.iter().map(|(x, value)| network.pin(x, value)).collect();
        demands.extend(self.within.as_ref().map(|n| within(network, objective, n)).transpose()?);
        for demand in demands {
            network.add(demand).map_err(Failure::new)?;
        }

        // Free variables keep their values as a start, so that they move only where that helps.
        let is_weighted = !weights.is_empty();
        let free = file
            .plan
            .iter()
            .map(|(x, _)| x)
            .filter(|&x| !self.over.is_empty() && over.get(x).is_none());
        let free: BTreeSet<_> = free.collect();
        weights.extend(free.iter().map(|&x| (x, 0)));
        Ok(Target { plan: file.plan, weights, is_weighted, free, objective })
    }
}

struct Selector<'a> {
    network: &'a Network,
    plan: &'a Plan,
    /// Most repairs select nothing.
    vocabulary: OnceCell<Vocabulary>,
}

impl Selector<'_> {
    fn variables(&self, option: &str, text: &str) -> Result<Vec<VarId>, Failure> {
        let vocabulary = self.vocabulary.get_or_init(|| Vocabulary::of(self.network));
        vocabulary
            .variables(text, self.network)
            .map_err(|error| Failure::in_option(option, text, error))
    }

    /// The part of the plan that `texts` select.
    fn values(&self, option: &str, texts: &[String], job: &Job) -> Result<Plan, Failure> {
        let mut part = Plan::new();
        for text in texts {
            let (selected, mut lacking) = (self.variables(option, text)?, Vec::new());
            for &x in &selected {
                match self.plan.get(x) {
                    Some(value) => _ = part.set(x, value),
                    None => lacking.push(&self.network[x].name),
                }
            }
            if !lacking.is_empty() {
                let cause = format!("the plan has no value for {}", sample(lacking.iter()));
                let failure = Failure::in_option(option, text, cause);
                if lacking.len() == selected.len() {
                    return Err(failure);
                }
                job.progress.remark(format_args!("warning: {}, left free", failure.message));
            }
        }
        Ok(part)
    }
}

/// The first objective is at most `margin` of the size of `old` worse than `old`.
fn within(network: &Network, old: Option<Value>, margin: &Percent) -> Result<Constraint, Failure> {
    let refuse = |cause| Failure::new(format!("--within {margin}: {cause}"));
    let objective =
        network.objectives().first().ok_or_else(|| refuse("the model has no objective"))?;
    let old = old
        .ok_or_else(|| refuse("the plan states no `objective`, and its values do not give one"))?;
    let (expr, slack) = (objective.expr.clone(), margin.of(old.unsigned_abs()));
    let (text, demand) = match objective.sense {
        Sense::Minimize => {
            let limit = old.saturating_add_unsigned(slack);
            (format!("objective <= {limit}"), expr.at_most(limit))
        }
        Sense::Maximize => {
            let limit = old.saturating_sub_unsigned(slack);
            (format!("objective >= {limit}"), expr.at_least(limit))
        }
    };
    Ok(Constraint::new(format!("within {margin}"), None, text, demand.into()))
}
