//! Counting against enumeration.

#[test]
fn the_count_is_exact_on_all_kinds_of_constraint() {
    for seed in 0..2000 {
        let network = testkit::mixed(seed);
        let count = fullgraph::count(&network, &fullgraph::Options::default()).unwrap();
        assert!(count.complete);
        assert_eq!(count.solutions, testkit::solutions(&network).len().into(), "seed {seed}");
    }
}
