//! Knapsack covers (Balas, "Facets of the Knapsack Polytope"). Of some items that together overfill a row, one must be
//! left out. Any other item counts as many times as it outweighs the heaviest of those together.

use indexicals::Interrupted;

use super::{Cuts, INTEGRALITY};
use crate::row::{Row, Sum, View};

/// A column of two values, as 1 at the value that fills the row more.
#[derive(Clone, Copy)]
struct Item {
    taken: View,
    weight: i64,
    value: f64,
}

pub(super) fn separate(rows: &[&Row], cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
    let point = cuts.point;
    for row in rows {
        point.budget.charge(4 + 2 * row.terms.len())?;
        let is_fractional =
            |column: u32| point.is_binary(column) && point.nearer_bound(column).1 > INTEGRALITY;
        if row.terms.iter().any(|term| term.coefficient.abs() > 1)
            && row.terms.iter().any(|term| is_fractional(term.column))
        {
            separate_side(row, 1, cuts)?;
            separate_side(row, -1, cuts)?;
        }
    }
    Ok(())
}

fn separate_side(row: &Row, sign: i64, cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
    let (point, room) = (cuts.point, cuts.point.room(row, sign));
    point.budget.charge(12 * row.terms.len())?;
    let mut items = Vec::new();
    for term in row.terms.iter().filter(|term| point.is_binary(term.column)) {
        let above = View { constant: -point.bounds[term.column as usize].0, ..View::of(term.column) };
        let taken = if sign * term.coefficient > 0 { above } else { above.complement() };
        items.push(Item { taken, weight: term.coefficient.abs(), value: taken.value(point.values) });
    }
    let cost = |item: &Item| (1.0 - item.value) / item.weight as f64;
    items.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    let mut weight = 0;
    let last = items.iter().position(|item| {
        weight += item.weight;
        weight > room
    });
    let Some(last) = last.filter(|_| room >= 0) else { return Ok(()) };
    let mut others = items.split_off(last + 1);
    items.sort_by(|a, b| a.value.total_cmp(&b.value));
    items.retain(|item| {
        let is_needed = weight - item.weight <= room;
        if !is_needed {
            weight -= item.weight;
            others.push(*item);
        }
        is_needed
    });
    items.sort_by_key(|item| std::cmp::Reverse(item.weight));
    let mut heaviest: Vec<i64> = items.iter().map(|item| item.weight).collect();
    (1..heaviest.len()).for_each(|count| heaviest[count] += heaviest[count - 1]);
    let lifted = others.iter().map(|item| (heaviest.partition_point(|&total| total <= item.weight), item));
    let all = items.iter().map(|item| (1, item)).chain(lifted.filter(|entry| entry.0 > 0));
    if all.clone().map(|(count, item)| count as f64 * item.value).sum::<f64>()
        > items.len() as f64 - 1.0 + INTEGRALITY
    {
        let mut sum = Sum::default().plus(1 - items.len() as i64);
        all.for_each(|(count, item)| sum.add(count as i64, item.taken));
        cuts.offer_within(sum, cuts.longest)?;
    }
    Ok(())
}
