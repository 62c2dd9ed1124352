//! `array[index] = result`, domain consistent.
//!
//! An index stays while its entry shares a value with the result, and the result keeps the values of the entries that
//! stay (Van Hentenryck and Carillon, 1988). A run is one pass over the index's values. It notes a few entries that together
//! support the result, and while those do, a change to another entry takes constant time.

use std::sync::Arc;

use indexicals::language::{Condition, Indexical, Range};
use indexicals::{
    Cost, Description, Domain, Event, Explanation, Fail, Global, Network, PostError, Renaming, Slot, Status,
    Store, Var, View, members, on, ones,
};
use smallvec::{SmallVec, smallvec};

use crate::{FEWEST_FILTERED, confine};

/// An array of constants up to this long, and with values this close, is posted as a binary table.
const TABULATED: u64 = 64;
/// In a search that learns, a result with more values than this follows only the bounds of an array of variables.
const WIDEST_WITH_HOLES: u64 = 100;

/// Posts `array[index] = result`.
pub fn element(network: &mut Network, index: Var, array: &[Var], result: Var) -> Result<(), PostError> {
    confine(network, &[index], array.len());
    if network.has_failed() {
        return Ok(());
    }
    let store = network.store();
    let Some(values) = array.iter().map(|&x| store.value(x)).collect::<Option<Vec<i64>>>() else {
        network.global(Element {
            index,
            array: array.into(),
            result,
            union: Domain::default(),
            on_bounds: false,
            supports: Vec::new(),
        });
        return Ok(());
    };
    let reachable: Vec<[i64; 2]> = store.values(index).map(|i| [i, values[i as usize]]).collect();
    let mut distinct: Vec<i64> = reachable.iter().map(|row| row[1]).collect();
    distinct.sort_unstable();
    distinct.dedup();
    let spread = distinct[distinct.len() - 1].abs_diff(distinct[0]);
    if store.width(index) < TABULATED && spread < TABULATED {
        return crate::table(network, &[index, result], reachable.as_flattened());
    }
    let ranks = values.iter().map(|value| distinct.partition_point(|other| other < value) as u32).collect();
    let seen = vec![0; distinct.len().div_ceil(64)];
    let (ranks, values) = (network.intern::<[u32]>(ranks), network.intern::<[i64]>(distinct.into()));
    network.global(Lookup {
        index,
        ranks,
        values,
        result,
        seen,
        image: Domain::default(),
        image_size: Slot::default(),
    });
    Ok(())
}

/// Posts `matrix[row, column] = result`. The matrix is given row by row.
pub fn element_2d(
    network: &mut Network,
    row: Var,
    column: Var,
    columns: usize,
    matrix: &[Var],
    result: Var,
) -> Result<(), PostError> {
    confine(network, &[row], matrix.len() / columns.max(1));
    confine(network, &[column], columns);
    let index = network.new_between(0, matrix.len() as i128 - 1)?;
    crate::equation(network, &[(columns as i64, row), (1, column), (-1, index)], 0)?;
    element(network, index, matrix, result)
}

/// The indexicals of either propagator, given the range of each entry.
fn definition(index: Var, entries: impl Iterator<Item = Range> + Clone, result: Var) -> Vec<Indexical> {
    let numbered = (0..).zip(entries);
    let arms = numbered.clone().map(|(i, entry)| entry.unless(Condition::Holds(!index.is(i))));
    let bans = numbered.map(|(i, entry)| {
        (!index.is(i)).when([Condition::Empty(Range::Intersection(vec![entry, Range::Dom(result)]))])
    });
    bans.chain([result.within(Range::Union(arms.collect()))]).collect()
}

/// Removes each value of `index` that `keeps` rejects, a word at a time.
#[inline]
fn sift(store: &mut Store, index: Var, mut keeps: impl FnMut(&Store, usize) -> bool) -> indexicals::Outcome {
    let mut from = store.next(index, 0);
    while let Some(base) = from {
        store.budget.charge(1)?;
        let rejected = ones(store.window(index, base)).filter(|bit| !keeps(store, base as usize + bit));
        let gone = rejected.fold(0, |gone, bit| gone | 1 << bit);
        store.remove_window(index, base, gone)?;
        from = store.next(index, base + 64);
    }
    Ok(())
}

/// The `lost` positions of an index, or none if its value says it in fewer words.
fn gather_lost(index: View<'_>, lost: impl Iterator<Item = i64>) -> Option<SmallVec<[i64; 32]>> {
    const MOST_NAMED: usize = 2;
    let lost: SmallVec<[i64; 32]> =
        lost.take(if index.is_fixed() { MOST_NAMED + 1 } else { usize::MAX }).collect();
    (!index.is_fixed() || lost.len() <= MOST_NAMED).then_some(lost)
}

fn name_lost(index: Var, lost: Option<SmallVec<[i64; 32]>>, why: &mut Explanation<'_>) {
    match lost {
        Some(lost) => why.none_of(index, lost),
        None => why.bounds(index),
    }
}

/// Whether `x` has every value from `lo` to `hi`.
#[inline]
fn covers(store: &Store, x: Var, (lo, hi): (i64, i64)) -> bool {
    store.next_run(x, lo).is_some_and(|run| run.0 == lo && run.1 >= hi)
}

/// An array of variables.
#[derive(Clone)]
struct Element {
    index: Var,
    array: Arc<[Var]>,
    result: Var,
    union: Domain,
    /// Whether it compares only the bounds of the entries and the result.
    on_bounds: bool,
    /// The positions of entries that had all the values of the result, or its bounds, in the last run.
    supports: Vec<usize>,
}

impl Element {
    fn is_supported(&self, store: &Store) -> bool {
        store.budget.add(self.supports.len() as u64);
        let reachable = self.supports.iter().filter(|&&i| store.contains(self.index, i as i64));
        let (mut entries, (lo, hi)) = (reachable.map(|&i| self.array[i]), store.bounds(self.result));
        if self.on_bounds {
            entries.clone().any(|x| store.min(x) <= lo) && entries.any(|x| store.max(x) >= hi)
        } else if store.width(self.result) < 64 {
            entries.fold(store.window(self.result, lo), |missing, x| missing & !store.window(x, lo)) == 0
        } else {
            entries.any(|x| covers(store, x, (lo, hi)))
        }
    }

    fn run_on_bounds(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let (lo, hi) = store.bounds(self.result);
        // The least and the greatest bound of an entry, each with its position.
        let (mut lowest, mut highest) = ((i64::MAX, 0), (i64::MIN, 0));
        sift(store, self.index, |store, i| {
            let (least, most) = store.bounds(self.array[i]);
            let meets = least <= hi && lo <= most;
            if meets {
                lowest = lowest.min((least, i));
                highest = highest.max((most, i));
            }
            meets
        })?;
        self.supports.extend([lowest.1, highest.1]);
        store.set_bounds(self.result, lowest.0, highest.0)?;
        if let Some(chosen) = store.value(self.index) {
            store.set_bounds(self.array[chosen as usize], store.min(self.result), store.max(self.result))?;
            return Ok(Status::Unsettled);
        }
        // A bound that falls into a hole moves further, and may leave an entry behind.
        let is_exact = store.bounds(self.result) == (lo.max(lowest.0), hi.min(highest.0));
        Ok(if is_exact { Status::Settled } else { Status::Unsettled })
    }
}

impl Global for Element {
    fn name(&self) -> &str {
        "element"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        let event = if self.on_bounds { Event::Bounds } else { Event::Domain };
        on(event, &self.array).chain([(self.index, Event::Domain), (self.result, event)]).collect()
    }

    fn cost(&self) -> Cost {
        if self.array.len() <= 3 { Cost::Small } else { Cost::Linear }
    }

    fn least_work(&self) -> usize {
        4
    }

    fn filters_changes(&self) -> bool {
        self.array.len() >= FEWEST_FILTERED
    }

    fn is_concerned(&self, place: usize, store: &Store) -> bool {
        let is_lost = match self.array.get(place) {
            Some(_) if !store.contains(self.index, place as i64) => return false,
            Some(&x) if self.on_bounds => {
                store.min(x) > store.max(self.result) || store.max(x) < store.min(self.result)
            }
            Some(&x) => !store.overlap(x, self.result),
            // A change to the index loses no entry, and one to the result may lose any.
            None => place > self.array.len(),
        };
        is_lost || store.is_fixed(self.index) || !self.is_supported(store)
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        store.budget.charge(store.size(self.index) as usize)?;
        self.supports.clear();
        if self.on_bounds {
            return self.run_on_bounds(store);
        }
        let (index, result, array) = (self.index, self.result, &*self.array);
        if !store.is_fixed(index) {
            let (lo, hi) = store.bounds(result);
            if store.width(result) < 64 {
                let (wanted, mut image) = (store.window(result, lo), 0);
                sift(store, index, |store, i| {
                    let shared = store.window(array[i], lo) & wanted;
                    self.supports.extend((shared & !image != 0).then_some(i));
                    image |= shared;
                    shared != 0
                })?;
                store.keep_word(result, lo, image)?;
            } else {
                sift(store, index, |store, i| {
                    if self.supports.is_empty() && covers(store, array[i], (lo, hi)) {
                        self.supports.push(i);
                    }
                    store.overlap(array[i], result)
                })?;
                if self.supports.is_empty() {
                    store.budget.charge(8 * store.size(index) as usize)?;
                    self.union.clear();
                    self.union.add(store.values(index).flat_map(|i| store.runs(array[i as usize])));
                    store.intersect(result, &self.union)?;
                }
            }
        }
        let Some(chosen) = store.value(index).map(|i| array[i as usize]) else { return Ok(Status::Settled) };
        store.keep_values_of(result, chosen)?;
        store.keep_values_of(chosen, result)?;
        Ok(if store.is_fixed(result) { Status::Entailed } else { Status::Settled })
    }

    fn indexicals(&self, _: &dyn Fn(Var) -> bool) -> Option<Vec<Indexical>> {
        let mut rules = definition(self.index, self.array.iter().map(|&x| Range::Dom(x)), self.result);
        let chosen = |(i, x): (i64, &Var)| {
            x.within(Range::Dom(self.result).when([Condition::Holds(self.index.is(i))]))
        };
        rules.extend((0..).zip(self.array.iter()).map(chosen));
        Some(rules)
    }

    /// The holes of a wide domain make long explanations, and seldom matter.
    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        let is_wide = network.store().size(self.result) > WIDEST_WITH_HOLES;
        if is_wide {
            network.global(Element { on_bounds: true, ..self.clone() });
        }
        Ok(is_wide)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (index, result) = (why.domain(self.index), self.result);
        let overlap = |a: View<'_>, b: View<'_>| {
            a.between(b.min(), b.max())
                .is_some_and(|a| a.runs().any(|(lo, hi)| b.next(lo).is_some_and(|value| value <= hi)))
        };
        let entry = |place: i64| self.array[place as usize];
        if index.values().any(|place| overlap(why.domain(entry(place)), why.domain(result))) {
            return false;
        }
        why.budget().add(12 * index.size());
        index.values().for_each(|place| why.disjoint(entry(place), result));
        let lost = |&place: &i64| !index.contains(place) && overlap(why.root(entry(place)), why.root(result));
        let lost = gather_lost(index, why.root(self.index).values().filter(lost));
        name_lost(self.index, lost, why);
        true
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Element { index: self.index, array: &self.array, result: self.result })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Element {
            index: new.var(self.index),
            array: new.vars(&self.array),
            result: new.var(self.result),
            ..self.clone()
        }))
    }
}

/// An array of constants.
#[derive(Clone)]
struct Lookup {
    index: Var,
    /// For each entry that the index can reach, its place in `values`.
    ranks: Arc<[u32]>,
    /// The distinct entries, sorted.
    values: Arc<[i64]>,
    result: Var,
    seen: Vec<u64>,
    image: Domain,
    /// How many entries the index reached in the last run. While the result has that many values, it has them
    /// all, unless it is the index itself.
    image_size: Slot,
}

impl Global for Lookup {
    fn name(&self) -> &str {
        "element"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &[self.index, self.result]).collect()
    }

    fn weight(&self) -> usize {
        self.ranks.len()
    }

    fn least_work(&self) -> usize {
        self.seen.len()
    }

    fn attach(&mut self, store: &mut Store) {
        self.image_size = store.reserve([0]);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        store.budget.charge(store.size(self.index) as usize)?;
        self.seen.fill(0);
        let has_every_entry =
            self.index.index != self.result.index && store.size(self.result) == store.load(self.image_size);
        sift(store, self.index, |store, i| {
            let rank = self.ranks[i] as usize;
            let kept = has_every_entry || store.contains(self.result, self.values[rank]);
            self.seen[rank / 64] |= u64::from(kept) << (rank % 64);
            kept
        })?;
        let image_size = self.seen.iter().map(|word| u64::from(word.count_ones())).sum();
        store.save(self.image_size, image_size);
        if image_size != store.size(self.result) {
            let ranks =
                self.seen.iter().enumerate().flat_map(|(i, &word)| ones(word).map(move |bit| 64 * i + bit));
            self.image.clear();
            self.image.add(ranks.map(|rank| (self.values[rank], self.values[rank])));
            store.intersect(self.result, &self.image)?;
        }
        Ok(if store.is_fixed(self.result) { Status::Entailed } else { Status::Settled })
    }

    fn indexicals(&self, _: &dyn Fn(Var) -> bool) -> Option<Vec<Indexical>> {
        let entry = |&rank: &u32| Range::Set(self.values.get(rank as usize).copied().into_iter().collect());
        Some(definition(self.index, self.ranks.iter().map(entry), self.result))
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Lookup {
            index: self.index,
            ranks: &self.ranks,
            values: &self.values,
            result: self.result,
        })
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (index, result, root) = (why.domain(self.index), why.domain(self.result), why.root(self.result));
        why.budget().add(if index.is_fixed() { 8 } else { 4 * why.root(self.index).size() });
        // Under a guard, the root has positions that the index cannot reach, whose ranks may be one too many.
        let rank_at =
            |place: i64| Some(self.ranks[place as usize] as usize).filter(|&rank| rank < self.values.len());
        let mut reached: SmallVec<[u64; 8]> = smallvec![0; self.seen.len()];
        index.values().filter_map(rank_at).for_each(|rank| reached[rank / 64] |= 1 << (rank % 64));
        let entries: SmallVec<[i64; 32]> = members(&reached).map(|rank| self.values[rank]).collect();
        if entries.iter().any(|&value| result.contains(value)) {
            return false;
        }
        // The nearest entries beyond the result's bounds give bounds, which also rule out the positions beyond them.
        let lo = entries.iter().rfind(|&&value| value < result.min()).map_or(i64::MIN, |value| value + 1);
        let hi = entries.iter().find(|&&value| value > result.max()).map_or(i64::MAX, |value| value - 1);
        why.within(self.result, (lo, hi));
        let open = lo.max(root.min())..=hi.min(root.max());
        let is_open = |rank: usize| {
            let value = self.values[rank];
            open.contains(&value) && reached[rank / 64] >> (rank % 64) & 1 == 0 && root.contains(value)
        };
        let lost = why.root(self.index).values().filter(|&place| rank_at(place).is_some_and(is_open));
        name_lost(self.index, gather_lost(index, lost), why);
        why.none_of(self.result, entries.iter().copied().filter(|value| (lo..=hi).contains(value)));
        true
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Lookup { index: new.var(self.index), result: new.var(self.result), ..self.clone() }))
    }
}
