//! Completing the encodings `b <-> x = v`, of which models often state a part.
//!
//! Of a set of literals exactly one is true, and each gives `x` a value: by a clause, or by an equation
//! `x = sum(v_i * b_i)`. Then `x` has no other values, and a value that only one literal gives implies that literal.

use hashbrown::{HashMap, HashSet};
use indexicals::{Atom, Comparison, Constraint, Domain, Linear, Literal, PostError, Store, Test, Var};

use crate::presolver::Presolver;
use crate::structure::{at_most_ones, canonical, is_boolean, open_pair};

/// The values that a literal implies, by variable.
type Implied = HashMap<Atom, Vec<(Var, i64)>>;

/// Of the variables that a literal gives values to, only so many are tried.
const MOST_VARIABLES: usize = 8;

/// The one value that a canonical atom accepts, if there is just one.
fn only_value(atom: Atom, store: &Store) -> Option<i64> {
    match atom.test {
        Test::Is => Some(atom.value),
        Test::IsNot if store.size(atom.var()) == 2 => Some(store.min(atom.var())),
        Test::IsNot | Test::AtLeast | Test::AtMost => None,
    }
}

/// The one variable of an equation that is no Boolean, with its value for each literal of `group` that is true alone.
fn values_by_equation(linear: &Linear, group: &[Atom], store: &Store) -> Option<(Var, Vec<i64>)> {
    let (a, x) = *linear.terms.iter().find(|term| !is_boolean(store, term.1))?;
    let coefficient = |atom: &Atom| {
        let place = linear.terms.binary_search_by_key(&atom.var(), |term| term.1);
        place.map_or(0, |place| linear.terms[place].0)
    };
    if a.abs() != 1 || group.iter().filter(|atom| coefficient(atom) != 0).count() + 1 != linear.terms.len() {
        return None;
    }
    let when_false: i64 = group.iter().filter(|atom| atom.accepts(0)).map(coefficient).sum();
    let rest = i64::try_from(linear.constant).ok()?.checked_sub(when_false)?;
    let value = |atom: &Atom| {
        let step = if atom.accepts(1) { coefficient(atom) } else { -coefficient(atom) };
        rest.checked_sub(step)?.checked_mul(a)
    };
    Some((x, group.iter().map(value).collect::<Option<_>>()?))
}

fn values_by_clauses(group: &[Atom], implied: &Implied) -> Vec<(Var, Vec<i64>)> {
    let values_of = |x: Var| {
        let value = |atom: &Atom| Some(implied.get(atom)?.iter().find(|entry| entry.0 == x)?.1);
        Some((x, group.iter().map(value).collect::<Option<_>>()?))
    };
    group
        .first()
        .and_then(|atom| implied.get(atom))
        .into_iter()
        .flatten()
        .filter_map(|entry| values_of(entry.0))
        .collect()
}

pub(super) fn complete(presolver: &mut Presolver<'_>) -> Result<(), PostError> {
    let (store, constraints) = (presolver.store(), presolver.network.constraints().clone());
    let mut groups = at_most_ones(&constraints, store)?;
    groups.retain(|group| group.is_exact);
    if groups.is_empty() {
        return Ok(());
    }
    let (mut implied, mut clauses) = (Implied::new(), HashSet::new());
    // The equations that may give a value to a variable of a global constraint, by one of their Booleans.
    let mut equations: HashMap<Var, Vec<&Linear>> = HashMap::new();
    for constraint in constraints.iter() {
        store.budget.charge(16 * constraint.size())?;
        if let Some([a, b]) = open_pair(constraint, store) {
            clauses.insert([a, b]);
            for (given, then) in [(!a, b), (!b, a)] {
                if let Some(value) = only_value(then, store).filter(|_| !is_boolean(store, then.var())) {
                    let known = implied.entry(given).or_default();
                    known.extend((known.len() < MOST_VARIABLES).then_some((then.var(), value)));
                }
            }
        } else if let Constraint::Linear(linear) = constraint
            && (linear.comparison, linear.guard) == (Comparison::Equal, Literal::TRUE)
            && linear
                .terms
                .iter()
                .any(|&(_, x)| presolver.roles[x.index as usize].is_opaque && !is_boolean(store, x))
            && let Some(&(_, first)) = linear.terms.iter().find(|term| is_boolean(store, term.1))
        {
            let known = equations.entry(first).or_default();
            known.extend((known.len() < MOST_VARIABLES).then_some(&**linear));
        }
    }
    let (mut domains, mut added) = (Vec::new(), Vec::new());
    for group in groups.iter().map(|group| &group.atoms[..]) {
        let mut encoded = values_by_clauses(group, &implied);
        for linear in group.iter().filter_map(|atom| equations.get(&atom.var())).flatten() {
            store.budget.charge(linear.terms.len())?;
            encoded.extend(
                (linear.terms.len() <= group.len() + 1)
                    .then(|| values_by_equation(linear, group, store))
                    .flatten(),
            );
        }
        for (x, values) in encoded {
            store.budget.charge(64 * group.len())?;
            let mut pairs: Vec<(i64, Atom)> = values.iter().copied().zip(group.iter().copied()).collect();
            pairs.sort_unstable();
            for same in pairs.chunk_by(|a, b| a.0 == b.0) {
                let takes = x.is(same[0].0);
                let mut wanted: Vec<[Atom; 2]> = same.iter().map(|pair| [!pair.1, takes]).collect();
                wanted.extend((same.len() == 1).then_some([same[0].1, !takes]));
                let is_new = |&[literal, other]: &[Atom; 2]| {
                    let is_open = !other.holds(store) && !other.refuted(store);
                    let other = if is_open { canonical(other, store) } else { other };
                    !other.holds(store) && clauses.insert([literal.min(other), literal.max(other)])
                };
                added.extend(wanted.into_iter().filter(is_new));
            }
            domains.push((x, values.into_iter().collect::<Domain>()));
        }
    }
    drop(equations);
    drop(constraints);
    presolver.report.encodings += added.len();
    domains.iter().for_each(|(x, values)| presolver.network.member(*x, values, Literal::TRUE));
    added.into_iter().for_each(|atoms| presolver.network.clause(atoms));
    Ok(())
}
