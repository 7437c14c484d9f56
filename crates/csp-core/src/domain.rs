//! Finite sets of integers.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Value;

/// A finite set of integers, held as ranges: memory follows the holes, not the values.
///
/// Clones share their storage.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<(Value, Value)>")]
pub struct Domain(Arc<[(Value, Value)]>);

impl Domain {
    /// The union of inclusive ranges, which may overlap, be empty or come in any order.
    pub fn from_ranges(ranges: impl IntoIterator<Item = (Value, Value)>) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().filter(|(low, high)| low <= high).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Self(ranges.into())
    }

    /// The inclusive ranges, ascending, with a gap between neighbours.
    pub fn ranges(&self) -> &[(Value, Value)] {
        &self.0
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The number of values, saturating.
    pub fn size(&self) -> u64 {
        let sizes = self.0.iter().map(|&(low, high)| high.abs_diff(low).saturating_add(1));
        sizes.fold(0, u64::saturating_add)
    }

    /// The smallest and the largest value.
    pub fn bounds(&self) -> Option<(Value, Value)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: Value) -> bool {
        self.ceiling(value) == Some(value)
    }

    /// The smallest member that is at least `value`.
    pub fn ceiling(&self, value: Value) -> Option<Value> {
        let range = self.0.get(self.0.partition_point(|&(_, high)| high < value))?;
        Some(range.0.max(value))
    }

    /// The largest member that is at most `value`.
    pub fn floor(&self, value: Value) -> Option<Value> {
        let range = self.0[..self.0.partition_point(|&(low, _)| low <= value)].last()?;
        Some(range.1.min(value))
    }

    /// The members, ascending.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = Value> + Clone + '_ {
        self.0.iter().flat_map(|&(low, high)| low..=high)
    }

    /// Every [`Value`] that is not a member.
    pub fn complement(&self) -> Self {
        let lows = self.0.iter().map(|range| range.1.checked_add(1));
        let highs = self.0.iter().map(|range| range.0.checked_sub(1));
        let gaps = [Some(Value::MIN)].into_iter().chain(lows).zip(highs.chain([Some(Value::MAX)]));
        Self::from_ranges(gaps.filter_map(|(low, high)| low.zip(high)))
    }

    /// The values in either set.
    pub fn union(&self, other: &Self) -> Self {
        Self::from_ranges(self.0.iter().chain(other.0.iter()).copied())
    }

    /// The values in both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        self.complement().union(&other.complement()).complement()
    }
}

impl From<Vec<(Value, Value)>> for Domain {
    fn from(ranges: Vec<(Value, Value)>) -> Self {
        Self::from_ranges(ranges)
    }
}

impl From<RangeInclusive<Value>> for Domain {
    fn from(range: RangeInclusive<Value>) -> Self {
        Self::from_ranges([range.into_inner()])
    }
}

impl<const N: usize> From<[Value; N]> for Domain {
    fn from(values: [Value; N]) -> Self {
        values.into_iter().collect()
    }
}

impl FromIterator<Value> for Domain {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Self::from_ranges(values.into_iter().map(|value| (value, value)))
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |&(low, high): &(Value, Value)| {
            if low == high { low.to_string() } else { format!("{low}..{high}") }
        };
        write!(f, "{{{}}}", self.0.iter().map(show).collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_merged_and_searched() {
        let domain = Domain::from_ranges([(7, 9), (1, 2), (3, 3), (5, 4), (8, 8)]);
        assert_eq!(domain.to_string(), "{1..3, 7..9}");
        assert_eq!((domain.ceiling(4), domain.floor(6)), (Some(7), Some(3)));
        assert_eq!((domain.ceiling(10), domain.floor(0)), (None, None));
        assert_eq!(domain.intersection(&(3..=7).into()), [3, 7].into());
    }

    #[test]
    fn the_extremes_do_not_wrap() {
        let everything = Domain::default().complement();
        assert_eq!(everything.size(), u64::MAX);
        assert!(everything.complement().is_empty());
    }
}
