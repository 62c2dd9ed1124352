//! Searching in the engine's store, with recomputation once the trail is large (Schulte, "Comparing Trailing and
//! Copying for Constraint Programming").
//!
//! A level saves each domain that it narrows, so n decisions that each narrow n domains need n² entries. Past a
//! budget, decisions share the newest level instead. To undo one of those, that level is popped and its decisions
//! are replayed, with new levels 1, 2, 4, ... decisions from the end, where the next backtracks will go.

use indexicals::Atom;
use propagator::Halt;

use super::DepthFirstEngine;
use super::visit::SearchState;

/// The bytes of trail past which decisions get no level: this many, and this many for each variable.
const TRAIL_BUDGET: usize = 1 << 26;
const TRAIL_PER_VARIABLE: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct InStore;

impl SearchState for InStore {
    #[inline]
    fn push(self, search: &mut DepthFirstEngine) -> bool {
        let store = search.store();
        // A replay must not undo the level that filled the log, which would then go on over shared levels.
        let opens = store.trail_bytes() < search.trail_budget
            || !search.stack.has_level()
            || store.log_full_at() == Some(store.depth());
        if opens {
            search.engine.push();
        }
        opens
    }

    #[inline]
    fn pop(self, search: &mut DepthFirstEngine) {
        search.engine.pop();
    }

    #[inline]
    fn propagate(self, search: &mut DepthFirstEngine) -> Result<bool, Halt> {
        if search.stack.needs_replay() {
            search.replay()?;
        }
        let newest = search.stack.newest();
        if let Some(decision) = newest {
            search.decide(decision.atom);
        }
        search.demand_better();
        let consistent = search.settle()?;
        search.brancher.observe(&mut search.engine, newest, !consistent);
        Ok(consistent)
    }

    #[inline]
    fn choose(self, search: &mut DepthFirstEngine) -> Option<(Atom, u64)> {
        let x = search.pick()?;
        let store = search.engine.store();
        Some(if search.forward.is_some() {
            (x.is(search.value_after(x, None).unwrap_or_default()), store.size(x))
        } else if let Some(atom) = search.steps.next(search.goal, search.bound, store) {
            (atom, 2)
        } else {
            (search.brancher.split(store, x, search.stack.cursor), store.size(x))
        })
    }
}

impl DepthFirstEngine {
    pub(super) fn default_trail_budget(vars: usize) -> usize {
        TRAIL_BUDGET + TRAIL_PER_VARIABLE * vars
    }

    /// Brings the store to the parent of the current node, whose level was shared.
    #[cold]
    fn replay(&mut self) -> Result<(), Halt> {
        self.engine.pop();
        for (atom, has_level) in self.stack.replay() {
            if has_level {
                self.settle()?;
                self.engine.push();
            }
            self.decide(atom);
        }
        Ok(())
    }
}
