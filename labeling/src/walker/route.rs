//! Where a walker is in the tree, and which branches it has left behind. This knows nothing of domains.

use indexicals::{Atom, Test};

use crate::branch::Cursor;

/// A subproblem: the decisions that lead to it from the root.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Path {
    /// The decisions, in order.
    pub atoms: Vec<Atom>,
    /// An estimate of its share of the whole tree.
    pub share: f64,
}

impl Path {
    /// The whole tree.
    pub const ROOT: Path = Path { atoms: Vec::new(), share: 1.0 };
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    /// In the first branch, with the second still to do.
    First,
    /// In the first branch, and the second is somebody else's or empty.
    Only,
    /// In the second branch, which needs no level of its own.
    Second,
}

#[derive(Clone, Copy)]
struct Frame {
    /// The decision taken.
    atom: Atom,
    side: Side,
    cursor: Cursor,
    /// The share of the second branch.
    share: f64,
}

/// The decisions from the root to the current node. They are on the heap, so depth is no limit.
pub(crate) struct Route {
    /// The decisions above the subproblem.
    pub base: Vec<Atom>,
    frames: Vec<Frame>,
    /// No frame before this one has a second branch to give.
    oldest: usize,
    /// From this phase on, the search is for one witness and must stop at the first that it finds.
    witness: u32,
    pub cursor: Cursor,
    /// The share of the current node.
    pub share: f64,
}

impl Route {
    pub fn new(witness: u32) -> Route {
        Route {
            base: Vec::new(),
            frames: Vec::new(),
            oldest: 0,
            witness,
            cursor: Cursor::default(),
            share: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.frames.clear();
        (self.cursor, self.oldest) = (Cursor::default(), 0);
    }

    /// The last decision within the subproblem, and its cursor if it is a first branch.
    #[inline(always)]
    pub fn newest(&self) -> Option<(Atom, Option<Cursor>)> {
        self.frames.last().map(|frame| (frame.atom, (frame.side != Side::Second).then_some(frame.cursor)))
    }

    /// Takes the first branch `atom` on a domain of `size` values. The caller opens a level for it.
    #[inline(always)]
    pub fn descend(&mut self, atom: Atom, size: u64) {
        let whole = self.share;
        self.share /= f64::from(size.min(64) as u32);
        let side = if size > 1 { Side::First } else { Side::Only };
        self.frames.push(Frame { atom, side, cursor: self.cursor, share: whole - self.share });
    }

    /// Moves to the newest second branch and returns its decision. Calls `pop` for each level that it leaves.
    #[inline(always)]
    pub fn turn_back(&mut self, mut pop: impl FnMut()) -> Option<Atom> {
        while let Some(frame) = self.frames.pop() {
            if frame.side != Side::Second {
                pop();
            }
            if frame.side == Side::First {
                let atom = !frame.atom;
                // A bound makes the same bound just before it needless.
                let outdated = |last: &mut Frame| {
                    last.side == Side::Second && (last.atom.index, last.atom.test) == (atom.index, atom.test)
                };
                if matches!(atom.test, Test::AtLeast | Test::AtMost) {
                    self.frames.pop_if(outdated);
                }
                self.oldest = self.oldest.min(self.frames.len());
                self.frames.push(Frame { atom, side: Side::Second, ..frame });
                (self.cursor, self.share) = (frame.cursor, frame.share);
                return Some(atom);
            }
        }
        self.oldest = 0;
        None
    }

    /// At a solution, drops the branches that could only lead to other witnesses of it.
    #[inline]
    pub fn drop_witnesses(&mut self) {
        for frame in self.frames.iter_mut().rev().take_while(|frame| frame.cursor.phase >= self.witness) {
            if frame.side == Side::First {
                frame.side = Side::Only;
                self.share += frame.share;
            }
        }
    }

    /// The share of the oldest second branch that could be given away, among the first `cutoff` decisions.
    pub fn spare(&mut self, cutoff: usize) -> Option<f64> {
        while self.frames.get(self.oldest).is_some_and(|frame| frame.side != Side::First) {
            self.oldest += 1;
        }
        let frame = self.frames.get(self.oldest).filter(|frame| frame.cursor.phase < self.witness)?;
        (self.base.len() + self.oldest < cutoff).then_some(frame.share)
    }

    /// Gives away the branch that `spare` describes.
    pub fn give(&mut self, cutoff: usize) -> Option<Path> {
        let share = self.spare(cutoff)?;
        let mut atoms = self.atoms_above(self.oldest);
        atoms.push(!self.frames[self.oldest].atom);
        self.frames[self.oldest].side = Side::Only;
        Some(Path { atoms, share })
    }

    fn atoms_above(&self, frames: usize) -> Vec<Atom> {
        self.base.iter().copied().chain(self.frames[..frames].iter().map(|frame| frame.atom)).collect()
    }

    /// Gives away every open branch, deepest last, and the current node unless it `is_finished`.
    pub fn give_all(&mut self, is_finished: bool) -> Vec<Path> {
        let mut paths: Vec<Path> = std::iter::from_fn(|| self.give(usize::MAX)).collect();
        // An unfinished search for a witness starts again, in one piece.
        let shown = self.frames.iter().take_while(|frame| frame.cursor.phase < self.witness).count();
        let pending = self.frames[shown..].iter().filter(|frame| frame.side == Side::First);
        if !is_finished || pending.clone().next().is_some() {
            let share =
                pending.fold(if is_finished { 0.0 } else { self.share }, |sum, frame| sum + frame.share);
            paths.push(Path { atoms: self.atoms_above(shown), share });
        }
        paths
    }

    /// Clauses that exclude what has been explored: one for each second branch on the way to the current node
    /// (Lecoutre and others, "Nogood Recording from Restarts"). Nothing may have been given away.
    pub fn nogoods(&self, longest: usize) -> Vec<Vec<Atom>> {
        let (mut negated, mut clauses) = (Vec::new(), Vec::new());
        for frame in &self.frames {
            match frame.side {
                Side::Second => clauses.push([&negated[..], &[frame.atom]].concat()),
                _ if negated.len() == longest => break,
                _ => negated.push(!frame.atom),
            }
        }
        clauses
    }
}
