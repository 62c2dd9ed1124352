//! The members of a domain too wide for one word.

use crate::Domain;
use crate::domain::span;

/// Domains that span fewer values than this are bit vectors; wider ones are runs.
const DENSE_WIDTH: u64 = 2048;

/// A superset of a domain that agrees with it between the domain's bounds, so bounds move without it.
#[derive(Clone, Debug, Default)]
pub(super) struct Holes {
    base: i64,
    /// Bit `i` stands for `base + i`. Empty when `sparse` is in use.
    words: Vec<u64>,
    sparse: Domain,
}

impl Holes {
    pub fn assign(&mut self, domain: &Domain) {
        let (lo, hi) = domain.bounds().expect("a domain has a value");
        if !self.fill_dense(lo, hi, |base| domain.window(base)) {
            self.sparse.clone_from(domain);
        }
    }

    /// Becomes the part of `source` from `lo` to `hi`.
    pub fn copy(&mut self, source: &Holes, lo: i64, hi: i64) {
        if !self.fill_dense(lo, hi, |base| source.window(base)) {
            self.sparse.clone_from(&source.sparse);
        }
    }

    fn fill_dense(&mut self, lo: i64, hi: i64, window: impl Fn(i64) -> u64) -> bool {
        self.base = lo;
        self.words.clear();
        if hi.abs_diff(lo) < DENSE_WIDTH {
            self.words.extend((0..=(hi - lo) / 64).map(|word| window(lo + 64 * word)));
        }
        self.is_dense()
    }

    #[inline]
    fn is_dense(&self) -> bool {
        !self.words.is_empty()
    }

    #[inline]
    fn locate(&self, value: i64) -> (usize, u32) {
        let place = (value - self.base) as usize;
        (place / 64, (place % 64) as u32)
    }

    // Every value passed below lies within the bounds of the domain.

    #[inline]
    pub fn contains(&self, value: i64) -> bool {
        if !self.is_dense() {
            return self.sparse.contains(value);
        }
        let (word, bit) = self.locate(value);
        self.words[word] >> bit & 1 != 0
    }

    #[inline]
    pub fn window(&self, base: i64) -> u64 {
        if !self.is_dense() {
            return self.sparse.window(base);
        }
        let (word, bit) = self.locate(base);
        let next = self.words.get(word + 1).copied().unwrap_or(0);
        self.words[word] >> bit | next << 1 << (63 - bit)
    }

    /// The first member at or after `value`.
    pub fn next(&self, value: i64) -> i64 {
        if !self.is_dense() {
            return self.sparse.runs_from(value)[0].0.max(value);
        }
        self.scan(value, 0)
    }

    /// The last member at or before `value`.
    pub fn previous(&self, value: i64) -> i64 {
        if !self.is_dense() {
            return self.sparse.runs_until(value).last().map_or(value, |run| run.1.min(value));
        }
        let (mut word, bit) = self.locate(value);
        let mut bits = self.words[word] & span(0, bit.into());
        while bits == 0 {
            word -= 1;
            bits = self.words[word];
        }
        self.base + 64 * word as i64 + i64::from(bits.ilog2())
    }

    /// The last value of the run that holds `member`.
    pub fn run_end(&self, member: i64) -> i64 {
        if self.is_dense() { self.scan(member, u64::MAX) - 1 } else { self.sparse.runs_from(member)[0].1 }
    }

    /// The first place from `value` on whose bit differs from `background`, or the end of the words.
    fn scan(&self, value: i64, background: u64) -> i64 {
        let (first, bit) = self.locate(value);
        let mut mask = u64::MAX << bit;
        for (word, bits) in self.words.iter().enumerate().skip(first) {
            let differing = (bits ^ background) & mask;
            if differing != 0 {
                return self.base + 64 * word as i64 + i64::from(differing.trailing_zeros());
            }
            mask = u64::MAX;
        }
        self.base + 64 * self.words.len() as i64
    }

    #[inline]
    pub fn count(&self, lo: i64, hi: i64) -> u64 {
        if !self.is_dense() {
            let inside = self.sparse.runs_from(lo).iter().take_while(|run| run.0 <= hi);
            return inside.map(|run| run.1.min(hi).abs_diff(run.0.max(lo)) + 1).sum();
        }
        self.masks(lo, hi).map(|(word, mask)| u64::from((self.words[word] & mask).count_ones())).sum()
    }

    pub fn remove_range(&mut self, lo: i64, hi: i64) {
        if !self.is_dense() {
            return self.sparse.remove_range(lo, hi);
        }
        for (word, mask) in self.masks(lo, hi) {
            self.words[word] &= !mask;
        }
    }

    /// Removes `base + i` for each bit `i` of `gone`.
    pub fn remove_window(&mut self, base: i64, gone: u64) {
        if !self.is_dense() {
            let values = crate::ones(gone).map(|bit| base + bit as i64);
            return values.for_each(|value| self.sparse.remove_range(value, value));
        }
        let (word, bit) = self.locate(base);
        self.words[word] &= !(gone << bit);
        if let Some(next) = self.words.get_mut(word + 1) {
            *next &= !(gone >> 1 >> (63 - bit));
        }
    }

    /// The words that cover `lo` to `hi`, each with the bits inside.
    #[inline]
    fn masks(&self, lo: i64, hi: i64) -> impl Iterator<Item = (usize, u64)> + use<> {
        let ((first, low), (last, high)) = (self.locate(lo), self.locate(hi));
        (first..last + 1).map(move |word| {
            (
                word,
                span(if word == first { low.into() } else { 0 }, if word == last { high.into() } else { 63 }),
            )
        })
    }
}
