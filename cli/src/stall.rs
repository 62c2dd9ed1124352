//! Frees a reader that waits on standard error while we wait for it to read standard output.
//!
//! When a signal interrupts MiniZinc's `select`, it passes the signal on and then reads both of our pipes, whether
//! or not they hold anything. It stays in the read of standard error until something comes, so output that
//! overfills the other pipe would block both processes for good. A line on standard error ends that read.

use std::io::Write;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::stream::log;

/// Output is written in pieces of this size, so that a slow reader can be told from one that has stopped.
const PIECE: usize = 1 << 14;
/// How long a piece may take. This must be a small part of the 400 ms after which MiniZinc kills its solver.
const PATIENCE: Duration = Duration::from_millis(20);
const POLL: Duration = Duration::from_millis(5);

/// When the write that is under way began.
static WRITING_SINCE: Mutex<Option<Instant>> = Mutex::new(None);

/// Writes `text` to standard output, where [`watch`] can see how it goes.
pub fn write_out(text: &[u8]) -> std::io::Result<()> {
    let mut output = std::io::stdout().lock();
    for piece in text.chunks(PIECE) {
        *WRITING_SINCE.lock() = Some(Instant::now());
        let outcome = output.write_all(piece).and_then(|()| output.flush());
        *WRITING_SINCE.lock() = None;
        outcome?;
    }
    Ok(())
}

/// From now on, says on standard error when the output stalls.
pub fn watch() {
    if has_two_pipes() {
        // Without the thread, a stalled run still ends at a second signal.
        let _ = std::thread::Builder::new().spawn(report_stalls);
    }
}

/// Each signal that the reader gets may need a line of its own, so one stall is told at ever longer intervals.
fn report_stalls() {
    let mut watched = None;
    let mut patience = PATIENCE;
    loop {
        std::thread::sleep(POLL);
        let write = *WRITING_SINCE.lock();
        if write != watched {
            watched = write;
            patience = PATIENCE;
        }
        if write.is_some_and(|began| began.elapsed() >= patience) {
            log(format_args!("stopping, once the output has been read"));
            patience *= 4;
        }
    }
}

/// Whether standard output and standard error are different pipes. In one pipe, the line would cut a solution in two.
#[cfg(unix)]
fn has_two_pipes() -> bool {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    let pipe = |descriptor: BorrowedFd<'_>| {
        let file = std::fs::File::from(descriptor.try_clone_to_owned().ok()?).metadata().ok()?;
        file.file_type().is_fifo().then(|| (file.dev(), file.ino()))
    };
    match (pipe(std::io::stdout().as_fd()), pipe(std::io::stderr().as_fd())) {
        (Some(output), Some(error)) => output != error,
        _ => false,
    }
}

/// On Windows, MiniZinc reads each pipe on a thread of its own.
#[cfg(not(unix))]
fn has_two_pipes() -> bool {
    false
}
