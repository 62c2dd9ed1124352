//! The loads of bins, by the rules of Shaw (2004).
//!
//! The loads add up to the total weight. Each is what its bin holds plus the weight of some subset of the items that
//! may yet go there, and an item is put in or kept out when the others leave no such subset. The unpacked items must
//! also pass a bound on wasted space. A run takes O(n + m) for n items and m bins, and looks into the bins that have
//! changed. Mostly their lightest and heaviest candidates show that there is nothing to do. Otherwise a bin takes O(n), and
//! as much again for each distinct weight if its load is known to within one item.

mod contents;
mod subset_sums;
mod waste;

use std::sync::Arc;

use contents::Contents;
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

    network.global(Packing { items: items.into(), loads: loads.into(), ..Packing::default() });
    Ok(())
}

#[derive(Clone, Default)]
struct Packing {
    /// Lightest first.
    items: Arc<[(Var, i64)]>,
    loads: Arc<[Var]>,
    contents: Contents,
    /// The unpacked items that may go in one bin, lightest first.
    candidates: Vec<(Var, i64)>,
    sums: SubsetSums,
    waste: WasteBound,
}

impl Packing {
    /// Whether the rules are sure to prune nothing in a bin whose load lies within what it can hold.
    fn is_loose(&mut self, store: &Store, bin: usize) -> bool {
        let (packed, total) = (self.contents.packed(store, bin), self.contents.possible(store, bin));
        let (least, most) = (store.min(self.loads[bin]) - packed, store.max(self.loads[bin]) - packed);
        let weights = || self.contents.candidates(store, bin).map(|item| self.items[item].1);
        let Some(heaviest) = weights().next_back() else { return true };
        let is_wide = least == 0 || most == total || most - least + 1 >= heaviest;
        // The complement of a subset is a subset, so a gap shows at the nearer end too.
        let mut is_in_gap = |sum: i64| self.sums.has_gap_at(sum.min(total - sum), weights());
        heaviest <= most && least <= total - heaviest && is_wide && !is_in_gap(least) && !is_in_gap(most)
    }

    fn fill(&mut self, store: &mut Store, place: usize) -> Outcome {
        store.note_rule(place as u32);
        let (packed, load) = (self.contents.packed(store, place), self.loads[place]);
        store.set_bounds(load, packed, packed + self.contents.possible(store, place))?;
        if self.is_loose(store, place) {
            return Ok(());
        }
        let (candidates, sums) = (&mut self.candidates, &mut self.sums);
        candidates.clear();
        candidates.extend(self.contents.candidates(store, place).map(|item| self.items[item]));
        sums.load(candidates.iter().map(|item| item.1));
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

    fn least_work(&self) -> usize {
        self.items.len() + 4 * self.loads.len()
    }

    fn attach(&mut self, store: &mut Store) {
        self.contents = Contents::new(&self.items, self.loads.len(), store);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.contents.catch_up(&self.items, store)?;
        for bin in 0..self.loads.len() {
            if self.contents.take_change(store, bin, self.loads[bin]) {
                store.budget.charge(8)?;
                self.fill(store, bin)?;
            }
        }
        self.waste.weights.clear();
        self.waste.weights.extend(self.contents.unpacked().iter().map(|&item| self.items[item].1));
        let slacks = self
            .loads
            .iter()
            .enumerate()
            .map(|(bin, &load)| store.max(load) - self.contents.packed(store, bin));
        let outcome = self.waste.check(slacks);
        store.note_rule(self.loads.len() as u32);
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
