//! Searching a model of OR-Tools, for `arcwise.cp_sat`.

use std::sync::Mutex;
use std::time::Instant;

use arcwise::Error;
use arcwise::internal::counts;
use cpsat::{Improvements, Parameters, ReadError, Reading, Search};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::calls::{exclusive, options, released, released_with};

/// The seconds since the search was asked for, the objective, the bound, and who improved one of them.
type Improvement = (f64, Option<f64>, Option<f64>, String);

/// What the options of a solver cannot say.
#[derive(FromPyObject)]
struct Wishes {
    absolute_gap: f64,
    relative_gap: f64,
    enumerates: bool,
    fixes_hints: bool,
    keeps_improvements: bool,
}

#[pyclass(module = "arcwise._native", frozen)]
pub struct CpSatSearch {
    inner: Mutex<Search>,
    improvements: Improvements,
    began: Instant,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl CpSatSearch {
    /// Raises ValueError if the model is invalid.
    #[new]
    fn new(py: Python<'_>, model: &[u8], given: &Bound<'_, PyDict>, wishes: Wishes) -> PyResult<CpSatSearch> {
        let (mut options, began, improvements) = (options(given)?, Instant::now(), Improvements::default());
        let Wishes { absolute_gap, relative_gap, enumerates, fixes_hints, keeps_improvements } = wishes;
        released(py, || {
            let reading = Reading { fixes_hints, ..Reading::default() };
            let instance = reading.read(model, &options).map_err(|error| match error {
                ReadError::Invalid(cause) => Error::InvalidArgument(cause),
                ReadError::Interrupted => Error::Interrupted,
            })?;
            let warnings = instance.warnings();
            options.time_limit = options.time_limit.map(|limit| limit.saturating_sub(began.elapsed()));
            let kept = keeps_improvements.then(|| improvements.clone());
            let parameters = Parameters { absolute_gap, relative_gap, enumerates, improvements: kept };
            let inner = Mutex::new(Search::new(instance, options, parameters)?);
            Ok(CpSatSearch { inner, improvements, began, warnings })
        })
    }

    /// Looks for the next solution, and returns whether there was one.
    fn advance(&self, py: Python<'_>, tick: Option<Py<PyAny>>) -> PyResult<bool> {
        exclusive(&self.inner, |search| released_with(py, tick, || search.advance()))
    }

    /// Those since the last call, which `tick` may make.
    fn improvements(&self) -> Vec<Improvement> {
        let all = self.improvements.take().into_iter();
        all.map(|own| ((own.at - self.began).as_secs_f64(), own.objective, own.bound, own.finder)).collect()
    }

    fn values(&self) -> PyResult<Option<Vec<i64>>> {
        exclusive(&self.inner, |search| Ok(search.values()))
    }

    fn objective(&self) -> PyResult<Option<f64>> {
        exclusive(&self.inner, |search| Ok(search.objective()))
    }

    fn bound(&self) -> PyResult<Option<f64>> {
        exclusive(&self.inner, |search| Ok(search.bound()))
    }

    fn counts(&self) -> PyResult<Vec<(&'static str, u64)>> {
        exclusive(&self.inner, |search| Ok(counts(&search.statistics()).into()))
    }

    fn descriptions(&self) -> PyResult<(Option<String>, String)> {
        exclusive(&self.inner, |search| Ok(search.descriptions()))
    }

    /// The number of CP-SAT's status.
    fn status(&self) -> PyResult<i32> {
        exclusive(&self.inner, |search| Ok(search.ending() as i32))
    }

    fn core(&self, py: Python<'_>) -> PyResult<Vec<i32>> {
        exclusive(&self.inner, |search| released(py, move || search.core()))
    }
}
