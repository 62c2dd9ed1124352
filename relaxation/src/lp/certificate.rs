//! From the simplex method's multipliers to narrowings that are exactly right.
//!
//! Rounded to integers, the multipliers give one inequality that the rows imply, whatever the rounding (Neumaier and
//! Shcherbina, "Safe Bounds in Linear and Mixed-Integer Linear Programming"). Propagating that raises the bound on the
//! objective and fixes columns by their reduced costs. So floating point can weaken it, but never make it wrong.

use indexicals::{Budget, Explanation, Interrupted, Outcome, Slot, Store, ensure};

use super::bounds::ColumnBounds;
use crate::column::{Column, truth};
use crate::formulation::Cost;
use crate::row::{Bounds, Row};

/// The largest multiplier becomes an integer of about this size.
const SCALE: f64 = (1u64 << 50) as f64;
/// With this many terms in the reasons of the current node, only failures are drawn.
const MOST_TERMS: usize = 1 << 21;

#[derive(Clone, Copy)]
struct Term {
    coefficient: i128,
    column: u32,
    /// The bound at the root at which the term is least.
    root: i64,
}

/// What explains the narrowings by one inequality. Its other terms are at their least at the root.
#[derive(Default)]
struct Reason {
    /// The terms that had risen since the root, by how much.
    risen: Vec<Term>,
    /// The others that it narrowed, each after the index of its variable, in order.
    narrowed: Vec<(u32, Term)>,
    /// The slack of the inequality at the root.
    slack: i128,
    /// The terms of this reason and of all before it.
    total_terms: usize,
}

pub(super) struct Certificates {
    /// The last inequality, `sum of terms <= most`, and zeros to add it up in.
    terms: Vec<(i128, u32)>,
    most: i128,
    /// What its multipliers were scaled by.
    scale: f64,
    sums: Vec<i128>,
    /// By their detail. The slot tells how many belong to the current node.
    reasons: Vec<Reason>,
    live: Slot,
}

#[inline]
fn least_end(coefficient: i128, (lo, hi): Bounds) -> i64 {
    if coefficient > 0 { lo } else { hi }
}

impl Certificates {
    pub fn new(columns: usize) -> Certificates {
        Certificates {
            terms: Vec::new(),
            most: 0,
            scale: 1.0,
            sums: vec![0; columns],
            reasons: Vec::new(),
            live: Slot::default(),
        }
    }

    pub fn attach(&mut self, live: Slot) {
        self.live = live;
    }

    pub fn bytes(&self) -> usize {
        48 * self.reasons.last().map_or(0, |reason| reason.total_terms)
    }

    /// Adds up multiples of `rows`, and the definition of the `cost` if there is one.
    pub fn derive<'a>(
        &mut self,
        rows: impl Iterator<Item = (&'a Row, f64)> + Clone,
        cost: Option<&Cost>,
        open: &[u32],
        budget: &Budget,
    ) -> Result<(), Interrupted> {
        budget
            .charge(3 * open.len() + rows.clone().map(|entry| 8 + entry.0.terms.len() / 2).sum::<usize>())?;
        let largest =
            rows.clone().map(|entry| entry.1.abs()).fold(if cost.is_some() { 1.0 } else { 0.0 }, f64::max);
        // A power of two keeps multipliers that are integers exact.
        let scale = (SCALE / largest).log2().floor().exp2();
        let rounded = |multiplier: f64| i128::from((multiplier * scale).round().clamp(-SCALE, SCALE) as i64);
        self.scale = scale;
        self.most = 0;
        for (row, factor) in
            rows.map(|(row, multiplier)| (row, rounded(multiplier))).filter(|entry| entry.1 != 0)
        {
            self.most += factor * i128::from(if factor > 0 { row.hi } else { row.lo });
            row.terms
                .iter()
                .for_each(|term| self.sums[term.column as usize] += factor * i128::from(term.coefficient));
        }
        if let Some(cost) = cost {
            let factor = rounded(1.0);
            self.most -= factor * i128::from(cost.constant);
            cost.terms
                .iter()
                .for_each(|term| self.sums[term.column as usize] += factor * i128::from(term.coefficient));
            self.sums[cost.column as usize] -= factor * i128::from(cost.sign);
        }
        self.terms.clear();
        for &column in open.iter().chain(cost.map(|cost| &cost.column)) {
            let sum = std::mem::take(&mut self.sums[column as usize]);
            self.terms.extend((sum != 0).then_some((sum, column)));
        }
        Ok(())
    }

    /// How much of the cost at `values` the last inequality misses, because their reduced costs have the wrong sign.
    pub fn looseness(&self, values: &[f64], bounds: &ColumnBounds, objective: Option<u32>) -> f64 {
        let missed = |&(a, column): &(i128, u32)| {
            a as f64 * (values[column as usize] - least_end(a, bounds.current[column as usize]) as f64)
        };
        self.terms.iter().filter(|term| Some(term.1) != objective).map(missed).sum::<f64>() / self.scale
    }

    /// Propagates the last inequality. The `bounds` are those of `store`.
    pub fn enforce(&mut self, columns: &[Column], bounds: &ColumnBounds, store: &mut Store) -> Outcome {
        let current = |column: u32| bounds.current[column as usize];
        let least: i128 =
            self.terms.iter().map(|&(a, column)| a * i128::from(least_end(a, current(column)))).sum();
        let (slack, live) = (self.most - least, store.load(self.live) as usize);
        let is_narrowed = |a: i128, column: u32| {
            let (lo, hi) = current(column);
            slack >= 0 && a.abs() * i128::from(hi - lo) > slack && columns[column as usize].var().is_some()
        };
        self.reasons.truncate(live);
        let is_full = self.reasons.last().is_some_and(|reason| reason.total_terms > MOST_TERMS);
        if slack >= 0 && (is_full || !self.terms.iter().any(|&(a, column)| is_narrowed(a, column))) {
            return Ok(());
        }
        if store.depth() > 0 {
            let mut reason = Reason { slack, ..Reason::default() };
            for &(coefficient, column) in &self.terms {
                let term =
                    Term { coefficient, column, root: least_end(coefficient, bounds.root[column as usize]) };
                let now = least_end(coefficient, current(column));
                if now != term.root {
                    reason.slack += coefficient * i128::from(now - term.root);
                    reason.risen.push(term);
                } else if is_narrowed(coefficient, column) {
                    reason.narrowed.extend(columns[column as usize].var().map(|x| (x.index, term)));
                }
            }
            let rise = |term: &Term| {
                term.coefficient * i128::from(least_end(term.coefficient, current(term.column)) - term.root)
            };
            reason.risen.sort_unstable_by_key(rise);
            reason.narrowed.sort_unstable_by_key(|entry| entry.0);
            let terms = reason.risen.len() + reason.narrowed.len();
            store.budget.add(self.terms.len() as u64 + 16 * terms as u64);
            reason.total_terms = terms + self.reasons.last().map_or(0, |reason| reason.total_terms);
            self.reasons.push(reason);
            store.save(self.live, live as u64 + 1);
        }
        store.note_rule(live as u32);
        ensure(slack >= 0)?;
        for &(a, column) in self.terms.iter().filter(|&&(a, column)| is_narrowed(a, column)) {
            let bound = least_end(a, current(column)) + (slack / a) as i64;
            columns[column as usize].narrow(bound, a > 0, store)?;
        }
        Ok(())
    }

    /// Names the bounds that make a reason's slack negative. The excess is spent on leaving out those that add least.
    pub fn explain(&self, columns: &[Column], why: &mut Explanation<'_>) -> bool {
        let Some(reason) = self.reasons.get(why.detail as usize) else { return false };
        let mut narrowed = &reason.narrowed[..];
        if let Some(index) = why.assumed_index() {
            narrowed = &narrowed[narrowed.partition_point(|entry| entry.0 < index)..];
            narrowed = &narrowed[..narrowed.partition_point(|entry| entry.0 == index)];
        }
        let (mut values, mut atoms) = (Vec::new(), Vec::new());
        // The excess of all the terms, and what the terms on variables may add up to given the atoms.
        let (mut excess, mut most) = (-reason.slack - 1, reason.slack);
        for &Term { coefficient, column, root } in
            reason.risen.iter().chain(narrowed.iter().map(|entry| &entry.1))
        {
            let rise = |bounds: Bounds| coefficient * i128::from(least_end(coefficient, bounds) - root);
            match columns[column as usize] {
                Column::Value(x) => {
                    excess += rise(why.domain(x).bounds());
                    most += coefficient * i128::from(root);
                    values.push((coefficient, x));
                }
                Column::Holds(atom) => {
                    let rise = rise(truth(atom, why.domain(atom.var())));
                    excess += rise;
                    atoms.extend((rise > 0).then_some((rise, if coefficient > 0 { atom } else { !atom })));
                }
                Column::Tuple(_) => {}
            }
        }
        why.budget().add(4 * (values.len() + atoms.len()) as u64);
        for (rise, atom) in atoms {
            if rise <= excess && !why.is_assumed(atom.var()) {
                excess -= rise;
            } else {
                most -= rise;
                why.atom(atom);
            }
        }
        why.sum_exceeds(values, most)
    }
}
