//! Edge finding on the time-table (Vilím, "Timetable Edge Finding Filtering Algorithm for Discrete Cumulative Resources"),
//! explained as by Schutt, Feydy and Stuckey, "Explaining Time-Table-Edge-Finding Propagation for the Cumulative Resource
//! Constraint".
//!
//! A window from a release to a deadline holds the compulsory parts of all tasks, and what the tasks that are released within it
//! cannot do after it. What is left limits how early one of those can start. A run takes O(n²). It moves one task for each
//! deadline and so is not monotone, and only a search that learns has it.

use indexicals::{Cost, Event, Explanation, Fail, Global, Outcome, Status, Store, Var, View};
use smallvec::SmallVec;

use super::Resource;
use crate::cumulative::task::reads;
use crate::{Axis, Task};

/// A task at its least duration and demand, on an axis.
#[derive(Clone, Copy)]
struct Activity {
    number: u32,
    earliest: i64,
    latest: i64,
    duration: i64,
    demand: i64,
}

impl Activity {
    fn of<'a>(task: &Task, number: u32, axis: Axis, domain: impl Fn(Var) -> View<'a>) -> Activity {
        let (lo, hi) = axis.oriented(domain(task.start).bounds());
        let duration = domain(task.duration).min();
        let offset = if axis.mirrored { duration } else { 0 };
        Activity {
            number,
            earliest: lo - offset,
            latest: hi - offset,
            duration,
            demand: domain(task.demand).min(),
        }
    }

    fn deadline(&self) -> i64 {
        self.latest + self.duration
    }

    /// How long it runs within a window at least.
    fn overlap(&self, from: i64, until: i64) -> i64 {
        let ends = (self.earliest + self.duration - from).min(until - self.latest);
        ends.min(self.duration).min(until - from).max(0)
    }
}

/// A window, by the tasks whose release and deadline are its ends. It is the note of a rule.
#[derive(Clone, Copy)]
struct Window {
    axis: Axis,
    first: u32,
    last: u32,
}

impl Window {
    const TASK_BITS: u32 = 15;

    fn note(self) -> u32 {
        (u32::from(self.axis.mirrored) << Window::TASK_BITS | self.first) << Window::TASK_BITS | self.last
    }

    fn of_note(note: u32) -> Window {
        let mask = (1 << Window::TASK_BITS) - 1;
        let axis = Axis { mirrored: note >> (2 * Window::TASK_BITS) != 0 };
        Window { axis, first: note >> Window::TASK_BITS & mask, last: note & mask }
    }
}

/// A new earliest start.
#[derive(Clone, Copy)]
struct Push {
    activity: Activity,
    start: i64,
    window: Window,
}

/// A time at which the height of the profile changes.
#[derive(Clone, Copy)]
struct Step {
    time: i64,
    height: i64,
    energy_before: i64,
}

#[derive(Clone)]
pub(super) struct TimeTableEdges {
    resource: Resource,
    steps: Vec<Step>,
    /// The tasks that are not placed, the latest release first, each with the energy of the profile before that.
    open: Vec<(Activity, i64)>,
    pushes: Vec<Push>,
}

impl TimeTableEdges {
    pub fn new(resource: Resource) -> TimeTableEdges {
        TimeTableEdges { resource, steps: Vec::new(), open: Vec::new(), pushes: Vec::new() }
    }

    fn activity(&self, number: u32, axis: Axis, store: &Store) -> Activity {
        Activity::of(&self.resource.tasks[number as usize], number, axis, |x| store.view(x))
    }

    fn load(&mut self, store: &Store, axis: Axis) {
        self.steps.clear();
        self.open.clear();
        for number in 0..self.resource.tasks.len() as u32 {
            let activity = self.activity(number, axis, store);
            let Activity { earliest, latest, duration, demand, .. } = activity;
            if duration == 0 || demand == 0 {
                continue;
            }
            if latest < earliest + duration {
                self.steps.push(Step { time: latest, height: demand, energy_before: 0 });
                self.steps.push(Step { time: earliest + duration, height: -demand, energy_before: 0 });
            }
            if earliest < latest {
                self.open.push((activity, 0));
            }
        }
        self.steps.sort_unstable_by_key(|step| step.time);
        for place in 1..self.steps.len() {
            let (before, step) = (self.steps[place - 1], &mut self.steps[place]);
            step.energy_before = before.energy_before + before.height * (step.time - before.time);
            step.height += before.height;
        }
        self.open.sort_unstable_by_key(|entry| -entry.0.earliest);
        for place in 0..self.open.len() {
            self.open[place].1 = self.energy_before(self.open[place].0.earliest);
        }
    }

    fn energy_before(&self, time: i64) -> i64 {
        let passed = &self.steps[..self.steps.partition_point(|step| step.time <= time)];
        passed.last().map_or(0, |step| step.energy_before + step.height * (time - step.time))
    }

    /// Looks at the windows that end at the deadline of `last`.
    fn sweep(&mut self, last: Activity, axis: Axis, store: &mut Store) -> Outcome {
        let (capacity, until) = (store.max(self.resource.capacity), last.deadline());
        let released = &self.open[self.open.partition_point(|entry| entry.0.earliest >= until)..];
        store.budget.charge(released.len())?;
        let mut energy = self.energy_before(until);
        // The task that would add most by starting at its release, and how much.
        let (mut neediest, mut need) = (last, 0);
        let mut best: Option<Push> = None;
        for &(activity, before_release) in released {
            let Activity { earliest, latest, duration, demand, .. } = activity;
            let least = (until - latest).clamp(0, duration);
            let compulsory = (until.min(earliest + duration) - latest).max(0);
            energy += demand * (least - compulsory);
            let own_need = demand * (duration.min(until - earliest) - least);
            if own_need > need {
                (neediest, need) = (activity, own_need);
            }
            let slack = capacity * (until - earliest) - (energy - before_release);
            if slack >= need {
                continue;
            }
            let window = Window { axis, first: activity.number, last: last.number };
            if slack < 0 {
                store.note_rule(window.note());
                return Err(Fail);
            }
            let start =
                until - (until - neediest.latest).clamp(0, neediest.duration) - slack / neediest.demand;
            if best.is_none_or(|best| start - neediest.earliest > best.start - best.activity.earliest) {
                best = Some(Push { activity: neediest, start, window });
            }
        }
        self.pushes.extend(best);
        Ok(())
    }

    fn ends<'a>(&self, window: Window, domain: impl Fn(Var) -> View<'a> + Copy) -> (i64, i64) {
        let activity =
            |number: u32| Activity::of(&self.resource.tasks[number as usize], number, window.axis, domain);
        (activity(window.first).earliest, activity(window.last).deadline())
    }

    /// Makes the pushes but those whose windows an earlier one has moved, which their notes could no longer tell.
    fn push(&mut self, store: &mut Store) -> Outcome {
        let ends = |push: &Push, store: &Store| self.ends(push.window, |x| store.view(x));
        let before: SmallVec<[(i64, i64); 16]> = self.pushes.iter().map(|push| ends(push, store)).collect();
        for (push, before) in self.pushes.iter().zip(before) {
            let Push { activity, start, window } = *push;
            let var = self.resource.tasks[activity.number as usize].start;
            let start = start + if window.axis.mirrored { activity.duration } else { 0 };
            if ends(push, store) == before {
                store.note_rule(window.note());
                window.axis.set_min(store, var, start)?;
            }
        }
        Ok(())
    }
}

impl Global for TimeTableEdges {
    fn name(&self) -> &str {
        "time_table_edge_finding"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        reads(&self.resource.tasks, self.resource.capacity, Event::Min, Event::Min)
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn least_work(&self) -> usize {
        2 * self.resource.tasks.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        for axis in Axis::BOTH {
            self.load(store, axis);
            store.budget.charge(4 * (self.steps.len() + 2 * self.open.len()))?;
            self.pushes.clear();
            (0..self.open.len()).try_for_each(|place| self.sweep(self.open[place].0, axis, store))?;
            self.push(store)?;
        }
        Ok(Status::Unsettled)
    }

    /// Names how long tasks run within the noted window, which they overfill. The excess is spent on naming fewer.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let window = Window::of_note(why.detail);
        let (from, until) = self.ends(window, |x| why.seen(x));
        let capacity = why.domain(self.resource.capacity).max();
        let mut inside: Vec<(Activity, i64)> = Vec::new();
        let mut excess = -capacity * (until - from) - 1;
        for (task, number) in self.resource.tasks.iter().zip(0..) {
            let activity = Activity::of(task, number, window.axis, |x| why.domain(x));
            let overlap = activity.overlap(from, until);
            if activity.demand * overlap > 0 {
                excess += activity.demand * overlap;
                inside.push((activity, overlap));
            }
        }
        if excess < 0 {
            return false;
        }
        why.at_most(self.resource.capacity, capacity);
        inside.sort_unstable_by_key(|&(activity, overlap)| activity.demand * overlap);
        for (Activity { number, duration, demand, .. }, mut overlap) in inside {
            let task = self.resource.tasks[number as usize];
            let at_root = Activity::of(&task, number, window.axis, |x| why.root(x));
            let needless = if at_root.demand * at_root.overlap(from, until) == demand * overlap {
                0
            } else {
                overlap.min(excess / demand)
            };
            excess -= demand * needless;
            overlap -= needless;
            if overlap > 0 {
                why.at_least(task.duration, duration);
                why.at_least(task.demand, demand);
                let (earliest, latest) = (from + overlap - duration, until - overlap);
                let mirrored = (-latest - duration, -earliest - duration);
                why.within(task.start, if window.axis.mirrored { mirrored } else { (earliest, latest) });
            }
        }
        true
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
