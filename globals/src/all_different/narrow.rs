//! Bounds-consistent all-different on values that fit in one word.
//!
//! A Hall interval has as many values as there are variables within it, so no other variable can have a bound in
//! it. Taken by increasing upper bound, each variable occupies the lowest vacant value of its interval, and an
//! occupied block that reaches that upper bound is a Hall interval (López-Ortiz, Quimper, Tromp and van Beek, 2003).
//! Here intervals and blocks are bit masks. A run takes O(n), plus a sort of the variables in Hall intervals.

use std::hint::select_unpredictable;
use std::sync::Arc;

use indexicals::{
    Cost, Domain, Event, Explanation, Fail, Global, Outcome, Status, Store, Var, ensure, on, ones, span,
};

use super::FEWEST_UNFIXED;
use crate::explainers::energy::explain_hall_interval;

#[derive(Clone)]
pub(super) struct HallIntervals {
    vars: Arc<[Var]>,
    /// The value of bit 0.
    base: i64,
    /// The values of the variables that were fixed when it was posted.
    taken: u64,
    /// Starts with the unfixed variables, each with the interval between its bounds.
    intervals: Vec<(u64, Var)>,
}

#[inline]
fn lowest(bits: u64) -> u64 {
    bits & bits.wrapping_neg()
}

/// Shows `prune` each interval whose lowest value lies in a Hall interval that ends before it does, less those
/// Hall intervals. Returns the union of all Hall intervals.
#[inline]
fn sweep(
    intervals: &mut [(u64, Var)],
    taken: u64,
    mut prune: impl FnMut(Var, u64) -> Outcome,
) -> Result<u64, Fail> {
    intervals.sort_unstable_by_key(|interval| interval.0);
    let (mut occupied, mut closed) = (taken, 0);
    for &mut (interval, x) in intervals {
        let vacant = interval & !occupied;
        ensure(vacant != 0)?;
        if closed & lowest(interval) != 0 {
            prune(x, interval & !closed)?;
        }
        occupied |= lowest(vacant);
        let start = 64 - (!occupied & (lowest(vacant) - 1)).leading_zeros();
        let block = u64::MAX << start & u64::MAX >> interval.leading_zeros();
        closed |= select_unpredictable(vacant.is_power_of_two(), block, 0);
    }
    Ok(closed)
}

/// Moves to the front the intervals that may lie in a Hall interval which leaves some variable out, and counts
/// them. The values that get occupied do not depend on the order, and they include every Hall interval.
#[inline]
fn gather_tight(intervals: &mut [(u64, Var)], taken: u64, union: u64) -> usize {
    let is_proper = |interval: u64| union & !(interval | taken) != 0;
    let occupied = intervals.iter().fold(taken, |occupied, &(interval, _)| {
        let from_lowest = interval | interval.wrapping_neg();
        occupied | select_unpredictable(is_proper(interval), lowest(from_lowest & !occupied), 0)
    });
    let mut tight = 0;
    for place in 0..intervals.len() {
        let interval = intervals[place].0;
        intervals.swap(tight, place);
        tight += usize::from(is_proper(interval) & (interval & !occupied == 0));
    }
    tight
}

impl HallIntervals {
    pub fn new(vars: &[Var], taken: &Domain, base: i64) -> HallIntervals {
        let intervals = vec![(0, Var::ZERO); vars.len()];
        HallIntervals { vars: vars.into(), base, taken: taken.window(base), intervals }
    }
}

impl Global for HallIntervals {
    fn name(&self) -> &str {
        "all_different_bounds"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Bounds, &self.vars).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        2 * self.vars.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let (base, mut taken, mut union, mut unfixed) = (self.base, self.taken, 0, 0);
        for &x in self.vars.iter() {
            let (lo, hi) = store.bounds(x);
            let interval = span(lo - base, hi - base);
            self.intervals[unfixed] = (interval, x);
            unfixed += usize::from(lo < hi);
            taken |= select_unpredictable(lo < hi, 0, interval);
            union |= select_unpredictable(lo < hi, interval, 0);
        }
        if unfixed < FEWEST_UNFIXED {
            return Ok(Status::Entailed);
        }
        ensure((union & !taken).count_ones() as usize >= unfixed)?;
        let tight = gather_tight(&mut self.intervals[..unfixed], taken, union);
        if tight < 2 {
            return Ok(Status::Unsettled);
        }
        let (tight, loose) = self.intervals[..unfixed].split_at_mut(tight);
        let raise =
            |store: &mut Store, x, kept: u64| store.set_min(x, base + i64::from(kept.trailing_zeros()));
        let lower =
            |store: &mut Store, x, kept: u64| store.set_max(x, base + 63 - i64::from(kept.leading_zeros()));
        let closed = sweep(tight, taken, |x, kept| raise(store, x, kept))?;
        if closed != 0 {
            for &mut (interval, x) in loose {
                raise(store, x, interval & !closed)?;
                lower(store, x, interval & !closed)?;
            }
            if tight.len() > 2 {
                tight.iter_mut().for_each(|interval| interval.0 = interval.0.reverse_bits());
                sweep(tight, taken.reverse_bits(), |x, kept| lower(store, x, kept.reverse_bits()))?;
            }
        }
        Ok(Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        explain_hall_interval(&self.vars, ones(self.taken).map(|bit| self.base + bit as i64), why)
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
