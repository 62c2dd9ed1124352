//! The comparison operators.
//!
//! None of them may return `NotImplemented`. Python would then answer `==` and `!=` by identity, with a `bool`
//! that can be posted.

use pyo3::basic::CompareOp;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::expressions::{Condition, Term};

pub fn compare_expr(
    left: arcwise::Expr,
    right: &Bound<'_, PyAny>,
    operator: CompareOp,
) -> PyResult<Condition> {
    if let Ok(condition) = right.cast::<Condition>() {
        return equal_or_not(has_truth_value(condition.get().0.clone(), left), operator);
    }
    let right: Term = right.extract()?;
    Ok(Condition(match operator {
        CompareOp::Lt => left.less_than(right),
        CompareOp::Le => left.at_most(right),
        CompareOp::Eq => left.equals(right),
        CompareOp::Ne => left.differs(right),
        CompareOp::Gt => left.greater_than(right),
        CompareOp::Ge => left.at_least(right),
    }))
}

pub fn compare_condition(
    left: arcwise::Condition,
    right: &Bound<'_, PyAny>,
    operator: CompareOp,
) -> PyResult<Condition> {
    let equal = match right.cast::<Condition>() {
        Ok(right) => left.iff(right.get().0.clone()),
        Err(_) => has_truth_value(left, right.extract::<Term>()?.0),
    };
    equal_or_not(equal, operator)
}

/// `value` is 1 if `condition` holds and 0 if not, as when Python compares a `bool` with an `int`.
fn has_truth_value(condition: arcwise::Condition, value: arcwise::Expr) -> arcwise::Condition {
    value.clone().is_in(0..=1) & value.at_least(1).iff(condition)
}

fn equal_or_not(equal: arcwise::Condition, operator: CompareOp) -> PyResult<Condition> {
    match operator {
        CompareOp::Eq => Ok(Condition(equal)),
        CompareOp::Ne => Ok(Condition(!equal)),
        _ => {
            Err(PyTypeError::new_err("conditions have no order: compare them with == or !=, or use implies"))
        }
    }
}
