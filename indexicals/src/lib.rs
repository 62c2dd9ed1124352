//! Domains, the backtracking store, the range language, and constraints compiled to it.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod budget;
mod constraint;
mod cycles;
mod description;
mod domain;
mod explanation;
mod global;
pub mod language;
mod linear;
mod lists;
mod network;
mod ranks;
mod relation;
mod renaming;
mod store;
mod trailed;
mod var;

pub use budget::{Budget, Interrupt, Interrupted, STRIDE};
pub use constraint::{Comparison, Constraint, Pair};
pub use cycles::{CycleEdge, diverging_cycle};
pub use description::{Description, Task, Transit, Transitions};
pub use domain::{Domain, span};
pub use explanation::{Absence, Explanation};
pub use global::{Cost, Division, Global, Status, on};
pub use linear::{Inequality, Linear, gcd};
pub use lists::Lists;
pub use network::{Extension, Network, PostError};
pub use ranks::Ranks;
pub use relation::{Matrix, Relation};
pub use renaming::Renaming;
pub use store::{
    Change, Loss, Narrowing, Position, PropagatorId, RANK_WORDS, Reason, Slot, Store, Update, View, members,
};
pub use trailed::{Edits, Trailed};
pub use var::{Atom, Event, Literal, Test, Var};

/// The largest magnitude of a value. The gap to `i64::MAX` lets any offset of a [`Var`] be added unchecked.
pub const LIMIT: i64 = i64::MAX - (1 << 33);

/// A domain would have become empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fail;

/// The result of narrowing.
pub type Outcome = Result<(), Fail>;

/// Fails unless `condition` holds.
#[inline]
pub fn ensure(condition: bool) -> Outcome {
    if condition { Ok(()) } else { Err(Fail) }
}

/// The nearest `i64`. Both extremes lie outside every domain, so narrowing by the result is exact.
#[inline]
pub fn saturate(value: i128) -> i64 {
    value.clamp(-i128::from(i64::MAX), i64::MAX.into()) as i64
}

/// The words of a bit set that holds 0 to `count - 1`.
pub fn full_words(count: usize) -> impl Iterator<Item = u64> {
    (0..count.div_ceil(64)).map(move |word| u64::MAX >> (64 - (count - 64 * word).min(64)))
}

/// The positions of the set bits of `word`, lowest first.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (word != 0).then(|| {
            let position = word.trailing_zeros() as usize;
            word &= word - 1;
            position
        })
    })
}
