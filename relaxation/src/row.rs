//! Rows, exact in integers. Every column is an integer with finite bounds.

use indexicals::gcd;
use indexicals::language::{ceil_div, floor_div};

/// No row has a sum beyond this, so a float holds it exactly, and multiples of many rows still fit 128 bits.
pub(crate) const LARGEST_SUM: i128 = 1 << 52;

/// The least and the greatest value of a column.
pub(crate) type Bounds = (i64, i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub column: u32,
    pub coefficient: i64,
}

/// `factor * column + constant`, for a factor of 1, 0 or -1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    pub column: u32,
    pub factor: i64,
    pub constant: i64,
}

impl View {
    pub fn constant(constant: i64) -> View {
        View { column: 0, factor: 0, constant }
    }

    pub fn of(column: u32) -> View {
        View { column, factor: 1, constant: 0 }
    }

    /// One minus this.
    pub fn complement(self) -> View {
        View { factor: -self.factor, constant: 1 - self.constant, ..self }
    }

    pub fn value(self, values: &[f64]) -> f64 {
        self.factor as f64 * values[self.column as usize] + self.constant as f64
    }

    pub fn bounds(self, bounds: &[Bounds]) -> Bounds {
        let (lo, hi) = bounds[self.column as usize];
        let (lo, hi) = (self.factor * lo + self.constant, self.factor * hi + self.constant);
        (lo.min(hi), lo.max(hi))
    }
}

/// A linear expression that is on its way to be a row. Columns may repeat.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sum {
    pub terms: Vec<(i128, u32)>,
    pub constant: i128,
}

impl Sum {
    pub fn add(&mut self, factor: impl Into<i128>, view: View) {
        let factor = factor.into();
        self.terms.push((factor * i128::from(view.factor), view.column));
        self.constant += factor * i128::from(view.constant);
    }

    pub fn with(mut self, factor: impl Into<i128>, view: View) -> Sum {
        self.add(factor, view);
        self
    }

    pub fn plus(mut self, constant: impl Into<i128>) -> Sum {
        self.constant += constant.into();
        self
    }

    pub fn add_terms(&mut self, factor: i128, terms: &[Term]) {
        self.terms.extend(terms.iter().map(|term| (factor * i128::from(term.coefficient), term.column)));
    }

    pub fn negated(&self) -> Sum {
        Sum { terms: self.terms.iter().map(|&(a, column)| (-a, column)).collect(), constant: -self.constant }
    }

    /// Leaves one term for each column that is not fixed, in order. Returns whether its numbers are at most `largest`
    /// in all, without which it is of no further use.
    pub fn gather(&mut self, bounds: &[Bounds], largest: i128) -> bool {
        self.terms.sort_unstable_by_key(|term| term.1);
        self.terms.dedup_by(|next, kept| {
            let is_same = next.1 == kept.1;
            kept.0 += if is_same { next.0 } else { 0 };
            is_same
        });
        let size = |&(a, column): &(i128, u32)| {
            let (lo, hi) = bounds[column as usize];
            a.abs().saturating_mul(hi.max(-lo).into())
        };
        if self.terms.iter().map(size).fold(self.constant.abs(), i128::saturating_add) > largest {
            return false;
        }
        self.terms.retain(|&(a, column)| {
            let (lo, hi) = bounds[column as usize];
            self.constant += if lo == hi { a * i128::from(lo) } else { 0 };
            lo < hi && a != 0
        });
        true
    }

    /// Its least and greatest value, once it is gathered.
    pub fn range(&self, bounds: &[Bounds]) -> (i128, i128) {
        self.terms.iter().fold((self.constant, self.constant), |(least, most), &(a, column)| {
            let [lo, hi] = <[i64; 2]>::from(bounds[column as usize]).map(|end| a * i128::from(end));
            (least + lo.min(hi), most + lo.max(hi))
        })
    }
}

/// Why an expression gives no row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoRow {
    Redundant,
    TooLarge,
}

/// `lo <= sum of terms <= hi`, on distinct columns in order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    pub terms: Box<[Term]>,
    pub lo: i64,
    pub hi: i64,
}

impl Row {
    /// `sum <= 0`
    pub fn at_most_zero(sum: Sum, bounds: &[Bounds]) -> Result<Row, NoRow> {
        Row::between(sum, -LARGEST_SUM, 0, bounds)
    }

    /// `lo <= sum <= hi`. A side that says nothing becomes the extreme of the sum.
    pub fn between(mut sum: Sum, lo: i128, hi: i128, bounds: &[Bounds]) -> Result<Row, NoRow> {
        if !sum.gather(bounds, LARGEST_SUM) {
            return Err(NoRow::TooLarge);
        }
        let (least, most) = sum.range(bounds);
        if lo <= least && most <= hi {
            return Err(NoRow::Redundant);
        }
        let divisor = sum.terms.iter().fold(0, |all, term| gcd(all, term.0.unsigned_abs())).max(1) as i128;
        let own_lo = ceil_div(lo.clamp(least, most + 1) - sum.constant, divisor);
        let own_hi = floor_div(hi.clamp(least - 1, most) - sum.constant, divisor);
        // Where there is no solution any row is valid, and the simplex method needs bounds that are in order.
        let (lo, hi) = if lo > most { (own_lo, own_lo) } else { (own_lo.min(own_hi), own_hi) };
        let term = |&(a, column): &(i128, u32)| Term { column, coefficient: (a / divisor) as i64 };
        Ok(Row { terms: sum.terms.iter().map(term).collect(), lo: lo as i64, hi: hi as i64 })
    }

    /// The same row within narrower bounds, unless those leave it nothing to say.
    pub fn within(&self, bounds: &[Bounds]) -> Option<Row> {
        let mut sum = Sum::default();
        sum.add_terms(1, &self.terms);
        Row::between(sum, self.lo.into(), self.hi.into(), bounds).ok()
    }

    pub fn is_equation(&self) -> bool {
        self.lo == self.hi
    }

    /// Its terms for the simplex method.
    pub fn floats(&self) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.terms.iter().map(|term| (term.column as usize, term.coefficient as f64))
    }

    pub fn activity(&self, values: &[f64]) -> f64 {
        self.floats().map(|(column, a)| a * values[column]).sum()
    }

    pub fn norm(&self) -> f64 {
        self.floats().map(|term| term.1 * term.1).sum::<f64>().sqrt()
    }

    /// How far `values` lie outside it, as a distance. It is 0 if they lie inside.
    pub fn efficacy(&self, values: &[f64]) -> f64 {
        let activity = self.activity(values);
        let violation = (activity - self.hi as f64).max(self.lo as f64 - activity);
        if violation > 0.0 { violation / self.norm().max(1.0) } else { 0.0 }
    }

    /// Whether it holds at these values of the columns.
    pub fn accepts(&self, values: &[i64]) -> bool {
        let product = |term: &Term| i128::from(term.coefficient) * i128::from(values[term.column as usize]);
        (self.lo.into()..=self.hi.into()).contains(&self.terms.iter().map(product).sum::<i128>())
    }
}

#[test]
fn a_row_is_divided_and_rounded_and_loses_its_fixed_columns() {
    let bounds = [(0, 5), (3, 3), (-1, 1)];
    let sum = Sum::default().with(4, View::of(0)).with(7, View::of(1)).with(6, View::of(2));
    let row = Row::at_most_zero(sum.clone().plus(-30), &bounds).unwrap();
    assert_eq!((row.floats().collect::<Vec<_>>(), row.lo, row.hi), (vec![(0, 2.0), (2, 3.0)], -3, 4));
    assert_eq!(Row::at_most_zero(sum.plus(-47), &bounds), Err(NoRow::Redundant));
}
