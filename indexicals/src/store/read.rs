//! Questions about domains.

use super::{Cell, Store};
use crate::domain::span;
use crate::{Domain, Var};

impl Store {
    /// The cell of `x`, with its offset applied.
    #[inline(always)]
    pub(super) fn cell(&self, x: Var) -> Cell {
        let cell = self.cells[x.index as usize];
        Cell { lo: cell.lo + i64::from(x.offset), hi: cell.hi + i64::from(x.offset), ..cell }
    }

    /// The lower bound.
    #[inline]
    pub fn min(&self, x: Var) -> i64 {
        self.cell(x).lo
    }

    /// The upper bound.
    #[inline]
    pub fn max(&self, x: Var) -> i64 {
        self.cell(x).hi
    }

    /// Both bounds.
    #[inline]
    pub fn bounds(&self, x: Var) -> (i64, i64) {
        let cell = self.cell(x);
        (cell.lo, cell.hi)
    }

    /// The distance between the bounds.
    #[inline]
    pub fn width(&self, x: Var) -> u64 {
        let cell = self.cell(x);
        cell.hi.wrapping_sub(cell.lo) as u64
    }

    /// Whether one value remains.
    #[inline]
    pub fn is_fixed(&self, x: Var) -> bool {
        self.width(x) == 0
    }

    /// The value, once only one remains.
    #[inline]
    pub fn value(&self, x: Var) -> Option<i64> {
        self.is_fixed(x).then(|| self.min(x))
    }

    /// The number of values.
    #[inline(always)]
    pub fn size(&self, x: Var) -> u64 {
        let cell = self.cell(Var::at(x.index));
        if cell.is_word() {
            return cell.bits.count_ones().into();
        }
        self.holes_of(cell.bits).map_or(self.width(x) + 1, |holes| holes.count(cell.lo, cell.hi))
    }

    /// Whether `value` remains.
    #[inline]
    pub fn contains(&self, x: Var, value: i64) -> bool {
        let cell = self.cell(x);
        if value < cell.lo || value > cell.hi {
            false
        } else if cell.is_word() {
            cell.bits >> (value - cell.lo) & 1 != 0
        } else {
            self.holes_of(cell.bits).is_none_or(|holes| holes.contains(value - i64::from(x.offset)))
        }
    }

    /// Bit `i` tells whether `base + i` remains.
    #[inline]
    pub fn window(&self, x: Var, base: i64) -> u64 {
        let cell = self.cell(x);
        if !cell.is_word() {
            return self.wide_window(x, base);
        }
        let distance = cell.lo.abs_diff(base);
        match (distance < 64, cell.lo >= base) {
            (true, true) => cell.bits << distance,
            (true, false) => cell.bits >> distance,
            (false, _) => 0,
        }
    }

    /// As `window`, for a variable whose values all lie from `base` to `base + 63`.
    #[inline(always)]
    pub fn word(&self, index: u32, base: i64) -> u64 {
        let cell = &self.cells[index as usize];
        cell.bits << (cell.lo - base)
    }

    fn wide_window(&self, x: Var, base: i64) -> u64 {
        let cell = self.cell(x);
        let (first, last) = (base.max(cell.lo), base.saturating_add(63).min(cell.hi));
        if first > last {
            return 0;
        }
        let members =
            self.holes_of(cell.bits).map_or(u64::MAX, |holes| holes.window(first - i64::from(x.offset)));
        (members & span(0, last - first)) << (first - base)
    }

    /// The smallest remaining value that is at least `value`.
    #[inline]
    pub fn next(&self, x: Var, value: i64) -> Option<i64> {
        let cell = self.cell(x);
        if value <= cell.lo {
            Some(cell.lo)
        } else if value > cell.hi {
            None
        } else if cell.is_word() {
            Some(value + i64::from((cell.bits >> (value - cell.lo)).trailing_zeros()))
        } else {
            let offset = i64::from(x.offset);
            Some(self.holes_of(cell.bits).map_or(value, |holes| holes.next(value - offset) + offset))
        }
    }

    /// The largest remaining value that is at most `value`.
    pub fn previous(&self, x: Var, value: i64) -> Option<i64> {
        let cell = self.cell(x);
        if value >= cell.hi {
            Some(cell.hi)
        } else if value < cell.lo {
            None
        } else if cell.is_word() {
            Some(cell.lo + i64::from((cell.bits & span(0, value - cell.lo)).ilog2()))
        } else {
            let offset = i64::from(x.offset);
            Some(self.holes_of(cell.bits).map_or(value, |holes| holes.previous(value - offset) + offset))
        }
    }

    /// The first run of remaining values from `value` on.
    #[inline]
    pub fn next_run(&self, x: Var, value: i64) -> Option<(i64, i64)> {
        let (cell, first, offset) = (self.cell(x), self.next(x, value)?, i64::from(x.offset));
        let last = if cell.is_word() {
            first + i64::from((cell.bits >> (first - cell.lo)).trailing_ones()) - 1
        } else {
            self.holes_of(cell.bits)
                .map_or(cell.hi, |holes| cell.hi.min(holes.run_end(first - offset) + offset))
        };
        Some((first, last))
    }

    /// The runs of remaining values, each as its first and last.
    pub fn runs(&self, x: Var) -> impl Iterator<Item = (i64, i64)> + '_ {
        std::iter::successors(self.next_run(x, i64::MIN), move |run| self.next_run(x, run.1 + 1))
    }

    /// The remaining values in increasing order.
    #[inline]
    pub fn values(&self, x: Var) -> impl Iterator<Item = i64> + Clone + '_ {
        let mut base = self.min(x);
        let mut bits = self.window(x, base);
        std::iter::from_fn(move || {
            if bits == 0 {
                base = self.next(x, base + 64)?;
                bits = self.window(x, base);
            }
            let value = base + i64::from(bits.trailing_zeros());
            bits &= bits - 1;
            Some(value)
        })
    }

    /// A copy of the domain.
    pub fn domain(&self, x: Var) -> Domain {
        Domain::from_runs(self.runs(x))
    }

    /// Whether `x` and `y` have a value in common.
    #[inline]
    pub fn overlap(&self, x: Var, y: Var) -> bool {
        let cell = self.cell(x);
        if cell.is_word() {
            return cell.bits & self.window(y, cell.lo) != 0;
        }
        let mut from = cell.lo;
        while let Some(candidate) = self.next(y, from) {
            match self.next(x, candidate) {
                Some(value) if value == candidate => return true,
                Some(value) => from = value,
                None => break,
            }
        }
        false
    }
}
