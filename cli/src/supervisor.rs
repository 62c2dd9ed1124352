//! How `arcwise model.mzn` stops the solver that MiniZinc starts for it, through two files in a folder of theirs.
//!
//! The supervisor holds a lock on one for as long as the search may go on, so its death is a stop too. The other is
//! made by whoever comes first: by the solver when it starts, or by the supervisor when it stops. So exactly one
//! of them prints the answer.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

const LEASE: &str = "lease";
const CLAIM: &str = "claim";

pub struct Supervisor {
    folder: PathBuf,
    lease: File,
}

impl Supervisor {
    pub fn new(folder: &Path) -> Result<Supervisor> {
        let lease = File::create(folder.join(LEASE))?;
        lease.lock().with_context(|| format!("cannot lock a file in {}", folder.display()))?;
        Ok(Supervisor { folder: folder.to_owned(), lease })
    }

    /// Whether the solver has started, and catches signals.
    pub fn has_solver(&self) -> bool {
        self.folder.join(CLAIM).exists()
    }

    /// Stops the solver, and returns whether there is one. If not, none will start.
    pub fn stop(self) -> Result<bool> {
        drop(self.lease);
        Ok(!claim(&self.folder)?)
    }
}

/// Returns whether this process is the first to claim the answer.
fn claim(folder: &Path) -> Result<bool> {
    match File::create_new(folder.join(CLAIM)) {
        Ok(_) => Ok(true),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        Err(error) => Err(error).with_context(|| format!("cannot write to {}", folder.display())),
    }
}

/// The solver's side: calls `stop`, on a thread of its own, once the supervisor in `folder` asks for that.
pub fn follow(folder: &Path, stop: impl FnOnce() + Send + 'static) -> Result<()> {
    let lease = File::open(folder.join(LEASE)).context("cannot reach the supervisor")?;
    ensure!(claim(folder)?, "the supervisor has stopped");
    let wait = move || {
        while lease.lock_shared().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {}
        stop();
    };
    std::thread::Builder::new().spawn(wait).map(drop).context("cannot follow the supervisor")
}
