//! Saving a search's progress, and going on from it.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use arcwise::internal::{LockedFile, Naming};
use arcwise::job::Checkpoint;
use labeling::{Keeper, Progress};

use crate::stream::{Stream, log};

/// Takes the file at `path` for this run.
pub fn lock(path: &Path) -> Result<LockedFile> {
    Ok(LockedFile::acquire(path, |warning| log(format_args!("warning: {warning}")))?)
}

/// The progress saved at `path`.
pub fn load(naming: &Naming, path: &Path) -> Result<Progress> {
    let checkpoint = Checkpoint::from_bytes(flatzinc::text::decode(&crate::read_file(path)?).as_bytes())?;
    Ok(naming.import(checkpoint)?)
}

/// The file that a run saves its progress in.
pub struct Saver {
    file: LockedFile,
    naming: Naming,
    output: Stream,
    is_behind: AtomicBool,
}

impl Saver {
    /// Makes sure now, rather than hours in, that saving will work and will destroy nothing else.
    pub fn new(
        file: LockedFile,
        naming: Naming,
        output: Stream,
        start: Option<&Progress>,
    ) -> Result<Arc<Saver>> {
        let saver = Saver { file, naming, output, is_behind: AtomicBool::new(false) };
        let path = &saver.file.name;
        if path.metadata().is_ok_and(|file| file.len() > 0) {
            let saved = load(&saver.naming, path)
                .with_context(|| format!("will not overwrite {}", path.display()))?;
            let has_begun = saved.frontier.is_divided() || saved.best.is_some() || !saved.clauses.is_empty();
            let is_midway = has_begun && !saved.frontier.is_empty();
            ensure!(
                !is_midway || Some(&saved) == start,
                "will not overwrite {0}: it holds an unfinished search. Go on with --resume {0}, or remove it",
                path.display()
            );
        } else {
            saver.save(start.cloned().unwrap_or_else(Progress::none))?;
        }
        Ok(Arc::new(saver))
    }

    /// The output goes to disk first: a checkpoint must never count a solution that a crash could still lose.
    fn save(&self, progress: Progress) -> Result<()> {
        self.output.sync().context("cannot sync the output")?;
        let bytes = self.naming.export(progress).to_bytes();
        Ok(self.file.replace(&bytes)?)
    }

    /// A failed write costs a warning and not the search, since the next may succeed.
    pub fn keeper(self: &Arc<Saver>) -> Keeper {
        let saver = self.clone();
        Arc::new(move |progress| {
            let failure = saver.save(progress).err();
            saver.is_behind.store(failure.is_some(), Ordering::Relaxed);
            failure
                .iter()
                .for_each(|error| log(format_args!("warning: {error:#}; the previous checkpoint is kept")));
        })
    }

    /// Fails if the last write did.
    pub fn conclude(&self) -> Result<()> {
        ensure!(
            !self.is_behind.load(Ordering::Relaxed),
            "{} does not hold the latest progress",
            self.file.name.display()
        );
        Ok(())
    }
}
