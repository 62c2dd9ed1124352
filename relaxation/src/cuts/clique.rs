//! Clique cuts (Atamtürk, Nemhauser and Savelsbergh, "Conflict Graphs in Solving Integer Programming Problems"). Two
//! literals conflict if they overfill a row together, and of a clique of conflicts at most one is true.

use indexicals::{Interrupted, members};

use super::{Cuts, INTEGRALITY};
use crate::row::{Row, Sum, View};

/// The graph has both literals of so many columns, those furthest from their bounds.
const MOST_COLUMNS: usize = 2048;

pub(super) fn separate(rows: &[&Row], cuts: &mut Cuts<'_>) -> Result<(), Interrupted> {
    let point = cuts.point;
    point.budget.charge(2 * point.values.len())?;
    let distance = |column: u32| point.nearer_bound(column).1;
    let mut columns: Vec<u32> = (0..point.values.len() as u32).collect();
    columns.retain(|&column| point.is_binary(column) && distance(column) > INTEGRALITY);
    columns.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
    columns.truncate(MOST_COLUMNS);
    let above = |column: u32| View { constant: -point.bounds[column as usize].0, ..View::of(column) };
    let mut literals: Vec<View> =
        columns.iter().flat_map(|&column| [above(column), above(column).complement()]).collect();
    if literals.is_empty() {
        return Ok(());
    }
    // The first member of a set is then the one of greatest value.
    literals.sort_by(|a, b| b.value(point.values).total_cmp(&a.value(point.values)));
    let mut nodes = vec![[None; 2]; point.values.len()];
    for (node, literal) in literals.iter().enumerate() {
        nodes[literal.column as usize][usize::from(literal.factor > 0)] = Some(node);
    }

    let words = literals.len().div_ceil(64);
    let mut conflicts = vec![0u64; literals.len() * words];
    let mut items: Vec<(i64, usize)> = Vec::new();
    for (row, sign) in rows.iter().flat_map(|row| [(row, 1), (row, -1)]) {
        point.budget.charge(2 + row.terms.len())?;
        items.clear();
        for term in &row.terms {
            let node = nodes[term.column as usize][usize::from(sign * term.coefficient > 0)];
            items.extend(node.map(|node| (term.coefficient.abs(), node)));
        }
        if items.len() < 2 {
            continue;
        }
        let room = point.room(row, sign);
        items.sort_unstable_by(|a, b| b.cmp(a));
        for &(weight, node) in &items {
            let heavy = &items[..items.partition_point(|other| weight + other.0 > room)];
            point.budget.charge(4 + heavy.len())?;
            for &(_, other) in heavy.iter().filter(|other| other.1 != node) {
                conflicts[node * words + other / 64] |= 1 << (other % 64);
            }
        }
    }

    let mut is_covered = vec![false; literals.len()];
    for first in 0..literals.len() {
        if is_covered[first] {
            continue;
        }
        let (mut clique, mut candidates) = (vec![first], conflicts[first * words..][..words].to_vec());
        loop {
            point.budget.charge(words)?;
            let Some(next) = members(&candidates).next() else { break };
            clique.push(next);
            candidates
                .iter_mut()
                .zip(&conflicts[next * words..])
                .for_each(|(word, allowed)| *word &= allowed);
        }
        if clique.iter().map(|&node| literals[node].value(point.values)).sum::<f64>() > 1.01 {
            clique.iter().for_each(|&node| is_covered[node] = true);
            cuts.offer(
                clique.iter().fold(Sum::default().plus(-1), |sum, &node| sum.with(1, literals[node])),
            )?;
        }
    }
    Ok(())
}
