//! The loads of bins, by the rules of Shaw (2004).
//!
//! The loads add up to the total weight. Each is what its bin holds plus the weight of some subset of the items that
//! may yet go there, and an item is put in or kept out when the others leave no such subset. The unpacked items must
//! also pass a bound on wasted space. A run takes O(nm) for n items and m bins, and O(n) more for each distinct weight
//! in a bin whose load is known to within one item.

mod subset_sums;
mod waste;

use std::sync::Arc;

use indexicals::{
    Atom, Comparison, Cost, Description, Event, Explanation, Fail, Global, Literal, Network, Outcome,
    PostError, Renaming, Status, Store, Var, on,
};
use subset_sums::SubsetSums;
use waste::WasteBound;

use crate::confine;
use crate::decompositions::counting::decompose_packing;

/// Posts that each of `loads` is the weight of the items whose variable names it.
pub fn bin_packing_load(network: &mut Network, loads: &[Var], items: &[(Var, i64)]) -> Result<(), PostError> {
    if items.iter().any(|item| item.1 < 0) {
        return Err(PostError::Argument("an item's weight cannot be negative"));
    }
    let total =
        items.iter().try_fold(0i64, |sum, item| sum.checked_add(item.1)).filter(|&total| total < 1 << 62);
    let total = total.ok_or(PostError::Overflow("the items weigh more than 2^62 in all"))?;
    items.iter().for_each(|item| confine(network, &[item.0], loads.len()));
    let mut items: Vec<(Var, i64)> = items.iter().copied().filter(|item| item.1 > 0).collect();
    items.sort_by_key(|item| item.1);
    loads.iter().for_each(|&load| network.narrow(|store| store.set_bounds(load, 0, total)));
    let terms: Vec<(i64, Var)> = loads.iter().map(|&load| (1, load)).collect();
    network.linear(&terms, Comparison::Equal, total.into(), Literal::TRUE)?;
    let bins = vec![Bin::default(); loads.len()];
    network.global(Packing { items: items.into(), loads: loads.into(), bins, ..Packing::default() });
    Ok(())
}

#[derive(Clone, Default)]
struct Bin {
    /// The weight that is in it.
    packed: i64,
    /// The unpacked items that may go in, lightest first.
    candidates: Vec<(Var, i64)>,
}

#[derive(Clone, Default)]
struct Packing {
    /// Lightest first.
    items: Arc<[(Var, i64)]>,
    loads: Arc<[Var]>,
    bins: Vec<Bin>,
    sums: SubsetSums,
    waste: WasteBound,
}

impl Packing {
    fn fill(&mut self, store: &mut Store, place: usize) -> Outcome {
        store.note_rule(place as u32);
        let (Bin { packed, candidates }, load, sums) = (&self.bins[place], self.loads[place], &mut self.sums);
        sums.load(candidates.iter().map(|item| item.1));
        store.set_bounds(load, *packed, packed + sums.total())?;
        let wanted = |store: &Store| (store.min(load) - packed, store.max(load) - packed);
        let (least, most) = wanted(store);
        store.set_bounds(load, packed + sums.round_up(least), packed + sums.round_down(most))?;
        let ((least, most), mut rank) = (wanted(store), 0);
        for equals in candidates.chunk_by(|a, b| a.1 == b.1) {
            let weight = equals[0].1;
            store.budget.charge(if most - least < sums.heaviest() { candidates.len() } else { 1 })?;
            if !sums.may_reach_without(rank, least - weight, most - weight) {
                equals.iter().try_for_each(|item| store.remove(item.0, place as i64))?;
            }
            if !sums.may_reach_without(rank, least, most) {
                equals.iter().try_for_each(|item| store.fix(item.0, place as i64))?;
            }
            rank += equals.len();
        }
        Ok(())
    }
}

impl Packing {
    /// A bin holds too much, or has lost too much, or else no subset of its candidates fits.
    fn explain_load(&self, bin: i64, load: Var, why: &mut Explanation<'_>) {
        // Heaviest first, so that few are named.
        let (mut inside, mut outside, mut possible) = (Vec::new(), Vec::new(), 0);
        for &(x, weight) in self.items.iter().rev().filter(|item| why.root(item.0).contains(bin)) {
            possible += weight;
            if why.holds(x.is(bin)) {
                inside.push((x.is(bin), weight));
            } else if !why.domain(x).contains(bin) {
                outside.push((!x.is(bin), weight));
            }
        }
        let (least, most) = why.domain(load).bounds();
        if let Some((count, packed)) = prefix_exceeding(&inside, most) {
            inside[..count].iter().for_each(|item| why.atom(item.0));
            why.at_most(load, packed - 1);
        } else if let Some((count, lost)) = prefix_exceeding(&outside, possible - least) {
            outside[..count].iter().for_each(|item| why.atom(item.0));
            why.at_least(load, possible - lost + 1);
        } else {
            inside.iter().chain(&outside).for_each(|item| why.atom(item.0));
            why.bounds(load);
        }
    }

    /// The bound on waste reads only the packed items and the greatest loads.
    fn explain_waste(&self, why: &mut Explanation<'_>) {
        for &(x, _) in self.items.iter() {
            if why.domain(x).is_fixed() {
                why.bounds(x);
            }
        }
        self.loads.iter().for_each(|&load| why.at_most(load, why.domain(load).max()));
    }
}

/// The length and the weight of the shortest prefix of `items` that weighs more than `limit`.
fn prefix_exceeding(items: &[(Atom, i64)], limit: i64) -> Option<(usize, i64)> {
    let (mut count, mut weight) = (0, 0);
    while weight <= limit {
        weight += items.get(count)?.1;
        count += 1;
    }
    Some((count, weight))
}

impl Global for Packing {
    fn name(&self) -> &str {
        "bin_packing_load"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.items.iter().map(|item| (item.0, Event::Domain)).chain(on(Event::Bounds, &self.loads)).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.items.len() * (4 + 2 * self.loads.len())
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        for bin in &mut self.bins {
            bin.packed = 0;
            bin.candidates.clear();
        }
        self.waste.weights.clear();
        for &(x, weight) in self.items.iter() {
            if let Some(bin) = store.value(x) {
                self.bins[bin as usize].packed += weight;
            } else {
                store.values(x).for_each(|bin| self.bins[bin as usize].candidates.push((x, weight)));
                store.budget.charge(store.size(x) as usize)?;
                self.waste.weights.push(weight);
            }
        }
        (0..self.bins.len()).try_for_each(|place| self.fill(store, place))?;
        let slacks = self.loads.iter().zip(&self.bins).map(|(&load, bin)| store.max(load) - bin.packed);
        let outcome = self.waste.check(slacks);
        store.note_rule(self.bins.len() as u32);
        outcome.map(|()| Status::Unsettled)
    }

    /// The note is the bin whose load cannot be met, or one past the last bin for wasted space.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        match self.loads.get(why.detail as usize) {
            Some(&load) => self.explain_load(why.detail.into(), load, why),
            None => self.explain_waste(why),
        }
        true
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        decompose_packing(network, &self.items, &self.loads)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Loads {
            items: self.items.to_vec(),
            loads: (0..).zip(self.loads.iter().copied()).collect(),
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        let items = self.items.iter().map(|&(x, weight)| (new.var(x), weight)).collect();
        Some(Box::new(Packing { items, loads: new.vars(&self.loads), ..self.clone() }))
    }
}
