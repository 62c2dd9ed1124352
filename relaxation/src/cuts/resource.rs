//! Cuts on the energy of tasks that share a resource. The energy of a task is its duration times its demand.

use indexicals::Interrupted;

use super::{Cuts, INTEGRALITY};
use crate::row::{Bounds, Sum, View};

/// The release times that sets of tasks are tried from.
const MOST_RELEASES: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Activity {
    pub start: View,
    pub duration: View,
    pub demand: View,
}

impl Activity {
    /// Its first part, of this length.
    pub fn lasting(self, duration: i64) -> Activity {
        Activity { duration: View::constant(duration), ..self }
    }

    fn least(&self, bounds: &[Bounds]) -> (i64, i64) {
        (self.duration.bounds(bounds).0, self.demand.bounds(bounds).0)
    }

    /// Adds a linear expression that is at most its energy, and equal where either factor is at its least.
    pub fn add_energy(&self, sum: &mut Sum, bounds: &[Bounds]) {
        let (duration, demand) = self.least(bounds);
        sum.add(duration, self.demand);
        sum.add(demand, self.duration);
        sum.constant -= i128::from(duration * demand);
    }

    fn energy(&self, values: &[f64], bounds: &[Bounds]) -> f64 {
        let (duration, demand) = self.least(bounds);
        duration as f64 * self.demand.value(values)
            + demand as f64 * (self.duration.value(values) - duration as f64)
    }
}

pub(crate) struct Resource {
    pub activities: Vec<Activity>,
    pub capacity: View,
}

impl Resource {
    pub fn views(&self) -> impl Iterator<Item = View> + '_ {
        self.activities
            .iter()
            .flat_map(|task| [task.start, task.duration, task.demand])
            .chain([self.capacity])
    }

    pub fn separate(&self, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
        let point = cuts.point;
        let release = |task: &Activity| task.start.bounds(point.bounds).0;
        let mut releases: Vec<i64> = self.activities.iter().map(release).collect();
        releases.sort_unstable();
        releases.dedup();
        for &from in releases.iter().step_by(releases.len().div_ceil(MOST_RELEASES).max(1)) {
            point.budget.charge(48 * self.activities.len())?;
            let mut tasks: Vec<Activity> =
                self.activities.iter().copied().filter(|task| release(task) >= from).collect();
            self.overload(&mut tasks, from, cuts)?;
            self.completion_times(&mut tasks, from, cuts)?;
        }
        Ok(())
    }

    /// The tasks that must lie within a window have at most its length times the capacity.
    fn overload(&self, tasks: &mut [Activity], from: i64, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
        let point = cuts.point;
        let length =
            |task: &Activity| task.start.bounds(point.bounds).1 + task.duration.bounds(point.bounds).1 - from;
        tasks.sort_by_key(length);
        let (mut energy, mut worst, mut count) = (0.0, 1.0 + INTEGRALITY, 0);
        for (place, task) in tasks.iter().enumerate() {
            energy += task.energy(point.values, point.bounds);
            let load = energy / (length(task) as f64 * self.capacity.value(point.values)).max(INTEGRALITY);
            if load > worst {
                (worst, count) = (load, place + 1);
            }
        }
        if let Some(last) = tasks[..count].last() {
            let mut sum = Sum::default().with(-length(last), self.capacity);
            tasks[..count].iter().for_each(|task| task.add_energy(&mut sum, point.bounds));
            cuts.offer(sum)?;
        }
        Ok(())
    }

    /// Energy `E` takes `E / C` to pass through the capacity `C`, so its mean time is at least half that after `from`
    /// (Queyranne, "Structure of a Simple Scheduling Polyhedron"). With `e` the least energy of a task, and `d` its
    /// least duration: `C * sum(e * (2 * (start - from) + d)) >= E * E`.
    fn completion_times(
        &self,
        tasks: &mut [Activity],
        from: i64,
        cuts: &mut Cuts<'_>,
    ) -> Result<(), Interrupted> {
        let point = cuts.point;
        let capacity = self.capacity.bounds(point.bounds).1;
        let energy_of = |task: &Activity| task.least(point.bounds).0 * task.least(point.bounds).1;
        let twice_middle = |task: &Activity| {
            2.0 * (task.start.value(point.values) - from as f64) + task.least(point.bounds).0 as f64
        };
        tasks.sort_by(|a, b| twice_middle(a).total_cmp(&twice_middle(b)));
        let (mut energy, mut moment, mut squares, mut deepest, mut count) = (0.0, 0.0, 0.0, INTEGRALITY, 0);
        for (place, task) in tasks.iter().enumerate().filter(|entry| energy_of(entry.1) > 0) {
            let own = energy_of(task) as f64;
            energy += own;
            moment += own * twice_middle(task);
            squares += own * own;
            let depth = (energy * energy / capacity as f64 - moment) / squares.sqrt();
            // The bound on the energy keeps the numbers of the cut within 128 bits.
            if depth > deepest && energy < (1u64 << 50) as f64 {
                (deepest, count) = (depth, place + 1);
            }
        }
        if count > 0 {
            let energy: i128 = tasks[..count].iter().map(|task| i128::from(energy_of(task))).sum();
            let mut sum = Sum::default().plus(energy * energy);
            for task in &tasks[..count] {
                let weight = i128::from(capacity) * i128::from(energy_of(task));
                sum.add(-2 * weight, task.start);
                sum.constant += weight * i128::from(2 * from - task.least(point.bounds).0);
            }
            cuts.offer(sum)?;
        }
        Ok(())
    }
}
