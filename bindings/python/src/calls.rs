//! Calls that run without the GIL, and their options.

use std::cell::RefCell;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use arcwise::{Cancel, Error, Options};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};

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
pub fn released<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    // Short calls never look, and a loop over them that runs in C, as `list` does, does not look either.
    py.check_signals()?;
    CALL.set(Some(Call { next_look: Instant::now() + SIGNAL_PERIOD, exception: None }));
    let outcome = py.detach(work);
    CALL.take().and_then(|call| call.exception).map_or_else(|| outcome.map_err(raise), Err)
}

/// Runs `work` on what `shared` holds, unless another thread is at it.
pub fn exclusive<T, R>(shared: &Mutex<T>, work: impl FnOnce(&mut T) -> PyResult<R>) -> PyResult<R> {
    work(
        &mut *shared
            .try_lock()
            .map_err(|_| ArcwiseError::new_err("this object is in use by another thread"))?,
    )
}

pub fn options(given: Option<&Bound<'_, PyDict>>) -> PyResult<Options> {
    let mut options = Options::default();
    options.cancel = Cancel::when(is_signalled);
    for (name, value) in given.into_iter().flatten().filter(|option| !option.1.is_none()) {
        let text = value.str()?.to_string();
        let text = if value.is_instance_of::<PyBool>() { text.to_lowercase() } else { text };
        options.set(&name.to_string(), &text).map_err(raise)?;
    }
    Ok(options)
}
