//! Posting constraints again, without fixed and merged variables and with the smallest coefficients that say the same
//! (Savelsbergh, "Preprocessing and Probing Techniques for Mixed Integer Programming Problems").

use indexicals::{Atom, Comparison, Constraint, Inequality, Linear, Literal, Network, PostError, Store, Var};

use super::merging::Merges;
use crate::presolver::Presolver;
use crate::structure::is_boolean;

const TOO_LARGE: PostError = PostError::Overflow("a coefficient would exceed 64 bits");

/// How far the greatest sum exceeds the constant.
fn excess(linear: &Linear, store: &Store) -> i128 {
    Inequality { linear, sign: -1 }.slack(store)
}

/// The clause that an inequality on Booleans amounts to, if lowering any one term is enough.
fn as_clause(linear: &Linear, excess: i128, store: &Store) -> Option<Vec<Atom>> {
    let literal = |&(a, x): &(i64, Var)| {
        let is_enough = is_boolean(store, x) && i128::from(a).abs() >= excess;
        is_enough.then(|| if a > 0 { x.at_most(0) } else { x.at_least(1) })
    };
    linear.terms.iter().map(literal).chain([Some((!linear.guard).atom())]).collect()
}

/// Where one step down in a variable makes up for all the excess, the rest of its coefficient is of no use.
fn tightened(linear: &Linear, excess: i128, store: &Store) -> Option<Linear> {
    if linear.terms.iter().all(|term| i128::from(term.0).abs() <= excess) {
        return None;
    }
    let mut linear = linear.clone();
    for (a, x) in linear.terms.iter_mut().filter(|term| i128::from(term.0).abs() > excess) {
        let (smaller, end) = (a.signum() * excess as i64, if *a > 0 { store.max(*x) } else { store.min(*x) });
        linear.constant -= i128::from(*a - smaller) * i128::from(end);
        *a = smaller;
    }
    Some(linear)
}

fn post_resolved(network: &mut Network, linear: &Linear, merges: &mut Merges) -> Result<(), PostError> {
    let (mut terms, mut constant) = (Vec::with_capacity(linear.terms.len()), linear.constant);
    for &(a, x) in &linear.terms {
        let affine = merges.resolve(x);
        constant -= i128::from(a) * i128::from(affine.constant);
        terms.push((a.checked_mul(affine.factor).ok_or(TOO_LARGE)?, affine.var));
    }
    let guard: Literal = network.reify(merges.resolve_atom(linear.guard.atom()));
    network.linear(&terms, linear.comparison, constant, guard)
}

/// Whether posting it again would change it.
fn is_stale(constraint: &Constraint, merges: &Merges, store: &Store) -> bool {
    if let Constraint::Clause(atoms) = constraint {
        return atoms
            .iter()
            .any(|atom| merges.is_merged(atom.var()) || atom.holds(store) || atom.refuted(store));
    }
    let mut is_stale = false;
    constraint.for_each_var(|x| is_stale |= merges.is_merged(x) || store.is_fixed(x));
    is_stale
}

pub(super) fn rewrite(presolver: &mut Presolver<'_>, merges: &mut Merges) -> Result<(), PostError> {
    let Presolver { network, report, .. } = presolver;
    for constraint in network.take_constraints() {
        let (store, count) = (network.store(), network.constraints().len());
        store.budget.charge(16 + 4 * constraint.size())?;
        if is_stale(&constraint, merges, store) {
            if let Constraint::Clause(atoms) = &constraint {
                let atoms: Vec<Atom> = atoms.iter().map(|&atom| merges.resolve_atom(atom)).collect();
                network.clause(atoms);
            } else if let Some(linear) = constraint.as_linear() {
                post_resolved(network, &linear, merges)?;
            }
            report.entailed += usize::from(network.constraints().len() == count);
            continue;
        }
        let linear = match &constraint {
            Constraint::Pair(pair) if pair.comparison != Comparison::AtMost => None,
            other => other.as_linear().filter(|linear| linear.comparison == Comparison::AtMost),
        };
        let Some(linear) = linear else {
            if is_tautology(&constraint) {
                report.entailed += 1
            } else {
                network.add(constraint)
            }
            continue;
        };
        let excess = excess(&linear, store);
        if excess <= 0 {
            report.entailed += 1;
        } else if let Some(atoms) = as_clause(&linear, excess, store) {
            network.clause(atoms);
            report.tightened += 1;
        } else if let Some(linear) = tightened(&linear, excess, store) {
            network.linear(&linear.terms, linear.comparison, linear.constant, linear.guard)?;
            report.tightened += 1;
        } else {
            network.add(constraint);
        }
    }
    Ok(())
}

/// Whether it is a clause with an atom and its negation. The atoms of a clause are in order.
fn is_tautology(constraint: &Constraint) -> bool {
    let Constraint::Clause(atoms) = constraint else { return false };
    let mut shared = atoms.chunk_by(|a, b| a.index == b.index).filter(|same| same.len() > 1);
    shared.any(|same| same.iter().any(|&atom| same.binary_search(&!atom).is_ok()))
}
