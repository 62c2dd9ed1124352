//! The rows of element constraints and tables, on the atoms `x = v` (Refalo, "Linear Formulation of Constraint
//! Programming Models and Hybrid Solvers").

use indexicals::{Interrupted, Relation, Var};

use super::builder::Builder;
use crate::column::Column;
use crate::row::{Sum, View};

/// The most cells of a table that gets a column for each row, and of a binary one that gets a row for each value.
const LARGEST_TABLE: u64 = 1 << 13;

impl Builder<'_> {
    /// `result = sum(entry(v) * [index = v])`
    pub fn function(
        &mut self,
        index: Var,
        entry: &dyn Fn(i64) -> Option<i64>,
        result: Var,
    ) -> Result<(), Interrupted> {
        if !self.reserve(self.store.size(index).saturating_mul(2)) {
            return Ok(());
        }
        let mut sum = Sum::default().with(-1, self.value(result));
        for (place, value) in self.store.values(index).filter_map(|place| Some((place, entry(place)?))) {
            sum.add(value, self.indicator(index.is(place)));
        }
        self.zero(sum)
    }

    /// The result lies within the bounds of the chosen entry, and equals it.
    pub fn element(&mut self, index: Var, array: &[Var], result: Var) -> Result<(), Interrupted> {
        let store = self.store;
        let chosen = (0..).zip(array).filter(|entry| store.contains(index, entry.0));
        if !self.reserve(9 * chosen.clone().count() as u64) {
            return Ok(());
        }
        for sign in [1, -1] {
            let mut beyond = Sum::default().with(sign, self.value(result));
            for (place, &x) in chosen.clone() {
                let end = if sign > 0 { store.max(x) } else { store.min(x) };
                beyond.add(-sign * end, self.indicator(index.is(place)));
                if !store.is_fixed(x) {
                    let difference = Sum::default().with(sign, self.value(result)).with(-sign, self.value(x));
                    self.at_most_zero_if(difference, &[index.is(place)])?;
                }
            }
            self.at_most_zero(beyond)?;
        }
        Ok(())
    }

    /// A function of one variable is an equation. Otherwise each value needs one of its supports.
    pub fn binary(&mut self, x: Var, y: Var, relation: &Relation) -> Result<(), Interrupted> {
        let (store, sides) = (self.store, [(x, y, relation.matrix(false)), (y, x, relation.matrix(true))]);
        store.budget.charge(4 * (store.size(x) + store.size(y)).min(LARGEST_TABLE) as usize)?;
        for (own, other, matrix) in sides {
            let supports = |value: i64| matrix.targets(value).filter(|&target| store.contains(other, target));
            if store.values(own).all(|value| supports(value).nth(1).is_none()) {
                return self.function(own, &|value| supports(value).next(), other);
            }
        }
        let cells = store.size(x).saturating_mul(store.size(y));
        if !self.reserve(if cells <= LARGEST_TABLE { 2 * cells } else { u64::MAX }) {
            return Ok(());
        }
        for (own, other, matrix) in sides {
            for value in store.values(own) {
                let mut sum = Sum::default().with(1, self.indicator(own.is(value)));
                let supports = matrix.targets(value).filter(|&target| store.contains(other, target));
                if matrix.targets(value).filter(|&target| store.contains(other, target)).count()
                    < store.size(other) as usize
                {
                    supports.for_each(|target| sum.add(-1, self.indicator(other.is(target))));
                    self.at_most_zero(sum)?;
                }
            }
        }
        Ok(())
    }

    /// The convex hull: a column for each tuple, and each value is taken as much as the tuples that have it.
    pub fn table(
        &mut self,
        vars: &[Var],
        rows: usize,
        column: &dyn Fn(usize) -> Vec<i64>,
    ) -> Result<(), Interrupted> {
        let (store, cells) = (self.store, (rows * vars.len()) as u64);
        if !self.reserve(if cells <= LARGEST_TABLE { 2 * cells } else { u64::MAX }) {
            return Ok(());
        }
        let columns: Vec<Vec<i64>> = (0..vars.len()).map(column).collect();
        let mut tuples: Vec<Vec<i64>> =
            (0..rows).map(|row| columns.iter().map(|values| values[row]).collect()).collect();
        tuples.retain(|tuple| vars.iter().zip(tuple).all(|(&x, &value)| store.contains(x, value)));
        tuples.sort_unstable();
        tuples.dedup();
        let mut choose =
            |tuple: &Vec<i64>| {
                View::of(self.add_column(Column::Tuple(
                    vars.iter().zip(tuple).map(|(x, &value)| x.is(value)).collect(),
                )))
            };
        let choices: Vec<View> = tuples.iter().map(&mut choose).collect();
        for (place, &x) in vars.iter().enumerate() {
            let mut uses: Vec<(i64, View)> =
                tuples.iter().map(|tuple| tuple[place]).zip(choices.iter().copied()).collect();
            uses.sort_by_key(|entry| entry.0);
            for same in uses.chunk_by(|a, b| a.0 == b.0) {
                let mut sum = Sum::default().with(-1, self.indicator(x.is(same[0].0)));
                same.iter().for_each(|entry| sum.add(1, entry.1));
                self.zero(sum)?;
            }
        }
        // Under a guard, a variable may have values that no tuple has.
        let mut total = Sum::default().plus(-1);
        choices.iter().for_each(|&choice| total.add(1, choice));
        self.zero(total)
    }
}
