//! `guard -> sum(a_i * x_i) <= c` in 64 bits, after Harvey and Schimpf, "Bounds Consistency Techniques for Long
//! Linear Constraints".
//!
//! `slack = c - sum(min(a_i * x_i))`, and each moved bound updates it in constant time. Term `i` can be pruned only
//! while `range_i = max(a_i * x_i) - min(a_i * x_i) > slack`. So the sum sleeps while `slack >= largest range`, and
//! a run stops at the first term whose range at the root is within the slack.

use std::sync::Arc;

use indexicals::{Fail, Inequality, Literal, Store, Trailed, Var};

/// A sum's state is two trailed words: its slack, and this many further on a bound on its largest range. That is 0
/// while the guard is open, so that only a negative slack wakes it.
pub const LARGEST_RANGE: u32 = 1;

#[derive(Clone, Copy)]
struct Term {
    coefficient: i64,
    index: u32,
    /// Its range at the root.
    range: i64,
}

#[derive(Clone)]
pub struct Sum {
    /// The terms that it narrows, by decreasing range.
    terms: Arc<[Term]>,
    guard: Literal,
    /// The place of its slack.
    pub slack: u32,
}

impl Sum {
    /// The indexicals of `inequality` that write a `wanted` variable. Its state is added to `slacks`.
    pub fn new(
        inequality: Inequality<'_>,
        wanted: impl Fn(Var) -> bool,
        slacks: &mut Trailed<i64>,
        store: &Store,
    ) -> Sum {
        let term = |(a, x): (i128, Var)| Term {
            coefficient: a as i64,
            index: x.index,
            range: a.abs() as i64 * store.width(x) as i64,
        };
        let mut terms: Vec<Term> = inequality.terms().filter(|term| wanted(term.1)).map(term).collect();
        terms.sort_by_key(|term| -term.range);
        let (guard, slack) = (inequality.linear.guard, slacks.add(inequality.slack(store) as i64));
        let sum = Sum { terms: terms.into(), guard, slack };
        slacks.add(if guard.truth(store) == Some(true) { sum.largest_range() } else { 0 });
        sum
    }

    /// The number of terms that it narrows.
    #[inline]
    pub fn arity(&self) -> usize {
        self.terms.len()
    }

    /// The largest range at the root.
    pub fn largest_range(&self) -> i64 {
        self.terms.first().map_or(0, |term| term.range)
    }

    /// Narrows each term to a range within `slack`, and returns a new bound on the largest range.
    #[inline(always)]
    pub fn run(&self, slack: i64, store: &mut Store) -> Result<i64, Fail> {
        if slack < 0 {
            (!self.guard).enforce(store)?;
            return Ok(i64::MIN);
        }
        if self.guard.truth(store) != Some(true) {
            return Ok(0);
        }
        let mut largest = 0;
        for (place, term) in self.terms.iter().enumerate() {
            if term.range <= slack {
                store.budget.add(place as u64 / 2);
                return Ok(largest.max(term.range));
            }
            let (x, size) = (Var::at(term.index), term.coefficient.abs());
            let (lo, hi) = store.bounds(x);
            let mut width = hi - lo;
            if size * width > slack {
                width = if slack < size { 0 } else { slack / size };
                if term.coefficient > 0 {
                    store.set_max(x, lo + width)
                } else {
                    store.set_min(x, hi - width)
                }?;
            }
            largest = largest.max(size * width);
        }
        store.budget.add(self.terms.len() as u64 / 2);
        Ok(largest)
    }
}
