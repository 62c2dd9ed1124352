//! The row kernel: all binary indexicals that read a variable, as one vector operation.
//!
//! The kernel keeps its own copy of its variables' domains side by side: one lane each, a bit for each rank, 32 to a
//! plane. For all targets `x` of a source `y` at once,
//!
//! - `dom(x) &= OR of table[y][v] over v in dom(y)` stands for each `x in image(dom(y))`, and
//! - `dom(x) &= !(1 << (rank(val(y)) + shift[y][x]))` stands for each `x in -{val(y) + c}`.
//!
//! That is the bitwise revision of Lecoutre and Vion, "Enforcing Arc Consistency using Bitwise Operations", turned so
//! that a vector holds many targets. A revision costs `|dom(y)| * lanes * planes / 16` vector operations.
//!
//! Invariant: between runs a lane is a superset of its domain, and equal to it if the kernel has tables.

mod exchange;
mod lane_probes;
mod lane_store;
mod layout;
mod packing;
mod rounds;
mod shape;
mod sweep;

use std::sync::Arc;

use exchange::Exchange;
pub use exchange::LaneVector;
use indexicals::{Fail, Outcome, PropagatorId, Store, Var, ones};
pub use lane_store::LaneStore;
use layout::Layout;
pub use layout::{BinaryArc, BinaryRule, Builder};
use rounds::Rounds;
use shape::MOST_PLANES;
pub use shape::{MOST_VALUES, Shape};
use sweep::{Revision, Sweep};

use super::Effort;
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

/// A lane that became empty, and the lane whose rows emptied it.
#[derive(Clone, Copy)]
struct Wipeout {
    source: usize,
    emptied: usize,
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
    /// Its connection to the other members of a static team.
    exchange: Option<Box<Exchange>>,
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
            exchange: None,
        };
        let used: Vec<(usize, Var)> = rows.vars().collect();
        used.into_iter().for_each(|(lane, _)| _ = rows.refresh(lane, store, true));
        rows
    }

    /// The variable of each lane: the constant where a lane only pads its group.
    pub fn lane_vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.layout.lanes.iter().map(|lane| Var::at(lane.index))
    }

    /// Each lane in use, with its variable.
    pub fn vars(&self) -> impl Iterator<Item = (usize, Var)> + '_ {
        self.lane_vars().enumerate().filter(|lane| lane.1 != Var::ZERO)
    }

    /// Whether any change matters. Disequalities alone need only hear of fixed variables.
    pub fn has_tables(&self) -> bool {
        !self.layout.tables.is_empty()
    }

    /// Notes that only this kernel listens to a lane's variable, and that it hears of every change.
    pub fn make_private(&mut self, lane: usize) {
        self.private[lane / 64] |= 1 << (lane % 64);
    }

    /// Its size, for a log.
    pub fn describe(&self) -> String {
        let Layout { planes, blocks, table_blocks, in_rounds, is_listed, .. } = *self.layout;
        let values = if table_blocks < blocks { 8 * table_blocks } else { 32 * planes };
        let (ranks, order) =
            (if is_listed { " by rank" } else { "" }, if in_rounds { ", in registers" } else { "" });
        let exchange = if self.is_connected() { ", exchanged as vectors" } else { "" };
        format!("{} lanes of {values} values{ranks}{order}{exchange}", self.vars().count())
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
            if let Some(exchange) = &mut self.exchange {
                exchange.clear();
            }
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
        if layout.planes == 1 && !layout.is_listed {
            copy(0, store.word(x.index, base));
        } else {
            let mut words = [0; MOST_PLANES / 2];
            store.read_ranks(x, &layout.ranks[lane], &mut words[..layout.planes.div_ceil(2)]);
            (0..layout.planes).for_each(|plane| copy(plane, words[plane / 2] >> (32 * (plane % 2))));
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
        self.absorb().map_err(|wipeout| self.fail(wipeout, store))?;
        let settled = self.layout.isa.run(Sweep { rows: self, revision: Revision::Settle(budget), effort });
        let settled = settled.map_err(|wipeout| self.fail(wipeout, store))?;
        self.flush(store, quiet).map(|()| settled)
    }

    /// Runs one lane and wakes nothing. What it narrows stays in the lanes until `flush`.
    pub fn run_lane(
        &mut self,
        lane: usize,
        next: Option<usize>,
        store: &mut Store,
        effort: &mut Effort,
    ) -> Outcome {
        self.expected = next;
        let outcome = self.layout.isa.run(Sweep { rows: self, revision: Revision::Lane(lane), effort });
        self.expected = None;
        outcome.map(drop).map_err(|wipeout| self.fail(wipeout, store))
    }

    #[inline]
    fn fail(&self, Wipeout { source, emptied }: Wipeout, store: &mut Store) -> Fail {
        store.blame(
            PropagatorId(self.layout.first_id.0 + source as u32).with(self.layout.lanes[emptied].index),
        );
        Fail
    }

    /// Writes the narrowed lanes to the store: if `quiet`, the private ones without queueing a change.
    #[inline(always)]
    pub fn flush(&mut self, store: &mut Store, quiet: bool) -> Outcome {
        let mut heard = 0;
        let mut groups = self.layout.groups;
        if let Some(exchange) = &mut self.exchange {
            for (group, unsent) in exchange.unsent.iter_mut().enumerate().filter(|_| quiet) {
                *unsent |= self.marks[group].dirty & self.private[group];
            }
            // Vectors narrow the lanes that it only reads, too.
            groups = self.marks.len();
        }
        for group in 0..groups {
            heard |= self.marks[group].dirty & !self.private[group];
            self.flush_group(group, self.layout.planes, store, quiet)?;
        }
        // A queued propagator starts with no change pending, so all changes are private.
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
        if let ([plane], true) = (planes, quiet && !self.layout.is_listed) {
            let private = dirty & self.private[group];
            store.overwrite(private, |bit| (lanes[bit].index, lanes[bit].base, plane[bit / 16].0[bit % 16]));
            dirty ^= private;
        }
        for bit in ones(dirty) {
            let (x, base) = (Var::at(lanes[bit].index), lanes[bit].base);
            let word = |plane: &Group| u64::from(plane[bit / 16].0[bit % 16]);
            if let ([plane], false) = (planes, self.layout.is_listed) {
                store.keep_word(x, base, word(plane))?;
            } else {
                let mut words = [0; MOST_PLANES / 2];
                planes
                    .iter()
                    .enumerate()
                    .for_each(|(i, plane)| words[i / 2] |= word(plane) << (32 * (i % 2)));
                store.keep_ranks(
                    x,
                    &self.layout.ranks[64 * group + bit],
                    &words[..planes.len().div_ceil(2)],
                )?;
            }
        }
        Ok(())
    }
}
