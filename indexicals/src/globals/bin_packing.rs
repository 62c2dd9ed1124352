//! The loads of bins, by Shaw's rules without his knapsack reasoning.

use std::sync::Arc;

use crate::global::on;
use crate::{Comparison, Event, Fail, Global, Literal, Network, PostError, Status, Store, Var};

impl Network {
    /// Posts that each of `loads` is the weight of the items whose variable names it.
    pub fn bin_packing_load(&mut self, loads: &[Var], items: &[(Var, i64)]) -> Result<(), PostError> {
        if items.iter().any(|item| item.1 < 0) {
            return Err(PostError::Argument("an item's weight cannot be negative"));
        }
        let total =
            items.iter().try_fold(0i64, |sum, item| sum.checked_add(item.1)).filter(|&total| total < 1 << 62);
        let total = total.ok_or(PostError::Overflow("the items weigh more than 2^62 in all"))?;
        items.iter().for_each(|item| self.confine(&[item.0], loads.len()));
        let items = items.iter().copied().filter(|item| item.1 > 0).collect();
        loads.iter().for_each(|&load| self.narrow(|store| store.set_bounds(load, 0, total)));
        let terms: Vec<(i64, Var)> = loads.iter().map(|&load| (1, load)).collect();
        self.linear(&terms, Comparison::Equal, total.into(), Literal::TRUE)?;
        self.global(Packing {
            items,
            loads: loads.into(),
            sums: vec![(0, 0); loads.len()],
            open: Vec::new(),
        });
        Ok(())
    }
}

#[derive(Clone)]
struct Packing {
    items: Arc<[(Var, i64)]>,
    loads: Arc<[Var]>,
    /// For each bin, the weight that is in it and the weight that may be.
    sums: Vec<(i64, i64)>,
    /// Each choice that was open when the sums were made: an item and a bin.
    open: Vec<(u32, u32)>,
}

impl Global for Packing {
    fn name(&self) -> &str {
        "bin_packing_load"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.items.iter().map(|item| (item.0, Event::Domain)).chain(on(Event::Bounds, &self.loads)).collect()
    }

    fn weight(&self) -> usize {
        self.items.len() * (2 + self.loads.len())
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.sums.fill((0, 0));
        self.open.clear();
        for (&(x, weight), item) in self.items.iter().zip(0..) {
            store.values(x).for_each(|bin| self.sums[bin as usize].1 += weight);
            match store.value(x) {
                Some(bin) => self.sums[bin as usize].0 += weight,
                None => self.open.extend(store.values(x).map(|bin| (item, bin as u32))),
            }
        }
        for (&load, &(packed, possible)) in self.loads.iter().zip(&self.sums) {
            store.set_bounds(load, packed, possible)?;
        }
        for &(item, bin) in &self.open {
            let ((x, weight), (packed, possible)) = (self.items[item as usize], self.sums[bin as usize]);
            let (least, most) = store.bounds(self.loads[bin as usize]);
            if packed + weight > most {
                store.remove(x, bin.into())?;
            }
            if possible - weight < least {
                store.fix(x, bin.into())?;
            }
        }
        Ok(Status::Unsettled)
    }
}
