//! Questions about the current domains.

use super::{Cell, Store, View};
use crate::{Domain, Var};

impl Store {
    /// The domain of `x`.
    #[inline(always)]
    pub fn view(&self, x: Var) -> View<'_> {
        let cell = &self.cells[x.index as usize];
        self.view_of(Cell::of(cell.lo, cell.hi, cell.bits), x.offset)
    }

    /// The cell of `x`, with its offset applied.
    #[inline(always)]
    pub(super) fn cell(&self, x: Var) -> Cell {
        let cell = self.cells[x.index as usize];
        Cell { lo: cell.lo + i64::from(x.offset), hi: cell.hi + i64::from(x.offset), ..cell }
    }

    /// The lower bound.
    #[inline(always)]
    pub fn min(&self, x: Var) -> i64 {
        self.view(x).min()
    }

    /// The upper bound.
    #[inline(always)]
    pub fn max(&self, x: Var) -> i64 {
        self.view(x).max()
    }

    /// Both bounds.
    #[inline(always)]
    pub fn bounds(&self, x: Var) -> (i64, i64) {
        self.view(x).bounds()
    }

    /// The distance between the bounds.
    #[inline(always)]
    pub fn width(&self, x: Var) -> u64 {
        self.view(x).width()
    }

    /// Whether one value remains.
    #[inline(always)]
    pub fn is_fixed(&self, x: Var) -> bool {
        self.view(x).is_fixed()
    }

    /// The value, once only one remains.
    #[inline(always)]
    pub fn value(&self, x: Var) -> Option<i64> {
        self.view(x).value()
    }

    /// The number of values.
    #[inline(always)]
    pub fn size(&self, x: Var) -> u64 {
        let cell = &self.cells[x.index as usize];
        if cell.is_word() { cell.bits.count_ones().into() } else { self.wide_size(x.index) }
    }

    /// Out of line, so that a scan of narrow domains keeps no view in memory.
    #[inline(never)]
    fn wide_size(&self, index: u32) -> u64 {
        self.view(Var::at(index)).size()
    }

    /// Whether `value` remains.
    #[inline(always)]
    pub fn contains(&self, x: Var, value: i64) -> bool {
        self.view(x).contains(value)
    }

    /// Bit `i` tells whether `base + i` remains.
    #[inline(always)]
    pub fn window(&self, x: Var, base: i64) -> u64 {
        self.view(x).window(base)
    }

    /// The smallest remaining value that is at least `value`.
    #[inline]
    pub fn next(&self, x: Var, value: i64) -> Option<i64> {
        self.view(x).next(value)
    }

    /// The largest remaining value that is at most `value`.
    #[inline]
    pub fn previous(&self, x: Var, value: i64) -> Option<i64> {
        self.view(x).previous(value)
    }

    /// The first run of remaining values from `value` on.
    #[inline]
    pub fn next_run(&self, x: Var, value: i64) -> Option<(i64, i64)> {
        self.view(x).next_run(value)
    }

    /// The runs of remaining values, each as its first and last.
    #[inline]
    pub fn runs(&self, x: Var) -> impl Iterator<Item = (i64, i64)> + '_ {
        self.view(x).runs()
    }

    /// The remaining values in increasing order.
    #[inline]
    pub fn values(&self, x: Var) -> impl Iterator<Item = i64> + Clone + '_ {
        self.view(x).values()
    }

    /// As `window`, for a variable whose values all lie from `base` to `base + 63`.
    #[inline(always)]
    pub fn word(&self, index: u32, base: i64) -> u64 {
        let cell = &self.cells[index as usize];
        cell.bits << (cell.lo - base)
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
