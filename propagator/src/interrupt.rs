//! Reasons to stop early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A deadline, flags that other threads may raise, and a question to ask.
#[derive(Clone, Default)]
pub struct Interrupt {
    /// When to stop.
    pub deadline: Option<Instant>,
    /// Stop once any of these is set.
    pub flags: Vec<Arc<AtomicBool>>,
    /// Stop once this says so.
    pub check: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Interrupt {
    /// Whether it is time to stop.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.flags.iter().any(|flag| flag.load(Ordering::Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.check.as_ref().is_some_and(|check| check())
    }
}
