//! Searching in slices.

use std::time::Duration;

use arcwise::internal::{Named, time_limit};
use arcwise::{Error, Solution, job};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::calls::{options, released};
use crate::lowering::Vars;
use crate::model::Model;
use crate::raise;

#[pyclass(module = "arcwise._native")]
pub struct Checkpoint(job::Checkpoint);

#[pymethods]
impl Checkpoint {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Checkpoint> {
        job::Checkpoint::from_bytes(flatzinc::text::decode(bytes).as_bytes()).map(Checkpoint).map_err(raise)
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn copy(&self) -> Checkpoint {
        Checkpoint(self.0.clone())
    }

    fn take(&mut self, parts: usize) -> Checkpoint {
        Checkpoint(self.0.take(parts))
    }

    #[getter]
    fn solutions(&self) -> u64 {
        self.0.solutions()
    }

    #[getter]
    fn open(&self) -> usize {
        self.0.open()
    }

    #[getter]
    fn share(&self) -> f64 {
        self.0.share()
    }
}

/// What Python gets of a solution: the values of a model's variables, or FlatZinc's output.
enum Shown {
    Values(Vars),
    Text(flatzinc::Output),
}

#[pyclass(module = "arcwise._native", frozen)]
pub struct Job {
    inner: job::Job,
    shown: Shown,
}

impl Job {
    fn show(&self, py: Python<'_>, solution: &Solution) -> PyResult<Py<PyAny>> {
        match &self.shown {
            Shown::Values(vars) => vars.values(solution).into_py_any(py),
            Shown::Text(output) => {
                let mut text = Vec::new();
                output.write(solution, &mut text);
                (String::from_utf8_lossy(&text).trim_end_matches("----------\n"), solution.objective())
                    .into_py_any(py)
            }
        }
    }
}

#[pymethods]
impl Job {
    #[staticmethod]
    fn of_model(model: &Model, key: &[u8], given: &Bound<'_, PyDict>) -> PyResult<Job> {
        let inner = job::Job::new(&model.inner, key, &options(given)?).map_err(raise)?;
        Ok(Job { inner, shown: Shown::Values(model.vars.clone()) })
    }

    #[staticmethod]
    fn of_flatzinc(py: Python<'_>, text: &[u8], name: &str, given: &Bound<'_, PyDict>) -> PyResult<Job> {
        let (options, located) = (options(given)?, |error| Error::InvalidArgument(format!("{name}:{error}")));
        released(py, || {
            let instance = flatzinc::read_for_checkpoints(text).map_err(located)?;
            let naming = instance.naming(flatzinc::fingerprint(text).map_err(located)?);
            Ok(Job {
                inner: job::Job::with_naming(&instance.model, naming, &options)?,
                shown: Shown::Text(instance.output),
            })
        })
    }

    #[getter]
    fn optimises(&self) -> bool {
        self.inner.optimises()
    }

    #[getter]
    fn maximises(&self) -> bool {
        self.inner.maximises()
    }

    #[getter]
    fn is_bounded(&self) -> bool {
        self.inner.is_bounded()
    }

    fn start(&self) -> Checkpoint {
        Checkpoint(self.inner.start())
    }

    /// What is left, the new solutions, the number of nodes, and whether some work needs a longer slice.
    fn run(
        &self,
        py: Python<'_>,
        checkpoint: &Checkpoint,
        seconds: f64,
    ) -> PyResult<(Checkpoint, Vec<Py<PyAny>>, u64, bool)> {
        let slice =
            released(py, || self.inner.run(&checkpoint.0, time_limit(seconds)?.unwrap_or(Duration::MAX)))?;
        let solutions =
            slice.solutions.iter().map(|solution| self.show(py, solution)).collect::<PyResult<_>>()?;
        Ok((Checkpoint(slice.checkpoint), solutions, slice.statistics.nodes, slice.was_too_short))
    }

    fn merge(&self, whole: &mut Checkpoint, part: &Checkpoint) -> PyResult<()> {
        self.inner.merge(&mut whole.0, part.0.clone()).map_err(raise)
    }

    fn best(&self, py: Python<'_>, checkpoint: &Checkpoint) -> PyResult<Option<Py<PyAny>>> {
        self.inner.best(&checkpoint.0).map_err(raise)?.map(|best| self.show(py, &best)).transpose()
    }

    fn verdict(&self, whole: &Checkpoint) -> PyResult<&'static str> {
        self.inner.verdict(&whole.0).map(Named::name).map_err(raise)
    }
}
