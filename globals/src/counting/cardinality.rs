//! Global cardinality.
//!
//! Each count lies between its value's certain and possible occurrences, and the counts add up to the number of
//! variables that take a counted value. A variable keeps a value only if some flow within the bounds of the counts
//! sends it there (Régin, 1996). The flow is kept between runs, so a run takes O(m) for m values in all, and at most
//! as much again for each variable that must be sent elsewhere.

use std::sync::Arc;

use indexicals::{
    Cost, Description, Domain, Event, Explanation, Fail, Global, Network, Outcome, PostError, Renaming,
    Status, Store, Var, on,
};

use super::flow::{Chunk, Flow, Row};
use crate::decompositions::counting::decompose_cardinality;
use crate::explainers::hall::{Assignment, crowded_values};

/// The flow is sought once the unfixed variables have no more ranks than this in all.
const MOST_ARCS: i64 = 1 << 22;

/// A value's rank is its place in `values`. One more rank stands for all the values that are not counted.
#[derive(Clone)]
pub(super) struct Cardinality {
    vars: Arc<[Var]>,
    /// Sorted, and distinct.
    values: Arc<[i64]>,
    counts: Arc<[Var]>,
    counted: Domain,
    /// For each rank, how many variables have taken it and how many more could.
    tallies: Vec<(i64, i64)>,
    flow: Flow,
}

impl Cardinality {
    pub fn new(vars: &[Var], values: &[i64], counts: &[Var]) -> Cardinality {
        Cardinality {
            vars: vars.into(),
            values: values.into(),
            counts: counts.into(),
            counted: values.iter().copied().collect(),
            tallies: vec![(0, 0); values.len() + 1],
            flow: Flow::new(vars.len(), values.len() + 1),
        }
    }

    /// Appends the ranks of the counted values of `x` to the flow's chunks.
    fn add_chunks(&mut self, store: &Store, x: Var) {
        let ((lo, hi), values) = (store.bounds(x), &*self.values);
        let is_dense = self.counted.runs().len() == 1;
        let rank_from = |value: i64| match is_dense {
            true => value.saturating_sub(values[0]).clamp(0, values.len() as i64) as usize,
            false => values.partition_point(|&other| other < value),
        };
        let (first, end) = (rank_from(lo), rank_from(hi + 1));
        for word in (first / 64..end.div_ceil(64)).filter(|_| first < end) {
            let ranks = first.max(64 * word)..end.min(64 * word + 64);
            let bits = if is_dense {
                let window = store.window(x, values[ranks.start]) & u64::MAX >> (64 - ranks.len());
                window << (ranks.start % 64)
            } else {
                ranks.fold(0, |bits, rank| bits | u64::from(store.contains(x, values[rank])) << (rank % 64))
            };
            self.flow.chunks.extend((bits != 0).then_some(Chunk { word, bits }));
        }
    }

    /// Tallies the ranks, and gives the flow a row for each variable that has several.
    fn load(&mut self, store: &Store) -> Outcome {
        let uncounted = self.values.len();
        self.tallies.fill((0, 0));
        self.flow.rows.clear();
        self.flow.chunks.clear();
        for place in 0..self.vars.len() {
            let (x, start) = (self.vars[place], self.flow.chunks.len());
            if let Some(value) = store.value(x) {
                self.tallies[self.values.binary_search(&value).unwrap_or(uncounted)].0 += 1;
                continue;
            }
            self.add_chunks(store, x);
            let mut size = 0;
            for rank in self.flow.chunks[start..].iter().flat_map(|chunk| chunk.values()) {
                self.tallies[rank].1 += 1;
                size += 1;
            }
            store.budget.charge(1 + size as usize / 2)?;
            if size == 0 {
                self.tallies[uncounted].0 += 1;
                continue;
            } else if size <= store.width(x) && size < store.size(x) {
                self.tallies[uncounted].1 += 1;
                self.flow.chunks.push(Chunk { word: uncounted / 64, bits: 1 << (uncounted % 64) });
            }
            self.flow.rows.push(Row { place, start, end: self.flow.chunks.len() });
        }
        Ok(())
    }

    fn bound_counts(&self, store: &mut Store) -> Outcome {
        let (elsewhere, either) = self.tallies[self.values.len()];
        // How far the sum of the counts may rise above their lower bounds, and fall below their upper bounds.
        let most = self.vars.len() as i64 - elsewhere;
        let (mut rise, mut fall) = (most, either - most);
        for (&count, &(taken, open)) in self.counts.iter().zip(&self.tallies) {
            store.set_bounds(count, taken, taken + open)?;
            (rise, fall) = (rise - store.min(count), fall + store.max(count));
        }
        self.counts.iter().try_for_each(|&count| {
            let (lo, hi) = store.bounds(count);
            store.set_bounds(count, hi - fall, lo + rise)
        })
    }
}

impl Cardinality {
    /// Some variables have only values whose counts are too low for them all.
    fn explain_excess(&self, why: &mut Explanation<'_>) -> bool {
        let most: Vec<i64> = self.counts.iter().map(|&count| why.domain(count).max()).collect();
        let capacity =
            |value| self.values.binary_search(&value).map_or(usize::MAX, |rank| most[rank] as usize);
        let Some(values) = crowded_values(&self.vars, capacity, 0, why) else { return false };
        for rank in values.values().filter_map(|value| self.values.binary_search(&value).ok()) {
            why.at_most(self.counts[rank], most[rank]);
        }
        true
    }

    /// Some values need more variables than have any of them.
    fn explain_shortage(&self, why: &mut Explanation<'_>) -> bool {
        let least: Vec<i64> = self.counts.iter().map(|&count| why.domain(count).min()).collect();
        let domains: Vec<_> = self.vars.iter().map(|&x| why.domain(x)).collect();
        let takers = |rank: usize| {
            why.budget().add(domains.len() as u64);
            let value = self.values[rank];
            domains.iter().zip(0..).filter(move |entry| entry.0.contains(value)).map(|entry| entry.1)
        };
        let demands = least.iter().map(|&least| least as usize).enumerate().filter(|demand| demand.1 > 0);
        let Some(violator) = Assignment::new(takers, |_| 1).violator(demands, 0, why.budget()) else {
            return false;
        };
        violator.members.iter().for_each(|&rank| why.at_least(self.counts[rank], least[rank]));
        let values: Domain = violator.members.iter().map(|&rank| self.values[rank]).collect();
        let others = self.vars.iter().zip(0..).filter(|entry| !violator.neighbours.contains(entry.1));
        others.for_each(|(&x, _)| why.none_in(x, &values));
        true
    }
}

impl Global for Cardinality {
    fn name(&self) -> &str {
        "global_cardinality"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).chain(on(Event::Bounds, &self.counts)).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        self.vars.len() * (4 + self.values.len() / 2) + 4 * self.values.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.load(store)?;
        self.bound_counts(store)?;
        let (mut arcs, mut is_binding) = (0, false);
        for (rank, &(taken, open)) in self.tallies.iter().enumerate() {
            let (lo, hi) = self.counts.get(rank).map_or((taken, taken + open), |&count| store.bounds(count));
            self.flow.limits[rank] = ((lo - taken) as usize, (hi - taken) as usize);
            (arcs, is_binding) = (arcs + open, is_binding || hi - lo < open);
        }
        let Cardinality { vars, values, counted, tallies, flow, .. } = self;
        if arcs > MOST_ARCS {
            for (row, chunk) in flow.rows.iter().flat_map(|row| (row.start..row.end).map(move |i| (row, i))) {
                store.budget.charge(32)?;
                for rank in flow.chunks[chunk].values().filter(|&rank| rank < values.len()) {
                    match flow.limits[rank] {
                        (_, 0) => store.remove(vars[row.place], values[rank])?,
                        (least, _) if least as i64 == tallies[rank].1 => {
                            store.fix(vars[row.place], values[rank])?
                        }
                        _ => {}
                    }
                }
            }
        } else if is_binding {
            flow.repair(&store.budget)?;
            flow.prune(store, |store, place, rank| match values.get(rank) {
                Some(&value) => store.remove(vars[place], value),
                None => store.intersect(vars[place], counted),
            })?;
        }
        Ok(Status::Unsettled)
    }

    /// A flow exists if one meets the upper bounds and one the lower (Mendelsohn and Dulmage).
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.explain_excess(why) || self.explain_shortage(why)
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        decompose_cardinality(network, &self.vars, &self.values, &self.counts)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Loads {
            items: self.vars.iter().map(|&x| (x, 1)).collect(),
            loads: self.values.iter().copied().zip(self.counts.iter().copied()).collect(),
        })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Cardinality {
            vars: new.vars(&self.vars),
            counts: new.vars(&self.counts),
            ..self.clone()
        }))
    }
}
