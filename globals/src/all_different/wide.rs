//! Bounds-consistent all-different on any values.
//!
//! The rule is that of `narrow`, with union-find over the occupied values in place of a bit mask (López-Ortiz,
//! Quimper, Tromp and van Beek, 2003). A run takes O(n log n), and is one scan while no Hall interval can exist.

use std::sync::Arc;

use indexicals::{Cost, Event, Explanation, Fail, Global, Outcome, Slot, Status, Store, Var, ensure, on};

use super::FEWEST_UNFIXED;
use crate::Axis;
use crate::explainers::energy::explain_hall_interval;

/// A value that some variable will occupy, or the vacant value that ends a block of them.
#[derive(Clone, Copy)]
struct Point {
    value: i64,
    /// Itself while it is vacant, and else a position nearer to the next vacant one.
    next: u32,
    /// While it is vacant: where the occupied block before it starts.
    start: u32,
}

#[derive(Clone, Default)]
pub(super) struct HallIntervals {
    vars: Arc<[Var]>,
    /// The places of the variables. The first `dropped` are fixed outside the bounds of all unfixed ones.
    places: Vec<u32>,
    dropped: Slot,
    /// By place: the bounds, and the position of the lower one.
    intervals: Vec<(i64, i64)>,
    firsts: Vec<u32>,
    /// The places by increasing lower and upper bound, kept between runs since they change little.
    by_lo: Vec<u32>,
    by_hi: Vec<u32>,
    positions: Vec<Point>,
    /// The maximal Hall intervals so far, in order.
    closed: Vec<(i64, i64)>,
}

/// Sorts by insertion, unless `order` turns out to be far from sorted.
fn sort_again(order: &mut [u32], key: impl Fn(u32) -> i64) {
    let mut moves = 0;
    for end in 1..order.len() {
        let (item, mut place) = (order[end], end);
        while place > 0 && key(order[place - 1]) > key(item) {
            order[place] = order[place - 1];
            place -= 1;
        }
        order[place] = item;
        moves += end - place;
        if moves > 8 * order.len() {
            return order.sort_unstable_by_key(|&item| key(item));
        }
    }
}

impl HallIntervals {
    pub fn new(vars: &[Var]) -> HallIntervals {
        let places: Vec<u32> = (0..vars.len() as u32).collect();
        HallIntervals {
            vars: vars.into(),
            intervals: vec![(0, 0); vars.len()],
            firsts: places.clone(),
            by_lo: places.clone(),
            by_hi: places.clone(),
            places,
            ..HallIntervals::default()
        }
    }

    /// The status, if counting alone shows that there is nothing to prune.
    fn screen(&mut self, store: &mut Store) -> Result<Option<Status>, Fail> {
        let first = store.load(self.dropped) as usize;
        let (mut hull, mut unfixed, mut narrowest) = ((i64::MAX, i64::MIN), 0, u64::MAX);
        for &place in &self.places[first..] {
            let (lo, hi) = store.bounds(self.vars[place as usize]);
            if lo < hi {
                hull = (hull.0.min(lo), hull.1.max(hi));
                (unfixed, narrowest) = (unfixed + 1, narrowest.min(hi.abs_diff(lo)));
            }
        }
        if unfixed < FEWEST_UNFIXED {
            return Ok(Some(Status::Entailed));
        }
        let (mut dropped, mut covering) = (first, 0);
        for rank in first..self.places.len() {
            let (lo, hi) = store.bounds(self.vars[self.places[rank] as usize]);
            covering += usize::from((lo, hi) == hull);
            if hi < hull.0 || lo > hull.1 {
                self.places.swap(rank, dropped);
                dropped += 1;
            }
        }
        if dropped > first {
            store.save(self.dropped, dropped as u64);
        }
        // A Hall interval that prunes holds an unfixed variable, and none that covers the hull.
        let inside = self.places.len() - dropped;
        ensure(inside as u64 - 1 <= hull.1.abs_diff(hull.0))?;
        Ok((narrowest >= (inside - covering) as u64 || covering == unfixed).then_some(Status::Unsettled))
    }

    /// Lists the values that will be occupied, which do not depend on the order in which the variables come.
    fn lay_out(&mut self) {
        self.positions.clear();
        let add = |positions: &mut Vec<Point>, value| {
            positions.push(Point { value, next: positions.len() as u32, start: positions.len() as u32 })
        };
        let mut vacant = i64::MIN;
        for &place in &self.by_lo {
            let lo = self.intervals[place as usize].0;
            if lo > vacant {
                add(&mut self.positions, vacant);
                vacant = lo;
            }
            self.firsts[place as usize] = self.positions.len() as u32 - (vacant - lo) as u32;
            add(&mut self.positions, vacant);
            vacant += 1;
        }
        add(&mut self.positions, vacant);
    }

    /// The first vacant position from `position` on.
    #[inline]
    fn vacant_from(&mut self, mut position: usize) -> usize {
        while self.positions[position].next as usize != position {
            let skip = self.positions[self.positions[position].next as usize].next;
            (self.positions[position].next, position) = (skip, skip as usize);
        }
        position
    }

    /// Raises the lower bounds. Returns whether some Hall interval has several values.
    fn sweep(&mut self, store: &mut Store, axis: Axis) -> Result<bool, Fail> {
        self.lay_out();
        self.closed.clear();
        let mut found = false;
        for rank in 0..self.by_hi.len() {
            let place = self.by_hi[rank] as usize;
            let (lo, hi) = self.intervals[place];
            let own = self.vacant_from(self.firsts[place] as usize);
            ensure(self.positions[own].value <= hi)?;
            if self.positions[own].value > lo {
                self.leave_closed(store, axis, place)?;
            }
            let (start, end) = (self.positions[own].start, self.vacant_from(own + 1));
            (self.positions[own].next, self.positions[end].start) = (end as u32, start);
            if self.positions[end - 1].value == hi {
                let first = self.positions[start as usize].value;
                while self.closed.pop_if(|hall| hall.0 >= first).is_some() {}
                self.closed.push((first, hi));
                found |= first < hi;
            }
        }
        Ok(found)
    }

    fn leave_closed(&self, store: &mut Store, axis: Axis, place: usize) -> Outcome {
        let lo = self.intervals[place].0;
        match self.closed.get(self.closed.partition_point(|hall| hall.1 < lo)) {
            Some(hall) if hall.0 <= lo => axis.set_min(store, self.vars[place], hall.1 + 1),
            _ => Ok(()),
        }
    }

    fn mirror_orders(&mut self) {
        std::mem::swap(&mut self.by_lo, &mut self.by_hi);
        self.by_lo.reverse();
        self.by_hi.reverse();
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
        8 * self.vars.len()
    }

    fn attach(&mut self, store: &mut Store) {
        self.dropped = store.reserve([0]);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        if let Some(status) = self.screen(store)? {
            return Ok(status);
        }
        self.intervals
            .iter_mut()
            .zip(self.vars.iter())
            .for_each(|(interval, &x)| *interval = store.bounds(x));
        sort_again(&mut self.by_lo, |place| self.intervals[place as usize].0);
        sort_again(&mut self.by_hi, |place| self.intervals[place as usize].1);
        let [upward, downward] = Axis::BOTH;
        if self.sweep(store, upward)? {
            self.intervals.iter_mut().for_each(|interval| *interval = (-interval.1, -interval.0));
            self.mirror_orders();
            let outcome = self.sweep(store, downward);
            self.mirror_orders();
            outcome?;
        }
        Ok(Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        explain_hall_interval(&self.vars, std::iter::empty(), why)
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
