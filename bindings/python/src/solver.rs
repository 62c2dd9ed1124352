//! Searching, and its solutions.

use std::sync::Mutex;

use arcwise::internal::counts;
use arcwise::{Cancel, Status};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::calls::{exclusive, released};
use crate::expressions::{Many, Term};
use crate::raise;

/// A value for every variable.
#[pyclass(module = "arcwise", frozen, mapping)]
pub struct Solution(pub arcwise::Solution);

#[pymethods]
impl Solution {
    fn __getitem__(&self, x: Term) -> PyResult<i64> {
        self.0.value(x).map_err(raise)
    }

    /// The values of xs.
    fn values(&self, xs: Many<Term>) -> PyResult<Vec<i64>> {
        xs.into_iter().map(|x| self.__getitem__(x)).collect()
    }

    /// The value of the objective, if there is one.
    #[getter]
    fn objective(&self) -> Option<i64> {
        self.0.objective()
    }
}

/// A lazy search.
#[pyclass(module = "arcwise", frozen)]
pub struct Solver {
    pub inner: Mutex<arcwise::Solver>,
    pub cancel: Cancel,
}

#[pymethods]
impl Solver {
    fn __iter__(own: Py<Solver>) -> Py<Solver> {
        own
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Solution>> {
        exclusive(&self.inner, |solver| released(py, || solver.next().transpose()))
            .map(|found| found.map(Solution))
    }

    /// Ends the search. It may be called from any thread.
    fn cancel(&self) {
        self.cancel.cancel();
    }

    /// "running", "complete", "unproved", "limit_reached" or "interrupted".
    #[getter]
    fn status(&self) -> PyResult<&'static str> {
        Ok(match exclusive(&self.inner, |solver| Ok(solver.status()))? {
            Status::Running => "running",
            Status::Complete => "complete",
            Status::Unproved => "unproved",
            Status::LimitReached => "limit_reached",
            _ => "interrupted",
        })
    }

    /// Its counts so far, its times in seconds, and the best objective once there is one.
    #[getter]
    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (figures, all) = (exclusive(&self.inner, |solver| Ok(solver.statistics()))?, PyDict::new(py));
        counts(&figures).into_iter().try_for_each(|(name, count)| all.set_item(name, count))?;
        all.set_item("init_time", figures.init_time.as_secs_f64())?;
        all.set_item("solve_time", figures.solve_time.as_secs_f64())?;
        figures.objective.into_iter().try_for_each(|best| all.set_item("objective", best))?;
        Ok(all)
    }
}
