//! Clauses with two watched atoms (Moskewicz and others, "Chaff: Engineering an Efficient SAT Solver").
//!
//! Invariant at a fixed point: if a watched atom is false, the clause has a true atom. Backtracking keeps that, so
//! watches are never restored. A visit costs nothing beyond the watch itself while its blocker is true.

mod atoms;
mod learned;
mod subsumption;

pub use atoms::AtomId;
use atoms::Atoms;
use indexicals::{Atom, Change, Outcome, PropagatorId, Reason, Store};

/// The words before a clause's atoms: their number, its propagator, and where the last search for a watch ended.
/// Going on from there keeps a long clause linear (Gent, "Optimal Implementation of Watched Literals").
const LENGTH: usize = 0;
const PROPAGATOR: usize = 1;
const RESUME: usize = 2;
const HEADER: usize = 3;
/// A learned clause has this plus its number in place of a propagator.
const IS_LEARNED: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Watch {
    /// Where the clause starts in the arena. A learned clause of two atoms is all here, and has [`IS_LEARNED`] plus its number.
    clause: u32,
    /// Another of its atoms.
    blocker: AtomId,
}

#[derive(Clone, Default)]
pub struct Clauses {
    pub atoms: Atoms,
    learned: learned::Learned,
    /// The clauses end to end, each with its watched atoms first.
    arena: Vec<u32>,
    /// For each atom, the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
}

/// How many atoms and words of clauses there are.
pub type Extent = (usize, usize);

impl Clauses {
    /// Adds a clause of two or more distinct atoms, none of them decided.
    pub fn add(&mut self, propagator: PropagatorId, atoms: &[Atom]) {
        let clause = self.arena.len();
        self.arena.extend([0, propagator.0, 2]);
        self.arena.extend(atoms.iter().map(|&atom| self.atoms.intern(atom).0));
        self.watch_newest(clause);
    }

    /// The number of `atom`. A new one starts undecided.
    pub fn intern(&mut self, atom: Atom) -> AtomId {
        let atom = self.atoms.intern(atom);
        self.watches.resize(self.atoms.count(), Vec::new());
        atom
    }

    /// Watches the clause that runs from here to the end of the arena, and returns its length.
    fn watch_newest(&mut self, clause: usize) -> usize {
        let length = self.arena.len() - clause - HEADER;
        self.arena[clause + LENGTH] = length as u32;
        self.watches.resize(self.atoms.count(), Vec::new());
        let own = self.arena[clause + PROPAGATOR];
        let handle = if length == 2 && own >= IS_LEARNED { own } else { clause as u32 };
        for side in 0..2 {
            let blocker = AtomId(self.arena[clause + HEADER + 1 - side]);
            self.watches[self.arena[clause + HEADER + side] as usize].push(Watch { clause: handle, blocker });
        }
        length
    }

    pub fn is_empty(&self) -> bool {
        self.arena.is_empty()
    }

    /// About how much memory they take. An atom has a place in several lists, and a list of watches.
    pub fn bytes(&self) -> usize {
        const BYTES_PER_ATOM: usize = 80;
        6 * self.arena.len() + BYTES_PER_ATOM * self.atoms.count()
    }

    pub fn extent(&self) -> Extent {
        (self.atoms.count(), self.arena.len())
    }

    /// Removes what was added since `extent`, in a level that has been undone.
    pub fn truncate(&mut self, (atoms, words): Extent) {
        let mut clause = words;
        while clause < self.arena.len() {
            for &atom in &self.arena[clause + HEADER..][..2] {
                let watches = &mut self.watches[atom as usize];
                let place = watches.iter().rposition(|watch| watch.clause as usize == clause);
                watches.swap_remove(place.expect("a clause is watched"));
            }
            clause += HEADER + self.arena[clause + LENGTH] as usize;
        }
        self.arena.truncate(words);
        self.atoms.truncate(atoms);
    }

    /// Whether a clause mentions the variable at `index`.
    #[inline(always)]
    pub fn mention(&self, index: u32) -> bool {
        self.atoms.mention(index)
    }

    /// Runs the clauses that `change` concerns, and those that they set off. Each last atom of a clause is
    /// enforced if it is to `NARROW`, and else handed to `defer`. The clauses visited are added to `runs`.
    #[inline]
    pub fn notify<const NARROW: bool>(
        &mut self,
        change: Change,
        store: &mut Store,
        runs: &mut u64,
        mut defer: impl FnMut(Atom, Reason),
    ) -> Outcome {
        self.atoms.catch_up(change, store);
        while let Some(atom) = self.atoms.next_unvisited() {
            if !self.watches[(!atom).index()].is_empty() {
                let mut watches = std::mem::take(&mut self.watches[(!atom).index()]);
                *runs += watches.len() as u64;
                store.budget.add(2 + watches.len() as u64);
                let outcome = self.visit::<NARROW>(!atom, &mut watches, store, &mut defer);
                self.watches[(!atom).index()] = watches;
                outcome?;
            }
        }
        Ok(())
    }

    /// Moves each of the `watches` of the atom that has become `falsified`, or else runs its clause.
    #[inline(always)]
    fn visit<const NARROW: bool>(
        &mut self,
        falsified: AtomId,
        watches: &mut Vec<Watch>,
        store: &mut Store,
        defer: &mut impl FnMut(Atom, Reason),
    ) -> Outcome {
        let mut place = 0;
        while let Some(watch) = watches.get_mut(place) {
            place += 1;
            if self.atoms.value(watch.blocker) > 0 {
                continue;
            }
            if watch.clause >= IS_LEARNED {
                self.imply::<NARROW>(watch.blocker, watch.clause, store, defer)?;
                continue;
            }
            let (header, rest) = self.arena[watch.clause as usize..].split_at_mut(HEADER);
            let atoms = &mut rest[..header[LENGTH] as usize];
            let other = AtomId(atoms[0] ^ atoms[1] ^ falsified.0);
            watch.blocker = other;
            if self.atoms.value(other) > 0 {
                continue;
            }
            let (resume, is_open) =
                (header[RESUME] as usize, |atom: &u32| self.atoms.value(AtomId(*atom)) >= 0);
            let ahead = atoms[resume..].iter().position(is_open).map(|step| resume + step);
            if let Some(next) =
                ahead.or_else(|| atoms[2..resume].iter().position(is_open).map(|step| 2 + step))
            {
                (atoms[0], atoms[1], atoms[next], header[RESUME]) =
                    (other.0, atoms[next], falsified.0, next as u32);
                place -= 1;
                self.watches[atoms[1] as usize].push(watches.swap_remove(place));
                continue;
            }
            let own = header[PROPAGATOR];
            self.imply::<NARROW>(other, own, store, defer)?;
        }
        Ok(())
    }

    /// Enforces or defers the `last` atom of a clause, whose header has `own` for its propagator.
    #[inline(always)]
    fn imply<const NARROW: bool>(
        &mut self,
        last: AtomId,
        own: u32,
        store: &mut Store,
        defer: &mut impl FnMut(Atom, Reason),
    ) -> Outcome {
        let reason = match own.checked_sub(IS_LEARNED) {
            Some(number) => PropagatorId::LEARNED.with(number),
            None => PropagatorId(own).with(0),
        };
        if NARROW {
            store.blame(reason);
            self.atoms.get(last).enforce(store)?;
            self.atoms.set(last, store.depth());
        } else {
            defer(self.atoms.get(last), reason);
        }
        Ok(())
    }
}
