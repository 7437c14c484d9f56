//! EPDB against enumeration, and on small cases that each need one of its rules.

use std::num::NonZeroU32;
use std::time::Duration;

use csp_core::{Assignment, ConstraintId, Limits, Network, Plan, Relation, Value, VarId};
use dyncsp::{Algorithm, Epdb, Heuristic, Options, Repair};
use rand::Rng;
use search::Status;

const PDEG: Heuristic = Heuristic::Pdeg { depth: None };
const HEURISTICS: [Heuristic; 6] = [
    Heuristic::Deg,
    PDEG,
    Heuristic::Pdeg { depth: NonZeroU32::new(2) },
    Heuristic::Dom,
    Heuristic::Conf,
    Heuristic::DomWdeg,
];

fn plan(values: &[Value]) -> Plan {
    Plan::from(&Assignment::from(values.to_vec()))
}

fn repair(network: &Network, old: &[Value], heuristic: Heuristic) -> Repair {
    let mut options = Options::default();
    options.algorithm = Algorithm::Epdb(heuristic);
    // So that a walk in circles fails instead of hanging.
    options.limits = Limits::within(Duration::from_secs(30));
    dyncsp::repair(network, &plan(old), &options, &mut |_| {}).unwrap()
}

fn values(repair: &Repair) -> &[Value] {
    repair.solution.as_ref().expect("there is a solution").values()
}

fn out_of_time() -> Options {
    let mut options = Options::default();
    options.limits = Limits::within(Duration::ZERO);
    options
}

/// Repairs, then adds or removes a constraint, and so on. Each answer is compared with enumeration.
fn edit_at_random(network: Network, seed: u64, mut make: impl FnMut(&Network, u64) -> Relation) {
    let rng = &mut testkit::rng(seed);
    let (everything, mut old) = (testkit::assignments(&network), testkit::plan(rng, &network));
    let weights: Vec<u32> = network.variable_ids().map(|_| rng.random_range(0..4)).collect();
    let mut options = Options::default();
    options.weights = network.variable_ids().zip(weights.iter().copied()).collect();
    let mut in_force: Vec<_> = network.constraint_ids().collect();
    let mut epdb = Epdb::new(network, old.clone(), HEURISTICS[seed as usize % HEURISTICS.len()]);
    for _ in 0..8 {
        let repair = epdb.repair(&options).unwrap();
        let solves = |values: &Assignment, ids: &[ConstraintId]| {
            let network = epdb.network();
            let report = network.check_part(values, network.variable_ids(), ids.to_vec());
            // Only a value of the old plan that is far outside its domain can overflow.
            report.is_ok_and(|report| report.is_valid())
        };
        let distance = |new: &Assignment| -> u64 {
            let changed = old.iter().filter(|&(id, value)| new[id] != value);
            changed.map(|(id, _)| u64::from(weights[id.index()])).sum()
        };
        let least = everything.iter().filter(|new| solves(new, &in_force)).map(distance).min();
        assert_eq!(repair.solution.is_some(), least.is_some(), "seed {seed}");
        if let Some((new, least)) = repair.solution.zip(least) {
            assert!(solves(&new, &in_force) && repair.lower_bound <= least, "seed {seed}");
            assert_eq!(repair.distance, Some(distance(&new)), "seed {seed}");
            let is_proved = repair.distance == Some(repair.lower_bound);
            assert_eq!(repair.status, if is_proved { Status::Optimal } else { Status::Sat });
            assert!(
                repair.changes.is_empty()
                    || !old.complete(epdb.network()).is_some_and(|old| solves(&old, &in_force))
            );
            old = Plan::from(&new);
        } else {
            let conflict = epdb.conflict().unwrap();
            assert_eq!(repair.status, Status::Unsat, "seed {seed}");
            assert!(conflict.iter().all(|id| in_force.contains(id)), "seed {seed}");
            assert!(!everything.iter().any(|values| solves(values, conflict)), "seed {seed}");
        }
        for _ in 0..rng.random_range(0..=3) {
            if !in_force.is_empty() && rng.random_bool(if least.is_some() { 0.3 } else { 0.8 }) {
                let id = in_force.swap_remove(rng.random_range(0..in_force.len()));
                assert!(epdb.remove(id) && !epdb.remove(id));
            } else {
                in_force.push(epdb.add(make(epdb.network(), rng.random())).unwrap());
            }
        }
    }
}

fn any_relation(network: &Network, seed: u64) -> Relation {
    testkit::loose_relation(&mut testkit::rng(seed), network)
}

#[test]
fn edits_with_all_kinds_of_constraint_match_enumeration() {
    for seed in 0..900 {
        let mut network = testkit::mixed(seed);
        if seed % 5 == 0 {
            testkit::add_objective(&mut testkit::rng(seed), &mut network);
        }
        edit_at_random(network, seed, any_relation);
    }
}

#[test]
fn edits_of_tight_binary_networks_match_enumeration() {
    let binary = |seed| testkit::binary(seed, 7, 3, 0.6, 0.3);
    for seed in 0..180 {
        edit_at_random(binary(seed), seed, |_, seed| {
            binary(seed).constraints()[0].relation.clone()
        });
    }
}

#[test]
fn edits_over_wide_domains_match_enumeration() {
    for seed in 0..90 {
        let mut network = Network::new();
        let x = [45, 36, 1].map(|high| network.variable(format!("x{high}"), 0..=high));
        edit_at_random(network, seed, |_, seed| {
            let rng = &mut testkit::rng(seed);
            let (first, gap): (usize, Value) = (rng.random_range(0..2), rng.random_range(3..30));
            let (a, b) = (x[first], x[1 - first]);
            match rng.random_range(0..4) {
                0 => (a + gap).at_most(b + x[2] * 20).into(),
                1 => Relation::no_overlap([(a, gap), (b, 20)]),
                2 => Relation::member(a, gap..=gap + 15),
                _ => (a + b).equals(2 * gap).into(),
            }
        });
    }
}

#[test]
fn deg_and_pdeg_change_different_ends_of_the_papers_edge() {
    let mut network = Network::new();
    let x = network.array("x", &[19], 0..=2);
    for edge in "AC AD AE CD BF BG BH BI BJ CK CL CM DN DO DP EQ ER ES KL NO".split(' ') {
        let [a, b] = [0, 1].map(|end| x[usize::from(edge.as_bytes()[end] - b'A')]);
        network.post((a + b).at_most(4)).unwrap();
    }
    network.post((x[0] + 1).at_most(x[1])).unwrap();
    let changed = |heuristic| -> Vec<VarId> {
        repair(&network, &[1; 19], heuristic).changes.iter().map(|change| change.variable).collect()
    };
    assert_eq!((changed(Heuristic::Deg), changed(PDEG)), (vec![x[0]], vec![x[1]]));
    assert_eq!(changed(Heuristic::Pdeg { depth: NonZeroU32::new(1) }), [x[0]]);
}

#[test]
fn the_dynamic_heuristics_change_the_variable_with_the_highest_score() {
    let mut network = Network::new();
    let [busy, roomy, quiet, spare] =
        [2, 3, 2, 1].map(|high| network.variable(format!("x{high}"), 0..=high));
    network.post((busy + roomy + quiet).differs_from(0)).unwrap();
    network.post((busy + spare).differs_from(0)).unwrap();
    network.post(roomy.at_most(3)).unwrap();
    assert_eq!(values(&repair(&network, &[0; 4], Heuristic::Conf)), [1, 0, 0, 0]);
    assert_eq!(repair(&network, &[0, 0, 0, 1], Heuristic::Dom).changes[0].variable, roomy);
    assert_eq!(repair(&network, &[0, 0, 0, 1], Heuristic::DomWdeg).changes[0].variable, quiet);
}

#[test]
fn safety_conditions_break_a_cycle() {
    let mut network = Network::new();
    let x = network.array("x", &[3], 0..=1);
    for relation in [x[0].equals(x[1]), x[0].differs_from(x[2]), x[1].differs_from(x[2])] {
        network.post(relation).unwrap();
    }
    for heuristic in HEURISTICS {
        assert!(matches!(values(&repair(&network, &[0; 3], heuristic)), [0, 0, 1] | [1, 1, 0]));
    }
}

#[test]
fn a_removal_takes_its_nogoods_along() {
    let mut network = Network::new();
    let (a, b) = (network.variable("a", 0..=1), network.variable("b", [0]));
    let differ = network.post(a.differs_from(b)).unwrap();
    let mut epdb = Epdb::new(network, plan(&[0, 0]), PDEG);
    assert_eq!(values(&epdb.repair(&Options::default()).unwrap()), [1, 0]);
    epdb.remove(differ);
    epdb.add(a.equals(b)).unwrap();
    assert_eq!(values(&epdb.repair(&Options::default()).unwrap()), [0, 0]);
}

#[test]
fn other_nogoods_outlive_additions_and_removals() {
    let mut network = testkit::binary(1, 8, 3, 1.0, 0.3);
    let spare = network.variable("spare", 0..=1);
    let unrelated = network.post(spare.at_most(1)).unwrap();
    let mut epdb = Epdb::new(network, plan(&[0; 9]), PDEG);
    let refute = |epdb: &mut Epdb| {
        let repair = epdb.repair(&Options::default()).unwrap();
        assert_eq!(repair.status, Status::Unsat);
        repair.stats.conflicts
    };
    assert!(refute(&mut epdb) > 10);
    epdb.remove(unrelated);
    epdb.add(spare.at_most(0)).unwrap();
    assert_eq!(refute(&mut epdb), 0);
}

#[test]
fn a_repair_that_is_not_the_nearest_is_not_called_optimal() {
    let mut network = Network::new();
    let x = network.array("x", &[5], 0..=1);
    for relation in
        [x[0].differs_from(x[1]), x[1].equals(x[2]), x[0].at_most(x[3]), x[0].at_most(x[4])]
    {
        network.post(relation).unwrap();
    }
    for heuristic in [Heuristic::Deg, PDEG] {
        let repair = repair(&network, &[0, 0, 0, 1, 1], heuristic);
        assert_eq!(values(&repair), [0, 1, 1, 1, 1]);
        assert_eq!((repair.status, repair.distance, repair.lower_bound), (Status::Sat, Some(2), 1));
    }
}

#[test]
fn wide_domains_cost_nothing_per_value() {
    let mut network = Network::new();
    let start = network.array("start", &[3], 0..=1_000_000_000_000);
    network.post(Relation::no_overlap(start.iter().zip([1_000_000_000; 3]))).unwrap();
    for heuristic in HEURISTICS {
        let repair = repair(&network, &[0, 5, 1_000_000_000], heuristic);
        assert!(repair.solution.is_some() && repair.stats.checks < 5000, "{:?}", repair.stats);
    }
}

#[test]
fn a_chain_that_is_too_long_for_a_wide_domain_is_refuted_by_ranges() {
    let mut network = Network::new();
    let start = network.array("start", &[4], 0..=1_000_000_000);
    for pair in start.windows(2) {
        network.post((pair[0] + 400_000_000).at_most(pair[1])).unwrap();
    }
    for heuristic in HEURISTICS {
        let repair = repair(&network, &[7; 4], heuristic);
        assert!(repair.status == Status::Unsat && repair.stats.conflicts < 100, "{repair:?}");
    }
}

#[test]
fn only_constraints_near_an_edit_are_checked() {
    let mut network = Network::new();
    let x = network.array("x", &[1000], 0..=2);
    x.windows(2).for_each(|pair| _ = network.post(pair[0].differs_from(pair[1])).unwrap());
    let mut epdb = Epdb::new(network, plan(&[0, 1].repeat(500)), PDEG);
    assert_eq!(epdb.repair(&Options::default()).unwrap().stats.checks, 999);
    epdb.add(x[501].differs_from(1)).unwrap();
    let repair = epdb.repair(&Options::default()).unwrap();
    assert!(repair.distance == Some(1) && repair.stats.checks < 20, "{:?}", repair.stats);
}

#[test]
fn a_search_that_met_its_limit_resumes() {
    let mut network = Network::new();
    let x = network.array("x", &[2], 0..=1);
    network.post(x[0].differs_from(x[1])).unwrap();
    let mut epdb = Epdb::new(network, plan(&[0, 0]), PDEG);
    let stopped = epdb.repair(&out_of_time()).unwrap();
    assert_eq!((stopped.status, stopped.lower_bound), (Status::Unknown, 1));
    assert_eq!(epdb.repair(&Options::default()).unwrap().status, Status::Optimal);
}

#[test]
fn an_empty_domain_has_no_solution() {
    let mut network = Network::new();
    network.variable("x", []);
    assert_eq!(repair(&network, &[0], PDEG).status, Status::Unsat);
}
