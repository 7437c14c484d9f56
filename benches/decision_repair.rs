//! Moves per second of decision repair under forward checking, loading included.
#![allow(missing_docs, reason = "criterion's macros make undocumented functions")]

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use csp_core::generate;
use search::decision_repair::{Config, Consistency};
use search::{Algorithm, Options, Status};

const STEPS: u64 = 100_000;

fn moves(criterion: &mut Criterion) {
    let network = generate::clustered(50, 15, 5, [30.0, 20.0], 88, 1).expect("it is the paper's");
    let mut group = criterion.benchmark_group("clustered");
    group.throughput(Throughput::Elements(STEPS)).sampling_mode(SamplingMode::Flat).sample_size(10);
    for (name, mut config) in [
        ("bt", Config::backtracking()),
        ("cbj", Config::backjumping()),
        ("dbt", Config::dynamic_backtracking()),
        ("dr-rand", Config::random()),
        ("dr-mostdoubt", Config::most_doubt()),
        ("dr-mindestroy", Config::min_destroy()),
    ] {
        config.consistency = Consistency::Forward;
        let mut options = Options::default();
        (options.algorithm, options.step_limit) = (Algorithm::DecisionRepair(config), Some(STEPS));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let outcome = search::solve(&network, &options, &mut |_| {}).expect("it loads");
                assert_eq!(outcome.status, Status::Unknown, "it must make all its steps");
            });
        });
    }
}

criterion_group!(benches, moves);
criterion_main!(benches);
