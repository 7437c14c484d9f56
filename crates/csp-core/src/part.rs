//! A share of a list of jobs, for one of several workers.

use std::num::NonZeroUsize;

/// One of so many runs of nearly equal length. By default it is the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    /// Which one, from 0.
    pub place: usize,
    /// How many there are.
    pub count: NonZeroUsize,
}

impl Default for Part {
    fn default() -> Self {
        Self { place: 0, count: NonZeroUsize::MIN }
    }
}

impl Part {
    /// Its run of `jobs`.
    pub fn of<T>(self, jobs: Vec<T>) -> Vec<T> {
        let [start, end] = [self.place, self.place + 1].map(|it| it * jobs.len() / self.count);
        jobs.into_iter().take(end).skip(start).collect()
    }
}
