//! What the members of a portfolio know of the optimum, on every thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use parking_lot::Mutex;

use crate::DepthFirstEngine;

pub(super) struct Incumbent {
    /// The cost and the values of the best solution.
    best: Mutex<Option<(i64, Arc<[i64]>)>>,
    /// No solution that is better than the best costs less.
    lower_bound: AtomicI64,
}

impl Incumbent {
    pub fn new() -> Incumbent {
        Incumbent { best: Mutex::new(None), lower_bound: AtomicI64::new(i64::MIN) }
    }

    pub fn best(&self) -> Option<(i64, Arc<[i64]>)> {
        self.best.lock().clone()
    }

    /// Offers a solution of this `cost`. Returns whether it is the best.
    pub fn offer(&self, cost: i64, values: impl FnOnce() -> Vec<i64>) -> bool {
        let mut best = self.best.lock();
        let is_better = best.as_ref().is_none_or(|best| cost < best.0);
        if is_better {
            *best = Some((cost, values().into()));
        }
        is_better
    }

    /// Offers a lower bound, and returns the best before that.
    pub fn raise_lower_bound(&self, cost: i64) -> i64 {
        self.lower_bound.fetch_max(cost, Ordering::Relaxed)
    }

    /// Gives `dfs` the best lower bound, and takes its own. Returns how much that added.
    pub fn share_lower_bound(&self, dfs: &mut DepthFirstEngine) -> u64 {
        let known = self.raise_lower_bound(dfs.lower_bound);
        let gain =
            if dfs.lower_bound > known && known > i64::MIN { dfs.lower_bound.abs_diff(known) } else { 0 };
        dfs.raise_lower_bound(known);
        gain
    }
}
