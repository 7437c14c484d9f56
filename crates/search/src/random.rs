//! Fair tie-breaking.

use rand::Rng;
use rand::rngs::SmallRng;

/// An item with the lowest score, each of those with the same chance.
pub(crate) fn lowest<T>(
    rng: &mut SmallRng,
    items: impl IntoIterator<Item = T>,
    mut score: impl FnMut(&T) -> f64,
) -> Option<T> {
    let (mut best, mut least, mut ties) = (None, f64::INFINITY, 0u32);
    for item in items {
        let score = score(&item);
        if best.is_none() || score < least {
            (best, least, ties) = (Some(item), score, 1);
        } else if score == least {
            ties += 1;
            if rng.random_range(0..ties) == 0 {
                best = Some(item);
            }
        }
    }
    best
}
