//! Searching.

use std::sync::{Mutex, PoisonError};

use arcwise::internal::{Named, counts};
use arcwise::{Cancel, Monitor, Solution, Status};
use pyo3::prelude::*;
use pyo3::types::PyDict;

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
pub struct Solver {
    inner: Mutex<arcwise::Solver>,
    /// Kept here, since an exception may come between finding a solution and returning it.
    latest: Mutex<Option<Solution>>,
    vars: Vars,
    monitor: Monitor,
    cancel: Cancel,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(py: Python<'_>, model: &Model, given: &Bound<'_, PyDict>) -> PyResult<Solver> {
        let options = options(given)?;
        let inner = released(py, || arcwise::Solver::new(&model.inner, &options))?;
        let (monitor, vars) = (inner.monitor(), model.vars.clone());
        Ok(Solver {
            inner: Mutex::new(inner),
            latest: Mutex::default(),
            vars,
            monitor,
            cancel: options.cancel,
        })
    }

    /// Looks for the next solution, and returns whether there was one.
    fn advance(&self, py: Python<'_>, tick: Option<Py<PyAny>>) -> PyResult<bool> {
        let keep = |solution| *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(solution);
        exclusive(&self.inner, |solver| {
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
        self.inner.try_lock().map_or(Status::Running, |solver| solver.status()).name()
    }

    fn verdict(&self) -> PyResult<&'static str> {
        exclusive(&self.inner, |solver| Ok(solver.verdict().name()))
    }

    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let figures =
            self.inner.try_lock().map_or_else(|_| self.monitor.statistics(), |solver| solver.statistics());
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
