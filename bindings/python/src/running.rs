//! Models, and the solvers and engines that run them without the GIL.

use std::cell::RefCell;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use arcwise::internal::{Named, counts};
use arcwise::{Cancel, Error, Options, Status};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};

use crate::expressions::{Many, Postable, Term, Values, Var};
use crate::{ArcwiseError, raise};

/// How often a call without the GIL looks for Ctrl-C.
const SIGNAL_PERIOD: Duration = Duration::from_millis(30);

/// A call from Python that is running on this thread.
struct Call {
    next_look: Instant,
    /// What a signal handler raised.
    exception: Option<PyErr>,
}

thread_local! {
    static CALL: RefCell<Option<Call>> = const { RefCell::new(None) };
}

/// Runs Python's signal handlers now and then, and says whether one raised. Workers have no call and do nothing.
fn is_signalled() -> bool {
    let Some(mut call) = CALL.take() else { return false };
    if call.exception.is_none() && Instant::now() >= call.next_look {
        call.exception = Python::attach(|py| py.check_signals()).err();
        call.next_look = Instant::now() + SIGNAL_PERIOD;
    }
    let raised = call.exception.is_some();
    CALL.set(Some(call));
    raised
}

/// Runs `work` without the GIL, but honouring signals.
fn released<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    CALL.set(Some(Call { next_look: Instant::now() + SIGNAL_PERIOD, exception: None }));
    let outcome = py.detach(work);
    CALL.take().and_then(|call| call.exception).map_or_else(|| outcome.map_err(raise), Err)
}

/// Runs `work` on what `shared` holds, unless another thread is at it.
fn exclusive<T, R>(shared: &Mutex<T>, work: impl FnOnce(&mut T) -> PyResult<R>) -> PyResult<R> {
    work(
        &mut *shared
            .try_lock()
            .map_err(|_| ArcwiseError::new_err("this object is in use by another thread"))?,
    )
}

fn options(given: Option<&Bound<'_, PyDict>>) -> PyResult<Options> {
    let mut options = Options::default();
    options.cancel = Cancel::when(is_signalled);
    for (name, value) in given.into_iter().flatten().filter(|option| !option.1.is_none()) {
        let text = value.str()?.to_string();
        let text = if value.is_instance_of::<PyBool>() { text.to_lowercase() } else { text };
        options.set(&name.to_string(), &text).map_err(raise)?;
    }
    Ok(options)
}

/// A constraint problem.
#[pyclass(module = "arcwise")]
#[derive(Default)]
pub struct Model {
    inner: arcwise::Model,
    /// Its variables in order, so that an engine can hand back the very same objects.
    vars: Vec<Py<Var>>,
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
    /// out before any was found.
    #[pyo3(signature = (**given))]
    fn solve(&self, py: Python<'_>, given: Option<&Bound<'_, PyDict>>) -> PyResult<Option<Solution>> {
        let mut options = options(given)?;
        options.solution_limit = options.solution_limit.or((!self.optimises).then_some(1));
        released(py, || {
            let mut solver = arcwise::Solver::new(&self.inner, &options)?;
            let last = solver.by_ref().last().transpose()?;
            if last.is_none() && solver.status() == Status::Interrupted {
                Err(Error::Interrupted)
            } else {
                Ok(last.map(Solution))
            }
        })
    }
}

/// A value for every variable.
#[pyclass(module = "arcwise", frozen)]
pub struct Solution(arcwise::Solution);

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
    inner: Mutex<arcwise::Solver>,
    cancel: Cancel,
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

    /// Its counts so far, and its times in seconds.
    #[getter]
    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (figures, all) = (exclusive(&self.inner, |solver| Ok(solver.statistics()))?, PyDict::new(py));
        counts(&figures).into_iter().try_for_each(|(name, count)| all.set_item(name, count))?;
        all.set_item("init_time", figures.init_time.as_secs_f64())?;
        all.set_item("solve_time", figures.solve_time.as_secs_f64())?;
        Ok(all)
    }
}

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
    fn checkpoint(own: Py<Engine>) -> Checkpoint {
        Checkpoint { engine: own, depths: Vec::new() }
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
#[pyclass(module = "arcwise")]
pub struct Checkpoint {
    engine: Py<Engine>,
    depths: Vec<usize>,
}

#[pymethods]
impl Checkpoint {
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
