//! A host's lists of decisions, each propagated on its own.

use std::sync::atomic::{AtomicUsize, Ordering};

use indexicals::{Atom, Store};
use parking_lot::Mutex;

use super::{Batch, Replica};
use crate::Halt;

pub(crate) struct DecisionLists<T, F> {
    lists: Vec<Vec<Atom>>,
    read: F,
    next: AtomicUsize,
    /// What was read after each list that is consistent, by its place.
    results: Mutex<Vec<(usize, T)>>,
}

impl<T, F> DecisionLists<T, F> {
    pub fn new(lists: Vec<Vec<Atom>>, read: F) -> Self {
        DecisionLists { lists, read, next: AtomicUsize::new(0), results: Mutex::default() }
    }

    /// For each list, what was read at its fixed point, unless it failed.
    pub fn take_results(&self) -> Vec<Option<T>> {
        let mut results: Vec<Option<T>> = self.lists.iter().map(|_| None).collect();
        self.results.lock().drain(..).for_each(|(place, result)| results[place] = Some(result));
        results
    }
}

impl<T: Send, F: Fn(&Store) -> T + Send + Sync> Batch for DecisionLists<T, F> {
    const FITS_LANES: bool = false;

    fn work(&self, replica: &mut Replica) -> Result<(), Halt> {
        replica.narrow(&[])?;
        // Small enough that threads finish together, and large enough that they seldom meet at the counter.
        let (stride, mut results) = ((self.lists.len() / 256).max(1), Vec::new());
        loop {
            let first = self.next.fetch_add(stride, Ordering::Relaxed);
            if first >= self.lists.len() {
                self.results.lock().append(&mut results);
                return Ok(());
            }
            replica.store().budget.look()?;
            for (atoms, place) in self.lists[first..].iter().take(stride).zip(first..) {
                results.extend(replica.attempt(atoms, &self.read)?.map(|result| (place, result)));
            }
        }
    }

    fn abandon(&self) {
        self.next.store(self.lists.len(), Ordering::Relaxed);
    }
}
