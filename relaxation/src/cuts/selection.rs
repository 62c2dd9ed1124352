//! Gathering cuts, and choosing those that are deep and unlike each other.

use indexicals::Interrupted;
use indexicals::language::{ceil_div, floor_div};

use super::Point;
use crate::row::{Row, Sum};

/// A cut must lie this far beyond the solution.
const LEAST_EFFICACY: f64 = 1e-4;
/// Larger coefficients are rounded, since they would trouble the simplex method, and grow in cuts that are made from cuts.
const LARGEST_COEFFICIENT: i128 = 1 << 20;
/// A cut is left out if the cosine of its angle with one of the last few chosen exceeds this.
const MOST_PARALLEL: f64 = 0.95;
const COMPARED: usize = 64;

/// The cuts that have been found for one solution.
pub(crate) struct Cuts<'a> {
    pub point: Point<'a>,
    /// The most terms of a cut that comes from rounding.
    pub longest: usize,
    found: Vec<(f64, Row)>,
}

/// Divides `sum <= 0` by `divisor`. Each remainder is made up for by the bound that its column is nearer to.
fn divide(sum: &mut Sum, divisor: i128, point: Point<'_>) {
    for (a, column) in &mut sum.terms {
        let (lo, hi) = point.bounds[*column as usize];
        let is_high = point.nearer_bound(*column).0;
        let (quotient, end) =
            if is_high { (ceil_div(*a, divisor), hi) } else { (floor_div(*a, divisor), lo) };
        sum.constant += (*a - quotient * divisor) * i128::from(end);
        *a = quotient;
    }
    sum.constant = ceil_div(sum.constant, divisor);
}

impl<'a> Cuts<'a> {
    pub fn new(point: Point<'a>, longest: usize) -> Cuts<'a> {
        Cuts { point, longest, found: Vec::new() }
    }

    /// Keeps the valid inequality `sum <= 0` if it cuts off the solution. Returns whether it does.
    pub fn offer(&mut self, sum: Sum) -> Result<bool, Interrupted> {
        self.offer_within(sum, usize::MAX)
    }

    /// The same, unless it has more than `longest` terms.
    pub fn offer_within(&mut self, mut sum: Sum, longest: usize) -> Result<bool, Interrupted> {
        self.point.budget.charge(32 + 16 * sum.terms.len())?;
        if !sum.gather(self.point.bounds, 1 << 120) || sum.terms.len() > longest {
            return Ok(false);
        }
        let largest = sum.terms.iter().map(|term| term.0.abs()).max().unwrap_or(0);
        if largest > LARGEST_COEFFICIENT {
            divide(&mut sum, ceil_div(largest, LARGEST_COEFFICIENT), self.point);
        }
        let Ok(row) = Row::at_most_zero(sum, self.point.bounds) else { return Ok(false) };
        let efficacy = row.efficacy(self.point.values);
        self.found.extend((efficacy > LEAST_EFFICACY).then_some((efficacy, row)));
        Ok(efficacy > LEAST_EFFICACY)
    }

    /// The best, up to `most_rows` of them with about `most_terms` in all.
    pub fn select(mut self, most_rows: usize, most_terms: usize) -> Result<Vec<Row>, Interrupted> {
        if self.found.len() < 2 {
            return Ok(self.found.into_iter().map(|cut| cut.1).collect());
        }
        // Of two that are about as deep, the shorter is better.
        let merit = |cut: &(f64, Row)| cut.0 / (10.0 + cut.1.terms.len() as f64).sqrt().sqrt();
        self.found.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        let (mut chosen, mut terms): (Vec<(f64, Row)>, usize) = (Vec::new(), 0);
        let mut dense = vec![0.0; self.point.values.len()];
        for (_, row) in self.found {
            if chosen.len() >= most_rows || terms >= most_terms {
                break;
            }
            let (recent, norm) = (&chosen[chosen.len().saturating_sub(COMPARED)..], row.norm());
            self.point.budget.charge(recent.iter().map(|cut| cut.1.terms.len() / 2).sum())?;
            row.floats().for_each(|(column, a)| dense[column] = a);
            let is_parallel = recent.iter().any(|cut| cut.1.activity(&dense) > MOST_PARALLEL * norm * cut.0);
            row.floats().for_each(|(column, _)| dense[column] = 0.0);
            if !is_parallel {
                terms += row.terms.len();
                chosen.push((norm, row));
            }
        }
        Ok(chosen.into_iter().map(|cut| cut.1).collect())
    }
}
