//! A whole network that is one row kernel, without the store.
//!
//! On such a network, writing domains back and restoring them takes longer than propagating. Here the lanes are
//! the only domains, and a level is a copy of them. `N` is always [`LaneStore::blocks_in_registers`].

use indexicals::{Atom, Store, Test, Var};

use super::layout::Lane;
use super::rounds::{load, peel};
use super::sweep::{CACHED_BLOCKS, Revision, Sweep};
use super::{Effort, Group, MOST_PLANES, Rows};
use crate::kernels::simd::{Block, Simd};

/// 32 times each lane's place in its block.
const PLACES: Block = Block([0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448, 480]);
/// A level copies every lane, and a choice reads them all, so this is for kernels of at most so many planes of groups.
const LARGEST: usize = 32;

/// The domains of a binary network, with levels to backtrack to.
pub struct LaneStore {
    pub(super) rows: Rows,
    /// The lane of each variable of the store that has one.
    lane_of: Vec<Option<u16>>,
    /// For a kernel in registers, the lanes at each depth. A level fixes a variable, so there is a place for each.
    levels: Vec<Group>,
    depth: usize,
    pub(crate) effort: Effort,
}

impl LaneStore {
    /// `rows` on their own, or why they cannot be.
    pub(crate) fn new(rows: &Rows, store: &Store) -> Result<LaneStore, &'static str> {
        if rows.lanes.len() > LARGEST || rows.layout.tables.len() >= CACHED_BLOCKS {
            return Err("the row kernel is too large");
        }
        let mut lane_of = vec![None; store.var_count()];
        rows.vars().for_each(|(lane, x)| lane_of[x.index as usize] = Some(lane as u16));
        if lane_of.iter().zip(0..).any(|(lane, index)| lane.is_none() && !store.is_fixed(Var::at(index))) {
            return Err("a variable is outside the row kernel");
        }
        let levels = vec![rows.lanes[0]; if rows.layout.in_rounds { rows.vars().count() + 1 } else { 0 }];
        Ok(LaneStore { rows: rows.clone(), lane_of, levels, depth: 0, effort: Effort::default() })
    }

    /// How many blocks of sixteen lanes it has, from 1 to 4, or 0 if it does not run in registers.
    pub fn blocks_in_registers(&self) -> usize {
        if self.rows.layout.in_rounds { self.rows.layout.blocks } else { 0 }
    }

    /// How many groups of 64 lanes it has.
    pub fn groups(&self) -> usize {
        self.rows.layout.groups
    }

    /// The lane of `x`.
    #[inline(always)]
    pub fn lane(&self, x: Var) -> Option<usize> {
        self.lane_of[x.index as usize].map(usize::from)
    }

    /// The planes of the group that has `lane`.
    #[inline(always)]
    pub(super) fn planes(&self, lane: usize, in_registers: bool) -> &[Group] {
        let count = self.rows.layout.planes;
        if in_registers {
            &self.levels[self.depth..][..1]
        } else {
            &self.rows.lanes[lane / 64 * count..][..count]
        }
    }

    /// The variable of `lane`, its least value or else its `greatest`, and its number of values.
    #[inline(always)]
    pub fn end(&self, lane: usize, greatest: bool, in_registers: bool) -> (Var, i64, u64) {
        let layout = &self.rows.layout;
        let (Lane { index, base, .. }, mut first, mut last, mut size) = (layout.lanes[lane], 0, 0, 0);
        for (plane, start) in self.planes(lane, in_registers).iter().zip((0..).step_by(32)) {
            let bits = plane[lane / 16 % 4].0[lane % 16];
            first = if size == 0 { start + bits.trailing_zeros() } else { first };
            last = if bits != 0 { start + bits.ilog2() } else { last };
            size += bits.count_ones();
        }
        let rank = if greatest { last } else { first };
        let value =
            if layout.is_listed { layout.ranks[lane].value(rank as usize) } else { base + i64::from(rank) };
        (Var::at(index), value, size.into())
    }

    /// Starts afresh from `store`, which must be at its fixed point.
    pub fn copy(&mut self, store: &Store) {
        let rows = &mut self.rows;
        for lane in self.lane_of.iter().flatten() {
            rows.refresh(usize::from(*lane), store, false);
        }
        rows.marks.fill(Default::default());
        rows.saved.clear();
        rows.depths.clear();
        self.levels.iter_mut().take(1).for_each(|level| *level = rows.lanes[0]);
        self.depth = 0;
    }

    /// The number of open levels.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Opens a level, in which a variable must be fixed before the next is opened.
    #[inline(always)]
    pub fn push<const N: usize>(&mut self) {
        if N == 0 {
            self.rows.save(self.depth + 1);
        } else if let [old, new, ..] = &mut self.levels[self.depth..] {
            new[..N].copy_from_slice(&old[..N]);
        }
        self.depth += 1;
    }

    /// Undoes the newest level.
    #[inline(always)]
    pub fn pop<const N: usize>(&mut self) {
        if N == 0 {
            self.rows.restore();
        }
        self.depth -= 1;
    }

    /// Enforces a bound that splits the variable's values, and propagates. Returns whether that is consistent.
    #[inline(always)]
    pub fn narrow<S: Simd, const N: usize>(&mut self, simd: S, bound: Atom) -> bool {
        let lane = self.lane(bound.var()).expect("an unfixed variable has a lane");
        let is_lower = bound.test == Test::AtLeast;
        let (layout, first_kept) = (&self.rows.layout, bound.value + i64::from(!is_lower));
        let cut = if layout.is_listed {
            layout.ranks[lane].below(first_kept) as u32
        } else {
            (first_kept - layout.lanes[lane].base) as u32
        };
        let keep = |plane: u32| {
            u32::MAX.unbounded_shl(cut.saturating_sub(32 * plane)) ^ if is_lower { 0 } else { u32::MAX }
        };
        self.keep::<S, N>(simd, lane, keep)
    }

    /// Keeps the ranks of `lane` that `keep` gives for each plane, of which it must have some, and propagates.
    #[inline(always)]
    pub(super) fn keep<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        lane: usize,
        keep: impl Fn(u32) -> u32,
    ) -> bool {
        if N == 0 {
            return self.sweep(lane, keep);
        }
        // Done in registers, since loading a block would stall on a store to one of its lanes.
        let group = &mut self.levels[self.depth];
        let mut lanes = load::<S, N>(simd, group);
        for (block, values) in lanes.iter_mut().enumerate() {
            let distance =
                simd.add(simd.load(&PLACES), simd.splat((32 * (16 * block as i32 - lane as i32)) as u32));
            let others = simd.add(simd.bit(distance), simd.splat(u32::MAX));
            *values = simd.and(*values, simd.or(others, simd.splat(keep(0))));
        }
        self.rows.layout.settle::<S, N>(simd, lanes, 1 << lane, group, &mut self.effort).is_ok()
    }

    #[inline(always)]
    fn sweep(&mut self, lane: usize, keep: impl Fn(u32) -> u32) -> bool {
        let (rows, group, bit, mut size) = (&mut self.rows, lane / 64, 1 << (lane % 64), 0);
        for (plane, number) in
            rows.lanes[group * rows.layout.planes..][..rows.layout.planes].iter_mut().zip(0..)
        {
            let bits = &mut plane[lane / 16 % 4].0[lane % 16];
            *bits &= keep(number);
            size += bits.count_ones();
        }
        rows.marks[group].fixed |= if size == 1 { bit } else { 0 };
        rows.marks[group].changed |= bit & rows.layout.tabled[group];
        rows.layout
            .isa
            .run(Sweep { rows, revision: Revision::Settle(u64::MAX), effort: &mut self.effort })
            .is_ok()
    }

    /// The first unfixed lane `among` those given as bits: of all, or of those with the `fewest` values.
    #[inline(always)]
    pub fn first<S: Simd, const N: usize>(&self, simd: S, among: &[u64], fewest: bool) -> Option<usize> {
        if N == 0 {
            return self.first_of_any_size(simd, among, fewest);
        }
        let mut rest = load::<S, N>(simd, &self.levels[self.depth]);
        let open = among[0] & peel::<S, N>(simd, &mut rest);
        let mut best = if fewest { 0 } else { open };
        while best == 0 && open != 0 {
            best = open & !peel::<S, N>(simd, &mut rest);
        }
        (open != 0).then_some(best.trailing_zeros() as usize)
    }

    #[inline(always)]
    fn first_of_any_size<S: Simd>(&self, simd: S, among: &[u64], fewest: bool) -> Option<usize> {
        let (mut best, mut best_size) = (None, u32::MAX);
        let mut rest = [simd.splat(0); MOST_PLANES];
        for first in (0..self.groups())
            .flat_map(|group| (0..self.rows.layout.blocks).map(move |block| 64 * group + 16 * block))
        {
            let planes = self.planes(first, false);
            let rest = &mut rest[..planes.len()];
            for (rest, plane) in rest.iter_mut().zip(planes) {
                *rest = simd.load(&plane[first / 16 % 4]);
            }
            let open = (among[first / 64] >> (first % 64)) as u16 & peel_planes(simd, rest);
            for size in 2..if open == 0 { 0 } else { best_size } {
                let ended = if fewest { open & !peel_planes(simd, rest) } else { open };
                if ended != 0 {
                    (best, best_size) = (Some(first + ended.trailing_zeros() as usize), size);
                    break;
                }
            }
            if best_size == 2 {
                break;
            }
        }
        best
    }
}

/// Takes the lowest value from each lane of a block, and returns the lanes that have more.
#[inline(always)]
fn peel_planes<S: Simd>(simd: S, planes: &mut [S::Vector]) -> u16 {
    // -1 in the lanes that have yet to lose a value: subtracting one from a long number, plane by plane.
    let (mut borrow, mut left) = (simd.splat(u32::MAX), simd.splat(0));
    for plane in planes {
        let was_empty = simd.add(simd.min(*plane, simd.splat(1)), simd.splat(u32::MAX));
        *plane = simd.and(*plane, simd.add(*plane, borrow));
        (borrow, left) = (simd.and(borrow, was_empty), simd.or(left, *plane));
    }
    simd.nonzero(left)
}
