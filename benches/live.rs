//! Forbidding one variable's value and repairing, which should not slow down as the model grows.
#![allow(missing_docs, reason = "criterion's macros make undocumented functions")]

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use csp_core::{Constraint, Network, VarId};
use dyncsp::{Edit, Live};
use rand::Rng;

/// Six colours for a random graph of average degree eight.
fn colouring(count: usize) -> Network {
    let (mut network, mut rng) = (Network::new(), testkit::rng(1));
    let colour = network.array("colour", &[count], 0..=5);
    for _ in 0..4 * count {
        let (a, step) = (rng.random_range(0..count), rng.random_range(1..count));
        network.post(colour[a].differs_from(colour[(a + step) % count])).expect("well formed");
    }
    network
}

fn local_edit(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("live");
    for count in [2000, 20_000] {
        let (mut live, mut rng) = (Live::new(colouring(count), 0), testkit::rng(2));
        live.solve().expect("the numbers are small");
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            bencher.iter(|| {
                let id = VarId::new(rng.random_range(0..count));
                let rule = id.differs_from(live.plan().get(id).expect("there is a plan")).into();
                let ban = Constraint::new("ban".into(), None, String::new(), rule);
                live.apply(Edit::Add(ban)).expect("the id is free");
                assert!(live.repair().is_ok_and(|repair| repair.distance > Some(0)));
                live.apply(Edit::Drop("ban".into())).expect("it was just added");
            });
        });
    }
}

criterion_group!(benches, local_edit);
criterion_main!(benches);
