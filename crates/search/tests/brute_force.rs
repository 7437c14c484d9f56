//! The default search against enumeration.

use std::time::Duration;

use csp_core::{Assignment, Comparison, Condition, Limits, Network, Plan, Relation, Sense};
use search::{Options, Outcome, Status};

fn solve(network: &Network, options: &Options) -> Outcome {
    search::solve(network, options, &mut |_| {}).unwrap()
}

/// The differences are written so that presolve does not see their clique.
fn pigeons(holes: i64) -> Network {
    let mut network = Network::new();
    let x = network.array("x", &[holes as usize + 1], 1..=holes);
    for (index, &a) in x.iter().enumerate() {
        x[..index].iter().for_each(|&b| {
            _ = network.post(csp_core::Op::Dist.of([a, b]).differs_from(0)).unwrap()
        });
    }
    network
}

#[test]
fn satisfiability_and_lexicographic_optima_are_exact() {
    for seed in 0..3000 {
        let (mut network, rng) = (testkit::mixed(seed), &mut testkit::rng(seed));
        (0..seed % 3).for_each(|_| testkit::add_objective(rng, &mut network));
        let mut options = Options::default();
        (options.seed, options.hint) =
            (seed % 4, (seed % 5 == 0).then(|| testkit::plan(rng, &network)));
        options.threads = [1, 1, 1, 1, 2, 1, 6][seed as usize % 7];
        let outcome = solve(&network, &options);
        let best = testkit::solutions(&network).iter().map(|s| testkit::costs(&network, s)).min();
        let expected = match &best {
            None => Status::Unsat,
            Some(costs) if costs.is_empty() => Status::Sat,
            Some(_) => Status::Optimal,
        };
        assert_eq!(outcome.status, expected, "seed {seed}");
        assert_eq!(outcome.solution.map(|s| testkit::costs(&network, &s)), best, "seed {seed}");
        assert_eq!(outcome.bound, outcome.objectives.first().copied(), "seed {seed}");
    }
}

#[test]
fn a_long_proof_survives_restarts_and_cleaning() {
    let outcome = solve(&pigeons(8), &Options::default());
    assert_eq!(outcome.status, Status::Unsat);
    assert!(outcome.stats.conflicts > 4000 && outcome.stats.restarts > 10, "{:?}", outcome.stats);
}

#[test]
fn a_team_that_trades_nogoods_reaches_the_verdict_of_one_thread() {
    let mut options = Options::default();
    options.threads = 3;
    let mut verdicts = Vec::new();
    for seed in 0..12 {
        let network = testkit::binary(seed, 30, 8, 0.5, 0.25);
        verdicts.push(solve(&network, &options).status);
        assert_eq!(
            verdicts.last(),
            Some(&solve(&network, &Options::default()).status),
            "seed {seed}"
        );
    }
    assert!(verdicts.contains(&Status::Sat) && verdicts.contains(&Status::Unsat), "{verdicts:?}");
}

#[test]
fn a_limit_gives_unknown() {
    let mut options = Options::default();
    options.limits = Limits::within(Duration::ZERO);
    assert_eq!(solve(&pigeons(30), &options).status, Status::Unknown);
}

#[test]
fn a_hint_that_is_a_solution_needs_no_search() {
    let mut network = Network::new();
    let x = network.array("x", &[3], 0..=9);
    network.post(Relation::all_different(&x)).unwrap();
    let (mut options, hinted) = (Options::default(), Assignment::from(vec![7, 3, 5]));
    options.hint = Some(Plan::from(&hinted));
    let outcome = solve(&network, &options);
    assert_eq!((outcome.solution, outcome.stats.propagations), (Some(hinted), 0));
}

#[test]
fn a_wide_objective_is_not_climbed_one_unit_at_a_time() {
    let mut network = Network::new();
    let x = network.array("x", &[2], 0..=1_000_000_000);
    network
        .post(Relation::sum(&x, Condition::Compare(Comparison::Le, 1_500_000_000.into())))
        .unwrap();
    network.optimize(Sense::Maximize, csp_core::Op::Dist.of(&x) + x[0]).unwrap();
    let outcome = solve(&network, &Options::default());
    assert_eq!(outcome.objectives, [2_000_000_000]);
    assert!(outcome.stats.solutions < 200, "{:?}", outcome.stats);
}

#[test]
fn wide_variables_that_are_equal_and_different_are_refuted_at_once() {
    let mut network = Network::new();
    let x = network.array("x", &[3], 0..=1_000_000_000);
    network.post(x[0].equals(x[1])).unwrap();
    network.post(Relation::all_different(&x)).unwrap();
    let outcome = solve(&network, &Options::default());
    assert!(outcome.status == Status::Unsat && outcome.stats.conflicts < 100, "{outcome:?}");
}
