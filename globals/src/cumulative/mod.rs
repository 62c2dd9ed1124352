//! Tasks that share a resource: time-tabling here, and the rules of `edge_finding` beside it.

mod profile;
pub(super) mod task;
mod time_table;

use std::sync::Arc;

use indexicals::{Network, Var};
pub use task::Task;
use time_table::TimeTable;

use super::no_overlap::AxisSpan;
use crate::edge_finding::reason_on_energy;
use crate::no_overlap::keep_apart;

pub(crate) const ONE: Var = Var { offset: 1, ..Var::ZERO };

/// Posts that `tasks` never hold more than `capacity` at once.
pub fn cumulative(network: &mut Network, tasks: &[Task], capacity: Var) {
    resource(network, tasks, capacity, false);
}

/// Posts time-tabling alone, for tasks whose durations and demands are not negative.
pub(crate) fn time_table(network: &mut Network, tasks: Arc<[Task]>, capacity: Var) {
    network.global(TimeTable::new(tasks, capacity));
}

fn resource(network: &mut Network, tasks: &[Task], capacity: Var, is_strict: bool) {
    tasks
        .iter()
        .flat_map(|task| [task.duration, task.demand, capacity])
        .for_each(|x| network.clause([x.at_least(0)]));
    let can_use = |task: &&Task| is_strict || task.may_use(network.store());
    let tasks: Arc<[Task]> = tasks.iter().filter(can_use).copied().collect();
    if !tasks.is_empty() {
        network.global(TimeTable::new(tasks.clone(), capacity));
        reason_on_energy(network, tasks, capacity, is_strict);
    }
}

/// Posts that no two tasks, each a start and a duration, overlap. If `strict`, one that lasts no time may
/// still not lie inside another.
pub fn disjunctive(network: &mut Network, tasks: &[(Var, Var)], strict: bool) {
    let tasks: Vec<Task> =
        tasks.iter().map(|&(start, duration)| Task { start, duration, demand: ONE }).collect();
    resource(network, &tasks, ONE, strict);
    if strict && tasks.iter().any(|task| network.store().min(task.duration) == 0) {
        keep_apart(
            network,
            tasks.iter().map(|task| [AxisSpan { start: task.start, size: task.duration }]).collect(),
        );
    }
}
