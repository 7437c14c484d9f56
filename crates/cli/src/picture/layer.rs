//! Any number of rectangles in bounded memory: the largest as they are, the rest as a grid of cells.

use std::ops::RangeInclusive;

/// The two ends of each of the two sides.
pub type Rectangle = [[f64; 2]; 2];

/// Holds no point, and any rectangle widens it to itself.
pub const NOTHING: Rectangle = [[f64::INFINITY, f64::NEG_INFINITY]; 2];
/// An end beyond this counts as infinite, so that no width overflows.
pub const FAR: f64 = 1e300;

/// At least this many rectangles are kept exactly, and fewer than twice as many.
const KEPT: usize = 2500;
/// Cells along a side of the grid.
const SIDE: usize = 1024;
/// The grid is coarsened until this many rectangles describe it.
const MOST_RUNS: usize = 8000;

#[derive(Default)]
pub struct Layer {
    kept: Vec<Rectangle>,
    grid: Option<Grid>,
}

impl Layer {
    pub fn add(&mut self, rectangle: Rectangle) {
        self.kept.push(rectangle.map(|side| side.map(|end| end.clamp(-FAR, FAR))));
        if self.kept.len() == 2 * KEPT {
            let area = |[x, y]: &Rectangle| (x[1] - x[0]) * (y[1] - y[0]);
            self.kept.select_nth_unstable_by(KEPT, |a, b| area(b).total_cmp(&area(a)));
            let grid = self.grid.get_or_insert_with(|| Grid::new(NOTHING, [0.0; 2]));
            let small = self.kept.split_off(KEPT);
            grid.hold(small.iter().fold(grid.hull, widened));
            small.iter().for_each(|rectangle| grid.paint(rectangle));
        }
    }

    pub fn kept(&self) -> &[Rectangle] {
        &self.kept
    }

    /// Rectangles that cover those which were not kept.
    pub fn rest(&self) -> Vec<Rectangle> {
        let Some(grid) = &self.grid else { return Vec::new() };
        let (mut runs, mut cell) = (grid.runs(), grid.cell);
        while runs.len() > MOST_RUNS {
            cell = cell.map(|size| 2.0 * size);
            runs = grid.copied(grid.hull, cell).runs();
        }
        runs
    }
}

pub fn widened(hull: Rectangle, rectangle: &Rectangle) -> Rectangle {
    [0, 1]
        .map(|axis| [hull[axis][0].min(rectangle[axis][0]), hull[axis][1].max(rectangle[axis][1])])
}

/// Cell sizes are powers of two, so that coarsening blurs nothing twice. Indices wrap around, so
/// that the hull may grow to either side without a copy.
struct Grid {
    hull: Rectangle,
    cell: [f64; 2],
    is_set: Vec<bool>,
}

impl Grid {
    fn new(hull: Rectangle, cell: [f64; 2]) -> Self {
        Self { hull, cell, is_set: vec![false; SIDE * SIDE] }
    }

    /// Makes room for `hull`, which holds the present one.
    fn hold(&mut self, hull: Rectangle) {
        let cell = hull.map(|[lower, upper]| {
            // The floors keep indices exact when the hull is thin.
            let finest = (lower.abs().max(upper.abs()) * 1e-12).max(1.0 / FAR);
            ((upper - lower) / (SIDE - 2) as f64).max(finest).log2().ceil().exp2()
        });
        if cell != self.cell {
            *self = self.copied(hull, cell);
        }
        self.hull = hull;
    }

    fn copied(&self, hull: Rectangle, cell: [f64; 2]) -> Self {
        let mut copy = Self::new(hull, cell);
        self.runs().iter().for_each(|run| copy.paint(run));
        copy
    }

    fn cells(&self, rectangle: &Rectangle, axis: usize) -> RangeInclusive<i64> {
        let [lower, upper] = rectangle[axis].map(|end| end / self.cell[axis]);
        let first = lower.floor() as i64;
        first..=first.max(upper.ceil() as i64 - 1)
    }

    fn place(column: i64, row: i64) -> usize {
        let wrapped = |index: i64| index.rem_euclid(SIDE as i64) as usize;
        wrapped(row) * SIDE + wrapped(column)
    }

    fn paint(&mut self, rectangle: &Rectangle) {
        for row in self.cells(rectangle, 1) {
            for column in self.cells(rectangle, 0) {
                self.is_set[Self::place(column, row)] = true;
            }
        }
    }

    /// The stretches of set cells in each row.
    fn runs(&self) -> Vec<Rectangle> {
        if self.hull == NOTHING {
            return Vec::new();
        }
        let [columns, rows] = [0, 1].map(|axis| {
            let [first, last] = self.hull[axis].map(|end| (end / self.cell[axis]).floor() as i64);
            first..=last
        });
        let ends = |axis: usize, indices: [i64; 2]| indices.map(|it| it as f64 * self.cell[axis]);
        let mut runs = Vec::new();
        for row in rows {
            let mut start = None;
            for column in *columns.start()..=columns.end() + 1 {
                if columns.contains(&column) && self.is_set[Self::place(column, row)] {
                    start.get_or_insert(column);
                } else if let Some(start) = start.take() {
                    runs.push([ends(0, [start, column]), ends(1, [row, row + 1])]);
                }
            }
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_rectangles_cover_a_growing_spiral_and_little_else() {
        let point = |step: u32| {
            let turn = f64::from(step) / 1e4;
            [turn.exp() * turn.cos(), turn.exp() * turn.sin()]
        };
        let mut layer = Layer::default();
        (0..100_000).for_each(|step| layer.add(point(step).map(|at| [at, at])));

        let drawn = [layer.kept(), &layer.rest()].concat();
        let covers = |[x, y]: [f64; 2]| {
            drawn.iter().any(|[a, b]| (a[0]..=a[1]).contains(&x) && (b[0]..=b[1]).contains(&y))
        };
        assert!(drawn.len() < 2 * KEPT + MOST_RUNS);
        assert!((0..100_000).step_by(97).all(|step| covers(point(step))));
        assert!(!covers([-5000.0, 0.0]));
    }
}
