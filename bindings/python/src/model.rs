//! Building a model.

use std::sync::Mutex;

use arcwise::internal::Named;
use arcwise::{Error, Status};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::calls::{options, released};
use crate::expressions::{Many, Postable, Term, Values, Var};
use crate::raise;
use crate::solver::{Solution, Solver};

/// A constraint problem.
#[pyclass(module = "arcwise")]
#[derive(Default)]
pub struct Model {
    pub inner: arcwise::Model,
    /// Its variables in order, so that an engine can hand back the very same objects.
    pub vars: Vec<Py<Var>>,
    optimises: bool,
}

impl Model {
    fn add_var(&mut self, py: Python<'_>, domain: arcwise::Domain) -> PyResult<Py<Var>> {
        let x = Var::wrap(py, self.inner.int_var(domain).map_err(raise)?)?;
        self.vars.push(x.clone_ref(py));
        Ok(x)
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new() -> Model {
        Model::default()
    }

    /// Adds a variable from lo to hi, both included. None is no bound.
    #[pyo3(signature = (lo = None, hi = None))]
    fn int_var(&mut self, py: Python<'_>, lo: Option<i64>, hi: Option<i64>) -> PyResult<Py<Var>> {
        self.add_var(py, (lo.unwrap_or(i64::MIN)..=hi.unwrap_or(i64::MAX)).into())
    }

    /// Adds count variables from lo to hi.
    #[pyo3(signature = (count, lo = None, hi = None))]
    fn int_vars(
        &mut self,
        py: Python<'_>,
        count: usize,
        lo: Option<i64>,
        hi: Option<i64>,
    ) -> PyResult<Vec<Py<Var>>> {
        let made =
            self.inner.int_vars(count, lo.unwrap_or(i64::MIN)..=hi.unwrap_or(i64::MAX)).map_err(raise)?;
        let made = made.into_iter().map(|x| Var::wrap(py, x)).collect::<PyResult<Vec<_>>>()?;
        self.vars.extend(made.iter().map(|x| x.clone_ref(py)));
        Ok(made)
    }

    /// Adds a variable on these values.
    fn int_var_of(&mut self, py: Python<'_>, values: Values) -> PyResult<Py<Var>> {
        self.add_var(py, values.0)
    }

    /// Adds a variable on 0 and 1.
    fn bool_var(&mut self, py: Python<'_>) -> PyResult<Py<Var>> {
        self.add_var(py, (0..=1).into())
    }

    /// Adds a constraint.
    fn post(&mut self, constraint: Postable) -> PyResult<()> {
        self.inner.post(constraint.0).map_err(raise)
    }

    /// Makes the search look for ever smaller values of the objective.
    fn minimize(&mut self, objective: Term) -> PyResult<()> {
        self.inner.minimize(objective).map(|()| self.optimises = true).map_err(raise)
    }

    /// Makes the search look for ever larger values of the objective.
    fn maximize(&mut self, objective: Term) -> PyResult<()> {
        self.inner.maximize(objective).map(|()| self.optimises = true).map_err(raise)
    }

    /// Makes the search fix xs next. The choices have MiniZinc's names.
    #[pyo3(signature = (xs, pick = "first_fail", split = "indomain_min"))]
    fn branch(&mut self, xs: Many<Term>, pick: &str, split: &str) -> PyResult<()> {
        Named::named(pick).and_then(|pick| self.inner.branch(xs, pick, Named::named(split)?)).map_err(raise)
    }

    /// An iterator over all solutions, or over ever better ones.
    #[pyo3(signature = (**given))]
    fn solutions(&self, py: Python<'_>, given: Option<&Bound<'_, PyDict>>) -> PyResult<Solver> {
        let options = options(given)?;
        let inner = released(py, || arcwise::Solver::new(&self.inner, &options))?;
        Ok(Solver { inner: Mutex::new(inner), cancel: options.cancel })
    }

    /// The first solution, or the best one found, or None if there is none. Raises Interrupted if the time ran
    /// out before any was found. Only the status of `solutions` tells whether the best found is optimal.
    #[pyo3(signature = (**given))]
    fn solve(&self, py: Python<'_>, given: Option<&Bound<'_, PyDict>>) -> PyResult<Option<Solution>> {
        let mut options = options(given)?;
        if options.count_only {
            return Err(raise(Error::InvalidArgument("to count, use solutions() and its statistics".into())));
        }
        options.solution_limit = options.solution_limit.or((!self.optimises).then_some(1));
        released(py, || {
            let mut solver = arcwise::Solver::new(&self.inner, &options)?;
            let last = solver.by_ref().last().transpose()?;
            match (last, solver.status()) {
                (None, Status::Interrupted) => Err(Error::Interrupted),
                (None, Status::Unproved) => {
                    Err(Error::Overflow("no solution has 64-bit values, and a variable is unbounded".into()))
                }
                (last, _) => Ok(last.map(Solution)),
            }
        })
    }
}
