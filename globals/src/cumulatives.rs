//! Tasks that each choose a machine, with demands of either sign: time-tabling (Beldiceanu and Carlsson).
//!
//! Whenever a task runs on a machine, the demands there sum to at most the machine's bound. The least load of a machine
//! counts positive demands where they are certain and negative ones wherever they are possible. A task cannot run where
//! it would lift that load above the bound, and must run where the load is too high without it.
//! A run costs O(n log n) a machine, and one step for each stretch of the load that a task can meet.

use std::sync::Arc;

use indexicals::{
    Cost, Description, Event, Explanation, Fail, Global, Network, Outcome, Renaming, Status, Store, Var,
    saturate,
};

use super::Task;
use super::explainers::profile::{NO_TASK, Resource};
use crate::confine;

/// Posts that whenever some of `tasks` run on the machine that their variable names, their demands sum to at most
/// its entry in `bounds`.
pub fn cumulatives(network: &mut Network, tasks: &[(Task, Var)], bounds: &[Var]) {
    for &(task, machine) in tasks {
        network.clause([task.duration.at_least(0)]);
        confine(network, &[machine], bounds.len());
    }
    for (&bound, machine) in bounds.iter().zip(0..) {
        let (tasks, choices): (Vec<Task>, Vec<Var>) =
            tasks.iter().filter(|task| network.store().contains(task.1, machine)).copied().unzip();
        network.global(Machine {
            tasks: tasks.into(),
            choices: choices.into(),
            machine,
            bound,
            shares: Vec::new(),
            profile: Vec::new(),
        });
    }
}

/// What a task adds to the least load: `height` from `from` until `until`.
#[derive(Clone, Copy)]
struct TaskPart {
    from: i64,
    until: i64,
    height: i64,
}

/// The least load from `time` until the next step, and how many tasks are certain to run then.
#[derive(Clone, Copy)]
struct ProfileStep {
    time: i64,
    load: i128,
    running: i32,
}

#[derive(Clone)]
struct Machine {
    /// The tasks that can run here, and the choice of machine of each.
    tasks: Arc<[Task]>,
    choices: Arc<[Var]>,
    machine: i64,
    bound: Var,
    shares: Vec<TaskPart>,
    profile: Vec<ProfileStep>,
}

/// The times at which a task can run.
fn window(store: &Store, task: &Task) -> (i64, i64) {
    (store.min(task.start), store.max(task.start).saturating_add(store.max(task.duration)))
}

/// The times at which a task must run.
fn compulsory_part(store: &Store, task: &Task) -> (i64, i64) {
    (store.max(task.start), store.min(task.start).saturating_add(store.min(task.duration)))
}

impl Machine {
    fn build_profile(&mut self, store: &Store) {
        self.shares.clear();
        self.profile.clear();
        self.profile.extend([-i64::MAX, i64::MAX].map(|time| ProfileStep { time, load: 0, running: 0 }));
        let mut add = |(from, until): (i64, i64), load: i128, running: i32| {
            if from < until {
                self.profile.push(ProfileStep { time: from, load, running });
                self.profile.push(ProfileStep { time: until, load: -load, running: -running });
            }
        };
        for (task, choice) in self.tasks.iter().zip(self.choices.iter()) {
            let height = store.min(task.demand);
            let is_here = store.value(*choice) == Some(self.machine);
            let certain = if is_here { compulsory_part(store, task) } else { (0, 0) };
            let may_help =
                height < 0 && store.contains(*choice, self.machine) && store.max(task.duration) > 0;
            let (from, until) = if may_help { window(store, task) } else { certain };
            add(certain, height.max(0).into(), 1);
            if may_help {
                add((from, until), height.into(), 0);
            }
            self.shares.push(TaskPart { from, until, height });
        }
        self.profile.sort_unstable_by_key(|step| step.time);
        for place in 1..self.profile.len() {
            self.profile[place].load += self.profile[place - 1].load;
            self.profile[place].running += self.profile[place - 1].running;
        }
        self.profile.dedup_by(|next, kept| (next.time == kept.time).then(|| *kept = *next).is_some());
    }

    /// Narrows one task against the load of the others.
    fn place(&self, store: &mut Store, (task, choice): (Task, Var), share: TaskPart, bound: i64) -> Outcome {
        let (is_here, duration) = (store.is_fixed(choice), store.min(task.duration));
        let ((opens, closes), certain) = (window(store, &task), compulsory_part(store, &task));
        // The first start that no stretch so far rules out.
        let mut earliest = Some(opens);
        // Since when there has been no room for the task.
        let mut full_since = None;
        let first = self.profile.partition_point(|step| step.time <= opens) - 1;
        for pair in self.profile[first..].windows(2).take_while(|pair| pair[0].time < closes) {
            let (ProfileStep { time: from, load, running }, until) = (pair[0], pair[1].time);
            let own = if share.from <= from && until <= share.until { share.height } else { 0 };
            let room = saturate(i128::from(bound) - load + i128::from(own));
            let is_needed = running > 0 && room < 0 && own < 0;
            if is_needed {
                store.fix(choice, self.machine)?;
                store.set_bounds(task.start, until.saturating_sub(store.max(task.duration)), from)?;
                store.set_min(task.duration, until.saturating_sub(store.max(task.start)))?;
            }
            if is_needed || (is_here && from.max(certain.0) < until.min(certain.1)) {
                store.set_max(task.demand, room)?;
            }
            full_since = (room < share.height).then(|| full_since.unwrap_or(from));
            if let Some(from) = full_since {
                let first_clash = from.saturating_sub(duration - 1);
                if duration > 0 && earliest.is_some_and(|start| first_clash <= start && start < until) {
                    earliest = store.next(task.start, until);
                }
                if is_here && duration > 0 {
                    store.remove_range(task.start, first_clash, until - 1)?;
                }
                if is_here && store.max(task.start) < until {
                    store.set_max(task.duration, from.saturating_sub(store.min(task.start)).max(0))?;
                }
            }
        }
        if earliest.is_none() { store.remove(choice, self.machine) } else { Ok(()) }
    }
}

impl Global for Machine {
    fn name(&self) -> &str {
        "cumulatives"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        let each = |(task, &choice): (&Task, &Var)| {
            [
                (task.start, Event::Domain),
                (task.duration, Event::Bounds),
                (task.demand, Event::Bounds),
                (choice, Event::Domain),
            ]
        };
        self.tasks.iter().zip(self.choices.iter()).flat_map(each).chain([(self.bound, Event::Max)]).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.tasks.len() * (8 + self.tasks.len() / 4)
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.build_profile(store);
        store.note_rule(NO_TASK);
        if let Some(peak) = self.profile.iter().filter(|step| step.running > 0).map(|step| step.load).max() {
            store.set_min(self.bound, saturate(peak))?;
        }
        let bound = store.max(self.bound);
        let least_room = i128::from(bound) - self.profile.iter().map(|step| step.load).max().unwrap_or(0);
        for (number, &share) in self.shares.iter().enumerate() {
            let (task, choice) = (self.tasks[number], self.choices[number]);
            let most = store.max(task.demand);
            let always_fits = i128::from(most.max(0)) - i128::from(share.height.min(0)) <= least_room;
            if !always_fits && store.contains(choice, self.machine) {
                store.budget.charge(self.profile.len() / 4)?;
                store.note_rule(number as u32);
                self.place(store, (task, choice), share, bound)?;
            }
        }
        Ok(Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let machine = Some((self.machine, &self.choices[..]));
        Resource { tasks: &self.tasks, capacity: self.bound, machine, index: None, peak_time: None }
            .explain(why)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Machine {
            tasks: &self.tasks,
            choices: &self.choices,
            machine: self.machine,
            bound: self.bound,
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Machine {
            tasks: new.tasks(&self.tasks),
            choices: new.vars(&self.choices),
            bound: new.var(self.bound),
            ..self.clone()
        }))
    }
}
