//! The objective of a search, if it has one.

use indexicals::{Atom, LIMIT, Store, Var};
use presolve::structure::Objective;

/// What makes a solution worth reporting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// Every one is.
    #[default]
    Satisfy,
    /// The variable is smaller than in all before.
    Minimize(Var),
    /// The variable is larger than in all before.
    Maximize(Var),
}

impl Goal {
    /// The objective.
    pub fn var(self) -> Option<Var> {
        match self {
            Goal::Satisfy => None,
            Goal::Minimize(x) | Goal::Maximize(x) => Some(x),
        }
    }

    /// The same for presolve and the linear relaxation.
    pub fn as_objective(self) -> Option<Objective> {
        Some(Objective { var: self.var()?, sign: self.cost(|_| 1)? })
    }

    /// The least cost that the objective's domain allows.
    pub fn least_cost(self, store: &Store) -> Option<i64> {
        self.cost(|x| if let Goal::Maximize(_) = self { store.max(x) } else { store.min(x) })
    }

    /// Whether the objective can improve as far as the limit on values.
    pub fn is_open(self, store: &Store) -> bool {
        self.least_cost(store).is_some_and(|cost| cost < i64::from(i32::MAX) - LIMIT)
    }

    /// The objective of a solution, negated when maximising so that less is always better.
    pub fn cost(self, value: impl Fn(Var) -> i64) -> Option<i64> {
        match self {
            Goal::Satisfy => None,
            Goal::Minimize(x) => Some(value(x)),
            Goal::Maximize(x) => Some(-value(x)),
        }
    }

    /// The objective that has this cost.
    pub fn objective(self, cost: i64) -> i64 {
        if let Goal::Maximize(_) = self { -cost } else { cost }
    }

    /// What holds of solutions that cost less than `cost`.
    #[inline]
    pub fn better_than(self, cost: i64) -> Option<Atom> {
        match self {
            Goal::Satisfy => None,
            Goal::Minimize(x) => Some(x.at_most(cost - 1)),
            Goal::Maximize(x) => Some(x.at_least(1 - cost)),
        }
    }
}
