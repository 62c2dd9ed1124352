//! The figures of one worker.

/// What a depth-first engine has done.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Counters {
    pub nodes: u64,
    pub failures: u64,
    pub solutions: u64,
    pub restarts: u64,
    pub nogoods: u64,
    /// Failures after which more than one decision was taken back.
    pub backjumps: u64,
    /// The learned clauses in its store.
    pub clauses: u64,
    /// Explanations that named whole domains.
    pub fallbacks: u64,
    /// Failures that taught nothing, because the log was full.
    pub unexplained: u64,
    /// How often it gave up clauses or subsolvers, because memory was short.
    pub memory_cuts: u64,
    /// Subproblems stolen, or made for a list or queue.
    pub tasks: u64,
    /// Tasks put in or taken from a shared queue.
    pub queue_operations: u64,
    /// Forward checking's consistency tests.
    pub tests: u64,
    pub peak_depth: u64,
    /// The estimated share of the tree that is finished.
    pub covered: f64,
}

impl std::ops::AddAssign for Counters {
    fn add_assign(&mut self, other: Counters) {
        self.nodes += other.nodes;
        self.failures += other.failures;
        self.solutions += other.solutions;
        self.restarts += other.restarts;
        self.nogoods += other.nogoods;
        self.backjumps += other.backjumps;
        self.clauses += other.clauses;
        self.fallbacks += other.fallbacks;
        self.unexplained += other.unexplained;
        self.memory_cuts += other.memory_cuts;
        self.tasks += other.tasks;
        self.queue_operations += other.queue_operations;
        self.tests = self.tests.saturating_add(other.tests);
        self.peak_depth = self.peak_depth.max(other.peak_depth);
        self.covered += other.covered;
    }
}
