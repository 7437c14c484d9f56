//! Paving a solid with each algorithm, and proving the roots of square systems.
#![allow(missing_docs, reason = "criterion's macros make undocumented functions")]

use std::ops::ControlFlow;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use csp_core::real::{Builder, Model};
use fullgraph::real::{Algorithm, Options, Summary};

fn pave(model: &Model, options: &Options) -> Summary {
    fullgraph::pave(model, options, &mut |_, _| ControlFlow::Continue(())).expect("well formed")
}

/// A ball with a wavy slice taken off.
fn solid() -> Model {
    let builder = Builder::new();
    let [x, y, z] = ["x", "y", "z"].map(|name| builder.variable(name, -2.0, 2.0));
    builder.post((x * x + y * y + z * z).at_most(2.0));
    builder.post(z.at_most((3.0 * x).sin()));
    builder.finish()
}

/// Broyden's tridiagonal system, which has two roots.
fn tridiagonal(count: usize) -> Model {
    let builder = Builder::new();
    let unknowns = (0..count).map(|i| builder.variable(format!("x{i}"), -100.0, 100.0));
    let end = [builder.constant(0.0)];
    let chain: Vec<_> = end.into_iter().chain(unknowns).chain(end).collect();
    for x in chain.windows(3) {
        builder.post(((3.0 - 2.0 * x[1]) * x[1] - x[0] - 2.0 * x[2]).equals(-1.0));
    }
    builder.finish()
}

fn regions(criterion: &mut Criterion) {
    let (model, mut options) = (solid(), Options::new(0.05));
    for &(name, algorithm) in Algorithm::NAMED {
        options.algorithm = algorithm;
        let id = BenchmarkId::new("regions", name);
        criterion.bench_with_input(id, &options, |bencher, options| {
            bencher.iter(|| pave(&model, options))
        });
    }
}

fn roots(criterion: &mut Criterion) {
    let options = Options::new(1e-8);
    for count in [10, 30] {
        criterion.bench_with_input(
            BenchmarkId::new("roots", count),
            &tridiagonal(count),
            |bencher, model| {
                bencher.iter(|| assert_eq!(pave(model, &options).roots, 2));
            },
        );
    }
}

criterion_group!(benches, regions, roots);
criterion_main!(benches);
