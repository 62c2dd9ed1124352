//! What a column stands for. An atom can be one without being a variable of the network.

use indexicals::{Atom, Outcome, Store, Var, View};

use crate::row::Bounds;

#[derive(Clone, Debug)]
pub(crate) enum Column {
    /// A variable, without an offset.
    Value(Var),
    /// 1 where the atom holds, and otherwise 0.
    Holds(Atom),
    /// 1 where all the atoms hold: a row of a table. Only the relaxation knows of it, so it is never narrowed.
    Tuple(Box<[Atom]>),
}

/// The bounds of the column of an atom, given the domain of its variable.
#[inline]
pub(crate) fn truth(atom: Atom, domain: View<'_>) -> Bounds {
    (atom.holds_in(domain).into(), (!(!atom).holds_in(domain)).into())
}

impl Column {
    /// The variable that its bounds follow.
    pub fn var(&self) -> Option<Var> {
        match self {
            Column::Value(x) => Some(*x),
            Column::Holds(atom) => Some(atom.var()),
            Column::Tuple(_) => None,
        }
    }

    #[inline]
    pub fn bounds(&self, store: &Store) -> Bounds {
        match self {
            Column::Value(x) => store.bounds(*x),
            Column::Holds(atom) => truth(*atom, store.view(atom.var())),
            Column::Tuple(_) => (0, 1),
        }
    }

    /// Its value in a solution, given that of every variable.
    pub fn value_in(&self, values: &[i64]) -> i64 {
        let holds = |atom: &Atom| atom.accepts(values[atom.index as usize]);
        match self {
            Column::Value(x) => values[x.index as usize],
            Column::Holds(atom) => holds(atom).into(),
            Column::Tuple(atoms) => atoms.iter().all(holds).into(),
        }
    }

    /// The atom that it is at least `value`, which is above its least.
    pub fn at_least(&self, value: i64) -> Option<Atom> {
        match self {
            Column::Value(x) => Some(x.at_least(value)),
            Column::Holds(atom) => Some(*atom),
            Column::Tuple(_) => None,
        }
    }

    /// The atom that it is `value`, which is within its bounds.
    pub fn is(&self, value: i64) -> Option<Atom> {
        match self {
            Column::Value(x) => Some(x.is(value)),
            Column::Holds(atom) => Some(if value > 0 { *atom } else { !*atom }),
            Column::Tuple(_) => None,
        }
    }

    /// Makes it at least `value`, or if `is_upper` at most that. Either must cut into its bounds.
    pub fn narrow(&self, value: i64, is_upper: bool, store: &mut Store) -> Outcome {
        let atom = if is_upper { self.at_least(value + 1).map(|above| !above) } else { self.at_least(value) };
        atom.map_or(Ok(()), |atom| atom.enforce(store))
    }
}
