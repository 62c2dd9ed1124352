//! Which atom to branch on: the undecided one that recent conflicts mention most (Moskewicz and others, "Chaff"),
//! with the truth that it last had (Pipatsrisawat and Darwiche, "A Lightweight Component Caching Scheme").
//!
//! Invariant: every undecided atom with an activity is in the heap.

use crate::kernels::clauses::AtomId;

/// Each conflict counts this much more than the one before.
const GROWTH: f64 = 1.0 / 0.95;
const OUTSIDE: u32 = u32::MAX;

/// An atom and its negation.
#[derive(Clone, Copy)]
struct Entry {
    activity: f64,
    /// Its place in the heap.
    place: u32,
    /// Which of the two was true last.
    phase: AtomId,
}

#[derive(Clone)]
pub(crate) struct Activity {
    entries: Vec<Entry>,
    heap: Vec<u32>,
    increment: f64,
}

impl Default for Activity {
    fn default() -> Activity {
        Activity { entries: Vec::new(), heap: Vec::new(), increment: 1.0 }
    }
}

impl Activity {
    /// Raises the activity of `atom`, which is true, by `weight` times that of one conflict.
    #[inline]
    pub fn bump(&mut self, atom: AtomId, weight: f64) {
        let number = atom.index() / 2;
        if self.entries.len() <= number {
            self.entries.resize(number + 1, Entry { activity: 0.0, place: OUTSIDE, phase: atom });
        }
        let entry = &mut self.entries[number];
        entry.phase = if entry.activity == 0.0 { atom } else { entry.phase };
        entry.activity += weight * self.increment;
        self.raise(number as u32);
    }

    pub fn decay(&mut self) {
        self.increment *= GROWTH;
        if self.increment > 1e100 {
            let active = self.entries.iter_mut().filter(|entry| entry.activity > 0.0);
            active.for_each(|entry| entry.activity = (entry.activity / self.increment).max(1e-200));
            self.increment = 1.0;
        }
    }

    /// Notes that `atom` was true and is undecided again.
    #[inline]
    pub fn release(&mut self, atom: AtomId) {
        if let Some(entry) = self.entries.get_mut(atom.index() / 2).filter(|entry| entry.activity > 0.0) {
            entry.phase = atom;
            if entry.place == OUTSIDE {
                self.raise(atom.0 / 2);
            }
        }
    }

    /// Forgets the atoms that are not to be `kept`, whose numbers others will get.
    pub fn retain(&mut self, kept: impl Fn(AtomId) -> bool) {
        let waiting = std::mem::take(&mut self.heap);
        for (entry, number) in self.entries.iter_mut().zip(0..) {
            (entry.place, entry.activity) =
                (OUTSIDE, if kept(AtomId(2 * number)) { entry.activity } else { 0.0 });
        }
        waiting.into_iter().filter(|&number| kept(AtomId(2 * number))).for_each(|number| self.raise(number));
    }

    /// The most active atom that `is_open`, in its last phase.
    #[inline]
    pub fn best(&mut self, is_open: impl Fn(AtomId) -> bool) -> Option<AtomId> {
        loop {
            let atom = self.entries[*self.heap.first()? as usize].phase;
            if is_open(atom) {
                return Some(atom);
            }
            self.pop();
        }
    }

    fn activity(&self, number: u32) -> f64 {
        self.entries[number as usize].activity
    }

    fn put(&mut self, number: u32, place: usize) {
        (self.heap[place], self.entries[number as usize].place) = (number, place as u32);
    }

    /// Moves an entry up to its place, from the end if it is outside.
    fn raise(&mut self, number: u32) {
        let mut place = self.entries[number as usize].place as usize;
        if place == OUTSIDE as usize {
            place = self.heap.len();
            self.heap.push(number);
        }
        while place > 0 && self.activity(self.heap[(place - 1) / 2]) < self.activity(number) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(number, place);
    }

    fn pop(&mut self) {
        self.entries[self.heap.swap_remove(0) as usize].place = OUTSIDE;
        let (Some(&number), mut place) = (self.heap.first(), 0) else { return };
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let right =
                self.heap.get(2 * place + 2).filter(|&&right| self.activity(right) > self.activity(left));
            let (child, below) = right.map_or((left, 2 * place + 1), |&right| (right, 2 * place + 2));
            if self.activity(child) <= self.activity(number) {
                break;
            }
            self.put(child, place);
            place = below;
        }
        self.put(number, place);
    }
}
