//! The native part of the Python package. `arcwise/__init__.pyi` gives its types.

mod calls;
mod comparisons;
mod constraints;
mod engine;
mod expressions;
mod model;
mod solver;

use pyo3::exceptions::{PyException, PyOverflowError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    arcwise,
    ArcwiseError,
    PyException,
    "A foreign variable, a pop without a push, a passed limit, or a fault in a worker."
);
pyo3::create_exception!(arcwise, Interrupted, ArcwiseError, "The time ran out or the call was cancelled.");

fn raise(error: arcwise::Error) -> PyErr {
    match error {
        arcwise::Error::InvalidArgument(reason) => PyValueError::new_err(reason),
        arcwise::Error::Overflow(reason) => PyOverflowError::new_err(reason),
        arcwise::Error::Interrupted => Interrupted::new_err(error.to_string()),
        _ => ArcwiseError::new_err(error.to_string()),
    }
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::constraints::{
        absolute, all_different, all_different_except, all_of, among, any_of, arg_max, arg_min,
        bin_packing_load, circuit, count, cumulative, diffn, disjunctive, div, element, element_2d, equation,
        global_cardinality, increasing, inverse, lex_at_most, lex_less, maximum, minimum, nvalue, power,
        regular, rem, subcircuit, table, times, total, value_precede, xor,
    };
    #[pymodule_export]
    use super::engine::{CheckpointContext, Engine};
    #[pymodule_export]
    use super::expressions::{Condition, Constraint, Expr, Var};
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::solver::{Solution, Solver};
    #[pymodule_export]
    use super::{ArcwiseError, Interrupted};
}
