//! One slice of a real search, ended by a number of nodes in place of a clock, so that it is repeatable.

use labeling::strategies::WorkerMessage;
use labeling::strategies::steal::Stealer;
use labeling::{DepthFirstEngine, Path, Progress, SearchProblem, SearchStrategy, TreePlan, Turn};
use propagator::team::Link;

/// What a slice did, and the subproblems that it left open.
#[derive(Default)]
pub(super) struct SliceResult {
    pub frontier: Vec<Path>,
    pub nodes: u64,
    pub count: u64,
    /// The solutions, unless they are only counted.
    pub solutions: Vec<Vec<i64>>,
}

/// The link of a worker that has no others.
struct Unlinked;

impl Link<WorkerMessage> for Unlinked {
    fn send(&mut self, _: usize, _: &mut Vec<WorkerMessage>) {
        unreachable!("a lone worker sends nothing")
    }

    fn receive(&mut self, _: &mut Vec<WorkerMessage>) {}

    fn claim(&mut self, floor: u64) -> u64 {
        floor
    }
}

/// Runs slices as `Job::run` does: a stealing search resumes from a frontier, and a recall ends it.
pub(super) struct SliceRunner {
    dfs: DepthFirstEngine,
    tree: TreePlan,
    count_only: bool,
}

impl SliceRunner {
    pub fn new(problem: &SearchProblem) -> SliceRunner {
        SliceRunner {
            dfs: problem.depth_first(0),
            tree: problem.tree.clone(),
            count_only: problem.query.count_only,
        }
    }

    /// Searches `frontier`, the last subproblem first, until it is done or `nodes` have been visited.
    pub fn run(&mut self, frontier: Vec<Path>, nodes: u64) -> SliceResult {
        let progress = Progress { frontier: frontier.into_iter().collect(), ..Progress::default() };
        self.dfs.counters = Default::default();
        let (dfs, mut stealer) = (&mut self.dfs, Stealer::new(0, &self.tree, Some(&progress)));
        let (mut solutions, mut is_recalled) = (Vec::new(), false);
        let frontier = loop {
            match stealer.step(dfs, &mut Unlinked).expect("nothing interrupts a simulation") {
                Turn::Solution if !self.count_only => solutions.push(dfs.values()),
                Turn::Gathered { frontier, .. } => break frontier.paths().collect(),
                Turn::Complete => break Vec::new(),
                _ => {}
            }
            if dfs.counters.nodes >= nodes && !std::mem::replace(&mut is_recalled, true) {
                stealer.recall(true, dfs);
            }
        };
        SliceResult { frontier, nodes: dfs.counters.nodes, count: dfs.counters.solutions, solutions }
    }
}
