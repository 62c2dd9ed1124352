//! Handing the rest of a depth-first search from one stack to another.

use super::{DecisionStack, Frame, Side};
use crate::branch::Cursor;

/// A node, and all that a search would visit after it up to the end of its part of the tree.
#[derive(Default)]
pub(crate) struct Continuation {
    /// The decisions that lead to the node. Their `began` is an age, since each search counts its own nodes.
    frames: Vec<Frame>,
    /// How many of the frames lie above the part.
    outside: usize,
    cursor: Cursor,
    share: f64,
}

impl Continuation {
    /// The whole tree.
    pub fn root() -> Continuation {
        Continuation { share: 1.0, ..Continuation::default() }
    }

    /// The number of decisions that lead to its first node.
    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// Whether the decision at `place` is a first branch.
    pub fn is_first_branch(&self, place: usize) -> bool {
        self.frames[place].side != Side::Second
    }
}

impl Frame {
    fn decides_like(&self, other: &Frame) -> bool {
        self.atom == other.atom
            && self.is_deferred == other.is_deferred
            && (self.side == Side::Second) == (other.side == Side::Second)
    }

    /// Turns the node count at which it began into its age at the count `now`, and back.
    fn mirrored(self, now: u64) -> Frame {
        Frame { began: (now as u32).wrapping_sub(self.began), ..self }
    }
}

impl DecisionStack {
    /// The place of the oldest second branch that could be given away.
    pub fn oldest_open(&mut self) -> Option<usize> {
        self.spare(usize::MAX).map(|_| self.oldest)
    }

    /// The place of the deepest such branch whose siblings have had `age` nodes, when the count is `now`. Decisions that
    /// are each made in the second branch of the last count as siblings, like the values of one variable.
    pub fn deepest_open(&mut self, age: u64, now: u64) -> Option<usize> {
        let oldest = self.oldest_open()?;
        let frames = &self.frames;
        let mut aged = frames.partition_point(|frame| u64::from(frame.mirrored(now).began) >= age);
        while (1..frames.len()).contains(&aged) && frames[aged - 1].side == Side::Second {
            aged += 1;
        }
        let is_open = |frame: &Frame| frame.side == Side::First && frame.cursor.phase < self.witness;
        frames.get(oldest..aged)?.iter().rposition(is_open).map(|place| oldest + place)
    }

    /// Gives away the second branch at `place`, and all that would follow it.
    pub fn split_at(&mut self, place: usize, now: u64) -> Continuation {
        let mut frames: Vec<Frame> = self.frames[..=place].iter().map(|frame| frame.mirrored(now)).collect();
        let last = &mut frames[place];
        *last = Frame { atom: !last.atom, side: Side::Second, ..*last };
        let Frame { cursor, share, .. } = *last;
        let continuation = Continuation { frames, outside: self.outside, cursor, share };
        self.disown(place + 1);
        continuation
    }

    /// Gives away all that is left, if anything is: the current node too, unless it `is_finished`.
    pub fn give_rest(&mut self, is_finished: bool, now: u64) -> Option<Continuation> {
        let rest = if is_finished {
            let deepest = self.frames.iter().rposition(|frame| frame.side == Side::First);
            deepest.map(|place| self.split_at(place, now))
        } else {
            let frames = self.frames.iter().map(|frame| frame.mirrored(now)).collect();
            Some(Continuation { frames, outside: self.outside, cursor: self.cursor, share: self.share })
        };
        self.disown(self.frames.len());
        rest
    }

    fn disown(&mut self, count: usize) {
        for frame in self.frames[..count].iter_mut().filter(|frame| frame.side == Side::First) {
            frame.side = Side::Only;
        }
        self.outside = count;
        self.has_given = true;
    }

    /// Keeps the levels that it has in common with `next`, and returns how many others it leaves. If it has none to go
    /// back to, the search must start from the root.
    pub fn keep_common(&mut self, next: &Continuation, now: u64) -> Option<usize> {
        let above = &next.frames[..next.len().saturating_sub(1)];
        let common = self.frames.iter().zip(above).take_while(|(own, other)| own.decides_like(other)).count();
        // The newest level also holds what was decided after its frame, so it always goes.
        let place = self.frames.iter().take(common + 1).rposition(|frame| frame.has_level)?;
        let levels = self.cut(place)?;
        for (own, other) in self.frames.iter_mut().zip(above) {
            *own = Frame { has_level: own.has_level, ..other.mirrored(now) };
        }
        self.oldest = 0;
        self.needs_replay = false;
        Some(levels)
    }

    /// Takes the next decision of `next`.
    pub fn follow(&mut self, next: &Continuation, has_level: bool, now: u64) {
        let frame = Frame { has_level, ..next.frames[self.frames.len()].mirrored(now) };
        self.levels += usize::from(has_level);
        self.depth += u64::from(frame.side != Side::Second);
        self.frames.push(frame);
    }

    /// Makes the part of `next` its own. If it has not followed it to the end, the current node stands for all below.
    pub fn adopt(&mut self, next: &Continuation) {
        let skipped = next.frames[self.frames.len()..].iter().filter(|frame| frame.side == Side::First);
        self.share = skipped.fold(next.share, |sum, frame| sum + frame.share);
        self.cursor = next.cursor;
        self.outside = next.outside.min(self.frames.len());
    }
}
