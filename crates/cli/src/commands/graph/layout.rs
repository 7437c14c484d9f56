//! Places for the nodes of a graph, so that distances on the page follow those in the graph.
//!
//! Stress is lowered one pair at a time, in steps that shrink: stochastic gradient descent.

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

const ROUNDS: i32 = 30;
/// The room that a node gets on average, in multiples of its own area.
const ROOM: f64 = 7.0;
/// The least gap between two nodes.
const GAP: f64 = 12.0;
const GOLDEN_ANGLE: f64 = 2.399_963;

pub type Point = [f64; 2];

/// The nodes that `start` reaches, nearest first, with their distances.
pub fn walk(neighbours: &[Vec<usize>], start: usize, is_seen: &mut [bool]) -> Vec<(usize, u32)> {
    let mut reached = Vec::new();
    let mut reach = |reached: &mut Vec<_>, node: usize, distance| {
        if !std::mem::replace(&mut is_seen[node], true) {
            reached.push((node, distance));
        }
    };
    reach(&mut reached, start, 0);
    let mut next = 0;
    while let Some(&(node, distance)) = reached.get(next) {
        neighbours[node].iter().for_each(|&other| reach(&mut reached, other, distance + 1));
        next += 1;
    }
    reached
}

/// Centres for boxes of these `sizes`, which lie beyond the origin and do not overlap. Linked ones
/// are about `edge` apart, or more in a crowd. The time is cubic at worst.
pub fn centres(neighbours: &[Vec<usize>], sizes: &[Point], edge: f64, seed: u64) -> Vec<Point> {
    let (mut parts, mut is_seen) = (Vec::new(), vec![false; sizes.len()]);
    for start in 0..sizes.len() {
        let nodes: Vec<_> = walk(neighbours, start, &mut is_seen).iter().map(|it| it.0).collect();
        if !nodes.is_empty() {
            parts.push(Part::new(nodes, neighbours, sizes, edge, seed));
        }
    }
    // The connected parts fill rows, the tallest first.
    parts.sort_by(|a, b| b.extent[1].total_cmp(&a.extent[1]));
    let area: f64 = parts.iter().map(|part| part.extent[0] * part.extent[1]).sum();
    let (mut centres, [mut x, mut y], mut bottom) = (vec![[0.0; 2]; sizes.len()], [0.0; 2], 0.0f64);
    for part in parts {
        if x > area.sqrt() {
            (x, y) = (0.0, bottom);
        }
        for (node, centre) in part.nodes.into_iter().zip(part.centres) {
            centres[node] = [x + centre[0], y + centre[1]];
        }
        (x, bottom) = (x + part.extent[0], bottom.max(y + part.extent[1]));
    }
    centres
}

/// Connected nodes, which lie between the origin and `extent` with a margin after them.
struct Part {
    nodes: Vec<usize>,
    centres: Vec<Point>,
    extent: Point,
}

impl Part {
    fn new(
        nodes: Vec<usize>,
        neighbours: &[Vec<usize>],
        sizes: &[Point],
        edge: f64,
        seed: u64,
    ) -> Self {
        let sizes: Vec<_> = nodes.iter().map(|&node| sizes[node]).collect();
        let mut centres = spread(&relaxed(&nodes, neighbours, seed), &sizes, edge);
        let extent = [0, 1].map(|i| {
            let boxes =
                || centres.iter().zip(&sizes).map(|(centre, size)| (centre[i], size[i] / 2.0));
            let low = boxes().map(|(middle, half)| middle - half).fold(f64::MAX, f64::min);
            let high = boxes().map(|(middle, half)| middle + half).fold(f64::MIN, f64::max);
            centres.iter_mut().for_each(|centre| centre[i] -= low);
            high - low + 3.0 * GAP
        });
        Self { nodes, centres, extent }
    }
}

/// Scales `points` up, and moves each to the nearest place where its box is free.
fn spread(points: &[Point], sizes: &[Point], edge: f64) -> Vec<Point> {
    let side = |axis: usize| {
        let along = || points.iter().map(|point| point[axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min) + 1.0
    };
    let area: f64 = sizes.iter().map(|[width, height]| (width + GAP) * (height + GAP)).sum();
    let unit = (ROOM * area / (side(0) * side(1))).sqrt().max(edge);

    let mut placed: Vec<Point> = Vec::new();
    for (point, size) in points.iter().zip(sizes) {
        let mut spiral = (0..).map(f64::from).map(|turn| {
            let (radius, (sin, cos)) = (GAP * turn.sqrt(), (turn * GOLDEN_ANGLE).sin_cos());
            [point[0] * unit + radius * cos, point[1] * unit + radius * sin]
        });
        let is_free = |here: &Point| {
            placed.iter().zip(sizes).all(|(there, other)| {
                (0..2).any(|i| (here[i] - there[i]).abs() >= (size[i] + other[i]) / 2.0 + GAP)
            })
        };
        placed.push(spiral.find(is_free).expect("the spiral has no end"));
    }
    placed
}

/// Points for the connected `nodes`, at which an edge is about 1 long.
fn relaxed(nodes: &[usize], neighbours: &[Vec<usize>], seed: u64) -> Vec<Point> {
    let (mut pairs, mut distances) = (Vec::new(), vec![0.0; neighbours.len()]);
    for (a, &start) in nodes.iter().enumerate() {
        for (node, distance) in walk(neighbours, start, &mut vec![false; neighbours.len()]) {
            distances[node] = f64::from(distance);
        }
        pairs.extend((0..a).map(|b| (a, b, distances[nodes[b]])));
    }
    let diameter = pairs.iter().map(|pair| pair.2).fold(1.0, f64::max);

    let rng = &mut SmallRng::seed_from_u64(seed);
    let mut points: Vec<Point> = nodes.iter().map(|_| [rng.random(), rng.random()]).collect();
    let (first, last) = (4.0 * diameter * diameter, 0.01);
    for round in 0..ROUNDS {
        let step = first * (last / first).powf(f64::from(round) / f64::from(ROUNDS - 1));
        pairs.shuffle(rng);
        for &(a, b, wanted) in &pairs {
            let offset = [0, 1].map(|i| points[a][i] - points[b][i]);
            let length = offset[0].hypot(offset[1]).max(1e-9);
            let pull = (step / (wanted * wanted)).min(1.0) * (length - wanted) / length / 2.0;
            for i in 0..2 {
                points[a][i] -= pull * offset[i];
                points[b][i] += pull * offset[i];
            }
        }
    }
    lying_flat(points)
}

/// Turns the points so that they spread most from left to right.
fn lying_flat(points: Vec<Point>) -> Vec<Point> {
    let mean = [0, 1].map(|i| points.iter().map(|p| p[i]).sum::<f64>() / points.len() as f64);
    let moment = |i: usize, j: usize| {
        points.iter().map(|p| (p[i] - mean[i]) * (p[j] - mean[j])).sum::<f64>()
    };
    let (sin, cos) = ((2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1)) / 2.0).sin_cos();
    points.iter().map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_lies_straight_and_a_crowd_does_not_overlap() {
        let beside = |i: usize| (0..6).filter(|j: &usize| j.abs_diff(i) == 1).collect();
        let path = centres(&(0..6).map(beside).collect::<Vec<_>>(), &[[10.0; 2]; 6], 100.0, 0);
        assert!(((path[0][0] - path[5][0]).abs() - 500.0).abs() < 20.0, "{path:?}");

        let clique = |i: usize| (0..60).filter(|j| j / 25 == i / 25).collect();
        let crowd = centres(&(0..60).map(clique).collect::<Vec<_>>(), &[[80.0, 30.0]; 60], 1.0, 0);
        for (i, a) in crowd.iter().enumerate() {
            assert!(
                crowd[..i].iter().all(|b| (a[0] - b[0]).abs() > 80.0 || (a[1] - b[1]).abs() > 30.0)
            );
        }
    }
}
