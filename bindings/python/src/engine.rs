//! Propagation step by step.

use std::sync::Mutex;

use arcwise::Error;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::calls::{exclusive, options, released};
use crate::expressions::{Many, Postable, Var};
use crate::model::Model;
use crate::raise;

/// The domains of a model at a fixed point, with levels to return to.
#[pyclass(module = "arcwise", frozen)]
pub struct Engine {
    inner: Mutex<arcwise::Engine>,
    vars: Vec<Py<Var>>,
}

impl Engine {
    fn quickly<T>(&self, work: impl FnOnce(&mut arcwise::Engine) -> Result<T, Error>) -> PyResult<T> {
        exclusive(&self.inner, |engine| work(engine).map_err(raise))
    }

    fn slowly<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut arcwise::Engine) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        exclusive(&self.inner, |engine| released(py, || work(engine)))
    }
}

#[pymethods]
impl Engine {
    #[new]
    #[pyo3(signature = (model, **given))]
    fn new(py: Python<'_>, model: &Model, given: Option<&Bound<'_, PyDict>>) -> PyResult<Engine> {
        let options = options(given)?;
        let inner = Mutex::new(released(py, || arcwise::Engine::new(&model.inner, &options))?);
        Ok(Engine { inner, vars: model.vars.iter().map(|x| x.clone_ref(py)).collect() })
    }

    /// Propagates anything that is pending, and opens a level.
    fn push(&self, py: Python<'_>) -> PyResult<()> {
        self.slowly(py, arcwise::Engine::push)
    }

    /// Returns to the domains of the matching push, and retracts what was posted since.
    fn pop(&self) -> PyResult<()> {
        self.quickly(arcwise::Engine::pop)
    }

    /// A context that pushes on entry, and returns to that level on exit.
    fn checkpoint(own: Py<Engine>) -> CheckpointContext {
        CheckpointContext { engine: own, depths: Vec::new() }
    }

    /// Adds a constraint from the next propagation on.
    fn post(&self, constraint: Postable) -> PyResult<()> {
        self.quickly(|engine| engine.post(constraint.0))
    }

    /// Reaches the fixed point. False if there is none, until this level is popped.
    fn propagate(&self, py: Python<'_>) -> PyResult<bool> {
        self.slowly(py, arcwise::Engine::propagate)
    }

    /// The variables that the last propagation narrowed.
    fn changed(&self, py: Python<'_>) -> PyResult<Vec<Py<Var>>> {
        let place = arcwise::internal::place;
        let object = |&x: &arcwise::Var| {
            self.vars[self.vars.partition_point(|y| place(y.get().0) < place(x))].clone_ref(py)
        };
        self.quickly(|engine| Ok(engine.changed().iter().map(object).collect()))
    }

    /// The positions of some choices that propagation refutes together, none of them needless; or None.
    fn conflict(&self, py: Python<'_>, choices: Many<Postable>) -> PyResult<Option<Vec<usize>>> {
        let choices: Vec<arcwise::Constraint> = choices.into_iter().map(|choice| choice.0).collect();
        self.slowly(py, |engine| engine.conflict(&choices))
    }

    /// The smallest value of x.
    fn min(&self, x: &Var) -> PyResult<i64> {
        self.quickly(|engine| engine.min(x.0))
    }

    /// The largest value of x.
    fn max(&self, x: &Var) -> PyResult<i64> {
        self.quickly(|engine| engine.max(x.0))
    }

    /// The number of values of x.
    fn size(&self, x: &Var) -> PyResult<u64> {
        self.quickly(|engine| engine.size(x.0))
    }

    /// The value of x, if it has only one.
    fn value(&self, x: &Var) -> PyResult<Option<i64>> {
        self.quickly(|engine| engine.value(x.0))
    }

    /// The values of x, as sorted (first, last) pairs.
    fn ranges(&self, x: &Var) -> PyResult<Vec<(i64, i64)>> {
        self.quickly(|engine| Ok(engine.domain(x.0)?.ranges().map(|range| range.into_inner()).collect()))
    }

    /// The values of x. For a domain of over 2**24 values, use ranges.
    fn values(&self, x: &Var) -> PyResult<Vec<i64>> {
        self.quickly(|engine| match engine.domain(x.0)? {
            domain if domain.size() > 1 << 24 => {
                Err(Error::TooLarge("the domain has too many values to list; use ranges".into()))
            }
            domain => Ok(domain.values().collect()),
        })
    }
}

/// The context of Engine.checkpoint.
#[pyclass(module = "arcwise", name = "Checkpoint")]
pub struct CheckpointContext {
    engine: Py<Engine>,
    depths: Vec<usize>,
}

#[pymethods]
impl CheckpointContext {
    fn __enter__(&mut self, py: Python<'_>) -> PyResult<()> {
        self.depths.push(self.engine.get().slowly(py, |engine| engine.push().map(|()| engine.depth() - 1))?);
        Ok(())
    }

    #[pyo3(signature = (*_exception))]
    fn __exit__(&mut self, _exception: &Bound<'_, PyAny>) -> PyResult<()> {
        let depth = self.depths.pop();
        self.engine.get().quickly(|engine| {
            (depth.ok_or(Error::PopWithoutPush)?..engine.depth()).try_for_each(|_| engine.pop())
        })
    }
}
