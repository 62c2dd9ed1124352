//! The row kernel: all binary indexicals that read a variable, as one vector operation.
//!
//! The kernel keeps its own copy of its variables' domains side by side, one lane each, 32 values to a plane.
//! When a source changes, the rows of its remaining values are ORed together and ANDed into the lanes. When it
//! becomes fixed, each of its disequalities clears one bit. Lanes go back to the store only when a run ends.

mod layout;

use std::sync::Arc;

use indexicals::{Fail, Outcome, Store, Var, ones};
pub use layout::{Arrow, Builder, MAX_WIDTH, Rule};
use layout::{Layout, MAX_PLANES};

use super::simd::{Block, Simd, Vectorised};

/// One plane of 64 lanes, of which a row may use fewer.
type Group = [Block; 4];

/// Tables of fewer blocks than this, 4 MiB, are as good as always in a cache.
const CACHED_BLOCKS: usize = 1 << 16;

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
    /// The source whose row emptied a lane last, and that lane.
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
            self.saved.extend_from_slice(&self.lanes);
        }
        first
    }

    #[inline]
    pub fn restore(&mut self) {
        let start = self.saved.len() - self.lanes.len();
        self.lanes.copy_from_slice(&self.saved[start..]);
        self.saved.truncate(start);
        self.depths.pop();
        self.marks.fill(Marks::default());
    }

    /// Copies a lane from the store. Returns whether it is ready to run: when it differed, or `always`.
    #[inline]
    pub fn refresh(&mut self, lane: usize, store: &Store, always: bool) -> bool {
        let (layout, group, bit) = (&*self.layout, lane / 64, 1 << (lane % 64));
        let (x, base) = (Var::at(layout.lanes[lane].index), layout.lanes[lane].base);
        let mut differs = always;
        for plane in 0..layout.planes {
            let word = store.window(x, base + 32 * plane as i64) as u32;
            let slot = &mut self.lanes[group * layout.planes + plane][lane / 16 % 4].0[lane % 16];
            differs |= std::mem::replace(slot, word) != word;
        }
        let marks = &mut self.marks[group];
        if differs {
            marks.fixed |= if store.is_fixed(x) { bit } else { 0 };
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
    pub fn run(
        &mut self,
        store: &mut Store,
        budget: u64,
        quiet: bool,
        effort: &mut Effort,
    ) -> Result<bool, Fail> {
        self.layout.isa.run(Run { rows: self, job: Job::Settle(store, budget, quiet), effort })
    }

    /// Runs one lane and wakes nothing. What it narrows stays in the lanes until `flush`.
    pub fn run_lane(&mut self, lane: usize, next: Option<usize>, effort: &mut Effort) -> Outcome {
        self.expected = next;
        let outcome = self.layout.isa.run(Run { rows: self, job: Job::Lane(lane), effort });
        self.expected = None;
        outcome.map(|_| ())
    }

    /// Writes the narrowed lanes to the store: if `quiet`, the private ones without queueing a change.
    #[inline(always)]
    pub fn flush(&mut self, store: &mut Store, quiet: bool) -> Outcome {
        let layout = &*self.layout;
        for (group, marks) in self.marks[..layout.groups].iter_mut().enumerate() {
            let planes = &self.lanes[group * layout.planes..][..layout.planes];
            let mut dirty = std::mem::take(&mut marks.dirty);
            if let ([plane], true) = (planes, quiet) {
                for bit in ones(dirty & self.private[group]) {
                    let lane = &layout.lanes[64 * group + bit];
                    store.overwrite(lane.index, lane.base, plane[bit / 16 % 4].0[bit % 16].into());
                }
                dirty &= !self.private[group];
            }
            for bit in ones(dirty) {
                let lane = &layout.lanes[64 * group + bit];
                let word = |plane: &Group| u64::from(plane[bit / 16 % 4].0[bit % 16]);
                if let [plane] = planes {
                    store.keep_word(Var::at(lane.index), lane.base, word(plane))?;
                } else {
                    let mut words = [0; MAX_PLANES / 2];
                    planes
                        .iter()
                        .enumerate()
                        .for_each(|(i, plane)| words[i / 2] |= word(plane) << (32 * (i % 2)));
                    store.keep_words(Var::at(lane.index), lane.base, &words[..planes.len().div_ceil(2)])?;
                }
            }
        }
        Ok(())
    }

    /// The table of the lane that will probably run next, and its values, if the tables are too large to be cached.
    #[inline(always)]
    fn upcoming(&self, planes: usize) -> (usize, u64) {
        if planes > 1 || self.layout.tables.len() < CACHED_BLOCKS {
            return (0, 0);
        }
        let Some(lane) = self.expected.or_else(|| self.peek_ready()) else { return (0, 0) };
        let (source, values) = (&self.layout.lanes[lane], self.lanes[lane / 64][lane / 16 % 4].0[lane % 16]);
        (source.table as usize, if values.count_ones() <= source.prunes_up_to { values.into() } else { 0 })
    }

    /// Applies the rows of one source. A group has `N` blocks in use, and `wake` is all ones or zero.
    #[inline(always)]
    fn revise<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        planes: usize,
        lane: usize,
        wake: u64,
        effort: &mut Effort,
    ) -> Outcome {
        let layout = &*self.layout;
        let source = &layout.lanes[lane];
        let (mut own, mut size, mut value) = ([0u32; MAX_PLANES], 0, 0);
        for (plane, word) in own[..planes].iter_mut().enumerate() {
            *word = self.lanes[lane / 64 * planes + plane][lane / 16 % 4].0[lane % 16];
            size += word.count_ones();
            value = if *word != 0 { 32 * plane as u32 + word.trailing_zeros() } else { value };
        }
        let by_table = size <= source.prunes_up_to;
        let layers = if size == 1 { source.layers as usize } else { 0 };
        if !by_table && layers == 0 {
            return Ok(());
        }
        let stride = layout.groups * planes;
        let table = &layout.tables.as_chunks::<N>().0[source.table as usize..];
        let shifts = &layout.shifts.as_chunks::<N>().0[source.shifts as usize..];
        effort.indexicals += u64::from(if by_table { source.relations } else { 0 });
        effort.indexicals += u64::from(if layers > 0 { source.disequalities } else { 0 });
        effort.work += (4 + stride * N * (layers + if by_table { size as usize } else { 0 })) as u64 / 2;

        let (zero, all, (next_table, next_values)) =
            (simd.splat(0), simd.splat(u32::MAX), self.upcoming(planes));
        for (group, marks) in self.marks[..layout.groups].iter_mut().enumerate() {
            for value in ones(next_values) {
                let row = &layout.tables.as_chunks::<N>().0[next_table + value * stride + group];
                row.iter().for_each(Block::prefetch);
            }
            // Over all planes, each lane's lost bits, its remaining bits, and a sign of two or more of those.
            let (mut lost, mut left, mut second) = ([zero; N], [zero; N], [zero; N]);
            for plane in 0..planes {
                let mut keep = [if by_table { zero } else { all }; N];
                for (high, &word) in own[..if by_table { planes } else { 0 }].iter().enumerate() {
                    for low in ones(word.into()) {
                        let row = &table[(32 * high + low) * stride + group * planes + plane];
                        for block in 0..N {
                            keep[block] = simd.or(keep[block], simd.load(&row[block]));
                        }
                    }
                }
                let (place, mut banned) = (simd.splat(value.wrapping_sub(32 * plane as u32)), [zero; N]);
                for row in &shifts[group * layers..][..layers] {
                    for block in 0..N {
                        banned[block] =
                            simd.or(banned[block], simd.bit(simd.add(place, simd.load(&row[block]))));
                    }
                }
                let lanes = &mut self.lanes[group * planes + plane];
                for block in 0..N {
                    let old = simd.load(&lanes[block]);
                    let new = simd.and(simd.and(old, keep[block]), simd.xor(banned[block], all));
                    simd.store(&mut lanes[block], new);
                    let beside_first = simd.or(simd.and(new, simd.add(new, all)), simd.min(left[block], new));
                    lost[block] = simd.or(lost[block], simd.xor(old, new));
                    second[block] = simd.or(second[block], beside_first);
                    left[block] = simd.or(left[block], new);
                }
            }
            let (mut changed, mut filled, mut several) = (0u64, 0u64, 0u64);
            for block in 0..N {
                changed |= u64::from(simd.nonzero(lost[block])) << (16 * block);
                filled |= u64::from(simd.nonzero(left[block])) << (16 * block);
                several |= u64::from(simd.nonzero(second[block])) << (16 * block);
            }
            if changed & !filled != 0 {
                self.clash = [lane, 64 * group + (changed & !filled).trailing_zeros() as usize];
                return Err(Fail);
            }
            marks.dirty |= changed;
            marks.fixed |= changed & !several & wake;
            marks.changed |= changed & layout.tabled[group] & wake;
        }
        Ok(())
    }
}

enum Job<'a> {
    Settle(&'a mut Store, u64, bool),
    Lane(usize),
}

struct Run<'a> {
    rows: &'a mut Rows,
    job: Job<'a>,
    effort: &'a mut Effort,
}

/// A run revises at least this many lanes, so that a domain which shrinks in several quick steps goes to the
/// store, and to other threads, once.
const LEAST_RUN: u32 = 32;

impl Run<'_> {
    #[inline(always)]
    fn shaped<S: Simd, const N: usize>(self, simd: S, planes: usize) -> Result<bool, Fail> {
        let Run { rows, job, effort } = self;
        let (mut next, store, wake, limit) = match job {
            Job::Settle(store, budget, quiet) => {
                (rows.next_ready(), Some((store, quiet)), u64::MAX, effort.work + budget)
            }
            Job::Lane(lane) => (Some(lane), None, 0, 0),
        };
        let (mut count, mut settled) = (0, true);
        while let Some(lane) = next {
            rows.revise::<S, N>(simd, planes, lane, wake, effort)?;
            count += 1;
            if effort.work >= limit && (count >= LEAST_RUN || wake == 0) {
                settled = false;
                break;
            }
            next = rows.next_ready();
        }
        if let Some((store, quiet)) = store {
            rows.flush(store, quiet)?;
        }
        Ok(settled)
    }
}

impl Vectorised for Run<'_> {
    type Output = Result<bool, Fail>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<bool, Fail> {
        // A constant single plane lets the compiler drop the loops over planes.
        match (self.rows.layout.blocks, self.rows.layout.planes) {
            (1, 1) => self.shaped::<S, 1>(simd, 1),
            (2, 1) => self.shaped::<S, 2>(simd, 1),
            (3, 1) => self.shaped::<S, 3>(simd, 1),
            (_, 1) => self.shaped::<S, 4>(simd, 1),
            (1, planes) => self.shaped::<S, 1>(simd, planes),
            (2, planes) => self.shaped::<S, 2>(simd, planes),
            (3, planes) => self.shaped::<S, 3>(simd, planes),
            (_, planes) => self.shaped::<S, 4>(simd, planes),
        }
    }
}
