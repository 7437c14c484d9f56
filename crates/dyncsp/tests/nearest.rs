//! Nearest repair against enumeration.

use csp_core::{Assignment, Network, Plan};
use dyncsp::Options;
use search::Status;

fn distance(old: &Plan, new: &Assignment) -> u64 {
    old.iter().filter(|&(id, value)| new[id] != value).count() as u64
}

fn assert_nearest(network: &Network, seed: u64) {
    let old = testkit::plan(&mut testkit::rng(seed), network);
    let least = testkit::solutions(network).iter().map(|new| distance(&old, new)).min();
    let (mut bounds, mut options) = (Vec::new(), Options::default());
    options.threads = [1, 1, 1, 2, 3][seed as usize % 5];
    let repair =
        dyncsp::repair(network, &old, &options, &mut |news| bounds.extend(news.bound)).unwrap();
    assert_eq!(
        repair.status,
        if least.is_some() { Status::Optimal } else { Status::Unsat },
        "seed {seed}"
    );
    assert_eq!(repair.distance, least, "seed {seed}");
    assert_eq!(repair.solution.map(|new| distance(&old, &new)), least, "seed {seed}");
    assert!(
        bounds.iter().all(|&bound| least.is_none_or(|least| bound as u64 <= least)),
        "seed {seed}"
    );
}

#[test]
fn the_distance_is_the_least_on_all_kinds_of_constraint() {
    for seed in 0..3000 {
        let mut network = testkit::mixed(seed);
        if seed % 4 == 0 {
            testkit::add_objective(&mut testkit::rng(seed), &mut network);
        }
        assert_nearest(&network, seed);
    }
}

#[test]
fn a_team_that_has_time_to_talk_proves_the_distance_of_one_thread() {
    for seed in 0..12 {
        let network = testkit::binary(seed, 22, 5, 0.35, 0.22);
        let (old, mut options) =
            (testkit::plan(&mut testkit::rng(seed), &network), Options::default());
        options.weights = network.variable_ids().map(|id| (id, id.index() as u32 % 4)).collect();
        let alone = dyncsp::repair(&network, &old, &options, &mut |_| {}).unwrap();
        options.threads = 3;
        let team = dyncsp::repair(&network, &old, &options, &mut |_| {}).unwrap();
        assert_eq!((team.status, team.distance), (Status::Optimal, alone.distance), "seed {seed}");
    }
}

#[test]
fn the_distance_is_the_least_when_cores_overlap() {
    for seed in 0..150 {
        assert_nearest(&testkit::binary(seed, 8, 3, 0.5, 0.25), seed);
    }
}
