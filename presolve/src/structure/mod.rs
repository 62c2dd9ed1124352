//! The structure that a network has, however it was written. Nothing here changes the network.

mod assignments;
mod cliques;
mod equivalences;
mod objective;
mod precedences;
mod tours;

pub use assignments::{AtMostOne, at_most_ones};
pub use cliques::cover_by_cliques;
pub(crate) use equivalences::open_pair;
pub use equivalences::{Equivalences, canonical};
use indexicals::{Store, Var};
pub use objective::{Objective, ObjectiveSum};
pub use precedences::{Precedence, Precedences, Tails};
pub use tours::{DegreeConstraint, Tour, TourArc};

/// Whether `x` has just the values 0 and 1.
#[inline]
pub fn is_boolean(store: &Store, x: Var) -> bool {
    store.bounds(x) == (0, 1)
}
