//! `sorted` is `vars` in increasing order: bounds consistent in O(n log n) a run (Mehlhorn and Thiel).
//!
//! A variable can take the ranks whose bounds meet its own, and those ranks form an interval. A greedy matching gives
//! each rank its largest value. Its strongly connected components give each variable its lowest rank.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use indexicals::{
    Cost, Description, Event, Explanation, Fail, Global, Network, Outcome, Renaming, Status, Store, Var,
    ensure, on,
};

use super::Axis;
use super::explainers::energy::{Job, overfull_window};

/// Posts that `sorted`, which is as long as `vars`, holds their values in increasing order.
pub fn sort(network: &mut Network, vars: &[Var], sorted: &[Var]) {
    network.global(Sort { vars: vars.into(), sorted: sorted.into(), ..Sort::default() });
}

/// A variable with its bounds, and the first and last rank that it can take.
#[derive(Clone, Copy)]
struct Item {
    var: Var,
    lo: i64,
    hi: i64,
    first: usize,
    last: usize,
}

/// A strongly connected component that may still grow.
#[derive(Clone, Copy)]
struct Component {
    /// Where its ranks begin in `Sort::open`.
    start: usize,
    /// The last rank that one of its items can take.
    reach: usize,
}

#[derive(Clone, Default)]
struct Sort {
    vars: Arc<[Var]>,
    sorted: Arc<[Var]>,
    /// The bounds at each rank.
    ranks: Vec<(i64, i64)>,
    /// By lower bound.
    items: Vec<Item>,
    /// The unmatched items that can take the current rank, by upper bound.
    waiting: BinaryHeap<Reverse<(i64, usize)>>,
    /// The item at each rank.
    matched: Vec<Item>,
    /// The ranks of `components`, in order.
    open: Vec<usize>,
    components: Vec<Component>,
}

impl Sort {
    fn at(&self, axis: Axis, rank: usize) -> Var {
        self.sorted[if axis.mirrored { self.sorted.len() - 1 - rank } else { rank }]
    }

    /// Gives each rank in turn the item that ends first. No solution has a larger value at that rank.
    fn find_matching(&mut self, store: &mut Store, axis: Axis) -> Outcome {
        self.ranks.clear();
        for rank in 0..self.sorted.len() {
            self.ranks.push(axis.bounds(store, self.at(axis, rank)));
        }
        // Both bounds must rise with the rank, even if a repeated variable has since been narrowed.
        for rank in 1..self.ranks.len() {
            self.ranks[rank].0 = self.ranks[rank].0.max(self.ranks[rank - 1].0);
        }
        for rank in (1..self.ranks.len()).rev() {
            self.ranks[rank - 1].1 = self.ranks[rank - 1].1.min(self.ranks[rank].1);
        }
        self.items.clear();
        self.items.extend(self.vars.iter().map(|&var| {
            let (lo, hi) = axis.bounds(store, var);
            let first = self.ranks.partition_point(|rank| rank.1 < lo);
            Item {
                var,
                lo,
                hi,
                first,
                last: self.ranks.partition_point(|rank| rank.0 <= hi).saturating_sub(1),
            }
        }));
        self.items.sort_unstable_by_key(|item| item.lo);
        self.waiting.clear();
        self.matched.clear();
        let mut arrivals = self.items.iter().enumerate().peekable();
        for (rank, &(lo, hi)) in self.ranks.iter().enumerate() {
            while let Some((place, item)) = arrivals.next_if(|arrival| arrival.1.lo <= hi) {
                self.waiting.push(Reverse((item.hi, place)));
            }
            let Reverse((end, place)) = self.waiting.pop().ok_or(Fail)?;
            ensure(lo <= end)?;
            self.matched.push(self.items[place]);
            axis.set_max(store, self.at(axis, rank), hi.min(end))?;
        }
        Ok(())
    }

    /// An item can take a rank exactly when that rank and its own lie in one component.
    fn raise_items(&mut self, store: &mut Store, axis: Axis) -> Outcome {
        self.open.clear();
        self.components.clear();
        for rank in 0..=self.matched.len() {
            while let Some(closed) = self.components.pop_if(|component| component.reach < rank) {
                let ranks = &self.open[closed.start..];
                for item in ranks.iter().map(|&rank| self.matched[rank]) {
                    let lowest = ranks[ranks.partition_point(|&rank| rank < item.first)];
                    axis.set_min(store, item.var, self.ranks[lowest].0)?;
                }
                self.open.truncate(closed.start);
            }
            let Some(item) = self.matched.get(rank) else { break };
            // Every open component reaches this rank, so those that its item reaches join it.
            let mut joined = Component { start: self.open.len(), reach: item.last };
            while let Some(earlier) = self.components.pop_if(|_| self.open[joined.start - 1] >= item.first) {
                joined = Component { start: earlier.start, reach: earlier.reach.max(joined.reach) };
            }
            self.open.push(rank);
            self.components.push(joined);
        }
        Ok(())
    }
}

impl Global for Sort {
    fn name(&self) -> &str {
        "sort"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Bounds, &self.vars).chain(on(Event::Bounds, &self.sorted)).collect()
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn weight(&self) -> usize {
        32 * self.vars.len()
    }

    /// Two ranks are out of order, or more variables lie strictly between two ranks than there are ranks between them.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        // For each rank, the highest lower bound up to it and the lowest upper bound from it on, each with its owner.
        let mut floors: Vec<(i64, Var)> = self.sorted.iter().map(|&x| (why.domain(x).min(), x)).collect();
        let mut ceilings: Vec<(i64, Var)> = self.sorted.iter().map(|&x| (why.domain(x).max(), x)).collect();
        let count = self.sorted.len();
        (1..count).for_each(|rank| floors[rank] = floors[rank].max(floors[rank - 1]));
        (1..count).rev().for_each(|rank| ceilings[rank - 1] = ceilings[rank - 1].min(ceilings[rank]));
        if let Some((floor, ceiling)) =
            floors.iter().zip(&ceilings).find(|(floor, ceiling)| floor.0 > ceiling.0)
        {
            return why.sum_exceeds([(1, floor.1), (-1, ceiling.1)], 0);
        }
        let ranks_of = |&x: &Var| {
            let (lo, hi) = why.domain(x).bounds();
            let release = ceilings.partition_point(|ceiling| ceiling.0 < lo) as i64;
            Job {
                owner: x,
                release,
                deadline: floors.partition_point(|floor| floor.0 <= hi) as i64,
                energy: 1,
            }
        };
        let Some(window) = overfull_window(self.vars.iter().map(ranks_of).collect(), 1) else { return false };
        if let Some(&(ceiling, below)) = ceilings[..window.from as usize].last() {
            why.at_most(below, ceiling);
            window.jobs.iter().for_each(|job| why.at_least(job.owner, ceiling + 1));
        }
        if let Some(&(floor, above)) = floors.get(window.until as usize) {
            why.at_least(above, floor);
            window.jobs.iter().for_each(|job| why.at_most(job.owner, floor - 1));
        }
        true
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        for axis in Axis::BOTH {
            self.find_matching(store, axis)?;
            self.raise_items(store, axis)?;
        }
        Ok(Status::Unsettled)
    }

    fn describe(&self) -> Option<Description<'_>> {
        Some(Description::Sort { vars: &self.vars, sorted: &self.sorted })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Sort { vars: new.vars(&self.vars), sorted: new.vars(&self.sorted), ..Sort::default() }))
    }
}
