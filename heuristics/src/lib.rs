//! Searches that find good solutions and prove nothing: local search, schedules, tours and neighbourhoods.
//!
//! None has an engine for the whole network. Each makes proposals, which an engine completes and checks, so a fault
//! here can lose a solution but not give a wrong one.
//!
//! This crate is internal to Arcwise and has no stable API. Use the `arcwise` crate.

mod annealing;
mod assignment;
mod bandit;
mod flip_scores;
mod heuristic;
mod model;
mod moves;
mod neighbourhood;
mod random_walk;
mod record;
mod routes;
mod schedule;
mod tour;
mod violations;
mod weighting;

pub use annealing::Annealing;
pub use bandit::Bandit;
pub use heuristic::{Heuristic, Known, Proposal};
pub use model::Model;
pub use neighbourhood::{Chooser, Neighbourhoods, effort};
pub use random_walk::RandomWalk;
pub use routes::RouteSearch;
pub use schedule::{ScheduleSearch, Scheduling};
pub use tour::TourSearch;
pub use weighting::Weighting;
