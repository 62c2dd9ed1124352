//! Calls that run without the GIL, and their options.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use arcwise::{Error, Options};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::{ArcwiseError, raise};

/// How often a call without the GIL looks for Ctrl-C.
const SIGNAL_PERIOD: Duration = Duration::from_millis(30);

/// A call from Python that is running on this thread.
struct Call {
    next_look: Instant,
    /// A function to call at each look.
    tick: Option<Py<PyAny>>,
    /// What that or a signal handler raised.
    exception: Option<PyErr>,
}

thread_local! {
    static CALL: RefCell<Option<Call>> = const { RefCell::new(None) };
}

/// Runs Python's signal handlers now and then, and says whether one raised. Workers have no call and do nothing.
fn is_signalled() -> bool {
    let Some(mut call) = CALL.take() else { return false };
    if call.exception.is_none() && Instant::now() >= call.next_look {
        call.exception = Python::attach(|py| {
            py.check_signals().and_then(|()| call.tick.iter().try_for_each(|tick| tick.call0(py).map(drop)))
        })
        .err();
        call.next_look = Instant::now() + SIGNAL_PERIOD;
    }
    let raised = call.exception.is_some();
    CALL.set(Some(call));
    raised
}

/// Runs `work` without the GIL, but honouring signals.
pub fn released<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    released_with(py, None, work)
}

/// As `released`, and calls `tick` as often as it looks for signals.
pub fn released_with<T: Send>(
    py: Python<'_>,
    tick: Option<Py<PyAny>>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    // Short calls never look, and a loop over them that runs in C, as `list` does, does not look either.
    py.check_signals()?;
    CALL.set(Some(Call { next_look: Instant::now() + SIGNAL_PERIOD, tick, exception: None }));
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

/// Stops, from any thread, every search and propagation that was given it as the option `cancel`.
#[pyclass(module = "arcwise", frozen)]
#[derive(Default)]
pub struct Cancel(Arc<AtomicBool>);

#[pymethods]
impl Cancel {
    #[new]
    fn new() -> Cancel {
        Cancel::default()
    }

    /// Stops them, now and from now on.
    fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub fn options(given: &Bound<'_, PyDict>) -> PyResult<Options> {
    let (mut options, mut cancelled) = (Options::default(), Arc::<AtomicBool>::default());
    for (name, value) in given.iter().filter(|option| !option.1.is_none()) {
        if name.eq("cancel")? {
            cancelled = value.cast::<Cancel>()?.get().0.clone();
            continue;
        }
        let names = if name.eq("without")? { value.extract::<Vec<String>>().ok() } else { None };
        let text = match names {
            Some(names) => names.join(","),
            None => value.str()?.to_string(),
        };
        let text = if let "True" | "False" = &*text { text.to_lowercase() } else { text };
        options.set(&name.to_string(), &text).map_err(raise)?;
    }
    options.cancel = arcwise::Cancel::when(move || cancelled.load(Ordering::Relaxed) || is_signalled());
    Ok(options)
}
