//! Fourier-Motzkin elimination: consequences of a linear system that each have fewer unbounded variables.
//!
//! The rows left after eliminating all variables but one bound that one, if the system does. The rows of the stage
//! before then bound the next, and so on back. An equation eliminates by substitution, which adds no row.

use crate::language::floor_div;
use crate::linear::gcd;
use crate::{Comparison, Linear, Literal, Store, Var};

/// The most terms that elimination may write or look through. Its rows can grow exponentially.
const BUDGET: usize = 1 << 21;

fn coefficient(row: &Linear, x: Var) -> i64 {
    row.terms.binary_search_by_key(&x, |term| term.1).map_or(0, |place| row.terms[place].0)
}

/// The sum of a positive multiple of `row` and a multiple of `pivot` in which `x` cancels, unless it overflows.
fn combine(row: &Linear, pivot: &Linear, x: Var, store: &Store) -> Option<Linear> {
    let (a, b) = (i128::from(coefficient(row, x)), i128::from(coefficient(pivot, x)));
    let factors = [(row, b.abs()), (pivot, -a * b.signum())];
    let mut vars: Vec<Var> = row.terms.iter().chain(&pivot.terms).map(|term| term.1).collect();
    vars.sort_unstable();
    vars.dedup();
    let sum =
        |y: Var| factors.iter().map(|(row, factor)| factor * i128::from(coefficient(row, y))).sum::<i128>();
    let divisor = vars.iter().fold(0, |all, &y| gcd(all, sum(y).unsigned_abs())).max(1) as i128;
    let terms =
        vars.iter().filter(|&&y| sum(y) != 0).map(|&y| Some((i64::try_from(sum(y) / divisor).ok()?, y)));
    let whole = factors
        .iter()
        .try_fold(0i128, |all, (row, factor)| all.checked_add(factor.checked_mul(row.constant)?))?;
    let linear = Linear {
        terms: terms.collect::<Option<_>>()?,
        comparison: row.comparison,
        constant: floor_div(whole, divisor),
        guard: Literal::TRUE,
    };
    if row.comparison == Comparison::Equal && whole % divisor != 0 {
        return Some(Linear { terms: Vec::new(), constant: -1, ..linear });
    }
    super::linear::fits(&linear.terms, linear.constant, store).then_some(linear)
}

/// What eliminating `vars` derives from the equations and inequalities `rows`, whose terms are sorted by variable.
pub(super) fn consequences(mut rows: Vec<Linear>, mut vars: Vec<Var>, store: &Store) -> Vec<Linear> {
    let (mut derived, mut budget) = (Vec::new(), BUDGET);
    while let Some(rest) = budget.checked_sub(rows.len() * vars.len()).filter(|_| !vars.is_empty()) {
        budget = rest;
        let new_rows = |&x: &Var| {
            let having = || rows.iter().filter(|row| coefficient(row, x) != 0);
            let positive = having().filter(|row| coefficient(row, x) > 0).count();
            let is_defined = having().any(|row| row.comparison == Comparison::Equal);
            if is_defined { 0 } else { 1 + positive * (having().count() - positive) }
        };
        let cheapest = (0..vars.len()).min_by_key(|&place| new_rows(&vars[place])).unwrap_or(0);
        let x = vars.swap_remove(cheapest);
        let having: Vec<Linear> = rows.extract_if(.., |row| coefficient(row, x) != 0).collect();
        let equation = having.iter().position(|row| row.comparison == Comparison::Equal);
        let pairs = (0..having.len()).flat_map(|row| (0..having.len()).map(move |pivot| (row, pivot)));
        let cancels = |&(row, pivot): &(usize, usize)| match equation {
            Some(equation) => pivot == equation && row != equation,
            None => coefficient(&having[row], x) > 0 && coefficient(&having[pivot], x) < 0,
        };
        for (row, pivot) in pairs.take(BUDGET).filter(cancels) {
            let Some(rest) = budget.checked_sub(having[row].terms.len() + having[pivot].terms.len()) else {
                return derived;
            };
            budget = rest;
            let combined = combine(&having[row], &having[pivot], x, store);
            derived.extend(combined.clone());
            rows.extend(combined);
        }
    }
    derived
}
