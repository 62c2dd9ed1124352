//! How a pool is run, with every choice made.

use labeling::{Rank, Restart};
use propagator::Options;

use crate::Entry;

/// A search by a pool of subsolvers.
#[derive(Clone, Debug)]
pub struct PoolPlan {
    /// Those of this process.
    pub subsolvers: Vec<Entry>,
    /// The threads that run them.
    pub threads: usize,
    /// Whether the first subsolver has all those threads until it has shown that it needs the others.
    pub is_lazy: bool,
    /// Whether turns are taken in batches, between which alone subsolvers hear of each other.
    pub is_repeatable: bool,
    /// How the first subsolver propagates. The others do so on one thread.
    pub propagation: Options,
    /// The restarts of weighted degree and of clause learning.
    pub restart: Restart,
    /// This process.
    pub rank: Rank,
    /// Changes every random choice, so that pools which work side by side differ.
    pub variation: usize,
    /// The most that decompositions may add for learning, in atoms and terms, if not what suits the model's size.
    pub decomposition_room: Option<usize>,
    /// The work of the shortest turn, where a test wants every subsolver to run on a small problem.
    pub shortest_turn: Option<u64>,
}
