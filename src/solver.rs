//! Searching a model.

use std::time::Duration;

use crate::priorities::Priorities;
use crate::run::Run;
use crate::setup::Setup;
use crate::single_solver::SingleSolver;
use crate::{Error, Model, Monitor, Options, Solution, Statistics, Status, Verdict};

/// A lazy iterator over the solutions of a model, or over ever better ones if it has an objective.
///
/// Dropping it stops and joins its threads.
pub struct Solver(Kind);

enum Kind {
    Single(Box<SingleSolver>),
    Priorities(Box<Priorities>),
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("status", &self.status()).finish_non_exhaustive()
    }
}

/// What presolve has done for `solver` if it ran, and then how the search runs, in words for a log.
pub fn descriptions(solver: &Solver) -> (Option<String>, String) {
    let run = &solver.current().run;
    (run.query().presolving.as_ref().map(|presolving| presolving.report.to_string()), run.describe_search())
}

/// How long each kind of subsolver has searched for `solver`, if it runs a portfolio.
pub fn subsolver_times(solver: &Solver) -> Vec<(&'static str, Duration)> {
    match &solver.current().run {
        Run::Tree(_) => Vec::new(),
        Run::Pool(pool) => pool.times(),
    }
}

impl Solver {
    /// The solver that drives a `run` of `model`.
    #[doc(hidden)]
    pub fn of(model: &Model, run: Run) -> Solver {
        Solver(Kind::Single(SingleSolver::of(model, run).into()))
    }

    /// Compiles `model`. The search begins with the first call of `next`.
    pub fn new(model: &Model, options: &Options) -> Result<Solver, Error> {
        Ok(Solver(if model.later_goals.is_empty() {
            Kind::Single(SingleSolver::new(model, options)?.into())
        } else {
            Kind::Priorities(Priorities::new(model, options)?.into())
        }))
    }

    /// The search that is running, or that ran last.
    fn current(&self) -> &SingleSolver {
        match &self.0 {
            Kind::Single(single) => single,
            Kind::Priorities(priorities) => &priorities.search,
        }
    }

    /// Why it has stopped yielding solutions, if it has.
    pub fn status(&self) -> Status {
        match &self.0 {
            Kind::Single(single) => single.status,
            Kind::Priorities(priorities) => priorities.status,
        }
    }

    /// What it has shown so far.
    pub fn verdict(&self) -> Verdict {
        match &self.0 {
            Kind::Single(single) => single.verdict(),
            Kind::Priorities(priorities) => Verdict::of(priorities.status, priorities.has_solution(), true),
        }
    }

    /// Whether the solutions so far prove that there are ever better ones. The search itself goes on to the limit on
    /// values, and ends as [`Status::Unproved`].
    pub fn is_unbounded(&self) -> bool {
        self.current().is_unbounded
    }

    /// Its figures so far.
    pub fn statistics(&self) -> Statistics {
        match &self.0 {
            Kind::Single(single) => single.statistics(),
            Kind::Priorities(priorities) => priorities.statistics(),
        }
    }

    /// A handle for watching the search from another thread.
    pub fn monitor(&self) -> Monitor {
        match &self.0 {
            Kind::Single(single) => single.monitor(),
            Kind::Priorities(priorities) => priorities.monitor(),
        }
    }

    /// How it is running and why, in words for a log. The wording may change.
    pub fn describe(&self) -> String {
        self.current().run.describe()
    }
}

impl Iterator for Solver {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Result<Solution, Error>> {
        match &mut self.0 {
            Kind::Single(single) => single.next().transpose(),
            Kind::Priorities(priorities) => priorities.next().transpose(),
        }
    }
}

impl Setup {
    /// Compiles `model`, for a search in this process alone.
    pub fn solver(self, model: &Model) -> Result<Solver, Error> {
        Ok(Solver::of(model, self.run(model)?))
    }
}
