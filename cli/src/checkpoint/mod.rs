//! Saving a search's progress, and going on from it.

mod file;
mod format;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use arcwise::internal::{network, place};
pub use file::LockedFile;
use flatzinc::Instance;
use format::Checkpoint;
use indexicals::{Atom, LIMIT};
use labeling::{Keeper, Progress};

use crate::stream::{Stream, log};

/// Translates between the store's variables and those of the FlatZinc file.
pub struct Naming {
    model: u128,
    /// For each variable of the file, its place in the store and its offset from that.
    in_store: Vec<(u32, i64)>,
    /// For each variable of the store, one of the file, unless the compiler added it.
    in_file: Vec<Option<u32>>,
    /// The offset of each shown variable.
    shown: Vec<i64>,
}

impl Naming {
    pub fn new(instance: &Instance, model: u128) -> Naming {
        let in_store: Vec<(u32, i64)> =
            instance.variables.iter().map(|(_, x)| (place(x.var), x.offset)).collect();
        let mut in_file = vec![None; network(&instance.model).store().var_count()];
        in_store.iter().zip(0..).for_each(|(x, number)| _ = in_file[x.0 as usize].get_or_insert(number));
        let shown = instance.output.cells().filter_map(|(offset, x)| x.map(|_| offset)).collect();
        Naming { model, in_store, in_file, shown }
    }

    fn export(&self, Progress { mut frontier, solutions, best, seen, clauses }: Progress) -> Checkpoint {
        // Only an optimisation gives away decisions on the compiler's variables. Without them a subproblem is
        // larger than it need be, which costs time and loses nothing.
        let in_file = |atom: &Atom| {
            let index = (*self.in_file.get(atom.index as usize)?)?;
            Some(Atom { index, value: atom.value.saturating_add(self.in_store[index as usize].1), ..*atom })
        };
        frontier.iter_mut().for_each(|path| path.atoms = path.atoms.iter().filter_map(in_file).collect());
        let best = best.map(|values| {
            self.in_store.iter().map(|&(index, offset)| values[index as usize] + offset).collect()
        });
        let seen = seen
            .iter()
            .map(|values| values.iter().zip(&self.shown).map(|(value, offset)| value + offset).collect());
        let clauses = clauses.iter().filter_map(|atoms| atoms.iter().map(in_file).collect()).collect();
        Checkpoint { model: self.model, solutions, best, seen: seen.collect(), frontier, clauses }
    }

    fn import(
        &self,
        Checkpoint { solutions, best, seen, mut frontier, mut clauses, .. }: Checkpoint,
    ) -> Option<Progress> {
        let unshifted = |value: i64, offset: i64| {
            value.checked_sub(offset).filter(|value| value.unsigned_abs() <= LIMIT as u64 + 1)
        };
        for atom in frontier.iter_mut().flat_map(|path| &mut path.atoms).chain(clauses.iter_mut().flatten()) {
            let &(index, offset) = self.in_store.get(atom.index as usize)?;
            (atom.index, atom.value) = (index, unshifted(atom.value, offset)?);
        }
        let mut values = vec![0; self.in_file.len()];
        for (&value, &(index, offset)) in best.iter().flatten().zip(&self.in_store) {
            values[index as usize] = unshifted(value, offset)?;
        }
        let shown = |seen: &Vec<i64>| {
            seen.iter().zip(&self.shown).map(|(&value, &offset)| unshifted(value, offset)).collect()
        };
        let seen = seen.iter().map(shown).collect::<Option<_>>()?;
        let is_whole = best.as_ref().is_none_or(|best| best.len() == self.in_store.len());
        is_whole.then(|| Progress { frontier, solutions, best: best.map(|_| values), seen, clauses })
    }

    /// The progress saved at `path`.
    pub fn load(&self, path: &Path) -> Result<Progress> {
        let checkpoint = Checkpoint::from_text(&flatzinc::text::decode(&crate::read_file(path)?))?;
        ensure!(checkpoint.model == self.model, "it belongs to another model");
        self.import(checkpoint).context("it is damaged: its values do not fit the model")
    }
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
            let saved =
                saver.naming.load(path).with_context(|| format!("will not overwrite {}", path.display()))?;
            let is_midway = saved.frontier.iter().any(|open| !open.atoms.is_empty());
            ensure!(
                !is_midway || Some(&saved) == start,
                "will not overwrite {0}: it holds an unfinished search. Go on with --resume {0}, or remove it",
                path.display()
            );
        } else {
            saver.save(
                start
                    .cloned()
                    .unwrap_or(Progress { frontier: vec![labeling::Path::ROOT], ..Progress::default() }),
            )?;
        }
        Ok(Arc::new(saver))
    }

    /// The output goes to disk first: a checkpoint must never count a solution that a crash could still lose.
    fn save(&self, progress: Progress) -> Result<()> {
        self.output.sync().context("cannot sync the output")?;
        let text = self.naming.export(progress).to_text();
        self.file
            .replace(text.as_bytes())
            .with_context(|| format!("cannot write {}", self.file.name.display()))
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
