//! Atoms that say the same, such as the two sides of `b <-> x = v`.

use hashbrown::{HashMap, HashSet};
use indexicals::{Atom, Constraint, Interrupted, Store, Test};

use super::is_boolean;

/// The one form of all atoms that accept the same values of a domain, for an atom that accepts some and not all. It is
/// `x = v` or its negation where that is possible, with the greater of only two values.
pub fn canonical(atom: Atom, store: &Store) -> Atom {
    let (x, (lo, hi)) = (atom.var(), store.bounds(atom.var()));
    match atom.test {
        Test::AtMost | Test::IsNot => !canonical(!atom, store),
        Test::Is if atom.value == lo && store.next(x, lo + 1) == Some(hi) => !x.is(hi),
        Test::Is => atom,
        Test::AtLeast => match store.next(x, atom.value).unwrap_or(hi) {
            value if value == hi => x.is(hi),
            value if store.previous(x, value - 1) == Some(lo) => !x.is(lo),
            value => x.at_least(value),
        },
    }
}

fn is_negative(atom: Atom) -> bool {
    matches!(atom.test, Test::AtMost | Test::IsNot)
}

/// The canonical atoms of a clause of two that the domains leave open, in order.
pub(crate) fn open_pair(constraint: &Constraint, store: &Store) -> Option<[Atom; 2]> {
    let Constraint::Clause(atoms) = constraint else { return None };
    let pair = <[Atom; 2]>::try_from(&atoms[..]).ok()?;
    if pair.iter().any(|atom| atom.holds(store) || atom.refuted(store)) {
        return None;
    }
    let [a, b] = pair.map(|atom| canonical(atom, store));
    Some([a.min(b), a.max(b)])
}

/// Classes of canonical atoms that imply each other by clauses of two.
#[derive(Default)]
pub struct Equivalences {
    /// For an atom `x = v` or `x >= v`, an equivalent one that is closer to the representative.
    parents: HashMap<Atom, Atom>,
}

impl Equivalences {
    /// Those of `constraints`, within `store`.
    pub fn of<'a>(
        constraints: impl Iterator<Item = &'a Constraint>,
        store: &Store,
    ) -> Result<Equivalences, Interrupted> {
        let (mut classes, mut clauses) = (Equivalences::default(), HashSet::new());
        for [a, b] in constraints.filter_map(|constraint| open_pair(constraint, store)) {
            store.budget.charge(32)?;
            if a.index != b.index && clauses.insert([a, b]) && clauses.contains(&[!a, !b]) {
                classes.join(a, !b, store);
            }
        }
        Ok(classes)
    }

    fn parent(&self, atom: Atom) -> Option<Atom> {
        if is_negative(atom) {
            self.parents.get(&!atom).map(|&parent| !parent)
        } else {
            self.parents.get(&atom).copied()
        }
    }

    fn set_parent(&mut self, atom: Atom, parent: Atom) {
        if is_negative(atom) {
            self.parents.insert(!atom, !parent)
        } else {
            self.parents.insert(atom, parent)
        };
    }

    fn join(&mut self, a: Atom, b: Atom, store: &Store) {
        let mut roots = [a, b].map(|atom| self.representative(atom));
        if roots[0] != roots[1] && roots[0] != !roots[1] {
            roots.sort_by_key(|atom| (!is_boolean(store, atom.var()), atom.index));
            self.set_parent(roots[1], roots[0]);
        }
    }

    /// The atom that stands for the class of a canonical one: on a Boolean variable, if any is.
    pub fn representative(&mut self, mut atom: Atom) -> Atom {
        while let Some(parent) = self.parent(atom) {
            let grandparent = self.parent(parent).unwrap_or(parent);
            self.set_parent(atom, grandparent);
            atom = grandparent;
        }
        atom
    }

    /// The atoms `x = v` and `x >= v` that are not representatives, in order.
    pub fn members(&self) -> Vec<Atom> {
        let mut members: Vec<Atom> = self.parents.keys().copied().collect();
        members.sort_unstable();
        members
    }
}

#[test]
fn atoms_that_accept_the_same_values_have_one_form() {
    let mut store = Store::default();
    let x = store.add(&[1, 4, 6, 9].into_iter().collect());
    let form = |atom| canonical(atom, &store);
    assert_eq!([x.at_most(3), x.is(1), !x.at_least(2)].map(form), [x.is(1); 3]);
    assert_eq!([x.at_least(5), !x.at_most(4)].map(form), [x.at_least(6); 2]);
    assert_eq!(form(x.at_most(8)), !x.is(9));
}
