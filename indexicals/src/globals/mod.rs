//! Constraints over many variables. Each file posts one family and holds its propagator, if it needs one.

mod all_different;
mod bin_packing;
mod boxes;
mod circuit;
mod components;
mod counting;
mod cumulative;
mod cumulatives;
mod decompositions;
mod diagram;
mod edge_finding;
mod element;
mod equation;
mod explainers;
mod extremum;
mod inverse;
mod matching;
mod no_overlap;
mod ordering;
mod parity;
mod precede_chain;
mod regular;
mod sort;
mod table;

pub use cumulative::Task;
pub use diagram::Transition;
pub use regular::Automaton;
pub(crate) use table::Tuples;
pub use table::{RowKind, SharedTable};

use crate::{Network, Outcome, Store, Var, full_words};

/// How much a constraint removes, where there is a choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strength {
    /// What the fixed variables rule out.
    #[default]
    Value,
    /// Also each bound that has no support within the bounds of the others.
    Bounds,
    /// Each value that has no support.
    Domain,
}

/// Reads a domain as it is, or mirrored, so that one body serves both directions.
#[derive(Clone, Copy, PartialEq)]
struct Axis {
    mirrored: bool,
}

impl Axis {
    const BOTH: [Axis; 2] = [Axis { mirrored: false }, Axis { mirrored: true }];

    #[inline]
    fn bounds(self, store: &Store, x: Var) -> (i64, i64) {
        self.oriented(store.bounds(x))
    }

    #[inline]
    fn oriented(self, (lo, hi): (i64, i64)) -> (i64, i64) {
        if self.mirrored { (-hi, -lo) } else { (lo, hi) }
    }

    #[inline]
    fn set_min(self, store: &mut Store, x: Var, value: i64) -> Outcome {
        if self.mirrored { store.set_max(x, -value) } else { store.set_min(x, value) }
    }

    #[inline]
    fn set_max(self, store: &mut Store, x: Var, value: i64) -> Outcome {
        if self.mirrored { store.set_min(x, -value) } else { store.set_max(x, value) }
    }
}

impl Network {
    /// Confines each of `vars` to the positions of an array of `count` things.
    fn confine(&mut self, vars: &[Var], count: usize) {
        vars.iter().for_each(|&x| self.narrow(|store| store.set_bounds(x, 0, count as i64 - 1)));
    }
}
