//! The compulsory parts of a resource in the order of time, so that an explanation reads only those near its moments.
//!
//! A propagator keeps it from run to run. While a narrowing stands, every later run has seen narrower domains, and a
//! compulsory part only grows with those. So the index holds at least the parts that the narrowing rested on.

use std::collections::BTreeMap;

use indexicals::Budget;
use smallvec::SmallVec;

#[derive(Clone, Default)]
pub struct PartIndex {
    /// The end of each part, by its beginning and its task.
    ends: BTreeMap<(i64, usize), i64>,
    /// No part has been longer.
    longest: i64,
}

impl PartIndex {
    /// Enters the part of `task`, from `from` until just before `until`.
    pub fn insert(&mut self, task: usize, from: i64, until: i64) {
        self.ends.insert((from, task), until);
        self.longest = self.longest.max(until.saturating_sub(from));
    }

    /// Takes out the part of `task`, which begins at `from`.
    pub fn remove(&mut self, task: usize, from: i64) {
        self.ends.remove(&(from, task));
    }

    /// The tasks whose parts cover a moment from `first` to `last`.
    pub fn tasks_near(&self, (first, last): (i64, i64), budget: &Budget) -> SmallVec<[usize; 32]> {
        let mut tasks = SmallVec::new();
        for (&(_, task), &until) in
            self.ends.range((first.saturating_sub(self.longest), 0)..=(last, usize::MAX))
        {
            budget.add(1);
            if first < until {
                tasks.push(task);
            }
        }
        tasks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_parts_that_meet_a_window() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut index = PartIndex::default();
        let mut parts: [Option<(i64, i64)>; 12] = [None; 12];
        for _ in 0..2000 {
            let task = random.usize(..parts.len());
            if let Some((from, _)) = parts[task].take() {
                index.remove(task, from);
            } else {
                let from = random.i64(-20..20);
                let until = from + random.i64(1..10);
                parts[task] = Some((from, until));
                index.insert(task, from, until);
            }
            let first = random.i64(-25..25);
            let last = first + random.i64(0..8);
            let mut found = index.tasks_near((first, last), &Budget::default()).to_vec();
            found.sort_unstable();
            let meets =
                |task: &usize| parts[*task].is_some_and(|(from, until)| from <= last && first < until);
            assert_eq!(found, (0..parts.len()).filter(meets).collect::<Vec<_>>());
        }
    }
}
