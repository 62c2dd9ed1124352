//! A search that answers in CP-SAT's terms: its statuses, objectives as floats, and a core of the assumptions.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use arcwise::internal::{Setup, Site, descriptions};
use arcwise::{Answer, Constraint, Engine, Error, Options, Solution, Solver, Statistics, Status};

use crate::instance::Instance;
use crate::objective::Objective;

/// A better solution or bound.
#[derive(Clone, Debug)]
pub struct Improvement {
    /// When it came.
    pub at: Instant,
    #[allow(missing_docs)]
    pub objective: Option<f64>,
    #[allow(missing_docs)]
    pub bound: Option<f64>,
    /// The search that found it.
    pub finder: String,
}

/// The improvements that have not been taken. Any thread may add to them.
#[derive(Clone, Default)]
pub struct Improvements(Arc<Mutex<Vec<Improvement>>>);

impl Improvements {
    /// Those since the last call.
    pub fn take(&self) -> Vec<Improvement> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn push(&self, improvement: Improvement) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(improvement);
    }
}

/// What [`Options`] cannot say.
#[derive(Clone, Default)]
pub struct Parameters {
    /// A solution counts as optimal once it is this near its bound.
    pub absolute_gap: f64,
    /// The same, as a share of its objective or of 1, whichever is larger.
    pub relative_gap: f64,
    /// Whether all solutions are wanted, if there is no objective.
    pub enumerates: bool,
    /// Where improvements are to be kept.
    pub improvements: Option<Improvements>,
}

/// CP-SAT's statuses for a valid model, with their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// There is no solution yet, and no proof that there is none.
    Unknown = 0,
    /// There is a solution, but it may not be the best, or not the last of all that were asked for.
    Feasible = 2,
    /// There is none.
    Infeasible = 3,
    /// All that was asked for is done.
    Optimal = 4,
}

/// The search of one instance, under its assumptions.
pub struct Search {
    instance: Instance,
    options: Options,
    deadline: Option<Instant>,
    enumerates: bool,
    /// None if compiling was interrupted.
    solver: Option<Solver>,
    latest: Option<Solution>,
    is_within_gap: Arc<AtomicBool>,
}

/// Sees each improvement, and stops the search at the gap.
struct Watcher {
    objective: Objective,
    parameters: Parameters,
    cancel: arcwise::Cancel,
    is_within_gap: Arc<AtomicBool>,
}

impl Watcher {
    fn see(&self, best: Option<i64>, bound: Option<i64>, finder: &str) {
        let Parameters { absolute_gap, relative_gap, improvements, .. } = &self.parameters;
        let objective = best.map(|best| self.objective.scaled(best));
        if let Some(improvements) = improvements {
            let bound = bound.map(|bound| self.objective.bound(bound));
            improvements.push(Improvement { at: Instant::now(), objective, bound, finder: finder.into() });
        }
        // Subtracted as integers, since floats cannot tell large ones apart.
        let steps = best.zip(bound).map(|(best, bound)| best.abs_diff(bound));
        if let (Some(objective), Some(steps)) = (objective, steps)
            && steps as f64 * self.objective.step + self.objective.error
                <= absolute_gap.max(relative_gap * objective.abs().max(1.0))
        {
            self.is_within_gap.store(true, Ordering::Relaxed);
            self.cancel.cancel();
        }
    }
}

impl Search {
    /// Compiles `instance`. It may cancel `options.cancel`, which must therefore be its own.
    pub fn new(instance: Instance, mut options: Options, parameters: Parameters) -> Result<Search, Error> {
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let enumerates = parameters.enumerates && instance.objective.is_none();
        if instance.objective.is_none() && !enumerates {
            options.solution_limit = Some(1);
        }
        let mut assumed = instance.model.clone();
        for assumption in &instance.assumptions {
            assumed.post(assumption.condition.clone())?;
        }
        let mut setup = Setup::new(&assumed, &options, Site::default())?;
        let is_within_gap = Arc::<AtomicBool>::default();
        if let Some(objective) = instance.objective.clone() {
            let (cancel, is_within_gap) = (options.cancel.clone(), is_within_gap.clone());
            let watcher = Watcher { objective, parameters, cancel, is_within_gap };
            setup.query.observer =
                Some(Arc::new(move |best, bound, finder| watcher.see(best, bound, finder)));
        }
        let solver = match setup.solver(&assumed) {
            Ok(solver) => Some(solver),
            Err(Error::Interrupted) => None,
            Err(error) => return Err(error),
        };
        Ok(Search { instance, options, deadline, enumerates, solver, latest: None, is_within_gap })
    }

    /// Looks for the next solution, or the next better one, and returns whether there was one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let Some(solution) = self.solver.as_mut().and_then(Solver::next).transpose()? else {
            return Ok(false);
        };
        self.latest = Some(solution);
        Ok(true)
    }

    /// The value of each variable of the file in the latest solution, if there is one.
    pub fn values(&self) -> Option<Vec<i64>> {
        let solution = self.latest.as_ref()?;
        Some(self.instance.variables.iter().map(|&(_, x)| solution[x.var] + x.offset).collect())
    }

    /// The true objective of the latest solution.
    pub fn objective(&self) -> Option<f64> {
        Some(self.instance.objective.as_ref()?.value(self.latest.as_ref()?))
    }

    /// No solution has a better objective than this. There is none without an objective, or without any solution.
    pub fn bound(&self) -> Option<f64> {
        let objective = self.instance.objective.as_ref().filter(|_| self.ending() != Ending::Infeasible)?;
        let Some(bound) = self.statistics().objective_bound else {
            return Some(if objective.maximises { f64::INFINITY } else { f64::NEG_INFINITY });
        };
        let is_reached = self.latest.as_ref().is_some_and(|latest| latest.objective() == Some(bound));
        if is_reached && !objective.is_coarse() { self.objective() } else { Some(objective.bound(bound)) }
    }

    /// Its figures so far.
    pub fn statistics(&self) -> Statistics {
        self.solver.as_ref().map(Solver::statistics).unwrap_or_default()
    }

    /// What presolve has done if it ran, and how the search runs, in words for a log.
    pub fn descriptions(&self) -> (Option<String>, String) {
        self.solver.as_ref().map(descriptions).unwrap_or_default()
    }

    /// What has been shown, counting only the solutions that `advance` has reached.
    pub fn ending(&self) -> Ending {
        let status = self.solver.as_ref().map_or(Status::Interrupted, Solver::status);
        let is_best = || self.latest.as_ref().and_then(Solution::objective) == self.statistics().objective;
        let needs_one = self.instance.objective.is_none() && !self.enumerates;
        match (&self.latest, status) {
            (None, Status::Complete) => Ending::Infeasible,
            (None, _) => Ending::Unknown,
            (Some(_), Status::Complete) => Ending::Optimal,
            (Some(_), _) if needs_one || (self.is_within_gap.load(Ordering::Relaxed) && is_best()) => {
                Ending::Optimal
            }
            (Some(_), _) => Ending::Feasible,
        }
    }

    /// After [`Ending::Infeasible`], the references of assumptions that have no solution together. If the time runs out,
    /// that is all of them.
    pub fn core(&self) -> Result<Vec<i32>, Error> {
        let assumptions = &self.instance.assumptions;
        if assumptions.is_empty() {
            return Ok(Vec::new());
        }
        let time_left = || self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let mut options = Options::default();
        options.cancel = self.options.cancel.clone();
        options.time_limit = time_left();
        let conditions: Vec<Constraint> =
            assumptions.iter().map(|own| own.condition.clone().into()).collect();
        let answer = Engine::new(&self.instance.model, &options).and_then(|mut engine| {
            engine.set_time_limit(time_left());
            engine.solve(&conditions)
        });
        match answer {
            Ok(Answer::Core(places)) => {
                Ok(places.into_iter().map(|place| assumptions[place].reference).collect())
            }
            Ok(_) => {
                Err(Error::Worker("two searches disagree on whether the assumptions have a solution".into()))
            }
            Err(Error::Interrupted) => Ok(assumptions.iter().map(|own| own.reference).collect()),
            Err(error) => Err(error),
        }
    }
}
