//! What the propagators of a resource share.

use indexicals::{Event, Store, Var};

/// Work that holds some of a resource for a stretch of time.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    /// When it begins.
    pub start: Var,
    /// How long it lasts. A task that lasts no time uses nothing.
    pub duration: Var,
    /// How much it holds.
    pub demand: Var,
}

impl Task {
    /// Whether it may yet use some of the resource.
    #[inline]
    pub(crate) fn may_use(&self, store: &Store) -> bool {
        store.max(self.demand) > 0 && store.max(self.duration) > 0
    }

    /// Whether it may yet use nothing.
    #[inline]
    pub(crate) fn is_optional(&self, store: &Store) -> bool {
        store.min(self.duration) == 0 || store.min(self.demand) == 0
    }
}

/// The reads of a propagator of `tasks`, given what it needs to hear of their durations and demands.
pub fn reads(tasks: &[Task], capacity: Var, duration: Event, demand: Event) -> Vec<(Var, Event)> {
    let each = |task: &Task| [(task.start, Event::Bounds), (task.duration, duration), (task.demand, demand)];
    tasks.iter().flat_map(each).chain([(capacity, Event::Max)]).collect()
}
