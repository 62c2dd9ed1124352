//! One thread's part in a pool, as a state machine. Real threads and virtual processors step the same one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use labeling::Shared;
use parking_lot::Mutex;
use propagator::Halt;

use crate::compiled::{Compiled, NotStarted};
use crate::lease::Lease;
use crate::scheduler::Scheduler;

/// The work between two readings of the shared state: about a tenth of a millisecond.
const STRETCH: u64 = 1 << 15;

/// What the workers of a pool all have.
pub(crate) struct Common {
    pub compiled: Compiled,
    pub shared: Arc<Shared>,
    pub scheduler: Mutex<Scheduler>,
    /// Set once a subsolver has met the interrupt.
    pub is_interrupted: AtomicBool,
    /// Set while the other threads are to end.
    pub is_pausing: AtomicBool,
}

/// Runs whichever subsolver is due.
pub struct Worker {
    number: usize,
    common: Arc<Common>,
    lease: Option<Lease>,
}

impl Worker {
    pub(crate) fn new(number: usize, common: Arc<Common>) -> Worker {
        Worker { number, common, lease: None }
    }

    /// Runs a subsolver for a short while. Returns the work that it did, or none if no subsolver is free.
    pub fn run(&mut self) -> Option<u64> {
        self.take_turn().then(|| self.run_for(STRETCH))
    }

    /// Gets a turn unless it has one. Returns whether it has one now.
    pub(crate) fn take_turn(&mut self) -> bool {
        if self.lease.is_none() {
            let mut scheduler = self.common.scheduler.lock();
            self.lease = scheduler.take(&self.common.shared);
            let discarded = std::mem::take(&mut scheduler.discarded);
            drop(scheduler);
            drop(discarded);
        }
        self.lease.is_some()
    }

    /// Runs its subsolver for `work`, or to the end of the turn, and returns the work that it did.
    pub(crate) fn run_for(&mut self, work: u64) -> u64 {
        let Some(lease) = &mut self.lease else { return 0 };
        let before = lease.result.work + lease.result.making;
        lease.run(work, &self.common.compiled, &self.common.shared);
        lease.result.work + lease.result.making - before
    }

    /// Tells the others what its last run found.
    pub fn publish(&mut self) {
        let Some(lease) = &mut self.lease else { return };
        lease.publish(&self.common.shared);
        if let Some(NotStarted::Halted(Halt::Interrupted)) = lease.obstacle {
            self.common.is_interrupted.store(true, Ordering::Relaxed);
        }
        if lease.is_over() {
            self.end_turn();
        }
    }

    /// Hands its subsolver back, if it has one.
    pub(crate) fn end_turn(&mut self) {
        if let Some(lease) = self.lease.take() {
            self.common.scheduler.lock().put_back(lease, self.number, &self.common.shared);
        }
    }

    /// Brings the statistics up to date in the middle of a turn.
    pub(crate) fn show_figures(&self) {
        if let Some(lease) = &self.lease {
            self.common.scheduler.lock().show_figures(lease, self.number, &self.common.shared);
        }
    }
}
