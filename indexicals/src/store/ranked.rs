//! Domains as bit sets over [`Ranks`]. A domain that is read or narrowed here has no value without a rank.

use hashbrown::HashSet;

use super::Store;
use crate::{Fail, Outcome, Ranks, Var, ones};

/// The most words that a set of ranks may have.
pub const RANK_WORDS: usize = 8;

impl Store {
    /// Indexes by rank each wide domain whose values are mostly isolated and far apart. Only at depth 0.
    pub fn index_by_rank(&mut self) {
        debug_assert_eq!(self.depth(), 0);
        let mut shared: HashSet<Ranks> = HashSet::new();
        for index in 0..self.var_count() {
            let (x, cell) = (Var::at(index as u32), self.cells[index]);
            if cell.is_word() || self.holes_of(cell.bits).is_none_or(|holes| holes.is_listed()) {
                continue;
            }
            let size = self.size(x);
            if size <= self.width(x) / 4 && size <= 2 * self.runs(x).count() as u64 {
                let ranks = Ranks::listed(&self.values(x).collect::<Vec<_>>()).shifted(-cell.lo);
                let ranks = shared.get_or_insert(ranks).shifted(cell.lo);
                self.holes[cell.bits as u32 as usize - 1].assign_ranks(ranks, size as usize);
            }
        }
    }

    /// Ranks for the values of `x` alone, which are the store's own where it has just these.
    pub fn listed_ranks(&self, x: Var) -> Ranks {
        let (cell, ranks) = (self.cell(x), Ranks::listed(&self.values(x).collect::<Vec<_>>()));
        let own = self.listed_holes(x, &ranks).filter(|_| !cell.is_word());
        own.map_or(ranks, |holes| holes.ranks.shifted(x.offset.into()))
    }

    /// The record of the wide domain `x`, if its bits stand for `ranks`.
    #[inline]
    fn listed_holes(&self, x: Var, ranks: &Ranks) -> Option<&super::Holes> {
        let cell = self.cell(x);
        let holes = if cell.is_word() { None } else { self.holes_of(cell.bits) };
        holes.filter(|holes| holes.is_listed() && ranks.is_shift_of(&holes.ranks, x.offset.into()))
    }

    /// Sets bit `i` of `words` if the value of rank `i` remains, and clears it otherwise.
    #[inline(always)]
    pub fn read_ranks(&self, x: Var, ranks: &Ranks, words: &mut [u64]) {
        match (ranks.consecutive_base(), words) {
            (Some(base), [word]) => *word = self.window(x, base),
            (Some(base), words) => {
                words.iter_mut().zip(0..).for_each(|(word, i)| *word = self.window(x, base + 64 * i))
            }
            (None, words) => self.read_listed(x, ranks, words),
        }
    }

    fn read_listed(&self, x: Var, ranks: &Ranks, words: &mut [u64]) {
        words.fill(0);
        if let Some(holes) = self.listed_holes(x, ranks) {
            let (lo, hi) = self.bounds(Var::at(x.index));
            holes.masks(lo, hi).for_each(|(word, mask)| words[word] = holes.words[word] & mask);
        } else {
            self.values(x)
                .map(|value| ranks.below(value))
                .for_each(|rank| words[rank / 64] |= 1 << (rank % 64));
        }
    }

    /// Keeps only the value of rank `i` for the bits `i` of `words`, of which there are at most [`RANK_WORDS`].
    #[inline]
    pub fn keep_ranks(&mut self, x: Var, ranks: &Ranks, words: &[u64]) -> Outcome {
        match ranks.consecutive_base() {
            Some(base) => self.keep_words(x, base, words),
            None => self.keep_listed(x, ranks, words),
        }
    }

    fn keep_listed(&mut self, x: Var, ranks: &Ranks, words: &[u64]) -> Outcome {
        let (mut kept, mut gone) = ([0; RANK_WORDS], [0; RANK_WORDS]);
        let (kept, gone) = (&mut kept[..words.len()], &mut gone[..words.len()]);
        self.read_ranks(x, ranks, gone);
        for ((kept, gone), word) in kept.iter_mut().zip(gone.iter_mut()).zip(words) {
            (*kept, *gone) = (*gone & word, *gone & !word);
        }
        if gone.iter().all(|&word| word == 0) {
            return Ok(());
        }
        let value = |rank: usize| ranks.value(rank) - i64::from(x.offset);
        let last = kept.iter().rposition(|&word| word != 0).ok_or(Fail)?;
        let hi = value(64 * last + kept[last].ilog2() as usize);
        let lo = members(kept).next().map_or(hi, value);
        if hi.abs_diff(lo) < 64 {
            let bits = members(kept).fold(0, |bits, rank| bits | 1 << (value(rank) - lo));
            self.write(x.index, lo, hi, bits);
        } else if self.listed_holes(x, ranks).is_some() && !self.is_explained() {
            self.punch(x.index, lo, hi, |holes| holes.words.iter_mut().zip(words).for_each(|(a, b)| *a &= b));
        } else {
            let inside = members(gone).map(value).filter(|&value| lo < value && value < hi);
            self.remove_runs(x.index, (lo, hi), inside.map(|value| (value, value)));
        }
        Ok(())
    }
}

/// The positions of the set bits of `words`, lowest first.
#[inline]
pub fn members(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(i, &word)| ones(word).map(move |bit| 64 * i + bit))
}
