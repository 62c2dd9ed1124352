//! Tasks that share a resource: time-tabling here, and edge finding beside it.

use std::sync::Arc;

use super::edge_finding::EdgeFinding;
use super::no_overlap::Extent;
use crate::{Event, Fail, Global, Network, Outcome, Status, Store, Var, ensure};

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

const ONE: Var = Var { offset: 1, ..Var::ZERO };

impl Network {
    /// Posts that `tasks` never hold more than `capacity` at once.
    pub fn cumulative(&mut self, tasks: &[Task], capacity: Var) {
        tasks
            .iter()
            .flat_map(|task| [task.duration, task.demand, capacity])
            .for_each(|x| self.clause([x.at_least(0)]));
        let can_use = |task: &&Task| self.store.max(task.duration) > 0 && self.store.max(task.demand) > 0;
        let tasks: Arc<[Task]> = tasks.iter().filter(can_use).copied().collect();
        if !tasks.is_empty() {
            self.global(TimeTable { tasks: tasks.clone(), capacity, steps: Vec::new(), cores: Vec::new() });
        }
        if let Some(unit) = EdgeFinding::new(tasks, capacity, &self.store) {
            self.global(unit);
        }
    }

    /// Posts that no two tasks, each a start and a duration, overlap. If `strict`, one that lasts no time may
    /// still not lie inside another.
    pub fn disjunctive(&mut self, tasks: &[(Var, Var)], strict: bool) {
        let tasks: Vec<Task> =
            tasks.iter().map(|&(start, duration)| Task { start, duration, demand: ONE }).collect();
        self.cumulative(&tasks, ONE);
        if strict && tasks.iter().any(|task| self.store.min(task.duration) == 0) {
            self.keep_apart(
                tasks.iter().map(|task| [Extent { start: task.start, size: task.duration }]).collect(),
            );
        }
    }
}

pub(super) fn reads(tasks: &[Task], capacity: Var) -> Vec<(Var, Event)> {
    let each = |task: &Task| {
        [(task.start, Event::Bounds), (task.duration, Event::Bounds), (task.demand, Event::Min)]
    };
    tasks.iter().flat_map(each).chain([(capacity, Event::Max)]).collect()
}

/// The part of a task that is certain: from its latest start to its earliest end, at its least demand.
#[derive(Clone, Copy)]
struct Core {
    from: i64,
    until: i64,
    height: i64,
}

#[derive(Clone)]
struct TimeTable {
    tasks: Arc<[Task]>,
    capacity: Var,
    /// The profile of the cores: each time at which it changes, with its height from then on.
    steps: Vec<(i64, i64)>,
    cores: Vec<Core>,
}

impl TimeTable {
    /// Builds the profile and returns its peak.
    fn profile(&mut self, store: &Store, capacity: i64) -> Result<i64, Fail> {
        self.cores.clear();
        self.steps.clear();
        for task in self.tasks.iter() {
            let ((earliest, from), height) = (store.bounds(task.start), store.min(task.demand));
            let until = earliest.saturating_add(store.min(task.duration));
            self.cores.push(Core { from, until, height });
            if from < until && height > 0 {
                self.steps.extend([(from, height), (until, -height)]);
            }
        }
        // At equal times the falls come first, so no partial sum is too high.
        self.steps.sort_unstable();
        let (mut height, mut peak) = (0i64, 0);
        for step in &mut self.steps {
            height = height.saturating_add(step.1);
            ensure(height <= capacity)?;
            (step.1, peak) = (height, peak.max(height));
        }
        self.steps.dedup_by(|next, kept| (next.0 == kept.0).then(|| *kept = *next).is_some());
        Ok(peak)
    }

    fn place(&self, store: &mut Store, task: &Task, core: Core, capacity: i64) -> Outcome {
        // Each stretch of the profile, with the room that the other tasks leave in it.
        let stretches = self.steps.windows(2).map(|pair| {
            let ((from, height), until) = (pair[0], pair[1].0);
            let is_own = core.from <= from && until <= core.until;
            (from, until, capacity - height + if is_own { core.height } else { 0 })
        });
        if core.from < core.until && !store.is_fixed(task.demand) {
            let met = stretches.clone().filter(|stretch| stretch.0 < core.until && stretch.1 > core.from);
            store.set_max(task.demand, met.map(|stretch| stretch.2).min().unwrap_or(capacity))?;
        }
        let ((mut earliest, mut latest), duration) = (store.bounds(task.start), store.min(task.duration));
        let full = stretches.filter(|stretch| stretch.2 < core.height);
        for (from, until, _) in full.clone() {
            if from >= earliest.saturating_add(duration) {
                break;
            }
            earliest = earliest.max(until);
        }
        for (from, until, _) in full.rev() {
            if until <= latest {
                break;
            }
            latest = latest.min(from.saturating_sub(duration));
        }
        store.set_bounds(task.start, earliest, latest)
    }
}

impl Global for TimeTable {
    fn name(&self) -> &str {
        "cumulative"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        reads(&self.tasks, self.capacity)
    }

    fn weight(&self) -> usize {
        self.tasks.len() * (8 + self.tasks.len() / 4)
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let capacity = store.max(self.capacity);
        let peak = self.profile(store, capacity)?;
        store.set_min(self.capacity, peak)?;
        for (task, &core) in self.tasks.iter().zip(&self.cores) {
            if core.height > capacity {
                store.set_max(task.duration, 0)?;
            } else if store.min(task.duration) > 0 {
                store.set_max(task.demand, capacity)?;
                store.set_min(self.capacity, core.height)?;
                let is_placed = store.is_fixed(task.start) && store.is_fixed(task.demand);
                if !is_placed && store.max(task.demand) > capacity - peak {
                    self.place(store, task, core, capacity)?;
                }
            }
        }
        Ok(Status::Unsettled)
    }
}
