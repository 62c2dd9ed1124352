//! Searching in the engine's store, with recomputation once the trail is large (Schulte, "Comparing Trailing and
//! Copying for Constraint Programming").
//!
//! A level saves each domain that it narrows, so n decisions that each narrow n domains need n² entries. Past a
//! budget, decisions share the newest level instead. To undo one of those, that level is popped and its decisions
//! are replayed, with new levels 1, 2, 4, ... decisions from the end, where the next backtracks will go.

use indexicals::Var;
use propagator::Halt;

use super::DepthFirstEngine;
use super::stack::Branch;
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
        match newest {
            Some(decision) if decision.is_deferred => {
                search.demand_better();
                let is_consistent = search.bound.is_none() || search.settle()?;
                return Ok(is_consistent && search.deferred_values(decision.atom.var()).is_some());
            }
            Some(decision) => search.decide(decision.atom),
            None => {}
        }
        search.demand_better();
        let consistent = search.settle()?;
        search.brancher.observe(&mut search.engine, newest, !consistent);
        Ok(consistent)
    }

    #[inline]
    fn is_deferring(self, search: &DepthFirstEngine) -> bool {
        search.stack.newest().is_some_and(|decision| decision.is_deferred)
    }

    #[inline]
    fn choose(self, search: &mut DepthFirstEngine) -> Option<Branch> {
        if let Some(deferred) = search.stack.deferred().next() {
            return Some(search.toward_next_value(deferred.var()));
        }
        let x = search.pick()?;
        let store = search.engine.store();
        Some(if search.forward.is_some() {
            Branch::new(x.is(search.value_after(x, None).unwrap_or_default()), store.size(x))
        } else if let Some(atom) = search.steps.next(search.goal, search.bound, store) {
            Branch::new(atom, 2)
        } else if search.brancher.takes_each_value(search.stack.cursor) && search.learner.is_none() {
            search.toward_next_value(Var::at(x.index))
        } else {
            Branch::new(search.brancher.split(store, x, search.stack.cursor), store.size(x))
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
            if let Some(atom) = atom {
                self.decide(atom);
            }
        }
        // A deferred decision has no propagation of its own.
        if InStore.is_deferring(self) {
            self.settle()?;
        }
        Ok(())
    }
}
