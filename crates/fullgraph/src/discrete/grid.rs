//! The tuples of a few labels, numbered.

use csp_core::{Assignment, Value, VarId};

use super::space::{MAX_LISTED, Space};

/// The most tuples that are scanned for one constraint at one node.
const MAX_TUPLES: u64 = 1 << 14;

/// The first axis runs fastest.
pub(super) struct Grid {
    pub axes: Vec<(VarId, Vec<Value>)>,
}

impl Grid {
    /// The grid of the labels of `variables`, unless it is too large.
    pub fn new(space: &Space<'_>, variables: impl Iterator<Item = VarId>) -> Option<Self> {
        let (mut axes, mut tuples) = (Vec::new(), 1);
        for id in variables {
            tuples *= Some(space.width(id)).filter(|&width| width <= MAX_LISTED)?;
            axes.push((id, (tuples <= MAX_TUPLES).then(|| space.values(id))?));
        }
        Some(Self { axes })
    }

    pub fn size(&self) -> usize {
        self.stride(self.axes.len())
    }

    /// How far apart neighbours along `axis` are numbered.
    pub fn stride(&self, axis: usize) -> usize {
        self.axes[..axis].iter().map(|(_, values)| values.len()).product()
    }

    /// The place of tuple `number` on each axis.
    pub fn places(&self, mut number: usize) -> impl Iterator<Item = usize> {
        self.axes.iter().map(move |(_, values)| {
            let place = number % values.len();
            number /= values.len();
            place
        })
    }

    pub fn write(&self, number: usize, tuple: &mut Assignment) {
        self.axes
            .iter()
            .zip(self.places(number))
            .for_each(|((id, values), place)| tuple[*id] = values[place]);
    }
}
