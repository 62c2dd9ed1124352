//! The premises that conflict analysis has in hand.

use hashbrown::HashSet;
use indexicals::{Atom, Position, Test};

use super::reasons::Premise;

/// The premises in hand, by variable.
#[derive(Clone, Default)]
pub(super) struct Nogood {
    /// For each variable its lower and upper bound, each with its position, or position 0 for none.
    pub bounds: Vec<[(Position, i64); 2]>,
    pub holes: HashSet<(u32, i64)>,
}

impl Nogood {
    #[inline(always)]
    fn slot(&mut self, atom: Atom) -> &mut (Position, i64) {
        &mut self.bounds[atom.index as usize][usize::from(atom.test == Test::AtMost)]
    }

    /// Adds `premise` unless the same or a stronger bound is there. Returns whether it did.
    #[inline(always)]
    pub fn insert(&mut self, Premise { position, atom }: Premise) -> bool {
        if atom.test == Test::IsNot {
            return self.holes.insert((atom.index, atom.value));
        }
        let slot = self.slot(atom);
        let is_stronger = slot.0 == 0 || !atom.accepts(slot.1);
        if is_stronger {
            *slot = (position, atom.value);
        }
        is_stronger
    }

    /// Whether `premise` is there, and has not given way to a stronger bound.
    #[inline(always)]
    pub fn has(&self, Premise { position, atom }: Premise) -> bool {
        atom.test == Test::IsNot
            || self.bounds[atom.index as usize][usize::from(atom.test == Test::AtMost)]
                == (position, atom.value)
    }

    #[inline(always)]
    pub fn remove(&mut self, atom: Atom) {
        if atom.test == Test::IsNot {
            self.holes.remove(&(atom.index, atom.value));
        } else {
            self.slot(atom).0 = 0;
        }
    }

    /// Whether one bound in hand from before `limit` implies `atom`.
    #[inline(always)]
    pub fn bound_implies(&self, atom: Atom, limit: Position) -> bool {
        let [lo, hi] = self.bounds[atom.index as usize]
            .map(|bound| (bound.0.wrapping_sub(1) < limit - 1).then_some(bound.1));
        match atom.test {
            Test::AtLeast => lo.is_some_and(|lo| lo >= atom.value),
            Test::AtMost => hi.is_some_and(|hi| hi <= atom.value),
            Test::Is | Test::IsNot => {
                lo.is_some_and(|lo| lo > atom.value) || hi.is_some_and(|hi| hi < atom.value)
            }
        }
    }

    /// Whether one premise in hand from before `limit` implies `atom`, which itself held before that.
    #[inline(always)]
    pub fn implies(&self, atom: Atom, limit: Position) -> bool {
        self.bound_implies(atom, limit)
            || (atom.test == Test::IsNot && self.holes.contains(&(atom.index, atom.value)))
    }

    /// The value that the bounds in hand fix the variable at `index` to.
    pub fn value(&self, index: u32) -> Option<i64> {
        let [lo, hi] = self.bounds[index as usize];
        (lo.0 != 0 && hi.0 != 0 && lo.1 == hi.1).then_some(lo.1)
    }
}
