//! What a heuristic is to the subsolver that runs it.

use std::sync::Arc;

use fastrand::Rng;
use indexicals::{Atom, Budget, Var};
use labeling::Incumbent;
use propagator::Halt;

use crate::Model;
use crate::model::Role;

/// The solutions of an optimisation that a heuristic may start from.
#[derive(Clone, Copy, Default)]
pub struct Known<'a> {
    /// The best.
    pub best: Option<&'a Arc<Incumbent>>,
    /// Good ones that differ from each other.
    pub pool: &'a [Arc<Incumbent>],
}

impl<'a> Known<'a> {
    /// The best solution, or now and then another.
    pub(crate) fn draw(&self, rng: &mut Rng) -> Option<&'a Arc<Incumbent>> {
        if rng.bool() { self.best } else { rng.choice(self.pool).or(self.best) }
    }
}

/// What should be a solution, or most of one.
pub struct Proposal {
    /// What holds in it.
    pub decisions: Vec<Atom>,
    /// Unless it is empty, a value to try first for each variable.
    pub hint: Vec<i64>,
}

impl Proposal {
    /// That each variable has its value. Slacks are left to propagation.
    pub(crate) fn of_values(model: &Model, values: &[i64]) -> Proposal {
        let has_value = |var: &u32| matches!(model.roles[*var as usize], Role::Decision | Role::Defined(_));
        let vars = (0..values.len() as u32).filter(has_value);
        Proposal {
            decisions: vars.map(|var| Var::at(var).is(values[var as usize])).collect(),
            hint: Vec::new(),
        }
    }
}

/// A search for good solutions.
pub trait Heuristic: Send {
    /// Works for a short while.
    fn advance(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Halt>;

    /// What it expects its next proposal to cost, if it has one. Without an objective that is 0.
    fn candidate(&self) -> Option<i64>;

    /// Hands over that proposal.
    fn propose(&mut self) -> Proposal;

    /// Hears that its last proposal led to no better solution.
    fn hear_refusal(&mut self) {}

    /// Whether it is still on its way to its first proposal, or to the end of its first descent.
    fn is_descending(&self) -> bool {
        false
    }

    /// A solution that is no better than the best, but may be worth a place in the pool.
    fn take_alternative(&mut self) -> Option<Incumbent> {
        None
    }

    /// About how much memory it takes.
    fn bytes(&self) -> usize;

    /// What a log should say of its work.
    fn describe(&self) -> String;
}
