//! Learning from failure, for an engine whose plan was made to learn.

use bitvec::vec::BitVec;
use indexicals::Atom;

use super::Engine;
use crate::{Halt, Program, Rephasing, Resolution, Thresholds};

impl Engine {
    /// Starts to log narrowings. Only at depth 0. [`most_active`](Self::most_active) keeps to `branchable` variables.
    pub fn start_learning(&mut self, branchable: BitVec) {
        self.program.start_learning(branchable, self.options.thresholds);
    }

    /// Analyses the failure of the last call. No clause is made of one that lies within `floor` levels. Only while
    /// the log is whole.
    pub fn analyse(&mut self, floor: usize) -> Result<Resolution, Halt> {
        Ok(self.program.analyse(floor)?)
    }

    /// Adds the clause of the last analysis and enforces its first atom, after a jump back to its depth or above.
    pub fn learn(&mut self) {
        let thresholds = self.options.thresholds;
        self.change(|program| program.learn(thresholds));
    }

    /// Enforces again the facts that were found in levels now undone.
    #[inline]
    pub fn restore_facts(&mut self) {
        self.change(Program::restore_facts);
    }

    /// Adds clauses that were learned elsewhere or recorded at a restart, each with its glue. They may be deleted like
    /// learned ones. Only at depth 0, and at a fixed point.
    pub fn import<'a>(&mut self, clauses: impl Iterator<Item = (&'a [Atom], u32)>) {
        let thresholds = self.options.thresholds;
        self.dismiss_replicas();
        self.change(|program| program.import(clauses, thresholds));
    }

    /// When it tidies up its clauses.
    pub fn thresholds(&self) -> Thresholds {
        self.options.thresholds
    }

    /// Keeps only half as many atoms in learned clauses as it has now, from its next deletion on.
    pub fn halve_clauses(&mut self) {
        /// Fewer would save nothing.
        const LEAST_ATOMS: usize = 1 << 14;
        let most = &mut self.options.thresholds.clause_atoms;
        *most = (*most).min(LEAST_ATOMS.max(self.program.learned_atoms() / 2));
    }

    /// The undecided atom that recent conflicts mention most, with the truth that it last had or else that of the target.
    #[inline]
    pub fn most_active(&mut self, toward_target: bool) -> Option<Atom> {
        self.program.most_active(toward_target)
    }

    /// After a failure, takes the levels above it as the target if they decide more atoms than the last one.
    pub fn note_target(&mut self) {
        self.program.note_target();
    }

    /// Replaces the saved phases, and forgets the target.
    pub fn rephase(&mut self, phases: Rephasing) {
        self.program.rephase(phases);
    }
}
