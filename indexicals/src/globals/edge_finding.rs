//! Overload checking and edge finding for a resource, and detectable precedences when no two tasks fit in it
//! together. The rules are those of Nuijten and of Vilím, applied to every window in quadratic time.

use std::sync::Arc;

use super::Axis;
use super::cumulative::{Task, reads};
use crate::{Cost, Event, Fail, Global, Outcome, Status, Store, Var, ensure};

/// A resource with more tasks than this gets time-tabling alone.
const MOST_TASKS: usize = 512;

/// A task that is sure to use the resource, on an axis.
#[derive(Clone, Copy)]
struct Window {
    start: Var,
    earliest: i64,
    /// Its latest end.
    deadline: i64,
    duration: i64,
    demand: i64,
    /// The latest deadline that it is known to end after.
    ends_after: Option<i64>,
}

#[derive(Clone)]
pub(super) struct EdgeFinding {
    tasks: Arc<[Task]>,
    capacity: Var,
    is_unary: bool,
    /// By increasing earliest start.
    windows: Vec<Window>,
    deadlines: Vec<i64>,
}

impl EdgeFinding {
    /// The unit, unless the tasks are too few, too many, or so large that their energy could overflow.
    pub fn new(tasks: Arc<[Task]>, capacity: Var, store: &Store) -> Option<EdgeFinding> {
        let size = |x: Var| i128::from(store.max(x).max(-store.min(x)));
        let time = tasks.iter().map(|task| size(task.start) + size(task.duration)).max()?;
        let height = tasks.iter().map(|task| size(task.demand)).fold(size(capacity), i128::max);
        let fits = time.saturating_mul(height).saturating_mul(tasks.len() as i128 + 4) < 1 << 62;
        let is_unary = tasks.iter().all(|task| store.min(task.demand) > store.max(capacity) / 2);
        let unit = EdgeFinding { tasks, capacity, is_unary, windows: Vec::new(), deadlines: Vec::new() };
        (fits && (2..=MOST_TASKS).contains(&unit.tasks.len())).then_some(unit)
    }

    fn load(&mut self, store: &Store, axis: Axis) {
        self.windows.clear();
        for task in self.tasks.iter() {
            let (duration, demand) =
                (store.min(task.duration), if self.is_unary { 1 } else { store.min(task.demand) });
            let (lo, hi) = axis.bounds(store, task.start);
            let longest = store.max(task.duration);
            let (earliest, deadline) = if axis.mirrored { (lo - longest, hi) } else { (lo, hi + longest) };
            let window = Window { start: task.start, earliest, deadline, duration, demand, ends_after: None };
            self.windows.extend((duration > 0 && demand > 0).then_some(window));
        }
        self.windows.sort_unstable_by_key(|window| window.earliest);
        self.deadlines.clear();
        self.deadlines.extend(self.windows.iter().map(|window| window.deadline));
        self.deadlines.sort_unstable();
        self.deadlines.dedup();
    }

    /// Fails if the tasks due by some deadline cannot fit, and notes each other task that cannot fit with them.
    fn detect(&mut self, capacity: i64) -> Outcome {
        let mut due = 0;
        for &deadline in &self.deadlines {
            due += self
                .windows
                .iter()
                .filter(|w| w.deadline == deadline)
                .map(|w| w.duration * w.demand)
                .sum::<i64>();
            // The least energy to spare in any window from an earliest start so far to the deadline.
            let (mut later, mut spare) = (due, i64::MAX);
            for window in self.windows.iter_mut().take_while(|window| window.earliest < deadline) {
                let energy = window.duration * window.demand;
                spare = spare.min(capacity * (deadline - window.earliest) - later);
                if window.deadline <= deadline {
                    later -= energy;
                } else if energy > spare {
                    window.ends_after = Some(deadline);
                }
            }
            ensure(spare >= 0)?;
        }
        Ok(())
    }

    /// The earliest start of a task with this demand that ends after all the tasks due by `last`.
    fn start_after(&self, last: i64, demand: i64, capacity: i64, floor: i64) -> i64 {
        let mut best = floor;
        // No window can push a task past its own deadline.
        for &deadline in self.deadlines.iter().filter(|&&deadline| floor < deadline && deadline <= last) {
            let mut energy = 0;
            for window in self.windows.iter().rev().filter(|window| window.deadline <= deadline) {
                energy += window.duration * window.demand;
                let rest = energy - (capacity - demand) * (deadline - window.earliest);
                if rest > 0 && rest > (best - window.earliest) * demand {
                    best = window.earliest + (rest + demand - 1) / demand;
                }
            }
        }
        best
    }

    /// The earliest end of all the other tasks that must start before the one at `place` can end.
    fn after_predecessors(&self, place: usize) -> i64 {
        let end = self.windows[place].earliest + self.windows[place].duration;
        let before = self
            .windows
            .iter()
            .enumerate()
            .filter(|(i, other)| *i != place && other.deadline - other.duration < end);
        before.fold(i64::MIN, |time, (_, other)| time.max(other.earliest) + other.duration)
    }
}

impl Global for EdgeFinding {
    fn name(&self) -> &str {
        "edge_finding"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        reads(&self.tasks, self.capacity)
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        4 * self.tasks.len() * self.tasks.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let capacity = if self.is_unary { 1 } else { store.max(self.capacity) };
        for axis in Axis::BOTH {
            self.load(store, axis);
            ensure(self.windows.iter().all(|window| window.demand <= capacity))?;
            self.detect(capacity)?;
            for (place, window) in self.windows.iter().enumerate() {
                let mut earliest = window.earliest;
                if let Some(last) = window.ends_after {
                    earliest = self.start_after(last, window.demand, capacity, earliest);
                }
                if self.is_unary {
                    earliest = earliest.max(self.after_predecessors(place));
                }
                axis.set_min(
                    store,
                    window.start,
                    earliest + if axis.mirrored { window.duration } else { 0 },
                )?;
            }
        }
        Ok(Status::Unsettled)
    }
}
