//! Proposition 1, in floating point and, where rounding would decide a question, exactly.

use std::collections::BTreeMap;

use num_bigint::BigUint;

/// Far more than the rounding error of a sum of chances.
const DOUBT: f64 = 1e-6;

/// The chance that `removed` values, drawn from `size`, include all of some given `supports`.
///
/// # Panics
/// If `supports` or `removed` exceeds `size`.
pub fn chance_of_losing(size: u64, supports: u64, removed: u64) -> f64 {
    assert!(supports <= size && removed <= size, "more values than the domain has");
    if supports > removed {
        return 0.0;
    }
    // The supports must miss the survivors. That is symmetric, so take the shorter product.
    let survivors = size - removed;
    let (few, many) = (supports.min(survivors), supports.max(survivors));
    let mut chance = 1.0;
    for drawn in 0..few {
        chance *= (size - many - drawn) as f64 / (size - drawn) as f64;
        if chance < f64::MIN_POSITIVE {
            return 0.0;
        }
    }
    chance
}

/// A chance that remembers its terms.
#[derive(Clone, Copy, Default)]
pub(super) struct Chance {
    pub value: f64,
    size: u32,
    supports: u32,
    removed: u32,
}

impl Chance {
    pub fn new(size: u32, supports: u32, removed: u32) -> Self {
        let value = chance_of_losing(size.into(), supports.into(), removed.into());
        Self { value, size, supports, removed }
    }
}

/// The whole part of the sum of `chances`. Six sixths add up to less than one in floating point.
pub(super) fn whole_part(chances: &[Chance]) -> u32 {
    let sum: f64 = chances.iter().map(|chance| chance.value).sum();
    let nearest = sum.round() as u32;
    let certain = || chances.iter().filter(|chance| chance.value == 1.0).count();
    if (sum - sum.round()).abs() > DOUBT {
        sum as u32
    } else if certain() >= nearest as usize || reaches(chances, nearest) {
        nearest
    } else {
        nearest - 1
    }
}

/// Whether the exact sum of `chances` is at least `whole`.
fn reaches(chances: &[Chance], whole: u32) -> bool {
    let mut draws = BTreeMap::<_, BTreeMap<_, u32>>::new();
    for chance in chances.iter().filter(|chance| chance.value > 0.0) {
        *draws
            .entry((chance.size, chance.removed))
            .or_default()
            .entry(chance.supports)
            .or_default() += 1;
    }
    let (mut numerator, mut denominator) = (BigUint::ZERO, BigUint::from(1u8));
    for ((size, removed), alike) in draws {
        let fatal = |(supports, count)| binomial(size - supports, size - removed) * count;
        let (fatal, all): (BigUint, _) =
            (alike.into_iter().map(fatal).sum(), binomial(size, removed));
        numerator = numerator * &all + fatal * &denominator;
        denominator *= all;
    }
    numerator >= denominator * whole
}

fn binomial(n: u32, k: u32) -> BigUint {
    (0..k.min(n - k)).fold(BigUint::from(1u8), |product, i| product * (n - i) / (i + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_just_short_of_one_is_not_rounded_up() {
        // 1 - 1/60000 + 1/60001 misses by less than a billionth.
        let (nearly, little) = (Chance::new(60_000, 1, 59_999), |size| Chance::new(size, 1, 1));
        assert_eq!(whole_part(&[nearly, little(60_001)]), 0);
        assert_eq!(whole_part(&[nearly, little(60_000)]), 1);
    }
}
