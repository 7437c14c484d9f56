//! Listing every solution, and keeping to a model's own strategy.

use std::ops::ControlFlow;

use csp_core::{
    Assignment, Attempt, Network, Phase, Pick, Selection, Sense, Strategy, Value, Variable,
};
use search::{Options, Status};

fn listed(network: &Network, follows_strategy: bool) -> Vec<Assignment> {
    let (mut options, mut found) = (Options::default(), Vec::new());
    options.follows_strategy = follows_strategy;
    let mut visit = |solution: &Assignment| {
        found.push(solution.clone());
        ControlFlow::Continue(())
    };
    assert!(search::solve_all(network, &options, &mut visit).unwrap().0);
    found
}

fn advised(mut network: Network, selection: Selection, attempt: Attempt) -> Network {
    let mut strategy = Strategy::default();
    strategy.phases.push(Phase::new(network.variable_ids().collect(), selection, attempt));
    network.set_strategy(strategy).unwrap();
    network
}

#[test]
fn every_strategy_lists_each_solution_once() {
    use Attempt::*;
    use Selection::*;
    let selections = [
        InOrder,
        FewestValues,
        MostValues,
        Lowest,
        Highest,
        MostConstraints,
        MostConstrained,
        GreatestRegret,
        MostConflicts,
    ];
    let picks = [Pick::Lowest, Pick::Highest, Pick::Middle, Pick::Median, Pick::Random];
    let attempts =
        [&picks.map(Take)[..], &picks.map(Avoid), &[LowerHalf, UpperHalf, AnyHalf, FirstRange]]
            .concat();
    for seed in 0..600 {
        let (selection, attempt) =
            (selections[seed % selections.len()], attempts[seed % attempts.len()]);
        let network = advised(testkit::mixed(seed as u64), selection, attempt);
        let (mut found, mut all) = (listed(&network, seed % 5 > 0), testkit::solutions(&network));
        found.sort();
        all.sort();
        assert_eq!(found, all, "seed {seed}");
    }
}

#[test]
fn variables_in_order_give_solutions_in_order() {
    for seed in 0..300 {
        let mut all = testkit::solutions(&testkit::mixed(seed));
        all.sort();
        let in_order =
            |attempt| listed(&advised(testkit::mixed(seed), Selection::InOrder, attempt), true);
        assert_eq!(in_order(Attempt::Take(Pick::Lowest)), all, "seed {seed}");
        all.reverse();
        assert_eq!(in_order(Attempt::UpperHalf), all, "seed {seed}");
    }
}

#[test]
fn the_middle_and_the_median_differ() {
    let first = |pick| -> Value {
        let mut network = Network::new();
        network.variable("x", [1, 2, 3, 600, 1000]);
        listed(&advised(network, Selection::InOrder, Attempt::Take(pick)), true)[0].values()[0]
    };
    assert_eq!((first(Pick::Middle), first(Pick::Median)), (600, 3));
}

#[test]
fn introduced_variables_repeat_no_solution() {
    let (mut network, mut helper) = (Network::new(), Variable::new("helper", 0..=5));
    helper.is_introduced = true;
    let (helper, x) = (network.declare(helper), network.variable("x", 0..=9));
    network.post(x.less_than(helper)).unwrap();
    let mut values: Vec<_> = listed(&network, false).iter().map(|solution| solution[x]).collect();
    values.sort_unstable();
    assert_eq!(values, [0, 1, 2, 3, 4]);
}

#[test]
fn a_bound_that_was_only_assumed_proves_no_optimum() {
    for (sense, status) in [(Sense::Minimize, Status::Optimal), (Sense::Maximize, Status::Sat)] {
        let mut network = Network::new();
        let x = network.variable("x", 0..=0);
        network.assume_domain(x, 3..=1 << 50);
        network.optimize(sense, x).unwrap();
        assert_eq!(
            search::solve(&network, &Options::default(), &mut |_| {}).unwrap().status,
            status
        );
    }
}
