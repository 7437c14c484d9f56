//! ProbAC on 1,000 variables of 50 values: tabulating, one forecast, and the whole ranking.
#![allow(missing_docs, reason = "criterion's macros make undocumented functions")]

use criterion::{Criterion, criterion_group, criterion_main};
use csp_core::generate;
use robust::fragility::{Fragility, Options};

fn probac(criterion: &mut Criterion) {
    // 4,995 tables, each of which forbids half of the pairs.
    let network = generate::random(1000, 50, 1.0, 1250, 1).expect("the sizes are possible");
    let prepare = || Fragility::new(&network, Options::default()).expect("there is no limit");
    let (fragility, removals) = (prepare(), network.variable_ids().map(|id| (id, 45)).collect());

    let mut group = criterion.benchmark_group("probac");
    group.sample_size(10);
    group.bench_function("tabulate", |bencher| bencher.iter(prepare));
    group.bench_function("forecast", |bencher| bencher.iter(|| fragility.losses(&removals)));
    group.bench_function("ranking", |bencher| bencher.iter(|| fragility.ranking()));
}

criterion_group!(benches, probac);
criterion_main!(benches);
