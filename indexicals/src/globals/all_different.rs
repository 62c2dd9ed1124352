//! All-different. Value strength is a clique of disequalities; the stronger forms add a unit to it.

use super::matching::Matching;
use super::{Axis, Strength};
use crate::global::on;
use crate::{
    Constraint, Cost, Domain, Event, Fail, Global, Literal, Network, Slot, Status, Store, Var, ensure,
};

impl Network {
    /// Posts that no two of `vars` are equal.
    pub fn all_different(&mut self, vars: &[Var], strength: Strength) {
        let (fixed, mut free): (Vec<Var>, Vec<Var>) = vars.iter().partition(|&&x| self.store.is_fixed(x));
        let taken: Domain = fixed.iter().map(|&x| self.store.min(x)).collect();
        free.sort_unstable();
        if taken.size() < fixed.len() as u64 || free.windows(2).any(|pair| pair[0] == pair[1]) {
            return self.fail();
        }
        for &x in &free {
            self.narrow(|store| taken.runs().iter().try_for_each(|&(lo, hi)| store.remove_range(x, lo, hi)));
        }
        match strength {
            _ if free.len() < 2 => return,
            Strength::Value => {}
            Strength::Bounds => {
                self.global(HallIntervals { vars: vars.to_vec(), ..HallIntervals::default() })
            }
            Strength::Domain => self.global(Matching::new(free.clone())),
        }
        self.add(Constraint::AllDifferent(free.into()));
    }

    /// Posts that no two of `vars` are equal, unless their value is `exempt`.
    pub fn all_different_except(&mut self, vars: &[Var], exempt: &Domain) {
        let mut vars = vars.to_vec();
        vars.sort_unstable();
        vars.windows(2)
            .filter(|pair| pair[0] == pair[1])
            .for_each(|pair| self.member(pair[0], exempt, Literal::TRUE));
        vars.dedup();
        self.global(Except { vars, exempt: exempt.clone(), done: Slot::default() });
    }
}

#[derive(Clone)]
struct Except {
    /// The first `done` of them are fixed, and their values gone from the others.
    vars: Vec<Var>,
    exempt: Domain,
    done: Slot,
}

impl Global for Except {
    fn name(&self) -> &str {
        "all_different_except"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Fixed, &self.vars).collect()
    }

    fn attach(&mut self, store: &mut Store) {
        self.done = store.reserve([0]);
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let first = store.load(self.done) as usize;
        let mut done = first;
        for place in first..self.vars.len() {
            let Some(value) = store.value(self.vars[place]) else { continue };
            self.vars.swap(place, done);
            done += 1;
            if !self.exempt.contains(value) {
                self.vars[done..].iter().try_for_each(|&x| store.remove(x, value))?;
            }
        }
        store.save(self.done, done as u64);
        Ok(Status::Unsettled)
    }
}

/// Bounds consistency. Taken by increasing upper bound, each variable gets the lowest free value within its
/// bounds. A block of taken values that ends at that upper bound is a Hall interval, closed to all later ones.
#[derive(Clone, Default)]
struct HallIntervals {
    vars: Vec<Var>,
    intervals: Vec<(i64, i64, Var)>,
    taken: Vec<(i64, i64)>,
    closed: Vec<(i64, i64)>,
}

impl HallIntervals {
    /// Takes the lowest free value from `lo` on, and returns it with the block that it is now part of.
    fn take(&mut self, lo: i64) -> (i64, (i64, i64)) {
        let place = self.taken.partition_point(|block| block.1 < lo - 1);
        if self.taken.get(place).is_none_or(|block| block.0 > lo) {
            self.taken.insert(place, (lo, lo - 1));
        }
        let value = self.taken[place].1 + 1;
        let joins_next = self.taken.get(place + 1).is_some_and(|next| next.0 == value + 1);
        self.taken[place].1 = if joins_next { self.taken.remove(place + 1).1 } else { value };
        (value, self.taken[place])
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
        16 * self.vars.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        for axis in Axis::BOTH {
            self.intervals.clear();
            self.intervals
                .extend(self.vars.iter().map(|&x| (axis.bounds(store, x).1, axis.bounds(store, x).0, x)));
            self.intervals.sort_unstable_by_key(|interval| interval.0);
            self.taken.clear();
            self.closed.clear();
            for place in 0..self.intervals.len() {
                let (hi, lo, x) = self.intervals[place];
                if let Some(hall) = self
                    .closed
                    .get(self.closed.partition_point(|hall| hall.1 < lo))
                    .filter(|hall| hall.0 <= lo)
                {
                    axis.set_min(store, x, hall.1 + 1)?;
                }
                let (value, block) = self.take(lo);
                ensure(value <= hi)?;
                if block.1 == hi {
                    self.closed.truncate(self.closed.partition_point(|hall| hall.0 < block.0));
                    self.closed.push(block);
                }
            }
        }
        Ok(Status::Unsettled)
    }
}
