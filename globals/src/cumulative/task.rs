//! What the propagators of a resource share.

pub use indexicals::Task;
use indexicals::{Event, Var};

/// The reads of a propagator of `tasks`, given what it needs to hear of their durations and demands.
pub fn reads(tasks: &[Task], capacity: Var, duration: Event, demand: Event) -> Vec<(Var, Event)> {
    let each = |task: &Task| [(task.start, Event::Bounds), (task.duration, duration), (task.demand, demand)];
    tasks.iter().flat_map(each).chain([(capacity, Event::Max)]).collect()
}
