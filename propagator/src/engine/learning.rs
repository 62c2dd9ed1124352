//! Learning from failure, for an engine whose plan was made to learn.

use bitvec::vec::BitVec;
use indexicals::Atom;

use super::Engine;
use crate::{Program, Resolution};

impl Engine {
    /// Starts to log narrowings. Only at depth 0. [`most_active`](Self::most_active) keeps to `branchable` variables.
    pub fn start_learning(&mut self, branchable: BitVec) {
        self.program.start_learning(branchable);
    }

    /// Whether it still learns. It stops for good if its log grows too large.
    #[inline]
    pub fn is_learning(&self) -> bool {
        self.store().is_logging()
    }

    /// Analyses the failure of the last call. No clause is made of one that lies within `floor` levels.
    pub fn analyse(&mut self, floor: usize) -> Resolution {
        self.program.analyse(floor)
    }

    /// Adds the clause of the last analysis and enforces its first atom, after a jump back to its depth or above.
    pub fn learn(&mut self) {
        self.change(Program::learn);
    }

    /// Enforces again the facts that were found in levels now undone.
    #[inline]
    pub fn restore_facts(&mut self) {
        self.change(Program::restore_facts);
    }

    /// Adds a clause of this glue that was learned elsewhere. Only at depth 0, and at a fixed point.
    pub fn import(&mut self, atoms: &[Atom], glue: u32) {
        self.change(|program| program.import(atoms, glue));
    }

    /// The undecided atom that recent conflicts mention most, with the truth that it last had.
    #[inline]
    pub fn most_active(&mut self) -> Option<Atom> {
        self.program.most_active()
    }
}
