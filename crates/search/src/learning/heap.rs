//! Cells by activity: how much they took part in recent conflicts (Moskewicz et al., 2001).

use propagate::Cell;

const ABSENT: u32 = u32::MAX;
/// Activities are scaled down when they pass this.
const CEILING: f64 = 1e100;

/// A binary max-heap with the place of each cell, so that a bump can move it.
#[derive(Debug)]
pub(super) struct Activities {
    scores: Vec<f64>,
    places: Vec<u32>,
    heap: Vec<Cell>,
    increment: f64,
}

impl Activities {
    pub fn new() -> Self {
        Self { scores: Vec::new(), places: Vec::new(), heap: Vec::new(), increment: 1.0 }
    }

    pub fn grow(&mut self, cells: usize) {
        self.scores.resize(cells, 0.0);
        self.places.resize(cells, ABSENT);
    }

    #[inline]
    pub fn score(&self, cell: Cell) -> f64 {
        self.scores[cell.index()]
    }

    pub fn top(&self) -> Option<Cell> {
        self.heap.first().copied()
    }

    /// Adds `weight` conflicts' worth of activity.
    #[inline]
    pub fn bump(&mut self, cell: Cell, weight: f64) {
        self.scores[cell.index()] += weight * self.increment;
        if self.places[cell.index()] != ABSENT {
            self.sift_up(self.places[cell.index()] as usize, cell);
        }
    }

    /// Makes all earlier conflicts count for `factor` of what they did.
    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > CEILING {
            self.scores.iter_mut().for_each(|score| *score /= CEILING);
            self.increment /= CEILING;
        }
    }

    #[inline]
    pub fn insert(&mut self, cell: Cell) {
        if self.places[cell.index()] == ABSENT {
            self.heap.push(cell);
            self.sift_up(self.heap.len() - 1, cell);
        }
    }

    pub fn pop(&mut self) {
        let top = self.heap.swap_remove(0);
        self.places[top.index()] = ABSENT;
        let (Some(&cell), mut place) = (self.heap.first(), 0) else { return };
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let right =
                self.heap.get(2 * place + 2).filter(|&&right| self.score(right) > self.score(left));
            let (child, below) =
                right.map_or((left, 2 * place + 1), |&right| (right, 2 * place + 2));
            if self.score(child) <= self.score(cell) {
                break;
            }
            self.put(place, child);
            place = below;
        }
        self.put(place, cell);
    }

    pub fn clear(&mut self) {
        self.heap.drain(..).for_each(|cell| self.places[cell.index()] = ABSENT);
    }

    #[inline]
    fn sift_up(&mut self, mut place: usize, cell: Cell) {
        while place > 0 && self.score(self.heap[(place - 1) / 2]) < self.score(cell) {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, cell);
    }

    #[inline]
    fn put(&mut self, place: usize, cell: Cell) {
        self.heap[place] = cell;
        self.places[cell.index()] = place as u32;
    }
}
