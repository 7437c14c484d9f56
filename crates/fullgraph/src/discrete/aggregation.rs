//! The dynamic aggregation procedure: cuts what one constraint allows into multi-boxes.
//!
//! It scans to the next allowed tuple that no box covers, and grows a box from it upwards along each
//! axis in turn. Growth stops at forbidden tuples and at covered ones, so the boxes are disjoint.

use std::ops::Range;

use csp_core::{ConstraintId, VarId};
use propagate::Atom;
use search::Error;

use super::grid::Grid;
use super::space::Space;

pub(super) struct Aggregation {
    pub constraint: ConstraintId,
    grid: Grid,
    /// The allowed tuples that no box covers yet.
    is_free: Vec<bool>,
    scanned: usize,
}

impl Aggregation {
    /// Checks each tuple of the constraint once, unless there are too many.
    pub fn new(space: &mut Space<'_>, constraint: ConstraintId) -> Result<Option<Self>, Error> {
        // Equation 5.2: a wide label is lost on each later constraint that has to cut it again.
        let loss =
            |id: VarId| space.width(id).saturating_mul(space.relevant_on(id).count() as u64 - 1);
        let mut directions: Vec<_> = space.open_in(constraint).collect();
        directions.sort_by_key(|&id| (loss(id), std::cmp::Reverse(id)));
        let Some(grid) = Grid::new(space, directions.into_iter()) else { return Ok(None) };
        space.sample(constraint);
        let check = |number| {
            grid.write(number, &mut space.tuple);
            space.check(constraint)
        };
        let is_free = (0..grid.size()).map(check).collect::<Result<_, _>>()?;
        Ok(Some(Self { constraint, grid, is_free, scanned: 0 }))
    }

    /// Atoms that remove the values of no allowed tuple. Call it before the first box is taken.
    pub fn unsupported(&self, space: &Space<'_>) -> Vec<Atom> {
        let mut is_used: Vec<_> =
            self.grid.axes.iter().map(|(_, values)| vec![false; values.len()]).collect();
        for number in (0..self.is_free.len()).filter(|&number| self.is_free[number]) {
            is_used
                .iter_mut()
                .zip(self.grid.places(number))
                .for_each(|(axis, place)| axis[place] = true);
        }
        let mut atoms = Vec::new();
        for ((id, values), is_used) in self.grid.axes.iter().zip(is_used) {
            let unused = values.iter().zip(is_used).filter(|(_, is_used)| !is_used);
            atoms.extend(
                unused
                    .filter_map(|(&value, _)| Some(!space.engine.literal(space.var(*id), value)?)),
            );
        }
        atoms
    }

    /// The bounds of the next box.
    pub fn next(&mut self, space: &Space<'_>) -> Option<Vec<Atom>> {
        self.scanned += self.is_free[self.scanned..].iter().position(|&is_free| is_free)?;
        let mut tuples = vec![self.scanned];
        let mut sides: Vec<Range<usize>> =
            self.grid.places(self.scanned).map(|place| place..place + 1).collect();
        for (axis, side) in sides.iter_mut().enumerate() {
            let (face, stride) = (tuples.len(), self.grid.stride(axis));
            while side.end < self.grid.axes[axis].1.len()
                && tuples[..face].iter().all(|&at| self.is_free[at + side.len() * stride])
            {
                (0..face).for_each(|index| tuples.push(tuples[index] + side.len() * stride));
                side.end += 1;
            }
        }
        tuples.into_iter().for_each(|number| self.is_free[number] = false);
        let bounds = self.grid.axes.iter().zip(sides).flat_map(|((id, values), side)| {
            [
                space.var(*id).at_least(values[side.start]),
                space.var(*id).at_most(values[side.end - 1]),
            ]
        });
        Some(bounds.collect())
    }
}
