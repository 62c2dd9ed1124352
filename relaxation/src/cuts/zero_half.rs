//! Zero-half cuts (Koster, Zymolka and Kutschka, "Algorithms to Separate {0, 1/2}-Chvátal-Gomory Cuts"): half the sum of
//! some rows, rounded down. Odd cycles are among them.
//!
//! The cut is violated if the right side is odd, and the slacks and the columns with odd coefficients add up to less than
//! 1. Gaussian elimination modulo 2, by the rows without slack, cancels the columns that are furthest from their bounds.

use indexicals::{Interrupted, members};

use super::{Cuts, INTEGRALITY, Rounder};
use crate::row::Row;

/// The most rows that take part, and the most sums that are rounded.
const MOST_ROWS: usize = 2048;
const MOST_CUTS: usize = 64;
/// A sum that weighs more than this would cut too little.
const HEAVIEST: f64 = 0.9;

/// A sum of rows, modulo 2.
#[derive(Clone)]
struct OddSum {
    /// The columns that are off their bounds, and the rows, as bit sets.
    columns: Vec<u64>,
    rows: Vec<u64>,
    is_odd: bool,
    slack: f64,
}

fn flip(bits: &mut [u64], place: usize) {
    bits[place / 64] ^= 1 << (place % 64);
}

impl OddSum {
    /// Adds one that has no slack.
    fn add(&mut self, other: &OddSum) {
        self.columns.iter_mut().zip(&other.columns).for_each(|(word, other)| *word ^= other);
        self.rows.iter_mut().zip(&other.rows).for_each(|(word, other)| *word ^= other);
        self.is_odd ^= other.is_odd;
    }

    fn has(&self, column: usize) -> bool {
        self.columns[column / 64] >> (column % 64) & 1 == 1
    }

    fn is_violated(&self, distances: &[f64]) -> bool {
        let mut weight = self.slack;
        self.is_odd
            && members(&self.columns).all(|column| {
                weight += distances[column];
                weight < HEAVIEST
            })
    }
}

pub(super) fn separate(rows: &[&Row], work: u64, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
    let point = cuts.point;
    point.budget.charge(rows.iter().map(|row| 4 + 4 * row.terms.len()).sum())?;
    let distance = |column: u32| point.nearer_bound(column).1;
    let odd_columns = |row: &Row| {
        row.terms.iter().filter(|term| term.coefficient % 2 != 0).map(|term| term.column).collect::<Vec<_>>()
    };
    let mut rows = rows.to_vec();
    rows.retain(|row| {
        point.nearer_side(row).1 < HEAVIEST
            && odd_columns(row).into_iter().any(|column| distance(column) > INTEGRALITY)
    });
    rows.sort_by_key(|row| row.terms.len());
    rows.truncate(MOST_ROWS);
    let mut columns: Vec<u32> = rows
        .iter()
        .flat_map(|row| odd_columns(row))
        .filter(|&column| distance(column) > INTEGRALITY)
        .collect();
    columns.sort_unstable();
    columns.dedup();
    let distances: Vec<f64> = columns.iter().map(|&column| distance(column)).collect();

    let mut sums = Vec::new();
    for (place, row) in rows.iter().enumerate() {
        let (is_upper, slack) = point.nearer_side(row);
        let is_odd = (if is_upper { row.hi } else { row.lo }) % 2 != 0;
        let mut sum = OddSum {
            columns: vec![0; columns.len().div_ceil(64)],
            rows: vec![0; rows.len().div_ceil(64)],
            is_odd,
            slack,
        };
        flip(&mut sum.rows, place);
        for column in odd_columns(row) {
            let (lo, hi) = point.bounds[column as usize];
            sum.is_odd ^= (if point.nearer_bound(column).0 { hi } else { lo }) % 2 != 0;
            columns.binary_search(&column).into_iter().for_each(|own| flip(&mut sum.columns, own));
        }
        sums.push(sum);
    }

    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by(|&a, &b| distances[b].total_cmp(&distances[a]));
    let mut found: Vec<Vec<u64>> = Vec::new();
    let until = point.budget.spent() + work;
    for column in order {
        if point.budget.spent() > until || found.len() >= MOST_CUTS {
            break;
        }
        point.budget.charge(sums.len())?;
        let Some(place) = sums.iter().position(|sum| sum.slack < INTEGRALITY && sum.has(column)) else {
            continue;
        };
        let pivot = sums.remove(place);
        for sum in sums.iter_mut().filter(|sum| sum.has(column)) {
            point.budget.add(8 + (sum.columns.len() + sum.rows.len()) as u64 / 2);
            sum.add(&pivot);
            if sum.is_violated(&distances) && found.len() < MOST_CUTS && !found.contains(&sum.rows) {
                found.push(sum.rows.clone());
            }
        }
    }
    let mut rounder = Rounder::new(point.values.len());
    for chosen in found {
        let half = |place: usize| (rows[place], if point.nearer_side(rows[place]).0 { 0.5 } else { -0.5 });
        rounder.round(&members(&chosen).map(half).collect::<Vec<_>>(), cuts)?;
    }

    Ok(())
}
