//! What a search has done.

use std::time::Duration;

use labeling::{Counters, Snapshot};
use propagator::team::Tally;

/// The figures of a search, summed over its workers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Solutions found; for an optimisation, improving ones.
    pub solutions: u64,
    /// The best objective found.
    pub objective: Option<i64>,
    /// No solution has a better objective than this.
    pub objective_bound: Option<i64>,
    /// Nodes visited.
    pub nodes: u64,
    /// Nodes that failed.
    pub failures: u64,
    /// Restarts.
    pub restarts: u64,
    /// Clauses learned from failures, or recorded at restarts.
    pub nogoods: u64,
    /// Failures after which learning took back more than one decision.
    pub backjumps: u64,
    /// The learned clauses that are in store now.
    pub clauses: u64,
    /// Explanations that named the whole domains of a constraint's variables. Only a [custom](crate::custom) one that
    /// gives no explanation causes these.
    pub explanation_fallbacks: u64,
    /// Failures from which nothing was learned, because the log of narrowings was full.
    pub unexplained_failures: u64,
    /// How often subsolvers or clauses were given up, because memory was short.
    pub memory_cuts: u64,
    /// The most open decisions at any node.
    pub peak_depth: u64,
    /// Subproblems stolen, or made for a list or queue.
    pub tasks: u64,
    /// The consistency tests of forward checking.
    pub tests: u64,
    /// An estimate of how much of the tree is finished, from 0 to 1.
    pub explored: f64,
    /// Variables, hidden ones included.
    pub variables: usize,
    /// Constraints left after simplification.
    pub constraints: usize,
    /// The time spent compiling the model.
    pub init_time: Duration,
    /// The time from the first request for a solution to the end of the search, or to now.
    pub solve_time: Duration,
    /// The nodes of each worker in the tree.
    pub worker_nodes: Vec<u64>,
    /// The propagation of each thread.
    pub threads: Vec<ThreadStatistics>,
    /// For a static partition: the mean load over the peak load that a change is estimated to cause. 1 is perfect.
    pub balance: Option<f64>,
    /// For a static partition: the variables that several threads use.
    pub shared_variables: Option<usize>,
}

/// What one thread has done in propagation.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ThreadStatistics {
    /// Indexicals run. A row of the row kernel counts those it stands for, and a sum or a global constraint one.
    pub propagations: u64,
    /// Domain updates sent to other threads.
    pub messages: u64,
    /// Cycles of the dynamic schedule.
    pub cycles: u64,
    /// Time spent waiting for other threads within a propagation.
    pub waiting: Duration,
}

/// The counts that other languages look up by name.
pub fn counts(figures: &Statistics) -> [(&'static str, u64); 17] {
    [
        ("solutions", figures.solutions),
        ("nodes", figures.nodes),
        ("failures", figures.failures),
        ("restarts", figures.restarts),
        ("nogoods", figures.nogoods),
        ("backjumps", figures.backjumps),
        ("clauses", figures.clauses),
        ("peak_depth", figures.peak_depth),
        ("tasks", figures.tasks),
        ("tests", figures.tests),
        ("variables", figures.variables as u64),
        ("constraints", figures.constraints as u64),
        ("propagations", figures.propagations()),
        ("messages", figures.messages()),
        ("explanation_fallbacks", figures.explanation_fallbacks),
        ("unexplained_failures", figures.unexplained_failures),
        ("memory_cuts", figures.memory_cuts),
    ]
}

impl Statistics {
    /// How far from optimal the best solution can be: `|objective - objective_bound| / max(|objective|, 1)`.
    pub fn gap(&self) -> Option<f64> {
        Some(labeling::relative_gap(self.objective?, self.objective_bound?, None))
    }

    /// Indexicals run by all threads.
    pub fn propagations(&self) -> u64 {
        self.threads.iter().map(|thread| thread.propagations).sum()
    }

    /// Domain updates sent by all threads.
    pub fn messages(&self) -> u64 {
        self.threads.iter().map(|thread| thread.messages).sum()
    }

    /// The same, counting only what has come after the `earlier` figures of the same search.
    pub(crate) fn since(mut self, earlier: &Statistics) -> Statistics {
        self.solutions -= earlier.solutions;
        self.nodes -= earlier.nodes;
        self.failures -= earlier.failures;
        self.restarts -= earlier.restarts;
        self.nogoods -= earlier.nogoods;
        self.backjumps -= earlier.backjumps;
        self.explanation_fallbacks -= earlier.explanation_fallbacks;
        self.unexplained_failures -= earlier.unexplained_failures;
        self.memory_cuts -= earlier.memory_cuts;
        self.worker_nodes.iter_mut().zip(&earlier.worker_nodes).for_each(|(nodes, before)| *nodes -= before);
        for (thread, before) in self.threads.iter_mut().zip(&earlier.threads) {
            thread.propagations = thread.propagations.saturating_sub(before.propagations);
        }
        self
    }

    /// The same, counting also what `earlier` searches have done.
    pub(crate) fn after(mut self, earlier: &Statistics) -> Statistics {
        self.nodes += earlier.nodes;
        self.failures += earlier.failures;
        self.restarts += earlier.restarts;
        self.nogoods += earlier.nogoods;
        self.backjumps += earlier.backjumps;
        self.explanation_fallbacks += earlier.explanation_fallbacks;
        self.unexplained_failures += earlier.unexplained_failures;
        self.memory_cuts += earlier.memory_cuts;
        self.peak_depth = self.peak_depth.max(earlier.peak_depth);
        self.tasks += earlier.tasks;
        self.tests += earlier.tests;
        self.init_time += earlier.init_time;
        self.solve_time += earlier.solve_time;
        self.worker_nodes.iter_mut().zip(&earlier.worker_nodes).for_each(|(nodes, before)| *nodes += before);
        for (thread, before) in self.threads.iter_mut().zip(&earlier.threads) {
            thread.propagations += before.propagations;
        }
        self
    }

    pub(crate) fn of(snapshot: Snapshot) -> Statistics {
        let mut total = Counters::default();
        snapshot.workers.iter().for_each(|&worker| total += worker);
        let thread = |tally: &Tally| ThreadStatistics {
            propagations: tally.indexicals,
            messages: tally.messages,
            cycles: tally.cycles,
            waiting: Duration::from_secs_f64(tally.waiting),
        };
        Statistics {
            solutions: snapshot.solutions,
            objective: snapshot.objective,
            objective_bound: snapshot.objective_bound,
            nodes: total.nodes,
            failures: total.failures,
            restarts: total.restarts,
            nogoods: total.nogoods,
            backjumps: total.backjumps,
            clauses: total.clauses,
            explanation_fallbacks: total.fallbacks,
            unexplained_failures: total.unexplained,
            memory_cuts: total.memory_cuts,
            peak_depth: total.peak_depth,
            tasks: total.tasks,
            tests: total.tests,
            explored: total.covered.clamp(0.0, 1.0),
            worker_nodes: snapshot.workers.iter().map(|worker| worker.nodes).collect(),
            threads: snapshot.threads.iter().map(thread).collect(),
            ..Statistics::default()
        }
    }
}
