//! Branching, and tree search on one worker or many.
//!
//! A [`DepthFirstEngine`] moves one engine through the tree. A [`SearchStrategy`] is one worker's part in a strategy: a state
//! machine that tells its depth-first engine where to go. A [`Search`] drives strategies on threads and gathers solutions.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod assumptions;
mod branch;
mod cores;
mod depth_first;
mod exchange;
mod forward;
mod frontier;
mod goal;
mod known_solution;
mod learning_form;
mod memory;
mod presolving;
mod problem;
mod progress;
mod query;
mod restart;
mod search;
mod shared;
mod solution_pool;
pub mod strategies;
mod thread_use;
mod transport;
mod tree_plan;
mod worker;

pub use assumptions::IncrementalSolver;
pub use branch::{Phase, Pick, Split};
pub use cores::shrink_core;
pub use depth_first::{Counters, DepthFirstEngine, ProbedRoot, Visit};
pub use exchange::{ClauseExchange, SharedClause};
pub use frontier::{Frontier, Node, Path};
pub use goal::Goal;
pub use known_solution::KnownSolution;
pub use memory::MemoryWatch;
pub use presolving::Presolving;
pub use problem::SearchProblem;
pub use progress::{Progress, clauses_to_keep};
pub use query::{Keeper, Neighbourhood, Observer, PeriodObserver, Query};
pub use restart::Restart;
pub use search::Search;
pub use shared::{End, Incumbent, Shared, Snapshot, Workers, relative_gap, value_in};
pub use solution_pool::SolutionPool;
pub use strategies::{Allocation, Choice, SearchStrategy, Strategy, Turn};
pub use transport::{Gateway, RankMessage, Transport};
pub use tree_plan::{Branching, Consistency, Rank, TreePlan};
