//! Branching, and tree search on one worker or many.
//!
//! A [`DepthFirstEngine`] moves one engine through the tree. A [`SearchStrategy`] is one worker's part in a strategy: a state
//! machine that tells its depth-first engine where to go. A [`Search`] drives strategies on threads and gathers solutions.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod assumptions;
mod branch;
mod depth_first;
mod exchange;
mod forward;
mod known_solution;
mod problem;
mod search;
mod settings;
mod shared_state;
pub mod strategies;
mod transport;
mod worker;

pub use assumptions::IncrementalSolver;
pub use branch::{Phase, Pick, Split};
pub use depth_first::{Counters, DepthFirstEngine, Path, ProbedRoot, Visit};
pub use known_solution::KnownSolution;
pub use problem::SearchProblem;
pub use search::Search;
pub use settings::{Consistency, Goal, Keeper, Learning, Settings};
pub use shared_state::{End, Progress, SharedState, Snapshot, relative_gap, value_in};
pub use strategies::{Allocation, Choice, Member, Restart, SearchStrategy, Strategy, Turn};
pub use transport::{RankMessage, Transport};
