//! Shaving: slices at the ends of a side are refuted by HC4, and the box becomes the hull of the rest.
//!
//! How many sides are worth it is measured now and then, as in ACID (Neveu, Trombettoni and Araya,
//! 2015), so that a system on which it gains nothing hardly pays for it.

use csp_core::Limits;

use super::Interval;
use super::hc4::Hc4;

const SLICES: u32 = 10;
/// Of each cycle of so many boxes, the first few are shaved at length to see what pays.
const CYCLE: usize = 1000;
const LESSONS: usize = 50;
/// The mean share of each side that a shave must gain to count as useful.
const USEFUL_GAIN: f64 = 0.005;

#[derive(Default)]
pub(super) struct Shaving {
    boxes: usize,
    /// How many sides to shave in each box.
    budget: usize,
    /// The sum, over this cycle's lessons, of the number of shaves up to the last useful one.
    useful: usize,
    hull: Vec<Interval>,
    slice: Vec<Interval>,
}

impl Shaving {
    /// Shaves the variables in `ranking`, the first first, and says whether anything is left.
    pub fn contract(
        &mut self,
        hc4: &mut Hc4,
        sides: &mut [Interval],
        among: &[usize],
        ranking: &[usize],
        limits: &Limits,
    ) -> bool {
        let phase = self.boxes % CYCLE;
        if phase == LESSONS {
            self.budget = (std::mem::take(&mut self.useful) + LESSONS / 2) / LESSONS;
        }
        let count = match phase {
            LESSONS.. => self.budget,
            _ if self.boxes < CYCLE => sides.len(),
            _ => (2 * self.budget).clamp(2, 5 * sides.len()),
        };
        self.boxes += 1;

        let (mut useful, mut gain) = (0, Some(0.0));
        for (done, &x) in ranking.iter().cycle().take(count).enumerate() {
            gain = self.shave(x, hc4, sides, among);
            if gain.is_none_or(|gain| gain > USEFUL_GAIN) {
                useful = done + 1;
            }
            if gain.is_none() || limits.reached() {
                break;
            }
        }
        if phase < LESSONS {
            self.useful += useful;
        }
        gain.is_some()
    }

    /// Shaves both ends of one side. Gives the mean share that the sides lost, if anything is left.
    fn shave(
        &mut self,
        x: usize,
        hc4: &mut Hc4,
        sides: &mut [Interval],
        among: &[usize],
    ) -> Option<f64> {
        let (side, width) = (sides[x], sides[x].width());
        if !width.is_finite() || width <= side.magnitude() * 1e-11 {
            return Some(0.0);
        }
        let cut = |k: u32| match k {
            SLICES => side.upper(),
            _ => side.lower() + width / f64::from(SLICES) * f64::from(k),
        };
        self.hull.clear();
        self.hull.resize(sides.len(), Interval::EMPTY);
        let mut survives = |from: u32, to: u32| {
            sides.clone_into(&mut self.slice);
            self.slice[x] = Interval::new(cut(from), cut(to));
            let survives = hc4.contract_from(x, &mut self.slice, among);
            if survives {
                self.hull
                    .iter_mut()
                    .zip(&self.slice)
                    .for_each(|(hull, &side)| *hull = hull.hull(side));
            }
            survives
        };
        let first = (0..SLICES).find(|&k| survives(k, k + 1))?;
        let last = (first + 1..SLICES).rev().find(|&k| survives(k, k + 1));
        if let Some(last) = last.filter(|&last| last > first + 1) {
            survives(first + 1, last);
        }
        let shares = sides.iter().zip(&self.hull).map(|(old, new)| 1.0 - new.width() / old.width());
        let gain = shares.filter(|share| share.is_finite()).sum::<f64>() / sides.len() as f64;
        sides.copy_from_slice(&self.hull);
        Some(gain)
    }
}
