//! Where a search is in the tree, and which branches it has left behind. This knows nothing of domains.

mod continuation;

pub(crate) use continuation::Continuation;
use indexicals::{Atom, Test, Var};

use crate::branch::{Cursor, Decision};
use crate::{Frontier, Path};

#[derive(Clone, Copy, PartialEq)]
enum Side {
    /// In the first branch, with the second still to do.
    First,
    /// In the first branch, and the second is somebody else's or empty.
    Only,
    /// In the second branch, which needs no level of its own.
    Second,
}

/// The first branch of a node.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    pub atom: Atom,
    /// The number of values that it chooses among.
    pub size: u64,
    /// Whether it and its negation narrow nothing.
    pub is_deferred: bool,
}

impl Branch {
    #[inline(always)]
    pub fn new(atom: Atom, size: u64) -> Branch {
        Branch { atom, size, is_deferred: false }
    }
}

/// A decision on the way to the current node.
#[derive(Clone, Copy)]
struct Frame {
    atom: Atom,
    side: Side,
    /// Whether a level was opened just before it.
    has_level: bool,
    is_deferred: bool,
    /// The count of nodes when its first branch began, which may have wrapped.
    began: u32,
    cursor: Cursor,
    /// The share of the second branch.
    share: f64,
}

/// The decisions from the root to the current node. They are on the heap, so depth is no limit.
#[derive(Default)]
pub(crate) struct DecisionStack {
    /// The decisions above the subproblem.
    pub base: Vec<Atom>,
    frames: Vec<Frame>,
    /// Backtracking stops at this many frames, since all that follows them has been given away.
    outside: usize,
    /// No frame before this one has a second branch to give.
    oldest: usize,
    /// From this phase on, the search is for one witness and must stop at the first that it finds.
    witness: u32,
    /// No frame from this one on has a second branch that is finished or given away.
    floor: usize,
    /// Whether a branch of this subproblem has been given away.
    has_given: bool,
    /// How many frames have a level.
    levels: usize,
    /// Whether the newest level still holds a decision that has been taken back.
    needs_replay: bool,
    /// The first branches on the way to the current node.
    pub depth: u64,
    pub cursor: Cursor,
    /// The share of the current node.
    pub share: f64,
}

impl DecisionStack {
    pub fn new(witness: u32) -> DecisionStack {
        DecisionStack { witness, ..DecisionStack::default() }
    }

    pub fn clear(&mut self) {
        self.frames.clear();
        self.outside = 0;
        (self.cursor, self.oldest, self.levels, self.depth) = (Cursor::default(), 0, 0, 0);
        (self.needs_replay, self.has_given, self.floor) = (false, false, 0);
    }

    /// The last decision within the subproblem.
    #[inline(always)]
    pub fn newest(&self) -> Option<Decision> {
        let frame = self.frames.last()?;
        Some(Decision {
            atom: frame.atom,
            is_second_branch: frame.side == Side::Second,
            is_deferred: frame.is_deferred,
            phase: frame.cursor.phase,
        })
    }

    /// The deferred decisions since the last that narrowed, newest first.
    pub fn deferred(&self) -> impl Iterator<Item = Atom> + '_ {
        self.frames.iter().rev().take_while(|frame| frame.is_deferred).map(|frame| frame.atom)
    }

    /// Whether any decision has a level.
    #[inline]
    pub fn has_level(&self) -> bool {
        self.levels > 0
    }

    /// Whether it has the whole tree to itself, given how many levels the store has.
    pub fn has_whole_tree(&self, depth: usize) -> bool {
        self.levels == depth && !self.has_given
    }

    /// Takes a first branch, after so many `nodes`.
    #[inline(always)]
    pub fn descend(&mut self, Branch { atom, size, is_deferred }: Branch, has_level: bool, nodes: u64) {
        let whole = self.share;
        self.share /= f64::from(size.min(64) as u32);
        let side = if size > 1 { Side::First } else { Side::Only };
        let (cursor, share) = (self.cursor, whole - self.share);
        self.frames.push(Frame { atom, side, has_level, is_deferred, began: nodes as u32, cursor, share });
        (self.levels, self.depth) = (self.levels + usize::from(has_level), self.depth + 1);
    }

    /// Moves to the newest second branch. Returns the number of levels that it leaves, and whether there is one.
    #[inline(always)]
    pub fn backtrack(&mut self) -> (usize, bool) {
        let before = self.levels;
        while self.frames.len() > self.outside
            && let Some(frame) = self.frames.pop()
        {
            self.levels -= usize::from(frame.has_level);
            self.depth -= u64::from(frame.side != Side::Second);
            if frame.side == Side::First {
                let atom = !frame.atom;
                // A bound makes the same bound just before it needless.
                let outdated = |last: &mut Frame| {
                    (last.side, last.has_level, last.is_deferred, last.atom.index, last.atom.test)
                        == (Side::Second, false, frame.is_deferred, atom.index, atom.test)
                };
                let mut began = frame.began;
                if matches!(atom.test, Test::AtLeast | Test::AtMost) && self.frames.len() > self.outside {
                    began = self.frames.pop_if(outdated).map_or(began, |earlier| earlier.began);
                }
                self.oldest = self.oldest.min(self.frames.len());
                self.frames.push(Frame { atom, side: Side::Second, has_level: false, began, ..frame });
                self.floor = self.frames.len();
                (self.cursor, self.share, self.needs_replay) = (frame.cursor, frame.share, !frame.has_level);
                return (before - self.levels, true);
            }
        }
        (self.oldest, self.floor) = (0, 0);
        (before - self.levels, false)
    }

    /// The number of decisions within the subproblem.
    #[inline]
    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// The number of decisions that only backtracking may take back.
    #[inline]
    pub fn floor(&self) -> usize {
        self.floor
    }

    /// Each decision within the subproblem, with whether it has a level.
    pub fn decisions(&self) -> impl Iterator<Item = (Atom, bool)> + '_ {
        self.frames.iter().map(|frame| (frame.atom, frame.has_level))
    }

    /// Notes a level for the newest decision, unless it has one. Returns whether the caller must open it.
    #[inline]
    pub fn give_newest_a_level(&mut self) -> bool {
        let is_new =
            self.frames.last_mut().is_some_and(|frame| !std::mem::replace(&mut frame.has_level, true));
        self.levels += usize::from(is_new);
        is_new
    }

    /// Takes back the decisions from `place` on without trying their second branches, if the first of them has a
    /// level. Returns the number of levels that it leaves.
    pub fn cut(&mut self, place: usize) -> Option<usize> {
        let (first, before) = (*self.frames.get(place).filter(|frame| frame.has_level)?, self.levels);
        for frame in self.frames.drain(place..) {
            self.levels -= usize::from(frame.has_level);
            self.depth -= u64::from(frame.side != Side::Second);
            self.share += if frame.side == Side::First { frame.share } else { 0.0 };
        }
        (self.cursor, self.oldest, self.floor) =
            (first.cursor, self.oldest.min(place), self.floor.min(place));
        Some(before - self.levels)
    }

    /// The place of the oldest decision whose first branch bounds `x`, and whose second is still to do.
    pub fn oldest_bound_on(&self, x: Var) -> Option<usize> {
        self.frames.iter().position(|frame| frame.atom.index == x.index && frame.side == Side::First)
    }

    /// Whether the decision that was taken back had no level of its own.
    #[inline]
    pub fn needs_replay(&self) -> bool {
        self.needs_replay
    }

    /// The decisions of the newest level before the newest one, unless deferred, each with whether it is now to have a
    /// level.
    pub fn replay(&mut self) -> Vec<(Option<Atom>, bool)> {
        let (last, first) = (self.frames.len() - 1, self.frames.iter().rposition(|frame| frame.has_level));
        let first = first.expect("the first decision has a level");
        for place in (first + 1..last).filter(|place| (last - place).is_power_of_two()) {
            self.frames[place].has_level = true;
            self.levels += 1;
        }
        self.needs_replay = false;
        let narrowing = |frame: &Frame| (!frame.is_deferred).then_some(frame.atom);
        self.frames[first..last].iter().map(|frame| (narrowing(frame), frame.has_level)).collect()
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
        let above = self.frames[..self.oldest].iter().map(|frame| frame.atom);
        let atoms = self.base.iter().copied().chain(above).chain([!self.frames[self.oldest].atom]).collect();
        self.frames[self.oldest].side = Side::Only;
        self.floor = self.floor.max(self.oldest + 1);
        self.has_given = true;
        Some(Path { atoms, share })
    }

    /// Every open branch, deepest last, and the current node unless it `is_finished`.
    pub fn open_branches(&self, is_finished: bool) -> Frontier {
        let mut frontier = Frontier::default();
        let mut node = self.base.iter().fold(0, |parent, &atom| frontier.descend(parent, atom));
        let shown = self.frames.iter().take_while(|frame| frame.cursor.phase < self.witness).count();
        for frame in &self.frames[..shown] {
            if frame.side == Side::First {
                let other = frontier.descend(node, !frame.atom);
                frontier.push(other, frame.share);
            }
            node = frontier.descend(node, frame.atom);
        }
        // An unfinished search for a witness starts again, in one piece.
        let pending = self.frames[shown..].iter().filter(|frame| frame.side == Side::First);
        if !is_finished || pending.clone().next().is_some() {
            let own = if is_finished { 0.0 } else { self.share };
            frontier.push(node, pending.fold(own, |sum, frame| sum + frame.share));
        }
        frontier
    }

    /// Clauses that exclude what has been explored: one for each second branch on the way to the current node.
    /// Nothing may have been given away.
    pub fn nogoods(&self) -> Vec<Vec<Atom>> {
        /// Nogoods of more decisions than this would almost never prune.
        const LONGEST: usize = 128;
        let (mut negated, mut clauses) = (Vec::new(), Vec::new());
        for frame in &self.frames {
            match frame.side {
                Side::Second => clauses.push([&negated[..], &[frame.atom]].concat()),
                _ if negated.len() == LONGEST => break,
                _ => negated.push(!frame.atom),
            }
        }
        clauses
    }
}
