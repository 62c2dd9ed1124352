//! The number of distinct values, from each side (Bessière, Hebrard, Hnich, Kiziltan and Walsh, 2006).
//!
//! - At least: the count is at most the size of a maximum matching, and if it must reach that, each variable that
//!   is in every such matching keeps the values that one gives it. The cost is that of `matching`.
//! - At most: the values must hit every domain. That is solved exactly for the intervals between the bounds in
//!   O(n log n) (Beldiceanu, 2001), and for the domains themselves where a few values beside those taken suffice.
//!   A greedy independent set, the usual bound, would not be monotone.

use std::sync::Arc;

use indexicals::{
    Cost, Description, Domain, Event, Explanation, Fail, Global, Network, Outcome, PostError, Renaming,
    Status, Store, Var, on, ones,
};

use crate::decompositions::counting::decompose_nvalue;
use crate::explainers::hall::crowded_values;
use crate::matching::{ValueGraph, span_of};

/// Hitting sets are sought up to this size, when there are at most 64 values in all.
const LARGEST_HITTING_SET: usize = 4;

#[derive(Clone)]
pub(super) struct AtLeastValues {
    graph: ValueGraph,
    count: Var,
}

impl AtLeastValues {
    pub fn new(vars: &[Var], count: Var) -> AtLeastValues {
        AtLeastValues { graph: ValueGraph::new(vars), count }
    }
}

impl Global for AtLeastValues {
    fn name(&self) -> &str {
        "at_least_nvalue"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.graph.vars).chain([(self.count, Event::Min)]).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        16 * self.graph.vars.len()
    }

    fn attach(&mut self, store: &mut Store) {
        self.graph.attach(store);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let vars = self.graph.vars.len();
        let matched = (vars - self.graph.match_all(store, |x| store.size(x) <= vars as u64)?) as i64;
        store.set_max(self.count, matched)?;
        if store.min(self.count) == matched {
            self.graph.prune(store)?;
        }
        Ok(Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (vars, least) = (&self.graph.vars, why.domain(self.count).min());
        why.at_least(self.count, least);
        crowded_values(vars, |_| 1, vars.len() - least as usize, why).is_some()
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        decompose_nvalue(network, &self.graph.vars, self.count, -1)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::DistinctValues { vars: &self.graph.vars, count: self.count })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(AtLeastValues::new(&new.vars::<Vec<Var>>(&self.graph.vars), new.var(self.count))))
    }
}

#[derive(Clone)]
pub(super) struct AtMostValues {
    vars: Arc<[Var]>,
    count: Var,
    intervals: Vec<(i64, i64)>,
    /// Where each value of a smallest set that hits the intervals can lie.
    kernels: Vec<(i64, i64)>,
    allowed: Domain,
    /// The value of each bit, and the domains that hold no value of a fixed variable.
    values: Vec<i64>,
    unhit: Vec<u64>,
}

/// The union of the sets of up to `size` values from `choices` that hit all of `sets`, if there is one. It is exact
/// when no smaller set would do. `sets` is permuted.
fn hitting_values(sets: &mut [u64], mut choices: u64, size: usize) -> Option<u64> {
    if size <= 1 {
        let shared = sets.iter().fold(choices, |shared, &set| shared & set);
        return if sets.is_empty() { Some(0) } else { (size == 1 && shared != 0).then_some(shared) };
    }
    let disjoint = |(count, used): (usize, u64), &set: &u64| match set & choices & used {
        0 => (count + 1, used | set),
        _ => (count, used),
    };
    if sets.iter().fold((0, 0), disjoint).0 > size {
        return None;
    }
    let Some(smallest) = sets.iter().map(|set| set & choices).min_by_key(|set| set.count_ones()) else {
        return Some(0);
    };
    let mut union = None;
    for value in ones(smallest).map(|bit| 1 << bit) {
        let mut missed = 0;
        for place in 0..sets.len() {
            sets.swap(missed, place);
            missed += usize::from(sets[missed] & value == 0);
        }
        choices &= !value;
        if let Some(rest) = hitting_values(&mut sets[..missed], choices, size - 1) {
            union = Some(union.unwrap_or(0) | value | rest);
        }
    }
    union
}

impl AtMostValues {
    pub fn new(vars: &[Var], count: Var) -> AtMostValues {
        let (intervals, kernels, allowed, values, unhit) = Default::default();
        AtMostValues { vars: vars.into(), count, intervals, kernels, allowed, values, unhit }
    }

    fn hit_intervals(&mut self, store: &mut Store) -> Outcome {
        self.intervals.clear();
        self.intervals.extend(self.vars.iter().map(|&x| store.bounds(x)));
        self.intervals.sort_unstable_by_key(|interval| interval.1);
        self.kernels.clear();
        for &(lo, hi) in &self.intervals {
            if self.kernels.last().is_none_or(|kernel| kernel.1 < lo) {
                self.kernels.push((i64::MAX, hi));
            }
        }
        store.set_min(self.count, self.kernels.len() as i64)?;
        if store.max(self.count) > self.kernels.len() as i64 {
            return Ok(());
        }
        self.intervals.sort_unstable_by_key(|interval| interval.0);
        let (mut kernels, mut last) = (self.kernels.iter_mut(), i64::MAX);
        for &(lo, hi) in self.intervals.iter().rev() {
            if hi < last {
                last = lo;
                kernels.next_back().into_iter().for_each(|kernel| kernel.0 = lo);
            }
        }
        self.allowed.clear();
        self.allowed.add(self.kernels.iter().copied());
        self.keep_allowed(store)
    }

    fn keep_allowed(&self, store: &mut Store) -> Outcome {
        for &x in self.vars.iter() {
            store.budget.charge(self.allowed.runs().len())?;
            store.intersect(x, &self.allowed)?;
        }
        Ok(())
    }

    /// Asks only whether the values of the fixed variables hit every domain.
    fn hit_large_domains(&mut self, store: &mut Store) -> Outcome {
        self.allowed.clear();
        self.allowed.add(self.vars.iter().filter(|&&x| store.is_fixed(x)).map(|&x| store.bounds(x)));
        let taken = self.allowed.size() as i64;
        let is_hit = self.vars.iter().all(|&x| store.view(x).meets(&self.allowed));
        store.set_min(self.count, taken + i64::from(!is_hit))?;
        if store.max(self.count) == taken {
            self.keep_allowed(store)?;
        }
        Ok(())
    }

    /// Writes each domain as a word, and returns whether the values are few enough for that.
    fn load_words(&mut self, store: &Store) -> bool {
        let (lo, hi) = span_of(store, &self.vars);
        self.values.clear();
        self.unhit.clear();
        if hi.abs_diff(lo) < 64 {
            self.values.extend(lo..hi + 1);
            self.unhit.extend(self.vars.iter().map(|&x| store.window(x, lo)));
            return true;
        }
        let next = |from: i64| self.vars.iter().filter_map(|&x| store.next(x, from)).min();
        self.values.extend(std::iter::successors(Some(lo), |value| next(value + 1)).take(65));
        let word =
            |x: Var| self.values.iter().rev().fold(0, |word, &v| word << 1 | u64::from(store.contains(x, v)));
        self.unhit.extend(self.vars.iter().map(|&x| word(x)));
        self.values.len() <= 64
    }

    fn hit_domains(&mut self, store: &mut Store) -> Outcome {
        if self.vars.iter().any(|&x| store.size(x) > 64) || !self.load_words(store) {
            return self.hit_large_domains(store);
        }
        let taken = self.unhit.iter().filter(|set| set.is_power_of_two()).fold(0, |taken, set| taken | set);
        self.unhit.retain(|set| set & taken == 0);
        let known = i64::from(taken.count_ones());
        if store.min(self.count) > known + LARGEST_HITTING_SET as i64 {
            return Ok(());
        }
        for size in 0..=LARGEST_HITTING_SET {
            let Some(values) = hitting_values(&mut self.unhit, u64::MAX, size) else {
                store.set_min(self.count, known + size as i64 + 1)?;
                continue;
            };
            store.set_min(self.count, known + size as i64)?;
            if store.max(self.count) == known + size as i64 {
                self.allowed.clear();
                self.allowed.add(ones(taken | values).map(|bit| (self.values[bit], self.values[bit])));
                self.keep_allowed(store)?;
            }
            break;
        }
        Ok(())
    }
}

impl AtMostValues {
    /// More than `most` variables lie in intervals that are apart.
    fn explain_intervals(&self, most: usize, why: &mut Explanation<'_>) -> bool {
        let mut intervals: Vec<((i64, i64), Var)> =
            self.vars.iter().map(|&x| (why.domain(x).bounds(), x)).collect();
        intervals.sort_unstable_by_key(|((_, hi), x)| (*hi, *x));
        intervals.dedup_by(|((lo, _), _), ((_, hi), _)| lo <= hi);
        if intervals.len() <= most {
            return false;
        }
        let mut from = i64::MIN;
        for &((_, hi), x) in &intervals[..most] {
            why.within(x, (from, hi));
            from = hi + 1;
        }
        why.at_least(intervals[most].1, from);
        true
    }

    /// The values of the fixed variables, and the domains that hold none of them, need more than `most` values. The
    /// other domains never matter.
    fn explain_unhit(&self, most: usize, why: &mut Explanation<'_>) {
        let mut fixed: Vec<(i64, Var)> =
            self.vars.iter().filter_map(|&x| Some((why.domain(x).value()?, x))).collect();
        fixed.sort_unstable();
        fixed.dedup_by_key(|entry| entry.0);
        fixed.iter().for_each(|entry| why.bounds(entry.1));
        let taken: Domain = fixed.iter().map(|entry| entry.0).collect();
        for &x in self.vars.iter() {
            if why.domain(x).meets(&taken) {
                continue;
            } else if fixed.len() >= most {
                return why.none_in(x, &taken);
            }
            why.whole_domain(x);
        }
    }
}

impl Global for AtMostValues {
    fn name(&self) -> &str {
        "at_most_nvalue"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).chain([(self.count, Event::Max)]).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        32 * self.vars.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.hit_intervals(store)?;
        self.hit_domains(store).map(|()| Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let most = why.domain(self.count).max();
        why.at_most(self.count, most);
        if !self.explain_intervals(most as usize, why) {
            self.explain_unhit(most as usize, why);
        }
        true
    }

    fn decompose(&self, network: &mut Network) -> Result<bool, PostError> {
        decompose_nvalue(network, &self.vars, self.count, 1)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::DistinctValues { vars: &self.vars, count: self.count })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(AtMostValues::new(&new.vars::<Vec<Var>>(&self.vars), new.var(self.count))))
    }
}
