//! `array[index] = result`, domain consistent.
//!
//! An index stays while its entry shares a value with the result, and the result keeps the values of the entries that
//! stay (Van Hentenryck and Carillon, 1988). A run is one pass over the index's values.

use std::sync::Arc;

use crate::global::on;
use crate::language::{Condition, Indexical, Range};
use crate::{Cost, Domain, Event, Fail, Global, Network, PostError, Status, Store, Var, ones};

/// An array of constants up to this long, and with values this close, is posted as a binary table.
const TABULATED: u64 = 64;

impl Network {
    /// Posts `array[index] = result`.
    pub fn element(&mut self, index: Var, array: &[Var], result: Var) -> Result<(), PostError> {
        self.confine(&[index], array.len());
        if self.has_failed() {
            return Ok(());
        }
        let store = &self.store;
        let Some(values) = array.iter().map(|&x| store.value(x)).collect::<Option<Vec<i64>>>() else {
            self.global(Element { index, array: array.into(), result, union: Domain::default() });
            return Ok(());
        };
        let reachable: Vec<[i64; 2]> = store.values(index).map(|i| [i, values[i as usize]]).collect();
        let mut distinct: Vec<i64> = reachable.iter().map(|row| row[1]).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let spread = distinct[distinct.len() - 1].abs_diff(distinct[0]);
        if store.width(index) < TABULATED && spread < TABULATED {
            return self.table(&[index, result], reachable.as_flattened());
        }
        let ranks =
            values.iter().map(|value| distinct.partition_point(|other| other < value) as u32).collect();
        let seen = vec![0; distinct.len().div_ceil(64)];
        let (ranks, values) =
            (self.places.get_or_insert(ranks).clone(), self.values.get_or_insert(distinct.into()).clone());
        self.global(Lookup { index, ranks, values, result, seen, image: Domain::default() });
        Ok(())
    }

    /// Posts `matrix[row, column] = result`. The matrix is given row by row.
    pub fn element_2d(
        &mut self,
        row: Var,
        column: Var,
        columns: usize,
        matrix: &[Var],
        result: Var,
    ) -> Result<(), PostError> {
        self.confine(&[row], matrix.len() / columns.max(1));
        self.confine(&[column], columns);
        let index = self.new_between(0, matrix.len() as i128 - 1)?;
        self.equation(&[(columns as i64, row), (1, column), (-1, index)], 0)?;
        self.element(index, matrix, result)
    }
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
fn sift(store: &mut Store, index: Var, mut keeps: impl FnMut(&Store, usize) -> bool) -> crate::Outcome {
    let mut from = store.next(index, 0);
    while let Some(base) = from {
        let rejected = ones(store.window(index, base)).filter(|bit| !keeps(store, base as usize + bit));
        let gone = rejected.fold(0, |gone, bit| gone | 1 << bit);
        store.remove_window(index, base, gone)?;
        from = store.next(index, base + 64);
    }
    Ok(())
}

/// An array of variables.
#[derive(Clone)]
struct Element {
    index: Var,
    array: Arc<[Var]>,
    result: Var,
    union: Domain,
}

impl Global for Element {
    fn name(&self) -> &str {
        "element"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.array).chain(on(Event::Domain, &[self.index, self.result])).collect()
    }

    fn cost(&self) -> Cost {
        if self.array.len() <= 3 { Cost::Small } else { Cost::Linear }
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let (index, result, array) = (self.index, self.result, &*self.array);
        if !store.is_fixed(index) {
            let (lo, hi) = store.bounds(result);
            if store.width(result) < 64 {
                let (wanted, mut image) = (store.window(result, lo), 0);
                sift(store, index, |store, i| {
                    let shared = store.window(array[i], lo) & wanted;
                    image |= shared;
                    shared != 0
                })?;
                store.keep_word(result, lo, image)?;
            } else {
                let mut covered = false;
                sift(store, index, |store, i| {
                    covered =
                        covered || store.next_run(array[i], lo).is_some_and(|run| run.0 == lo && run.1 >= hi);
                    store.overlap(array[i], result)
                })?;
                if !covered {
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

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.seen.fill(0);
        sift(store, self.index, |store, i| {
            let rank = self.ranks[i] as usize;
            let kept = store.contains(self.result, self.values[rank]);
            self.seen[rank / 64] |= u64::from(kept) << (rank % 64);
            kept
        })?;
        if u64::from(self.seen.iter().map(|word| word.count_ones()).sum::<u32>()) != store.size(self.result) {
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
}
