//! Standard output, written in whole solutions.
//!
//! A system call for each solution would take longer than finding it. So a solution that comes hard on the
//! last write waits a few milliseconds for others, and a background thread sees that it waits no longer.

use std::io::{ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use parking_lot::Mutex;

use crate::minizinc::reader;
use crate::stall;

/// The longest that output waits.
const DELAY: Duration = Duration::from_millis(5);
/// The most output that waits.
const LARGEST_BATCH: usize = 1 << 18;

static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// Drops all output from now on, because another process speaks for this one.
pub fn silence() {
    IS_SILENT.store(true, Ordering::Relaxed);
}

/// Writes a line to standard error, whether or not anybody is listening.
pub fn log(line: std::fmt::Arguments<'_>) {
    if !IS_SILENT.load(Ordering::Relaxed) {
        let _ = writeln!(std::io::stderr(), "arcwise: {line}");
    }
}

#[derive(Default)]
struct OutputBuffer {
    text: Vec<u8>,
    written: Option<Instant>,
    has_flusher: bool,
    is_for_minizinc: bool,
    /// A progress line that must make way for output.
    bar: Option<ProgressBar>,
}

impl OutputBuffer {
    fn flush(&mut self) {
        if IS_SILENT.load(Ordering::Relaxed) {
            self.text.clear();
        }
        let write = || stall::write_out(&self.text);
        match self.bar.as_ref().map_or_else(write, |bar| bar.suspend(write)) {
            Ok(()) => {}
            Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
            Err(error) => {
                log(format_args!("error: cannot write the output: {error}"));
                std::process::exit(1);
            }
        }
        self.text.clear();
        self.written = Some(Instant::now());
    }
}

#[derive(Clone, Default)]
pub struct Stream(Arc<Mutex<OutputBuffer>>);

impl Stream {
    /// Writes what `fill` appends, at once or very soon.
    pub fn write(&self, fill: impl FnOnce(&mut Vec<u8>)) {
        let mut buffer = self.0.lock();
        let waiting = buffer.text.len();
        fill(&mut buffer.text);
        if buffer.is_for_minizinc {
            reader::break_lines(&mut buffer.text[waiting..]);
        }
        let is_hard_on_last =
            buffer.has_flusher || buffer.written.is_some_and(|written| written.elapsed() < DELAY);
        if is_hard_on_last && !buffer.has_flusher {
            let stream = self.clone();
            buffer.has_flusher =
                std::thread::Builder::new().spawn(move || stream.flush_periodically()).is_ok();
        }
        let largest = if buffer.is_for_minizinc { reader::PORTION } else { LARGEST_BATCH };
        if !buffer.has_flusher || buffer.text.len() > largest {
            buffer.flush();
        }
    }

    /// Flushes until there is nothing to flush.
    fn flush_periodically(&self) {
        loop {
            std::thread::sleep(DELAY);
            let mut buffer = self.0.lock();
            if buffer.text.is_empty() {
                buffer.has_flusher = false;
                return;
            }
            buffer.flush();
        }
    }

    /// Writes all that is waiting, and then `text`.
    pub fn finish(&self, text: &str) {
        let mut buffer = self.0.lock();
        buffer.text.extend(text.as_bytes());
        buffer.flush();
    }

    /// Writes all that is waiting. If the output is a file, it returns once that is on disk.
    pub fn sync(&self) -> std::io::Result<()> {
        self.finish("");
        #[cfg(unix)]
        let handle = std::os::fd::AsFd::as_fd(&std::io::stdout()).try_clone_to_owned();
        #[cfg(windows)]
        let handle = std::os::windows::io::AsHandle::as_handle(&std::io::stdout()).try_clone_to_owned();
        let output = std::fs::File::from(handle?);
        if output.metadata().is_ok_and(|output| output.is_file()) { output.sync_data() } else { Ok(()) }
    }

    /// Writes in short lines and small batches from now on.
    pub fn suit_minizinc(&self) {
        self.0.lock().is_for_minizinc = true;
    }

    pub fn share_terminal(&self, bar: ProgressBar) {
        self.0.lock().bar = Some(bar);
    }
}
