//! The file that a distributed search saves its progress in.

use std::io::ErrorKind;
use std::path::PathBuf;

use arcwise::internal;
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;

use crate::ArcwiseError;

/// It has the file until it is closed.
#[pyclass(module = "arcwise._native")]
pub struct LockedFile(Option<internal::LockedFile>);

#[pymethods]
impl LockedFile {
    #[new]
    fn new(py: Python<'_>, name: PathBuf) -> PyResult<LockedFile> {
        let mut warning = None;
        let file = match internal::LockedFile::acquire(&name, |text| warning = Some(text)) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                return Err(ArcwiseError::new_err(error.to_string()));
            }
            outcome => outcome?,
        };
        if let Some(text) = warning {
            py.import("warnings")?.call_method1("warn", (text, py.get_type::<PyRuntimeWarning>()))?;
        }
        Ok(LockedFile(Some(file)))
    }

    fn replace(&self, py: Python<'_>, content: &[u8]) -> PyResult<()> {
        let file = self.0.as_ref().ok_or_else(|| ArcwiseError::new_err("the checkpoint file is closed"))?;
        Ok(py.detach(|| file.replace(content))?)
    }

    fn close(&mut self) {
        self.0 = None;
    }
}
