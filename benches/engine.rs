//! The engine's three inner loops: propagation, conflict analysis and retraction.
#![allow(missing_docs, reason = "criterion's macros make undocumented functions")]

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use csp_core::{Limits, Network, Relation, VarId};
use propagate::{Choice, Consistency, Engine, Nogood, Undo};

fn loaded(network: &Network, undo: Undo) -> Engine {
    let mut engine = Engine::new(undo, Limits::default());
    engine.load(network).expect("the model is small");
    engine.propagate().expect("the root is consistent");
    engine
}

fn queens(count: usize) -> Network {
    let mut network = Network::new();
    let row = network.array("row", &[count], 1..=count as i64);
    for slope in [-1, 0, 1] {
        let lines = row.iter().zip(0i64..).map(|(&row, column)| row + slope * column);
        network.post(Relation::all_different(lines)).expect("well formed");
    }
    network
}

fn models() -> [(&'static str, Network); 2] {
    [("binary", testkit::binary(1, 50, 15, 0.3, 0.3)), ("queens", queens(30))]
}

/// Gives each variable in turn its smallest value, up to the first conflict.
fn dive(engine: &mut Engine, network: &Network) {
    for id in network.variable_ids() {
        let var = engine.var(id).expect("loaded");
        if engine.value(var).is_none() {
            engine.decide(var.at_most(engine.lower(var)));
            if engine.propagate().is_err() {
                return;
            }
        }
    }
    unreachable!("these models are not solved without a conflict");
}

fn propagation(criterion: &mut Criterion) {
    for (name, network) in models() {
        let mut engine = loaded(&network, Undo::Backjump);
        criterion.bench_function(&format!("propagation/{name}"), |bencher| {
            bencher.iter(|| {
                dive(&mut engine, &network);
                engine.backjump(0);
            });
        });
    }
}

fn analysis(criterion: &mut Criterion) {
    for (name, network) in models() {
        let (mut engine, mut nogood) = (loaded(&network, Undo::Backjump), Nogood::default());
        dive(&mut engine, &network);
        criterion.bench_function(&format!("analysis/{name}"), |bencher| {
            bencher.iter(|| engine.analyze(0, &mut nogood, |_| {}));
        });
    }
}

/// Retracts and remakes one assignment among many. The time should not grow with the model.
fn retraction(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("retraction");
    for count in [200, 20_000] {
        let mut network = Network::new();
        let x = network.array("x", &[count], 0..=9);
        for pair in x.windows(4).flat_map(|near| near[1..].iter().map(|&other| (near[0], other))) {
            network.post(pair.0.differs_from(pair.1)).expect("well formed");
        }
        let mut engine = loaded(&network, Undo::Retract(Consistency::Forward));
        let assign = |engine: &mut Engine, id: VarId| {
            engine.assign(id, id.index() as i64 % 10);
            engine.propagate().expect("neighbours differ");
        };
        x.iter().step_by(2).for_each(|&id| assign(&mut engine, id));
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            bencher.iter(|| {
                engine.retract(Choice::Assignment(x[100]));
                assign(&mut engine, x[100]);
            });
        });
    }
}

criterion_group!(benches, propagation, analysis, retraction);
criterion_main!(benches);
