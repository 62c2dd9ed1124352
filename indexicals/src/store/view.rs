//! One domain, as it is or as it was.

use super::past_holes::PastHoles;
use super::{Cell, Store, version_of};
use crate::domain::{Domain, span};

/// A read-only domain.
#[derive(Clone, Copy)]
pub struct View<'a> {
    /// With the offset applied.
    cell: Cell,
    offset: i64,
    store: &'a Store,
}

impl Store {
    /// The domain in `cell`, plus `offset`.
    #[inline(always)]
    pub(super) fn view_of(&self, cell: Cell, offset: i32) -> View<'_> {
        let offset = i64::from(offset);
        View { cell: Cell::of(cell.lo + offset, cell.hi + offset, cell.bits), offset, store: self }
    }
}

impl<'a> View<'a> {
    #[inline(always)]
    fn holes(self) -> Option<PastHoles<'a>> {
        self.store.holes_of(self.cell.bits).map(|holes| holes.at(version_of(self.cell.bits)))
    }

    /// The same values plus `offset`.
    #[inline(always)]
    pub fn shifted(self, offset: i32) -> View<'a> {
        View { offset: self.offset + i64::from(offset), ..self.store.view_of(self.cell, offset) }
    }

    /// The values from `first` to `last`, unless there are none.
    #[inline]
    pub fn between(self, first: i64, last: i64) -> Option<View<'a>> {
        let (lo, hi) = self.next(first).zip(self.previous(last)).filter(|(lo, hi)| lo <= hi)?;
        let bits = if hi.abs_diff(lo) < 64 { self.window(lo) & span(0, hi - lo) } else { self.cell.bits };
        Some(View { cell: Cell::of(lo, hi, bits), ..self })
    }

    /// A stretch that has all the holes which this domain has and an `earlier` one of the log has not, unless there are none.
    pub fn new_holes(self, earlier: View<'_>) -> Option<(i64, i64)> {
        let (bits, old_bits) = (self.cell.bits, earlier.cell.bits);
        if self.cell.is_word() || bits as u32 != old_bits as u32 {
            return Some(self.bounds());
        }
        let removals = self.store.holes_of(bits)?.removals_after(version_of(old_bits));
        let runs = removals.iter().take_while(|run| run.version <= version_of(bits));
        let hull = runs.map(|run| (run.first, run.last)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        hull.map(|(first, last)| (first + self.offset, last + self.offset))
    }

    /// The lower bound.
    #[inline(always)]
    pub fn min(self) -> i64 {
        self.cell.lo
    }

    /// The upper bound.
    #[inline(always)]
    pub fn max(self) -> i64 {
        self.cell.hi
    }

    /// Both bounds.
    #[inline(always)]
    pub fn bounds(self) -> (i64, i64) {
        let cell = self.cell;
        (cell.lo, cell.hi)
    }

    /// The distance between the bounds.
    #[inline(always)]
    pub fn width(self) -> u64 {
        let cell = self.cell;
        cell.hi.wrapping_sub(cell.lo) as u64
    }

    /// Whether one value remains.
    #[inline(always)]
    pub fn is_fixed(self) -> bool {
        self.width() == 0
    }

    /// The value, once only one remains.
    #[inline(always)]
    pub fn value(self) -> Option<i64> {
        self.is_fixed().then(|| self.min())
    }

    /// The number of values.
    #[inline(always)]
    pub fn size(self) -> u64 {
        let cell = self.cell;
        if cell.is_word() {
            return cell.bits.count_ones().into();
        }
        self.holes()
            .map_or(self.width() + 1, |holes| holes.count(cell.lo - self.offset, cell.hi - self.offset))
    }

    /// Whether `value` remains.
    #[inline(always)]
    pub fn contains(self, value: i64) -> bool {
        let cell = self.cell;
        if value < cell.lo || value > cell.hi {
            false
        } else if cell.is_word() {
            cell.bits >> (value - cell.lo) & 1 != 0
        } else {
            self.holes().is_none_or(|holes| holes.contains(value - self.offset))
        }
    }

    /// Whether it has a value in `set`.
    pub fn meets(self, set: &Domain) -> bool {
        let mut runs = set.runs_from(self.min()).iter().take_while(|run| run.0 <= self.max());
        runs.any(|run| self.next(run.0).is_some_and(|value| value <= run.1))
    }

    /// Bit `i` tells whether `base + i` remains.
    #[inline(always)]
    pub fn window(self, base: i64) -> u64 {
        let cell = self.cell;
        if !cell.is_word() {
            return wide_window(self.store, cell.bits, (cell.lo, cell.hi), self.offset, base);
        }
        let distance = cell.lo.abs_diff(base);
        match (distance < 64, cell.lo >= base) {
            (true, true) => cell.bits << distance,
            (true, false) => cell.bits >> distance,
            (false, _) => 0,
        }
    }

    /// The smallest remaining value that is at least `value`.
    #[inline(always)]
    pub fn next(self, value: i64) -> Option<i64> {
        let cell = self.cell;
        if value <= cell.lo {
            Some(cell.lo)
        } else if value > cell.hi {
            None
        } else if cell.is_word() {
            Some(value + i64::from((cell.bits >> (value - cell.lo)).trailing_zeros()))
        } else {
            let offset = self.offset;
            Some(self.holes().map_or(value, |holes| holes.next(value - offset) + offset))
        }
    }

    /// The largest remaining value that is at most `value`.
    #[inline]
    pub fn previous(self, value: i64) -> Option<i64> {
        let cell = self.cell;
        if value >= cell.hi {
            Some(cell.hi)
        } else if value < cell.lo {
            None
        } else if cell.is_word() {
            Some(cell.lo + i64::from((cell.bits & span(0, value - cell.lo)).ilog2()))
        } else {
            let offset = self.offset;
            Some(self.holes().map_or(value, |holes| holes.previous(value - offset) + offset))
        }
    }

    /// The first run of remaining values from `value` on.
    #[inline(always)]
    pub fn next_run(self, value: i64) -> Option<(i64, i64)> {
        let (cell, first, offset) = (self.cell, self.next(value)?, self.offset);
        let last = if cell.is_word() {
            first + i64::from((cell.bits >> (first - cell.lo)).trailing_ones()) - 1
        } else {
            self.holes().map_or(cell.hi, |holes| holes.run_end(first - offset, cell.hi - offset) + offset)
        };
        Some((first, last))
    }

    /// The runs of remaining values, each as its first and last.
    pub fn runs(self) -> impl Iterator<Item = (i64, i64)> + 'a {
        std::iter::successors(self.next_run(i64::MIN), move |run| self.next_run(run.1 + 1))
    }

    /// The remaining values in increasing order.
    #[inline(always)]
    pub fn values(self) -> impl Iterator<Item = i64> + Clone + 'a {
        let mut base = self.min();
        let mut bits = self.window(base);
        std::iter::from_fn(move || {
            if bits == 0 {
                base = self.next(base + 64)?;
                bits = self.window(base);
            }
            let value = base + i64::from(bits.trailing_zeros());
            bits &= bits - 1;
            Some(value)
        })
    }
}

/// Takes scalars, since a view that had to be in memory for this call would slow the paths that never make it.
fn wide_window(store: &Store, handle: u64, (lo, hi): (i64, i64), offset: i64, base: i64) -> u64 {
    let (first, last) = (base.max(lo), base.saturating_add(63).min(hi));
    if first > last {
        return 0;
    }
    let holes = store.holes_of(handle).map(|holes| holes.at(version_of(handle)));
    (holes.map_or(u64::MAX, |holes| holes.window(first - offset)) & span(0, last - first)) << (first - base)
}
