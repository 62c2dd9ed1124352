//! What a signal or the time limit does.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use arcwise::Cancel;
use parking_lot::Mutex;

use crate::report;
use crate::stream::Stream;

#[derive(Clone, Default)]
pub struct StopHandler {
    pub cancel: Cancel,
    /// Whether the process must end in good order. Until then it has nothing to lose.
    is_committed: Arc<Mutex<bool>>,
}

/// Exits unless the run does so by itself within a second. MiniZinc sends two signals for one Ctrl-C.
fn give_up_soon() -> ! {
    std::thread::sleep(Duration::from_secs(1));
    std::process::exit(130)
}

impl StopHandler {
    /// Catches signals, and starts the clock if there is a limit in milliseconds.
    pub fn install(limit: Option<u64>) -> Result<StopHandler> {
        let (stop, mut is_impatient) = (StopHandler::default(), false);
        let on_signal = stop.clone();
        // A second signal ends a run that cannot finish, such as one whose output nobody reads.
        let handler = move || {
            if std::mem::replace(&mut is_impatient, true) { give_up_soon() } else { on_signal.request() }
        };
        ctrlc::set_handler(handler).context("cannot catch signals")?;
        if let Some(limit) = limit.filter(|&limit| limit > 0) {
            let on_time = stop.clone();
            let timer = move || {
                std::thread::sleep(Duration::from_millis(limit));
                on_time.request();
            };
            std::thread::Builder::new().spawn(timer).context("cannot start the timer")?;
        }
        Ok(stop)
    }

    /// From now on a stop cancels the search. Before, it ends the process, since reading and compiling
    /// cannot be cancelled.
    pub fn commit(&self) {
        *self.is_committed.lock() = true;
    }

    fn request(&self) {
        let is_committed = self.is_committed.lock();
        if !*is_committed {
            Stream::default().finish(report::UNKNOWN);
            std::process::exit(0);
        }
        self.cancel.cancel();
    }
}
