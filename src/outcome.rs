//! All that a search has found out, in one value.

use crate::{Solution, Statistics};

/// Where a search stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It can go on.
    Running,
    /// There is no further solution: all have been found, or the last was optimal, or there are none. For a
    /// shard, that holds of its own share.
    Complete,
    /// As `Complete`, but only among the values that the engine can hold. A variable is unbounded, and the
    /// constraints were not shown to keep it within them.
    Unproved,
    /// The limit on solutions, or the gap, was reached.
    LimitReached,
    /// The time ran out, it was cancelled, or a worker broke.
    Interrupted,
}

/// What a search has shown about its model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The best solution is proved optimal.
    Optimal,
    /// There is a solution. If there is an objective, there may be better ones.
    Feasible,
    /// There is no solution.
    Unsatisfiable,
    /// It has found no solution, and no proof that there is none.
    Unknown,
}

impl Verdict {
    pub(crate) fn of(status: Status, has_solution: bool, optimises: bool) -> Verdict {
        match (has_solution, status == Status::Complete) {
            (true, true) if optimises => Verdict::Optimal,
            (true, _) => Verdict::Feasible,
            (false, true) => Verdict::Unsatisfiable,
            (false, false) => Verdict::Unknown,
        }
    }
}

/// The result of [`Model::run`](crate::Model::run).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What is known of the model.
    pub verdict: Verdict,
    /// Why the search stopped.
    pub status: Status,
    /// The best solution, or the last if there is no objective.
    pub solution: Option<Solution>,
    /// Its figures, with the [bound](Statistics::objective_bound) on the objective.
    pub statistics: Statistics,
}
