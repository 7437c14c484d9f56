//! Pavings against known answers, and against sampled points.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};
use std::ops::ControlFlow;

use csp_core::real::{Binary, Builder, Comparison, Enclosure, Expr, Model, Relation, Unary};
use fullgraph::Interval;
use fullgraph::real::{Algorithm, Error, Kind, Options, Order, Summary};
use rand::Rng;
use rand::seq::IndexedRandom;

const INF: f64 = f64::INFINITY;

struct Paving {
    boxes: Vec<(Kind, Vec<Interval>)>,
    summary: Summary,
}

impl Paving {
    fn new(model: &Model, options: &Options) -> Self {
        let mut boxes = Vec::new();
        let summary = fullgraph::pave(model, options, &mut |kind, sides| {
            boxes.push((kind, sides.to_vec()));
            ControlFlow::Continue(())
        });
        Self { boxes, summary: summary.unwrap() }
    }

    fn kinds_at(&self, point: &[f64]) -> Vec<Kind> {
        let holds = |sides: &[Interval]| sides.iter().zip(point).all(|(side, &x)| side.contains(x));
        self.boxes.iter().filter(|(_, sides)| holds(sides)).map(|&(kind, _)| kind).collect()
    }

    fn assert_roots(&self, roots: &[&[f64]]) {
        assert_eq!(self.boxes.len(), roots.len(), "{:?}", self.boxes);
        assert_eq!(self.summary.roots, roots.len() as u64, "{:?}", self.boxes);
        for root in roots {
            assert_eq!(self.kinds_at(root), [Kind::Root], "{root:?} in {:?}", self.boxes);
        }
    }

    fn assert_volume(&self, volume: f64) {
        let Summary { inner_volume, boundary_volume, .. } = self.summary;
        assert!(
            inner_volume <= volume && volume <= inner_volume + boundary_volume,
            "{:?}",
            self.summary
        );
    }
}

fn model<const N: usize, const M: usize>(
    domain: [(f64, f64); N],
    relations: impl Fn([Expr; N]) -> [Relation; M],
) -> Model {
    let builder = Builder::new();
    let variables = domain.map(|(lower, upper)| builder.variable("x", lower, upper));
    relations(variables).into_iter().for_each(|relation| builder.post(relation));
    builder.finish()
}

fn pave(model: &Model, epsilon: f64) -> Paving {
    Paving::new(model, &Options::new(epsilon))
}

fn each_algorithm(epsilon: f64) -> impl Iterator<Item = Options> {
    Algorithm::NAMED.iter().map(move |&(_, algorithm)| {
        let mut options = Options::new(epsilon);
        options.algorithm = algorithm;
        options
    })
}

fn ring() -> Model {
    model([(-3.0, 3.0); 2], |[x, y]| [(x * x + y * y).at_least(1.0), (x * x + y * y).at_most(4.0)])
}

#[test]
fn functions_at_the_edges_of_their_domains() {
    let angle = Interval::from(2.0).atan2(0.0.into());
    assert_eq!(angle, Interval::new(FRAC_PI_2, FRAC_PI_2.next_up()));
    assert_eq!(Interval::new(1.0, 2.0).tan(), Interval::ENTIRE);
    assert!(Interval::new(1.0, 4.0).atanh().is_empty());
    pave(&model([(-3.0, 0.0)], |[x]| [x.sqrt().equals(0.0)]), 1e-8).assert_roots(&[&[0.0]]);
    pave(&model([(-2.0, 1.5)], |[x]| [x.ln().equals(0.0)]), 1e-8).assert_roots(&[&[1.0]]);
}

#[test]
fn a_square_has_two_roots() {
    for domain in [(-5.0, 5.0), (-INF, INF), (-3.0, 3.0)] {
        pave(&model([domain], |[x]| [x.pow(2.0).equals(9.0)]), 1e-8)
            .assert_roots(&[&[-3.0], &[3.0]]);
    }
}

#[test]
fn a_product_keeps_both_crossing_lines() {
    let lines =
        pave(&model([(-4.0, 4.0); 2], |[x, y]| [((x - 1.0) * (y + 2.0)).equals(0.0)]), 0.01);
    for t in (-40..=40).map(|t| f64::from(t) / 10.0) {
        assert!(!lines.kinds_at(&[1.0, t]).is_empty() && !lines.kinds_at(&[t, -2.0]).is_empty());
    }
    assert!(lines.summary.boundary_volume < 0.01 && lines.summary.roots == 0);
}

#[test]
fn a_tangent_that_touches_at_an_exact_point_is_a_root() {
    let touch = model([(-2.0, 2.0); 2], |[x, y]| [(x * x + y * y).equals(1.0), y.equals(1.0)]);
    pave(&touch, 1e-8).assert_roots(&[&[0.0, 1.0]]);
}

#[test]
fn roots_on_cuts_are_reported_once() {
    let grid =
        model([(-10.0, 10.0); 2], |[x, y]| [(x + y).sin().equals(0.0), (x - y).sin().equals(0.0)]);
    for (epsilon, threads) in [(1e-8, 1), (1e-8, 3), (1e-2, 1)] {
        let mut options = Options::new(epsilon);
        options.threads = threads;
        let paving = Paving::new(&grid, &options);
        // The multiples of π/2 from -6 to 6 in each coordinate, both odd or both even.
        assert_eq!((paving.summary.roots, paving.boxes.len()), (7 * 7 + 6 * 6, 85));
        assert_eq!(paving.kinds_at(&[0.0, 0.0]), [Kind::Root]);
    }
}

#[test]
fn a_root_must_satisfy_the_inequalities_and_may_use_a_fixed_variable() {
    let positive =
        model([(-5.0, 5.0), (2.0, 2.0)], |[x, y]| [(x * x).equals(y), x.sin().at_least(0.0)]);
    pave(&positive, 1e-8).assert_roots(&[&[SQRT_2, 2.0]]);
    let strict = model([(-2.0, 2.0)], |[x]| [(x.pow(3.0) - x).equals(0.0), x.greater_than(0.0)]);
    pave(&strict, 1e-8).assert_roots(&[&[1.0]]);
}

#[test]
fn what_is_not_an_isolated_root_is_not_called_one() {
    let flat = pave(&model([(-1.0, 1.0)], |[x]| [x.max(0.0).equals(0.0)]), 1e-3);
    let jump = pave(&model([(-1.0, 1.0)], |[x]| [(x + x.sign()).equals(0.5)]), 1e-3);
    let double = pave(&model([(0.0, 3.0)], |[x]| [(x * x - 2.0).pow(2.0).equals(0.0)]), 1e-3);
    assert_eq!([&flat, &jump, &double].map(|paving| paving.summary.roots), [0; 3]);
    flat.assert_volume(1.0);
    assert!(double.kinds_at(&[SQRT_2]).contains(&Kind::Boundary));
}

#[test]
fn slabs_do_not_overlap_and_thin_ones_do_not_stall_the_search() {
    for (bound, volume) in [(1.0, 4.0), (8.265625, 0.25)] {
        let paving = pave(&model([(-3.0, 3.0)], |[x]| [(x * x).at_least(bound)]), 0.01);
        paving.assert_volume(volume);
        assert!(paving.summary.is_complete && paving.summary.boundary_volume < 1e-12);
    }
}

#[test]
fn an_indiscernible_back_box_is_boundary_and_the_rest_is_inner() {
    let paving = pave(&model([(-1.0, 1.0)], |[x]| [(x * x).at_least(1e-6)]), 0.01);
    assert_eq!(paving.kinds_at(&[0.0]), [Kind::Boundary]);
    assert!(paving.summary.boundary_volume < 0.0021);
}

#[test]
fn undefined_points_are_not_inner() {
    let root = model([(-2.0, 2.0)], |[x]| [(x.pow(2.0) - 1.0).sqrt().at_most(5.0)]);
    let logarithm = model([(-1.0, 1.0)], |[x]| [x.pow(2.0).ln().at_most(1.0)]);
    let pole = model([(-1.0, 1.0)], |[x]| [(1.0 / x.pow(2.0)).at_least(0.5)]);
    for options in each_algorithm(0.01) {
        for (model, end) in [(&root, 2.0), (&logarithm, 1.0), (&pole, 1.0)] {
            let paving = Paving::new(model, &options);
            assert!(!paving.kinds_at(&[0.0]).contains(&Kind::Inner));
            assert_eq!([paving.kinds_at(&[-end]), paving.kinds_at(&[end])], [[Kind::Inner]; 2]);
        }
    }
}

#[test]
fn the_face_of_a_strict_inequality_is_not_inner() {
    let paving = pave(&model([(0.0, 2.0)], |[x]| [x.less_than(1.0)]), 0.01);
    assert_eq!(paving.kinds_at(&[1.0]), [Kind::Boundary]);
    assert_eq!(paving.summary.inner_volume, 1f64.next_down());
    assert!(pave(&model([(1.0, 2.0)], |[x]| [x.less_than(1.0)]), 0.01).boxes.is_empty());
}

#[test]
fn the_whole_domain_is_tested_even_if_it_is_unbounded() {
    let paving = pave(&model([(-INF, INF)], |[x]| [x.sin().at_most(2.0)]), 0.01);
    assert_eq!(paving.boxes, [(Kind::Inner, vec![Interval::ENTIRE])]);
    assert_eq!((paving.summary.inner_volume, paving.summary.boundary_volume), (INF, 0.0));
}

#[test]
fn a_bound_that_is_no_float_leaves_a_sliver() {
    let builder = Builder::new();
    builder.variable("x", 0.0, Enclosure::PI);
    let paving = pave(&builder.finish(), 0.01);
    assert_eq!(
        (paving.summary.inner_volume, paving.kinds_at(&[PI.next_up()])),
        (PI, vec![Kind::Boundary])
    );
}

#[test]
fn repeated_variables_do_not_thicken_the_boundary() {
    // The half plane x + y <= 0, behind a product that cancels.
    let half = model([(-2.0, 2.0); 2], |[x, y]| [(x * (y + 9.0) - y * (x - 9.0)).at_most(0.0)]);
    let plain = model([(-2.0, 2.0); 2], |[x, y]| [(x + y).at_most(0.0)]);
    let [half, plain] = [half, plain].map(|model| pave(&model, 0.01));
    half.assert_volume(8.0);
    assert!(half.summary.boundary_volume < 1.1 * plain.summary.boundary_volume);
}

#[test]
fn threads_and_orders_give_the_same_boxes() {
    let sorted = |order, threads| {
        let mut options = Options::new(0.01);
        (options.order, options.threads) = (order, threads);
        let paving = Paving::new(&ring(), &options);
        let mut boxes: Vec<_> = paving.boxes.iter().map(|found| format!("{found:?}")).collect();
        boxes.sort();
        boxes
    };
    let expected = sorted(Order::DepthFirst, 1);
    for (order, threads) in
        [(Order::DepthFirst, 4), (Order::LargestFirst, 1), (Order::LargestFirst, 3)]
    {
        assert!(sorted(order, threads) == expected, "{order:?} on {threads}");
    }
}

#[test]
fn a_stopped_paving_is_still_a_cover() {
    for (order, most_boundary) in [(Order::DepthFirst, 16.0), (Order::LargestFirst, 1.0)] {
        let (mut options, mut boxes) = (Options::new(1e-9), Vec::new());
        options.order = order;
        let summary = fullgraph::pave(&ring(), &options, &mut |kind, sides| {
            boxes.push((kind, sides.to_vec()));
            if boxes.len() == 1000 {
                options.limits.interrupt.raise();
            }
            ControlFlow::Continue(())
        });
        let summary = summary.unwrap();
        assert!(!summary.is_complete && summary.boundary_volume < most_boundary);
        assert_eq!(summary.inner_boxes + summary.boundary_boxes, boxes.len() as u64);
        Paving { summary, boxes }.assert_volume(3.0 * PI);
    }
}

#[test]
fn the_sink_is_not_called_after_it_breaks() {
    let mut calls = 0;
    let summary = fullgraph::pave(&ring(), &Options::new(1e-9), &mut |_, _| {
        calls += 1;
        ControlFlow::Break(())
    });
    assert_eq!((calls, summary.unwrap().is_complete), (1, false));
}

#[test]
fn nonsense_is_refused() {
    let refusal = |model: &Model, epsilon| {
        fullgraph::pave(model, &Options::new(epsilon), &mut |_, _| ControlFlow::Continue(()))
            .unwrap_err()
    };
    assert_eq!(refusal(&ring(), 0.0), Error::Epsilon(0.0));
    let about_two = Enclosure { lower: 2.0, upper: 2f64.next_up() };
    let blurred = model([(-1.0, 1.0)], |[x]| [x.pow(about_two).at_most(1.0)]);
    assert_eq!(refusal(&blurred, 0.1), Error::Exponent(about_two.into()));
    let builder = Builder::new();
    builder.variable("x", 0.0, builder.constant(-1.0).sqrt());
    assert_eq!(refusal(&builder.finish(), 0.1), Error::UndefinedBound("x".into()));
}

fn random_expression<'b>(rng: &mut impl Rng, variables: [Expr<'b>; 2], depth: u32) -> Expr<'b> {
    use {Binary::*, Unary::*};
    let unary = [
        Neg, Abs, Sign, Sqrt, Exp, Ln, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh,
        Acosh, Atanh,
    ];
    if depth == 0 {
        return variables[rng.random_range(0..2)];
    }
    let first = random_expression(rng, variables, depth - 1);
    let binary = *[Add, Sub, Mul, Div, Min, Max, Atan2].choose(rng).unwrap();
    match rng.random_range(0..8) {
        0..3 => first.unary(*unary.choose(rng).unwrap()),
        3 => first.pow(*[-2.0, -1.0, 0.5, 1.5, 2.0, 3.0, 5.0].choose(rng).unwrap()),
        4 => first.binary(binary, rng.random_range(-2.0..2.0)),
        _ => {
            let depth = rng.random_range(0..depth);
            first.binary(binary, random_expression(rng, variables, depth))
        }
    }
}

/// Whether `point` satisfies every constraint, unless rounding could decide that.
fn is_solution(model: &Model, point: &[f64]) -> Option<bool> {
    let values = model.approximate(point);
    let mut all = true;
    for Relation { left, comparison, right } in model.constraints().iter().map(|q| q.relation) {
        let excess = values[left.index()] - values[right.index()];
        if excess.abs() < 1e-9 || values.iter().any(|value| value.abs() > 1e6) {
            return None;
        }
        all &= if matches!(comparison, Comparison::Lt | Comparison::Le) {
            excess < 0.0
        } else {
            excess > 0.0
        };
    }
    Some(all)
}

#[test]
fn inner_points_are_solutions_and_solutions_are_covered() {
    let mut outcomes = [0; 2];
    for seed in 0..200 {
        let (mut rng, builder) = (testkit::rng(seed), Builder::new());
        let variables = ["x", "y"].map(|name| builder.variable(name, -3.0, 3.0));
        for _ in 0..rng.random_range(1..=2) {
            let comparison = [Comparison::Lt, Comparison::Le, Comparison::Ge, Comparison::Gt];
            let left = random_expression(&mut rng, variables, 3);
            builder.post(
                left.compare(*comparison.choose(&mut rng).unwrap(), rng.random_range(-1.0..1.0)),
            );
        }
        let model = builder.finish();
        for mut options in each_algorithm(0.2) {
            options.frag = *[0.0, 0.25, 1.0].choose(&mut rng).unwrap();
            let paving = Paving::new(&model, &options);
            for _ in 0..150 {
                let point = [(); 2].map(|()| rng.random_range(-3.0..3.0));
                let Some(is_solution) = is_solution(&model, &point) else { continue };
                let kinds = paving.kinds_at(&point);
                let is_right =
                    if is_solution { kinds.len() == 1 } else { !kinds.contains(&Kind::Inner) };
                assert!(
                    is_right,
                    "seed {seed}: {point:?} is in {kinds:?} by {:?}",
                    options.algorithm
                );
                outcomes[usize::from(is_solution)] += 1;
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 10_000), "{outcomes:?}");
}

#[test]
fn a_planted_root_is_never_lost_nor_reported_twice() {
    let mut proved = 0;
    for seed in 0..300 {
        let (mut rng, builder) = (testkit::rng(seed), Builder::new());
        let variables = ["x", "y"].map(|name| builder.variable(name, -2.0, 2.0));
        let point = [(); 2].map(|()| f64::from(rng.random_range(-15..=15)) / 8.0);
        let planted = point.map(|x| builder.constant(x));
        for _ in 0..2 {
            let shape = rng.random();
            let at = |operands| random_expression(&mut testkit::rng(shape), operands, 3);
            builder.post(at(variables).equals(at(planted)));
        }
        let model = builder.finish();
        if model.approximate(&point).iter().all(|value| value.abs() < 1e6) {
            let kinds = pave(&model, 0.05).kinds_at(&point);
            let roots = kinds.iter().filter(|&&kind| kind == Kind::Root).count();
            assert!(!kinds.is_empty() && roots <= 1, "seed {seed}: {point:?} is in {kinds:?}");
            proved += roots;
        }
    }
    assert!(proved > 30, "{proved}");
}
