//! The row kernel at any size: one ready source at a time, each seeing what those before it removed.
//!
//! Invariant: a lane that has narrowed since its rows last ran is marked ready. Fixed lanes run first.

use indexicals::ones;

use super::packing::unpack;
use super::{Effort, MOST_PLANES, Rows, Wipeout};
use crate::kernels::simd::{Block, Simd, Vectorised};

/// Tables of fewer blocks than this, 4 MiB, are as good as always in a cache.
pub(super) const CACHED_BLOCKS: usize = 1 << 16;

/// Those of fewer than this, 1 MiB, are in the core's own.
const NEAR_BLOCKS: usize = 1 << 14;

/// The ready lanes between the one that runs and the one whose rows are fetched.
const LOOK_AHEAD: usize = 2;

impl Rows {
    /// A lane that will probably run after a few others, which is about as long as memory takes to answer.
    #[inline(always)]
    fn ready_soon(&self) -> Option<usize> {
        let next = self.peek_ready()?;
        let is_fixed = self.marks[next / 64].fixed != 0;
        let (mut skipped, mut from) = (0, u64::MAX << (next % 64));
        for (group, marks) in self.marks.iter().enumerate().skip(next / 64).take(2) {
            for bit in ones(from & if is_fixed { marks.fixed } else { marks.changed }) {
                if skipped == LOOK_AHEAD {
                    return Some(64 * group + bit);
                }
                skipped += 1;
            }
            from = u64::MAX;
        }
        Some(next)
    }

    /// The table of a lane that will probably run soon, and its values, if the tables are too large to be cached.
    #[inline(always)]
    fn upcoming(&self, planes: usize) -> (usize, u64) {
        if planes > 1 || self.layout.tables.len() < NEAR_BLOCKS {
            return (0, 0);
        }
        let lane = if self.expected.is_some() { self.expected } else { self.ready_soon() };
        let Some(lane) = lane else { return (0, 0) };
        let (source, values) = (&self.layout.lanes[lane], self.lanes[lane / 64][lane / 16 % 4].0[lane % 16]);
        (source.table as usize, if values.count_ones() <= source.prunes_up_to { values.into() } else { 0 })
    }

    /// Applies the rows of one source. A group has `N` blocks in use and `T` in a table, and `wake` is all ones or zero.
    #[inline(always)]
    fn revise<S: Simd, const N: usize, const T: usize>(
        &mut self,
        simd: S,
        planes: usize,
        lane: usize,
        wake: u64,
        effort: &mut Effort,
    ) -> Result<(), Wipeout> {
        let layout = &*self.layout;
        let source = &layout.lanes[lane];
        let (mut own, mut size, mut value) = ([0u32; MOST_PLANES], 0, 0);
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
        let table = &layout.tables.as_chunks::<T>().0[source.table as usize..];
        let shifts =
            &layout.shifts.as_chunks::<N>().0[(source.shifts + value * source.shift_stride) as usize..];
        effort.indexicals += u64::from(if by_table { source.relations } else { 0 });
        effort.indexicals += u64::from(if layers > 0 { source.disequalities } else { 0 });
        effort.work += (4 + stride * N * (layers + if by_table { size as usize } else { 0 })) as u64 / 2;

        let (zero, all, (next_table, next_values)) =
            (simd.splat(0), simd.splat(u32::MAX), self.upcoming(planes));
        for (group, marks) in self.marks[..layout.groups].iter_mut().enumerate() {
            for value in ones(next_values) {
                let row = &layout.tables.as_chunks::<T>().0[next_table + value * stride + group];
                row.iter().for_each(Block::prefetch);
            }
            // Over all planes, each lane's lost bits, its remaining bits, and a sign of two or more of those.
            let (mut lost, mut left, mut second) = ([zero; N], [zero; N], [zero; N]);
            for plane in 0..planes {
                let mut keep = [if by_table { zero } else { all }; T];
                for (high, &word) in own[..if by_table { planes } else { 0 }].iter().enumerate() {
                    for low in ones(word.into()) {
                        let row = &table[(32 * high + low) * stride + group * planes + plane];
                        for block in 0..T {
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
                    let supported = simd.and(old, unpack::<S, N, T>(simd, &keep, block));
                    let new = simd.and(supported, simd.xor(banned[block], all));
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
                return Err(Wipeout {
                    source: lane,
                    emptied: 64 * group + (changed & !filled).trailing_zeros() as usize,
                });
            }
            marks.dirty |= changed;
            marks.fixed |= changed & !several & wake;
            marks.changed |= changed & layout.tabled[group] & wake;
        }
        Ok(())
    }
}

pub(super) enum Revision {
    /// Run ready lanes for about this much work.
    Settle(u64),
    /// Run this lane, and make none ready.
    Lane(usize),
}

pub(super) struct Sweep<'a> {
    pub rows: &'a mut Rows,
    pub revision: Revision,
    pub effort: &'a mut Effort,
}

/// A run revises at least this many lanes, so that a domain which shrinks in several quick steps goes to the
/// store, and to other threads, once.
const LEAST_RUN: u32 = 32;
/// Vectors carry unchanged lanes along, so they are worth sending less often.
const LEAST_CONNECTED_RUN: u32 = 128;

impl Sweep<'_> {
    #[inline(always)]
    fn shaped<S: Simd, const N: usize, const T: usize>(
        self,
        simd: S,
        planes: usize,
    ) -> Result<bool, Wipeout> {
        let Sweep { rows, revision, effort } = self;
        let (mut next, wake, limit) = match revision {
            Revision::Settle(budget) => (rows.next_ready(), u64::MAX, effort.work.saturating_add(budget)),
            Revision::Lane(lane) => (Some(lane), 0, 0),
        };
        let least_run = if rows.is_connected() { LEAST_CONNECTED_RUN } else { LEAST_RUN };
        let (mut count, mut settled) = (0, true);
        while let Some(lane) = next {
            rows.revise::<S, N, T>(simd, planes, lane, wake, effort)?;
            count += 1;
            if effort.work >= limit && (count >= least_run || wake == 0) {
                settled = false;
                break;
            }
            next = rows.next_ready();
        }
        Ok(settled)
    }
}

impl Vectorised for Sweep<'_> {
    type Output = Result<bool, Wipeout>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<bool, Wipeout> {
        // A constant single plane lets the compiler drop the loops over planes.
        let layout = &self.rows.layout;
        match (layout.blocks, layout.table_blocks, layout.planes) {
            (1, _, 1) => self.shaped::<S, 1, 1>(simd, 1),
            (2, _, 1) => self.shaped::<S, 2, 2>(simd, 1),
            (3, _, 1) => self.shaped::<S, 3, 3>(simd, 1),
            (_, 1, 1) => self.shaped::<S, 4, 1>(simd, 1),
            (_, 2, 1) => self.shaped::<S, 4, 2>(simd, 1),
            (_, 3, 1) => self.shaped::<S, 4, 3>(simd, 1),
            (_, _, 1) => self.shaped::<S, 4, 4>(simd, 1),
            (1, _, planes) => self.shaped::<S, 1, 1>(simd, planes),
            (2, _, planes) => self.shaped::<S, 2, 2>(simd, planes),
            (3, _, planes) => self.shaped::<S, 3, 3>(simd, planes),
            (_, _, planes) => self.shaped::<S, 4, 4>(simd, planes),
        }
    }
}
