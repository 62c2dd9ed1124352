//! Learned clauses and restart nogoods, and their deletion by glue: the number of levels that a clause's atoms came from (Audemard and
//! Simon, "Predicting Learnt Clauses Quality in Modern SAT Solvers"), in the three tiers of Oh, "Between SAT and
//! UNSAT".

use bitvec::bitvec;
use bitvec::vec::BitVec;
use indexicals::{Atom, PropagatorId, Reason, Store};

use super::subsumption::{Subsumption, subsumptions};
use super::{AtomId, Clauses, HEADER, IS_LEARNED, LENGTH, PROPAGATOR};
use crate::Thresholds;

/// Clauses of at most this glue stay while there is room, and those up to the next while they are used.
const CORE: u32 = 2;
const MIDDLE: u32 = 6;
/// How many deletions a clause of the middle tier outlives after its last use.
const MIDDLE_LIFE: u32 = 3;
/// The clauses between two deletions grow by the first interval once in this many deletions, up to the last.
const DELETIONS_PER_STEP: usize = 20;
const LAST_GROWTH: u32 = 200;

#[derive(Clone, Copy)]
struct Record {
    /// Where the clause starts in the arena, or `u32::MAX` if its number is free.
    start: u32,
    glue: u32,
    /// The deletions so far, when it was learned or last used.
    used: u32,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    New,
    /// It has taken part in a conflict.
    Used,
    Vivified,
    /// Another clause subsumes it, so it goes at the next deletion.
    Subsumed,
}

#[derive(Clone, Default)]
pub(super) struct Learned {
    records: Vec<Record>,
    free: Vec<u32>,
    deletions: u32,
    /// The clauses and atoms learned since the last deletion.
    recent: (usize, usize),
}

impl Learned {
    fn delete(&mut self, number: u32) {
        self.records[number as usize].start = u32::MAX;
        self.free.push(number);
    }
}

impl Clauses {
    /// Adds a clause whose first atom is to be enforced, with its second atom the last to have become false, and
    /// returns it as a reason. Each comes with the depth from which it is false, or 0 if it is undecided.
    pub fn learn(&mut self, atoms: impl Iterator<Item = (Atom, u32)>, glue: u32) -> Reason {
        let record =
            Record { start: self.arena.len() as u32, glue, used: self.learned.deletions, stage: Stage::New };
        let number = self.learned.free.pop().unwrap_or(self.learned.records.len() as u32);
        self.learned.records.resize(self.learned.records.len().max(number as usize + 1), record);
        self.learned.records[number as usize] = record;
        self.arena.extend([0, IS_LEARNED | number, 2]);
        for (atom, depth) in atoms {
            let atom = self.atoms.intern(atom);
            self.arena.push(atom.0);
            if depth > 0 {
                self.atoms.set_earlier(!atom, depth);
            }
        }
        let length = self.watch_newest(record.start as usize);
        self.learned.recent = (self.learned.recent.0 + 1, self.learned.recent.1 + length);
        PropagatorId::LEARNED.with(number)
    }

    fn members(&self, start: u32) -> &[u32] {
        &self.arena[start as usize + HEADER..][..self.arena[start as usize + LENGTH] as usize]
    }

    /// The atoms of the learned clause that has this number.
    #[inline]
    pub fn learned(&self, number: u32) -> impl ExactSizeIterator<Item = Atom> + '_ {
        self.members(self.learned.records[number as usize].start)
            .iter()
            .map(|&atom| self.atoms.get(AtomId(atom)))
    }

    /// The number and glue of each learned clause.
    pub fn all_learned(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        (0..)
            .zip(&self.learned.records)
            .filter(|entry| entry.1.start != u32::MAX)
            .map(|entry| (entry.0, entry.1.glue))
    }

    /// How many learned clauses there are.
    pub fn learned_count(&self) -> usize {
        self.learned.records.len() - self.learned.free.len()
    }

    /// Notes that a clause took part in a conflict, and lowers its glue if `glue` finds that it has fallen.
    pub fn note_use(&mut self, number: u32, glue: impl FnOnce(&Clauses) -> u32) {
        let record = self.learned.records[number as usize];
        let is_worth_a_look = record.glue > CORE && record.used != self.learned.deletions;
        let glue = if is_worth_a_look { glue(self).min(record.glue) } else { record.glue };
        let stage = if record.stage == Stage::New { Stage::Used } else { record.stage };
        self.learned.records[number as usize] =
            Record { glue, used: self.learned.deletions, stage, ..record };
    }

    /// The clauses that are worth vivifying: those which a tier keeps and a conflict has used. The best come first.
    pub fn due_for_vivification(&self) -> Vec<u32> {
        let is_due = |&(number, glue): &(u32, u32)| {
            glue <= MIDDLE && self.learned.records[number as usize].stage == Stage::Used
        };
        let mut due: Vec<(u32, u32)> = self.all_learned().filter(is_due).collect();
        due.sort_by_key(|&(number, glue)| (glue, self.learned(number).len()));
        due.into_iter().map(|entry| entry.0).collect()
    }

    /// Notes that a clause has been vivified, and whether a shorter one replaces it. Returns its glue.
    pub fn note_vivified(&mut self, number: u32, is_replaced: bool) -> u32 {
        let record = &mut self.learned.records[number as usize];
        record.stage = if is_replaced { Stage::Subsumed } else { Stage::Vivified };
        record.glue
    }

    /// Marks the clauses that others subsume. One that subsumes another takes over its claims to be kept.
    fn mark_subsumed(&mut self, store: &Store) {
        let records = &self.learned.records;
        let numbers = self.all_learned().map(|entry| entry.0);
        let clauses = numbers
            .filter(|&number| {
                records[number as usize].stage != Stage::Subsumed && records[number as usize].glue <= MIDDLE
            })
            .map(|number| (number, self.members(records[number as usize].start)));
        for Subsumption { stronger, weaker } in subsumptions(clauses.collect(), &self.atoms, store) {
            let weaker = &mut self.learned.records[weaker as usize];
            weaker.stage = Stage::Subsumed;
            let Record { glue, used, .. } = *weaker;
            let stronger = &mut self.learned.records[stronger as usize];
            stronger.glue = stronger.glue.min(glue);
            stronger.used = stronger.used.max(used);
        }
    }

    /// Whether enough clauses have come since the last deletion.
    pub fn is_due_for_deletion(&self, thresholds: Thresholds) -> bool {
        let Learned { recent, deletions, .. } = self.learned;
        let first_interval = thresholds.first_deletion;
        let growth = first_interval * deletions.min(LAST_GROWTH) as usize / DELETIONS_PER_STEP;
        recent.0 >= first_interval + growth || recent.1 > thresholds.clause_atoms
    }

    /// The atoms of all learned clauses.
    pub fn learned_atoms(&self) -> usize {
        self.all_learned().map(|entry| self.learned(entry.0).count()).sum()
    }

    /// How many deletions there have been.
    pub fn deletions(&self) -> u32 {
        self.learned.deletions
    }

    /// Deletes the clauses that hold at the root, the model's too, those that are subsumed, and the worse half of those that no tier keeps and
    /// that are not reasons in the log of `store`. Returns the atoms that some clause still has, by half their number.
    pub fn delete_worst(&mut self, store: &Store, most_atoms: usize) -> BitVec {
        let atoms = (0..self.atoms.count() as u32).map(|number| self.atoms.get(AtomId(number)));
        let holds_at_root: BitVec = atoms.map(|atom| atom.holds_in(store.root_view(atom.index))).collect();
        let is_satisfied = |members: &[u32]| members.iter().any(|&atom| holds_at_root[atom as usize]);
        let numbers = self.all_learned().map(|entry| entry.0);
        let satisfied: Vec<u32> = numbers
            .filter(|&number| is_satisfied(self.members(self.learned.records[number as usize].start)))
            .collect();
        satisfied.into_iter().for_each(|number| self.learned.delete(number));
        let mut is_reason = bitvec![0; self.learned.records.len()];
        let reasons =
            store.log().iter().map(|entry| entry.reason).filter(|r| r.propagator == PropagatorId::LEARNED);
        reasons.for_each(|reason| is_reason.set(reason.detail as usize, true));
        self.mark_subsumed(store);
        let is_subsumed = |number: &u32| {
            self.learned.records[*number as usize].stage == Stage::Subsumed && !is_reason[*number as usize]
        };
        let subsumed: Vec<u32> = self.all_learned().map(|entry| entry.0).filter(is_subsumed).collect();
        subsumed.into_iter().for_each(|number| self.learned.delete(number));
        let (now, records) = (self.learned.deletions, &self.learned.records);
        let rank = |number: u32| {
            let Record { start, glue, used, .. } = records[number as usize];
            let is_kept = glue <= CORE || (glue <= MIDDLE && now - used < MIDDLE_LIFE);
            (!is_kept, used != now, glue, self.members(start).len())
        };
        let mut numbers: Vec<u32> =
            self.all_learned().map(|entry| entry.0).filter(|&n| !is_reason[n as usize]).collect();
        numbers.sort_by_cached_key(|&number| rank(number));
        let local = numbers.iter().filter(|&&number| rank(number).0).count();
        let sizes = numbers.iter().scan(0, |sum, &number| {
            *sum += HEADER + rank(number).3;
            Some(*sum)
        });
        let kept = sizes.take(numbers.len() - local / 2).take_while(|&sum| sum <= most_atoms).count();
        numbers.drain(kept..).for_each(|number| self.learned.delete(number));
        (self.learned.deletions, self.learned.recent) = (now + 1, (0, 0));
        store.budget.add(self.arena.len() as u64);
        self.compact(is_satisfied)
    }

    /// Closes the gaps in the arena, and watches every clause afresh by the same two atoms.
    fn compact(&mut self, is_satisfied: impl Fn(&[u32]) -> bool) -> BitVec {
        let (old, mut start) = (std::mem::take(&mut self.arena), 0);
        let mut is_used = bitvec![0; self.atoms.count() / 2];
        for watches in &mut self.watches {
            let needed = watches.len();
            watches.clear();
            if watches.capacity() > 4 * needed {
                watches.shrink_to(needed);
            }
        }
        while let Some(&length) = old.get(start + LENGTH) {
            let clause = &old[start..][..HEADER + length as usize];
            let number = clause[PROPAGATOR].checked_sub(IS_LEARNED).map(|number| number as usize);
            let stays = match number {
                Some(number) => self.learned.records[number].start == start as u32,
                None => !is_satisfied(&clause[HEADER..]),
            };
            if stays {
                let place = self.arena.len();
                number.into_iter().for_each(|number| self.learned.records[number].start = place as u32);
                clause[HEADER..].iter().for_each(|&atom| is_used.set(atom as usize / 2, true));
                self.arena.extend_from_slice(clause);
                self.watch_newest(place);
            }
            start += clause.len();
        }
        is_used
    }
}
