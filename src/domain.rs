//! Sets of integers.

use std::fmt;
use std::ops::{Bound, Range, RangeBounds, RangeFrom, RangeFull, RangeInclusive, RangeToInclusive};

/// A set of integers. Its cost follows its holes, not its width.
///
/// Make one from a range (`1..=9`, `0..`, `..`), an array, a slice, a vector, or an iterator of values or of ranges.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Domain(pub(crate) indexicals::Domain);

impl Domain {
    /// The smallest value, unless the set is empty.
    pub fn min(&self) -> Option<i64> {
        self.0.bounds().map(|bounds| bounds.0)
    }

    /// The largest value, unless the set is empty.
    pub fn max(&self) -> Option<i64> {
        self.0.bounds().map(|bounds| bounds.1)
    }

    /// The number of values, up to `u64::MAX`.
    pub fn size(&self) -> u64 {
        self.0.size()
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: i64) -> bool {
        self.0.contains(value)
    }

    /// The values in increasing order.
    pub fn values(&self) -> impl Iterator<Item = i64> + '_ {
        self.0.values()
    }

    /// The longest runs of consecutive values, in increasing order.
    pub fn ranges(&self) -> impl Iterator<Item = RangeInclusive<i64>> + '_ {
        self.0.runs().iter().map(|&(lo, hi)| lo..=hi)
    }

    /// The values that are also in `other`.
    pub fn intersection(&self, other: &Domain) -> Domain {
        let mut common = self.clone();
        common.0.intersect(&other.0);
        common
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn from_bounds(range: impl RangeBounds<i64>) -> Domain {
    let lo = if let Bound::Included(&lo) = range.start_bound() { lo } else { i64::MIN };
    let hi = match range.end_bound() {
        Bound::Included(&hi) => Some(hi),
        Bound::Excluded(&end) => end.checked_sub(1),
        Bound::Unbounded => Some(i64::MAX),
    };
    hi.map(|hi| lo..=hi).into_iter().collect()
}

macro_rules! from_ranges {
    ($($range:ty),*) => {$(
        impl From<$range> for Domain {
            fn from(range: $range) -> Domain {
                from_bounds(range)
            }
        }
    )*};
}

from_ranges!(Range<i64>, RangeInclusive<i64>, RangeFrom<i64>, RangeToInclusive<i64>, RangeFull);

impl<const N: usize> From<[i64; N]> for Domain {
    fn from(values: [i64; N]) -> Domain {
        values.into_iter().collect()
    }
}

impl From<&[i64]> for Domain {
    fn from(values: &[i64]) -> Domain {
        values.iter().copied().collect()
    }
}

impl From<Vec<i64>> for Domain {
    fn from(values: Vec<i64>) -> Domain {
        values.into_iter().collect()
    }
}

impl FromIterator<i64> for Domain {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Domain {
        Domain(values.into_iter().collect())
    }
}

impl FromIterator<RangeInclusive<i64>> for Domain {
    fn from_iter<I: IntoIterator<Item = RangeInclusive<i64>>>(ranges: I) -> Domain {
        Domain(indexicals::Domain::from_runs(ranges.into_iter().map(RangeInclusive::into_inner)))
    }
}
