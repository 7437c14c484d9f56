//! The allowed pairs of values of two variables, by their places in the domains.

use std::sync::Arc;

use bitvec::vec::BitVec;

/// A matrix of bits whose rows start on a word.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Bits {
    rows: usize,
    columns: usize,
    words: Vec<usize>,
}

const WORD: usize = usize::BITS as usize;

impl Bits {
    pub fn new(rows: usize, columns: usize, allowed: bool) -> Self {
        let mut row = BitVec::<usize>::repeat(allowed, columns);
        row.set_uninitialized(false);
        Self { rows, columns, words: row.as_raw_slice().repeat(rows) }
    }

    fn row(&self, row: usize) -> &[usize] {
        let stride = self.columns.div_ceil(WORD);
        &self.words[row * stride..][..stride]
    }

    pub fn set(&mut self, row: usize, column: usize, allowed: bool) {
        let word = &mut self.words[row * self.columns.div_ceil(WORD) + column / WORD];
        *word = *word & !(1 << (column % WORD)) | usize::from(allowed) << (column % WORD);
    }

    pub fn intersect(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= other);
    }

    pub fn is_full(&self) -> bool {
        (0..self.rows).all(|row| ones(self.row(row).iter().copied()) as usize == self.columns)
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::new(self.columns, self.rows, false);
        for row in 0..self.rows {
            for (place, mut word) in self.row(row).iter().copied().enumerate() {
                while word != 0 {
                    result.set(place * WORD + word.trailing_zeros() as usize, row, true);
                    word &= word - 1;
                }
            }
        }
        result
    }
}

fn ones(words: impl Iterator<Item = usize>) -> u32 {
    words.map(usize::count_ones).sum()
}

/// One direction of a constraint.
pub(super) struct Table {
    bits: Bits,
    /// For each row, how many columns it allows.
    pub supports: Arc<[u32]>,
}

impl Table {
    pub fn new(bits: Bits) -> Self {
        let supports = (0..bits.rows).map(|row| ones(bits.row(row).iter().copied())).collect();
        Self { bits, supports }
    }

    /// How many of `columns` the row allows.
    pub fn count(&self, row: usize, columns: &BitVec) -> u32 {
        ones(self.bits.row(row).iter().zip(columns.as_raw_slice()).map(|(a, b)| a & b))
    }

    pub fn supports_among(&self, columns: &BitVec) -> Arc<[u32]> {
        (0..self.bits.rows).map(|row| self.count(row, columns)).collect()
    }
}
