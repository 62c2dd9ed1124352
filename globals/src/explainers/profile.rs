//! Pointwise explanations of time-tabling (Schutt, Feydy, Stuckey and Wallace, "Explaining the Cumulative
//! Propagator"): enough tasks that each cover one moment, which is all that is asked of their starts.
//!
//! A propagator notes the number of the task that it narrows. Its index of the compulsory parts then gives those near
//! that task, so the cost follows their number. Without an index, one pass over the tasks finds them.

use indexicals::{Explanation, Var, saturate};
use smallvec::SmallVec;

use super::part_index::PartIndex;
use crate::Task;

/// The note of a rule that is about no task in particular.
pub const NO_TASK: u32 = u32::MAX;

/// Tasks whose demands sum to at most `capacity` whenever one of them runs.
pub struct Resource<'a> {
    pub tasks: &'a [Task],
    pub capacity: Var,
    /// If the resource is one machine of several: its number, and each task's choice. Only then may a demand be negative.
    pub machine: Option<(i64, &'a [Var])>,
    /// The compulsory parts as the propagator saw them last, if it keeps them.
    pub index: Option<&'a PartIndex>,
    /// Where the propagator's own profile is at its highest, which is the first place to look for an overload.
    pub peak_time: Option<i64>,
}

/// What a task adds to the least load: its compulsory part, or a negative demand wherever it can run.
#[derive(Clone, Copy)]
struct Part {
    task: usize,
    from: i64,
    until: i64,
    height: i64,
}

impl Part {
    fn covers(&self, moment: i64) -> bool {
        self.from <= moment && moment < self.until
    }
}

/// The least load of some tasks.
struct Profile {
    /// The tallest come first, so that few are named.
    parts: SmallVec<[Part; 32]>,
    /// Each time at which the load changes, with the load from then on. The first is before all times.
    steps: SmallVec<[(i64, i128); 64]>,
}

impl Profile {
    fn new(mut parts: SmallVec<[Part; 32]>) -> Profile {
        parts.sort_unstable_by_key(|part| (-part.height, part.task));
        let mut steps: SmallVec<[(i64, i128); 64]> = SmallVec::new();
        steps.push((i64::MIN, 0));
        for part in &parts {
            steps.extend([(part.from, part.height.into()), (part.until, -i128::from(part.height))]);
        }
        steps.sort_unstable_by_key(|step| step.0);
        let mut load = 0;
        for step in &mut steps {
            load += step.1;
            step.1 = load;
        }
        steps.dedup_by(|next, kept| (next.0 == kept.0).then(|| *kept = *next).is_some());
        Profile { parts, steps }
    }

    /// The stretches within `first..=last` whose load exceeds `room`, each as its first and last moment.
    fn full(&self, (first, last): (i64, i64), room: i128) -> impl Iterator<Item = (i64, i64)> {
        let passed = self.steps.partition_point(|step| step.0 <= first) - 1;
        let near = (passed..self.steps.len()).take_while(move |&place| self.steps[place].0 <= last);
        near.filter(move |&place| self.steps[place].1 > room).map(move |place| {
            let end = self.steps.get(place + 1).map_or(last, |next| last.min(next.0 - 1));
            (first.max(self.steps[place].0), end)
        })
    }
}

impl Resource<'_> {
    /// Names premises under which the tasks do not fit. Returns whether it found some.
    pub fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let noted = why.detail as usize;
        if noted < self.tasks.len() && why.attempt(|why| self.has_no_room_for(noted, why)) {
            return true;
        }
        if let Some(moment) = self.peak_time
            && why.attempt(|why| self.is_overloaded((moment, moment), why))
        {
            return true;
        }
        // What follows from an assumption alone is in no index.
        Resource { index: None, ..*self }.is_overloaded((i64::MIN, i64::MAX), why)
    }

    fn is_here(&self, task: usize, why: &Explanation<'_>) -> bool {
        self.machine.is_none_or(|(machine, choices)| why.domain(choices[task]).value() == Some(machine))
    }

    /// The part of a task that is sure to run here, unless it begins after `last`.
    #[inline]
    fn compulsory_part(&self, task: usize, last: i64, why: &Explanation<'_>) -> Option<Part> {
        let Task { start, duration, demand } = self.tasks[task];
        let (earliest, from) = why.domain(start).bounds();
        if from > last {
            return None;
        }
        let until = earliest.saturating_add(why.domain(duration).min());
        (from < until && self.is_here(task, why)).then(|| Part {
            task,
            from,
            until,
            height: why.domain(demand).min(),
        })
    }

    /// Where a task with a negative demand can lower the load.
    fn relief(&self, task: usize, why: &Explanation<'_>) -> Option<Part> {
        let ((machine, choices), Task { start, duration, demand }) = (self.machine?, self.tasks[task]);
        let (height, longest) = (why.domain(demand).min(), why.domain(duration).max());
        let (from, latest) = why.domain(start).bounds();
        let can_help = height < 0 && longest > 0 && why.domain(choices[task]).contains(machine);
        can_help.then(|| Part { task, from, until: latest.saturating_add(longest), height })
    }

    /// At least the tasks that add to the load from `first` to `last`.
    fn tasks_near(&self, (first, last): (i64, i64), why: &Explanation<'_>) -> SmallVec<[usize; 32]> {
        if let Some(index) = self.index {
            return index.tasks_near((first, last), why.budget());
        }
        // A compulsory part only grows, so most tasks are ruled out without a look into the log.
        let may_matter = |&Task { start, duration, .. }: &Task| {
            let ((earliest, from), longest) = (why.store().bounds(start), why.store().min(duration));
            let until = earliest.saturating_add(longest);
            let is_assumed = why.is_assumed(start) || why.is_assumed(duration);
            self.machine.is_some() || is_assumed || (from < until && from <= last && first < until)
        };
        why.budget().add(self.tasks.len() as u64 / 2);
        (0..self.tasks.len()).filter(|&task| may_matter(&self.tasks[task])).collect()
    }

    /// The load from `first` to `last` of all tasks but `skipped`.
    fn profile(&self, (first, last): (i64, i64), skipped: Option<usize>, why: &Explanation<'_>) -> Profile {
        let others = self.tasks_near((first, last), why).into_iter().filter(|&task| Some(task) != skipped);
        let parts = others.filter_map(|task| {
            self.compulsory_part(task, last, why)
                .filter(|part| part.height > 0)
                .or_else(|| self.relief(task, why))
        });
        Profile::new(parts.filter(|part| part.from <= last && first < part.until).collect())
    }

    /// Names that a task is here for at least `duration`, with at least `demand`.
    fn name_use(&self, task: usize, duration: i64, demand: i64, why: &mut Explanation<'_>) {
        why.at_least(self.tasks[task].duration, duration);
        why.at_least(self.tasks[task].demand, demand);
        if let Some((machine, choices)) = self.machine {
            why.atom(choices[task].is(machine));
        }
    }

    fn name_covering(&self, task: usize, moment: i64, demand: i64, why: &mut Explanation<'_>) {
        let duration = why.domain(self.tasks[task].duration).min();
        why.within(self.tasks[task].start, (moment.saturating_sub(duration - 1), moment));
        self.name_use(task, duration, demand, why);
    }

    /// Names how far the tasks but `skipped` can lower the load at `moment`, and returns that.
    fn name_relief(&self, moment: i64, skipped: usize, why: &mut Explanation<'_>) -> i128 {
        let Some((machine, choices)) = self.machine else { return 0 };
        let mut relief = 0;
        for (task, &Task { start, duration, demand }) in self.tasks.iter().enumerate() {
            if task == skipped || why.root(demand).min() >= 0 {
                continue;
            }
            let (height, longest) = (why.domain(demand).min(), why.domain(duration).max());
            if height >= 0 {
                why.at_least(demand, 0);
            } else if !why.domain(choices[task]).contains(machine) {
                why.atom(!choices[task].is(machine));
            } else if why.domain(start).min() > moment {
                why.at_least(start, moment + 1);
            } else if longest <= 0 {
                why.at_most(duration, 0);
            } else if why.domain(start).max().saturating_add(longest) <= moment {
                why.at_most(start, moment - longest);
                why.at_most(duration, longest);
            } else {
                why.at_least(demand, height);
                relief -= i128::from(height);
            }
        }
        relief
    }

    /// Names that the load of the tasks but `skipped` exceeds `room` at `moment`.
    fn name_load(
        &self,
        profile: &Profile,
        moment: i64,
        skipped: usize,
        room: i128,
        why: &mut Explanation<'_>,
    ) {
        let mut room = room + self.name_relief(moment, skipped, why);
        why.budget().add(profile.parts.len() as u64);
        for part in profile.parts.iter().filter(|part| part.task != skipped && part.covers(moment)) {
            if room < 0 {
                return;
            }
            self.name_covering(part.task, moment, part.height.min(saturate(room + 1)), why);
            room -= i128::from(part.height);
        }
    }

    /// Names a moment within `window` at which some task runs and the load is too high.
    fn is_overloaded(&self, window: (i64, i64), why: &mut Explanation<'_>) -> bool {
        let capacity = why.domain(self.capacity).max();
        let profile = self.profile(window, None, why);
        let full: Vec<(i64, i64)> = profile.full(window, capacity.into()).collect();
        let first_full_moment = |part: Part| {
            let stretch = full.get(full.partition_point(|stretch| stretch.1 < part.from))?;
            (stretch.0 < part.until).then(|| (stretch.0.max(part.from), part))
        };
        let near = self.tasks_near(window, why);
        let running = near.into_iter().filter_map(|task| self.compulsory_part(task, window.1, why));
        let witness =
            running.filter_map(first_full_moment).min_by_key(|(moment, part)| (*moment, -part.height));
        let Some((moment, part)) = witness else { return false };
        why.at_most(self.capacity, capacity);
        self.name_covering(part.task, moment, part.height, why);
        self.name_load(&profile, moment, part.task, i128::from(capacity) - i128::from(part.height), why);
        true
    }

    /// Names, for each start of a task, a moment that it would cover and that has no room for it.
    fn has_no_room_for(&self, number: usize, why: &mut Explanation<'_>) -> bool {
        let task = self.tasks[number];
        let (starts, duration) = (why.domain(task.start), why.domain(task.duration).min());
        if duration <= 0 || !self.is_here(number, why) {
            return false;
        }
        let (demand, capacity) = (why.domain(task.demand).min(), why.domain(self.capacity).max());
        self.name_use(number, duration, demand, why);
        why.at_most(self.capacity, capacity);
        let room = i128::from(capacity) - i128::from(demand);
        if room < 0 && self.machine.is_none() {
            return true;
        }
        let profile =
            self.profile((starts.min(), starts.max().saturating_add(duration - 1)), Some(number), why);
        // The starts before this one have been ruled out.
        let mut open = i64::MIN;
        while let Some(start) = starts.next(open) {
            // The first full moment that ends the proof, or else the last that this start covers.
            let mut chosen = None;
            for (first, last) in profile.full((start, start.saturating_add(duration - 1)), room) {
                chosen = Some(starts.max().clamp(first, last));
                if last >= starts.max() {
                    break;
                }
            }
            let Some(moment) = chosen.filter(|_| why.budget().charge(4).is_ok()) else { return false };
            self.name_load(&profile, moment, number, room, why);
            why.absent(task.start, open, moment.saturating_sub(duration));
            open = moment + 1;
        }
        why.at_most(task.start, open - 1);
        true
    }
}
