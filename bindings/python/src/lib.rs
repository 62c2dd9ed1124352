//! The native part of the Python package. The package's own classes call it, with expressions as plain tuples.
//! `arcwise/_native.pyi` gives its types.

mod calls;
mod cp_sat;
mod engine;
mod job;
mod locked_file;
mod lowering;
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

/// The name, the documentation, and the name and kind of each parameter.
type Described = (&'static str, &'static str, Vec<(&'static str, &'static str)>);

/// Every constraint of the Rust API.
#[pyfunction]
fn catalogue() -> Vec<Described> {
    arcwise::internal::catalogue().map(|entry| (entry.name, entry.doc, entry.parameters.to_vec())).collect()
}

/// The number that a float stands for, as the text `p/q` or `p`. It is read as one from MiniZinc is.
#[pyfunction]
fn fraction_of(x: f64) -> PyResult<String> {
    if !x.is_finite() {
        return Err(PyValueError::new_err(format!("expected a finite number, got {x}")));
    }
    Ok(flatzinc::fraction_of(x))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::calls::Cancel;
    #[pymodule_export]
    use super::cp_sat::CpSatSearch;
    #[pymodule_export]
    use super::engine::Engine;
    #[pymodule_export]
    use super::job::{Checkpoint, Job};
    #[pymodule_export]
    use super::locked_file::LockedFile;
    #[pymodule_export]
    use super::lowering::Table;
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::solver::Solver;
    #[pymodule_export]
    use super::{ArcwiseError, Interrupted, catalogue, fraction_of};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const SOURCE_HASH: &str = env!("ARCWISE_SOURCE_HASH");
}
