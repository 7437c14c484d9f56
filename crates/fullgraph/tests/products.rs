//! Each algorithm's products against enumeration.

use std::ops::ControlFlow;
use std::time::Duration;

use csp_core::{Limits, Network, Polarity, Relation, Value, VarId};
use fullgraph::{Algorithm, Options};

fn options(algorithm: Algorithm, over: Option<Vec<VarId>>) -> Options {
    let mut options = Options::default();
    (options.algorithm, options.over) = (algorithm, over);
    options
}

fn random(seed: u64) -> Network {
    if seed.is_multiple_of(3) {
        testkit::binary(seed, 6, 4, 0.4, 0.3)
    } else {
        testkit::mixed(seed)
    }
}

/// The same solutions over domains that are declared wide.
fn widened(network: &Network) -> Network {
    let mut wide = network.clone();
    let id = VarId::new(0);
    let narrow = wide.set_domain(id, -2..=3000);
    wide.post(Relation::member(id, narrow)).unwrap();
    wide
}

#[test]
fn products_are_disjoint_and_cover_exactly_the_solutions() {
    for seed in 0..600 {
        let narrow = random(seed);
        let over = (seed % 4 == 1).then(|| {
            narrow.variable_ids().filter(|id| seed >> (2 + id.index()) & 1 == 1).collect::<Vec<_>>()
        });
        let shown = over.clone().unwrap_or_else(|| narrow.variable_ids().collect());
        let mut expected: Vec<Vec<Value>> = testkit::solutions(&narrow)
            .iter()
            .map(|s| shown.iter().map(|&id| s[id]).collect())
            .collect();
        expected.sort();
        expected.dedup();
        let is_exact = |network: &Network| fullgraph::count(network, &Options::default()).is_ok();
        let network = Some(widened(&narrow))
            .filter(|wide| seed % 10 == 7 && is_exact(wide))
            .unwrap_or(narrow);
        for &(name, algorithm) in Algorithm::NAMED {
            let (mut options, mut found) = (options(algorithm, over.clone()), Vec::new());
            options.cache_bytes = [0, 1000, 1 << 20][seed as usize % 5 % 3];
            let listed = fullgraph::enumerate(&network, &options, &mut |product| {
                product.for_each_solution(|values| {
                    found.push(values.to_vec());
                    ControlFlow::Continue(())
                })
            });
            found.sort();
            assert_eq!(found, expected, "{name}, seed {seed}");
            let (count, by_value) = fullgraph::count_values(&network, &options).unwrap();
            for count in [listed.unwrap(), count, fullgraph::count(&network, &options).unwrap()] {
                assert_eq!(
                    (count.complete, count.solutions),
                    (true, expected.len().into()),
                    "{name}, seed {seed}"
                );
            }
            for (place, &id) in shown.iter().enumerate() {
                for value in -2..=5 {
                    let run = by_value
                        .iter()
                        .find(|run| run.variable == id && (run.low..=run.high).contains(&value));
                    let uses = expected.iter().filter(|values| values[place] == value).count();
                    assert_eq!(
                        run.map(|run| run.solutions.clone()),
                        (uses > 0).then(|| uses.into()),
                        "{name}, seed {seed}"
                    );
                }
            }
        }
    }
}

fn products(network: &Network, algorithm: Algorithm) -> String {
    let mut lines = Vec::new();
    fullgraph::enumerate(network, &options(algorithm, None), &mut |product| {
        lines.push(
            product
                .variables()
                .map(|id| product.label(id).to_string())
                .collect::<Vec<_>>()
                .join(" x "),
        );
        ControlFlow::Continue(())
    })
    .unwrap();
    lines.join("\n")
}

#[test]
fn aggregation_grows_upwards_and_stops_at_covered_tuples() {
    let mut network = Network::new();
    let scope = [network.variable("c", 2..=5), network.variable("b", 1..=4)];
    let allowed = [[2, 3], [2, 4], [3, 1], [3, 2], [3, 3], [4, 1], [4, 2], [4, 3], [5, 2], [5, 3]];
    network.post(Relation::table(scope, Polarity::Supports, allowed)).unwrap();
    insta::assert_snapshot!(products(&network, Algorithm::Fcpr), @r"
    {2} x {3..4}
    {3..4} x {1..3}
    {5} x {2..3}
    ");

    let mut network = Network::new();
    let x = network.array("x", &[2], 0..=1);
    network.post(x[0] | x[1]).unwrap();
    insta::assert_snapshot!(products(&network, Algorithm::Fcpr), @r"
    {0..1} x {1}
    {1} x {0}
    ");
}

#[test]
fn interchangeable_values_stay_together() {
    let mut network = Network::new();
    let x = network.array("x", &[3], 0..=2);
    x[1..].iter().for_each(|&leaf| _ = network.post(x[0].differs_from(leaf)).unwrap());
    insta::allow_duplicates! {
        for &(_, algorithm) in Algorithm::NAMED.iter().filter(|(name, _)| name.contains("-cpr") && !name.ends_with('2')) {
            insta::assert_snapshot!(products(&network, algorithm), @r"
            {0} x {1..2} x {1..2}
            {1} x {0, 2} x {0, 2}
            {2} x {0..1} x {0..1}
            ");
        }
    }
}

#[test]
fn a_constraint_that_allows_nothing_fails_the_ancestors_that_it_does_not_depend_on() {
    let mut network = Network::new();
    let (x, y) = (network.array("x", &[20], 0..=2), network.array("y", &[2], 0..=9));
    x.chunks(2).for_each(|pair| _ = network.post(pair[0].differs_from(pair[1])).unwrap());
    network.post((y[0] * y[1]).equals(97)).unwrap();
    let count = fullgraph::count(&network, &options(Algorithm::Fcpr, None)).unwrap();
    assert!(count.complete && count.boxes == 0 && count.stats.decisions < 30, "{count:?}");
}

#[test]
fn wide_domains_cost_nothing_per_value() {
    let mut network = Network::new();
    let x = network.array("x", &[3], 1..=1_000_000_000);
    network.post(x[0].at_most(600_000_000)).unwrap();
    network.post((x[0] + x[1]).at_least(3)).unwrap();
    let count = fullgraph::count(&network, &Options::default()).unwrap();
    assert_eq!(count.solutions, ((600_000_000 * 1_000_000_000 - 1) * 1_000_000_000u128).into());
}

#[test]
fn a_limit_gives_a_lower_bound() {
    let mut network = Network::new();
    let x = network.array("x", &[30], 1..=30);
    network.post(Relation::all_different(&x)).unwrap();
    let (mut options, interrupt) = (Options::default(), csp_core::Interrupt::default());
    options.limits.interrupt = interrupt.clone();
    let stopped = fullgraph::enumerate(&network, &options, &mut |_| {
        interrupt.raise();
        ControlFlow::Continue(())
    });
    assert!(stopped.is_ok_and(|count| !count.complete && count.solutions > 0u8.into()));
    options.limits = Limits::within(Duration::ZERO);
    assert!(!fullgraph::count(&network, &options).unwrap().complete);
}

#[test]
fn a_required_constraint_on_wide_variables_is_not_taken_for_an_implied_one() {
    use csp_core::{Expr, Op};
    type Rule = fn(VarId, VarId) -> Expr;
    let cases: [(Rule, u32); 5] = [
        (|x, y| (x % 2).equals(0) & y.equals(0), 551),
        (|x, y| Op::In.of([Expr::from(x), 1.into(), 5.into(), 9.into()]) & y.equals(0), 3),
        (|x, y| Op::Dist.of([x, y]).at_least(1090), 132),
        (|x, y| Op::Max.of([x, y]).at_least(1100), 2201),
        (|x, y| (x * y).equals(0), 2201),
    ];
    for (place, (rule, expected)) in cases.into_iter().enumerate() {
        let mut network = Network::new();
        let x = network.array("x", &[2], 0..=1100);
        match rule(x[0], x[1]) {
            Expr::Apply(Op::And, parts) => {
                parts.into_iter().for_each(|part| _ = network.post(part).unwrap())
            }
            whole => _ = network.post(whole).unwrap(),
        }
        for algorithm in [Algorithm::Auto, Algorithm::Plain, Algorithm::MacCpr] {
            let count = fullgraph::count(&network, &options(algorithm, None)).unwrap();
            assert_eq!(count.solutions, expected.into(), "case {place}, {algorithm:?}");
        }
    }
}

#[test]
fn bounds_refute_a_wide_label_without_propagation() {
    let mut network = Network::new();
    let x = network.variable("x", 0..=1_000_000_000);
    network.post(x.less_than(5)).unwrap();
    for algorithm in [Algorithm::Fcpr, Algorithm::FcCpr] {
        assert_eq!(
            fullgraph::count(&network, &options(algorithm, None)).unwrap().solutions,
            5u8.into()
        );
    }
}
