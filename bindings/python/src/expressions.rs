//! Variables, expressions, conditions and their operators.

use pyo3::basic::CompareOp;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyRange, PyRangeMethods};

use crate::comparisons::{compare_condition, compare_expr};

/// A linear expression.
#[pyclass(module = "arcwise", frozen, subclass)]
pub struct Expr(pub arcwise::Expr);

/// A variable of a model.
#[pyclass(module = "arcwise", frozen, extends = Expr)]
pub struct Var(pub arcwise::Var);

/// A comparison, or a Boolean formula of comparisons.
#[pyclass(module = "arcwise", frozen)]
pub struct Condition(pub arcwise::Condition);

/// A constraint that cannot be negated or combined.
#[pyclass(module = "arcwise", frozen)]
pub struct Constraint(pub arcwise::Constraint);

/// An expression or an integer.
pub struct Term(pub arcwise::Expr);

/// A condition, a Boolean variable, or a truth value.
pub struct Truth(pub arcwise::Condition);

/// Anything that can be posted.
pub struct Postable(pub arcwise::Constraint);

/// Integers. A range is read without going through it.
pub struct Values(pub arcwise::Domain);

/// The items of any iterable.
pub struct Many<T>(pub Vec<T>);

fn wrong_type(wanted: &str, object: &Bound<'_, PyAny>) -> PyErr {
    PyTypeError::new_err(format!("expected {wanted}, got {}", object.get_type()))
}

macro_rules! extract {
    ($($kind:ident($object:ident) $body:block)*) => {$(
        impl FromPyObject<'_, '_> for $kind {
            type Error = PyErr;

            fn extract($object: Borrowed<'_, '_, PyAny>) -> PyResult<$kind> $body
        }
    )*};
}

extract! {
    Term(object) {
        if let Ok(expr) = object.cast::<Expr>() {
            return Ok(Term(expr.get().0.clone()));
        }
        match object.extract::<i64>() {
            Err(error) if error.is_instance_of::<PyTypeError>(object.py()) => Err(wrong_type("an expression or an integer", &object)),
            value => value.map(|value| Term(value.into())),
        }
    }
    Truth(object) {
        let condition = object.cast::<Condition>().map(|condition| condition.get().0.clone()).ok();
        let condition = condition.or_else(|| object.cast::<Var>().ok().map(|x| x.get().0.into()));
        let constant = || object.extract::<bool>().ok().map(|truth| arcwise::Expr::from(i64::from(truth)).at_least(1));
        condition.or_else(constant).map(Truth).ok_or_else(|| wrong_type("a condition or a Boolean variable", &object))
    }
    Postable(object) {
        let constraint = object.cast::<Constraint>().map(|constraint| constraint.get().0.clone()).ok();
        let constraint = constraint.or_else(|| object.extract::<Truth>().ok().map(|truth| truth.0.into()));
        constraint.map(Postable).ok_or_else(|| wrong_type("a constraint", &object))
    }
    Values(object) {
        match object.cast::<PyRange>() {
            Ok(range) if range.step()? == 1 => Ok(Values((range.start()? as i64..range.stop()? as i64).into())),
            _ => Ok(Values(object.extract::<Many<i64>>()?.0.into_iter().collect())),
        }
    }
}

impl<'py, T: FromPyObjectOwned<'py>> FromPyObject<'_, 'py> for Many<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Many<T>> {
        // The iterable may be endless, and then only Ctrl-C ends this.
        let extract = |item: PyResult<Bound<'py, PyAny>>| {
            object.py().check_signals().and(item)?.extract().map_err(Into::into)
        };
        object.try_iter()?.map(extract).collect::<PyResult<_>>().map(Many)
    }
}

impl From<Term> for arcwise::Expr {
    fn from(term: Term) -> arcwise::Expr {
        term.0
    }
}

impl From<Truth> for arcwise::Condition {
    fn from(truth: Truth) -> arcwise::Condition {
        truth.0
    }
}

impl<T> IntoIterator for Many<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

fn no_truth() -> PyErr {
    PyTypeError::new_err(
        "this has no truth value yet: use &, | and ~ for and, or and not, and write a < x < b as (a < x) & (x < b)",
    )
}

#[pymethods]
impl Expr {
    fn __add__(&self, other: Term) -> Expr {
        Expr(self.0.clone() + other)
    }

    fn __radd__(&self, other: Term) -> Expr {
        Expr(other.0 + &self.0)
    }

    fn __sub__(&self, other: Term) -> Expr {
        Expr(self.0.clone() - other)
    }

    fn __rsub__(&self, other: Term) -> Expr {
        Expr(other.0 - &self.0)
    }

    fn __mul__(&self, factor: i64) -> Expr {
        Expr(self.0.clone() * factor)
    }

    fn __rmul__(&self, factor: i64) -> Expr {
        self.__mul__(factor)
    }

    fn __neg__(&self) -> Expr {
        self.__mul__(-1)
    }

    fn __richcmp__(&self, other: &Bound<'_, PyAny>, operator: CompareOp) -> PyResult<Condition> {
        compare_expr(self.0.clone(), other, operator)
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(no_truth())
    }

    /// The condition that this takes one of `values`.
    fn is_in(&self, values: Values) -> Condition {
        Condition(self.0.clone().is_in(values.0))
    }
}

#[pymethods]
impl Constraint {
    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err("a constraint has no truth value: post each one by itself"))
    }

    fn __richcmp__(&self, _other: &Bound<'_, PyAny>, _operator: CompareOp) -> PyResult<bool> {
        Err(PyTypeError::new_err("a constraint cannot be compared: it can only be posted"))
    }

    fn __hash__(own: &Bound<'_, Constraint>) -> usize {
        own.as_ptr().addr()
    }
}

impl Var {
    pub fn wrap(py: Python<'_>, x: arcwise::Var) -> PyResult<Py<Var>> {
        Py::new(py, (Var(x), Expr(x.into())))
    }

    fn condition(&self) -> arcwise::Condition {
        self.0.into()
    }
}

impl Condition {
    fn condition(&self) -> arcwise::Condition {
        self.0.clone()
    }
}

/// Gives a class the operators of a condition.
macro_rules! logic {
    ($class:ident, { $($more:tt)* }) => {
        #[pymethods]
        impl $class {
            fn __and__(&self, other: Truth) -> Condition {
                Condition(self.condition() & other)
            }

            fn __or__(&self, other: Truth) -> Condition {
                Condition(self.condition() | other)
            }

            fn __invert__(&self) -> Condition {
                Condition(!self.condition())
            }

            /// If this holds, so does `other`.
            fn implies(&self, other: Truth) -> Condition {
                Condition(self.condition().implies(other))
            }

            /// This holds exactly when `other` does.
            fn iff(&self, other: Truth) -> Condition {
                Condition(self.condition().iff(other))
            }

            $($more)*
        }
    };
}

logic!(Condition, {
    fn __richcmp__(&self, other: &Bound<'_, PyAny>, operator: CompareOp) -> PyResult<Condition> {
        compare_condition(self.condition(), other, operator)
    }

    fn __hash__(own: &Bound<'_, Condition>) -> usize {
        own.as_ptr().addr()
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(no_truth())
    }
});

logic!(Var, {
    fn __hash__(&self) -> u64 {
        arcwise::internal::to_bits(self.0)
    }

    // Python inherits comparison only together with hashing.
    fn __richcmp__(&self, other: &Bound<'_, PyAny>, operator: CompareOp) -> PyResult<Condition> {
        compare_expr(self.0.into(), other, operator)
    }

    fn __repr__(&self) -> String {
        format!("<Var {}>", arcwise::internal::place(self.0))
    }
});
