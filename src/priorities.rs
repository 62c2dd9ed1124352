//! Objectives in order of priority. Each has a search of its own, which starts from the best solution and may not worsen
//! the objectives before it.
//!
//! Under a time limit an objective gives way to the next before it is proved. If the later ones then finish early, the time
//! that is left goes back to it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use labeling::{Goal, value_in};
use propagator::Interrupt;

use crate::single_solver::SingleSolver;
use crate::{Error, Model, Monitor, Options, Solution, Statistics, Status};

/// The share of the time left that any objective but the last may take, once there is a solution.
const SHARE_OF_TIME: f64 = 0.75;

/// What the statistics of all the searches together are made from.
struct Totals {
    /// Of the searches that have ended.
    ended: Statistics,
    /// The search that is running, and whether it is for the first objective.
    running: Monitor,
    is_first: bool,
    solutions: u64,
    /// The first objective in the best solution, and the bound on it.
    objective: Option<i64>,
    bound: Option<i64>,
}

impl Totals {
    fn with(&self, running: Statistics) -> Statistics {
        let objective_bound = if self.is_first { running.objective_bound.or(self.bound) } else { self.bound };
        let Totals { solutions, objective, .. } = *self;
        Statistics { solutions, objective, objective_bound, ..running.after(&self.ended) }
    }
}

pub(crate) struct Priorities {
    model: Model,
    options: Options,
    interrupt: Interrupt,
    goals: Vec<Goal>,
    pub search: SingleSolver,
    /// The place of the objective that `search` is for.
    current: usize,
    /// How many of the first objectives need no more search, and the status that they allow at best.
    settled: usize,
    ending: Status,
    pub status: Status,
    best: Option<Vec<i64>>,
    has_solution: Arc<AtomicBool>,
    totals: Arc<Mutex<Totals>>,
}

fn lock(totals: &Mutex<Totals>) -> MutexGuard<'_, Totals> {
    totals.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `options` for the search of one objective. Unless that `is_last`, it leaves time for the others.
fn options_of_one(
    options: &Options,
    deadline: Option<Instant>,
    is_last: bool,
    has_solution: &Arc<AtomicBool>,
) -> Options {
    let now = Instant::now();
    let time_limit = deadline.map(|deadline| deadline.saturating_duration_since(now));
    let mut cancel = options.cancel.clone();
    if let (Some(left), false) = (time_limit, is_last) {
        let (gives_way_at, has_solution) = (now + left.mul_f64(SHARE_OF_TIME), has_solution.clone());
        cancel =
            cancel.or_when(move || has_solution.load(Ordering::Relaxed) && Instant::now() >= gives_way_at);
    }
    Options { time_limit, cancel, solution_limit: None, ..options.clone() }
}

impl Priorities {
    pub fn new(model: &Model, options: &Options) -> Result<Priorities, Error> {
        if options.shard.is_some() || options.count_only {
            return Err(Error::InvalidArgument(
                "a model with several objectives cannot be sharded or only counted".into(),
            ));
        }
        let (interrupt, has_solution) = (options.interrupt(), Arc::default());
        let mut model = model.snapshot();
        let goals = [vec![model.goal], std::mem::take(&mut model.later_goals)].concat();
        let search =
            SingleSolver::new(&model, &options_of_one(options, interrupt.deadline, false, &has_solution))?;
        let totals = Totals {
            ended: Statistics::default(),
            running: search.monitor(),
            is_first: true,
            solutions: 0,
            objective: None,
            bound: None,
        };
        Ok(Priorities {
            model,
            options: options.clone(),
            interrupt,
            goals,
            search,
            current: 0,
            settled: 0,
            ending: Status::Complete,
            status: Status::Running,
            best: None,
            has_solution,
            totals: Arc::new(Mutex::new(totals)),
        })
    }

    pub fn has_solution(&self) -> bool {
        self.best.is_some()
    }

    /// The counts of all the searches, with the first objective and its bound.
    pub fn statistics(&self) -> Statistics {
        lock(&self.totals).with(self.search.statistics())
    }

    pub fn monitor(&self) -> Monitor {
        let totals = self.totals.clone();
        Monitor::new(move || {
            let totals = lock(&totals);
            totals.with(totals.running.statistics())
        })
    }

    fn costs(&self, values: &[i64]) -> Vec<i64> {
        self.goals.iter().filter_map(|goal| goal.cost(|x| value_in(values, x))).collect()
    }

    /// The next solution that is better in the first objective in which it differs from the last.
    pub fn next(&mut self) -> Result<Option<Solution>, Error> {
        while self.status == Status::Running {
            let step = match self.search.next() {
                Ok(Some(found))
                    if self.best.as_ref().is_none_or(|best| self.costs(&found.values) < self.costs(best)) =>
                {
                    return Ok(Some(self.accept(found.values)));
                }
                Ok(Some(_)) => Ok(()),
                Ok(None) => self.advance(),
                Err(error) => Err(error),
            };
            if let Err(error) = step {
                self.status = Status::Interrupted;
                if error != Error::Interrupted {
                    return Err(error);
                }
            }
        }
        Ok(None)
    }

    fn accept(&mut self, values: Vec<i64>) -> Solution {
        let solution = Solution::new(&self.model.owner, self.goals[0], values.clone());
        self.best = Some(values);
        self.has_solution.store(true, Ordering::Relaxed);
        let mut totals = lock(&self.totals);
        totals.solutions += 1;
        totals.objective = solution.objective();
        if self.options.solution_limit == Some(totals.solutions) {
            self.status = Status::LimitReached;
        }
        solution
    }

    /// After a search has ended, begins the next or sets the status.
    fn advance(&mut self) -> Result<(), Error> {
        let status = self.search.status;
        let Some(best) = &self.best else {
            self.status = status;
            return Ok(());
        };
        if status != Status::Interrupted && self.current == self.settled {
            self.settled += 1;
            if self.ending == Status::Complete {
                self.ending = status;
            }
        }
        if self.settled == self.goals.len() {
            self.status = self.ending;
            return Ok(());
        } else if self.interrupt.is_due() {
            return Err(Error::Interrupted);
        }
        let next = if self.current + 1 < self.goals.len() { self.current + 1 } else { self.settled };
        let is_last = next + 1 == self.goals.len();
        let options = options_of_one(&self.options, self.interrupt.deadline, is_last, &self.has_solution);
        let search = SingleSolver::new(&self.model_of(next, best), &options)?;
        let ended = self.statistics();
        let mut totals = lock(&self.totals);
        totals.bound = ended.objective_bound;
        totals.ended = ended;
        totals.running = search.monitor();
        totals.is_first = next == 0;
        self.search = search;
        self.current = next;
        Ok(())
    }

    /// The model for the objective at `place`, whose first solution is to be `best`.
    fn model_of(&self, place: usize, best: &[i64]) -> Model {
        let mut model = self.model.snapshot();
        for (goal, cost) in self.goals.iter().zip(self.costs(best)).take(place + 1) {
            Arc::make_mut(&mut model.network).clause(goal.better_than(cost + 1));
        }
        model.goal = self.goals[place];
        model.warm_start = model.vars.iter().map(|&x| (x, value_in(best, x))).collect();
        model
    }
}
