//! Time-tabling (Lahrichi, 1982).
//!
//! The compulsory parts of the tasks add up to a profile, which must stay within the capacity. A task cannot start
//! where it would cross a segment with too little slack for it, nor last longer or demand more than some start
//! allows. A run takes O(n²) at worst, whatever the horizon.

use std::sync::Arc;

use indexicals::{
    Description, Event, Explanation, Fail, Global, Network, Outcome, PostError, Renaming, Status, Store, Var,
    ensure,
};

use super::task::{Task, reads};
use crate::decompositions::scheduling::order_tasks;
use crate::explainers::profile::{NO_TASK, Resource};

/// The part of a task that is certain: from its latest start to its earliest end, at its least demand.
#[derive(Clone, Copy, PartialEq)]
struct CompulsoryPart {
    from: i64,
    until: i64,
    height: i64,
}

impl CompulsoryPart {
    #[inline]
    fn of(store: &Store, task: &Task) -> CompulsoryPart {
        let ((earliest, from), height) = (store.bounds(task.start), store.min(task.demand));
        CompulsoryPart { from, until: earliest.saturating_add(store.min(task.duration)), height }
    }

    fn is_empty(self) -> bool {
        self.from >= self.until || self.height == 0
    }
}

#[derive(Clone)]
pub(super) struct TimeTable {
    tasks: Arc<[Task]>,
    capacity: Var,
    /// The profile: each time at which it changes, with its height from then on.
    steps: Vec<(i64, i64)>,
    /// The tasks that may yet be pruned, by their places, with the parts that the profile has for them.
    open: Vec<(usize, CompulsoryPart)>,
}

/// What the other tasks leave to one task, from its earliest start on.
#[derive(Clone, Copy)]
struct Slacks<'a> {
    steps: &'a [(i64, i64)],
    own: CompulsoryPart,
    capacity: i64,
}

impl Slacks<'_> {
    /// The segments that begin before `end` and have less slack than `demand`, in order.
    #[inline]
    fn blocked(self, demand: i64, end: i64) -> impl Iterator<Item = (i64, i64)> {
        self.steps.windows(2).take_while(move |pair| pair[0].0 < end).filter_map(move |pair| {
            let ((from, height), until) = (pair[0], pair[1].0);
            let is_own = (self.own.from <= from) & (until <= self.own.until);
            (self.capacity - height + i64::from(is_own) * self.own.height < demand).then_some((from, until))
        })
    }

    /// How long, up to `longest`, the task can hold `demand` from some start within `starts`.
    fn longest_stay(self, demand: i64, starts: (i64, i64), longest: i64) -> i64 {
        let (mut start, mut best) = (starts.0, 0);
        for (from, until) in self.blocked(demand, starts.1.saturating_add(longest)) {
            (start, best) = (start.max(until), best.max(from.saturating_sub(start)));
            if start > starts.1 || best >= longest {
                return best.min(longest);
            }
        }
        longest
    }

    fn prune(self, store: &mut Store, task: &Task) -> Outcome {
        let durations = store.bounds(task.duration);
        if self.own.height > 0 && durations.0 > 0 && !store.is_fixed(task.start) {
            self.remove_starts(store, task.start, durations.0)?;
        }
        let starts = store.bounds(task.start);
        let (mut fitting, mut most) = (self.own.height, store.max(task.demand));
        if durations.0 > 0 && fitting < most {
            let fits = |demand| self.longest_stay(demand, starts, durations.0) == durations.0;
            let mut trial = most;
            while fitting < most {
                (fitting, most) = if fits(trial) { (trial, most) } else { (fitting, trial - 1) };
                trial = most - (most - fitting) / 2;
            }
            store.set_max(task.demand, most)?;
        }
        if self.own.height > 0 && durations.0 < durations.1 {
            store.set_max(task.duration, self.longest_stay(self.own.height, starts, durations.1))?;
        }
        Ok(())
    }

    fn remove_starts(self, store: &mut Store, start: Var, duration: i64) -> Outcome {
        // The starts that neighbouring segments rule out mostly run together, and go in one step.
        let mut pending = (i64::MAX, i64::MIN);
        for (from, until) in self.blocked(self.own.height, self.own.from.saturating_add(duration)) {
            let first = from.saturating_sub(duration - 1);
            if first > pending.1.saturating_add(1) {
                store.remove_range(start, pending.0, pending.1)?;
                pending.0 = first;
            }
            pending = (pending.0.min(first), until - 1);
        }
        store.remove_range(start, pending.0, pending.1)
    }
}

impl TimeTable {
    pub fn new(tasks: Arc<[Task]>, capacity: Var) -> TimeTable {
        TimeTable { tasks, capacity, steps: Vec::new(), open: Vec::new() }
    }

    /// Builds the profile and returns its peak.
    fn profile(&mut self, store: &Store, capacity: i64) -> Result<i64, Fail> {
        self.open.clear();
        self.steps.clear();
        for (place, task) in self.tasks.iter().enumerate().filter(|(_, task)| store.max(task.demand) > 0) {
            let part = CompulsoryPart::of(store, task);
            if !part.is_empty() {
                self.steps.extend([(part.from, part.height), (part.until, -part.height)]);
            }
            if store.width(task.start) | store.width(task.duration) | store.width(task.demand) != 0 {
                self.open.push((place, part));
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
}

impl Global for TimeTable {
    fn name(&self) -> &str {
        "cumulative"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        reads(&self.tasks, self.capacity, Event::Min, Event::Min)
    }

    fn weight(&self) -> usize {
        self.tasks.len() * (8 + self.tasks.len() / 4)
    }

    fn least_work(&self) -> usize {
        2 * self.tasks.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let capacity = store.max(self.capacity);
        store.note_rule(NO_TASK);
        let peak = self.profile(store, capacity)?;
        store.set_min(self.capacity, peak)?;
        let mut status = if self.open.is_empty() { Status::Entailed } else { Status::Settled };
        for &(place, own) in &self.open {
            let task = &self.tasks[place];
            store.note_rule(place as u32);
            if own.height > capacity {
                store.set_max(task.duration, 0)?;
                continue;
            } else if store.min(task.duration) > 0 {
                store.set_max(task.demand, capacity)?;
                store.set_min(self.capacity, own.height)?;
            }
            if store.max(task.demand) > capacity - peak {
                let earliest = store.min(task.start);
                let passed = self.steps.partition_point(|step| step.0 <= earliest).saturating_sub(1);
                store.budget.charge(4 + (self.steps.len() - passed) / 4)?;
                Slacks { steps: &self.steps[passed..], own, capacity }.prune(store, task)?;
                let part = CompulsoryPart::of(store, task);
                if part != own && !part.is_empty() {
                    status = Status::Unsettled;
                }
            }
        }
        Ok(status)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        Resource { tasks: &self.tasks, capacity: self.capacity, machine: None }.explain(why)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Resource { tasks: &self.tasks, capacity: self.capacity })
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        let store = network.store();
        let mut demands: Vec<i64> = self.tasks.iter().filter_map(|task| store.next(task.demand, 1)).collect();
        demands.sort_unstable();
        let (least, most) = store.bounds(self.capacity);
        let is_unary = matches!(demands[..], [a, b, ..] if a.saturating_add(b) > most);
        // Orders say it all if every task fits alone.
        let all_fit = self.tasks.iter().all(|task| store.max(task.demand) <= least);
        Ok(is_unary && order_tasks(network, &self.tasks)? && all_fit)
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(TimeTable::new(new.tasks(&self.tasks), new.var(self.capacity))))
    }
}
