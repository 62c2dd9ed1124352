//! Orders in which to explore the tree, and ways to share it among workers.

mod discrepancy;
mod forking;
mod ordered;
mod pool;
mod portfolio;
mod restarts;
mod split;
pub mod steal;
mod task_list;

use std::sync::Arc;

pub use portfolio::Member;
pub(crate) use portfolio::MemberFactory;
use propagator::team::Link;
use propagator::{Halt, Schedule};
pub use restarts::Restart;
pub use split::Choice;
pub(crate) use split::split_vars;
pub use steal::WorkerMessage;
pub use task_list::Allocation;

use crate::{DepthFirstEngine, Goal, Path, SearchProblem, Settings, Visit};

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
        frontier: Vec<Path>,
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

    /// How it has shared out its work, if there was a choice.
    fn describe(&self) -> Option<String> {
        None
    }
}

/// Decides the strategy, the restarts and the workers. Returns whether those join only when needed.
pub(crate) fn resolve(settings: &mut Settings, has_memory: bool) -> bool {
    let threads = settings.propagation.threads.max(1);
    let free = settings.phases.is_empty();
    settings.restart =
        settings.restart.or(free.then_some(Restart::Luby(100))).filter(|&restart| restart != Restart::Never);
    if settings.shard.is_some() {
        settings.strategy = match settings.strategy {
            Strategy::Lds | Strategy::Plds => Strategy::Plds,
            Strategy::Dds | Strategy::Pdds => Strategy::Pdds,
            _ => Strategy::Pdfs,
        };
        settings.workers = Some(1);
        return false;
    }
    let team_asked = matches!(settings.propagation.schedule, Schedule::Static | Schedule::Dynamic);
    let races = settings.restart.is_some() && !settings.enumerates();
    let is_portfolio = races && settings.allows_portfolio();
    if settings.keeper.is_some()
        || settings.resume.is_some()
        || (settings.ranks > 1 && settings.strategy == Strategy::Auto && !is_portfolio)
    {
        let is_alone = settings.strategy == Strategy::Dfs || team_asked || settings.deterministic;
        settings.workers = settings.workers.filter(|_| !settings.deterministic).or(is_alone.then_some(1));
        (settings.strategy, settings.deterministic) = (Strategy::Steal, false);
    }
    let lazy = settings.strategy == Strategy::Auto
        && settings.workers.is_none()
        && !team_asked
        && settings.ranks <= 1;
    let mut workers = settings.workers.unwrap_or(if settings.strategy == Strategy::Auto && team_asked {
        1
    } else {
        threads
    });
    // Only then is the tree the same whoever explores which part, so that order can be restored.
    let is_fixed_tree = settings.goal == Goal::Satisfy && !has_memory && settings.restart.is_none();
    match settings.strategy {
        Strategy::Dfs | Strategy::Lds | Strategy::Dds => workers = 1,
        Strategy::Auto | Strategy::Steal if settings.deterministic && !is_fixed_tree => workers = 1,
        Strategy::Auto | Strategy::Steal => {}
        _ if settings.deterministic => workers = 1,
        _ => {}
    }
    if settings.strategy == Strategy::Auto {
        settings.strategy = if workers == 1 || races { Strategy::Dfs } else { Strategy::Steal };
    }
    settings.workers = Some(workers.max(1));
    lazy && workers > 1
}

/// A strategy for each worker of `problem` in this process.
pub fn for_workers(problem: &SearchProblem) -> Vec<Box<dyn SearchStrategy>> {
    let (settings, workers) = (&problem.settings, problem.workers());
    let (pool, order) = (Arc::new(pool::Pool::new()), Arc::new(ordered::SegmentList::new()));
    let list = Arc::new(task_list::TaskList::default());
    let strategy = |me: usize| -> Box<dyn SearchStrategy> {
        let rank = settings.shard.unwrap_or((me, workers * settings.ranks.max(1)));
        match settings.strategy {
            Strategy::Auto | Strategy::Dfs => match &problem.factory {
                Some(factory) => Box::new(portfolio::Portfolio::new(factory.clone(), me)),
                // A search that learns restarts by itself, without leaving its subproblem.
                None => Box::new(restarts::Restarts::new(
                    settings.restart.filter(|_| !problem.plan.options.learns),
                )),
            },
            Strategy::Pdfs => {
                Box::new(discrepancy::RoundRobin::new(discrepancy::Order::Depth, rank, settings.depth))
            }
            Strategy::Lds | Strategy::Plds => {
                Box::new(discrepancy::RoundRobin::new(discrepancy::Order::Limited, rank, settings.depth))
            }
            Strategy::Dds | Strategy::Pdds => {
                Box::new(discrepancy::RoundRobin::new(discrepancy::Order::Bounded, rank, settings.depth))
            }
            Strategy::Steal if settings.deterministic => Box::new(ordered::Ordered::new(me, order.clone())),
            Strategy::Steal => Box::new(steal::Stealer::new(me, settings)),
            Strategy::Tdfp => Box::new(forking::PriorityScheduler::new(me, pool.clone(), settings.threshold)),
            Strategy::Bfls | Strategy::Split => {
                Box::new(task_list::ListScheduler::new(me, list.clone(), problem))
            }
        }
    };
    problem.own_workers().map(strategy).collect()
}

/// Wakes the workers in `sleepers`.
fn wake(sleepers: impl IntoIterator<Item = usize>, link: &mut dyn Link<WorkerMessage>) {
    sleepers.into_iter().for_each(|worker| link.send(worker, &mut vec![WorkerMessage::Wake]));
}

/// Empties the mailbox of a strategy whose only messages are wake-up calls.
pub(crate) fn discard_messages(link: &mut dyn Link<WorkerMessage>) {
    link.receive(&mut Vec::new());
}
