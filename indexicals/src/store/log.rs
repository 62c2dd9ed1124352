//! The log of narrowings, from which any earlier domain and the reason for any removal can be read.
//!
//! Invariant: the entries of a variable form a chain from its newest back to its first, which has its domain at the
//! root. What happens at the root is not logged, and needs no explanation.
//!
//! A log that is full pauses. It goes on once the level that filled it is undone, and is then whole again.

use super::{Cell, Holes, Reason, Store, View, version_of};
use crate::{Atom, Var};

/// Every log has room for this many entries, and this many for each variable.
const LEAST_ROOM: usize = 1 << 20;
const ENTRIES_PER_VARIABLE: usize = 8;
/// The most room beyond that for domains which lose their values one by one: about a gigabyte.
const MOST_ROOM_FOR_VALUES: usize = 1 << 24;

/// The work of writing an entry, marking the atoms that it decides, and taking both back.
pub(super) const ENTRY_WORK: u64 = 8;

/// A place in the log. It stands for the moment just before its entry, and 0 stands for the root.
pub type Position = u32;

/// One write to a domain.
#[derive(Clone, Copy, Debug)]
pub struct Narrowing {
    /// The domain before it.
    lo: i64,
    hi: i64,
    bits: u64,
    /// Who wrote.
    pub reason: Reason,
    /// The variable's place in the store.
    pub index: u32,
    /// The variable's entry before this one.
    pub previous: Position,
    /// How many entries the variable has up to this one, and one further back, which makes a search of a long chain
    /// logarithmic (Myers, "An Applicative Random-Access Stack").
    count: u32,
    jump: Position,
    /// The number of open levels.
    pub depth: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Log {
    pub is_on: bool,
    /// The most entries, and the depth at which it had them while it is paused.
    room: usize,
    full_at: Option<u32>,
    entries: Vec<Narrowing>,
    /// For each variable, its newest entry, and its first if it has any.
    ends: Vec<(Position, Position)>,
}

impl Log {
    #[inline(never)]
    pub fn record(&mut self, index: u32, cell: &Cell, depth: u32, reason: Reason) {
        if depth > 0 {
            let (ends, position) = (&mut self.ends[index as usize], self.entries.len() as Position);
            let previous = ends.0;
            *ends = (position, if previous == 0 { position } else { ends.1 });
            let last = &self.entries[previous as usize];
            let (count, middle) = (last.count + 1, &self.entries[last.jump as usize]);
            let is_even =
                last.count - middle.count == middle.count - self.entries[middle.jump as usize].count;
            let (jump, Cell { lo, hi, bits, .. }) = (if is_even { middle.jump } else { previous }, *cell);
            self.entries.push(Narrowing { lo, hi, bits, reason, index, previous, count, jump, depth });
            if self.entries.len() > self.room {
                (self.is_on, self.full_at) = (false, Some(depth));
            }
        }
    }

    /// Drops the entries of the levels below `depth`, and takes their holes out of the `records` that outlive them.
    #[inline(always)]
    pub fn backtrack(&mut self, depth: usize, records: &mut [Holes]) {
        while let Some(entry) = self.entries.pop_if(|entry| entry.depth as usize > depth) {
            self.ends[entry.index as usize].0 = entry.previous;
            if !Cell::of(entry.lo, entry.hi, entry.bits).is_word()
                && let Some(record) = records.get_mut((entry.bits as u32 as usize).wrapping_sub(1))
            {
                record.rewind(version_of(entry.bits));
            }
        }
        if self.full_at.is_some_and(|full_at| full_at as usize > depth) {
            (self.is_on, self.full_at) = (true, None);
        }
    }

    pub fn add_variable(&mut self) {
        self.ends.extend(self.is_on.then_some((0, 0)));
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
    }

    pub fn reserved_bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Narrowing>()
    }
}

impl Store {
    /// Logs every narrowing from now on. Only at depth 0, which is also where any later variable must be added.
    ///
    /// By default it has `room` for a dive in which each variable loses a value for each other variable, as under an
    /// all-different. Bounds that creep need far more, and would fill memory.
    pub fn start_log(&mut self, room: Option<usize>) {
        let vars = self.var_count();
        let losses = (0..vars as u32).map(|index| self.size(Var::at(index)).min(vars as u64) as usize);
        let for_values = losses.sum::<usize>().min(MOST_ROOM_FOR_VALUES);
        let room = room.unwrap_or(LEAST_ROOM + ENTRIES_PER_VARIABLE * vars + for_values);
        let root = Narrowing {
            lo: 0,
            hi: 0,
            bits: 1,
            reason: self.reason,
            index: 0,
            previous: 0,
            count: 0,
            jump: 0,
            depth: 0,
        };
        self.log = Log {
            is_on: true,
            room,
            full_at: None,
            entries: vec![root],
            ends: vec![(0, 0); self.var_count()],
        };
    }

    /// Whether it has a log, with every narrowing so far.
    #[inline]
    pub fn is_logging(&self) -> bool {
        self.log.is_on
    }

    /// Whether a narrowing now would be logged, and so may have to be explained.
    #[inline(always)]
    pub fn is_explained(&self) -> bool {
        self.log.is_on && self.depth() > 0
    }

    /// The depth at which the log became full, while it is paused.
    #[inline]
    pub fn log_full_at(&self) -> Option<usize> {
        self.log.full_at.map(|depth| depth as usize)
    }

    /// The entries by position. The first stands for the root.
    #[inline(always)]
    pub fn log(&self) -> &[Narrowing] {
        &self.log.entries
    }

    /// The newest entry of the variable at `index`.
    #[inline(always)]
    pub fn newest_entry(&self, index: u32) -> Position {
        self.log.ends[index as usize].0
    }

    /// The domain that the entry at `position` replaced.
    #[inline(always)]
    pub fn before(&self, position: Position) -> View<'_> {
        let entry = &self.log.entries[position as usize];
        self.view_of(Cell::of(entry.lo, entry.hi, entry.bits), 0)
    }

    /// The domain of the variable at `index` just before `position`, which is not 0.
    #[inline(always)]
    pub fn view_at(&self, index: u32, position: Position) -> View<'_> {
        let (earliest, _) = self.partition_entries(index, |entry| entry >= position);
        if earliest == 0 { self.view(Var::at(index)) } else { self.before(earliest) }
    }

    /// The domain of the variable at `index` at the root. Only with a whole log, or at depth 0.
    #[inline(always)]
    pub fn root_view(&self, index: u32) -> View<'_> {
        match self.log.ends.get(index as usize) {
            Some(&(newest, first)) if newest != 0 => self.before(first),
            _ => self.view(Var::at(index)),
        }
    }

    /// The bounds of the variable at `index` just before `position`, which is not 0, and its bounds at the root.
    #[inline(always)]
    pub fn bounds_at(&self, index: u32, position: Position) -> [(i64, i64); 2] {
        let (newest, first) = self.log.ends[index as usize];
        let bounds_before = |entry: Position| {
            let Narrowing { lo, hi, .. } = self.log.entries[entry as usize];
            (lo, hi)
        };
        let now = self.bounds(Var::at(index));
        if newest == 0 {
            [now, now]
        } else if first >= position {
            [bounds_before(first); 2]
        } else if newest < position {
            [now, bounds_before(first)]
        } else {
            [bounds_before(self.partition_entries(index, |entry| entry >= position).0), bounds_before(first)]
        }
    }

    /// The entry that made `atom` hold, which it must. That is 0 if it holds at the root.
    #[inline(always)]
    pub fn position_of(&self, atom: Atom) -> Position {
        self.partition_entries(atom.index, |entry| entry != 0 && atom.holds_in(self.before(entry))).1
    }

    /// Of the entries of the variable at `index`, the earliest that `is_late` and the last that is not, or 0 for none.
    #[inline(always)]
    fn partition_entries(&self, index: u32, is_late: impl Fn(Position) -> bool) -> (Position, Position) {
        /// A chain up to this long is searched one entry at a time.
        const SHORT: u32 = 16;
        let (mut late, mut entry) = (0, self.newest_entry(index));
        while is_late(entry) {
            let Narrowing { previous, count, jump, .. } = self.log.entries[entry as usize];
            (late, entry) = (entry, if count > SHORT && is_late(jump) { jump } else { previous });
        }
        (late, entry)
    }
}
