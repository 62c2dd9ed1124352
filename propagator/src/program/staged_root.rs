//! The stages in which a program takes up its variables and propagators at the root.
//!
//! Taken all at once, each link of a chain `a < b < c ...` would move the bounds of all the others. So the root
//! is reached in several calls. The first ones each visit twice as many variables, at random, of which few improve
//! on those before. The later ones each start half of the remaining propagators, which joins stretches about in pairs.

use std::ops::Range;

use indexicals::{Store, Var};

use super::queue::PropagationQueue;

/// A chain costs little unless it has this many variables of this many values.
const LONG_CHAIN: u64 = 256;
/// A stage starts its propagators in this many stretches, so that the work of each stays in the cache.
const STRETCHES: u32 = 64;
const SHORTEST_STRETCH: u32 = 1 << 10;

/// Every member of a team has the same stages, since they follow from the first domains alone.
#[derive(Clone, Default)]
pub(super) struct StagedRoot {
    vars: u32,
    /// The propagators that wait for their stage.
    held: u32,
    /// The number of stages for the variables. If that is more than one, as many follow for the propagators.
    height: u32,
    stages: Range<u32>,
    /// The variables and the propagators that this stage has yet to look at, and the rank of those that it takes.
    unseen: Range<u32>,
    unstarted: Range<u32>,
    rank: u32,
}

/// A rank below `height` that looks random, each half as common as the one before.
fn rank(number: u32, height: u32) -> u32 {
    let mixed = u64::from(number + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15).leading_zeros().min(height - 1)
}

impl StagedRoot {
    pub fn new(store: &Store, propagators: u32, queue: &mut PropagationQueue) -> StagedRoot {
        let vars = store.var_count() as u32;
        let wide = (0..vars).filter(|&index| store.width(Var::at(index)) >= LONG_CHAIN).count() as u64;
        if wide < LONG_CHAIN {
            return StagedRoot { vars, height: 1, stages: 0..1, ..StagedRoot::default() };
        }
        queue.clear();
        (0..propagators).for_each(|number| queue.retire(number));
        let height = (wide / 16).ilog2();
        StagedRoot { vars, held: propagators, height, stages: 0..2 * height, ..StagedRoot::default() }
    }

    /// Whether the last stage has begun.
    #[inline]
    pub fn is_over(&self) -> bool {
        self.stages.is_empty()
    }

    #[cold]
    pub fn begin_stage(&mut self) {
        let Some(stage) = self.stages.next() else { return };
        match stage.checked_sub(self.height) {
            None => (self.unseen, self.rank) = (0..self.vars, self.height - 1 - stage),
            Some(rank) => (self.unstarted, self.rank) = (0..self.held, rank),
        }
    }

    #[inline]
    pub fn is_stage_over(&self) -> bool {
        self.unseen.is_empty() && self.unstarted.is_empty()
    }

    /// The next variable of this stage whose subscriptions have never run.
    #[inline]
    pub fn next_unseen(&mut self) -> Option<u32> {
        self.unseen.find(|&index| rank(index, self.height) == self.rank)
    }

    /// Wakes this stage's propagators in the next stretch of them. Heavy ones wait for the last stage.
    #[cold]
    pub fn start_more(&mut self, queue: &mut PropagationQueue) {
        for number in self.unstarted.by_ref().take((self.held / STRETCHES).max(SHORTEST_STRETCH) as usize) {
            if self.rank == if queue.is_heavy(number) { self.height - 1 } else { rank(number, self.height) } {
                queue.revive(number);
                queue.wake(number);
            }
        }
    }
}
