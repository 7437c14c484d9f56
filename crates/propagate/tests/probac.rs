//! ProbAC against exact enumeration, and the cases that its printed algorithm gets wrong.

use std::collections::BTreeSet;

use csp_core::{
    Assignment, Comparison, Condition, Limits, Network, Polarity, Relation, Value, VarId,
};
use propagate::probac::{Microstructure, Removals, Risk, Treatment, Trial, chance_of_losing};
use rand::Rng;

fn structure(network: &Network) -> Microstructure {
    Microstructure::new(network, &Limits::default()).unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(is_close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

fn losses(network: &Network, removed: &[u64], figure: fn(Risk) -> f64) -> Vec<f64> {
    let structure = structure(network);
    let forecast =
        structure.forecast(&network.variable_ids().zip(removed.iter().copied()).collect());
    network.variable_ids().map(|id| figure(forecast.loss(id))).collect()
}

#[test]
fn the_chance_on_one_arc() {
    let found = [(6, 4, 3), (6, 4, 4), (6, 4, 5), (5, 2, 3), (5, 0, 0), (5, 5, 5)]
        .map(|(size, supports, removed)| chance_of_losing(size, supports, removed));
    assert_close(&found, &[0.0, 1.0 / 15.0, 1.0 / 3.0, 0.3, 1.0, 1.0]);
}

#[test]
fn large_domains_do_not_overflow() {
    let size = 1_000_000_000_000;
    assert_close(&[chance_of_losing(size, 2, size / 2)], &[0.25]);
    assert_close(&[chance_of_losing(size, size / 2, size - 1)], &[0.5]);
    assert_eq!(chance_of_losing(size, size / 4, size / 2), 0.0);

    let mut network = Network::new();
    let x = network.array("x", &[2], 1..=2000);
    network.post(x[0].at_most(x[1])).unwrap();
    // The expected length of the run of removed values at the bottom is k / (d - k + 1).
    assert_close(&losses(&network, &[1000, 0], |risk| risk.exact), &[0.0, 1000.0 / 1001.0]);
}

#[test]
fn the_three_figures_of_a_small_chain() {
    let mut network = Network::new();
    let x = network.array("x", &[3], 0..=2);
    network.post(x[0].at_most(x[1])).unwrap();
    network.post(x[1].differs_from(x[2])).unwrap();
    let of = |figure| losses(&network, &[2, 0, 2], figure);
    assert_close(&of(|risk| risk.exact), &[0.0, 5.0 / 3.0, 0.0]);
    assert_close(&of(|risk| risk.bound), &[0.0, 4.0 / 3.0, 0.0]);
    assert_close(&of(|risk| risk.estimate), &[1.0 / 3.0, 4.0 / 3.0, 0.0]);
}

#[test]
fn rounding_does_not_stop_the_propagation() {
    for size in 2..=60 {
        let mut network = Network::new();
        let x = network.array("x", &[3], 1..=size);
        network.post(x[0].equals(x[1])).unwrap();
        network.post(x[1].equals(x[2])).unwrap();
        assert_close(&losses(&network, &[1, 0, 0], |risk| risk.estimate), &[1.0; 3]);
    }
}

#[test]
fn values_that_never_had_support_count_once() {
    let mut network = Network::new();
    let x = network.array("x", &[2], 0..=1);
    network.post(x[0].less_than(x[1])).unwrap();
    assert_close(&losses(&network, &[0, 0], |risk| risk.exact), &[1.0; 2]);
    assert_close(&losses(&network, &[0, 0], |risk| risk.estimate), &[1.0; 2]);
}

#[test]
fn the_estimate_can_exceed_the_truth() {
    let mut network = Network::new();
    let [x, y, z] =
        [("x", 1), ("y", 2), ("z", 1)].map(|(name, top)| network.variable(name, 0..=top));
    let allow = |scope, rows: [[Value; 2]; 4]| Relation::table(scope, Polarity::Supports, rows);
    network.post(allow([x, y], [[0, 0], [1, 1], [0, 2], [1, 2]])).unwrap();
    network.post(allow([y, z], [[0, 0], [1, 0], [2, 0], [2, 1]])).unwrap();
    assert_close(&losses(&network, &[1, 0, 0], |risk| risk.estimate), &[0.0, 1.0, 1.0 / 3.0]);
    let structure = structure(&network);
    for place in [0, 1] {
        assert_eq!(Trial::new(&structure).run(&[(x, vec![place])]).propagated, [(y, place)]);
    }
}

type Set = BTreeSet<(VarId, usize)>;

/// The values without support among those that are not `gone`, by the checker. Values are places.
fn unsupported(network: &Network, size: usize, gone: &Set) -> Set {
    let ids = || network.variable_ids();
    let lacks = |x: VarId, value: usize, y: VarId| {
        let on_pair = network.constraints().iter().map(|constraint| &constraint.relation);
        let on_pair: Vec<_> = on_pair.filter(|it| it.scope() == [x.min(y), x.max(y)]).collect();
        let mut values: Assignment = ids().map(|_| value as Value).collect();
        !on_pair.is_empty()
            && (0..size).filter(|&other| !gone.contains(&(y, other))).all(|other| {
                values[y] = other as Value;
                on_pair.iter().any(|relation| !relation.holds(&values).unwrap())
            })
    };
    let all = ids().flat_map(|x| (0..size).map(move |value| (x, value)));
    all.filter(|&(x, value)| ids().any(|y| lacks(x, value, y))).collect()
}

fn fixpoint(network: &Network, size: usize, removed: &Set) -> Set {
    let mut lost = Set::new();
    loop {
        let more = unsupported(network, size, &(removed | &lost));
        if more == lost {
            return lost;
        }
        lost = more;
    }
}

/// Every way to make the removals.
fn draws(removals: &Removals, size: usize) -> Vec<Vec<(VarId, Vec<usize>)>> {
    removals.iter().fold(vec![Vec::new()], |draws, (&id, &count)| {
        let masks = (0..1u32 << size).filter(|mask| u64::from(mask.count_ones()) == count);
        let sets = masks.map(|mask| (id, (0..size).filter(|bit| mask >> bit & 1 == 1).collect()));
        sets.flat_map(|set| {
            draws.iter().map(move |draw| [draw.clone(), vec![set.clone()]].concat())
        })
        .collect()
    })
}

#[test]
fn one_round_and_trials_equal_enumeration() {
    for seed in 0..150 {
        let (rng, size) = (&mut testkit::rng(seed), 3 + seed as usize % 2);
        let mut network = testkit::binary(seed, 7 - size, size as Value, 0.7, 0.3);
        // A second constraint on a pair, stated the other way round.
        let [x, y] = [0, 1].map(VarId::new);
        network.post(Relation::table([y, x], Polarity::Conflicts, [[0, 1]])).unwrap();
        network.post((y + 1).differs_from(x)).unwrap();
        let removals: Removals = network
            .variable_ids()
            .map(|id| (id, rng.random_range(0..=size as u64 - seed % 3)))
            .collect();
        let (structure, draws) = (structure(&network), draws(&removals, size));
        let (forecast, mut trial) = (structure.forecast(&removals), Trial::new(&structure));
        let at_rest = [unsupported, fixpoint].map(|lost| lost(&network, size, &Set::new()));
        let mut shares = vec![vec![0.0; size]; network.variables().len()];
        for draw in &draws {
            let removed =
                draw.iter().flat_map(|(id, set)| set.iter().map(|&at| (*id, at))).collect();
            let (lost, outcome) = (unsupported(&network, size, &removed), trial.run(draw));
            lost.iter().for_each(|&(id, at)| shares[id.index()][at] += 1.0 / draws.len() as f64);
            assert_eq!(Set::from_iter(outcome.one_round), &lost - &at_rest[0], "seed {seed}");
            let in_the_end = &fixpoint(&network, size, &removed) - &at_rest[1];
            assert_eq!(Set::from_iter(outcome.propagated), in_the_end, "seed {seed}");
        }
        for (id, shares) in network.variable_ids().zip(&shares) {
            let risks = forecast.risks(id);
            assert_close(&risks.iter().map(|risk| risk.exact).collect::<Vec<_>>(), shares);
            assert!(
                risks.iter().all(|it| it.bound <= it.exact.min(it.estimate) + 1e-12),
                "seed {seed}"
            );
        }
        let total: f64 = shares.iter().flatten().sum();
        let expected = [total, total - at_rest[0].len() as f64];
        assert_close(&[forecast.total().exact, forecast.damage().exact], &expected);
    }
}

#[test]
fn projection_loses_no_solution() {
    let mut projected = 0;
    for seed in 0..1500 {
        let network = testkit::mixed(seed);
        let structure = structure(&network);
        projected +=
            structure.treatments().iter().filter(|it| it.1 == Treatment::Projected).count();
        for solution in testkit::solutions(&network).iter().take(20) {
            let place = |id| structure.values(id).position(|value| value == solution[id]).unwrap();
            let others =
                |id| (0..structure.values(id).count()).filter(|&at| at != place(id)).collect();
            let removals: Vec<_> = network.variable_ids().map(|id| (id, others(id))).collect();
            assert!(!Trial::new(&structure).run(&removals).wipes_out, "seed {seed}");
            let forecast = structure.forecast(&Removals::new());
            assert!(network.variable_ids().all(|id| forecast.risks(id)[place(id)].estimate == 0.0));
        }
    }
    assert!(projected > 100);
}

#[test]
fn every_constraint_that_is_not_tabulated_as_it_stands_is_named() {
    let mut network = Network::new();
    let (x, time) = (network.array("x", &[3], 0..=2), network.variable("time", 0..=1_000_000_000));
    let at_most =
        |limit: Value| Relation::sum(&x, Condition::Compare(Comparison::Le, limit.into()));
    network.post(x[0].differs_from(x[1])).unwrap();
    let expected = [
        (Relation::all_different(&x), Treatment::Projected),
        (at_most(3), Treatment::Projected),
        (at_most(5), Treatment::NothingOnPairs),
        (x[0].less_than(time).into(), Treatment::TooLarge),
    ];
    let expected =
        expected.map(|(relation, treatment)| (network.post(relation).unwrap(), treatment));
    assert_eq!(structure(&network).treatments(), expected);
}

#[test]
fn a_projected_sum_keeps_its_pairs() {
    let mut network = Network::new();
    let x = network.array("x", &[3], 0..=1);
    network.post(Relation::sum(&x, Condition::Compare(Comparison::Le, 1.into()))).unwrap();
    assert_close(&losses(&network, &[1, 0, 0], |risk| risk.exact), &[0.0, 0.5, 0.5]);
}
