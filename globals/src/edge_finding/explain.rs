//! Explanations of the rules on energy: the tasks within a window, and the limits of the window as their bounds.
//!
//! Each task is cut to its least duration and demand. Overload takes O(n log n), and the rules about one task O(n²).

use indexicals::Explanation;

use super::Resource;
use crate::explainers::energy::{Job, overfull_window};
use crate::{Axis, Task};

/// A task that is sure to use the resource, on an axis.
#[derive(Clone, Copy)]
struct Activity {
    task: Task,
    axis: Axis,
    earliest: i64,
    latest: i64,
    duration: i64,
    demand: i64,
}

impl Activity {
    fn deadline(&self) -> i64 {
        self.latest + self.duration
    }

    fn energy(&self) -> i64 {
        self.duration * self.demand
    }

    /// Names its duration and demand, and the given limits to its start.
    fn name(&self, earliest: Option<i64>, latest: Option<i64>, why: &mut Explanation<'_>) {
        why.at_least(self.task.duration, self.duration);
        why.at_least(self.task.demand, self.demand);
        let mirror = |time: i64| -time - self.duration;
        let (lo, hi) =
            if self.axis.mirrored { (latest.map(mirror), earliest.map(mirror)) } else { (earliest, latest) };
        why.within(self.task.start, (lo.unwrap_or(i64::MIN), hi.unwrap_or(i64::MAX)));
    }

    fn name_within(&self, from: i64, until: i64, why: &mut Explanation<'_>) {
        self.name(Some(from), Some(until - self.duration), why);
    }
}

/// A window of time, and the energy of the activities within it.
#[derive(Clone, Copy)]
struct Window {
    from: i64,
    until: i64,
    energy: i64,
}

/// Each window from a release to a deadline, the narrower first for each deadline. The activities come by release.
fn windows(activities: &[Activity]) -> impl DoubleEndedIterator<Item = Vec<Window>> {
    let mut deadlines: Vec<i64> = activities.iter().map(Activity::deadline).collect();
    deadlines.sort_unstable();
    deadlines.dedup();
    deadlines.into_iter().map(|until| {
        let mut energy = 0;
        let due = activities.iter().rev().filter(|activity| activity.deadline() <= until);
        due.map(|activity| {
            energy += activity.energy();
            Window { from: activity.earliest, until, energy }
        })
        .collect()
    })
}

fn name_window(activities: &[Activity], Window { from, until, .. }: Window, why: &mut Explanation<'_>) {
    let inside =
        activities.iter().filter(|activity| from <= activity.earliest && activity.deadline() <= until);
    inside.for_each(|activity| activity.name_within(from, until, why));
}

impl Resource {
    fn activity(&self, task: Task, axis: Axis, why: &Explanation<'_>) -> Option<Activity> {
        let (duration, demand) =
            (why.domain(task.duration).min(), self.scaled(why.domain(task.demand).min()));
        let (lo, hi) = axis.oriented(why.domain(task.start).bounds());
        let offset = if axis.mirrored { duration } else { 0 };
        let activity = Activity { task, axis, earliest: lo - offset, latest: hi - offset, duration, demand };
        (self.is_strict || activity.energy() > 0).then_some(activity)
    }

    /// Names the capacity, and returns it.
    fn name_capacity(&self, why: &mut Explanation<'_>) -> i64 {
        let capacity = self.scaled(why.domain(self.capacity).max());
        if !self.is_unary || capacity == 0 {
            why.at_most(self.capacity, capacity);
        }
        capacity
    }

    /// Names tasks that need more energy than their window has.
    pub(super) fn explain_overload(&self, why: &mut Explanation<'_>) -> bool {
        let capacity = self.name_capacity(why);
        let activities = self.tasks.iter().filter_map(|&task| self.activity(task, Axis::BOTH[0], why));
        let jobs = activities.map(|owner| Job {
            owner,
            release: owner.earliest,
            deadline: owner.deadline(),
            energy: owner.energy(),
        });
        let Some(window) = overfull_window(jobs.collect(), capacity) else { return false };
        window.jobs.iter().for_each(|job| job.owner.name_within(window.from, window.until, why));
        true
    }

    /// Names why the task with this number has no place among the others, where no window is overloaded.
    pub(super) fn explain_task(&self, number: usize, why: &mut Explanation<'_>) -> bool {
        let capacity = self.name_capacity(why);
        Axis::BOTH.into_iter().any(|axis| {
            let Some(own) = self.tasks.get(number).and_then(|&task| self.activity(task, axis, why)) else {
                return false;
            };
            if own.demand > capacity && own.duration > 0 {
                own.name(None, None, why);
                return true;
            }
            let others = self.tasks.iter().enumerate().filter(|other| other.0 != number);
            let mut others: Vec<Activity> =
                others.filter_map(|(_, &task)| self.activity(task, axis, why)).collect();
            others.sort_by_key(|other| other.earliest);
            why.budget().add(others.len().pow(2) as u64);
            (self.is_unary && explain_predecessors(own, &others, why))
                || explain_edge(own, &others, capacity, why)
        })
    }
}

/// Tasks that must each start before `own` ends cannot all have ended by its latest start.
fn explain_predecessors(own: Activity, others: &[Activity], why: &mut Explanation<'_>) -> bool {
    let (mut before, mut length): (Vec<&Activity>, i64) = (Vec::new(), 0);
    let (mut last_start, own_end) = (i64::MIN, own.earliest + own.duration);
    for other in others.iter().rev().filter(|other| other.latest < own_end) {
        before.push(other);
        length += other.duration;
        last_start = last_start.max(other.latest);
        if other.earliest + length > own.latest {
            own.name(Some(last_start + 1 - own.duration), Some(other.earliest + length - 1), why);
            before.iter().for_each(|task| task.name(Some(other.earliest), Some(last_start), why));
            return true;
        }
    }
    false
}

/// One window shows that `own` ends after it. So it runs from its latest start to the end of another, and overloads it.
fn explain_edge(own: Activity, others: &[Activity], capacity: i64, why: &mut Explanation<'_>) -> bool {
    let widened = |window: Window| Window { from: window.from.min(own.earliest), ..window };
    let has_no_room =
        |window: &Window| window.energy + own.energy() > capacity * (window.until - window.from);
    let Some(passed) = windows(others).rev().flatten().map(widened).find(has_no_room) else { return false };
    let is_overloaded = |window: &Window| {
        let overlap = window.until - window.from.max(own.latest);
        overlap > 0 && window.energy + own.demand * overlap > capacity * (window.until - window.from)
    };
    let Some(overloaded) =
        windows(others).flatten().take_while(|window| window.until <= passed.until).find(is_overloaded)
    else {
        return false;
    };
    own.name(Some(passed.from), Some(overloaded.from.max(own.latest)), why);
    name_window(others, passed, why);
    name_window(others, overloaded, why);
    true
}
