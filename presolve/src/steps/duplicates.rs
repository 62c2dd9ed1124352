//! Constraints that others repeat or subsume: sums on the same terms, and clauses that contain another.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};

use indexicals::{Atom, Comparison, Constraint, Interrupted, Linear, Lists, PostError, Store, Var};

use crate::presolver::Presolver;

/// The work that comparing clauses may take, for each variable, atom and term.
const SUBSUMPTION_WORK: u64 = 20;

pub(super) fn remove(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    let constraints = presolver.network.constraints().clone();
    let mut dropped = vec![false; constraints.len()];
    let equations = parallel_sums(&constraints, &mut dropped, presolver.store())?;
    let until = presolver.spent() + (1 << 14) + SUBSUMPTION_WORK * presolver.size;
    subsumed_clauses(&constraints, &mut dropped, presolver.store(), until)?;
    presolver.report.is_cut_short |= presolver.spent() >= until;
    drop(constraints);
    presolver.report.subsumed += dropped.iter().filter(|&&is_dropped| is_dropped).count() - equations.len();
    presolver.drop_constraints(&dropped);
    for Linear { terms, constant, guard, .. } in equations {
        presolver.network.linear(&terms, Comparison::Equal, constant, guard)?;
    }
    Ok(())
}

fn equation_or_inequality(constraint: &Constraint) -> Option<Cow<'_, Linear>> {
    if matches!(constraint, Constraint::Pair(pair) if pair.comparison == Comparison::Differ) {
        return None;
    }
    constraint.as_linear().filter(|linear| linear.comparison != Comparison::Differ)
}

/// The sign of the first coefficient.
fn sign(linear: &Linear) -> i64 {
    linear.terms[0].0.signum()
}

/// The terms, with the first made positive.
fn signed_terms(linear: &Linear) -> impl Iterator<Item = (i64, Var)> + '_ {
    linear.terms.iter().map(|&(a, x)| (sign(linear) * a, x))
}

/// The least and greatest sum of its signed terms that it allows.
fn allowed(linear: &Linear) -> (i128, i128) {
    match (linear.comparison, sign(linear)) {
        (Comparison::AtMost, 1) => (i128::MIN, linear.constant),
        (Comparison::AtMost, _) => (-linear.constant, i128::MAX),
        (_, sign) => (i128::from(sign) * linear.constant, i128::from(sign) * linear.constant),
    }
}

/// Drops each sum that one on the same terms implies. Returns the equations that replace two opposite inequalities.
fn parallel_sums(
    constraints: &[Constraint],
    dropped: &mut [bool],
    store: &Store,
) -> Result<Vec<Linear>, Interrupted> {
    let mut hashes: Vec<(u64, usize)> = Vec::new();
    for (place, constraint) in constraints.iter().enumerate() {
        let Some(linear) = equation_or_inequality(constraint) else { continue };
        store.budget.charge(8 + 4 * linear.terms.len())?;
        let mut hasher = DefaultHasher::new();
        linear.guard.hash(&mut hasher);
        signed_terms(&linear).for_each(|(a, x)| (a, x.index).hash(&mut hasher));
        hashes.push((hasher.finish(), place));
    }
    store.budget.sort_by_key(&mut hashes, |entry| entry.0)?;
    let mut equations = Vec::new();
    for same in hashes.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1) {
        store.budget.charge(32 * same.len())?;
        let linear = |place: usize| constraints[place].as_linear().expect("it has been hashed");
        let first = linear(same[0].1);
        let is_parallel = |&place: &usize| {
            let other = linear(place);
            other.guard == first.guard && signed_terms(&other).eq(signed_terms(&first))
        };
        let ranges: Vec<(usize, (i128, i128))> = same
            .iter()
            .map(|entry| entry.1)
            .filter(is_parallel)
            .map(|place| (place, allowed(&linear(place))))
            .collect();
        // Of two that are as tight on one side, an equation is tighter on the other.
        let (mut lower, mut upper) = (ranges[0], ranges[0]);
        for &(place, (lo, hi)) in &ranges {
            dropped[place] = true;
            if lo > lower.1.0 || (lo == lower.1.0 && hi < lower.1.1) {
                lower = (place, (lo, hi));
            }
            if hi < upper.1.1 || (hi == upper.1.1 && lo > upper.1.0) {
                upper = (place, (lo, hi));
            }
        }
        if lower.1.0 == upper.1.1 && lower.0 != upper.0 {
            equations.push(linear(upper.0).into_owned());
        } else {
            dropped[lower.0] = false;
            dropped[upper.0] = false;
        }
    }
    Ok(equations)
}

/// Drops each clause that has all the atoms of another, until the budget has been charged `until`.
fn subsumed_clauses(
    constraints: &[Constraint],
    dropped: &mut [bool],
    store: &Store,
    until: u64,
) -> Result<(), Interrupted> {
    let atoms_at =
        |place: usize| if let Constraint::Clause(atoms) = &constraints[place] { &atoms[..] } else { &[] };
    let uses = (0..constraints.len())
        .flat_map(|place| atoms_at(place).iter().map(move |atom| (atom.index as usize, place as u32)));
    let on_variable = Lists::new(store.var_count(), uses);
    // Most clauses that lack an atom of another show it in one word.
    let bit = |atom: &Atom| 1u64 << ((atom.index as i64).wrapping_add(atom.value.wrapping_mul(7)) & 63);
    let signatures: Vec<u64> = (0..constraints.len())
        .map(|place| atoms_at(place).iter().fold(0, |bits, atom| bits | bit(atom)))
        .collect();
    for place in 0..constraints.len() {
        let atoms = atoms_at(place);
        let lists = atoms.iter().map(|atom| on_variable.get(atom.index as usize));
        let Some(others) = lists.min_by_key(|list| list.len()).filter(|_| !dropped[place]) else { continue };
        store.budget.charge(4 * atoms.len() + others.len())?;
        if store.budget.spent() >= until {
            break;
        }
        for other in others.iter().map(|&other| other as usize) {
            if other != place && signatures[place] & !signatures[other] == 0 {
                store.budget.add(2 * atoms.len() as u64);
                dropped[other] |= atoms.iter().all(|atom| atoms_at(other).binary_search(atom).is_ok());
            }
        }
    }
    Ok(())
}
