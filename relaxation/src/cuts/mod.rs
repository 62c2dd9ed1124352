//! Cuts: rows that every integer solution satisfies, and the relaxation's solution does not.
//!
//! Floating point only chooses which cut to make. Each is then derived in integers, from exact rows and the bounds at
//! the root, so it holds in the whole tree.

mod aggregation;
mod blossom;
mod clique;
mod cover;
mod distinct;
mod flow;
mod resource;
mod rounding;
mod selection;
mod subtour;
#[cfg(test)]
mod tests;
mod zero_half;

pub(crate) use distinct::Distinct;
use indexicals::{Budget, Interrupted};
pub(crate) use resource::{Activity, Resource};
pub(crate) use rounding::Rounder;
pub(crate) use selection::Cuts;
pub(crate) use subtour::{Arc, Graph};

use crate::row::{Bounds, Row};

/// A value this close to an integer or a bound counts as that.
pub(crate) const INTEGRALITY: f64 = 1e-6;

/// The solution to cut off.
#[derive(Clone, Copy)]
pub(crate) struct Point<'a> {
    pub values: &'a [f64],
    /// The bounds of the columns at the root.
    pub bounds: &'a [Bounds],
    pub budget: &'a Budget,
}

impl Point<'_> {
    /// Whether a column is nearer to its upper bound than to its lower, and how far it is from that.
    #[inline]
    fn nearer_bound(&self, column: u32) -> (bool, f64) {
        let (value, (lo, hi)) = (self.values[column as usize], self.bounds[column as usize]);
        let (above, below) = (value - lo as f64, hi as f64 - value);
        (below < above, above.min(below).max(0.0))
    }

    /// The same for the activity of a row.
    fn nearer_side(&self, row: &Row) -> (bool, f64) {
        let activity = row.activity(self.values);
        let (above, below) = (activity - row.lo as f64, row.hi as f64 - activity);
        (below <= above, above.min(below).max(0.0))
    }

    /// Whether a column has two values.
    #[inline]
    fn is_binary(&self, column: u32) -> bool {
        let (lo, hi) = self.bounds[column as usize];
        hi.abs_diff(lo) == 1
    }

    /// How much room one side of a row leaves above its least activity. A sign of 1 is the upper side.
    fn room(&self, row: &Row, sign: i64) -> i64 {
        let least = row.terms.iter().map(|term| {
            let (a, (lo, hi)) = (sign * term.coefficient, self.bounds[term.column as usize]);
            a * if a > 0 { lo } else { hi }
        });
        (if sign > 0 { row.hi } else { -row.lo }) - least.sum::<i64>()
    }
}

/// The constraints that have cuts of their own.
#[derive(Default)]
pub(crate) struct Families {
    pub tours: Vec<Graph>,
    pub resources: Vec<Resource>,
    pub distinct: Vec<Distinct>,
}

impl Families {
    pub fn is_empty(&self) -> bool {
        self.tours.is_empty() && self.resources.is_empty() && self.distinct.is_empty()
    }

    /// The columns that their cuts can have.
    pub fn columns(&self) -> impl Iterator<Item = u32> + '_ {
        let arcs = self.tours.iter().flat_map(Graph::views);
        let tasks = self.resources.iter().flat_map(Resource::views);
        arcs.chain(tasks)
            .chain(self.distinct.iter().flat_map(|all| all.0.iter().copied()))
            .map(|view| view.column)
    }

    /// The cuts without which an integer solution need not be one of the model. They are sought at every node.
    pub fn separate_subtours(&self, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
        self.tours.iter().try_for_each(|graph| graph.separate(cuts))
    }

    /// The others.
    pub fn separate(&self, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
        self.tours
            .iter()
            .filter(|graph| graph.is_matching)
            .try_for_each(|graph| blossom::separate(graph, cuts))?;
        self.resources.iter().try_for_each(|resource| resource.separate(cuts))?;
        self.distinct.iter().try_for_each(|distinct| distinct.separate(cuts))
    }
}

/// The rows that cuts are made from.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    /// Those that the simplex method has.
    pub active: &'a [&'a Row],
    /// Those that come from the model, whether it has them or not.
    pub stated: &'a [&'a Row],
}

/// The cuts that need only rows, with about this much `work` for each kind.
pub(crate) fn separate_from_rows(rows: Rows<'_>, work: u64, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
    clique::separate(rows.stated, cuts)?;
    cover::separate(rows.stated, cuts)?;
    aggregation::separate(rows.stated, work, cuts)?;
    zero_half::separate(rows.active, work, cuts)
}
