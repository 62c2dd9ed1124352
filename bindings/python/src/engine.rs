//! Propagation step by step, and questions about its state.

use std::sync::Mutex;

use arcwise::internal::time_limit;
use arcwise::{Answer, Cause, Constraint, Domain, Error, Step};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::calls::{exclusive, options, released};
use crate::lowering::{Node, Vars, each};
use crate::model::Model;
use crate::raise;
use crate::solver::Values;

type Ranges = Vec<(i64, i64)>;
/// The name of a constraint, the position of a choice, and the step in words.
type Reason = (Option<String>, Option<usize>, String);

fn ranges(domain: Domain) -> Ranges {
    domain.ranges().map(|range| range.into_inner()).collect()
}

fn all_ranges(domains: Option<Vec<Domain>>) -> Option<Vec<Ranges>> {
    domains.map(|domains| domains.into_iter().map(ranges).collect())
}

#[pyclass(module = "arcwise._native", frozen)]
pub struct Engine {
    inner: Mutex<arcwise::Engine>,
    vars: Vars,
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

    fn constraints(&self, nodes: &Node<'_>) -> PyResult<Vec<Constraint>> {
        each(nodes, |node| self.vars.constraint(node))
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new(py: Python<'_>, model: &Model, given: &Bound<'_, PyDict>) -> PyResult<Engine> {
        let options = options(given)?;
        let inner = Mutex::new(released(py, || arcwise::Engine::new(&model.inner, &options))?);
        Ok(Engine { inner, vars: model.vars.clone() })
    }

    fn set_time_limit(&self, seconds: f64) -> PyResult<()> {
        self.quickly(|engine| time_limit(seconds).map(|limit| engine.set_time_limit(limit)))
    }

    fn set_warm_start(&self, hints: Vec<(Node<'_>, i64)>) -> PyResult<()> {
        let hints: Vec<_> =
            hints.iter().map(|(x, value)| Ok((self.vars.var(x)?, *value))).collect::<PyResult<_>>()?;
        self.quickly(|engine| engine.set_warm_start(&hints))
    }

    fn depth(&self) -> PyResult<usize> {
        self.quickly(|engine| Ok(engine.depth()))
    }

    fn push(&self, py: Python<'_>) -> PyResult<()> {
        self.slowly(py, arcwise::Engine::push)
    }

    fn pop(&self) -> PyResult<()> {
        self.quickly(arcwise::Engine::pop)
    }

    fn post(&self, constraint: Node<'_>) -> PyResult<()> {
        let constraint = self.vars.constraint(&constraint)?;
        self.quickly(|engine| engine.post(constraint))
    }

    fn propagate(&self, py: Python<'_>) -> PyResult<bool> {
        self.slowly(py, arcwise::Engine::propagate)
    }

    fn changed(&self) -> PyResult<Vec<usize>> {
        self.quickly(|engine| Ok(engine.changed().iter().map(|&x| self.vars.place(x)).collect()))
    }

    /// The bounds and the size of a domain.
    fn extent(&self, x: Node<'_>) -> PyResult<(i64, i64, u64)> {
        let x = self.vars.var(&x)?;
        self.quickly(|engine| Ok((engine.min(x)?, engine.max(x)?, engine.size(x)?)))
    }

    fn ranges(&self, x: Node<'_>) -> PyResult<Ranges> {
        let x = self.vars.var(&x)?;
        self.quickly(|engine| engine.domain(x).map(ranges))
    }

    fn conflict(&self, py: Python<'_>, choices: Node<'_>) -> PyResult<Option<Vec<usize>>> {
        let choices = self.constraints(&choices)?;
        self.slowly(py, |engine| engine.conflict(&choices))
    }

    /// A solution, or else a core.
    fn solve(&self, py: Python<'_>, assumptions: Node<'_>) -> PyResult<(Option<Values>, Option<Vec<usize>>)> {
        let assumptions = self.constraints(&assumptions)?;
        Ok(match self.slowly(py, |engine| engine.solve(&assumptions))? {
            Answer::Solution(solution) => (Some(self.vars.values(&solution)), None),
            Answer::Core(core) => (None, Some(core)),
            _ => (None, None),
        })
    }

    fn minimal_core(&self, py: Python<'_>, assumptions: Node<'_>) -> PyResult<Option<Vec<usize>>> {
        let assumptions = self.constraints(&assumptions)?;
        self.slowly(py, |engine| engine.minimal_core(&assumptions))
    }

    fn valid_domains(&self, py: Python<'_>, xs: Node<'_>) -> PyResult<Option<Vec<Ranges>>> {
        let xs = each(&xs, |x| self.vars.var(x))?;
        self.slowly(py, |engine| engine.valid_domains(&xs).map(all_ranges))
    }

    fn propagate_batch(
        &self,
        py: Python<'_>,
        lists: Node<'_>,
        xs: Node<'_>,
    ) -> PyResult<Vec<Option<Vec<Ranges>>>> {
        let lists = each(&lists, |list| each(list, |decision| self.vars.condition(decision)))?;
        let xs = each(&xs, |x| self.vars.var(x))?;
        self.slowly(py, |engine| {
            Ok(engine.propagate_batch(&lists, &xs)?.into_iter().map(all_ranges).collect())
        })
    }

    fn why(&self, py: Python<'_>, fact: Node<'_>) -> PyResult<Option<Vec<Reason>>> {
        let fact = self.vars.condition(&fact)?;
        let reason = |Step { cause, text, .. }| match cause {
            Cause::Constraint(name) => (Some(name), None, text),
            Cause::Choice(place) => (None, Some(place), text),
            _ => (None, None, text),
        };
        Ok(self.slowly(py, |engine| engine.why(fact))?.map(|why| why.steps.into_iter().map(reason).collect()))
    }
}
