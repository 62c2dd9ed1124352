//! The best variable of a phase too long to scan at every node: a tournament over blocks of its variables.

use std::sync::Arc;

use indexicals::Var;

use super::{Phase, Pick};

/// Shorter phases are scanned.
pub const SHORTEST: usize = 4096;
const BLOCK: usize = 32;

/// A variable's key and its place in the phase. The least wins.
type Entry = (u128, u32);
const NOBODY: Entry = (u128::MAX, u32::MAX);

#[derive(Clone, Default)]
struct Ranking {
    /// The winner below each node. The root is at 1, and the second half has the blocks.
    tree: Vec<Entry>,
    stale: Vec<u32>,
    is_stale: Vec<bool>,
}

impl Ranking {
    fn new(vars: usize) -> Ranking {
        let blocks = vars.div_ceil(BLOCK);
        Ranking {
            tree: vec![NOBODY; 2 * blocks],
            stale: (0..blocks as u32).collect(),
            is_stale: vec![true; blocks],
        }
    }

    /// Notes that the key of the variable at `place` may have changed.
    fn touch(&mut self, place: u32) {
        let block = place / BLOCK as u32;
        if !std::mem::replace(&mut self.is_stale[block as usize], true) {
            self.stale.push(block);
        }
    }

    /// The earliest of `vars` with the least key, among those that have one.
    fn best(&mut self, vars: &[Var], key: impl Fn(Var) -> Option<u128>) -> Option<Var> {
        for block in self.stale.drain(..).map(|block| block as usize) {
            self.is_stale[block] = false;
            let members = vars[BLOCK * block..].iter().take(BLOCK).zip((BLOCK * block) as u32..);
            let mut node = self.is_stale.len() + block;
            self.tree[node] =
                members.filter_map(|(&x, place)| Some((key(x)?, place))).min().unwrap_or(NOBODY);
            while node > 1 {
                node /= 2;
                self.tree[node] = self.tree[2 * node].min(self.tree[2 * node + 1]);
            }
        }
        vars.get(self.tree.get(1)?.1 as usize).copied()
    }
}

/// A ranking for each long phase.
#[derive(Clone, Default)]
pub struct Rankings {
    of_phase: Vec<Ranking>,
    /// For each variable of a long phase, that phase and its place there. A variable is in one phase only.
    homes: Arc<[Option<(u32, u32)>]>,
}

impl Rankings {
    pub fn new(phases: &[Phase], vars: usize) -> Rankings {
        let length = |phase: &Phase| {
            Some(phase.vars.len()).filter(|&n| n >= SHORTEST && phase.pick != Pick::InputOrder)
        };
        let mut homes = Vec::new();
        for (phase, number) in phases.iter().zip(0..).filter(|(phase, _)| length(phase).is_some()) {
            homes.resize(vars, None);
            phase.vars.iter().zip(0..).for_each(|(x, place)| homes[x.index as usize] = Some((number, place)));
        }
        let of_phase = phases.iter().map(|phase| Ranking::new(length(phase).unwrap_or(0))).collect();
        Rankings { of_phase, homes: homes.into() }
    }

    pub fn is_empty(&self) -> bool {
        self.homes.is_empty()
    }

    /// Notes that a variable's key may have changed.
    #[inline]
    pub fn touch(&mut self, index: u32) {
        if let Some(&Some((phase, place))) = self.homes.get(index as usize) {
            self.of_phase[phase as usize].touch(place);
        }
    }

    pub fn best(&mut self, phase: u32, vars: &[Var], key: impl Fn(Var) -> Option<u128>) -> Option<Var> {
        self.of_phase[phase as usize].best(vars, key)
    }
}
