//! A small row kernel whose sources prune only when few of their values are left.
//!
//! Such a source costs less to apply than to choose. So the lanes stay in registers, and each round applies all
//! the ready sources together, with no branch on their values.

use indexicals::{Outcome, Store, ones};

use super::layout::Layout;
use super::{Effort, Group, Rows, Wipeout};
use crate::kernels::simd::{Block, Simd, Vectorised};

/// The most values that a source can have left and still prune.
const FEW: u32 = 4;

/// The first `N` blocks of a group, in registers.
pub(super) type Lanes<S, const N: usize> = [<S as Simd>::Vector; N];

#[inline(always)]
pub(super) fn load<S: Simd, const N: usize>(simd: S, group: &Group) -> Lanes<S, N> {
    let mut lanes = [simd.splat(0); N];
    for block in 0..N {
        lanes[block] = simd.load(&group[block]);
    }
    lanes
}

/// Takes the lowest value from each lane, and returns the lanes that have more.
#[inline(always)]
pub(super) fn peel<S: Simd, const N: usize>(simd: S, lanes: &mut Lanes<S, N>) -> u64 {
    let mut more = 0;
    for (block, rest) in lanes.iter_mut().enumerate() {
        *rest = simd.and(*rest, simd.add(*rest, simd.splat(u32::MAX)));
        more |= u64::from(simd.nonzero(*rest)) << (16 * block);
    }
    more
}

impl Layout {
    /// Decides whether the finished kernel runs in rounds.
    pub(super) fn consider_rounds(&mut self) {
        self.in_rounds = self.planes == 1
            && self.lanes.len() == 64
            && self.lanes.iter().all(|lane| lane.prunes_up_to <= FEW);
        if self.in_rounds && !self.tables.is_empty() {
            // With 32 rows from the start of any table, no value needs a bounds check.
            self.tables.resize(self.tables.len() + 32 * self.blocks, Block([0; 16]));
        }
    }

    /// Runs the `ready` ones of `lanes` to the fixed point, and writes that to `group`. Returns the lanes that
    /// it narrowed, or else one that it emptied.
    #[inline(always)]
    pub(super) fn settle<S: Simd, const N: usize>(
        &self,
        simd: S,
        mut lanes: Lanes<S, N>,
        mut ready: u64,
        group: &mut Group,
        effort: &mut Effort,
    ) -> Result<u64, usize> {
        let (sources, tabled) = (&self.lanes[..64], self.tabled[0]);
        let (tables, shifts) = (self.tables.as_chunks::<N>().0, self.shifts.as_chunks::<N>().0);
        let (shifted, mut narrowed) = (if shifts.is_empty() { 0 } else { u64::MAX }, 0);
        loop {
            let (mut rest, mut next) = (lanes, lanes);
            for block in 0..N {
                simd.store(&mut group[block], lanes[block]);
            }
            let fixed = ready & shifted & !peel::<S, N>(simd, &mut rest);
            for _ in 2..FEW {
                peel::<S, N>(simd, &mut rest);
            }
            let few = ready & tabled & !peel::<S, N>(simd, &mut rest);
            if fixed | few == 0 {
                return Ok(narrowed);
            }
            effort.work += u64::from(2 + 2 * (fixed | few).count_ones());
            for lane in ones(few) {
                let table = &tables[sources[lane].table as usize..][..32];
                keep_supported(simd, &mut next, table, group[lane / 16].0[lane % 16]);
                effort.indexicals += u64::from(sources[lane].relations);
            }
            for lane in ones(fixed) {
                let (source, rank) = (&sources[lane], group[lane / 16].0[lane % 16].trailing_zeros());
                let layers = &shifts[(source.shifts + rank * source.shift_stride) as usize..]
                    [..source.layers as usize];
                clear_forbidden(simd, &mut next, layers, rank);
                effort.indexicals += u64::from(sources[lane].disequalities);
            }
            let (mut changed, mut filled) = (0, 0);
            for block in 0..N {
                changed |= u64::from(simd.nonzero(simd.xor(lanes[block], next[block]))) << (16 * block);
                filled |= u64::from(simd.nonzero(next[block])) << (16 * block);
            }
            if changed & !filled != 0 {
                return Err((changed & !filled).trailing_zeros() as usize);
            }
            (lanes, ready, narrowed) = (next, changed, narrowed | changed);
        }
    }
}

#[inline(always)]
fn keep_supported<S: Simd, const N: usize>(
    simd: S,
    lanes: &mut Lanes<S, N>,
    table: &[[Block; N]],
    mut values: u32,
) {
    // With fewer values than rows to read, the highest is read again.
    let (highest, mut keep) = (1 << (values | 1).ilog2(), [simd.splat(0); N]);
    for _ in 0..FEW {
        let row = &table[(values | highest).trailing_zeros() as usize % 32];
        for block in 0..N {
            keep[block] = simd.or(keep[block], simd.load(&row[block]));
        }
        values &= values.wrapping_sub(1);
    }
    for block in 0..N {
        lanes[block] = simd.and(lanes[block], keep[block]);
    }
}

#[inline(always)]
fn clear_forbidden<S: Simd, const N: usize>(
    simd: S,
    lanes: &mut Lanes<S, N>,
    layers: &[[Block; N]],
    rank: u32,
) {
    let place = simd.splat(rank);
    for shifts in layers {
        for block in 0..N {
            let forbidden = simd.bit(simd.add(place, simd.load(&shifts[block])));
            lanes[block] = simd.and(lanes[block], simd.xor(forbidden, simd.splat(u32::MAX)));
        }
    }
}

/// One run of such a kernel, as a propagator among others.
pub(super) struct Rounds<'a> {
    pub rows: &'a mut Rows,
    pub store: &'a mut Store,
    pub quiet: bool,
    pub effort: &'a mut Effort,
}

impl Vectorised for Rounds<'_> {
    type Output = Outcome;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Outcome {
        let Rounds { rows, store, quiet, effort } = self;
        let (layout, group, marks) = (&*rows.layout, &mut rows.lanes[0], &mut rows.marks[0]);
        let ready = std::mem::take(&mut marks.fixed) | std::mem::take(&mut marks.changed);
        let outcome = match layout.blocks {
            1 => layout.settle::<S, 1>(simd, load(simd, group), ready, group, effort),
            2 => layout.settle::<S, 2>(simd, load(simd, group), ready, group, effort),
            3 => layout.settle::<S, 3>(simd, load(simd, group), ready, group, effort),
            _ => layout.settle::<S, 4>(simd, load(simd, group), ready, group, effort),
        };
        // The sources of a round act together, so only the emptied lane is to blame.
        rows.marks[0].dirty |=
            outcome.map_err(|emptied| rows.fail(Wipeout { source: emptied, emptied }, store))?;
        rows.flush_group(0, 1, store, quiet)
    }
}
