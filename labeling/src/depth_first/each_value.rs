//! Branching once for each value of a variable, with no propagation of `x != v` in between.
//!
//! The values are halved by *deferred* decisions, which narrow nothing, until one is left. So an open branch holds up to
//! half of the values, and is worth stealing.

use indexicals::{Test, Var};

use super::DepthFirstEngine;
use super::stack::Branch;

impl DepthFirstEngine {
    /// The least and the greatest value of `x` that the newest deferred decisions allow, if any do.
    pub(super) fn deferred_values(&self, x: Var) -> Option<(i64, i64)> {
        let (mut lo, mut hi) = self.store().bounds(x);
        for atom in self.stack.deferred() {
            if atom.test == Test::AtLeast {
                lo = lo.max(atom.value);
            } else {
                hi = hi.min(atom.value);
            }
        }
        let (lo, hi) = (self.store().next(x, lo)?, self.store().previous(x, hi)?);
        (lo <= hi).then_some((lo, hi))
    }

    /// The next step toward the least of those values.
    pub(super) fn toward_next_value(&self, x: Var) -> Branch {
        let (lo, hi) = self.deferred_values(x).expect("a node with no value left has failed");
        if lo == hi {
            return Branch::new(x.is(lo), 1);
        }
        Branch { atom: x.at_most(lo.wrapping_add_unsigned(hi.abs_diff(lo) / 2)), size: 2, is_deferred: true }
    }
}
