//! The decision-repair family and min-conflicts, against enumeration.

use std::sync::Arc;
use std::time::Duration;

use csp_core::{Comparison, Condition, Limits, Network, Op, Relation, Sense, generate};
use rand::Rng;
use rand::seq::IndexedRandom;
use search::decision_repair::{
    Config, Consistency, Dual, Explanations, Goal, Heuristic, MinDestroy, Priority, Ranked, Repair,
    ValueOrder, VariableOrder,
};
use search::{Algorithm, Options, Outcome, Status};

fn solve(network: &Network, algorithm: Algorithm, tune: impl FnOnce(&mut Options)) -> Outcome {
    let mut options = Options::default();
    options.algorithm = algorithm;
    tune(&mut options);
    search::solve(network, &options, &mut |_| {}).unwrap()
}

/// Any combination of the parameters. Most odd seeds give a complete one.
fn config(seed: u64) -> Config {
    use {ValueOrder as Value, VariableOrder as Order};
    let (rng, mut config) = (&mut testkit::rng(seed), Config::random());
    config.repair = match seed % 8 {
        1 => Repair::Heuristic(Heuristic::Latest),
        3 => Repair::Weights(Arc::new(MinDestroy)),
        5 => Repair::Weights(Arc::new(Ranked::by_removals())),
        7 => Repair::Weights(Arc::new(Ranked::by_age())),
        _ => Repair::Heuristic(Heuristic::ALL.choose(rng).unwrap().1),
    };
    config.consistency = *[Consistency::Forward, Consistency::Arc].choose(rng).unwrap();
    let kept = [Explanations::None, Explanations::Earlier, Explanations::Relevant];
    config.explanations = kept[rng.random_range(0..5).min(2)];
    config.priority = *[Priority::Off, Priority::Assign, Priority::On].choose(rng).unwrap();
    let orders = [Order::Input, Order::Dom, Order::Deg, Order::DomDeg, Order::DomWdeg];
    config.variables = *orders.choose(rng).unwrap();
    config.values =
        *[Value::Random, Value::Min, Value::Max, Value::LeastRemoving].choose(rng).unwrap();
    (config.filtered.assigned_variables, config.filtered.removed_values) = rng.random();
    config
}

fn algorithms(seed: u64) -> Vec<Algorithm> {
    let mut dual = Dual::default();
    (dual.solution, dual.proof) = (config(16 * seed), config(2 * seed + 1));
    dual.switch = seed.is_multiple_of(7).then_some((Goal::Solution, Duration::from_micros(200)));
    let singles = (0..8).map(|kind| Algorithm::DecisionRepair(config(8 * seed + kind)));
    singles.chain([Algorithm::Dual(dual), Algorithm::MinConflicts]).collect()
}

/// Holds each algorithm to `best`, the costs of the best solution if there is one.
fn agree(seed: u64, network: &Network, best: Option<&Vec<i64>>) {
    let expected = match best {
        None => Status::Unsat,
        Some(costs) if costs.is_empty() => Status::Sat,
        Some(_) => Status::Optimal,
    };
    for algorithm in algorithms(seed) {
        let is_complete = algorithm.is_complete();
        let outcome = solve(network, algorithm.clone(), |options| {
            (options.seed, options.threads) = (seed, 1 + usize::from(seed.is_multiple_of(5)));
            options.hint =
                seed.is_multiple_of(4).then(|| testkit::plan(&mut testkit::rng(seed), network));
            options.step_limit = (!is_complete).then_some(200);
        });
        let costs = outcome.solution.map(|solution| testkit::costs(network, &solution));
        let ran_out = outcome.status == Status::Unknown
            || (outcome.status, expected) == (Status::Sat, Status::Optimal);
        if is_complete || !ran_out {
            assert_eq!((outcome.status, costs.as_ref()), (expected, best), "{seed} {algorithm:?}");
        }
        if let (Some(bound), Some([least, ..])) = (outcome.bound, best.map(Vec::as_slice)) {
            let sign = if network.objectives()[0].sense == Sense::Maximize { -1 } else { 1 };
            assert!(sign * bound <= *least, "{seed} {algorithm:?}");
        }
    }
}

fn best_by_enumeration(network: &Network) -> Option<Vec<i64>> {
    testkit::solutions(network).iter().map(|solution| testkit::costs(network, solution)).min()
}

#[test]
fn every_kind_of_constraint_and_objective() {
    for seed in 0..2000 {
        let (mut network, rng) = (testkit::mixed(seed), &mut testkit::rng(seed));
        (0..seed % 3).for_each(|_| testkit::add_objective(rng, &mut network));
        agree(seed, &network, best_by_enumeration(&network).as_ref());
    }
}

#[test]
fn binary_networks_at_the_phase_transition() {
    let mut consistent = 0;
    for seed in 0..1000 {
        let mut network = testkit::binary(seed, 6, 3, 0.8, 0.35);
        if seed % 4 == 0 {
            // A second relation on some pairs.
            let more = testkit::binary(!seed, 6, 3, 0.3, 0.2);
            more.constraints().iter().for_each(|each| _ = network.add(each.clone()).unwrap());
        }
        if seed % 3 == 0 {
            network.optimize(Sense::Maximize, csp_core::VarId::new(0)).unwrap();
        }
        let best = best_by_enumeration(&network);
        consistent += usize::from(best.is_some());
        agree(seed, &network, best.as_ref());
    }
    assert!((200..900).contains(&consistent), "{consistent}");
}

/// These are long enough for the trail to be compacted many times.
#[test]
fn longer_searches_agree_with_the_default() {
    for seed in 0..30 {
        let mut network = generate::clustered(12, 5, 2, [70.0, 40.0], 10, seed).unwrap();
        let total = Op::Add.of(network.variable_ids().take(6));
        network.optimize(Sense::Minimize, total).unwrap();
        let best = solve(&network, Algorithm::Auto, |_| {});
        agree(seed, &network, best.solution.map(|_| best.objectives).as_ref());
    }
}

#[test]
fn variables_that_are_halved() {
    for seed in 0..100 {
        let (rng, mut network) = (&mut testkit::rng(seed), Network::new());
        let x = network.variable("x", -150..=150);
        let y = network.array("y", &[2], 0..=2);
        let mut number = || rng.random_range(-40..40i64);
        network.post((x + y[0] * number()).at_most(y[1] * number() + number())).unwrap();
        network.post(Op::Mod.of([x.into(), y[0] + 5]).equals(y[1] + number() % 6)).unwrap();
        let distance = Op::Dist.of([x * number(), y[1] * number() + number()]);
        network.optimize([Sense::Minimize, Sense::Maximize][seed as usize % 2], distance).unwrap();
        agree(seed, &network, best_by_enumeration(&network).as_ref());
    }
}

fn named() -> [Config; 4] {
    let tree_searches = [Config::backtracking, Config::backjumping, Config::dynamic_backtracking];
    let [bt, cbj, dbt] = tree_searches.map(|config| config());
    [bt, cbj, dbt, Config::min_destroy()]
}

#[test]
fn wide_domains_cost_nothing_per_value() {
    let mut network = Network::new();
    let x = network.array("x", &[3], 0..=1_000_000_000);
    network.post(Relation::no_overlap(x.iter().zip([300_000_000; 3]))).unwrap();
    network
        .post(Relation::sum(&x, Condition::Compare(Comparison::Eq, 1_234_567_890.into())))
        .unwrap();
    let outcome =
        solve(&network, Algorithm::MinConflicts, |options| options.step_limit = Some(5000));
    assert_eq!(outcome.status, Status::Sat);

    network.optimize(Sense::Maximize, x[0]).unwrap();
    for mut config in named() {
        for consistency in [Consistency::Forward, Consistency::Arc] {
            config.consistency = consistency;
            let algorithm = Algorithm::DecisionRepair(config.clone());
            let outcome = solve(&network, algorithm, |options| options.step_limit = Some(50_000));
            let answer = (outcome.status, outcome.objectives);
            assert_eq!(answer, (Status::Optimal, vec![934_567_890]), "{config:?}");
        }
    }
}

#[test]
fn limits_give_unknown() {
    let network = generate::colouring(14, 13, 100.0, 0).unwrap();
    let family = named().map(Algorithm::DecisionRepair).into_iter();
    for algorithm in family.chain([Algorithm::Dual(Dual::default()), Algorithm::MinConflicts]) {
        let outcome = solve(&network, algorithm.clone(), |options| options.step_limit = Some(50));
        assert_eq!(outcome.status, Status::Unknown);
        let outcome = solve(&network, algorithm, |options| {
            (options.limits, options.threads) = (Limits::within(Duration::from_millis(5)), 2);
        });
        assert_eq!(outcome.status, Status::Unknown);
    }
}

#[test]
fn weights_by_age_are_dynamic_backtracking() {
    let network = generate::colouring(6, 5, 100.0, 1).unwrap();
    let mut config = Config::dynamic_backtracking();
    let plain = solve(&network, Algorithm::DecisionRepair(config.clone()), |_| {}).stats;
    config.repair = Repair::Weights(Arc::new(Ranked::by_age()));
    assert_eq!(solve(&network, Algorithm::DecisionRepair(config), |_| {}).stats, plain);
    assert!(plain.conflicts > 5);
}

#[test]
fn explaining_removed_values_again_shortens_proofs() {
    let conflicts = |removed_values| -> u64 {
        let mut config = Config::backjumping();
        (config.consistency, config.filtered.removed_values) =
            (Consistency::Forward, removed_values);
        config.values = ValueOrder::Min;
        let networks = (0..10).map(|seed| generate::random(25, 6, 25.0, 17, seed).unwrap());
        let algorithm = Algorithm::DecisionRepair(config);
        networks.map(|network| solve(&network, algorithm.clone(), |_| {}).stats.conflicts).sum()
    };
    assert!(conflicts(true) < conflicts(false), "{} {}", conflicts(true), conflicts(false));
}
