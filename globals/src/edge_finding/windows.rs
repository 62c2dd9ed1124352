//! The rules that compare each task with every window of time, in O(n²) a run.
//!
//! - Overload checking: the tasks within a window need no more energy than it has.
//! - Edge finding: a task that cannot fit in a window beside those within it ends after them all, and so starts
//!   late enough to leave them their energy (Nuijten, 1994). Each task that this finds takes O(n²) more.
//! - Detectable precedences, if no two tasks fit together: a task starts after all that must start before it can end.
//! - Not-last, likewise: a task that cannot start after a set of others ends by the latest start of one of them
//!   (both from Vilím, 2004).
//!
//! Each rule runs in both directions of time, which turns not-last into not-first.

use indexicals::{
    Cost, Event, Explanation, Fail, Global, Network, Outcome, PostError, Status, Store, Var, ensure,
};

use super::Resource;
use super::time_table::TimeTableEdges;
use crate::Axis;
use crate::cumulative::task::reads;

/// A task that is sure to use the resource, on an axis.
#[derive(Clone, Copy)]
struct Window {
    /// The task's number, which is noted for the explanation.
    task: u32,
    start: Var,
    /// Its earliest and latest start, and its latest end.
    earliest: i64,
    latest: i64,
    deadline: i64,
    duration: i64,
    demand: i64,
    /// The latest deadline that it is known to end after.
    ends_after: Option<i64>,
}

impl Window {
    fn energy(&self) -> i64 {
        self.duration * self.demand
    }

    fn is_placed(&self) -> bool {
        self.earliest + self.duration == self.deadline
    }
}

#[derive(Clone)]
pub(super) struct EdgeFinding {
    resource: Resource,
    /// By increasing earliest start.
    windows: Vec<Window>,
    /// The distinct deadlines in order, each with the energy of the tasks that have it.
    deadlines: Vec<(i64, i64)>,
}

impl EdgeFinding {
    pub fn new(resource: Resource) -> EdgeFinding {
        EdgeFinding { resource, windows: Vec::new(), deadlines: Vec::new() }
    }

    fn load(&mut self, store: &Store, axis: Axis) {
        self.windows.clear();
        for (task, number) in
            self.resource.tasks.iter().zip(0..).filter(|(task, _)| self.resource.holds(store, task))
        {
            let ((lo, hi), duration) = (axis.bounds(store, task.start), store.min(task.duration));
            let longest = self.resource.longest(store, task, duration);
            let (earliest, latest, deadline) =
                if axis.mirrored { (lo - longest, hi - duration, hi) } else { (lo, hi, hi + longest) };
            let (start, demand) = (task.start, self.resource.scaled(store.min(task.demand)));
            self.windows.push(Window {
                task: number,
                start,
                earliest,
                latest,
                deadline,
                duration,
                demand,
                ends_after: None,
            });
        }
        self.windows.sort_unstable_by_key(|window| window.earliest);
        self.deadlines.clear();
        self.deadlines.extend(self.windows.iter().map(|window| (window.deadline, window.energy())));
        self.deadlines.sort_unstable_by_key(|deadline| deadline.0);
        self.deadlines.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
    }

    /// Fails if the tasks due by some deadline cannot fit, and notes each other task that cannot fit with them.
    fn detect(&mut self, capacity: i64) -> Outcome {
        // Placed tasks alone show no more than time-tabling does, and all tasks fit by a deadline that is far enough.
        let unplaced = self.windows.iter().filter(|window| !window.is_placed());
        let first = unplaced.map(|window| window.deadline).min().unwrap_or(i64::MAX);
        let total: i64 = self.deadlines.iter().map(|deadline| deadline.1).sum();
        let last_release = self.windows.last().map_or(0, |window| window.earliest);
        let mut due = 0;
        for &(deadline, energy) in &self.deadlines {
            due += energy;
            if deadline < first || capacity * (deadline - last_release) >= total {
                continue;
            }
            // The least slack of any window from an earliest start so far to the deadline.
            let (mut later, mut slack) = (due, i64::MAX);
            for window in self.windows.iter_mut().take_while(|window| window.earliest < deadline) {
                slack = slack.min(capacity * (deadline - window.earliest) - later);
                if window.deadline <= deadline {
                    later -= window.energy();
                } else if window.energy() > slack {
                    window.ends_after = Some(deadline);
                }
            }
            ensure(slack >= 0)?;
        }
        Ok(())
    }

    /// The earliest start of a task with this demand that ends after all the tasks due by `last`.
    fn start_after(&self, last: i64, demand: i64, capacity: i64, floor: i64) -> i64 {
        let mut best = floor;
        // No window can push a task past its own deadline.
        for &(deadline, _) in
            self.deadlines.iter().filter(|deadline| floor < deadline.0 && deadline.0 <= last)
        {
            let mut energy = 0;
            for window in self.windows.iter().rev().filter(|window| window.deadline <= deadline) {
                energy += window.energy();
                let rest = energy - (capacity - demand) * (deadline - window.earliest);
                if rest > 0 && rest > (best - window.earliest) * demand {
                    best = window.earliest + (rest + demand - 1) / demand;
                }
            }
        }
        best
    }

    /// Of the tasks but the one at `place` that must start before `time`: when all can have ended, and the latest
    /// start of any.
    fn starting_before(&self, place: usize, time: i64) -> (i64, i64) {
        let others = self.windows.iter().enumerate().filter(|(i, other)| *i != place && other.latest < time);
        others.fold((i64::MIN, i64::MIN), |(end, latest), (_, other)| {
            (end.max(other.earliest) + other.duration, latest.max(other.latest))
        })
    }

    /// The bounds that detectable precedences and not-last give to the start of the task at `place`.
    fn sequence(&self, place: usize) -> (i64, i64) {
        let Window { earliest, latest, duration, .. } = self.windows[place];
        let (end, last_start) = self.starting_before(place, latest + duration);
        if end <= earliest {
            return (earliest, latest);
        }
        let after_predecessors = self.starting_before(place, earliest + duration).0;
        (after_predecessors.max(earliest), if end > latest { last_start - duration } else { latest })
    }

    /// Ends each task by the latest start of any that it cannot follow, unless it lasts no time.
    fn shorten(&self, store: &mut Store) -> Outcome {
        let tasks = || self.resource.tasks.iter().enumerate();
        for (i, task) in tasks() {
            let (earliest, latest) = store.bounds(task.start);
            if store.min(task.demand) > 0 && !store.is_fixed(task.duration) {
                let others = tasks().filter(|&(j, other)| j != i && self.resource.holds(store, other));
                let later =
                    others.filter(|(_, other)| store.min(other.start) + store.min(other.duration) > latest);
                let end = later.map(|(_, other)| store.max(other.start)).min();
                store.note_rule(i as u32);
                end.into_iter().try_for_each(|end| store.set_max(task.duration, (end - earliest).max(0)))?;
            }
        }
        Ok(())
    }
}

impl Global for EdgeFinding {
    fn name(&self) -> &str {
        "edge_finding"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        reads(&self.resource.tasks, self.resource.capacity, Event::Bounds, Event::Min)
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        4 * self.resource.tasks.len().pow(2)
    }

    fn least_work(&self) -> usize {
        2 * self.resource.tasks.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let capacity = self.resource.capacity(store);
        for axis in Axis::BOTH {
            self.load(store, axis);
            if let Some(too_tall) = self.windows.iter().find(|window| window.demand > capacity) {
                store.note_rule(too_tall.task);
                return Err(Fail);
            }
            // Detecting takes a pass for each deadline, and sequencing one for each task.
            let passes = self.deadlines.len() + if self.resource.is_unary { self.windows.len() } else { 0 };
            store.budget.charge((16 + passes) * self.windows.len() / 4)?;
            self.detect(capacity)?;
            for (place, window) in self.windows.iter().enumerate() {
                let (mut earliest, latest) = if self.resource.is_unary {
                    self.sequence(place)
                } else {
                    (window.earliest, window.latest)
                };
                if let Some(last) = window.ends_after {
                    store.budget.charge(self.deadlines.len() * self.windows.len() / 4)?;
                    earliest = self.start_after(last, window.demand, capacity, earliest);
                }
                if (earliest, latest) == (window.earliest, window.latest) {
                    continue;
                }
                // On the mirrored axis, the variable is the task's end.
                let offset = if axis.mirrored { window.duration } else { 0 };
                store.note_rule(window.task);
                axis.set_min(store, window.start, earliest + offset)?;
                axis.set_max(store, window.start, latest + offset)?;
            }
        }
        if self.resource.is_unary {
            self.shorten(store)?;
        }
        Ok(Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.resource.explain_overload(why) || self.resource.explain_task(why.detail as usize, why)
    }

    /// Where tasks can run side by side, their compulsory parts tell more than these rules, and explain better.
    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        if !self.resource.is_unary {
            network.global(TimeTableEdges::new(self.resource.clone()));
        }
        Ok(!self.resource.is_unary)
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
