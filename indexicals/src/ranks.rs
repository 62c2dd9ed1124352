//! Numbering values by their rank, so that a set of them costs a bit for each value however far apart they lie.

use std::sync::Arc;

/// An increasing sequence of values: all integers from a base on, or a list.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Ranks {
    /// The value of rank 0.
    base: i64,
    /// Each value's distance from the base. Sequences that differ by a constant share it.
    distances: Option<Arc<Vec<u64>>>,
}

impl Ranks {
    /// `base`, `base + 1`, and so on.
    pub const fn consecutive(base: i64) -> Ranks {
        Ranks { base, distances: None }
    }

    /// Exactly these values, which must increase.
    pub fn listed(values: &[i64]) -> Ranks {
        let base = values.first().copied().unwrap_or(0);
        Ranks { base, distances: Some(Arc::new(values.iter().map(|value| value.abs_diff(base)).collect())) }
    }

    /// Ranks for these increasing values: consecutive, unless they span more than twice their number.
    pub fn of(values: &[i64]) -> Ranks {
        match values {
            [first, .., last] if last.abs_diff(*first) / 64 > values.len() as u64 / 32 => {
                Ranks::listed(values)
            }
            _ => Ranks::consecutive(values.first().copied().unwrap_or(0)),
        }
    }

    /// The same ranks for the values plus `offset`.
    pub fn shifted(&self, offset: i64) -> Ranks {
        Ranks { base: self.base + offset, distances: self.distances.clone() }
    }

    /// Whether these are the ranks of `other` for the values plus `offset`.
    #[inline]
    pub fn is_shift_of(&self, other: &Ranks, offset: i64) -> bool {
        self.base == other.base + offset && self.distances == other.distances
    }

    /// The base, if the values are consecutive.
    #[inline(always)]
    pub fn consecutive_base(&self) -> Option<i64> {
        self.distances.is_none().then_some(self.base)
    }

    /// The value that has `rank`.
    #[inline(always)]
    pub fn value(&self, rank: usize) -> i64 {
        self.base.wrapping_add_unsigned(self.distances.as_ref().map_or(rank as u64, |list| list[rank]))
    }

    /// The number of values below `value`, which is its rank if it has one.
    #[inline(always)]
    pub fn below(&self, value: i64) -> usize {
        let distance = if value > self.base { value.abs_diff(self.base) } else { 0 };
        match &self.distances {
            None => distance as usize,
            Some(list) => list.partition_point(|&other| other < distance),
        }
    }

    /// The rank of `value`, if it is in the sequence.
    #[inline(always)]
    pub fn rank(&self, value: i64) -> Option<usize> {
        let distance = (value >= self.base).then(|| value.abs_diff(self.base))?;
        match &self.distances {
            None => Some(distance as usize),
            Some(list) => list.binary_search(&distance).ok(),
        }
    }
}
