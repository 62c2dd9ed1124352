//! Branching, and tree search on one worker or many.
//!
//! A [`Walker`] moves one engine through the tree. An [`Explorer`] is one worker's part in a strategy: a state
//! machine that tells its walker where to go. A [`Search`] drives explorers on threads and gathers solutions.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod board;
mod branch;
mod bridge;
mod forward;
mod problem;
mod search;
pub mod strategies;
mod walker;
mod worker;

pub use board::{Board, End, Progress, Snapshot, value_in};
pub use branch::{Phase, Pick, Split};
pub use bridge::{Bridge, Parcel};
pub use problem::{Consistency, Goal, Keeper, Problem, Settings};
pub use search::Search;
pub use strategies::{Allocation, Choice, Explorer, Restart, Strategy, Turn};
pub use walker::{Counters, Path, Visit, Walker};
