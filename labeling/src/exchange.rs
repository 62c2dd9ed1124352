//! The clauses that searches pass to each other: facts about the root, and short clauses of low glue.
//!
//! Each holds in every solution that is better than the best.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hashbrown::{DefaultHashBuilder, HashSet};
use indexicals::Atom;
use parking_lot::Mutex;

/// The clauses that are kept for readers who are behind. Facts are all kept.
pub(crate) const CAPACITY: usize = 1 << 14;
/// After this many, it forgets which clauses it has had.
const MOST_REMEMBERED: usize = 1 << 18;

/// A clause on its way to another search.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SharedClause {
    /// One of these holds.
    pub atoms: Arc<[Atom]>,
    /// The number of levels that they came from.
    pub glue: u32,
}

impl SharedClause {
    /// The most glue, and the most atoms, of a clause that is worth sharing as soon as it is learned.
    pub(crate) const MOST_GLUE: u32 = 2;
    pub(crate) const LONGEST: usize = 30;

    /// Whether it is on the first `count` variables alone.
    pub fn is_within(&self, count: usize) -> bool {
        self.atoms.iter().all(|atom| (atom.index as usize) < count)
    }
}

/// A search's place in an exchange.
pub struct Reader {
    number: usize,
    /// How many facts, and how many longer clauses, it has been past.
    facts: usize,
    clauses: usize,
}

#[derive(Default)]
struct Offers {
    /// Each with the reader that offered it.
    facts: Vec<(usize, Atom)>,
    clauses: VecDeque<(usize, SharedClause)>,
    /// How many clauses have made room for later ones.
    dropped: usize,
    /// The hashes of the clauses so far, since other processes send some back.
    known: HashSet<u64>,
    hasher: DefaultHashBuilder,
}

impl Offers {
    fn is_new(&mut self, atoms: &[Atom]) -> bool {
        if self.known.len() == MOST_REMEMBERED {
            self.known.clear();
        }
        // The order of a clause's atoms changes as it is watched.
        let hash = atoms.iter().fold(0, |sum: u64, atom| sum.wrapping_add(self.hasher.hash_one(atom)));
        self.known.insert(hash)
    }
}

/// Takes clauses from any thread, and gives each to every other reader.
#[derive(Default)]
pub struct ClauseExchange {
    readers: AtomicUsize,
    /// How many it has taken, so that a reader who is up to date needs no lock.
    count: AtomicUsize,
    offers: Mutex<Offers>,
}

impl ClauseExchange {
    /// A new reader, who has seen nothing.
    pub fn join(&self) -> Reader {
        Reader { number: self.readers.fetch_add(1, Ordering::Relaxed), facts: 0, clauses: 0 }
    }

    /// Shares those of `clauses` that are new.
    pub fn offer(&self, reader: &Reader, clauses: impl IntoIterator<Item = SharedClause>) {
        let offers = &mut *self.offers.lock();
        for clause in clauses {
            match clause.atoms[..] {
                _ if !offers.is_new(&clause.atoms) => {}
                [fact] => offers.facts.push((reader.number, fact)),
                _ => offers.clauses.push_back((reader.number, clause)),
            }
        }
        let excess = offers.clauses.len().saturating_sub(CAPACITY);
        offers.dropped += offers.clauses.drain(..excess).len();
        self.count.store(offers.facts.len() + offers.dropped + offers.clauses.len(), Ordering::Relaxed);
    }

    /// Shares the clauses of a checkpoint, which has the best first.
    pub fn offer_saved(&self, clauses: &[Vec<Atom>]) {
        let shared =
            |atoms: &Vec<Atom>| SharedClause { atoms: atoms[..].into(), glue: SharedClause::MOST_GLUE + 1 };
        self.offer(&self.join(), clauses.iter().rev().map(shared));
    }

    /// Notes clauses that a search here has, so that nobody is given them when they come back.
    pub fn remember(&self, clauses: &[Vec<Atom>]) {
        let mut offers = self.offers.lock();
        clauses.iter().filter(|atoms| atoms.len() > 1).for_each(|atoms| _ = offers.is_new(atoms));
    }

    /// The clauses of others that `reader` has yet to see, the facts first.
    pub fn take(&self, reader: &mut Reader) -> Vec<SharedClause> {
        if self.count.load(Ordering::Relaxed) == reader.facts + reader.clauses {
            return Vec::new();
        }
        let offers = self.offers.lock();
        let facts = offers.facts[reader.facts..].iter().filter(|offer| offer.0 != reader.number);
        let mut news: Vec<_> = facts.map(|offer| SharedClause { atoms: [offer.1].into(), glue: 1 }).collect();
        let clauses = offers.clauses.range(reader.clauses.saturating_sub(offers.dropped)..);
        news.extend(clauses.filter(|offer| offer.0 != reader.number).map(|offer| offer.1.clone()));
        reader.facts = offers.facts.len();
        reader.clauses = offers.dropped + offers.clauses.len();
        news
    }
}

#[test]
fn each_clause_reaches_the_other_readers_once() {
    let atom = |index: u32| indexicals::Var::at(index).at_least(1);
    let clause =
        |indices: &[u32]| SharedClause { atoms: indices.iter().copied().map(atom).collect(), glue: 1 };
    let exchange = ClauseExchange::default();
    let (mut first, mut second) = (exchange.join(), exchange.join());
    exchange.offer(&first, [clause(&[1, 2]), clause(&[3]), clause(&[2, 1])]);
    assert_eq!(exchange.take(&mut first), []);
    assert_eq!(exchange.take(&mut second), [clause(&[3]), clause(&[1, 2])]);
    assert_eq!(exchange.take(&mut second), []);
    exchange.offer(&first, (4..CAPACITY as u32 + 14).map(|index| clause(&[1, index])));
    assert_eq!(exchange.take(&mut exchange.join()).len(), 1 + CAPACITY, "a late reader gets every fact");
}
