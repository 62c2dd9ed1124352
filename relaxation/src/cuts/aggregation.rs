//! The combinations of rows that mixed-integer rounding is tried on: a tight row, and then that with a few others, each
//! of which cancels a wide column that is far from its bounds. So a flow meets the switch that bounds it.

use indexicals::{Interrupted, Lists};

use super::{Cuts, INTEGRALITY, Rounder};
use crate::row::Row;

/// The most rows of a combination.
const MOST_ROWS: usize = 8;
/// A row is tight if its slack is less than this, over its norm.
const TIGHT: f64 = 0.01;

pub(super) fn separate(rows: &[&Row], work: u64, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
    let point = cuts.point;
    point.budget.charge(rows.iter().map(|row| 4 + 3 * row.terms.len()).sum())?;
    let is_inside = |column: u32| point.nearer_bound(column).1 > INTEGRALITY;
    let is_wide = |column: u32| is_inside(column) && !point.is_binary(column);
    let mut tight: Vec<&Row> = rows.to_vec();
    tight.retain(|row| {
        row.terms.iter().any(|term| is_inside(term.column)) && point.nearer_side(row).1 < TIGHT * row.norm()
    });
    // The rows at which work runs out must not always be the same ones.
    fastrand::Rng::with_seed(point.budget.spent()).shuffle(&mut tight);
    let uses = tight.iter().enumerate().flat_map(|(place, row)| {
        row.terms
            .iter()
            .filter(|term| is_wide(term.column))
            .map(move |term| (term.column as usize, (place, term.coefficient)))
    });
    let rows_of = Lists::new(point.values.len(), uses);
    let wide_counts: Vec<usize> =
        tight.iter().map(|row| row.terms.iter().filter(|term| is_wide(term.column)).count()).collect();
    let (mut rounder, until) = (Rounder::new(point.values.len()), point.budget.spent() + work);
    for first in 0..tight.len() {
        if point.budget.spent() > until {
            break;
        }
        // The combination, and its coefficients on the wide columns.
        let (mut places, mut combination, mut wide) = (Vec::new(), Vec::new(), Vec::<(u32, f64)>::new());
        let mut next = Some((first, if point.nearer_side(tight[first]).0 { 1.0 } else { -1.0 }));
        while let Some((place, multiplier)) = next.filter(|_| places.len() < MOST_ROWS) {
            places.push(place);
            combination.push((tight[place], multiplier));
            let is_plain =
                places.len() == 1 && tight[place].terms.iter().all(|term| term.coefficient.abs() == 1);
            if (!is_plain && rounder.round_by_best_divisor(&combination, cuts)?)
                || wide_counts[place] > 4 * MOST_ROWS
            {
                break;
            }
            for term in tight[place].terms.iter().filter(|term| is_wide(term.column)) {
                let added = multiplier * term.coefficient as f64;
                match wide.iter_mut().find(|entry| entry.0 == term.column) {
                    Some(entry) => entry.1 += added,
                    None => wide.push((term.column, added)),
                }
            }
            wide.retain(|entry| entry.1.abs() > 1e-9);
            wide.sort_by(|a, b| point.nearer_bound(b.0).1.total_cmp(&point.nearer_bound(a.0).1));
            point.budget.charge(wide.iter().map(|entry| 8 + rows_of.get(entry.0 as usize).len()).sum())?;
            // A row that brings in no further wide column is best, for whichever column.
            let options = wide.iter().flat_map(|&(column, own)| {
                let unused = rows_of.get(column as usize).iter().filter(|entry| !places.contains(&entry.0));
                unused.map(move |&(other, a)| (other, -own / a as f64))
            });
            next = options.min_by_key(|option| wide_counts[option.0].min(2));
        }
    }
    Ok(())
}
