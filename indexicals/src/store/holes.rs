//! The members of a domain too wide for one word: a bit for each rank, or runs where that would be longer.

use super::past_holes::Removal;
use crate::domain::span;
use crate::{Domain, Ranks, ones};

/// A bit vector of at most this many words is never worth replacing by runs.
const SHORT: u64 = 32;

/// A superset of a domain that agrees with it between the domain's bounds, so bounds move without it.
#[derive(Clone, Debug, Default)]
pub(super) struct Holes {
    pub ranks: Ranks,
    /// Bit `i` stands for the value of rank `i`. Empty when `runs` is in use.
    pub words: Vec<u64>,
    runs: Domain,
    /// What it has lost since it was copied, oldest first, where a log needs its earlier versions.
    pub removals: Vec<Removal>,
}

/// Whether bits for all of `lo..=hi` take about as little room as so many runs.
fn is_dense(lo: i64, hi: i64, runs: usize) -> bool {
    hi.abs_diff(lo) / 64 < SHORT.max(2 * runs as u64)
}

impl Holes {
    pub fn assign(&mut self, domain: &Domain) {
        let (lo, hi) = domain.bounds().expect("a domain has a value");
        self.words.clear();
        self.removals.clear();
        self.runs.clone_from(domain);
        self.compact(lo, hi);
    }

    /// Becomes all the `count` values of `ranks`.
    pub fn assign_ranks(&mut self, ranks: Ranks, count: usize) {
        (self.ranks, self.runs) = (ranks, Domain::default());
        self.words.clear();
        self.words.extend(crate::full_words(count));
    }

    /// Becomes the part of `source` from `lo` to `hi`.
    pub fn copy(&mut self, source: &Holes, lo: i64, hi: i64) {
        self.words.clear();
        self.removals.clear();
        if !source.has_bits() {
            self.runs.clone_from(&source.runs);
            self.compact(lo, hi);
        } else if source.is_listed() {
            if self.ranks != source.ranks {
                self.ranks = source.ranks.clone();
            }
            self.words.extend_from_slice(&source.words);
        } else {
            self.ranks = Ranks::consecutive(lo);
            self.words.extend((0..=(hi - lo) / 64).map(|word| source.window(lo + 64 * word)));
        }
    }

    /// Turns runs into bits once they are many for the span `lo..=hi`.
    #[inline]
    pub fn compact(&mut self, lo: i64, hi: i64) {
        if !self.has_bits() && is_dense(lo, hi, self.runs.runs().len()) {
            self.ranks = Ranks::consecutive(lo);
            self.words.extend((0..=(hi - lo) / 64).map(|word| self.runs.window(lo + 64 * word)));
            self.runs.clear();
        }
    }

    #[inline]
    fn has_bits(&self) -> bool {
        !self.words.is_empty()
    }

    /// Whether its bits stand for listed values.
    #[inline]
    pub fn is_listed(&self) -> bool {
        self.has_bits() && self.ranks.consecutive_base().is_none()
    }

    /// The memory that it takes.
    #[inline]
    pub fn bytes(&self) -> usize {
        size_of::<Holes>() + size_of_val(&self.words[..]) + size_of_val(self.runs.runs())
    }

    /// Whether its removals take as much memory as a copy of it would.
    #[inline]
    pub fn is_due_for_copy(&self) -> bool {
        size_of_val(&self.removals[..]) >= 2 * self.bytes()
    }

    #[inline]
    fn has_rank(&self, rank: usize) -> bool {
        self.words.get(rank / 64).is_some_and(|word| word >> (rank % 64) & 1 != 0)
    }

    // Every value passed below lies within the bounds of the domain.

    #[inline(never)]
    pub fn contains(&self, value: i64) -> bool {
        if !self.has_bits() {
            return self.runs.contains(value);
        }
        self.ranks.rank(value).is_some_and(|rank| self.has_rank(rank))
    }

    #[inline]
    pub fn window(&self, base: i64) -> u64 {
        if !self.has_bits() {
            return self.runs.window(base);
        }
        let rank = self.ranks.below(base);
        let (word, bit) = (rank / 64, rank % 64);
        let next = self.words.get(word + 1).copied().unwrap_or(0);
        let members = self.words[word] >> bit | next << 1 << (63 - bit);
        if self.is_listed() { self.spread(members, rank, base) } else { members }
    }

    /// The window at `base`, given the `members` from its `rank` on.
    #[inline(never)]
    fn spread(&self, members: u64, rank: usize, base: i64) -> u64 {
        let distances = ones(members).map(|bit| self.ranks.value(rank + bit).abs_diff(base));
        distances.take_while(|&distance| distance < 64).fold(0, |window, distance| window | 1 << distance)
    }

    /// The first member at or after `value`.
    pub fn next(&self, value: i64) -> i64 {
        if !self.has_bits() {
            return self.runs.runs_from(value)[0].0.max(value);
        }
        self.ranks.value(self.scan(self.ranks.below(value), 0))
    }

    /// The last member at or before `value`.
    pub fn previous(&self, value: i64) -> i64 {
        if !self.has_bits() {
            return self.runs.runs_until(value).last().map_or(value, |run| run.1.min(value));
        }
        let rank = self.ranks.below(value + 1) - 1;
        let mut word = rank / 64;
        let mut bits = self.words[word] & span(0, rank as i64 % 64);
        while bits == 0 {
            word -= 1;
            bits = self.words[word];
        }
        self.ranks.value(64 * word + bits.ilog2() as usize)
    }

    /// The last value of the run that holds `member`.
    pub fn run_end(&self, member: i64) -> i64 {
        if !self.has_bits() {
            return self.runs.runs_from(member)[0].1;
        }
        let first = self.ranks.below(member);
        if !self.is_listed() {
            return self.ranks.value(self.scan(first, u64::MAX) - 1);
        }
        let goes_on = |&step: &usize| {
            self.has_rank(first + step) && self.ranks.value(first + step) == member + step as i64
        };
        member + (1..).take_while(goes_on).count() as i64
    }

    /// The first rank from `rank` on whose bit differs from `background`, or the end of the words.
    fn scan(&self, rank: usize, background: u64) -> usize {
        let mut mask = u64::MAX << (rank % 64);
        for (word, bits) in self.words.iter().enumerate().skip(rank / 64) {
            let differing = (bits ^ background) & mask;
            if differing != 0 {
                return 64 * word + differing.trailing_zeros() as usize;
            }
            mask = u64::MAX;
        }
        64 * self.words.len()
    }

    #[inline]
    pub fn count(&self, lo: i64, hi: i64) -> u64 {
        if !self.has_bits() {
            let inside = self.runs.runs_from(lo).iter().take_while(|run| run.0 <= hi);
            return inside.map(|run| run.1.min(hi).abs_diff(run.0.max(lo)) + 1).sum();
        }
        self.masks(lo, hi).map(|(word, mask)| u64::from((self.words[word] & mask).count_ones())).sum()
    }

    pub fn remove_range(&mut self, lo: i64, hi: i64) {
        if !self.has_bits() {
            return self.runs.remove_range(lo, hi);
        }
        for (word, mask) in self.masks(lo, hi) {
            self.words[word] &= !mask;
        }
    }

    /// As `remove_range`, and notes what `version` lacks. The range must lie strictly between the bounds.
    pub fn remove_noting(&mut self, lo: i64, hi: i64, version: u32) {
        let mut first = self.next(lo);
        while first <= hi {
            let last = if first == hi { hi } else { self.run_end(first).min(hi) };
            self.removals.push(Removal { first, last, version });
            first = if last == hi { hi + 1 } else { self.next(last + 1) };
        }
        self.remove_range(lo, hi);
    }

    /// Takes back the removals after `version`.
    #[inline]
    pub fn rewind(&mut self, version: u32) {
        while let Some(Removal { first, last, .. }) =
            self.removals.pop_if(|removal| removal.version > version)
        {
            if self.has_bits() {
                self.masks(first, last).for_each(|(word, mask)| self.words[word] |= mask);
            } else {
                self.runs.insert_range(first, last);
            }
        }
    }

    /// Removes `base + i` for each bit `i` of `gone`.
    pub fn remove_window(&mut self, base: i64, gone: u64) {
        if !self.has_bits() || self.is_listed() {
            return ones(gone).map(|bit| base + bit as i64).for_each(|value| self.remove_range(value, value));
        }
        let rank = self.ranks.below(base);
        let (word, bit) = (rank / 64, rank % 64);
        self.words[word] &= !(gone << bit);
        if let Some(next) = self.words.get_mut(word + 1) {
            *next &= !(gone >> 1 >> (63 - bit));
        }
    }

    /// The words that cover `lo` to `hi`, each with the bits inside.
    #[inline]
    pub fn masks(&self, lo: i64, hi: i64) -> impl Iterator<Item = (usize, u64)> + use<> {
        let (start, end) = (self.ranks.below(lo), self.ranks.below(hi + 1));
        (start / 64..if start < end { end.div_ceil(64) } else { 0 }).map(move |word| {
            (word, span(start.saturating_sub(64 * word) as i64, (end - 1 - 64 * word).min(63) as i64))
        })
    }
}
