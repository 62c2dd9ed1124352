//! Threads that outlive a call, and so may be inherited by a forked child.

use super::mailbox::{Address, thread};

/// The handles of a group's other threads.
pub(crate) struct Helpers {
    handles: Vec<thread::JoinHandle<()>>,
    /// The process that they run in.
    process: u32,
}

impl Helpers {
    pub fn new() -> Helpers {
        Helpers { handles: Vec::new(), process: std::process::id() }
    }

    pub fn push(&mut self, handle: thread::JoinHandle<()>) {
        #[cfg(not(loom))]
        super::start_elsewhere(&handle);
        self.handles.push(handle);
    }

    /// Closes the mailboxes and joins the threads. A forked child has neither the threads nor the use of any lock that
    /// they held, so it leaves both alone.
    pub fn stop<T>(&mut self, address: &Address<T>) {
        let handles = std::mem::take(&mut self.handles);
        if self.process != std::process::id() {
            std::mem::forget(handles);
            return;
        }
        address.close();
        // Their work catches its own panics, so joining has nothing to report.
        handles.into_iter().for_each(|handle| drop(handle.join()));
    }
}
