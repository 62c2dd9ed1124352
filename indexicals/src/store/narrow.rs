//! Ways to narrow a domain. After a [`Fail`] the domains are valid but partly narrowed.

use super::{Holes, Store, handle_of, version_of};
use crate::domain::span;
use crate::{Domain, Fail, Outcome, Var, ensure, ones};

/// The runs of the values `base + i` for the bits `i` of `word`.
fn runs_of(base: i64, word: u64) -> impl Iterator<Item = (i64, i64)> {
    let (firsts, lasts) = (word & !(word << 1), word & !(word >> 1));
    ones(firsts).zip(ones(lasts)).map(move |(first, last)| (base + first as i64, base + last as i64))
}

impl Store {
    /// Removes the values below `value`.
    #[inline]
    pub fn set_min(&mut self, x: Var, value: i64) -> Outcome {
        let (lo, hi) = self.bounds(x);
        if value > lo {
            ensure(value <= hi)?;
            self.raise(x.index, value - i64::from(x.offset));
        }
        Ok(())
    }

    /// Removes the values above `value`.
    #[inline]
    pub fn set_max(&mut self, x: Var, value: i64) -> Outcome {
        let (lo, hi) = self.bounds(x);
        if value < hi {
            ensure(value >= lo)?;
            self.lower(x.index, value - i64::from(x.offset));
        }
        Ok(())
    }

    /// Removes the values outside `lo..=hi`.
    #[inline]
    pub fn set_bounds(&mut self, x: Var, lo: i64, hi: i64) -> Outcome {
        self.set_min(x, lo)?;
        self.set_max(x, hi)
    }

    fn raise(&mut self, index: u32, value: i64) {
        let cell = self.cells[index as usize];
        if cell.is_word() {
            let bits = cell.bits >> (value - cell.lo);
            let skipped = bits.trailing_zeros();
            self.write(index, value + i64::from(skipped), cell.hi, bits >> skipped);
        } else {
            let lo = self.holes_of(cell.bits).map_or(value, |holes| holes.next(value));
            self.write_wide(index, lo, cell.hi, cell.bits);
        }
    }

    fn lower(&mut self, index: u32, value: i64) {
        let cell = self.cells[index as usize];
        if cell.is_word() {
            let bits = cell.bits & span(0, value - cell.lo);
            self.write(index, cell.lo, cell.lo + i64::from(bits.ilog2()), bits);
        } else {
            let hi = self.holes_of(cell.bits).map_or(value, |holes| holes.previous(value));
            self.write_wide(index, cell.lo, hi, cell.bits);
        }
    }

    /// Removes every value but `value`.
    #[inline]
    pub fn fix(&mut self, x: Var, value: i64) -> Outcome {
        ensure(self.contains(x, value))?;
        if !self.is_fixed(x) {
            self.collapse(x.index, value - i64::from(x.offset));
        }
        Ok(())
    }

    fn collapse(&mut self, index: u32, value: i64) {
        self.write(index, value, value, 1);
    }

    /// Removes `value`.
    #[inline]
    pub fn remove(&mut self, x: Var, value: i64) -> Outcome {
        if self.contains(x, value) { self.remove_range(x, value, value) } else { Ok(()) }
    }

    /// Removes the values from `first` to `last`.
    pub fn remove_range(&mut self, x: Var, first: i64, last: i64) -> Outcome {
        let cell = self.cell(x);
        let (first, last) = (first.max(cell.lo), last.min(cell.hi));
        if first > last {
            Ok(())
        } else if cell.is_word() {
            self.keep_bits(x.index, !span(first - cell.lo, last - cell.lo))
        } else if first == cell.lo {
            self.set_min(x, last + 1)
        } else if last == cell.hi {
            self.set_max(x, first - 1)
        } else {
            if self.next(x, first).is_some_and(|member| member <= last) {
                let offset = i64::from(x.offset);
                let (lo, hi) = (cell.lo - offset, cell.hi - offset);
                self.remove_runs(x.index, (lo, hi), [(first - offset, last - offset)]);
            }
            Ok(())
        }
    }

    /// Edits the members of a wide domain, which must stay wide, and gives it the bounds `lo` and `hi`. Only where
    /// narrowings are not [explained](Self::is_explained), since the log could not read the members from before.
    pub(super) fn punch(&mut self, index: u32, lo: i64, hi: i64, edit: impl FnOnce(&mut Holes)) {
        let cell = self.cells[index as usize];
        let record = self.editable_holes(cell);
        edit(&mut self.holes[record - 1]);
        self.holes[record - 1].compact(lo, hi);
        self.write(index, lo, hi, handle_of(record, version_of(cell.bits).wrapping_add(1)));
    }

    /// Removes runs that lie strictly between the new bounds of a wide domain, which must stay wide.
    #[inline]
    pub(super) fn remove_runs(
        &mut self,
        index: u32,
        (lo, hi): (i64, i64),
        runs: impl IntoIterator<Item = (i64, i64)>,
    ) {
        if !self.is_explained() {
            return self.punch(index, lo, hi, |holes| {
                runs.into_iter().for_each(|(first, last)| holes.remove_range(first, last));
            });
        }
        let cell = self.cells[index as usize];
        let (record, version) = (self.editable_holes(cell), version_of(cell.bits) + 1);
        for (first, last) in runs {
            self.holes[record - 1].remove_noting(first, last, version);
        }
        self.write(index, lo, hi, handle_of(record, version));
    }

    /// Keeps the bits of `mask` in a domain that is a word.
    #[inline(always)]
    fn keep_bits(&mut self, index: u32, mask: u64) -> Outcome {
        let cell = self.cells[index as usize];
        let bits = cell.bits & mask;
        if bits != cell.bits {
            ensure(bits != 0)?;
            self.write_word(index, cell.lo, bits);
        }
        Ok(())
    }

    /// Keeps only `base + i` for the bits `i` of `mask`.
    #[inline]
    pub fn keep_word(&mut self, x: Var, base: i64, mask: u64) -> Outcome {
        let cell = self.cell(x);
        if cell.is_word() && cell.lo >= base && cell.lo.abs_diff(base) < 64 {
            return self.keep_bits(x.index, mask >> (cell.lo - base));
        }
        self.keep_distant_word(x, base, mask)
    }

    /// The case in which the lower bound must go or the domain is wide, so that something always changes.
    fn keep_distant_word(&mut self, x: Var, base: i64, mask: u64) -> Outcome {
        let bits = self.window(x, base) & mask;
        ensure(bits != 0)?;
        self.write_word(x.index, base - i64::from(x.offset), bits);
        Ok(())
    }

    /// Keeps only `base + i` for the bits `i` of `words`.
    #[inline]
    pub fn keep_words(&mut self, x: Var, base: i64, words: &[u64]) -> Outcome {
        let (Some(first), Some(last)) =
            (words.iter().position(|&w| w != 0), words.iter().rposition(|&w| w != 0))
        else {
            return Err(Fail);
        };
        let start = |word: usize| base + 64 * word as i64;
        if first == last {
            return self.keep_word(x, start(first), words[first]);
        }
        let lo = start(first) + i64::from(words[first].trailing_zeros());
        self.set_bounds(x, lo, start(last) + i64::from(words[last].ilog2()))?;
        (first..last + 1).try_for_each(|word| self.remove_window(x, start(word), !words[word]))
    }

    /// Removes `base + i` for the bits `i` of `mask`.
    pub fn remove_window(&mut self, x: Var, base: i64, mask: u64) -> Outcome {
        let (cell, present) = (self.cell(x), self.window(x, base));
        let gone = present & mask;
        if gone == 0 {
            return Ok(());
        }
        if cell.is_word() {
            let aligned = if base >= cell.lo { gone << (base - cell.lo) } else { gone >> (cell.lo - base) };
            return self.keep_bits(x.index, !aligned);
        }
        let (first, last) = (base + i64::from(gone.trailing_zeros()), base + i64::from(gone.ilog2()));
        // A wide domain has a bound outside any window, so it cannot empty.
        let kept = present & !gone;
        if first == cell.lo {
            self.set_min(x, base + i64::from(kept.trailing_zeros()))?;
        } else if last == cell.hi {
            self.set_max(x, base + 63 - i64::from(kept.leading_zeros()))?;
        } else {
            let (start, (lo, hi)) = (first - i64::from(x.offset), self.bounds(Var::at(x.index)));
            let gone = gone >> (first - base);
            if self.is_explained() {
                self.remove_runs(x.index, (lo, hi), runs_of(start, gone));
            } else {
                self.punch(x.index, lo, hi, |holes| holes.remove_window(start, gone));
            }
            return Ok(());
        }
        self.remove_window(x, base, mask)
    }

    /// Keeps only the values of `domain`.
    pub fn intersect(&mut self, x: Var, domain: &Domain) -> Outcome {
        let cell = self.cell(x);
        if cell.is_word() {
            return self.keep_bits(x.index, domain.window(cell.lo));
        }
        let runs = domain.runs_from(cell.lo);
        let runs = &runs[..runs.partition_point(|run| run.0 <= cell.hi)];
        let (first, last) = runs.first().zip(runs.last()).ok_or(Fail)?;
        self.set_bounds(x, first.0, last.1)?;
        runs.windows(2).try_for_each(|pair| self.remove_range(x, pair[0].1 + 1, pair[1].0 - 1))
    }

    /// Keeps only the values that `y` has.
    #[inline]
    pub fn keep_values_of(&mut self, x: Var, y: Var) -> Outcome {
        let cell = self.cell(x);
        if cell.is_word() {
            self.keep_bits(x.index, self.window(y, cell.lo))
        } else {
            self.keep_runs_of(x, y)
        }
    }

    fn keep_runs_of(&mut self, x: Var, y: Var) -> Outcome {
        let other = self.cell(y);
        if other.is_word() {
            return self.keep_word(x, other.lo, other.bits);
        }
        self.set_bounds(x, other.lo, other.hi)?;
        let mut from = self.min(x);
        while let Some((first, last)) = self.next_run(y, from).filter(|_| from <= self.max(x)) {
            self.remove_range(x, from, first - 1)?;
            from = last + 1;
        }
        Ok(())
    }
}
