//! How to propagate and search.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use propagator::Interrupt;

use crate::{
    Allocation, Broadcast, Choice, Consistency, Dispatch, Error, Kernels, Partition, Schedule, Strategy,
};

/// The most threads or workers.
const MOST_THREADS: usize = 1024;

/// Whether the search learns clauses from its failures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Learning {
    /// In free search, taking turns with searches that do not. A search that the model prescribes does not learn.
    #[default]
    Auto,
    /// Wherever the strategy allows it.
    On,
    /// Never.
    Off,
}

/// Whether the model is simplified before the search. Results are in terms of the posted model either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Presolve {
    /// In free search and under assumptions. A search that the model prescribes keeps its tree.
    #[default]
    Auto,
    /// Also there, and under any strategy.
    On,
    /// Never.
    Off,
}

/// Stops a search or a propagation from any thread. Clones stop the same ones.
#[derive(Clone, Default)]
pub struct Cancel {
    flag: Arc<AtomicBool>,
    check: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Cancel {
    /// A handle that also stops whatever finds `check` true. Working threads call it thousands of times a second.
    pub fn when(check: impl Fn() -> bool + Send + Sync + 'static) -> Cancel {
        Cancel { flag: Arc::default(), check: Some(Arc::new(check)) }
    }

    /// The same handle, which also stops whatever finds `more` true.
    pub(crate) fn or_when(self, more: impl Fn() -> bool + Send + Sync + 'static) -> Cancel {
        let Cancel { flag, check } = self;
        Cancel { flag, check: Some(Arc::new(move || check.as_ref().is_some_and(|check| check()) || more())) }
    }

    /// Stops everything that was given this handle, now and from now on.
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }
}

impl std::fmt::Debug for Cancel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Cancel").field(&self.flag).finish()
    }
}

/// Settings for a [`Solver`](crate::Solver). An [`Engine`](crate::Engine) uses those up to `cancel`.
///
/// Start from the default, and set fields directly or [by name](Self::set).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How many threads to use, the caller's included: at most 1,024. Zero counts as one.
    pub threads: usize,
    /// How threads share one propagation.
    pub schedule: Schedule,
    /// How constraints are run.
    pub kernels: Kernels,
    /// How the static schedule divides the constraints.
    pub partition: Partition,
    /// When the static schedule sends what it narrowed.
    pub broadcast: Broadcast,
    /// How the dynamic schedule shares out its work.
    pub dispatch: Dispatch,
    /// How much is propagated after each decision. An engine takes `Forward` for `Arc`.
    pub consistency: Consistency,
    /// Reach singleton consistency once, at the root.
    pub probe: bool,
    /// Stop this long after the solver was asked for, or after a call of the engine began.
    pub time_limit: Option<Duration>,
    /// Stop once this is cancelled.
    pub cancel: Cancel,

    /// Stop after this many solutions. Zero is no limit.
    pub solution_limit: Option<u64>,
    /// Count solutions in the statistics, and yield none.
    pub count_only: bool,
    /// Disregard the model's branching and restarts.
    pub free_search: bool,
    /// The seed of random choices.
    pub seed: u64,
    /// How the tree is explored.
    pub strategy: Strategy,
    /// The number of workers in the tree, among which the threads are shared. By default, one for each thread.
    pub workers: Option<usize>,
    /// For `Steal`, the depth below which nothing is stolen. For `Bfls` and `Split`, the level of the tasks. For
    /// the discrepancy searches and `Pdfs`, the depth below which each subtree counts as one leaf.
    pub depth: Option<usize>,
    /// For `Tdfp`, how many values a node's other variables must have for it to fork.
    pub threshold: Option<u64>,
    /// For `Split`, which variables make the tasks.
    pub choice: Choice,
    /// For `Split`, how tasks go to workers.
    pub allocation: Allocation,
    /// Explore only this share, counted from 0, out of this many. Together the shares cover the tree once.
    pub shard: Option<(usize, usize)>,
    /// Yield exactly what one thread would, in its order.
    pub deterministic: bool,
    /// Whether the search learns clauses from its failures.
    pub learning: Learning,
    /// Stop once the [gap](crate::Statistics::gap) is at most this.
    pub gap: Option<f64>,
    /// Yield the same in every run with these options. Unlike `deterministic`, it lets free search use all the threads.
    pub repeatable: bool,
    /// The subsolvers that free search is to do without, by their names on the command line.
    pub without: Vec<String>,
    /// The bytes that the whole process may take. Near that, a search gives up subsolvers and clauses. By default it
    /// is the memory of the machine or of the process's control group.
    pub memory_limit: Option<u64>,
    /// Whether the model is simplified before the search. An engine uses this too, for its searches alone.
    pub presolve: Presolve,
}

/// The interrupt of a job with these `options` that begins now.
pub fn interrupt(options: &Options) -> Interrupt {
    options.interrupt()
}

impl Options {
    pub(crate) fn propagation(&self) -> Result<propagator::Options, Error> {
        let Options { threads, schedule, kernels, partition, broadcast, dispatch, .. } = *self;
        // Probes need threads that each have the whole network.
        let schedule = if self.probe && schedule == Schedule::Static { Schedule::Dynamic } else { schedule };
        if threads.max(self.workers.unwrap_or(1)) > MOST_THREADS {
            return Err(Error::TooLarge(format!("there can be {MOST_THREADS} threads at most")));
        }
        Ok(propagator::Options {
            threads,
            schedule,
            kernels,
            partition,
            broadcast,
            dispatch,
            is_singleton: self.consistency == Consistency::Singleton,
            ..propagator::Options::default()
        })
    }

    /// The interrupt of a job that begins now.
    pub(crate) fn interrupt(&self) -> Interrupt {
        let deadline = self.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Interrupt {
            deadline,
            flags: vec![self.cancel.flag.clone()],
            check: self.cancel.check.clone(),
            work_left: None,
        }
    }
}
