//! The helper process of a run, and its temporary folder. Neither outlives the run, on
//! whichever thread that ends.

use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use anyhow::{Context, Result};
use parking_lot::Mutex;
use tempfile::TempDir;

/// A wait polls, because a blocking one would hold the lock that [`exit`] needs.
const POLL: Duration = Duration::from_millis(5);
#[cfg(windows)]
const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;

struct Helper {
    process: Option<Child>,
    folder: Option<TempDir>,
}

static HELPER: Mutex<Helper> = Mutex::new(Helper { process: None, folder: None });

impl Helper {
    fn dismiss(&mut self) {
        if let Some(mut process) = self.process.take() {
            // This fails only if it has ended already.
            let _ = process.kill();
        }
        self.folder = None;
    }
}

/// Makes the folder, and has `fill` write to it before anything can remove it.
pub fn in_temporary_folder<T>(fill: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    let mut helper = HELPER.lock();
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    fill(helper.folder.insert(folder).path())
}

/// Starts the helper, and returns its process id. It has a process group of its own, so that a Ctrl-C is ours alone.
pub fn start(command: &mut Command) -> std::io::Result<u32> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    #[cfg(windows)]
    std::os::windows::process::CommandExt::creation_flags(command, CREATE_NEW_PROCESS_GROUP);
    let mut helper = HELPER.lock();
    Ok(helper.process.insert(command.spawn()?).id())
}

/// Waits a moment, and tells how the helper ended if it has.
pub fn wait_briefly() -> Result<Option<ExitStatus>> {
    std::thread::sleep(POLL);
    Ok(HELPER.lock().process.as_mut().context("no helper was started")?.try_wait()?)
}

pub fn wait() -> Result<ExitStatus> {
    loop {
        if let Some(status) = wait_briefly()? {
            return Ok(status);
        }
    }
}

/// Kills the helper and removes the folder.
pub fn dismiss() {
    HELPER.lock().dismiss();
}

/// Ends the process. The lock is kept, so that no other thread starts a helper or reports this one's death.
pub fn exit(code: u8) -> ! {
    let mut helper = HELPER.lock();
    helper.dismiss();
    std::process::exit(code.into())
}
