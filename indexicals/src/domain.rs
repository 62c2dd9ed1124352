//! Sets of integers that live outside the store.

use std::fmt;

use smallvec::SmallVec;

/// A set of integers as sorted runs with gaps between them. Its cost follows its holes, not its width.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Runs<T> {
    runs: SmallVec<[(T, T); 1]>,
}

/// A set of the values that variables take.
pub type Domain = Runs<i64>;

/// What runs can be made of.
pub trait Integer: Copy + Ord {
    const MIN: Self;
    const MAX: Self;

    /// This plus `by`, unless that overflows.
    fn step(self, by: i8) -> Option<Self>;
}

macro_rules! integers {
    ($($kind:ty),*) => {$(
        impl Integer for $kind {
            const MIN: $kind = <$kind>::MIN;
            const MAX: $kind = <$kind>::MAX;

            #[inline]
            fn step(self, by: i8) -> Option<$kind> {
                self.checked_add(by.into())
            }
        }
    )*};
}

integers!(i64, i128);

impl<T: Integer> Runs<T> {
    /// The sorted runs, each as its first and last value.
    pub fn runs(&self) -> &[(T, T)] {
        &self.runs
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The runs that end at or after `value`.
    pub fn runs_from(&self, value: T) -> &[(T, T)] {
        &self.runs[self.runs.partition_point(|run| run.1 < value)..]
    }

    /// Empties the set and keeps its memory.
    pub fn clear(&mut self) {
        self.runs.clear();
    }

    /// Adds runs given in any order.
    pub fn add(&mut self, runs: impl IntoIterator<Item = (T, T)>) {
        // Nested iterators run much faster under `for_each` than under `extend`.
        runs.into_iter().filter(|run| run.0 <= run.1).for_each(|run| self.runs.push(run));
        self.runs.sort_unstable_by_key(|run| run.0);
        self.runs.dedup_by(|next, kept| {
            let touches = kept.1.step(1).is_none_or(|after| next.0 <= after);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
    }

    /// Becomes the set of all other values.
    pub fn complement(&mut self) {
        let mut start = Some(T::MIN);
        self.runs.retain(|run| {
            let gap = start.zip(run.0.step(-1));
            start = run.1.step(1);
            gap.map(|gap| *run = gap).is_some()
        });
        self.runs.extend(start.map(|start| (start, T::MAX)));
    }

    /// Keeps only the values that `other` has too.
    pub fn intersect(&mut self, other: &Runs<T>) {
        let own = self.runs.len();
        for i in 0..own {
            let (lo, hi) = self.runs[i];
            let overlapping = other.runs_from(lo).iter().take_while(|run| run.0 <= hi);
            self.runs.extend(overlapping.map(|run| (run.0.max(lo), run.1.min(hi))));
        }
        self.runs.drain(..own);
    }
}

impl Domain {
    /// The values from `lo` to `hi`, both included.
    pub fn interval(lo: i64, hi: i64) -> Domain {
        Domain::from_runs([(lo, hi)])
    }

    /// The union of runs given in any order.
    pub fn from_runs(runs: impl IntoIterator<Item = (i64, i64)>) -> Domain {
        let mut domain = Domain::default();
        domain.add(runs);
        domain
    }

    /// The values in increasing order.
    pub fn values(&self) -> impl Iterator<Item = i64> + '_ {
        self.runs.iter().flat_map(|&(lo, hi)| lo..=hi)
    }

    /// The smallest and largest value, unless the set is empty.
    pub fn bounds(&self) -> Option<(i64, i64)> {
        Some((self.runs.first()?.0, self.runs.last()?.1))
    }

    /// The number of values, saturating.
    pub fn size(&self) -> u64 {
        self.runs.iter().fold(0, |sum, &(lo, hi)| sum.saturating_add(hi.abs_diff(lo)).saturating_add(1))
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: i64) -> bool {
        self.runs_from(value).first().is_some_and(|run| run.0 <= value)
    }

    /// The runs that start at or before `value`.
    pub fn runs_until(&self, value: i64) -> &[(i64, i64)] {
        &self.runs[..self.runs.partition_point(|run| run.0 <= value)]
    }

    /// Removes the values from `lo` to `hi`.
    pub fn remove_range(&mut self, lo: i64, hi: i64) {
        let first = self.runs.partition_point(|run| run.1 < lo);
        let end = self.runs.partition_point(|run| run.0 <= hi);
        if lo > hi || first >= end {
            return;
        }
        let (left, right) = (self.runs[first].0, self.runs[end - 1].1);
        self.runs.drain(first..end);
        if right > hi {
            self.runs.insert(first, (hi + 1, right));
        }
        if left < lo {
            self.runs.insert(first, (left, lo - 1));
        }
    }

    /// Adds the values from `lo` to `hi`, none of which it has.
    pub(crate) fn insert_range(&mut self, lo: i64, hi: i64) {
        let place = self.runs.partition_point(|run| run.1 < lo);
        let joins_left = place > 0 && self.runs[place - 1].1 + 1 == lo;
        let joins_right = self.runs.get(place).is_some_and(|run| run.0 - 1 == hi);
        match (joins_left, joins_right) {
            (true, true) => self.runs[place - 1].1 = self.runs.remove(place).1,
            (true, false) => self.runs[place - 1].1 = hi,
            (false, true) => self.runs[place].0 = lo,
            (false, false) => self.runs.insert(place, (lo, hi)),
        }
    }

    /// Bit `i` tells whether `base + i` is a member.
    pub fn window(&self, base: i64) -> u64 {
        let last = base.saturating_add(63);
        let inside = self.runs_from(base).iter().take_while(|run| run.0 <= last);
        inside.fold(0, |word, &(lo, hi)| word | span(lo.max(base) - base, hi.min(last) - base))
    }
}

/// The word with bits `first` to `last` set, both within 0 to 63.
#[inline]
pub fn span(first: i64, last: i64) -> u64 {
    (u64::MAX << first) & (u64::MAX >> (63 - last))
}

impl<T: Copy> Clone for Runs<T> {
    fn clone(&self) -> Runs<T> {
        Runs { runs: SmallVec::from_slice(&self.runs) }
    }

    // Reuses the buffer, which the derived form would not.
    fn clone_from(&mut self, source: &Runs<T>) {
        self.runs.clear();
        self.runs.extend_from_slice(&source.runs);
    }
}

impl FromIterator<i64> for Domain {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Domain {
        Domain::from_runs(values.into_iter().map(|value| (value, value)))
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |&(lo, hi): &(i64, i64)| if lo == hi { lo.to_string() } else { format!("{lo}..{hi}") };
        match self.runs() {
            [run] if run.0 < run.1 => f.write_str(&show(run)),
            runs => write!(f, "{{{}}}", runs.iter().map(show).collect::<Vec<_>>().join(", ")),
        }
    }
}
