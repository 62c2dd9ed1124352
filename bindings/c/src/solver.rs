//! Searching.

use std::mem::MaybeUninit;

use arcwise::internal::from_bits;
use arcwise::{Options, Solution, Solver, Status};

use crate::boundary::{ArcwiseCode, ArcwiseText, ArcwiseVar, answer, given, invalid};
use crate::model::{ArcwiseModel, ArcwiseOptions};

/// A search, with its latest solution.
pub struct ArcwiseSolver(Solver, Option<Solution>);

/// Where a search stands. Later versions may add values.
#[repr(C)]
pub enum ArcwiseStatus {
    /// It can go on.
    Running = 0,
    /// There is no further solution: all were found, or the last was optimal, or there are none.
    Complete = 1,
    /// As complete, but a variable is unbounded and there may be solutions beyond 64 bits.
    Unproved = 2,
    /// The limit on solutions was reached.
    LimitReached = 3,
    /// The time ran out or it was cancelled.
    Interrupted = 4,
}

/// Prepares a search of `model`. Null options are the defaults.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_new(
    model: Option<&ArcwiseModel>,
    options: Option<&ArcwiseOptions>,
    out: Option<&mut MaybeUninit<Box<ArcwiseSolver>>>,
) -> ArcwiseCode {
    answer(out, || {
        Ok(Box::new(ArcwiseSolver(
            Solver::new(&given(model)?.0, options.map_or(&Options::default(), |options| &options.0))?,
            None,
        )))
    })
}

/// Stops and frees a solver, or does nothing for null.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_free(solver: Option<Box<ArcwiseSolver>>) {
    drop(solver);
}

/// Looks for the next solution, or the next better one, and says whether there was one.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_next(
    solver: Option<&mut ArcwiseSolver>,
    found: Option<&mut MaybeUninit<bool>>,
) -> ArcwiseCode {
    answer(found, || {
        let solver = given(solver)?;
        Ok(solver.0.next().transpose()?.map(|solution| solver.1 = Some(solution)).is_some())
    })
}

/// The value of `x` in the latest solution found.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_value(
    solver: Option<&ArcwiseSolver>,
    x: ArcwiseVar,
    out: Option<&mut MaybeUninit<i64>>,
) -> ArcwiseCode {
    answer(out, || {
        given(solver)?.1.as_ref().ok_or_else(|| invalid("no solution has been found"))?.value(from_bits(x))
    })
}

/// Where the search stands.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_status(
    solver: Option<&ArcwiseSolver>,
    out: Option<&mut MaybeUninit<ArcwiseStatus>>,
) -> ArcwiseCode {
    answer(out, || {
        Ok(match given(solver)?.0.status() {
            Status::Running => ArcwiseStatus::Running,
            Status::Complete => ArcwiseStatus::Complete,
            Status::Unproved => ArcwiseStatus::Unproved,
            Status::LimitReached => ArcwiseStatus::LimitReached,
            _ => ArcwiseStatus::Interrupted,
        })
    })
}

/// The count called "solutions", "nodes", "failures", "restarts", "nogoods", "peak_depth", "tasks", "tests",
/// "variables", "constraints", "propagations" or "messages".
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_statistic(
    solver: Option<&ArcwiseSolver>,
    name: ArcwiseText,
    out: Option<&mut MaybeUninit<u64>>,
) -> ArcwiseCode {
    answer(out, || {
        let (counts, name) = (arcwise::internal::counts(&given(solver)?.0.statistics()), name.read()?);
        counts
            .iter()
            .find(|count| count.0 == name)
            .map(|count| count.1)
            .ok_or_else(|| invalid("there is no such statistic"))
    })
}
