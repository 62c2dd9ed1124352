//! The clauses that the workers of one process pass to each other: units, and short ones of low glue.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use indexicals::Atom;
use parking_lot::Mutex;

const MOST_GLUE: u32 = 2;
const LONGEST: usize = 30;
/// The clauses that are kept for readers who are behind.
const CAPACITY: usize = 1 << 14;

/// Who offered a clause, its atoms, and its glue.
type Offer = (usize, Arc<[Atom]>, u32);

#[derive(Default)]
pub(crate) struct ClauseExchange {
    readers: AtomicUsize,
    /// How many offers have been dropped, and the others.
    offers: Mutex<(usize, VecDeque<Offer>)>,
}

impl ClauseExchange {
    /// An exchange that starts with `clauses`.
    pub fn with(clauses: &[Vec<Atom>]) -> ClauseExchange {
        let offers = clauses.iter().map(|atoms| (usize::MAX, atoms[..].into(), MOST_GLUE + 1)).collect();
        ClauseExchange { readers: AtomicUsize::new(0), offers: Mutex::new((0, offers)) }
    }

    /// The number of a new reader.
    pub fn join(&self) -> usize {
        self.readers.fetch_add(1, Ordering::Relaxed)
    }

    /// Shares a clause, if it is good enough and there is another reader.
    #[inline]
    pub fn offer(&self, reader: usize, atoms: impl ExactSizeIterator<Item = Atom>, glue: u32) {
        if glue <= MOST_GLUE && atoms.len() <= LONGEST && self.readers.load(Ordering::Relaxed) > 1 {
            let (dropped, offers) = &mut *self.offers.lock();
            offers.push_back((reader, atoms.collect(), glue));
            *dropped += offers.drain(..offers.len().saturating_sub(CAPACITY)).len();
        }
    }

    /// The clauses of others that a reader, given with the number that it has seen, has yet to see.
    pub fn take(&self, (reader, seen): &mut (usize, usize)) -> Vec<(Arc<[Atom]>, u32)> {
        let (dropped, offers) = &*self.offers.lock();
        let skipped = std::mem::replace(seen, dropped + offers.len()).saturating_sub(*dropped);
        offers
            .range(skipped..)
            .filter(|offer| offer.0 != *reader)
            .map(|offer| (offer.1.clone(), offer.2))
            .collect()
    }
}
