//! Assignments: sets of literals of which at most one, or exactly one, is true.

use indexicals::{Atom, Comparison, Constraint, Inequality, Interrupted, Literal, Store};

use super::is_boolean;

/// At most one of some atoms holds.
pub struct AtMostOne {
    /// Canonical atoms on distinct Boolean variables.
    pub atoms: Vec<Atom>,
    /// Whether one must hold too.
    pub is_exact: bool,
}

/// The literals that raise the sum, if each raises it by 1 and there is room for just one.
fn literals(inequality: Inequality<'_>, store: &Store) -> Option<Vec<Atom>> {
    let open = inequality.terms().filter(|term| !store.is_fixed(term.1));
    if !open.clone().all(|(a, x)| a.abs() == 1 && is_boolean(store, x)) || inequality.slack(store) != 1 {
        return None;
    }
    Some(open.map(|(a, x)| if a > 0 { x.is(1) } else { !x.is(1) }).collect())
}

/// Those that linear constraints state.
pub fn at_most_ones(constraints: &[Constraint], store: &Store) -> Result<Vec<AtMostOne>, Interrupted> {
    let mut found = Vec::new();
    for constraint in constraints {
        let Constraint::Linear(linear) = constraint else { continue };
        store.budget.charge(2 * linear.terms.len())?;
        if linear.guard == Literal::TRUE {
            let is_exact = linear.comparison == Comparison::Equal;
            let sides = linear.inequalities().filter_map(|side| literals(side, store));
            found.extend(sides.map(|atoms| AtMostOne { atoms, is_exact }));
        }
    }
    Ok(found)
}
