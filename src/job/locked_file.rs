//! A file that one run owns, and replaces atomically and durably.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// A longer chain of symbolic links is taken for a loop.
const MOST_LINKS: usize = 40;

/// The file of a checkpoint, for the executable and for Python.
pub struct LockedFile {
    /// What the user calls it.
    pub name: PathBuf,
    /// Where its symbolic links lead.
    target: PathBuf,
    /// `FILE.lock`, since the file itself is another at each write. The system unlocks it however the run ends.
    _lock: File,
}

impl LockedFile {
    /// Fails with `WouldBlock` if another run has the file, under any name that leads to it. The file need not exist.
    pub fn acquire(name: &Path, mut warn: impl FnMut(String)) -> io::Result<LockedFile> {
        let (shown, unwritable) = (name.display(), |error| cannot_write(name, error));
        if name.exists() && !name.is_file() {
            return Err(io::Error::other(format!("will not overwrite {shown}: it is not a file")));
        }
        let target = follow_links(name).map_err(unwritable)?;
        let path = with_suffix(&target, ".lock");
        loop {
            let lock = File::options().append(true).create(true).open(&path).map_err(unwritable)?;
            match lock.try_lock() {
                Err(TryLockError::WouldBlock) => {
                    let advice = "Stop it, or give this one another file";
                    let message = format!("another run is saving its progress in {shown}. {advice}");
                    return Err(io::Error::new(ErrorKind::WouldBlock, message));
                }
                // Some cluster file systems have no locks.
                Err(TryLockError::Error(error)) => {
                    warn(format!("cannot lock {shown}: {error}; make sure that no other run writes it"))
                }
                // The run before removed this lock file between our opening and our locking it.
                Ok(()) if !is_at(&lock, &path).map_err(unwritable)? => continue,
                Ok(()) => {}
            }
            return Ok(LockedFile { name: name.into(), target, _lock: lock });
        }
    }

    /// Replaces the content in one step, and returns once that would outlast a power cut.
    pub fn replace(&self, content: &[u8]) -> io::Result<()> {
        // One fixed name, so that killed runs do not pile up drafts.
        let draft = with_suffix(&self.target, ".draft");
        let discard_draft = || drop(fs::remove_file(&draft));
        let write = || {
            let mut file = File::create_new(&draft)?;
            if let Ok(previous) = self.target.metadata() {
                inherit_access(&file, &previous);
            }
            file.write_all(content)?;
            file.sync_all()?;
            drop(file);
            fs::rename(&draft, &self.target)
        };
        discard_draft();
        let written = write().inspect_err(|_| discard_draft());
        written.and_then(|()| sync_folder_of(&self.target)).map_err(|error| cannot_write(&self.name, error))
    }
}

#[cfg(unix)]
impl Drop for LockedFile {
    fn drop(&mut self) {
        // One that stays behind does no harm.
        let _ = fs::remove_file(with_suffix(&self.target, ".lock"));
    }
}

fn cannot_write(name: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", name.display()))
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut longer = path.as_os_str().to_owned();
    longer.push(suffix);
    longer.into()
}

/// Unlike `fs::canonicalize`, it also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(next);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Whether `path` still names the open `file`. Only on Unix are lock files ever removed.
#[cfg_attr(not(unix), allow(unused_variables))]
fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    #[cfg(unix)]
    return {
        use std::os::unix::fs::MetadataExt;
        let open = file.metadata()?;
        Ok(path.metadata().is_ok_and(|named| (named.dev(), named.ino()) == (open.dev(), open.ino())))
    };
    #[cfg(not(unix))]
    Ok(true)
}

/// Gives `file` the group, owner and mode of `previous`, as far as this user and this file system allow.
fn inherit_access(file: &File, previous: &fs::Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(previous.gid()));
        let _ = fchown(file, Some(previous.uid()), None);
    }
    let _ = file.set_permissions(previous.permissions());
}

/// A rename is on disk once its folder is. Not every system lets a folder be opened, or synced.
fn sync_folder_of(path: &Path) -> io::Result<()> {
    let impossible = [ErrorKind::PermissionDenied, ErrorKind::InvalidInput, ErrorKind::Unsupported];
    let synced = File::open(path.parent().unwrap_or(path)).and_then(|folder| folder.sync_all());
    synced.or_else(|error| if impossible.contains(&error.kind()) { Ok(()) } else { Err(error) })
}
