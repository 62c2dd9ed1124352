//! The best solution of a local search. Saving one copies only the values that have changed since the last.

use labeling::Incumbent;

use crate::assignment::Assignment;
use crate::{Model, Proposal};

#[derive(Default)]
pub(crate) struct Record {
    pub values: Vec<i64>,
    pub cost: Option<i64>,
    is_proposed: bool,
    /// The variables that may differ from the assignment.
    changed: Vec<u32>,
    is_changed: Vec<bool>,
}

impl Record {
    /// Starts over at an assignment that has just been loaded.
    pub fn reset(&mut self, assignment: &Assignment) {
        self.values.clone_from(&assignment.values);
        self.cost = None;
        self.changed.clear();
        self.is_changed.clear();
        self.is_changed.resize(self.values.len(), false);
    }

    /// Has `assignment` keep its move, and saves the result if it is a solution and the best so far. Returns whether so.
    #[inline]
    pub fn keep(&mut self, assignment: &mut Assignment) -> bool {
        for change in &assignment.journal {
            if !std::mem::replace(&mut self.is_changed[change.var as usize], true) {
                self.changed.push(change.var);
            }
        }
        assignment.keep();
        if !assignment.violated.is_empty() || self.cost.is_some_and(|cost| cost <= assignment.cost()) {
            return false;
        }
        for var in self.changed.drain(..) {
            self.values[var as usize] = assignment.values[var as usize];
            self.is_changed[var as usize] = false;
        }
        self.cost = Some(assignment.cost());
        self.is_proposed = false;
        true
    }

    pub fn candidate(&self) -> Option<i64> {
        self.cost.filter(|_| !self.is_proposed)
    }

    pub fn propose(&mut self, model: &Model) -> Proposal {
        self.is_proposed = true;
        Proposal::of_values(model, &self.values)
    }

    pub fn incumbent(&self, model: &Model) -> Option<Incumbent> {
        let cost = self.cost?;
        let mut values = self.values.clone();
        Assignment::fill_slacks(model, &mut values);
        Some(Incumbent { cost, values })
    }
}
