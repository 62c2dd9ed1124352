//! A whole network that is one small row kernel, without the store.
//!
//! On such a network, writing domains back and restoring them takes longer than propagating. Here the lanes are
//! the only domains, and a level is a copy of them. `N` is always [`Miniature::blocks`].

use std::sync::Arc;

use indexicals::{Atom, Store, Test, Var};

use super::layout::Layout;
use super::rounds::{load, peel};
use super::{Effort, Group, Rows};
use crate::kernels::simd::{Block, Simd};

/// 32 times each lane's place in its block.
const PLACES: Block = Block([0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448, 480]);

/// The domains of at most 64 variables of at most 32 values, with levels to backtrack to.
pub struct Miniature {
    layout: Arc<Layout>,
    /// The lane of each variable of the store that has one.
    lane_of: Vec<Option<u8>>,
    /// The lanes at each depth. A level fixes a variable, so there is a place for each.
    levels: Vec<Group>,
    depth: usize,
    pub(crate) effort: Effort,
}

impl Rows {
    /// This kernel on its own, if it is small enough and has every unfixed variable of `store`.
    pub fn miniature(&self, store: &Store) -> Option<Miniature> {
        let mut lane_of = vec![None; Some(store.var_count()).filter(|_| self.layout.in_rounds)?];
        self.vars().for_each(|(lane, x)| lane_of[x.index as usize] = Some(lane as u8));
        let is_whole =
            lane_of.iter().zip(0..).all(|(lane, index)| lane.is_some() || store.is_fixed(Var::at(index)));
        is_whole.then(|| Miniature {
            layout: self.layout.clone(),
            lane_of,
            levels: vec![self.lanes[0]; self.vars().count() + 1],
            depth: 0,
            effort: Effort::default(),
        })
    }
}

impl Miniature {
    /// How many blocks of sixteen lanes it has, from 1 to 4.
    pub fn blocks(&self) -> usize {
        self.layout.blocks
    }

    /// The lane of `x`.
    #[inline(always)]
    pub fn lane(&self, x: Var) -> Option<usize> {
        self.lane_of[x.index as usize].map(usize::from)
    }

    /// The variable of `lane`, and its values: `base + i` for each bit `i`.
    #[inline(always)]
    pub fn domain(&self, lane: usize) -> (Var, i64, u32) {
        let source = &self.layout.lanes[lane];
        (Var::at(source.index), source.base, self.levels[self.depth][lane / 16 % 4].0[lane % 16])
    }

    /// Starts afresh from `store`, which must be at its fixed point.
    pub fn copy(&mut self, store: &Store) {
        self.depth = 0;
        for (lane, source) in self.layout.lanes.iter().enumerate().filter(|(_, source)| source.index != 0) {
            self.levels[0][lane / 16].0[lane % 16] = store.word(source.index, source.base) as u32;
        }
    }

    /// The number of open levels.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Opens a level, in which a variable must be fixed before the next is opened.
    #[inline(always)]
    pub fn push<const N: usize>(&mut self) {
        if let [old, new, ..] = &mut self.levels[self.depth..] {
            new[..N].copy_from_slice(&old[..N]);
        }
        self.depth += 1;
    }

    /// Undoes the newest level.
    #[inline(always)]
    pub fn pop(&mut self) {
        self.depth -= 1;
    }

    /// Enforces a bound that some of the variable's values meet, and propagates. Returns whether that is consistent.
    #[inline(always)]
    pub fn narrow<S: Simd, const N: usize>(&mut self, simd: S, bound: Atom) -> bool {
        let lane = self.lane(bound.var()).expect("an unfixed variable has a lane");
        let place = bound.value - self.layout.lanes[lane].base;
        let keep = if bound.test == Test::AtLeast { u32::MAX << place } else { u32::MAX >> (31 - place) };
        // Done in registers, since loading a block would stall on a store to one of its lanes.
        let group = &mut self.levels[self.depth];
        let mut lanes = load::<S, N>(simd, group);
        for (block, values) in lanes.iter_mut().enumerate() {
            let distance =
                simd.add(simd.load(&PLACES), simd.splat((32 * (16 * block as i32 - lane as i32)) as u32));
            let others = simd.add(simd.bit(distance), simd.splat(u32::MAX));
            *values = simd.and(*values, simd.or(others, simd.splat(keep)));
        }
        self.layout.settle::<S, N>(simd, lanes, 1 << lane, group, &mut self.effort).is_ok()
    }

    /// The first unfixed lane `among` those given as bits: of all, or of those with the `fewest` values.
    #[inline(always)]
    pub fn first<S: Simd, const N: usize>(&self, simd: S, among: u64, fewest: bool) -> Option<usize> {
        let mut rest = load::<S, N>(simd, &self.levels[self.depth]);
        let open = among & peel::<S, N>(simd, &mut rest);
        let mut best = if fewest { 0 } else { open };
        while best == 0 && open != 0 {
            best = open & !peel::<S, N>(simd, &mut rest);
        }
        (open != 0).then_some(best.trailing_zeros() as usize)
    }
}
