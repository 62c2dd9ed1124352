//! Reasoning on the energy of a resource's tasks: the product of a duration and a demand.

mod explain;
mod overload;
mod time_table;
mod windows;

use std::sync::Arc;

use indexicals::{Network, Store, Var};
use overload::Overload;
use windows::EdgeFinding;

use super::cumulative::task::Task;

/// A resource with more tasks than this gets overload checking alone.
const MOST_TASKS: usize = 512;

#[derive(Clone)]
struct Resource {
    tasks: Arc<[Task]>,
    capacity: Var,
    /// Whether no two tasks fit in it together, so that each may be taken to fill it.
    is_unary: bool,
    /// Whether a task that lasts no time must also come before or after each other one.
    is_strict: bool,
}

impl Resource {
    fn capacity(&self, store: &Store) -> i64 {
        self.scaled(store.max(self.capacity))
    }

    /// Whether the others are sure to have to make way for `task`.
    fn holds(&self, store: &Store, task: &Task) -> bool {
        self.is_strict || !task.is_optional(store)
    }

    /// How long a task is taken to last at most. Cutting it to its `least` duration is always sound, but monotone
    /// only if a longer task adds as much energy as its window gains.
    fn longest(&self, store: &Store, task: &Task, least: i64) -> i64 {
        if self.is_unary { least } else { store.max(task.duration) }
    }

    fn scaled(&self, amount: i64) -> i64 {
        if self.is_unary { amount.min(1) } else { amount }
    }
}

/// Adds to time-tabling, unless the tasks are too few, or so large that their energy could overflow.
pub(crate) fn reason_on_energy(network: &mut Network, tasks: Arc<[Task]>, capacity: Var, is_strict: bool) {
    let store = network.store();
    let size = |x: Var| i128::from(store.max(x).max(-store.min(x)));
    let time = tasks.iter().map(|task| size(task.start) + size(task.duration)).fold(0, i128::max);
    let height = tasks.iter().map(|task| size(task.demand)).fold(size(capacity), i128::max);
    if tasks.len() < 2 || time.saturating_mul(height).saturating_mul(tasks.len() as i128 + 4) >= 1 << 62 {
        return;
    }
    let mut demands: Vec<i64> = tasks.iter().map(|task| store.next(task.demand, 1).unwrap_or(0)).collect();
    demands.sort_unstable();
    let is_unary = demands[0] + demands[1] > store.max(capacity);
    let (is_small, has_optional) =
        (tasks.len() <= MOST_TASKS, tasks.iter().any(|task| task.is_optional(store)));
    let resource = Resource { tasks, capacity, is_unary, is_strict };
    if has_optional || !is_small {
        network.global(Overload::new(resource.clone()));
    }
    if is_small {
        network.global(EdgeFinding::new(resource));
    }
}
