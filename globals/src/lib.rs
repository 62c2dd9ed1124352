//! Constraints over many variables. Each file posts one family and holds its propagator, if it needs one.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod all_different;
mod arcs;
mod arithmetic;
mod bin_packing;
mod boxes;
mod circuit;
mod components;
mod counting;
mod cumulative;
mod cumulatives;
mod decompositions;
mod derived;
mod diagram;
mod edge_finding;
mod element;
mod equation;
mod explainers;
mod extremum;
mod intervals;
mod inverse;
mod matching;
mod no_overlap;
mod ordering;
mod overlap;
mod parity;
mod precede_chain;
mod regular;
mod reservoir;
mod setups;
mod sort;
mod table;

pub use all_different::{all_different, all_different_except};
pub use arcs::{LiteralArc, arc_circuit, routes};
pub use arithmetic::{abs, div, modulo, pow, times};
pub use bin_packing::bin_packing_load;
pub use boxes::diffn_k;
pub use circuit::circuit;
pub use counting::{among, count, global_cardinality, nvalue};
pub use cumulative::{Task, cumulative, disjunctive};
pub use cumulatives::cumulatives;
pub use diagram::Transition;
pub use diagram::build::{automaton, in_table, mdd};
pub use element::{element, element_2d};
pub use equation::equation;
pub use extremum::{arg_extremum, extremum};
use indexicals::{Network, Outcome, Store, Var, full_words};
pub use intervals::{Interval, cumulative_over, no_overlap, no_overlap_2d};
pub use inverse::inverse;
pub use no_overlap::diffn;
pub use ordering::{lex, value_precede};
pub use overlap::overlap;
pub use parity::xor;
pub use precede_chain::value_precede_chain;
pub use regular::{Automaton, regular};
pub use reservoir::{LevelChange, reservoir};
pub use setups::no_overlap_with_setups;
pub use sort::sort;
pub use table::shared::shared_table;
pub use table::{RowKind, SharedTable, table};

/// A pass over fewer variables than this costs no more than finding out whether it is needed.
const FEWEST_FILTERED: usize = 6;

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

/// Confines each of `vars` to the positions of an array of `count` things.
fn confine(network: &mut Network, vars: &[Var], count: usize) {
    vars.iter().for_each(|&x| network.narrow(|store| store.set_bounds(x, 0, count as i64 - 1)));
}
