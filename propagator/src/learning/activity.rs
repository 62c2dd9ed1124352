//! Which atom to branch on: the undecided one that recent conflicts mention most (Moskewicz and others, "Chaff"),
//! with the truth that it last had (Pipatsrisawat and Darwiche, "A Lightweight Component Caching Scheme").
//! A search may instead aim for the *target*: the most atoms that have been true together without a failure (Biere and
//! Fleury, "Chasing Target Phases").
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
    /// Which was true in the target, if either has been.
    target: Option<AtomId>,
}

/// What the saved phases become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rephasing {
    /// Those of the target.
    Target,
    /// Each variable toward its least value.
    Least,
    /// The opposite of what they were.
    Flipped,
}

#[derive(Clone)]
pub(crate) struct Activity {
    entries: Vec<Entry>,
    heap: Vec<u32>,
    increment: f64,
    /// How many atoms the target has.
    target_size: usize,
    /// Whether backtracking leaves the phases as they are.
    pub keeps_phases: bool,
}

impl Default for Activity {
    fn default() -> Activity {
        Activity {
            entries: Vec::new(),
            heap: Vec::new(),
            increment: 1.0,
            target_size: 0,
            keeps_phases: false,
        }
    }
}

impl Activity {
    /// Raises the activity of `atom`, which is true, by `weight` times that of one conflict.
    #[inline]
    pub fn bump(&mut self, atom: AtomId, weight: f64) {
        let number = atom.index() / 2;
        if self.entries.len() <= number {
            self.entries
                .resize(number + 1, Entry { activity: 0.0, place: OUTSIDE, phase: atom, target: None });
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
            if !self.keeps_phases {
                entry.phase = atom;
            }
            if entry.place == OUTSIDE {
                self.raise(atom.0 / 2);
            }
        }
    }

    /// The activity of `atom`.
    pub fn of(&self, atom: AtomId) -> f64 {
        self.entries.get(atom.index() / 2).map_or(0.0, |entry| entry.activity)
    }

    /// Makes these `atoms` the target if they are more than it has. Returns how many it has taken.
    pub fn offer_target(&mut self, atoms: impl ExactSizeIterator<Item = AtomId>) -> usize {
        if atoms.len() <= self.target_size {
            return 0;
        }
        self.target_size = atoms.len();
        for atom in atoms {
            if let Some(entry) = self.entries.get_mut(atom.index() / 2) {
                entry.target = Some(atom);
            }
        }
        self.target_size
    }

    pub fn rephase(&mut self, phases: Rephasing) {
        for entry in &mut self.entries {
            entry.phase = match (phases, entry.target.take()) {
                (Rephasing::Target, target) => target.unwrap_or(entry.phase),
                (Rephasing::Least, _) => AtomId(entry.phase.0 | 1),
                (Rephasing::Flipped, _) => !entry.phase,
            };
        }
        self.target_size = 0;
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

    /// The most active atom that `is_open`, in its last phase or else that of the target.
    #[inline]
    pub fn best(&mut self, toward_target: bool, is_open: impl Fn(AtomId) -> bool) -> Option<AtomId> {
        loop {
            let Entry { phase, target, .. } = self.entries[*self.heap.first()? as usize];
            let atom = if toward_target { target.unwrap_or(phase) } else { phase };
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
