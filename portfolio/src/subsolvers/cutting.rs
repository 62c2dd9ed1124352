//! How long the relaxation's root gets cuts: while they raise its bound, and again after runs of the tree.

use indexicals::{Interrupted, Store};
use relaxation::Lp;

/// Cutting stops after this many rounds in a row that each close less than this part of the gap, and after so many in all.
const IDLE_ROUNDS: u32 = 4;
const LEAST_PROGRESS: f64 = 0.005;
const MOST_ROUNDS: u32 = 100;
/// Cutting resumes only while the tree has had this many times its work.
const TREE_WORK_PER_WORK: u64 = 4;

#[derive(Default)]
pub(super) struct Cutting {
    /// Since it last resumed.
    rounds: u32,
    idle_rounds: u32,
    /// The relaxation's bound before the first of all rounds, and before the last.
    first_bound: Option<f64>,
    last_bound: f64,
    pub work: u64,
}

impl Cutting {
    /// Adds a round of cuts at the root, which `store` is at, unless they have stopped paying. Returns whether it did.
    pub fn add_round(&mut self, lp: &mut Lp, store: &Store) -> Result<bool, Interrupted> {
        if self.idle_rounds >= IDLE_ROUNDS || self.rounds >= MOST_ROUNDS {
            return Ok(false);
        }
        // Without a good solution the gap says little, and what cuts have gained so far stands in for it.
        let gained = lp.bound() - *self.first_bound.get_or_insert(lp.bound());
        let gap = lp.gap().min(4.0 * gained).max(1e-3);
        let has_paid = self.rounds > 0 && lp.bound() - self.last_bound > LEAST_PROGRESS * gap;
        self.idle_rounds = if has_paid { 0 } else { self.idle_rounds + 1 };
        self.last_bound = lp.bound();
        self.rounds += 1;
        let before = lp.work;
        let has_cuts = lp.cut(store)?;
        self.work += lp.work - before;
        if !has_cuts {
            self.idle_rounds = IDLE_ROUNDS;
        }
        Ok(has_cuts)
    }

    /// What a run has fixed at the root may allow new cuts.
    pub fn resume(&mut self, tree_work: u64) {
        if TREE_WORK_PER_WORK * self.work < tree_work {
            self.rounds = 0;
            self.idle_rounds = IDLE_ROUNDS / 2;
        }
    }
}
