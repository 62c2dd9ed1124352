//! Building a model.

use arcwise::internal::{Named, restart};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::calls::{options, released};
use crate::lowering::{Node, Vars, domain, each};
use crate::raise;

#[pyclass(module = "arcwise._native")]
#[derive(Default)]
pub struct Model {
    pub inner: arcwise::Model,
    pub vars: Vars,
}

#[pymethods]
impl Model {
    #[new]
    fn new() -> Model {
        Model::default()
    }

    fn copy(&self) -> Model {
        Model { inner: self.inner.clone(), vars: self.vars.clone() }
    }

    fn add_vars(&mut self, count: usize, ranges: Node<'_>, names: Vec<String>) -> PyResult<()> {
        let made = self.inner.int_vars(count, domain(&ranges)?).map_err(raise)?;
        self.vars.0.extend(&made);
        made.into_iter().zip(names).try_for_each(|(x, name)| self.inner.name(x, &name)).map_err(raise)
    }

    fn post(&mut self, constraint: Node<'_>, name: Option<&str>) -> PyResult<()> {
        let constraint = self.vars.constraint(&constraint)?;
        match name {
            Some(name) => self.inner.post_named(name, constraint),
            None => self.inner.post(constraint),
        }
        .map_err(raise)
    }

    fn minimize(&mut self, objective: Node<'_>) -> PyResult<()> {
        self.inner.minimize(self.vars.expr(&objective)?).map_err(raise)
    }

    fn maximize(&mut self, objective: Node<'_>) -> PyResult<()> {
        self.inner.maximize(self.vars.expr(&objective)?).map_err(raise)
    }

    fn then_minimize(&mut self, objective: Node<'_>) -> PyResult<()> {
        self.inner.then_minimize(self.vars.expr(&objective)?).map_err(raise)
    }

    fn then_maximize(&mut self, objective: Node<'_>) -> PyResult<()> {
        self.inner.then_maximize(self.vars.expr(&objective)?).map_err(raise)
    }

    fn branch(&mut self, xs: Node<'_>, pick: &str, split: &str) -> PyResult<()> {
        let xs = each(&xs, |x| self.vars.expr(x))?;
        Named::named(pick).and_then(|pick| self.inner.branch(xs, pick, Named::named(split)?)).map_err(raise)
    }

    fn project(&mut self, xs: Node<'_>) -> PyResult<()> {
        self.inner.project(each(&xs, |x| self.vars.var(x))?).map_err(raise)
    }

    fn warm_start(&mut self, x: Node<'_>, value: i64) -> PyResult<()> {
        self.inner.warm_start(self.vars.expr(&x)?, value).map_err(raise)
    }

    fn relax_and_reconstruct(&mut self, xs: Node<'_>, percent: u32) -> PyResult<()> {
        let xs = each(&xs, |x| self.vars.expr(x))?;
        self.inner.relax_and_reconstruct(xs, percent).map_err(raise)
    }

    fn restart(&mut self, kind: &str, scale: u64, factor: f64) -> PyResult<()> {
        restart(kind, scale, factor).map(|restart| self.inner.restart(restart)).map_err(raise)
    }

    fn indexicals(&self, names: Vec<String>) -> Vec<String> {
        self.inner.indexicals(|x| names[self.vars.place(x)].clone()).collect()
    }

    fn conflicting_constraints(
        &self,
        py: Python<'_>,
        given: &Bound<'_, PyDict>,
    ) -> PyResult<Option<Vec<String>>> {
        let options = options(given)?;
        released(py, || self.inner.conflicting_constraints(&options))
    }
}
