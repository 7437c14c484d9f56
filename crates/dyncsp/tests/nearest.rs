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
    let mut bounds = Vec::new();
    let repair =
        dyncsp::repair(network, &old, &Options::default(), &mut |news| bounds.extend(news.bound))
            .unwrap();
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
fn the_distance_is_the_least_when_cores_overlap() {
    for seed in 0..150 {
        assert_nearest(&testkit::binary(seed, 8, 3, 0.5, 0.25), seed);
    }
}
