//! How one tree is searched, with every choice made.

use std::ops::Range;

use propagator::Options;

use crate::Restart;
use crate::strategies::{Allocation, Choice, Strategy};

/// How much is propagated after each decision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Consistency {
    /// Every constraint, to the common fixed point.
    #[default]
    Arc,
    /// Forward checking: only constraints with one unassigned variable, once.
    Forward,
    /// Singleton arc consistency: a value stays only if propagation does not refute it. Of a domain with more than
    /// 256 values, only the bounds are tried. The threads of a worker share these probes.
    Singleton,
}

/// Who chooses the decisions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Branching {
    /// The model's phases.
    Prescribed,
    /// First-fail on the shown variables.
    FirstFail,
    /// Activity, but the model's phases in some runs. Only for a search that learns.
    Advised,
    /// Activity in a search that learns, and weighted degree in any other.
    #[default]
    Free,
}

impl Branching {
    /// Whether failures guide it.
    pub fn is_free(self) -> bool {
        matches!(self, Branching::Advised | Branching::Free)
    }
}

/// The place of this process among those that search together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rank {
    /// Its number. Rank 0 judges all solutions.
    pub index: usize,
    /// How many there are.
    pub count: usize,
}

impl Rank {
    /// The only process.
    pub const ALONE: Rank = Rank { index: 0, count: 1 };

    /// The numbers of its own workers, when each process has so many.
    pub fn own_workers(self, each: usize) -> Range<usize> {
        self.index * each..(self.index + 1) * each
    }
}

/// A search of one tree, by one worker or many.
#[derive(Clone, Debug)]
pub struct TreePlan {
    /// How the tree is explored and shared. It is never `Auto`. Under `Dfs`, several workers race.
    pub strategy: Strategy,
    /// The workers in each process.
    pub workers: usize,
    /// Whether the first worker has all the threads until the search has shown that it needs the others.
    pub is_lazy: bool,
    /// How each worker propagates, and whether it learns.
    pub propagation: Options,
    /// How much it propagates.
    pub consistency: Consistency,
    /// Who chooses the decisions.
    pub branching: Branching,
    /// When to start again.
    pub restart: Restart,
    /// Whether to branch on shown variables before all others, whatever the phases say. Then no subproblem is ever
    /// told by a variable that is not shown, and no two have a solution in common.
    pub divides_by_shown: bool,
    /// The most that decompositions may add for learning, in atoms and terms, if not what suits the model's size.
    pub decomposition_room: Option<usize>,
    /// The strategy's level: a cut-off, a breadth-first level, or the depth of the leaves that are dealt out.
    pub depth: Option<usize>,
    /// The smallest task that `Tdfp` forks, in values of unassigned variables.
    pub threshold: Option<u64>,
    /// Which variables make the tasks of `Split`.
    pub choice: Choice,
    /// How those go to workers.
    pub allocation: Allocation,
    /// Run only this share, out of this many.
    pub shard: Option<(usize, usize)>,
    /// Whether workers that steal keep the order of the tree in shared memory, rather than survey each other.
    pub steals_in_order: bool,
    /// Whether those must give the solutions of one thread, in its order.
    pub is_ordered: bool,
    /// Whether each worker prunes by its own solutions only.
    pub private_bounds: bool,
    /// This process.
    pub rank: Rank,
}

/// Depth-first search on one thread, with no restarts and no learning.
impl Default for TreePlan {
    fn default() -> TreePlan {
        TreePlan {
            strategy: Strategy::Dfs,
            workers: 1,
            is_lazy: false,
            propagation: Options::default(),
            consistency: Consistency::Arc,
            branching: Branching::Free,
            restart: Restart::Never,
            divides_by_shown: false,
            decomposition_room: None,
            depth: None,
            threshold: None,
            choice: Choice::default(),
            allocation: Allocation::default(),
            shard: None,
            steals_in_order: false,
            is_ordered: false,
            private_bounds: false,
            rank: Rank::ALONE,
        }
    }
}

impl TreePlan {
    /// Free search on one thread, with restarts.
    pub fn free(learns: bool) -> TreePlan {
        let propagation = Options { learns, ..Options::default() };
        TreePlan { propagation, restart: Restart::USUAL, ..TreePlan::default() }
    }

    /// Whether workers that never talk must all see one tree, so that nothing may depend on what each has seen.
    pub(crate) fn needs_one_tree(&self) -> bool {
        self.strategy.numbers_leaves() || self.shard.is_some()
    }

    /// Whether workers take the best cost from the shared state, rather than from their strategy's messages.
    pub fn reads_bound(&self) -> bool {
        !self.private_bounds && (self.strategy != Strategy::Steal || self.steals_in_order)
    }
}
