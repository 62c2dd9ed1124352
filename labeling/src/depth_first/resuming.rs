//! Taking up a search where another left off, by making the decisions that the two do not share.

use propagator::{Engine, Halt};

use super::in_lanes::Resume;
use super::visit::SearchState;
use super::{Continuation, DepthFirstEngine, InStore, Next};
use crate::Path;

/// The decisions that the next backtracks and steals are likely to reach.
const NEAR: usize = 32;

impl DepthFirstEngine {
    /// Gives away the second branch at `place` in its stack, and all that would follow it.
    pub(crate) fn split_at(&mut self, place: usize) -> Continuation {
        self.stack.split_at(place, self.counters.nodes)
    }

    /// Gives away all that is left of its subproblem, if anything is. It keeps its levels for the next.
    pub(crate) fn suspend(&mut self) -> Option<Continuation> {
        let is_finished = matches!(self.next, Next::Backtrack | Next::Improve | Next::Nothing);
        self.next = Next::Nothing;
        self.stack.give_rest(is_finished, self.counters.nodes)
    }

    /// Goes on from where a search of the same tree was split or suspended. Neither may learn.
    pub(crate) fn resume(&mut self, next: &Continuation) -> Result<(), Halt> {
        if next.len() == 0 {
            self.start(Path { atoms: Vec::new(), share: 1.0 });
            self.stack.adopt(next);
            return Ok(());
        }
        let levels = self.stack.keep_common(next, self.counters.nodes);
        let mut is_consistent = true;
        if levels.is_none() {
            self.start(Path::ROOT);
            is_consistent = self.settle()?;
            if let Some(lanes) = self.lanes.as_mut().ok().filter(|_| is_consistent) {
                lanes.take_over(self.engine.store());
            }
        }
        let levels = levels.unwrap_or(0);
        if self.lanes.as_ref().is_ok_and(|lanes| lanes.is_current) {
            self.engine.isa().run(Resume { search: self, next, levels });
        } else if is_consistent {
            (0..levels).for_each(|_| self.engine.pop());
            // The search that made these decisions has counted their tests.
            let tests = self.counters.tests;
            is_consistent = self.follow_in_store(next)?;
            self.counters.tests = tests;
        }
        self.stack.adopt(next);
        self.next = Next::Propagate;
        if !is_consistent {
            self.close();
        }
        Ok(())
    }

    /// Makes the decisions of `next` up to its first node. Returns false if a better bound makes one of them fail.
    ///
    /// One propagation serves many decisions, so levels are few far from that node, and close together near it.
    fn follow_in_store(&mut self, next: &Continuation) -> Result<bool, Halt> {
        let mut level_within = usize::MAX;
        for place in self.stack.len()..next.len() {
            let distance = next.len() - place;
            let is_due = next.is_first_branch(place) && distance <= level_within;
            if (is_due || distance == 1) && !self.settle()? {
                return Ok(false);
            }
            let has_level = is_due && InStore.push(self);
            if is_due {
                level_within = if distance > NEAR { distance / 4 } else { distance - distance / 4 };
            }
            self.stack.follow(next, has_level, self.counters.nodes);
            if let Some(decision) = self.stack.newest().filter(|newest| distance > 1 && !newest.is_deferred) {
                self.decide(decision.atom);
            }
        }
        Ok(true)
    }

    /// Moves its search to the `other` engine of the same network, and leaves its own there, at the root.
    pub(crate) fn swap_engine(&mut self, other: &mut Engine) -> Result<(), Halt> {
        let was_busy = self.is_busy();
        let rest = self.suspend();
        self.rewind();
        other.set_interrupt(self.interrupt());
        std::mem::swap(&mut self.engine, other);
        self.brancher.forget_domains();
        match rest {
            Some(rest) => self.resume(&rest)?,
            None if was_busy => self.next = Next::Backtrack,
            None => {}
        }
        Ok(())
    }
}
