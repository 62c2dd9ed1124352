//! What a signal or the time limit does.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use arcwise::Cancel;
use parking_lot::Mutex;

use crate::signals::{self, HUNG_UP, INTERRUPTED, Signal};
use crate::stream::{Stream, log};
use crate::{helper, report, stall};

#[derive(Clone, Default)]
pub struct StopHandler {
    pub cancel: Cancel,
    /// Whether the process must end in good order. Until then it has nothing to lose.
    is_committed: Arc<Mutex<bool>>,
    is_stopped: Arc<AtomicBool>,
    has_hung_up: Arc<AtomicBool>,
}

/// Exits unless the run does so by itself within a second. MiniZinc sends two signals for one Ctrl-C.
fn give_up_soon() -> ! {
    std::thread::sleep(Duration::from_secs(1));
    helper::exit(INTERRUPTED)
}

impl StopHandler {
    /// Catches signals from now on. A run that writes checkpoints has `saves`.
    pub fn catch_signals(&self, saves: Option<Arc<AtomicBool>>) -> Result<()> {
        let (handler, mut was_told) = (self.clone(), false);
        signals::listen(move |signal| match (signal, &saves) {
            (Signal::Save, Some(saves)) => saves.store(true, Ordering::Relaxed),
            (Signal::Save, None) => {
                log(format_args!("warning: SIGUSR1 asks for a checkpoint, but this run has no --checkpoint"));
            }
            (Signal::Hangup, _) => {
                handler.has_hung_up.store(true, Ordering::Relaxed);
                handler.stop();
            }
            // A second signal ends a run that cannot finish, such as one whose output nobody reads.
            (Signal::Stop, _) if std::mem::replace(&mut was_told, true) => give_up_soon(),
            (Signal::Stop, _) => {
                stall::watch();
                handler.stop();
            }
        })
    }

    pub fn stop_after(&self, limit: Duration) -> Result<()> {
        let handler = self.clone();
        let timer = move || {
            std::thread::sleep(limit);
            handler.stop();
        };
        std::thread::Builder::new().spawn(timer).map(drop).context("cannot start the timer")
    }

    /// From now on a stop cancels the search. Before, it ends the process, since reading and compiling
    /// cannot be cancelled.
    pub fn commit(&self) {
        *self.is_committed.lock() = true;
    }

    /// A stop that was asked for is a success, as MiniZinc requires. A hangup is not.
    pub fn exit_code(&self) -> ExitCode {
        self.status().into()
    }

    fn status(&self) -> u8 {
        if self.has_hung_up.load(Ordering::Relaxed) { HUNG_UP } else { 0 }
    }

    pub fn stop(&self) {
        let is_committed = self.is_committed.lock();
        if !*is_committed {
            Stream::default().finish(report::UNKNOWN);
            helper::exit(self.status());
        }
        self.is_stopped.store(true, Ordering::Relaxed);
        self.cancel.cancel();
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}
