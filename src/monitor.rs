//! Watching a search from another thread.

use std::sync::Arc;

use crate::Statistics;

/// Shows another thread how a [`Solver`](crate::Solver) is getting on.
#[derive(Clone)]
pub struct Monitor(Arc<dyn Fn() -> Statistics + Send + Sync>);

impl std::fmt::Debug for Monitor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Monitor").finish_non_exhaustive()
    }
}

impl Monitor {
    pub(crate) fn new(read: impl Fn() -> Statistics + Send + Sync + 'static) -> Monitor {
        Monitor(Arc::new(read))
    }

    /// The counts so far, up to a twentieth of a second old. Times and sizes are left out.
    pub fn statistics(&self) -> Statistics {
        (self.0)()
    }
}
