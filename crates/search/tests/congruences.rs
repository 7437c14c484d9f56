//! Remainders of a wide variable.

use csp_core::{Expr, Network, Op, Sense, Value};
use rand::Rng;
use search::{Options, Status};

fn solved(network: &Network) -> (Status, Vec<Value>) {
    let outcome = search::solve(network, &Options::default(), &mut |_| {}).unwrap();
    (outcome.status, outcome.objectives)
}

#[test]
fn the_first_common_time_is_that_of_brute_force() {
    for seed in 0..150 {
        let (rng, mut network) = (&mut testkit::rng(seed), Network::new());
        // Wide enough that stepping through the domain would never end.
        let (first, reach) = (rng.random_range(-300..300), 1 << 50);
        let time = network.variable("time", first..=reach);
        let mut rules: Vec<Box<dyn Fn(Value) -> bool>> = Vec::new();
        for place in 0..rng.random_range(2..=3) {
            let (period, shift) = (rng.random_range(2..=12), rng.random_range(-20..20));
            let (rest, sign) = (rng.random_range(0..period), if rng.random() { 1 } else { -1 });
            let clock: Expr = time * sign + shift;
            if rng.random() {
                network.post(Op::Mod.of([clock, period.into()]).equals(sign * rest)).unwrap();
                rules.push(Box::new(move |it| (it * sign + shift) % period == sign * rest));
            } else {
                let turns = network.variable(format!("turns{place}"), -reach..=reach);
                network.post(clock.equals(turns * period + rest)).unwrap();
                rules.push(Box::new(move |it| (it * sign + shift - rest) % period == 0));
            }
        }
        network.optimize(Sense::Minimize, time).unwrap();
        // The rules repeat after the product of their periods.
        let least = (first..3000).find(|&it| rules.iter().all(|rule| rule(it)));
        let expected = least.map_or((Status::Unsat, Vec::new()), |it| (Status::Optimal, vec![it]));
        assert_eq!(solved(&network), expected, "seed {seed}");
    }
}

#[test]
fn a_total_of_wide_multiples_has_only_the_remainders_that_brute_force_finds() {
    let mut verdicts = [0; 2];
    for seed in 0..200 {
        let (rng, mut network) = (&mut testkit::rng(seed), Network::new());
        let (unit, period) = (rng.random_range(2..=6), rng.random_range(2..=6));
        let sizes: [Value; 3] = std::array::from_fn(|_| unit * rng.random_range(1..=7));
        let (step, factor) = (rng.random_range(0..=4), rng.random_range(1..=3));
        let (offset, rest) = (rng.random_range(0..9), rng.random_range(0..period));
        let packs = network.array("packs", &[3], 0..=1 << 40);
        let (extra, total) =
            (network.variable("extra", 0..=1), network.variable("total", 0..=1 << 44));
        let packed = Op::Add.of(packs.iter().zip(sizes).map(|(&count, size)| count * size));
        network.post((packed + extra * step + offset).equals(total * factor)).unwrap();
        network.post(Op::Mod.of([Expr::from(total), period.into()]).equals(rest)).unwrap();

        // Only the remainders modulo `factor * period` matter, and those repeat.
        let cycle = factor * period;
        let mut reached = vec![offset % cycle, (offset + step) % cycle];
        for size in sizes {
            let more = |&from: &Value| (0..cycle).map(move |count| (from + count * size) % cycle);
            reached = reached.iter().flat_map(more).collect();
        }
        let is_possible = reached.contains(&(factor * rest));
        assert_eq!(
            solved(&network).0,
            if is_possible { Status::Sat } else { Status::Unsat },
            "seed {seed}"
        );
        verdicts[usize::from(is_possible)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 20), "{verdicts:?}");
}
