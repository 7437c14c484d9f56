//! Conflicts and sets to drop against enumeration.

use csp_core::{ConstraintId, Limits, Network};
use dyncsp::Options;
use search::Status;

#[test]
fn conflicts_are_minimal_and_relaxations_smallest() {
    let mut unsolvable = 0;
    for seed in 0..1200 {
        let (mut network, rng) = (testkit::mixed(seed), &mut testkit::rng(!seed));
        (0..4).for_each(|_| _ = network.post(testkit::loose_relation(rng, &network)).unwrap());
        let violations: Vec<_> = testkit::assignments(&network)
            .iter()
            .map(|a| network.check(a).unwrap().violated)
            .collect();
        let fewest = violations.iter().map(Vec::len).min().unwrap();
        let explanation = dyncsp::explain(&network, &Options::default()).unwrap();
        assert_eq!(
            explanation.status,
            if fewest == 0 { Status::Sat } else { Status::Unsat },
            "seed {seed}"
        );
        if fewest > 0 {
            unsolvable += 1;
            let conflict = &explanation.conflict;
            let clashes = |spared: Option<&ConstraintId>| {
                violations.iter().all(|violated| {
                    violated.iter().any(|id| conflict.contains(id) && Some(id) != spared)
                })
            };
            assert!(explanation.minimal && clashes(None), "seed {seed}");
            assert!(conflict.iter().all(|id| !clashes(Some(id))), "seed {seed}");
            let relax = explanation.relax.unwrap();
            assert!(
                explanation.smallest && relax.len() == fewest && violations.contains(&relax),
                "seed {seed}"
            );
        }
    }
    assert!(unsolvable > 300);
}

#[test]
fn an_empty_domain_is_a_conflict_of_no_constraint() {
    let mut network = Network::new();
    let x = network.variable("x", csp_core::Domain::default());
    network.post(x.at_least(0)).unwrap();
    let explanation = dyncsp::explain(&network, &Options::default()).unwrap();
    assert_eq!(
        (explanation.status, explanation.conflict, explanation.relax),
        (Status::Unsat, vec![], None)
    );
}

#[test]
fn nothing_is_claimed_after_a_limit() {
    let mut options = Options::default();
    options.limits = Limits::within(std::time::Duration::ZERO);
    let explanation = dyncsp::explain(&testkit::binary(1, 30, 5, 0.5, 0.5), &options).unwrap();
    assert_eq!((explanation.status, explanation.minimal), (Status::Unknown, false));
}
