//! Reading a record of holes as it was some edits ago.
//!
//! While a log is kept, a record is edited in place and notes the runs that it loses. An earlier domain is then the
//! record with some of those put back. The record is copied once its notes weigh twice as much, so a hole costs a constant
//! amount of memory, and a question about the past takes about as long as one pass over the record.
//!
//! Invariant: a noted run lies strictly between the bounds of every domain that had it.

use super::Holes;
use crate::domain::span;

/// A run of values that a record has lost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Removal {
    pub first: i64,
    pub last: i64,
    /// The first version of the domain that lacks it.
    pub version: u32,
}

/// One version of a record. Every value passed to it lies within the bounds of that version's domain.
#[derive(Clone, Copy)]
pub(super) struct PastHoles<'a> {
    record: &'a Holes,
    restored: &'a [Removal],
}

impl Holes {
    /// The record as it was at `version`.
    #[inline(always)]
    pub(super) fn at(&self, version: u32) -> PastHoles<'_> {
        let is_current = self.removals.last().is_none_or(|newest| newest.version <= version);
        PastHoles { record: self, restored: if is_current { &[] } else { self.removals_after(version) } }
    }

    #[inline(never)]
    pub(super) fn removals_after(&self, version: u32) -> &[Removal] {
        &self.removals[self.removals.partition_point(|removal| removal.version <= version)..]
    }
}

impl PastHoles<'_> {
    /// The restored runs that meet `lo..=hi`, cut to it.
    #[inline(always)]
    fn within(self, lo: i64, hi: i64) -> impl Iterator<Item = (i64, i64)> {
        let meeting = self.restored.iter().filter(move |run| run.first <= hi && lo <= run.last);
        meeting.map(move |run| (run.first.max(lo), run.last.min(hi)))
    }

    #[inline]
    pub fn contains(self, value: i64) -> bool {
        self.record.contains(value) || self.within(value, value).next().is_some()
    }

    #[inline]
    pub fn window(self, base: i64) -> u64 {
        let restored = self.within(base, base + 63);
        restored.fold(self.record.window(base), |word, (first, last)| word | span(first - base, last - base))
    }

    /// The first member at or after `value`.
    #[inline]
    pub fn next(self, value: i64) -> i64 {
        let kept = self.record.next(value);
        self.within(value, kept).fold(kept, |next, (first, _)| next.min(first))
    }

    /// The last member at or before `value`.
    #[inline]
    pub fn previous(self, value: i64) -> i64 {
        let kept = self.record.previous(value);
        self.within(kept, value).fold(kept, |previous, (_, last)| previous.max(last))
    }

    /// The last value of the run that holds `member`, or `hi` if that is less.
    #[inline]
    pub fn run_end(self, member: i64, hi: i64) -> i64 {
        if self.restored.is_empty() {
            return self.record.run_end(member).min(hi);
        }
        let mut end = member - 1;
        while end < hi {
            if self.record.contains(end + 1) {
                end = self.record.run_end(end + 1);
            } else if let Some(run) = self.restored.iter().find(|run| run.first <= end + 1 && end < run.last)
            {
                end = run.last;
            } else {
                break;
            }
        }
        end.min(hi)
    }

    #[inline]
    pub fn count(self, lo: i64, hi: i64) -> u64 {
        self.record.count(lo, hi)
            + self.within(lo, hi).map(|(first, last)| last.abs_diff(first) + 1).sum::<u64>()
    }
}
