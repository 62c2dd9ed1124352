//! Tasks that share a resource: time-tabling here, and the rules of `edge_finding` beside it.

pub(super) mod task;
mod time_table;

use std::sync::Arc;

pub use task::Task;
use time_table::TimeTable;

use super::no_overlap::AxisSpan;
use crate::{Network, Var};

const ONE: Var = Var { offset: 1, ..Var::ZERO };

impl Network {
    /// Posts that `tasks` never hold more than `capacity` at once.
    pub fn cumulative(&mut self, tasks: &[Task], capacity: Var) {
        self.resource(tasks, capacity, false);
    }

    fn resource(&mut self, tasks: &[Task], capacity: Var, is_strict: bool) {
        tasks
            .iter()
            .flat_map(|task| [task.duration, task.demand, capacity])
            .for_each(|x| self.clause([x.at_least(0)]));
        let can_use = |task: &&Task| is_strict || task.may_use(&self.store);
        let tasks: Arc<[Task]> = tasks.iter().filter(can_use).copied().collect();
        if !tasks.is_empty() {
            self.global(TimeTable::new(tasks.clone(), capacity));
            self.reason_on_energy(tasks, capacity, is_strict);
        }
    }

    /// Posts that no two tasks, each a start and a duration, overlap. If `strict`, one that lasts no time may
    /// still not lie inside another.
    pub fn disjunctive(&mut self, tasks: &[(Var, Var)], strict: bool) {
        let tasks: Vec<Task> =
            tasks.iter().map(|&(start, duration)| Task { start, duration, demand: ONE }).collect();
        self.resource(&tasks, ONE, strict);
        if strict && tasks.iter().any(|task| self.store.min(task.duration) == 0) {
            self.keep_apart(
                tasks.iter().map(|task| [AxisSpan { start: task.start, size: task.duration }]).collect(),
            );
        }
    }
}
