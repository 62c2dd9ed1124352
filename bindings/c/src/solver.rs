//! Searching.

use std::mem::MaybeUninit;

use arcwise::internal::{from_bits, not_one_of};
use arcwise::{Options, Solution, Solver, Status, Verdict};

use crate::boundary::{ArcwiseCode, ArcwiseText, ArcwiseVar, given, invalid};
use crate::guards::{answer, free};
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

/// What a search has shown about its model. Later versions may add values.
#[repr(C)]
pub enum ArcwiseVerdict {
    /// It has found no solution, and no proof that there is none.
    Unknown = 0,
    /// There is a solution. If there is an objective, there may be better ones.
    Feasible = 1,
    /// The latest solution is proved optimal.
    Optimal = 2,
    /// There is no solution.
    Unsatisfiable = 3,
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
    free(solver);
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

/// The count called "solutions", "nodes", "failures", "restarts", "nogoods", "backjumps", "clauses",
/// "peak_depth", "tasks", "tests", "variables", "constraints", "propagations", "messages",
/// "explanation_fallbacks", "unexplained_failures" or "memory_cuts".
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
            .ok_or_else(|| not_one_of(&name, counts.map(|count| count.0)))
    })
}

/// Searches for one solution, or for the best if there is an objective, and tells what that showed. The solver then
/// has the solution, the bound and the statistics, also after a time limit or a cancellation.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_run(
    solver: Option<&mut ArcwiseSolver>,
    verdict: Option<&mut MaybeUninit<ArcwiseVerdict>>,
) -> ArcwiseCode {
    answer(verdict, || {
        let ArcwiseSolver(solver, latest) = given(solver)?;
        while let Some(solution) = solver.next().transpose()? {
            if latest.insert(solution).objective().is_none() {
                break;
            }
        }
        Ok(match solver.verdict() {
            Verdict::Feasible => ArcwiseVerdict::Feasible,
            Verdict::Optimal => ArcwiseVerdict::Optimal,
            Verdict::Unsatisfiable => ArcwiseVerdict::Unsatisfiable,
            _ => ArcwiseVerdict::Unknown,
        })
    })
}

/// The best objective so far. It is an error if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_objective(
    solver: Option<&ArcwiseSolver>,
    out: Option<&mut MaybeUninit<i64>>,
) -> ArcwiseCode {
    answer(out, || {
        given(solver)?.0.statistics().objective.ok_or_else(|| invalid("no objective has been found"))
    })
}

/// The bound that no objective is better than. It is an error if none is known.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solver_objective_bound(
    solver: Option<&ArcwiseSolver>,
    out: Option<&mut MaybeUninit<i64>>,
) -> ArcwiseCode {
    answer(out, || given(solver)?.0.statistics().objective_bound.ok_or_else(|| invalid("no bound is known")))
}
