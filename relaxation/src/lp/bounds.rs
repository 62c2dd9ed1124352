//! The bounds of the columns, which follow the store. Below the root its log tells which variables have changed, so a
//! node that the solution survives costs next to nothing.

use indexicals::{Interrupted, Lists, Slot, Store};

use crate::column::Column;
use crate::cuts::INTEGRALITY;
use crate::row::Bounds;
use crate::simplex::Simplex;

pub(super) struct ColumnBounds {
    /// At the root when it was last there, and at the node where it was last.
    pub root: Vec<Bounds>,
    pub current: Vec<Bounds>,
    /// The objective's column keeps its first bounds at the root and in the simplex method. A lower bound that rose
    /// would make every solution below it cost the same.
    objective: Option<u32>,
    columns_of_var: Lists<u32>,
    /// The variable of each entry of the log, as it was then.
    seen: Vec<u32>,
    /// How much of that is still the log of the current node.
    position: Slot,
    /// Whether there have been changes that the log does not have.
    has_missed: bool,
}

impl ColumnBounds {
    pub fn new(bounds: Vec<Bounds>, objective: Option<u32>) -> ColumnBounds {
        ColumnBounds {
            current: bounds.clone(),
            root: bounds,
            objective,
            columns_of_var: Lists::new(0, std::iter::empty()),
            seen: Vec::new(),
            position: Slot::default(),
            has_missed: true,
        }
    }

    pub fn attach(&mut self, position: Slot) {
        self.position = position;
    }

    pub fn is_fixed_at_root(&self, column: u32) -> bool {
        self.root[column as usize].0 == self.root[column as usize].1
    }

    /// Notes that `store` has changed while it does not follow.
    pub fn skip(&mut self, store: &Store) {
        self.has_missed |= store.depth() == 0 || !store.is_logging();
    }

    /// Notes that it is up to date with the current node.
    pub fn save_position(&self, store: &mut Store) {
        store.save(self.position, self.seen.len() as u64);
    }

    /// Catches up with `store`. Returns whether the simplex method's solution may no longer be optimal.
    pub fn follow(
        &mut self,
        store: &Store,
        columns: &[Column],
        open: &[u32],
        simplex: &mut Simplex,
    ) -> Result<bool, Interrupted> {
        let (is_root, log) = (store.depth() == 0, store.log());
        let position = (store.load(self.position) as usize).min(self.seen.len()).min(log.len());
        let mut changed = self.seen.split_off(position);
        self.seen.extend(log[position..].iter().map(|entry| entry.index));
        changed.extend(&self.seen[position..]);
        let has_missed = std::mem::take(&mut self.has_missed);
        self.skip(store);
        let reads_all = has_missed || self.has_missed || changed.len() > open.len();
        if !reads_all {
            changed.sort_unstable();
            changed.dedup();
        }

        let (mut matters, mut count) = (false, changed.len());
        let mut update = |column: u32| {
            let (place, (lo, hi)) = (column as usize, columns[column as usize].bounds(store));
            let before = std::mem::replace(&mut self.current[place], (lo, hi));
            count += 2;
            if Some(column) == self.objective {
                // A solve that was cut off must go on under a looser bound.
                matters |= lo < before.0 || hi > before.1;
                return;
            }
            if is_root {
                self.root[place] = (lo, hi);
            }
            if before != (lo, hi) {
                let value = simplex.value(place);
                let is_outside = value < lo as f64 - INTEGRALITY || value > hi as f64 + INTEGRALITY;
                matters |= is_outside || lo < before.0 || hi > before.1;
                simplex.set_bounds(place, lo as f64, hi as f64);
                count += 4;
            }
        };
        if reads_all {
            open.iter().chain(&self.objective).for_each(|&column| update(column));
        } else {
            let all = changed.iter().flat_map(|&index| self.columns_of_var.get(index as usize));
            all.for_each(|&column| update(column));
        }
        store.budget.charge(count)?;
        Ok(matters)
    }

    /// Follows only these columns, and the objective, from now on.
    pub fn keep_to(&mut self, columns: &[Column], open: &[u32]) {
        let others = open.iter().filter(|&&column| Some(column) != self.objective);
        let uses = others
            .chain(&self.objective)
            .filter_map(|&column| Some((columns[column as usize].var()?.index as usize, column)));
        let var_count = uses.clone().map(|entry| entry.0 + 1).max().unwrap_or(0);
        self.columns_of_var = Lists::new(var_count, uses);
    }
}
