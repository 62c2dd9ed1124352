//! The row kernel: all binary indexicals that read a variable, as one vector operation.
//!
//! The kernel keeps its own copy of its variables' domains side by side, one lane each, 32 values to a plane.
//! When a source changes, the rows of its remaining values are ORed together and ANDed into the lanes. When it
//! becomes fixed, each of its disequalities clears one bit. Lanes go back to the store only when a run ends.

mod layout;
mod miniature;
mod rounds;
mod sweep;

use std::sync::Arc;

use indexicals::{Fail, Outcome, Store, Var, ones};
pub use layout::{Arrow, Builder, MAX_WIDTH, Rule};
use layout::{Layout, MAX_PLANES};

pub use miniature::Miniature;
use rounds::Rounds;
use sweep::{Job, Sweep};

use super::simd::Block;

/// One plane of 64 lanes, of which a row may use fewer.
type Group = [Block; 4];

/// A bit for each lane of a group.
#[derive(Clone, Copy, Default)]
struct Marks {
    /// Fixed, and its rows not yet run. These go first: they are cheapest and remove most.
    fixed: u64,
    /// Changed, and its table not yet run.
    changed: u64,
    /// Narrower than in the store.
    dirty: u64,
}

/// What a run did.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub indexicals: u64,
    pub work: u64,
}

#[derive(Clone)]
pub struct Rows {
    layout: Arc<Layout>,
    /// By group, then by plane.
    lanes: Vec<Group>,
    marks: Vec<Marks>,
    /// For each group, the lanes whose variables nothing else listens to.
    private: Vec<u64>,
    /// Where the sweep over changed lanes goes on.
    cursor: usize,
    /// The lane that the caller of `run_lane` expects to run next.
    expected: Option<usize>,
    /// Copies of `lanes`, each from before the first change at the depth in `depths`.
    saved: Vec<Group>,
    depths: Vec<usize>,
    /// The source whose row emptied a lane last, and that lane. In rounds, that lane twice.
    clash: [usize; 2],
}

impl Rows {
    fn new(layout: Layout, store: &Store) -> Rows {
        let groups = layout.lanes.len() / 64;
        let mut rows = Rows {
            lanes: vec![[Block([u32::MAX; 16]); 4]; groups * layout.planes],
            marks: vec![Marks::default(); groups],
            layout: Arc::new(layout),
            private: vec![0; groups],
            cursor: 0,
            expected: None,
            saved: Vec::new(),
            depths: Vec::new(),
            clash: [0; 2],
        };
        let used: Vec<(usize, Var)> = rows.vars().collect();
        used.into_iter().for_each(|(lane, _)| _ = rows.refresh(lane, store, true));
        rows
    }

    /// Each lane in use, with its variable.
    pub fn vars(&self) -> impl Iterator<Item = (usize, Var)> + '_ {
        self.layout
            .lanes
            .iter()
            .map(|lane| Var::at(lane.index))
            .enumerate()
            .filter(|lane| lane.1 != Var::ZERO)
    }

    /// Whether any change matters. Disequalities alone need only hear of fixed variables.
    pub fn has_tables(&self) -> bool {
        !self.layout.tables.is_empty()
    }

    /// Notes that only this kernel listens to a lane's variable, and that it hears of every change.
    pub fn make_private(&mut self, lane: usize) {
        self.private[lane / 64] |= 1 << (lane % 64);
    }

    pub fn clash(&self) -> [u32; 2] {
        self.clash.map(|lane| self.layout.lanes[lane].index)
    }

    /// Saves the lanes before their first change at `depth`. If so, the caller must arrange a `restore`.
    #[inline]
    pub fn save(&mut self, depth: usize) -> bool {
        let first = self.depths.last().map_or(0, |&last| last) != depth;
        if first {
            self.depths.push(depth);
            match self.lanes[..] {
                // A copy of known size needs no call.
                [only] => self.saved.push(only),
                _ => self.saved.extend_from_slice(&self.lanes),
            }
        }
        first
    }

    #[inline]
    pub fn restore(&mut self) {
        let start = self.saved.len() - self.lanes.len();
        if let [only] = &mut self.lanes[..] {
            (*only, self.marks[0]) = (self.saved[start], Marks::default());
        } else {
            self.lanes.copy_from_slice(&self.saved[start..]);
            self.marks.fill(Marks::default());
        }
        self.saved.truncate(start);
        self.depths.pop();
    }

    /// Copies a lane from the store. Returns whether it is ready to run: when it differed, or `always`.
    #[inline(always)]
    pub fn refresh(&mut self, lane: usize, store: &Store, always: bool) -> bool {
        let (layout, group, bit) = (&*self.layout, lane / 64, 1 << (lane % 64));
        let (x, base) = (Var::at(layout.lanes[lane].index), layout.lanes[lane].base);
        let (mut differs, is_fixed) = (always, store.is_fixed(x));
        let mut copy = |plane: usize, word: u64| {
            let slot = &mut self.lanes[group * layout.planes + plane][lane / 16 % 4].0[lane % 16];
            differs |= std::mem::replace(slot, word as u32) != word as u32;
        };
        match layout.planes {
            1 => copy(0, store.word(x.index, base)),
            planes => (0..planes).for_each(|plane| copy(plane, store.window(x, base + 32 * plane as i64))),
        }
        let marks = &mut self.marks[group];
        if differs {
            marks.fixed |= if is_fixed { bit } else { 0 };
            marks.changed |= bit & layout.tabled[group];
        }
        (marks.fixed | marks.changed) & bit != 0
    }

    /// Takes a lane that is ready to run.
    #[inline(always)]
    pub fn next_ready(&mut self) -> Option<usize> {
        let lane = self.peek_ready()?;
        let marks = &mut self.marks[lane / 64];
        self.cursor = if marks.fixed == 0 { lane } else { self.cursor };
        marks.fixed &= !(1 << (lane % 64));
        marks.changed &= !(1 << (lane % 64));
        Some(lane)
    }

    #[inline(always)]
    fn peek_ready(&self) -> Option<usize> {
        match self.marks.iter().position(|marks| marks.fixed != 0) {
            Some(group) => Some(64 * group + self.marks[group].fixed.trailing_zeros() as usize),
            None if self.has_tables() => self.peek_changed(),
            None => None,
        }
    }

    #[inline(always)]
    fn peek_changed(&self) -> Option<usize> {
        let (mut group, mut from) = (self.cursor / 64, u64::MAX << (self.cursor % 64));
        for _ in 0..self.marks.len() + 1 {
            let ahead = self.marks[group].changed & from;
            if ahead != 0 {
                return Some(64 * group + ahead.trailing_zeros() as usize);
            }
            (group, from) = (if group + 1 == self.marks.len() { 0 } else { group + 1 }, u64::MAX);
        }
        None
    }

    /// Runs ready lanes, and those they wake, for about `budget` work. Returns whether none is left.
    #[inline]
    pub fn run(
        &mut self,
        store: &mut Store,
        budget: u64,
        quiet: bool,
        effort: &mut Effort,
    ) -> Result<bool, Fail> {
        if self.layout.in_rounds {
            return self.layout.isa.run(Rounds { rows: self, store, quiet, effort }).map(|()| true);
        }
        self.layout.isa.run(Sweep { rows: self, job: Job::Settle(store, budget, quiet), effort })
    }

    /// Runs one lane and wakes nothing. What it narrows stays in the lanes until `flush`.
    pub fn run_lane(&mut self, lane: usize, next: Option<usize>, effort: &mut Effort) -> Outcome {
        self.expected = next;
        let outcome = self.layout.isa.run(Sweep { rows: self, job: Job::Lane(lane), effort });
        self.expected = None;
        outcome.map(|_| ())
    }

    /// Writes the narrowed lanes to the store: if `quiet`, the private ones without queueing a change.
    #[inline(always)]
    pub fn flush(&mut self, store: &mut Store, quiet: bool) -> Outcome {
        let mut heard = 0;
        for group in 0..self.layout.groups {
            heard |= self.marks[group].dirty & !self.private[group];
            self.flush_group(group, self.layout.planes, store, quiet)?;
        }
        // A unit starts with an empty queue, so all that is in it now is private.
        if quiet && heard == 0 {
            store.forget_changes();
        }
        Ok(())
    }

    #[inline(always)]
    fn flush_group(&mut self, group: usize, planes: usize, store: &mut Store, quiet: bool) -> Outcome {
        let (lanes, planes) =
            (&self.layout.lanes[64 * group..][..64], &self.lanes[group * planes..][..planes]);
        let mut dirty = std::mem::take(&mut self.marks[group].dirty);
        if let ([plane], true) = (planes, quiet) {
            let private = dirty & self.private[group];
            store.overwrite(private, |bit| (lanes[bit].index, lanes[bit].base, plane[bit / 16].0[bit % 16]));
            dirty ^= private;
        }
        for bit in ones(dirty) {
            let (x, base) = (Var::at(lanes[bit].index), lanes[bit].base);
            let word = |plane: &Group| u64::from(plane[bit / 16].0[bit % 16]);
            if let [plane] = planes {
                store.keep_word(x, base, word(plane))?;
            } else {
                let mut words = [0; MAX_PLANES / 2];
                planes
                    .iter()
                    .enumerate()
                    .for_each(|(i, plane)| words[i / 2] |= word(plane) << (32 * (i % 2)));
                store.keep_words(x, base, &words[..planes.len().div_ceil(2)])?;
            }
        }
        Ok(())
    }
}
