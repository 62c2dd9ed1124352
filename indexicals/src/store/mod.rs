//! The current domain of every variable, with backtracking.
//!
//! A domain that spans at most 64 values is one word of bits, counted from its lower bound. A wider one is
//! its bounds, plus a record of [`Holes`] once it has any. Domains turn into words as they shrink.

mod dirty_set;
mod holes;
mod log;
mod narrow;
mod past_holes;
mod ranked;
mod read;
mod reason;
mod update;
mod view;

use std::collections::VecDeque;
use std::ops::Range;

use holes::Holes;
pub use log::{Narrowing, Position};
pub use ranked::{RANK_WORDS, members};
pub use reason::{PropagatorId, Reason};
pub use update::Update;
pub use view::View;

use crate::domain::span;
use crate::{Budget, Domain, LIMIT, Trailed, Var};

#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct Cell {
    lo: i64,
    hi: i64,
    /// For a word, bit `i` stands for `lo + i`. Otherwise its low half is 0, or one more than the index of
    /// the holes, and its high half is the version: it counts the times that holes were made.
    bits: u64,
    /// The depth at which the cell was last saved on the trail.
    depth: u32,
    /// Who changed the cell since it last left the queue of changes.
    cause: PropagatorId,
}

impl Cell {
    /// A cell for reading only.
    #[inline(always)]
    fn of(lo: i64, hi: i64, bits: u64) -> Cell {
        Cell { lo, hi, bits, depth: 0, cause: PropagatorId::NONE }
    }

    #[inline]
    fn is_word(&self) -> bool {
        (self.hi.wrapping_sub(self.lo) as u64) < 64
    }
}

/// The `bits` of a wide cell whose holes are one before `record`.
#[inline(always)]
fn handle_of(record: usize, version: u32) -> u64 {
    u64::from(version) << 32 | record as u64
}

#[inline(always)]
fn version_of(handle: u64) -> u32 {
    (handle >> 32) as u32
}

/// A cell on the trail. Here and in [`Change`] the fields are out of order on purpose: in the cell's order they
/// would be copied as vectors, and a vector load stalls on the scalar stores just before it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct Saved {
    bits: u64,
    lo: i64,
    index: u32,
    depth: u32,
    hi: i64,
}

impl Saved {
    #[inline(always)]
    fn of(index: u32, cell: &Cell) -> Saved {
        Saved { bits: cell.bits, lo: cell.lo, index, depth: cell.depth, hi: cell.hi }
    }
}

/// A variable that was narrowed, with the bounds it had before.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Change {
    bits: u64,
    /// Its former lower bound.
    pub lo: i64,
    /// The variable's place in the store.
    pub index: u32,
    /// Its former upper bound.
    pub hi: i64,
}

/// Which values a [`Change`] removed.
#[derive(Clone, Copy, Debug)]
pub enum Loss {
    /// The former lower bound plus `i`, for the bits `i` of the word.
    Word(u64),
    /// Only some between the former bounds and the current ones.
    Ends,
    /// Those, and some from the first of these values to the second.
    EndsAndWithin(i64, i64),
    /// Perhaps any that are gone.
    Unknown,
}

impl Change {
    /// A change from every value to the current ones.
    pub fn from_anything(index: u32) -> Change {
        Change { index, lo: i64::MIN, hi: i64::MAX, bits: u64::MAX }
    }

    /// What has been removed since.
    #[inline(always)]
    pub fn loss(self, store: &Store) -> Loss {
        let cell = &store.cells[self.index as usize];
        if self.hi.abs_diff(self.lo) < 64 {
            Loss::Word(self.bits & !(cell.bits << (cell.lo - self.lo)))
        } else if !cell.is_word() && cell.bits == self.bits {
            Loss::Ends
        } else {
            self.noted_loss(store)
        }
    }

    /// What a wide domain has lost, as far as its record of holes tells. It does while narrowings are explained.
    #[inline(never)]
    fn noted_loss(self, store: &Store) -> Loss {
        let cell = &store.cells[self.index as usize];
        if cell.is_word() || cell.bits as u32 != self.bits as u32 || !store.is_explained() {
            return Loss::Unknown;
        }
        let Some(holes) = store.holes_of(cell.bits) else { return Loss::Unknown };
        let runs = holes.removals_after(version_of(self.bits)).iter().map(|run| (run.first, run.last));
        let hull = runs.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        hull.map_or(Loss::Unknown, |(first, last)| Loss::EndsAndWithin(first, last))
    }
}

/// A word of a propagator's private state that is restored together with the domains.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot(u32);

impl Slot {
    /// The slot `steps` further on, among slots reserved together.
    #[inline]
    pub fn plus(self, steps: usize) -> Slot {
        Slot(self.0 + steps as u32)
    }
}

#[derive(Clone, Copy, Debug)]
struct Mark {
    trail: usize,
    live_holes: usize,
    hole_bytes: usize,
}

/// The domains, the trail that restores them, and the queue of changes that nobody has yet acted on.
#[derive(Clone, Debug)]
pub struct Store {
    cells: Vec<Cell>,
    /// Records past `live_holes` are spare, and kept so that search does not allocate.
    holes: Vec<Holes>,
    live_holes: usize,
    /// The size of the records that have been copied.
    hole_bytes: usize,
    slots: Trailed<u64>,
    trail: Vec<Saved>,
    dirty: dirty_set::DirtySet,
    log: log::Log,
    marks: Vec<Mark>,
    changes: VecDeque<Change>,
    /// Who is narrowing.
    reason: Reason,
    internal: Range<u32>,
    writes: u64,
    /// Whoever narrows or explains these domains charges the work here.
    pub budget: Budget,
}

impl Default for Store {
    fn default() -> Store {
        let mut store = Store {
            cells: Vec::new(),
            holes: Vec::new(),
            live_holes: 0,
            hole_bytes: 0,
            slots: Trailed::default(),
            trail: Vec::new(),
            dirty: dirty_set::DirtySet::default(),
            log: log::Log::default(),
            marks: Vec::new(),
            changes: VecDeque::new(),
            reason: PropagatorId::DECISION.with(0),
            internal: 0..0,
            writes: 0,
            budget: Budget::default(),
        };
        store.add(&Domain::interval(0, 0));
        store
    }
}

impl Store {
    /// Adds a variable. Its domain must be non-empty and within [`LIMIT`]. One that is added in a level must be
    /// removed by [`shrink`](Self::shrink) when that level is undone.
    pub fn add(&mut self, domain: &Domain) -> Var {
        let (lo, hi) = domain.bounds().expect("a new variable has a value");
        debug_assert!(-LIMIT <= lo && hi <= LIMIT);
        let mut cell = Cell { lo, hi, bits: 0, depth: 0, cause: PropagatorId::NONE };
        if cell.is_word() {
            cell.bits = domain.window(lo);
        } else if domain.runs().len() > 1 {
            cell.bits = self.spare_holes();
            self.holes[cell.bits as usize - 1].assign(domain);
        }
        self.cells.push(cell);
        self.log.add_variable();
        Var::at(self.cells.len() as u32 - 1)
    }

    /// Adds a variable through which propagators talk to each other. It is no part of the problem: a solution need
    /// not fix it, and nothing may branch on it or probe it. All such variables must be added in a row.
    pub fn add_internal(&mut self, domain: &Domain) -> Var {
        let x = self.add(domain);
        debug_assert!(self.internal.is_empty() || self.internal.end == x.index);
        self.internal = if self.internal.is_empty() { x.index } else { self.internal.start }..x.index + 1;
        x
    }

    /// The places of the [internal](Self::add_internal) variables.
    pub fn internal(&self) -> Range<u32> {
        self.internal.clone()
    }

    /// The number of variables, [`Var::ZERO`] included.
    pub fn var_count(&self) -> usize {
        self.cells.len()
    }

    /// How many variables and slots there are.
    pub fn extent(&self) -> (u32, u32) {
        (self.cells.len() as u32, self.slots.end())
    }

    /// Removes the variables and slots added since `extent`, in a level that has been undone.
    pub fn shrink(&mut self, extent: (u32, u32)) {
        self.cells.truncate(extent.0 as usize);
        self.slots.truncate(extent.1);
    }

    /// The number of open levels.
    #[inline]
    pub fn depth(&self) -> usize {
        self.marks.len()
    }

    /// The bytes that backtracking to the root needs.
    #[inline]
    pub fn trail_bytes(&self) -> usize {
        size_of_val(&self.trail[..]) + self.log.bytes() + self.hole_bytes + self.slots.trail_bytes()
    }

    /// About the bytes that its deepest search has taken, which it keeps.
    pub fn peak_bytes(&self) -> usize {
        let reserved = self.trail.capacity() * size_of::<Saved>() + self.log.reserved_bytes();
        // A vector that has just doubled has touched only half of its memory.
        self.trail_bytes().max(reserved / 4 * 3) + self.slots.peak_bytes()
    }

    /// Opens a level. Every change must have been taken from the queue.
    #[inline]
    pub fn push(&mut self) {
        debug_assert!(self.changes.is_empty());
        self.note_level();
        self.marks.push(Mark {
            trail: self.trail.len(),
            live_holes: self.live_holes,
            hole_bytes: self.hole_bytes,
        });
        self.slots.push();
    }

    /// Undoes the newest level, and forgets its changes.
    #[inline]
    pub fn pop(&mut self) {
        self.note_level();
        let mark = self.marks.pop().expect("a pop matches a push");
        let cells = &mut self.cells[..];
        for &Saved { index, lo, hi, bits, depth } in &self.trail[mark.trail..] {
            cells[index as usize] = Cell { lo, hi, bits, depth, cause: PropagatorId::NONE };
        }
        self.trail.truncate(mark.trail);
        (self.live_holes, self.hole_bytes) = (mark.live_holes, mark.hole_bytes);
        self.slots.pop();
        self.log.backtrack(self.marks.len(), &mut self.holes[..self.live_holes]);
        self.changes.clear();
    }

    /// Attributes the coming changes and any failure to `reason`.
    #[inline(always)]
    pub fn blame(&mut self, reason: Reason) {
        self.reason = reason;
    }

    /// Sets the detail of that reason, by which a propagator tells its explanation which rule acted.
    #[inline(always)]
    pub fn note_rule(&mut self, detail: u32) {
        self.reason.detail = detail;
    }

    /// How often a domain has been narrowed, in all levels so far.
    #[inline]
    pub fn writes(&self) -> u64 {
        self.writes
    }

    /// Who narrowed or failed last.
    #[inline]
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// Attributes the changes in the queue to `cause`.
    pub fn blame_queue(&mut self, cause: PropagatorId) {
        self.changes.iter().for_each(|change| self.cells[change.index as usize].cause = cause);
    }

    /// Takes the oldest change from the queue.
    #[inline]
    pub fn next_change(&mut self) -> Option<(Change, PropagatorId)> {
        let change = self.changes.pop_front()?;
        Some((change, std::mem::replace(&mut self.cells[change.index as usize].cause, PropagatorId::NONE)))
    }

    /// The variables in the queue, oldest first.
    pub fn changed(&self) -> impl ExactSizeIterator<Item = u32> + '_ {
        self.changes.iter().map(|change| change.index)
    }

    /// The variables narrowed since the newest level opened. At depth 0 there is no record.
    pub fn narrowed(&self) -> impl ExactSizeIterator<Item = u32> + '_ {
        self.trail[self.marks.last().map_or(0, |mark| mark.trail)..].iter().map(|saved| saved.index)
    }

    /// Orders the queue by variable, so that threads which made the same changes hold the same queue.
    pub fn sort_changes(&mut self) {
        self.changes.make_contiguous().sort_unstable_by_key(|change| change.index);
    }

    /// Orders the queue as precedences pass bounds on: first rising lower bounds from early to late, then falling upper
    /// bounds from late to early. The bound that has not moved tells the order.
    pub fn sort_changes_by_bounds(&mut self) {
        let cells = &self.cells;
        self.changes.make_contiguous().sort_by_cached_key(|change| {
            let cell = &cells[change.index as usize];
            if cell.hi == change.hi { (false, cell.hi) } else { (true, -cell.lo) }
        });
    }

    /// Empties the queue and keeps the domains.
    pub fn forget_changes(&mut self) {
        while self.next_change().is_some() {}
    }

    /// Reserves consecutive slots with these initial values, and returns the first.
    pub fn reserve(&mut self, values: impl IntoIterator<Item = u64>) -> Slot {
        let first = Slot(self.slots.end());
        for value in values {
            self.slots.add(value);
        }
        first
    }

    /// The value of a slot.
    #[inline]
    pub fn load(&self, slot: Slot) -> u64 {
        self.slots.get(slot.0)
    }

    /// Sets a slot until the current level is undone.
    #[inline]
    pub fn save(&mut self, slot: Slot, value: u64) {
        self.slots.update(slot.0, |_| value);
    }

    /// Changes a domain, and queues the change.
    #[inline(always)]
    fn write(&mut self, index: u32, lo: i64, hi: i64, bits: u64) {
        self.writes += 1;
        let depth = self.marks.len() as u32;
        let cell = &mut self.cells[index as usize];
        if self.log.is_on {
            self.log.record(index, cell, depth, self.reason);
            self.budget.add(log::ENTRY_WORK);
        }
        let mut cause = self.reason.propagator;
        if cell.cause == PropagatorId::NONE {
            // A level opens with an empty queue, so a queued cell has been saved already.
            if cell.depth != depth {
                self.trail.push(Saved::of(index, cell));
            }
            self.changes.push_back(Change { index, lo: cell.lo, hi: cell.hi, bits: cell.bits });
        } else if cell.cause != cause {
            cause = PropagatorId::SEVERAL;
        }
        *cell = Cell { lo, hi, bits, depth, cause };
    }

    /// Writes the non-empty set in which bit `i` stands for `base + i`.
    #[inline(always)]
    fn write_word(&mut self, index: u32, base: i64, bits: u64) {
        let (first, last) = (bits.trailing_zeros(), bits.ilog2());
        self.write(index, base + i64::from(first), base + i64::from(last), bits >> first);
    }

    /// For each bit of `which`, replaces a domain that is a word by the non-empty part of it that `part` gives:
    /// the variable, a base, and a bit `i` for each value `base + i`. Nothing goes in the queue of changes, so
    /// this is only for variables that nobody else listens to.
    #[inline(always)]
    pub fn overwrite(&mut self, which: u64, part: impl Fn(usize) -> (u32, i64, u32)) {
        self.writes += u64::from(which.count_ones());
        let (depth, cells) = (self.marks.len() as u32, &mut self.cells[..]);
        for (index, base, bits) in crate::ones(which).map(part) {
            let (cell, first) = (&mut cells[index as usize], bits.trailing_zeros());
            if cell.depth != depth {
                self.trail.push(Saved::of(index, cell));
            }
            (cell.lo, cell.hi) = (base + i64::from(first), base + 31 - i64::from(bits.leading_zeros()));
            (cell.bits, cell.depth) = (u64::from(bits) >> first, depth);
        }
    }

    /// Writes what `holes` has from `lo` to `hi`, which are both members.
    #[inline]
    fn write_wide(&mut self, index: u32, lo: i64, hi: i64, holes: u64) {
        let mut bits = holes;
        if hi.abs_diff(lo) < 64 {
            bits = span(0, hi - lo) & self.holes_of(holes).map_or(u64::MAX, |holes| holes.window(lo));
        }
        self.write(index, lo, hi, bits);
    }

    #[inline]
    fn holes_of(&self, handle: u64) -> Option<&Holes> {
        (handle as u32).checked_sub(1).map(|index| &self.holes[index as usize])
    }

    fn spare_holes(&mut self) -> u64 {
        if self.live_holes == self.holes.len() {
            self.holes.push(Holes::default());
        }
        self.live_holes += 1;
        self.live_holes as u64
    }

    /// The handle of a record of the wide `cell` that may be edited. Records of older levels are copied. With a
    /// log, only those of the root are, and those that are due.
    fn editable_holes(&mut self, cell: Cell) -> usize {
        let record = cell.bits as u32 as usize;
        let is_editable = if self.is_explained() {
            record > self.marks[0].live_holes && !self.holes[record - 1].is_due_for_copy()
        } else {
            record > self.marks.last().map_or(0, |mark| mark.live_holes)
        };
        if is_editable {
            return record;
        }
        let handle = self.spare_holes() as usize;
        let (older, newer) = self.holes.split_at_mut(handle - 1);
        match record.checked_sub(1) {
            Some(index) => newer[0].copy(&older[index], cell.lo, cell.hi),
            None => newer[0].assign(&Domain::interval(cell.lo, cell.hi)),
        }
        self.hole_bytes += newer[0].bytes();

        handle
    }
}
