//! Domains for the integers that are declared without bounds, in a model whose constraints may be
//! dropped or broken. They reach as far past what the constraints imply as exact arithmetic allows.

use std::collections::{BTreeMap, BTreeSet};

use csp_core::{ConstraintId, Domain, Network, Value, VarId};

use super::bounds::{self, REACHES, is_infinite};
use super::sources::{Apart, Ranged};
use crate::range::Range;

pub(super) fn settle(network: &mut Network, apart: &Apart<'_>) -> BTreeMap<VarId, Ranged> {
    let open: BTreeMap<_, _> =
        bounds::unbounded(network).into_iter().map(|id| (id, network[id].domain.clone())).collect();
    if open.is_empty() && !apart.probes {
        return BTreeMap::new();
    }
    let is_doubtful = |id: VarId| apart.probes || open.contains_key(&id);
    let mentions = |&id: &ConstraintId| network[id].relation.scope().into_iter().any(is_doubtful);
    let constraints: Vec<_> = network.constraint_ids().filter(mentions).collect();
    let mut implied = bounds::implications(network, &constraints, &is_doubtful);
    open.iter()
        .for_each(|(&id, domain)| _ = implied.entry(id).or_insert((domain.clone(), Vec::new())));
    let mut ranges: BTreeMap<_, _> = (implied.into_iter())
        .map(|(id, (implied, premises))| {
            let premises = premises.into_iter().map(|it| network[it].id.clone()).collect();
            (id, Ranged { declared: network[id].domain.clone(), implied, premises, is_cut: false })
        })
        .collect();

    let (planned, introduced): (Vec<_>, Vec<_>) =
        open.keys().partition(|&&id| !network[id].is_introduced);
    let mut assumed = Vec::new();
    for reach in REACHES.into_iter().chain([0]) {
        let mut widest = Vec::new();
        for &id in &planned {
            let covered = apart.covered.iter().filter(|it| it.0 == id).map(|it| it.1);
            let values: Vec<_> = finite_ends(&ranges[&id].implied).chain(covered).collect();
            network.set_domain(id, Range::around(&values, reach).restrict(&open[&id]));
            widest.extend(values);
        }
        introduced.iter().for_each(|id| _ = network.set_domain(*id, open[id].clone()));
        bound_by_users(network, &constraints, &introduced);
        assumed = bounds::unbounded(network);
        for &id in &assumed {
            let values: Vec<_> =
                finite_ends(&network[id].domain).chain(widest.iter().copied()).collect();
            network.set_domain(id, Range::around(&values, reach).restrict(&network[id].domain));
        }
        ranges.iter_mut().for_each(|(_, range)| range.is_cut = reach < REACHES[0]);
        if bounds::is_exact(network, &|id| open.contains_key(&id)) {
            break;
        }
    }
    for id in planned.into_iter().chain(assumed) {
        if finite_ends(&ranges[&id].implied).count() < 2 {
            network.assume_domain(id, network[id].domain.clone());
        }
    }
    ranges
}

fn finite_ends(domain: &Domain) -> impl Iterator<Item = Value> + use<> {
    domain.bounds().into_iter().flat_map(|(low, high)| [low, high]).filter(|&end| !is_infinite(end))
}

/// Gives each of the `introduced` variables all the values that any one constraint leaves it. That
/// holds whichever others are dropped.
fn bound_by_users(network: &mut Network, constraints: &[ConstraintId], introduced: &[VarId]) {
    let is_open = |id: VarId| introduced.binary_search(&id).is_ok();
    let mut needed = BTreeMap::<VarId, Domain>::new();
    for &constraint in constraints {
        let scope: BTreeSet<_> =
            network[constraint].relation.scope().into_iter().filter(|&id| is_open(id)).collect();
        if !scope.is_empty() {
            let implied = bounds::implications(network, &[constraint], &is_open);
            for id in scope {
                let own = implied.get(&id).map_or(&network[id].domain, |it| &it.0);
                needed
                    .entry(id)
                    .and_modify(|all| *all = all.union(own))
                    .or_insert_with(|| own.clone());
            }
        }
    }
    needed.into_iter().for_each(|(id, domain)| _ = network.set_domain(id, domain));
}
