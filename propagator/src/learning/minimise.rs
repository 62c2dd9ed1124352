//! Recursive minimisation (Sörensson and Biere, "Minimizing Learned Clauses"): a premise is redundant if explaining
//! it, again and again, ends in other premises of the nogood.
//!
//! Only premises that held earlier may stand in for one, so two never stand in for each other.

use bitvec::vec::BitVec;
use hashbrown::HashMap;
use indexicals::{Absence, PropagatorId, Store};

use super::Reasons;
use super::nogood::Nogood;
use super::reasons::Premise;

/// How deep one attempt may go, and how much work all attempts may take for each premise of the nogood.
const DEEPEST: usize = 24;
const WORK_PER_PREMISE: u64 = 128;

#[derive(Clone, Default)]
pub(super) struct Minimiser {
    /// The depths that the nogood has a premise from. No other can be explained away.
    depths: BitVec,
    verdicts: HashMap<Premise, bool>,
    /// The work at which it stops trying.
    limit: u64,
    stack: Vec<Premise>,
    pending: Vec<Absence>,
}

impl Minimiser {
    pub fn begin(&mut self, store: &Store, premises: &[Premise]) {
        let log = store.log();
        self.depths.clear();
        self.depths.resize(log[log.len() - 1].depth as usize + 1, false);
        premises
            .iter()
            .for_each(|premise| self.depths.set(log[premise.position as usize].depth as usize, true));
        self.verdicts.clear();
        self.limit = store.budget.spent() + WORK_PER_PREMISE * premises.len() as u64;
    }

    pub fn is_redundant(&mut self, reasons: Reasons<'_>, nogood: &Nogood, premise: Premise) -> bool {
        self.follows(reasons, nogood, premise, 0)
    }

    /// Whether the explanation of `premise` follows from the nogood.
    fn follows(&mut self, reasons: Reasons<'_>, nogood: &Nogood, premise: Premise, nesting: usize) -> bool {
        let (entry, start) = (&reasons.store.log()[premise.position as usize], self.stack.len());
        let is_fact = entry.reason.propagator == PropagatorId::FACT;
        let is_hopeless =
            entry.reason.propagator == PropagatorId::DECISION || !self.depths[entry.depth as usize];
        let budget = &reasons.store.budget;
        let is_over = budget.spent() >= self.limit || budget.charge(1).is_err();
        if !is_fact && (is_hopeless || nesting == DEEPEST || is_over) {
            return false;
        } else if let Some(&verdict) = self.verdicts.get(&premise) {
            return verdict;
        }
        reasons.of(premise, &mut self.pending, &mut self.stack);
        let end = self.stack.len();

        let verdict = (start..end).all(|place| {
            let cause = self.stack[place];
            nogood.implies(cause.atom, premise.position) || self.follows(reasons, nogood, cause, nesting + 1)
        });
        self.stack.truncate(start);
        self.verdicts.insert(premise, verdict);
        verdict
    }
}
