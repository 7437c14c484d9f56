//! The encodings and the views against their definitions.

use std::ops::ControlFlow;
use std::time::Duration;

use csp_core::{Assignment, ConstraintId, Limits, Network, Plan, Polarity, Relation};
use fullgraph::encoding::{Encoded, Encoding, Error, Options};
use fullgraph::view::{Diagram, View};

fn solutions(network: &Network) -> Vec<Assignment> {
    let mut found = Vec::new();
    let count = fullgraph::enumerate(network, &Default::default(), &mut |product| {
        product.for_each_solution(|values| {
            found.push(values.to_vec().into());
            ControlFlow::Continue(())
        })
    });
    assert!(count.unwrap().complete);
    // Enumeration ignores objectives, but an undefined one rules a solution out.
    found.retain(|values| !network.check(values).unwrap().objectives.contains(&None));
    found
}

#[test]
fn solutions_and_their_costs_match_one_to_one() {
    let mut compared = 0;
    for seed in 0..400 {
        let mut network = testkit::mixed(seed);
        (0..seed % 3).for_each(|_| testkit::add_objective(&mut testkit::rng(seed), &mut network));
        let expected = testkit::solutions(&network);
        for &(name, encoding) in Encoding::NAMED {
            let mut options = Options::default();
            options.max_entries = 5000;
            let encoded = match Encoded::new(&network, encoding, &options) {
                Err(Error::TooManyTuples { .. } | Error::TooManyPairs { .. }) => continue,
                encoded => encoded.unwrap(),
            };
            let binary = encoded.network();
            assert!(binary.constraints().iter().all(|c| c.relation.scope().len() == 2));
            let mut decoded = Vec::new();
            for solution in solutions(binary) {
                let values = encoded.decode(&solution);
                assert_eq!(testkit::costs(binary, &solution), testkit::costs(&network, &values));
                assert_eq!(encoded.encode(&Plan::from(&values)).complete(binary), Some(solution));
                decoded.push(values);
            }
            decoded.sort();
            assert_eq!(decoded, expected, "{name}, seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 600, "only {compared}");
}

#[test]
fn a_table_costs_its_rows_and_a_free_variable_nothing() {
    let mut network = Network::new();
    let x = network.array("x", &[4], 0..=1_000_000_000);
    let rows = [[1, 2, 3], [-1, 0, 0], [1, 2, 3], [4, 5, 6]];
    network.post(Relation::table([x[2], x[0], x[1]], Polarity::Supports, rows)).unwrap();
    let dual = Encoded::new(&network, Encoding::Dual, &Options::default()).unwrap();
    let sizes: Vec<_> = dual.network().variables().iter().map(|x| x.domain.size()).collect();
    assert_eq!(sizes, [2, 1_000_000_001]);
    assert_eq!(dual.decode(&vec![1, 77].into()).values(), [5, 6, 4, 77]);
}

#[test]
fn too_large_an_encoding_is_refused_with_its_size() {
    let mut network = Network::new();
    let x = network.array("x", &[12], 1..=10);
    network.post(x[0].differs_from(x[1])).unwrap();
    network.post(x[1].differs_from(x[2])).unwrap();
    let mut options = Options::default();
    options.max_entries = 1000;
    let refusal = Encoded::new(&network, Encoding::Dual, &options).unwrap_err();
    assert_eq!(refusal, Error::TooManyPairs { entries: 2 * 10 * 9 * 9 + 20, limit: 1000 });

    options.limits = Limits::within(Duration::ZERO);
    assert_eq!(Encoded::new(&network, Encoding::Hidden, &options).unwrap_err(), Error::Limit);

    network.post(Relation::all_different(&x)).unwrap();
    let (entries, largest) = ((12 * 10u64.pow(12) + 400).into(), ConstraintId::new(2));
    let refusal = Encoded::new(&network, Encoding::Hidden, &options).unwrap_err();
    assert_eq!(refusal, Error::TooManyTuples { entries, limit: 1000, largest });
}

#[test]
fn only_the_full_view_keeps_parallel_constraints_as_edges() {
    let mut network = Network::new();
    let x = network.array("x", &[4], 0..=3);
    network.post(Relation::all_different(&x[..3])).unwrap();
    network.post(x[0].at_most(x[1])).unwrap();
    network.post(x[1].at_most(x[0] + 2)).unwrap();
    let describe = |&(name, view): &(&str, View)| {
        let diagram = Diagram::new(&network, view).unwrap();
        let edges = diagram.edges.iter().map(|e| format!(" {:?}x{}", e.ends, e.through.len()));
        format!("{name}: {} nodes,{}\n", diagram.nodes.len(), edges.collect::<String>())
    };
    insta::assert_snapshot!(View::NAMED.iter().map(describe).collect::<String>(), @r"
    primal: 4 nodes, [0, 1]x3 [0, 2]x1 [1, 2]x1
    dual: 3 nodes, [0, 1]x2 [0, 2]x2 [1, 2]x2
    hidden: 7 nodes, [0, 4]x0 [1, 4]x0 [2, 4]x0 [0, 5]x0 [1, 5]x0 [0, 6]x0 [1, 6]x0
    full: 5 nodes, [0, 4]x0 [1, 4]x0 [2, 4]x0 [0, 1]x1 [0, 1]x1
    ");

    let wide = network.array("wide", &[4000], 0..=1);
    network.post(Relation::all_different(&wide)).unwrap();
    assert_eq!(Diagram::new(&network, View::Primal).unwrap_err().edges, 4000 * 3999 / 2 + 5);
}
