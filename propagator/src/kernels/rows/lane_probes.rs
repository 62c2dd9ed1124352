//! Probing the values of a variable in a [`LaneStore`], which must be at depth 0.

use indexicals::{Atom, Fail, Outcome, Var, ensure, ones};

use super::LaneStore;
use crate::kernels::simd::{Simd, Vectorised};

/// The bit of `rank` within a plane.
#[inline(always)]
fn only(rank: usize, plane: u32) -> u32 {
    1u32.unbounded_shl((rank as u32).wrapping_sub(32 * plane))
}

impl LaneStore {
    /// The number of values of `x`, or 1 if it has no lane.
    #[inline]
    pub(crate) fn size(&self, x: Var) -> u64 {
        self.lane(x).map_or(1, |lane| self.end(lane, false, self.blocks_in_registers() > 0).2)
    }

    /// Removes the values that the atoms `x != value` of `news` name. Then removes each value of `probed` that fails
    /// when it is tried, and adds it to `found`.
    pub(crate) fn probe(&mut self, news: &[Atom], probed: Var, found: &mut Vec<Atom>) -> Outcome {
        self.rows.layout.isa.run(Probes { lanes: self, news, probed, found })
    }

    #[inline(always)]
    fn bits<const N: usize>(&self, lane: usize, plane: usize) -> u32 {
        self.planes(lane, N > 0)[plane][lane / 16 % 4].0[lane % 16]
    }

    #[inline(always)]
    fn has<const N: usize>(&self, lane: usize, rank: usize) -> bool {
        self.bits::<N>(lane, rank / 32) >> (rank % 32) & 1 != 0
    }

    #[inline(always)]
    fn remove<S: Simd, const N: usize>(&mut self, simd: S, lane: usize, rank: usize) -> Outcome {
        let is_last = self.end(lane, false, N > 0).2 == 1;
        ensure(
            !self.has::<N>(lane, rank)
                || (!is_last && self.keep::<S, N>(simd, lane, |plane| !only(rank, plane))),
        )
    }
}

struct Probes<'a> {
    lanes: &'a mut LaneStore,
    news: &'a [Atom],
    probed: Var,
    found: &'a mut Vec<Atom>,
}

impl Probes<'_> {
    #[inline(always)]
    fn run_in<S: Simd, const N: usize>(self, simd: S) -> Outcome {
        let Probes { lanes, news, probed, found } = self;
        for atom in news {
            let lane = lanes.lane(atom.var()).ok_or(Fail)?;
            lanes.remove::<S, N>(simd, lane, lanes.rows.layout.ranks[lane].below(atom.value))?;
        }
        let Some(lane) = lanes.lane(probed) else { return Ok(()) };
        for plane in 0..lanes.rows.layout.planes {
            for bit in ones(lanes.bits::<N>(lane, plane).into()) {
                let rank = 32 * plane + bit;
                if !lanes.has::<N>(lane, rank) {
                    continue;
                }
                lanes.push::<N>();
                let is_consistent = lanes.keep::<S, N>(simd, lane, |plane| only(rank, plane));
                lanes.pop::<N>();
                if !is_consistent {
                    found.push(!probed.is(lanes.rows.layout.ranks[lane].value(rank)));
                    lanes.remove::<S, N>(simd, lane, rank)?;
                }
            }
        }
        Ok(())
    }
}

impl Vectorised for Probes<'_> {
    type Output = Outcome;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Outcome {
        match self.lanes.blocks_in_registers() {
            0 => self.run_in::<S, 0>(simd),
            1 => self.run_in::<S, 1>(simd),
            2 => self.run_in::<S, 2>(simd),
            3 => self.run_in::<S, 3>(simd),
            _ => self.run_in::<S, 4>(simd),
        }
    }
}
