//! Keeping an objective from creeping.
//!
//! A search that improves by a little with each solution, and at no cost, would take as many solutions as the
//! objective has values. After a streak of those, the next decision asks for twice the last gain, and for half as
//! much each time that fails. It is a decision like any other, so its second branch keeps the search complete.

use indexicals::{Atom, Store};

use crate::Goal;

/// A gain is small if it would take more than this many to reach the objective's bound at the root.
const SMALL: u64 = 64;
/// A solution is cheap if it took no more failures than this beyond those of unwinding the last one.
const CHEAP: u64 = 64;
/// The streak that starts such steps in a search of our own, and in one that the model prescribes.
const STREAK: [u32; 2] = [2, 100];

#[derive(Default)]
pub(super) struct ObjectiveSteps {
    needed: u32,
    streak: u32,
    /// The least cost at the root.
    floor: i64,
    /// The cost of the last solution, and the failures by which the next one is cheap.
    last: Option<(i64, u64)>,
    /// The gain to ask for. Below 2, the bound asks for it anyway.
    step: u64,
    /// What has been asked since the last solution, with its gain.
    asked: Option<(Atom, u64)>,
}

impl ObjectiveSteps {
    pub fn new(goal: Goal, root: &Store, is_prescribed: bool) -> ObjectiveSteps {
        let floor = goal.least_cost(root).unwrap_or(0);
        ObjectiveSteps { needed: STREAK[usize::from(is_prescribed)], floor, ..ObjectiveSteps::default() }
    }

    /// One that never asks.
    pub fn never() -> ObjectiveSteps {
        ObjectiveSteps { needed: u32::MAX, ..ObjectiveSteps::default() }
    }

    /// Takes note of a solution at `depth`, after so many `failures` in all.
    pub fn note_solution(&mut self, cost: i64, failures: u64, depth: u64) {
        let last = self.last.replace((cost, failures + depth + CHEAP));
        let gain = last.filter(|last| failures <= last.1).map(|last| last.0.abs_diff(cost));
        let creeps =
            gain.is_some_and(|gain| self.streak >= self.needed || gain < cost.abs_diff(self.floor) / SMALL);
        self.streak = if creeps { self.streak.saturating_add(1) } else { 0 };
        self.step = gain
            .filter(|_| self.streak >= self.needed)
            .map_or(0, |gain| gain.max(self.step).saturating_mul(2));
        self.asked = None;
    }

    /// Whether it has more to ask for than the bound does.
    #[inline]
    pub fn is_on(&self) -> bool {
        self.step >= 2
    }

    /// The decision to make before any other at this node.
    #[inline]
    pub fn next(&mut self, goal: Goal, bound: Option<i64>, store: &Store) -> Option<Atom> {
        if self.is_on() { self.ask(goal, bound?, store) } else { None }
    }

    fn ask(&mut self, goal: Goal, bound: i64, store: &Store) -> Option<Atom> {
        match self.asked {
            Some((atom, _)) if atom.holds(store) => return None,
            Some((_, gain)) => self.step = gain / 2,
            None => {}
        }
        let gain = self.step.min(bound.abs_diff(goal.least_cost(store)?));
        let atom = goal.better_than(bound.wrapping_sub_unsigned(gain) + 1)?;
        let is_open = !atom.holds(store) && !atom.refuted(store);
        self.asked = is_open.then_some((atom, gain));
        is_open.then_some(atom)
    }
}
