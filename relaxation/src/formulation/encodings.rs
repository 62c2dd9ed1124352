//! The rows that tie the atoms of a variable to each other, and to its value.

use indexicals::{Atom, Interrupted, Test, Var};

use super::builder::Builder;
use crate::row::Sum;

/// A variable gets an atom for every value if it lacks no more than it has, and this many.
const FEW_VALUES: u64 = 4;

impl Builder<'_> {
    /// Adds those rows for all atoms so far.
    pub fn link_encodings(&mut self) -> Result<(), Interrupted> {
        let mut atoms = std::mem::take(&mut self.encoded);
        self.store.budget.sort_by_key(&mut atoms, |&atom| atom)?;
        atoms.dedup();
        for same in atoms.chunk_by(|a, b| a.index == b.index) {
            let (thresholds, values) = same.split_at(same.partition_point(|atom| atom.test == Test::AtLeast));
            let x = same[0].var();
            if self.store.size(x) <= 2 * values.len() as u64 + FEW_VALUES {
                self.link_all_values(x, thresholds)?;
            } else {
                self.link_some_values(x, values)?;
                self.link_thresholds(x, thresholds)?;
            }
        }
        Ok(())
    }

    /// Exactly one value is taken, and all else follows from which.
    fn link_all_values(&mut self, x: Var, thresholds: &[Atom]) -> Result<(), Interrupted> {
        let store = self.store;
        let (mut count, mut value) = (Sum::default().plus(-1), Sum::default().plus(store.min(x)));
        for own in store.values(x) {
            let taken = self.indicator(x.is(own));
            count.add(1, taken);
            value.add(own.abs_diff(store.min(x)), taken);
        }
        self.zero(count)?;
        if self.has_value(x) {
            value.add(-1, self.value(x));
            self.zero(value)?;
        }
        for &threshold in thresholds {
            if self.reserve(store.size(x) / 2) {
                let mut sum = Sum::default().with(-1, self.indicator(threshold));
                store
                    .values(x)
                    .filter(|&own| own >= threshold.value)
                    .for_each(|own| sum.add(1, self.indicator(x.is(own))));
                self.zero(sum)?;
            }
        }
        Ok(())
    }

    /// At most one of `values` is taken. It draws `x` away from both its bounds, and so does not taking a bound.
    fn link_some_values(&mut self, x: Var, values: &[Atom]) -> Result<(), Interrupted> {
        if values.is_empty() {
            return Ok(());
        }
        let (lo, hi) = self.store.bounds(x);
        let mut count = Sum::default().plus(-1);
        values.iter().for_each(|&atom| count.add(1, self.indicator(atom)));
        self.at_most_zero(count)?;
        for (sign, end) in [(1, lo), (-1, hi)] {
            // The distance of `x` from this end, if it takes none of the values.
            let least = i128::from(values.iter().any(|atom| atom.value == end));
            let mut sum = Sum::default().with(-sign, self.value(x)).plus(i128::from(sign * end) + least);
            for &atom in values {
                sum.add(i128::from(atom.value.abs_diff(end)) - least, self.indicator(atom));
            }
            self.at_most_zero(sum)?;
        }
        Ok(())
    }

    /// Each of `thresholds`, which increase, implies the one before, and `x` lies between the last true and the first false.
    fn link_thresholds(&mut self, x: Var, thresholds: &[Atom]) -> Result<(), Interrupted> {
        let Some(first) = thresholds.first() else { return Ok(()) };
        let (lo, hi) = self.store.bounds(x);
        let mut below = Sum::default().with(-1, self.value(x)).plus(lo);
        let mut above = Sum::default().with(1, self.value(x)).plus(1 - first.value);
        for (place, &atom) in thresholds.iter().enumerate() {
            let (reached, next) = (self.indicator(atom), thresholds.get(place + 1));
            let previous = place.checked_sub(1).map_or(lo, |before| thresholds[before].value);
            below.add(atom.value.abs_diff(previous), reached);
            above.add(-i128::from(next.map_or(hi + 1, |next| next.value).abs_diff(atom.value)), reached);
            if let Some(&next) = next {
                let sum = Sum::default().with(1, self.indicator(next)).with(-1, reached);
                self.at_most_zero(sum)?;
            }
        }
        self.at_most_zero(below)?;
        self.at_most_zero(above)
    }
}
