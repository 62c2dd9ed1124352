//! Searching.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use arcwise::internal::{Named, counts};
use arcwise::{Cancel, Monitor, Schedule, Solution, Statistics, Status, Verdict};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::ArcwiseError;
use crate::calls::{exclusive, options, released, released_with};
use crate::lowering::Vars;
use crate::model::Model;

/// The value of each variable, and the objective.
pub type Values = (Vec<i64>, Option<i64>);

impl Vars {
    pub fn values(&self, solution: &Solution) -> Values {
        (self.0.iter().map(|&x| solution[x]).collect(), solution.objective())
    }
}

#[pyclass(module = "arcwise._native", frozen)]
#[derive(Default)]
pub struct Solver {
    /// There is none if compiling was interrupted.
    inner: Arc<Mutex<Option<arcwise::Solver>>>,
    /// Kept here, since an exception may come between finding a solution and returning it.
    latest: Mutex<Option<Solution>>,
    vars: Vars,
    monitor: Option<Monitor>,
    cancel: Cancel,
    is_parallel: bool,
    /// The process that its threads run in, once it may have any.
    process: OnceLock<u32>,
}

impl Solver {
    /// Whether this is a forked child, which lacks the threads and the subtrees that they hold.
    fn is_inherited(&self) -> bool {
        self.process.get().is_some_and(|&process| process != std::process::id())
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        if self.is_inherited() {
            // Dropping the search would wait for those threads.
            std::mem::forget(self.inner.clone());
        }
    }
}

#[pymethods]
impl Solver {
    #[new]
    fn new(py: Python<'_>, model: &Model, given: &Bound<'_, PyDict>) -> PyResult<Solver> {
        let options = options(given)?;
        let inner = released(py, || arcwise::Solver::new(&model.inner, &options))?;
        let (monitor, vars) = (Some(inner.monitor()), model.vars.clone());
        let is_parallel = options.threads.max(options.workers.unwrap_or(1)) > 1;
        // A team starts at once, and the workers of a search with its first step.
        let has_team = is_parallel && matches!(options.schedule, Schedule::Static | Schedule::Dynamic);
        Ok(Solver {
            inner: Arc::new(Mutex::new(Some(inner))),
            latest: Mutex::default(),
            vars,
            monitor,
            cancel: options.cancel,
            is_parallel,
            process: if has_team { OnceLock::from(std::process::id()) } else { OnceLock::new() },
        })
    }

    /// A search that was interrupted before it could begin.
    #[staticmethod]
    fn interrupted() -> Solver {
        Solver::default()
    }

    /// Looks for the next solution, and returns whether there was one.
    fn advance(&self, py: Python<'_>, tick: Option<Py<PyAny>>) -> PyResult<bool> {
        if self.is_inherited() {
            return Err(ArcwiseError::new_err(
                "the threads of this search are in the parent process: start a new search after the fork",
            ));
        } else if self.is_parallel {
            self.process.get_or_init(std::process::id);
        }
        let keep = |solution| *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(solution);
        exclusive(&self.inner, |solver| {
            let Some(solver) = solver else { return Ok(false) };
            released_with(py, tick, || Ok(solver.next().transpose()?.map(keep).is_some()))
        })
    }

    fn latest(&self) -> Option<Values> {
        self.latest
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .as_ref()
            .map(|solution| self.vars.values(solution))
    }

    fn cancel(&self) {
        self.cancel.cancel();
    }

    fn status(&self) -> &'static str {
        let Ok(solver) = self.inner.try_lock() else { return Status::Running.name() };
        solver.as_ref().map_or(Status::Interrupted, arcwise::Solver::status).name()
    }

    fn verdict(&self) -> PyResult<&'static str> {
        exclusive(&self.inner, |solver| {
            Ok(solver.as_ref().map_or(Verdict::Unknown, arcwise::Solver::verdict).name())
        })
    }

    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let figures: Statistics = match self.inner.try_lock() {
            Ok(solver) => solver.as_ref().map(arcwise::Solver::statistics).unwrap_or_default(),
            Err(_) => self.monitor.as_ref().map(Monitor::statistics).unwrap_or_default(),
        };
        let all = PyDict::new(py);
        counts(&figures).into_iter().try_for_each(|(name, count)| all.set_item(name, count))?;
        all.set_item("init_time", figures.init_time.as_secs_f64())?;
        all.set_item("solve_time", figures.solve_time.as_secs_f64())?;
        figures.objective.into_iter().try_for_each(|best| all.set_item("objective", best))?;
        figures.objective_bound.into_iter().try_for_each(|bound| all.set_item("objective_bound", bound))?;
        figures.gap().into_iter().try_for_each(|gap| all.set_item("gap", gap))?;
        Ok(all)
    }
}
