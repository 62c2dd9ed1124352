//! Time-tabling (Lahrichi, 1982).
//!
//! The compulsory parts of the tasks add up to a profile, which must stay within the capacity. A task cannot start
//! where it would cross a segment with too little slack for it, nor last longer or demand more than some start
//! allows. The profile is kept between runs. A run takes O(n), and a pass over the segments near each task that has changed or
//! lies where the profile has risen, whatever the horizon.

use std::sync::Arc;

use indexicals::{
    Description, Event, Explanation, Fail, Global, Network, Outcome, PostError, Renaming, Slot, Status,
    Store, Var,
};

use super::profile::{CompulsoryPart, Profile, Step};
use super::task::{Task, reads};
use crate::decompositions::scheduling::order_tasks;
use crate::explainers::part_index::PartIndex;
use crate::explainers::profile::{NO_TASK, Resource};

/// All that the rules read of a task, but for the holes of its domains.
#[derive(Clone, Copy, Default, PartialEq)]
struct TaskBounds {
    start: (i64, i64),
    duration: (i64, i64),
    demand: (i64, i64),
}

impl TaskBounds {
    #[inline]
    fn of(store: &Store, task: &Task) -> TaskBounds {
        TaskBounds {
            start: store.bounds(task.start),
            duration: store.bounds(task.duration),
            demand: store.bounds(task.demand),
        }
    }

    #[inline]
    fn part(&self) -> CompulsoryPart {
        CompulsoryPart {
            from: self.start.1,
            until: self.start.0.saturating_add(self.duration.0),
            height: self.demand.0,
        }
    }

    /// Whether it may yet be pruned.
    #[inline]
    fn is_open(&self) -> bool {
        self.demand.1 > 0 && [self.start, self.duration, self.demand].iter().any(|(lo, hi)| lo < hi)
    }
}

/// A task as it was at the start of the last run.
#[derive(Clone, Copy, Default)]
struct Seen {
    bounds: TaskBounds,
    is_open: bool,
    /// Whether it had changed since the run before.
    has_changed: bool,
}

#[derive(Clone)]
pub(super) struct TimeTable {
    tasks: Arc<[Task]>,
    capacity: Var,
    /// The tasks, and the profile of their compulsory parts.
    seen: Vec<Seen>,
    profile: Profile,
    /// The same parts for the explainer, from the first run that may have to be explained.
    index: Option<PartIndex>,
    seen_capacity: i64,
    /// The number of its last run, and that of the last one which backtracking has not undone.
    runs: u64,
    standing_run: Slot,
}

/// What the other tasks leave to one task, from its earliest start on.
#[derive(Clone, Copy)]
struct Slacks<'a> {
    steps: &'a [Step],
    own: CompulsoryPart,
    capacity: i64,
}

impl Slacks<'_> {
    /// The segments that begin before `end` and have less slack than `demand`, in order.
    #[inline]
    fn blocked(self, demand: i64, end: i64) -> impl Iterator<Item = (i64, i64)> {
        self.steps.windows(2).take_while(move |pair| pair[0].time < end).filter_map(move |pair| {
            let (from, height, until) = (pair[0].time, pair[0].height, pair[1].time);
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

fn enter(index: &mut PartIndex, place: usize, part: CompulsoryPart) {
    if !part.is_empty() {
        index.insert(place, part.from, part.until);
    }
}

impl TimeTable {
    pub fn new(tasks: Arc<[Task]>, capacity: Var) -> TimeTable {
        TimeTable {
            seen: vec![Seen::default(); tasks.len()],
            tasks,
            capacity,
            profile: Profile::default(),
            index: None,
            seen_capacity: 0,
            runs: 0,
            standing_run: Slot::default(),
        }
    }

    /// Brings the profile up to date, and returns the hull of the times at which it may have risen.
    fn catch_up(&mut self, store: &Store) -> (i64, i64) {
        if self.index.is_none() && store.is_logging() {
            let mut index = PartIndex::default();
            for (place, seen) in self.seen.iter().enumerate() {
                enter(&mut index, place, seen.bounds.part());
            }
            self.index = Some(index);
        }
        let mut risen = (i64::MAX, i64::MIN);
        for (place, (task, seen)) in self.tasks.iter().zip(&mut self.seen).enumerate() {
            let now = TaskBounds::of(store, task);
            seen.has_changed = now != seen.bounds;
            if !seen.has_changed {
                continue;
            }
            let (old, new) = (seen.bounds.part(), now.part());
            seen.bounds = now;
            seen.is_open = now.is_open();
            if old != new {
                self.profile.replace(old, new);
                if let Some(index) = &mut self.index {
                    if !old.is_empty() {
                        index.remove(place, old.from);
                    }
                    enter(index, place, new);
                }
                if !new.is_empty() {
                    risen = (risen.0.min(new.from), risen.1.max(new.until));
                }
            }
        }
        store.budget.add(self.profile.update() as u64);
        risen
    }

    /// Prunes the task at `place`. Returns whether its compulsory part has grown.
    fn prune(&self, place: usize, peak: i64, store: &mut Store) -> Result<bool, Fail> {
        let (task, own, capacity) = (&self.tasks[place], self.seen[place].bounds.part(), self.seen_capacity);
        store.note_rule(place as u32);
        if own.height > capacity {
            return store.set_max(task.duration, 0).map(|()| false);
        } else if store.min(task.duration) > 0 {
            store.set_max(task.demand, capacity)?;
            store.set_min(self.capacity, own.height)?;
        }
        if store.max(task.demand) <= capacity - peak {
            return Ok(false);
        }
        let steps =
            self.profile.steps_near(store.min(task.start), own.from.saturating_add(store.max(task.duration)));
        store.budget.charge(4 + steps.len() / 2)?;
        Slacks { steps, own, capacity }.prune(store, task)?;
        let part = TaskBounds::of(store, task).part();
        Ok(part != own && !part.is_empty())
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

    fn attach(&mut self, store: &mut Store) {
        self.standing_run = store.reserve([u64::MAX]);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let capacity = store.max(self.capacity);
        let risen = self.catch_up(store);
        // What the last run has pruned is still pruned, unless that run has been undone.
        let follows_last = store.load(self.standing_run) == self.runs && capacity == self.seen_capacity;
        self.seen_capacity = capacity;
        self.runs += 1;
        store.note_rule(NO_TASK);
        let peak = self.profile.peak().ok_or(Fail)?;
        store.set_min(self.capacity, peak)?;
        let (mut is_open, mut has_grown) = (false, false);
        for (place, seen) in self.seen.iter().enumerate().filter(|entry| entry.1.is_open) {
            is_open = true;
            let TaskBounds { start, duration, .. } = seen.bounds;
            let is_near = || start.0 < risen.1 && risen.0 < start.1.saturating_add(duration.1);
            if !follows_last || seen.has_changed || is_near() {
                has_grown |= self.prune(place, peak, store)?;
            }
        }
        store.save(self.standing_run, self.runs);
        Ok(match (is_open, has_grown) {
            (false, _) => Status::Entailed,
            (true, false) => Status::Settled,
            (true, true) => Status::Unsettled,
        })
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let resource = Resource {
            tasks: &self.tasks,
            capacity: self.capacity,
            machine: None,
            index: self.index.as_ref(),
            peak_time: self.profile.peak_time(),
        };
        resource.explain(why)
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
