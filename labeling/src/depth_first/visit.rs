//! The depth-first loop, over any state that can hold the domains.

use propagator::Halt;

use super::stack::Branch;
use super::{DepthFirstEngine, Next, Visit};

/// Where the domains of a search are kept. Each kind gives the same tree.
pub(super) trait SearchState: Copy {
    /// Opens a level for a decision, unless recomputing the node is to save its memory. Returns whether it did.
    fn push(self, search: &mut DepthFirstEngine) -> bool;

    fn pop(self, search: &mut DepthFirstEngine);

    /// Narrows by the newest decision, unless the node is the root of its subproblem, and propagates. Returns
    /// whether the domains are consistent.
    fn propagate(self, search: &mut DepthFirstEngine) -> Result<bool, Halt>;

    /// Decides where to go after a failure.
    #[inline(always)]
    fn recover(self, search: &mut DepthFirstEngine) -> Result<(), Halt> {
        search.close();
        Ok(())
    }

    /// Whether the newest decision is deferred, and so leads to no node of its own.
    #[inline(always)]
    fn is_deferring(self, _: &DepthFirstEngine) -> bool {
        false
    }

    /// The first branch of the current node, or none at a solution.
    fn choose(self, search: &mut DepthFirstEngine) -> Option<Branch>;
}

impl DepthFirstEngine {
    /// Moves to the next node and visits it.
    #[inline(always)]
    pub(super) fn visit(&mut self, state: impl SearchState) -> Result<Visit, Halt> {
        if self.next == Next::Backtrack {
            let (levels, has_branch) = self.stack.backtrack();
            (0..levels).for_each(|_| state.pop(self));
            if !has_branch {
                return Ok(Visit::Exhausted);
            }
            self.next = Next::Propagate;
        }
        if self.next == Next::Propagate && !self.enter(state)? {
            return Ok(Visit::Failure);
        }
        let Some(branch) = state.choose(self) else { return Ok(Visit::Solution) };
        let has_level = state.push(self);
        self.stack.descend(branch, has_level, self.counters.nodes);
        self.counters.peak_depth = self.counters.peak_depth.max(self.stack.depth);
        self.next = Next::Propagate;
        Ok(Visit::Inner)
    }

    /// Propagates the current node and stops short of branching. Returns whether it is consistent.
    #[inline(always)]
    pub(super) fn enter(&mut self, state: impl SearchState) -> Result<bool, Halt> {
        let consistent = state.propagate(self)?;
        self.counters.nodes += u64::from(!consistent || !state.is_deferring(self));
        self.next = Next::Branch;
        if !consistent {
            self.counters.failures += 1;
            state.recover(self)?;
        }
        Ok(consistent)
    }
}
