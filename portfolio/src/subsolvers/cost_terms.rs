//! The cost as a sum of terms with positive weights.

use indexicals::{Atom, Constraint, Store, Var};
use labeling::Goal;
use presolve::structure::ObjectiveSum;
use propagator::Halt;

/// No term may have a value beyond this, which keeps every sum of them far from overflow.
pub const LARGEST_VALUE: i64 = 1 << 40;

/// `weight * sign * var`
#[derive(Clone, Copy)]
pub struct CostTerm {
    pub weight: i128,
    pub sign: i64,
    pub var: Var,
    /// How far above its least value it is assumed to be at most. That doubles while the term fails alone.
    pub margin: i64,
}

impl CostTerm {
    pub fn new(coefficient: i128, var: Var) -> CostTerm {
        CostTerm { weight: coefficient.abs(), sign: coefficient.signum() as i64, var, margin: 0 }
    }

    pub fn bounds(self, store: &Store) -> (i64, i64) {
        let (lo, hi) = store.bounds(self.var);
        if self.sign > 0 { (lo, hi) } else { (-hi, -lo) }
    }

    pub fn at_most(self, value: i64) -> Atom {
        if self.sign > 0 { self.var.at_most(value) } else { self.var.at_least(-value) }
    }
}

/// `constant + sum(terms)`
pub struct CostSum {
    pub terms: Vec<CostTerm>,
    pub constant: i128,
}

impl CostSum {
    /// The cost of `goal`, unless its numbers are too large.
    pub fn of(goal: Goal, constraints: &[Constraint], store: &Store) -> Result<Option<CostSum>, Halt> {
        let Some(objective) = goal.as_objective() else { return Ok(None) };
        let ObjectiveSum { terms, constant } = objective.as_sum(constraints, store)?;
        let is_small = |&(a, x): &(i128, Var)| {
            a.abs() < LARGEST_VALUE.into() && store.max(x).max(-store.min(x)) < LARGEST_VALUE
        };
        if terms.is_empty() || !terms.iter().all(is_small) {
            return Ok(None);
        }
        Ok(Some(CostSum { terms: terms.into_iter().map(|(a, x)| CostTerm::new(a, x)).collect(), constant }))
    }

    /// That each term is at its least value.
    pub fn at_least_values(&self, store: &Store) -> Vec<Atom> {
        self.terms.iter().map(|term| term.at_most(term.bounds(store).0)).collect()
    }
}
