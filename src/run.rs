//! A running search of either kind.

use std::sync::Arc;

use labeling::{End, Query, Search, Shared, Snapshot};
use portfolio::Pool;
use propagator::Plan;

/// What a [`Solver`](crate::Solver) runs.
pub enum Run {
    /// One tree.
    Tree(Box<Search>),
    /// A pool of subsolvers.
    Pool(Box<Pool>),
}

impl Run {
    pub(crate) fn next_solution(&mut self) -> Result<Vec<i64>, End> {
        match self {
            Run::Tree(search) => search.next_solution(),
            Run::Pool(pool) => pool.next_solution(),
        }
    }

    pub(crate) fn query(&self) -> &Query {
        match self {
            Run::Tree(search) => &search.problem().query,
            Run::Pool(pool) => pool.query(),
        }
    }

    /// The compiled network of its first engine.
    pub(crate) fn compiled(&self) -> &Plan {
        match self {
            Run::Tree(search) => &search.problem().plan,
            Run::Pool(pool) => pool.compiled(),
        }
    }

    pub(crate) fn shared(&self) -> &Arc<Shared> {
        match self {
            Run::Tree(search) => search.shared(),
            Run::Pool(pool) => pool.shared(),
        }
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        match self {
            Run::Tree(search) => search.snapshot(),
            Run::Pool(pool) => pool.snapshot(),
        }
    }

    /// Whether it searches only one share of the tree.
    pub(crate) fn is_shard(&self) -> bool {
        matches!(self, Run::Tree(search) if search.problem().tree.shard.is_some())
    }

    /// How it is running and why, in words for a log.
    pub(crate) fn describe(&self) -> String {
        match &self.query().presolving {
            Some(presolving) => format!("presolve: {}; {}", presolving.report, self.describe_search()),
            None => self.describe_search(),
        }
    }

    /// The same without presolve.
    pub(crate) fn describe_search(&self) -> String {
        let compiled = self.compiled();
        let options = compiled.options;
        let kernels =
            format!("{:?} kernels ({}): {}", options.kernels, compiled.isa.name(), compiled.summary());
        let search = match self {
            Run::Tree(search) => search,
            Run::Pool(pool) => return format!("{kernels}; chose {}", pool.describe()),
        };
        let tree = &search.problem().tree;
        let how = search.reason().map(|reason| format!("chose {reason}")).unwrap_or_else(|| {
            let (workers, threads) = (tree.workers, options.threads.max(options.probers));
            format!(
                "{:?} search, {workers} worker(s) of {threads} thread(s), {:?} schedule",
                tree.strategy, options.schedule
            )
        });
        let lanes = search
            .obstacle_to_lanes()
            .map_or("searching in lanes".into(), |why| format!("not searching in lanes: {why}"));
        format!("{kernels}; {lanes}; {how}")
    }
}
