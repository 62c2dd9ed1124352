//! Searching a model.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use indexicals::Network;
use labeling::{End, Shared};

use crate::owner::Owner;
use crate::plan::Site;
use crate::run::Run;
use crate::setup::Setup;
use crate::{Error, Model, Options, Solution, Statistics, Verdict};

/// How many earlier solutions each new one is compared with, to find a step that can be repeated for ever.
const RECENT: usize = 8;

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

/// A lazy iterator over the solutions of a model, or over ever better ones if it has an objective.
///
/// Dropping it stops and joins its threads.
pub struct Solver {
    owner: Owner,
    network: Arc<Network>,
    run: Run,
    status: Status,
    /// The last few solutions, while the objective has no bound that the engine knows of.
    recent: Option<VecDeque<Vec<i64>>>,
    is_unbounded: bool,
    init_time: Duration,
    began: Option<Instant>,
    /// How long the search took, once it has ended.
    solve_time: Option<Duration>,
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("status", &self.status).finish_non_exhaustive()
    }
}

/// What presolve has done for `solver` if it ran, and then how the search runs, in words for a log.
pub fn descriptions(solver: &Solver) -> (Option<String>, String) {
    let presolving = solver.run.query().presolving.as_ref();
    (presolving.map(|presolving| presolving.report.to_string()), solver.run.describe_search())
}

/// Shows another thread how a [`Solver`] is getting on.
#[derive(Clone)]
pub struct Monitor(Arc<Shared>);

impl std::fmt::Debug for Monitor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Monitor").finish_non_exhaustive()
    }
}

impl Monitor {
    /// The counts so far, up to a twentieth of a second old. Times and sizes are left out.
    pub fn statistics(&self) -> Statistics {
        Statistics::of(self.0.snapshot())
    }
}

impl Solver {
    /// The solver that drives a `run` of `model`.
    #[doc(hidden)]
    pub fn of(model: &Model, run: Run) -> Solver {
        let is_open = model.goal.is_open(run.compiled().store());
        Solver {
            recent: is_open.then(VecDeque::new),
            is_unbounded: false,
            owner: model.owner.clone(),
            network: model.network.clone(),
            run,
            status: Status::Running,
            init_time: Duration::ZERO,
            began: None,
            solve_time: None,
        }
    }

    /// Compiles `model`. The search begins with the first call of `next`.
    pub fn new(model: &Model, options: &Options) -> Result<Solver, Error> {
        let began = Instant::now();
        let solver = Setup::new(model, options, Site::default())?.solver(model)?;
        Ok(Solver { init_time: began.elapsed(), ..solver })
    }

    /// Why it has stopped yielding solutions, if it has.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What it has shown so far.
    pub fn verdict(&self) -> Verdict {
        // A shard proves nothing of the whole.
        let status = if self.run.is_shard() { Status::Running } else { self.status };
        Verdict::of(status, self.run.snapshot().solutions > 0, self.run.query().goal.var().is_some())
    }

    /// Whether the solutions so far prove that there are ever better ones. The search itself goes on to the limit on
    /// values, and ends as [`Status::Unproved`].
    pub fn is_unbounded(&self) -> bool {
        self.is_unbounded
    }

    /// Its figures so far.
    pub fn statistics(&self) -> Statistics {
        let (quality, network) = (self.run.compiled().quality, &self.network);
        let figures = Statistics::of(self.run.snapshot());
        Statistics {
            objective_bound: figures.objective_bound.filter(|_| self.status != Status::Unproved),
            variables: network.store().var_count() - 1,
            constraints: network.constraints().len(),
            init_time: self.init_time,
            solve_time: self.solve_time.or(self.began.map(|began| began.elapsed())).unwrap_or_default(),
            balance: quality.map(|quality| quality.balance),
            shared_variables: quality.map(|quality| quality.shared_variables),
            ..figures
        }
    }

    /// A handle for watching the search from another thread.
    pub fn monitor(&self) -> Monitor {
        Monitor(self.run.shared().clone())
    }

    /// How it is running and why, in words for a log. The wording may change.
    pub fn describe(&self) -> String {
        self.run.describe()
    }

    fn look_for_ray(&mut self, values: &[i64]) {
        if let Some(recent) = self.recent.as_mut().filter(|_| !self.is_unbounded) {
            self.is_unbounded = recent.iter().any(|before| self.network.can_repeat_step(before, values));
            recent.truncate(RECENT - 1);
            recent.push_front(values.to_vec());
        }
    }

    fn conclude(&mut self, end: &End) {
        self.solve_time = self.began.map(|began| began.elapsed());
        let beyond_best = self.run.shared().best().and_then(|cost| self.run.query().goal.better_than(cost));
        self.status = match end {
            End::Exhausted if self.network.is_within_limit(beyond_best) => Status::Complete,
            End::Exhausted => Status::Unproved,
            End::Enough => Status::LimitReached,
            End::Interrupted | End::Broken(_) => Status::Interrupted,
        };
    }
}

impl Iterator for Solver {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Result<Solution, Error>> {
        if self.status != Status::Running {
            return None;
        }
        self.began.get_or_insert_with(Instant::now);
        match self.run.next_solution() {
            Ok(values) => {
                self.look_for_ray(&values);
                Some(Ok(Solution::new(&self.owner, self.run.query().goal, values)))
            }
            Err(end) => {
                self.conclude(&end);
                if let End::Broken(reason) = end {
                    Some(Err(Error::Worker(reason.to_string())))
                } else {
                    None
                }
            }
        }
    }
}
