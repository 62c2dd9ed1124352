//! Reasons to stop early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A deadline, and flags that other threads may raise.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    /// When to stop.
    pub deadline: Option<Instant>,
    /// Stop once any of these is set.
    pub flags: Vec<Arc<AtomicBool>>,
}

impl Interrupt {
    /// Whether it is time to stop.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.flags.iter().any(|flag| flag.load(Ordering::Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
