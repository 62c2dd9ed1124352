//! Mixed-integer rounding (Marchand and Wolsey, "Aggregation and Mixed Integer Rounding to Solve MIPs"). On a row of the
//! tableau it gives Gomory's cut.
//!
//! Rows are added up exactly, as equations with integer slacks, and each column is measured from its nearer bound. That
//! gives `sum(a_i * y_i) = b` with integers `y_i >= 0`. For a divisor `d`, with `r = b mod d`, the cut is
//! `sum((floor(a_i / d) + max(0, a_i mod d - r) / (d - r)) * y_i) <= floor(b / d)`.

use indexicals::Interrupted;
use indexicals::language::floor_div;

use super::{Cuts, INTEGRALITY, Point};
use crate::row::{Row, Sum, View};

/// The largest multiplier becomes an integer of about so many bits.
const MULTIPLIER_BITS: f64 = 40.0;
/// The fractions of a cut are rounded to multiples of one in so many, which has all divisors up to 8.
const STEPS: i128 = 840;
/// The remainder of the right side must be this far from 0 and from the divisor, as a part of that.
const LEAST_FRACTION: f64 = 0.02;
/// The coefficients that are tried as divisors.
const MOST_DIVISORS: usize = 6;
/// A cut with a larger coefficient is given up.
const LARGEST_QUOTIENT: i128 = 1 << 40;

/// What a `y` is the distance from.
#[derive(Clone, Copy)]
enum Origin<'r> {
    Column(u32),
    Row(&'r Row),
}

#[derive(Clone, Copy)]
struct Item<'r> {
    origin: Origin<'r>,
    /// Whether it is measured down from the upper bound.
    is_upper: bool,
    coefficient: i128,
    range: i64,
    /// Its value in the solution.
    distance: f64,
}

/// `sum of items = constant`, in which `unit` stands for the multiplier 1.
struct Equation<'r> {
    items: Vec<Item<'r>>,
    constant: i128,
    unit: i128,
}

/// Makes cuts from combinations of rows.
pub(crate) struct Rounder {
    sums: Vec<i128>,
    touched: Vec<u32>,
}

impl Rounder {
    pub fn new(columns: usize) -> Rounder {
        Rounder { sums: vec![0; columns], touched: Vec::new() }
    }

    /// Offers the cut of a combination, with the divisor 1. Returns whether it cuts.
    pub fn round(&mut self, rows: &[(&Row, f64)], cuts: &mut Cuts<'_>) -> Result<bool, Interrupted> {
        match self.combine(rows, cuts.point)? {
            Some(equation) if equation.promise(equation.unit) > 0.0 => equation.offer(equation.unit, cuts),
            _ => Ok(false),
        }
    }

    /// The same with the best divisor among the coefficients of the columns that are off their bounds, and its halves.
    pub fn round_by_best_divisor(
        &mut self,
        rows: &[(&Row, f64)],
        cuts: &mut Cuts<'_>,
    ) -> Result<bool, Interrupted> {
        let Some(equation) = self.combine(rows, cuts.point)? else { return Ok(false) };
        let is_inside =
            |item: &&Item<'_>| matches!(item.origin, Origin::Column(_)) && item.distance > INTEGRALITY;
        let mut divisors: Vec<i128> =
            equation.items.iter().filter(is_inside).map(|item| item.coefficient.abs()).collect();
        divisors.retain(|&divisor| divisor > equation.unit >> 20);
        divisors.sort_unstable_by(|a, b| b.cmp(a));
        divisors.dedup();
        divisors.truncate(MOST_DIVISORS);
        cuts.point.budget.charge((divisors.len() + 4) * equation.items.len())?;
        let best_of = |divisors: &[i128]| {
            let scored = divisors
                .iter()
                .filter(|&&divisor| divisor > 0)
                .map(|&divisor| (equation.promise(divisor), divisor));
            scored.filter(|entry| entry.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
        };
        match best_of(&divisors).and_then(|first| best_of(&[first / 8, first / 4, first / 2, first])) {
            Some(divisor) => equation.offer(divisor, cuts),
            None => Ok(false),
        }
    }

    fn combine<'r>(
        &mut self,
        rows: &[(&'r Row, f64)],
        point: Point<'_>,
    ) -> Result<Option<Equation<'r>>, Interrupted> {
        point.budget.charge(rows.iter().map(|entry| 8 + 3 * entry.0.terms.len()).sum())?;
        let largest = rows.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max);
        let bits = (MULTIPLIER_BITS - largest.log2()).floor();
        if !(10.0..=80.0).contains(&bits) {
            return Ok(None);
        }
        let mut equation = Equation { items: Vec::new(), constant: 0, unit: 1 << bits as u32 };
        for &(row, multiplier) in rows {
            let factor = i128::from((multiplier * bits.exp2()).round() as i64);
            if factor == 0 {
                continue;
            }
            for term in &row.terms {
                let sum = &mut self.sums[term.column as usize];
                self.touched.extend((*sum == 0).then_some(term.column));
                *sum += factor * i128::from(term.coefficient);
            }
            let side = if row.is_equation() { (true, 0.0) } else { point.nearer_side(row) };
            equation.add(Origin::Row(row), -factor, (row.lo, row.hi), side);
        }
        for column in self.touched.drain(..) {
            let sum = std::mem::take(&mut self.sums[column as usize]);
            equation.add(
                Origin::Column(column),
                sum,
                point.bounds[column as usize],
                point.nearer_bound(column),
            );
        }
        Ok(Some(equation))
    }
}

impl<'r> Equation<'r> {
    /// Adds `factor` times a quantity that has these bounds, and is so far from one of them.
    fn add(
        &mut self,
        origin: Origin<'r>,
        factor: i128,
        (lo, hi): (i64, i64),
        (is_upper, distance): (bool, f64),
    ) {
        self.constant -= factor * i128::from(if is_upper { hi } else { lo });
        if factor != 0 && lo < hi {
            let coefficient = if is_upper { -factor } else { factor };
            self.items.push(Item { origin, is_upper, coefficient, range: hi - lo, distance });
        }
    }

    /// About how deep the cut with this divisor is, by the items that are off their bounds.
    fn promise(&self, divisor: i128) -> f64 {
        let fraction = self.constant.rem_euclid(divisor) as f64 / divisor as f64;
        if !(LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction) {
            return 0.0;
        }
        let (mut violation, mut squares) = (-(floor_div(self.constant, divisor) as f64), 0.0);
        for item in self.items.iter().filter(|item| item.distance > INTEGRALITY) {
            let ratio = item.coefficient as f64 / divisor as f64;
            let rounded = ratio.floor() + (ratio - ratio.floor() - fraction).max(0.0) / (1.0 - fraction);
            violation += rounded * item.distance;
            squares += rounded * rounded;
        }
        if violation > 1e-3 { violation / (1e-3 + squares).sqrt() } else { 0.0 }
    }

    /// Offers the cut, times `STEPS`. Its coefficients are rounded down, which only weakens it. Those that are a trace
    /// short of an integer are rounded up, as long as all that adds less than 1 to the left side.
    fn offer(&self, divisor: i128, cuts: &mut Cuts<'_>) -> Result<bool, Interrupted> {
        cuts.point.budget.charge(16 * self.items.len())?;
        let remainder = self.constant.rem_euclid(divisor);
        let gap = divisor - remainder;
        let whole = floor_div(self.constant, divisor);
        if whole.abs() > LARGEST_QUOTIENT << 52 {
            return Ok(false);
        }
        let (mut sum, mut allowance) = (Sum::default().plus(-STEPS * whole), gap - 1);
        for item in &self.items {
            let quotient = floor_div(item.coefficient, divisor);
            if quotient.abs() > LARGEST_QUOTIENT {
                return Ok(false);
            }
            let over = STEPS * (item.coefficient - quotient * divisor - remainder).max(0);
            let mut coefficient = STEPS * quotient;
            if over > 0 {
                let steps = floor_div(over, gap);
                let added = ((steps + 1) * gap - over).saturating_mul(item.range.into());
                let rounds_up = added <= allowance / 64;
                allowance -= if rounds_up { added } else { 0 };
                coefficient += steps + i128::from(rounds_up);
            }
            let signed = if item.is_upper { -coefficient } else { coefficient };
            let (lo, hi) = match item.origin {
                _ if coefficient == 0 => continue,
                Origin::Column(column) => {
                    sum.add(signed, View::of(column));
                    cuts.point.bounds[column as usize]
                }
                Origin::Row(row) => {
                    sum.add_terms(signed, &row.terms);
                    (row.lo, row.hi)
                }
            };
            sum.constant -= signed * i128::from(if item.is_upper { hi } else { lo });
        }
        cuts.offer_within(sum, cuts.longest)
    }
}
