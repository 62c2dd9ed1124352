//! Which variables of a connected binary network get lanes, and what the bits of a lane stand for.
//!
//! A source's row has `groups * blocks * planes` blocks, and a block costs about as much as one indexical. So rows
//! pay where the mean source has at least that many indexicals.

use indexicals::{Domain, Ranks, Store, Var};

pub(super) const MOST_PLANES: usize = 8;
/// The most values that a lane can have.
pub const MOST_VALUES: u64 = 32 * MOST_PLANES as u64;

/// The dimensions of a row kernel.
pub struct Shape {
    /// The variables that rows write, and those that they only read.
    pub(super) targets: Vec<u32>,
    pub(super) sources: Vec<u32>,
    /// A plane has 32 values of every lane.
    pub(super) planes: usize,
    /// The targets lie in groups of at most four blocks of sixteen lanes.
    pub(super) groups: usize,
    pub(super) blocks: usize,
}

fn planes_for(values: u64) -> usize {
    values.div_ceil(32) as usize
}

impl Shape {
    /// The shape for a component, given with the number of indexicals that read each variable, if rows pay there.
    pub fn choose(degrees: &[(u32, usize)], is_target: &dyn Fn(u32) -> bool, store: &Store) -> Option<Shape> {
        let planes_of = |index: u32| planes_for(store.size(Var::at(index)));
        let mut needs: Vec<usize> = degrees.iter().map(|entry| planes_of(entry.0)).collect();
        needs.sort_unstable();
        // A few wide variables stay outside, rather than double the cost of every row.
        let (usual, widest) = (needs[needs.len() - 1 - needs.len() / 8], needs[needs.len() - 1]);
        needs.retain(|&planes| planes <= usual || widest < 2 * usual);
        needs.dedup();
        needs.into_iter().rev().find_map(|planes| {
            let inside = degrees.iter().filter(|entry| planes_of(entry.0) <= planes);
            let arcs =
                inside.clone().map(|entry| entry.1).sum::<usize>() * inside.clone().count() / degrees.len();
            let used = inside.filter(|&&(index, degree)| degree > 0 || is_target(index)).map(|entry| entry.0);
            let (targets, sources): (Vec<u32>, Vec<u32>) = used.partition(|&index| is_target(index));
            let groups = targets.len().div_ceil(64).max(1);
            let blocks = targets.len().div_ceil(16).div_ceil(groups);
            // A visit to the kernel costs as much as four indexicals.
            let pays = arcs >= (targets.len() + sources.len()) * (groups * blocks * planes).max(4);
            (pays && blocks > 0).then_some(Shape { targets, sources, planes, groups, blocks })
        })
    }

    /// Whether a variable of the component with this many values is inside the kernel.
    pub fn admits(&self, values: u64) -> bool {
        planes_for(values) <= self.planes
    }

    /// The ranks of each target and then each source: the first of these kinds that fits the planes. Consecutive ones
    /// match the store's words. One list for all turns disequalities into shifts. Else each has its own list.
    pub(super) fn ranks(&self, store: &Store) -> Vec<Ranks> {
        let vars = || self.targets.iter().chain(&self.sources).map(|&index| Var::at(index));
        if vars().all(|x| store.width(x) < 32 * self.planes as u64) {
            return vars().map(|x| Ranks::consecutive(store.min(x))).collect();
        }
        let all = Domain::from_runs(vars().flat_map(|x| store.runs(x)));
        if !self.admits(all.size()) {
            return vars().map(|x| store.listed_ranks(x)).collect();
        }
        let whole = vars().find(|&x| store.size(x) == all.size());
        let common =
            whole.map_or_else(|| Ranks::listed(&all.values().collect::<Vec<_>>()), |x| store.listed_ranks(x));
        vars().map(|_| common.clone()).collect()
    }
}
