//! How fast XCSP3 text becomes a network, on the three shapes that large files have.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

const VARIABLES: usize = 20_000;

/// A model with `count` random pieces between `before` and `after`.
fn model(before: &str, count: usize, piece: fn([usize; 3]) -> String, after: &str) -> String {
    let mut rng = SmallRng::seed_from_u64(0);
    let mut draw = || [(); 3].map(|()| rng.random_range(0..VARIABLES));
    let pieces: String = (0..count).map(|_| piece(draw())).collect();
    format!(
        r#"<instance format="XCSP3" type="CSP">
             <variables> <array id="x" size="[{VARIABLES}]"> 0..99 </array> </variables>
             <constraints> {before} {pieces} {after} </constraints>
           </instance>"#
    )
}

fn main() {
    let group = model(
        "<group> <intension> ne(%0,%1) </intension>",
        100_000,
        |[a, b, _]| format!("      <args> x[{a}] x[{b}] </args>\n"),
        "</group>",
    );
    let formulas = model(
        "",
        50_000,
        |[a, b, c]| format!("    <intension> le(add(x[{a}],3),max(x[{b}],x[{c}])) </intension>\n"),
        "",
    );
    let table = model(
        "<extension> <list> x[0..2] </list> <supports>",
        400_000,
        |[a, b, c]| format!("({},{},{})", a % 100, b % 100, c % 100),
        "</supports> </extension>",
    );

    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut loading = criterion.benchmark_group("loading");
    for (name, text) in [("group", group), ("formulas", formulas), ("table", table)] {
        loading.throughput(Throughput::BytesDecimal(text.len() as u64));
        loading.bench_function(name, |bencher| {
            bencher.iter_with_large_drop(|| formats::parse_model(black_box(&text)).unwrap());
        });
    }
    loading.finish();
    criterion.final_summary();
}
