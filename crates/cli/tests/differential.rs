//! Random models of all kinds of constraint, through every algorithm and through brute force.

use csp_core::{Assignment, Network, Value};
use dyncsp::Heuristic;
use fullgraph::encoding::{self, Encoded, Encoding};
use search::decision_repair::{Config, Consistency, Dual};
use search::{Algorithm, Status};

const SEEDS: u64 = 500;

fn for_each_model(test: impl Fn(&Network, &[Assignment], u64)) {
    for seed in 1_000_000..1_000_000 + SEEDS {
        let mut network = testkit::mixed(seed);
        (0..seed % 3).for_each(|_| testkit::add_objective(&mut testkit::rng(seed), &mut network));
        test(&network, &testkit::solutions(&network), seed);
    }
}

fn best_costs(network: &Network, solutions: &[Assignment]) -> Option<Vec<Value>> {
    solutions.iter().map(|solution| testkit::costs(network, solution)).min()
}

fn searches() -> Vec<search::Options> {
    let family = [
        Config::backtracking,
        Config::backjumping,
        Config::dynamic_backtracking,
        Config::random,
        Config::most_doubt,
        Config::min_destroy,
    ];
    let mut algorithms = vec![(Algorithm::MinConflicts, 1)];
    for threads in [1, 2] {
        algorithms
            .extend([(Algorithm::Auto, threads), (Algorithm::Dual(Dual::default()), threads)]);
    }
    for (make, consistency) in
        family.iter().flat_map(|make| [(make, Consistency::Forward), (make, Consistency::Arc)])
    {
        let mut config = make();
        config.consistency = consistency;
        algorithms.push((Algorithm::DecisionRepair(config), 1));
    }
    let options = |(algorithm, threads): (Algorithm, usize)| {
        let mut options = search::Options::default();
        options.step_limit = (!algorithm.is_complete()).then_some(2000);
        (options.algorithm, options.threads) = (algorithm, threads);
        options
    };
    algorithms.into_iter().map(options).collect()
}

#[test]
fn solving() {
    let searches = searches();
    for_each_model(|network, solutions, seed| {
        let best = best_costs(network, solutions);
        for options in &searches {
            let outcome = search::solve(network, options, &mut |_| {}).unwrap();
            let case = format!("seed {seed}, {:?}", options.algorithm);
            assert!(outcome.solution.iter().all(|it| solutions.contains(it)), "{case}");
            let is_open = outcome.status == Status::Unknown
                || outcome.status == Status::Sat && !network.objectives().is_empty();
            assert!(!is_open || !options.algorithm.is_complete(), "{case}");
            assert!(is_open || best_costs(network, outcome.solution.as_slice()) == best, "{case}");
        }
        let mut room = encoding::Options::default();
        room.max_entries = 2000;
        for &(name, how) in Encoding::NAMED {
            let encoded = match Encoded::new(network, how, &room) {
                Err(
                    encoding::Error::TooManyTuples { .. } | encoding::Error::TooManyPairs { .. },
                ) => continue,
                encoded => encoded.unwrap(),
            };
            let outcome =
                search::solve(encoded.network(), &Default::default(), &mut |_| {}).unwrap();
            let found = outcome.solution.map(|solution| encoded.decode(&solution));
            assert_eq!(best_costs(network, found.as_slice()), best, "seed {seed}, {name}");
        }
    });
}

#[test]
fn repairing_and_explaining() {
    for_each_model(|network, solutions, seed| {
        let old = testkit::plan(&mut testkit::rng(seed), network);
        let distance =
            |new: &Assignment| old.iter().filter(|&(x, value)| new[x] != value).count() as u64;
        let least = solutions.iter().map(distance).min();
        let walks = [
            Heuristic::Deg,
            Heuristic::default(),
            Heuristic::Dom,
            Heuristic::Conf,
            Heuristic::DomWdeg,
        ];
        let nearest = [1, 2].map(|threads| (dyncsp::Algorithm::Nearest, threads));
        for choice in walks.map(|it| (dyncsp::Algorithm::Epdb(it), 1)).into_iter().chain(nearest) {
            let mut options = dyncsp::Options::default();
            (options.algorithm, options.threads) = choice;
            let repair = dyncsp::repair(network, &old, &options, &mut |_| {}).unwrap();
            let case = format!("seed {seed}, {choice:?}");
            assert_eq!(
                repair.solution.is_some_and(|it| solutions.contains(&it)),
                least.is_some(),
                "{case}"
            );
            assert!(repair.lower_bound <= least.unwrap_or(0) && least <= repair.distance, "{case}");
            let is_proved = repair.status == Status::Optimal || nearest.contains(&choice);
            assert!(!is_proved || repair.distance == least, "{case}");
        }
        let explanation = dyncsp::explain(network, &Default::default()).unwrap();
        assert_eq!(explanation.status == Status::Unsat, solutions.is_empty(), "seed {seed}");
        let (mut clash, mut ids) = (network.clone(), network.constraint_ids());
        clash.retain_constraints(|_| explanation.conflict.contains(&ids.next().unwrap()));
        assert_eq!(testkit::solutions(&clash).is_empty(), solutions.is_empty(), "seed {seed}");
    });
}

#[test]
fn counting() {
    for seed in 1_000_000..1_000_000 + SEEDS {
        let network = testkit::mixed(seed);
        let expected = testkit::solutions(&network).len();
        for &(name, algorithm) in fullgraph::Algorithm::NAMED {
            let mut options = fullgraph::Options::default();
            options.algorithm = algorithm;
            assert_eq!(
                fullgraph::count(&network, &options).unwrap().solutions,
                expected.into(),
                "seed {seed}, {name}"
            );
        }
    }
}

#[test]
fn surviving() {
    for_each_model(|network, solutions, seed| {
        let others = seed as usize % 4;
        let survives = |plan: &&Assignment| {
            let changes =
                |new: &Assignment| network.variable_ids().filter(|&x| new[x] != plan[x]).count();
            network.variable_ids().all(|x| {
                solutions.iter().any(|new| new[x] != plan[x] && changes(new) <= 1 + others)
            })
        };
        let survivors: Vec<_> = solutions.iter().filter(survives).cloned().collect();
        for algorithm in [robust::Algorithm::Auto, robust::Algorithm::SuperMac(Default::default())]
        {
            let mut options = robust::Options::default();
            options.algorithm = algorithm;
            let answer =
                robust::solve(network, &robust::Rules::new(1, others), &options, &mut |_| {})
                    .unwrap();
            assert!(answer.solution.iter().all(|plan| survivors.contains(plan)), "seed {seed}");
            assert_eq!(
                best_costs(network, answer.solution.as_slice()),
                best_costs(network, &survivors),
                "seed {seed}"
            );
        }
    });
}
