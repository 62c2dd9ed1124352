//! Orders in which to explore the tree, and ways to share it among workers.

mod discrepancy;
mod forking;
mod ordered;
mod pool;
mod split;
pub mod steal;
mod task_list;
mod whole_tree;

use std::sync::Arc;

use propagator::Halt;
use propagator::team::Link;
pub use split::Choice;
pub(crate) use split::split_vars;
pub use steal::WorkerMessage;
pub use task_list::Allocation;

use crate::{DepthFirstEngine, Frontier, SearchProblem, Visit};

/// How the tree is explored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Depth first, or a portfolio in free search. Extra threads propagate while calls are heavy and few, and
    /// otherwise share the tree or the portfolio.
    #[default]
    Auto,
    /// Depth first, on one worker.
    Dfs,
    /// Improved limited discrepancy search, on one worker.
    Lds,
    /// Depth-bounded discrepancy search, on one worker.
    Dds,
    /// `Dfs` with its leaves dealt round robin to workers that never talk.
    Pdfs,
    /// `Lds` with its leaves dealt round robin.
    Plds,
    /// `Dds` with its leaves dealt round robin.
    Pdds,
    /// Greedy work stealing.
    Steal,
    /// Large nodes become tasks in a queue that serves the deepest first.
    Tdfp,
    /// The nodes of one level become a list of tasks.
    Bfls,
    /// The assignments of a few chosen variables become a list of tasks.
    Split,
}

impl Strategy {
    /// Whether it relies on every visit to a node making the same choices.
    pub(crate) fn numbers_leaves(self) -> bool {
        matches!(self, Strategy::Lds | Strategy::Dds | Strategy::Pdfs | Strategy::Plds | Strategy::Pdds)
    }
}

/// What came of a strategy's step.
#[derive(Clone, Debug, PartialEq)]
pub enum Turn {
    /// There is more to do.
    Working,
    /// The depth-first engine is at a solution.
    Solution,
    /// The values of a solution that was found earlier or elsewhere.
    Held(Vec<i64>),
    /// Nothing can be done until a message arrives.
    Waiting,
    /// A recall has gathered all the work, and no worker moves until the next step.
    Gathered {
        /// The open subproblems.
        frontier: Frontier,
        /// The solutions that this search has found outside them.
        solutions: u64,
        /// Whether the search is to end here.
        ends: bool,
    },
    /// This worker has finished its part.
    Done,
    /// The whole search is finished.
    Complete,
}

impl Turn {
    /// The turn after a visit, given what follows the end of the subproblem.
    fn after(visit: Visit, exhausted: impl FnOnce() -> Turn) -> Turn {
        match visit {
            Visit::Inner | Visit::Failure => Turn::Working,
            Visit::Solution => Turn::Solution,
            Visit::Exhausted => exhausted(),
        }
    }
}

/// One worker's part in a strategy. Threads, virtual processors and ranks all step the same strategies.
pub trait SearchStrategy: Send {
    /// Takes at most one step of the depth-first engine.
    fn step(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt>;

    /// Asks for all the work to be gathered, and for the search to end there if `ends`. Only stealing can.
    fn recall(&mut self, _ends: bool, _dfs: &mut DepthFirstEngine) {}

    /// Has the other workers hand back their work and rest, or lets them work again. Only stealing in order can.
    fn rest_others(&mut self, _rests: bool, _link: &mut dyn Link<WorkerMessage>) {}

    /// The nodes of all workers, less those that are likely to be wasted. Only stealing in order keeps count.
    fn progress(&self) -> u64 {
        0
    }
}

/// A strategy for each worker of `problem` in this process.
pub fn for_workers(problem: &SearchProblem) -> Vec<Box<dyn SearchStrategy>> {
    let tree = &problem.tree;
    let (pool, order) = (Arc::new(pool::Pool::new()), Arc::new(ordered::SegmentList::new()));
    let list = Arc::new(task_list::TaskList::default());
    let strategy = |me: usize| -> Box<dyn SearchStrategy> {
        let rank = tree.shard.unwrap_or((me, tree.workers * tree.rank.count));
        match tree.strategy {
            Strategy::Auto | Strategy::Dfs => Box::new(whole_tree::WholeTree),
            Strategy::Pdfs => {
                Box::new(discrepancy::RoundRobin::new(discrepancy::Order::Depth, rank, tree.depth))
            }
            Strategy::Lds | Strategy::Plds => {
                Box::new(discrepancy::RoundRobin::new(discrepancy::Order::Limited, rank, tree.depth))
            }
            Strategy::Dds | Strategy::Pdds => {
                Box::new(discrepancy::RoundRobin::new(discrepancy::Order::Bounded, rank, tree.depth))
            }
            Strategy::Steal if tree.steals_in_order => {
                Box::new(ordered::Ordered::new(me, order.clone(), problem))
            }
            Strategy::Steal => Box::new(steal::Stealer::new(me, tree, problem.query.resume.as_ref())),
            Strategy::Tdfp => Box::new(forking::PriorityScheduler::new(me, pool.clone(), tree.threshold)),
            Strategy::Bfls | Strategy::Split => {
                Box::new(task_list::ListScheduler::new(me, list.clone(), problem))
            }
        }
    };
    tree.rank.own_workers(tree.workers).map(strategy).collect()
}

/// Wakes the workers in `sleepers`.
fn wake(sleepers: impl IntoIterator<Item = usize>, link: &mut dyn Link<WorkerMessage>) {
    sleepers.into_iter().for_each(|worker| link.send(worker, &mut vec![WorkerMessage::Wake]));
}

/// Empties the mailbox of a strategy whose only messages are wake-up calls.
pub(crate) fn discard_messages(link: &mut dyn Link<WorkerMessage>) {
    link.receive(&mut Vec::new());
}
