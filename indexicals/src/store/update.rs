//! Domains as small messages between stores.

use super::Store;
use crate::{Outcome, Var};

/// A fact about one variable, identified by its place in the store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Update {
    /// Its values are among `base + i` for the bits `i` of the word.
    Word(u32, i64, u64),
    /// Its values lie within these bounds.
    Bounds(u32, i64, i64),
    /// It has no value within these bounds.
    Gap(u32, i64, i64),
}

impl Store {
    /// Emits updates that together describe the domain at `index`.
    #[inline]
    pub fn describe(&self, index: u32, mut emit: impl FnMut(Update)) {
        let cell = self.cells[index as usize];
        if cell.is_word() {
            return emit(Update::Word(index, cell.lo, cell.bits));
        }
        emit(Update::Bounds(index, cell.lo, cell.hi));
        let mut from = cell.lo;
        for (first, last) in self.runs(Var::at(index)) {
            if first > from {
                emit(Update::Gap(index, from, first - 1));
            }
            from = last + 1;
        }
    }

    /// Narrows by what another store described.
    #[inline]
    pub fn apply(&mut self, update: Update) -> Outcome {
        match update {
            Update::Word(index, base, bits) => self.keep_word(Var::at(index), base, bits),
            Update::Bounds(index, lo, hi) => self.set_bounds(Var::at(index), lo, hi),
            Update::Gap(index, lo, hi) => self.remove_range(Var::at(index), lo, hi),
        }
    }
}
