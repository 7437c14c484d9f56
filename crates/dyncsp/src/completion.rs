//! Values for what a plan leaves open, so that the checker can judge it.

use csp_core::{Assignment, ConstraintId, Network, Plan};
use search::{Error, Status};

use crate::{Options, explain};

/// Extends `plan` to all variables, so that as few constraints as possible are violated. The plan's
/// values stay, in their domains or not. There is no answer if the limits come before the proof, or
/// if a domain is empty.
pub fn complete(
    network: &Network,
    plan: &Plan,
    options: &Options,
) -> Result<Option<Assignment>, Error> {
    let mut fixed = network.clone();
    plan.iter().for_each(|(id, value)| drop(fixed.set_domain(id, [value])));
    let mut solving = search::Options::default();
    (solving.limits, solving.seed) = (options.limits.clone(), options.seed);
    let outcome = search::solve(&fixed, &solving, &mut |_| {})?;
    if outcome.status != Status::Unsat {
        return Ok(outcome.solution);
    }
    let explanation = explain(&fixed, options)?;
    let Some(violated) = explanation.relax.filter(|_| explanation.smallest) else {
        return Ok(None);
    };
    let mut ids = (0..).map(ConstraintId::new);
    fixed.retain_constraints(|_| ids.next().is_some_and(|id| violated.binary_search(&id).is_err()));
    Ok(search::solve(&fixed, &solving, &mut |_| {})?.solution)
}
