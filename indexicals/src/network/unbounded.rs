//! Unbounded variables. The store cuts them at [`LIMIT`], and a search over cut domains proves nothing.
//! Running their indexicals with that limit read as infinity finds the bounds that really hold.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::Network;
use crate::language::{Bounds, Indexical};
use crate::{Atom, LIMIT, Store, Var, saturate};

fn open_sides(store: &Store, x: Var) -> (bool, bool) {
    let (lo, hi) = store.bounds(Var::at(x.index));
    (lo == -LIMIT, hi == LIMIT)
}

fn is_open(store: &Store, x: Var) -> bool {
    open_sides(store, x) != (false, false)
}

/// What the constraints imply for unbounded variables.
enum Inference {
    /// Every solution lies within the store.
    Bounded,
    /// There is no solution at all.
    Infeasible,
    /// A solution may lie beyond the limit.
    Open,
}

impl Network {
    /// The first domains, with the bounds that the constraints imply for unbounded variables.
    pub fn bounded_store(&self) -> Store {
        let mut store = self.store.clone();
        self.infer(&mut store);
        store.forget_changes();
        store
    }

    /// Whether an exhausted search is a proof: no solution that satisfies `given` lies beyond the limit.
    pub fn is_within_limit(&self, given: Option<Atom>) -> bool {
        if self.clipped || self.failed {
            return !self.clipped;
        }
        let mut store = self.bounded_store();
        if let Some(atom) = given {
            if is_open(&store, atom.var()) && atom.value.abs() >= LIMIT {
                return false;
            }
            if atom.enforce(&mut store).is_err() {
                return true;
            }
        }
        !matches!(self.infer(&mut store), Inference::Open)
    }

    fn infer(&self, store: &mut Store) -> Inference {
        let count = store.var_count() as u32;
        let any_open = |store: &Store| (0..count).any(|index| is_open(store, Var::at(index)));
        if !any_open(store) {
            return Inference::Bounded;
        }
        let rules = self.constraints.iter().filter_map(|c| c.indexicals(&|x| is_open(store, x)));
        let rules: Vec<Indexical> = rules.flatten().collect();
        let mut readers: HashMap<u32, Vec<usize>> = HashMap::new();
        for (i, rule) in rules.iter().enumerate() {
            for (x, _) in rule.reads().into_iter().filter(|read| is_open(store, read.0)) {
                readers.entry(x.index).or_default().push(i);
            }
        }
        // A rule runs again only when a side that it reads closes, so creeping bounds cannot hold this up.
        let mut queue: VecDeque<usize> = (0..rules.len()).collect();
        while let Some(rule) = queue.pop_front().map(|i| &rules[i]) {
            let x = rule.target;
            let (lo, hi) = Bounds { store, open: true }.hull(&rule.range);
            let (sides, (min, max)) = (open_sides(store, x), store.bounds(x));
            if (sides.1 && lo >= max.into() && lo <= hi) || (sides.0 && hi <= min.into() && lo <= hi) {
                return Inference::Open;
            }
            if store.set_bounds(x, saturate(lo), saturate(hi)).is_err() {
                return Inference::Infeasible;
            }
            if open_sides(store, x) != sides {
                queue.extend(readers.get(&x.index).into_iter().flatten());
            }
        }
        if any_open(store) { Inference::Open } else { Inference::Bounded }
    }
}
