//! The atoms that clauses mention, each with a number and a truth value that follows the domains.
//!
//! Invariant: an atom marked true holds in the store. Once the queue of changes is empty, so does the converse.

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Not;

use indexicals::{Atom, Change, Loss, Store, Test, Var};
use smallvec::SmallVec;

/// An atom's number. `x >= v` and `x = v` have even ones, and their negations the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AtomId(pub u32);

impl AtomId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for AtomId {
    type Output = AtomId;

    #[inline(always)]
    fn not(self) -> AtomId {
        AtomId(self.0 ^ 1)
    }
}

/// Atoms on one variable, sorted by their value.
type ByValue = SmallVec<[(i64, AtomId); 1]>;

#[derive(Clone, Default)]
struct OnVariable {
    at_least: ByValue,
    is: ByValue,
}

impl OnVariable {
    fn list(&mut self, test: Test) -> &mut ByValue {
        if test == Test::AtLeast { &mut self.at_least } else { &mut self.is }
    }
}

#[derive(Clone, Default)]
pub struct Atoms {
    atoms: Vec<Atom>,
    on_variable: Vec<OnVariable>,
    truth: Truth,
    /// Even numbers that no atom has.
    free: Vec<AtomId>,
}

#[derive(Clone, Default)]
struct Truth {
    /// For each atom: 1 if true, -1 if false, else 0.
    values: Vec<i8>,
    /// The true atoms, each with the depth at which it became so. Depths never decrease.
    trail: Vec<(AtomId, u32)>,
    /// How many of those have had their watches visited.
    visited: usize,
    /// The atoms that were true already when they got their numbers, the deepest on top.
    latecomers: BinaryHeap<(u32, AtomId)>,
}

impl Truth {
    #[inline(always)]
    fn set(&mut self, atom: AtomId, depth: u32) {
        if self.values[atom.index()] == 0 {
            (self.values[atom.index()], self.values[(!atom).index()]) = (1, -1);
            self.trail.push((atom, depth));
        }
    }
}

/// The atoms of `list` whose values lie from `first` to `last`.
#[inline(always)]
fn within(list: &[(i64, AtomId)], first: i64, last: i64) -> impl Iterator<Item = &(i64, AtomId)> {
    let skipped = match list {
        [] | [_] => 0,
        // A list with an atom for every value needs no search, which would miss the cache at each step.
        [least, .., most] if most.0.abs_diff(least.0) < list.len() as u64 => {
            first.saturating_sub(least.0).clamp(0, list.len() as i64) as usize
        }
        _ => list.partition_point(|entry| entry.0 < first),
    };
    list[skipped..].iter().take_while(move |entry| first <= entry.0 && entry.0 <= last)
}

impl Atoms {
    /// How many numbers are in use.
    pub fn count(&self) -> usize {
        self.atoms.len()
    }

    #[inline(always)]
    pub fn get(&self, atom: AtomId) -> Atom {
        self.atoms[atom.index()]
    }

    /// 1 if `atom` is true, -1 if it is false, else 0.
    #[inline(always)]
    pub fn value(&self, atom: AtomId) -> i8 {
        self.truth.values[atom.index()]
    }

    /// The atoms that have become true in the levels up to `depth`, but for those that were numbered later.
    pub fn true_until(&self, depth: usize) -> impl ExactSizeIterator<Item = AtomId> + '_ {
        let count = self.truth.trail.partition_point(|entry| entry.1 as usize <= depth);
        self.truth.trail[..count].iter().map(|entry| entry.0)
    }

    /// Whether any atom is on the variable at `index`.
    #[inline(always)]
    pub fn mention(&self, index: u32) -> bool {
        self.on_variable.get(index as usize).is_some_and(|on| !on.at_least.is_empty() || !on.is.is_empty())
    }

    /// The number of `atom`. A new one starts undecided.
    pub fn intern(&mut self, atom: Atom) -> AtomId {
        if let Test::AtMost | Test::IsNot = atom.test {
            return !self.intern(!atom);
        }
        if self.on_variable.len() <= atom.index as usize {
            self.on_variable.resize(atom.index as usize + 1, OnVariable::default());
        }
        let list = self.on_variable[atom.index as usize].list(atom.test);
        let place = list.partition_point(|entry| entry.0 < atom.value);
        if list.get(place).is_none_or(|entry| entry.0 != atom.value) {
            let number = self.free.pop().unwrap_or(AtomId(self.atoms.len() as u32));
            list.insert(place, (atom.value, number));
            self.atoms.resize(self.atoms.len().max(number.index() + 2), atom);
            self.atoms[number.index()..][..2].copy_from_slice(&[atom, !atom]);
            self.truth.values.resize(self.atoms.len(), 0);
        }
        list[place].1
    }

    /// The number of `atom`, if it has one.
    #[inline]
    pub fn find(&self, atom: Atom) -> Option<AtomId> {
        let (on, is_negated) =
            (self.on_variable.get(atom.index as usize)?, matches!(atom.test, Test::AtMost | Test::IsNot));
        let atom = if is_negated { !atom } else { atom };
        let list = if atom.test == Test::AtLeast { &on.at_least } else { &on.is };
        let number = list[list.binary_search_by_key(&atom.value, |entry| entry.0).ok()?].1;
        Some(if is_negated { !number } else { number })
    }

    /// How many atoms have been forgotten and not replaced, not counting negations.
    pub fn free_count(&self) -> usize {
        self.free.len()
    }

    /// Forgets the atoms that are not to be `kept`. Only at a fixed point.
    pub fn retain(&mut self, kept: impl Fn(AtomId) -> bool) {
        for list in self.on_variable.iter_mut().flat_map(|on| [&mut on.at_least, &mut on.is]) {
            self.free.extend(list.iter().map(|entry| entry.1).filter(|&atom| !kept(atom)));
            list.retain(|entry| kept(entry.1));
        }
        self.free.iter().for_each(|atom| self.truth.values[atom.index()..][..2].fill(0));
        self.truth.trail.retain(|entry| kept(entry.0));
        self.truth.latecomers.retain(|entry| kept(entry.1));
        self.truth.visited = self.truth.trail.len();
    }

    /// Marks `atom` as true from a `depth` that may be below the current one. Only at a fixed point, where an atom
    /// that is not yet marked is new and has no watch to visit.
    #[inline]
    pub fn set_earlier(&mut self, atom: AtomId, depth: u32) {
        if self.value(atom) == 0 {
            self.truth.values[atom.index()] = 1;
            self.truth.values[(!atom).index()] = -1;
            self.truth.latecomers.push((depth, atom));
        }
    }

    /// Forgets the atoms numbered from `count` on, which must be undecided.
    pub fn truncate(&mut self, count: usize) {
        for atom in self.atoms.drain(count..).step_by(2) {
            let list = self.on_variable[atom.index as usize].list(atom.test);
            list.remove(list.partition_point(|entry| entry.0 < atom.value));
        }
        self.truth.values.truncate(count);
    }

    /// Marks `atom` as true from `depth` on.
    #[inline(always)]
    pub fn set(&mut self, atom: AtomId, depth: usize) {
        self.truth.set(atom, depth as u32);
    }

    /// Marks the atoms that `change` has decided.
    #[inline(always)]
    pub fn catch_up(&mut self, change: Change, store: &Store) {
        let (x, on, depth) =
            (Var::at(change.index), &self.on_variable[change.index as usize], store.depth() as u32);
        let (lo, hi) = store.bounds(x);
        if lo != change.lo {
            within(&on.at_least, change.lo + 1, lo).for_each(|entry| self.truth.set(entry.1, depth));
        }
        if hi != change.hi {
            within(&on.at_least, hi + 1, change.hi).for_each(|entry| self.truth.set(!entry.1, depth));
        }
        if on.is.is_empty() {
            return;
        }
        let mut mark_within = |first: i64, last: i64| {
            for &(value, atom) in within(&on.is, first, last) {
                if self.truth.values[atom.index()] != 0 {
                } else if !store.contains(x, value) {
                    self.truth.set(!atom, depth);
                } else if lo == hi {
                    self.truth.set(atom, depth);
                }
            }
        };
        // A wide domain may have thousands of these atoms, and lose its values one by one.
        let holes = match change.loss(store) {
            Loss::Word(_) | Loss::Unknown => return mark_within(change.lo, change.hi),
            Loss::Ends => None,
            Loss::EndsAndWithin(first, last) => Some((first, last)),
        };
        if lo != change.lo {
            mark_within(change.lo, lo - 1);
        }
        if let Some((first, last)) = holes {
            mark_within(first, last);
        }
        if hi != change.hi {
            mark_within(hi + 1, change.hi);
        }
    }

    /// Takes the oldest true atom whose watches have not been visited.
    #[inline(always)]
    pub fn next_unvisited(&mut self) -> Option<AtomId> {
        let &(atom, _) = self.truth.trail.get(self.truth.visited)?;
        self.truth.visited += 1;
        Some(atom)
    }

    /// Unmarks what became true below `depth`, and shows `released` each atom.
    #[inline]
    pub fn backtrack(&mut self, depth: usize, mut released: impl FnMut(AtomId)) {
        let Truth { values, trail, visited, latecomers } = &mut self.truth;
        while let Some((atom, _)) = trail.pop_if(|entry| entry.1 as usize > depth) {
            (values[atom.index()], values[(!atom).index()], *visited) = (0, 0, trail.len());
            released(atom);
        }
        while let Some(deepest) = latecomers.peek_mut().filter(|entry| entry.0 as usize > depth) {
            let (_, atom) = PeekMut::pop(deepest);
            values[atom.index()] = 0;
            values[(!atom).index()] = 0;
            released(atom);
        }
    }
}
