//! A search in time slices, for a host that spreads it over machines.
//!
//! A [`Checkpoint`] is open subproblems as bytes. [`Job::run`] works on one for a while, and returns what is left. A
//! slice that is lost can simply be run again.
//!
//! ```
//! use std::time::Duration;
//!
//! use arcwise::job::{Checkpoint, Job};
//! use arcwise::{Model, Options, constraints::all_different};
//!
//! let mut model = Model::new();
//! let vars = model.int_vars(8, 1..=8)?;
//! model.post(all_different(&vars))?;
//! let mut options = Options::default();
//! options.count_only = true;
//!
//! let job = Job::new(&model, b"permutations of 8", &options)?;
//! let mut all = job.start();
//! while all.open() > 0 {
//!     let sent = all.take(2).to_bytes();
//!     // On any machine, by a job of the same model:
//!     let slice = job.run(&Checkpoint::from_bytes(&sent)?, Duration::from_millis(20))?;
//!     job.merge(&mut all, slice.checkpoint)?;
//! }
//! assert_eq!(all.solutions(), 40_320);
//! # Ok::<(), arcwise::Error>(())
//! ```

pub(crate) mod format;
pub(crate) mod locked_file;
pub(crate) mod naming;
mod pools;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub use format::Checkpoint;
use format::MOST_COPIES;
use labeling::{Frontier, Goal, Keeper, Progress, Search, SearchProblem, clauses_to_keep, value_in};
use naming::Naming;
use pools::{PoolSlice, Pools};
use propagator::Halt;

use crate::plan::{Saving, SearchPlan, Site};
use crate::run::Run;
use crate::setup::{Setup, TreeSetup};
use crate::{Error, Model, Options, Solution, Solver, Statistics, Status, Verdict};

impl Checkpoint {
    /// The number of solutions outside its open subproblems.
    pub fn solutions(&self) -> u64 {
        self.solutions
    }

    /// The number of its open subproblems. Those of a portfolio are each the whole tree, and the first to be finished
    /// closes them all.
    pub fn open(&self) -> usize {
        self.frontier.open().len() + self.copies
    }

    /// An estimate of their share of the whole tree.
    pub fn share(&self) -> f64 {
        self.frontier.open().iter().fold(0.0, |sum, entry| sum + entry.1)
    }

    /// Takes out one in `parts` of its open subproblems, the largest among them, with the best solution and no count.
    pub fn take(&mut self, parts: usize) -> Checkpoint {
        let parts = parts.max(1);
        let wanted = self.open().div_ceil(parts);
        // A search starts with the last. Finishing the small ones first keeps the open ones few.
        let frontier = self.frontier.take(parts);
        let copies = wanted.saturating_sub(frontier.open().len()).min(self.copies);
        self.copies -= copies;
        Checkpoint {
            frontier,
            copies,
            solutions: 0,
            seen: Vec::new(),
            best: self.best.clone(),
            clauses: self.clauses.clone(),
            ..*self
        }
    }

    /// Closes every subproblem, if a portfolio has shown that none holds a further solution.
    fn close_if_proved(&mut self) {
        if self.clauses.iter().any(Vec::is_empty) {
            self.frontier = Frontier::default();
            self.copies = 0;
            self.clauses = vec![Vec::new()];
        }
    }
}

/// What [`Job::run`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slice {
    /// What is left of the checkpoint that it was given, with the count and the best solution brought up to date. If
    /// the limit on solutions ended the slice, it is that checkpoint unchanged.
    pub checkpoint: Checkpoint,
    /// The new solutions, or the improving ones. There are none if the options only count.
    pub solutions: Vec<Solution>,
    /// Its figures.
    pub statistics: Statistics,
    /// Whether some work needs a longer slice, because it cannot be paused.
    pub was_too_short: bool,
}

/// A model that is searched in slices. It is compiled at the first.
///
/// Free search for one solution or the best is a portfolio, which the job keeps from one slice to the next. So give each
/// machine one job for the whole search.
pub struct Job {
    model: Model,
    naming: Naming,
    /// The search of parts of a tree.
    tree: TreeSetup,
    problem: OnceLock<SearchProblem>,
    /// The search of the whole tree, if that is a portfolio.
    pools: Option<Pools>,
}

impl std::fmt::Debug for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Job").finish_non_exhaustive()
    }
}

impl Job {
    /// A job of `model`. Checkpoints carry a hash of `key`, and a job with another key refuses them, so give each model
    /// and its data their own. Of `options`, the time limit is not used.
    pub fn new(model: &Model, key: &[u8], options: &Options) -> Result<Job, Error> {
        Job::with_naming(model, Naming::of_model(model, key), options)
    }

    #[doc(hidden)]
    pub fn with_naming(model: &Model, naming: Naming, options: &Options) -> Result<Job, Error> {
        let options = Options { time_limit: None, gap: None, ..options.clone() };
        let setup = |resumes_parts: bool| {
            Setup::new(model, &options, Site { rank: None, saving: Saving::Job, resumes_parts })
        };
        let Setup { mut query, plan } = setup(true)?;
        let SearchPlan::Tree(tree) = plan.search else { unreachable!("only a tree has parts") };
        let pools = match setup(false)?.plan.search {
            SearchPlan::Pool(plan) => Some(Pools::new(query.clone(), plan)),
            SearchPlan::Tree(_) => None,
        };
        naming.confine(&mut query);
        Ok(Job {
            model: model.snapshot(),
            naming,
            tree: TreeSetup { query, tree },
            problem: OnceLock::new(),
            pools,
        })
    }

    /// The whole search, before any of it is done.
    pub fn start(&self) -> Checkpoint {
        self.naming.export(Progress::none())
    }

    fn import(&self, checkpoint: &Checkpoint) -> Result<Progress, Error> {
        let progress = self.naming.import(checkpoint.clone())?;
        if progress.seen.is_empty() && progress.suits(&self.tree.query, &self.tree.tree, &self.model.network)
        {
            Ok(progress)
        } else {
            Err(Error::InvalidArgument(
                "its search branched on variables that are not output, so it cannot be divided".into(),
            ))
        }
    }

    /// Works on the open subproblems of `checkpoint`, on the threads of its options, until they are done or `time` has
    /// passed. If that is shorter than one propagation, nothing gets done.
    pub fn run(&self, checkpoint: &Checkpoint, time: Duration) -> Result<Slice, Error> {
        let progress = self.import(checkpoint)?;
        match &self.pools {
            Some(pools) if checkpoint.open() > 0 && !progress.frontier.is_divided() => {
                let beside_others = checkpoint.copies > 0;
                self.slice_of_pool(checkpoint, pools.run(&self.model, &progress, time, beside_others)?)
            }
            _ => self.run_tree(checkpoint, progress, time),
        }
    }

    /// What a pool has made of `checkpoint`.
    fn slice_of_pool(&self, checkpoint: &Checkpoint, slice: PoolSlice) -> Result<Slice, Error> {
        let PoolSlice { progress, mut solutions, statistics, was_too_short } = slice;
        let known = self.cost(checkpoint)?.unwrap_or(i64::MAX);
        let goal = self.model.goal;
        let is_new = |values: &Vec<i64>| goal.cost(|x| value_in(values, x)).is_none_or(|cost| cost < known);
        solutions.retain(is_new);
        let mut left = checkpoint.clone();
        if let Some(progress) = progress {
            let has_improved = progress.best.as_ref().is_some_and(is_new);
            let is_proved = progress.frontier.is_empty();
            let Checkpoint { best, clauses, .. } = self.naming.export(progress);
            left.solutions += (solutions.len() as u64).max(has_improved.into());
            left.best = best;
            left.clauses = if is_proved { vec![Vec::new()] } else { clauses };
            // One subproblem becomes two, so that there is work for every machine that joins.
            left.copies += usize::from(left.open() == 1);
            left.close_if_proved();
        }
        solutions.retain(|_| !self.tree.query.count_only);
        let solutions =
            solutions.into_iter().map(|values| Solution::new(&self.model.owner, goal, values)).collect();
        Ok(Slice { checkpoint: left, solutions, statistics, was_too_short })
    }

    fn run_tree(&self, checkpoint: &Checkpoint, progress: Progress, time: Duration) -> Result<Slice, Error> {
        let fresh;
        let compiled = match self.problem.get() {
            Some(compiled) => compiled,
            None => {
                fresh = self.tree.clone().compile(&self.model)?;
                // A later slice may not be cancelled, and must compile again.
                let is_whole = fresh.plan.halt != Some(Halt::Interrupted);
                if is_whole { self.problem.get_or_init(|| fresh) } else { &fresh }
            }
        };
        let mut problem = compiled.clone();
        let gathered = Arc::new(Mutex::new(None));
        let kept = gathered.clone();
        let keeper: Keeper =
            Arc::new(move |progress| *kept.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress));
        let query = Arc::make_mut(&mut problem.query);
        query.resume = Some(progress);
        query.keeper = Some((Duration::MAX, keeper));
        query.interrupt.deadline = Instant::now().checked_add(time);
        // A resumed search first yields the best solution that it was given.
        let known = usize::from(checkpoint.best.is_some());
        let mut solver = Solver::of(&self.model, Run::Tree(Search::new(problem).into()));
        let solutions = solver.by_ref().skip(known).collect::<Result<_, _>>()?;
        let progress = gathered.lock().unwrap_or_else(PoisonError::into_inner).take();
        let left = progress.map_or_else(|| checkpoint.clone(), |progress| self.naming.export(progress));
        let was_too_short = !left.frontier.is_empty()
            && left.best == checkpoint.best
            && left.frontier.has_same_parts(&checkpoint.frontier);
        Ok(Slice { checkpoint: left, solutions, statistics: solver.statistics(), was_too_short })
    }

    /// The best solution of `checkpoint`, if the model has an objective and there is one.
    pub fn best(&self, checkpoint: &Checkpoint) -> Result<Option<Solution>, Error> {
        let brief =
            Checkpoint { best: checkpoint.best.clone(), model: checkpoint.model, ..Checkpoint::default() };
        Ok(self
            .naming
            .import(brief)?
            .best
            .map(|values| Solution::new(&self.model.owner, self.model.goal, values)))
    }

    fn cost(&self, checkpoint: &Checkpoint) -> Result<Option<i64>, Error> {
        Ok(self.best(checkpoint)?.and_then(|best| self.model.goal.cost(|x| value_in(&best.values, x))))
    }

    /// Adds `part` to `whole`: its count, its open subproblems, and its best solution if that is better.
    pub fn merge(&self, whole: &mut Checkpoint, part: Checkpoint) -> Result<(), Error> {
        self.import(&part)?;
        if self.cost(&part)?.unwrap_or(i64::MAX) < self.cost(whole)?.unwrap_or(i64::MAX) {
            whole.best = part.best;
        }
        whole.solutions = whole.solutions.saturating_add(part.solutions);
        whole.frontier.append(part.frontier);
        whole.copies = MOST_COPIES.min(whole.copies + part.copies);
        whole.clauses = clauses_to_keep(part.clauses.into_iter().chain(std::mem::take(&mut whole.clauses)));
        whole.close_if_proved();
        Ok(())
    }

    /// What the `whole` search has shown, with no slice of it outstanding.
    pub fn verdict(&self, whole: &Checkpoint) -> Result<Verdict, Error> {
        let beyond_best = self.cost(whole)?.and_then(|cost| self.model.goal.better_than(cost));
        let is_complete = whole.open() == 0 && self.model.network.is_within_limit(beyond_best);
        let status = if is_complete { Status::Complete } else { Status::Running };
        Ok(Verdict::of(status, whole.solutions > 0, self.optimises()))
    }

    /// Whether the model has an objective.
    pub fn optimises(&self) -> bool {
        self.model.goal.var().is_some()
    }

    /// Whether it has one, of which larger values are better.
    pub fn maximises(&self) -> bool {
        matches!(self.model.goal, Goal::Maximize(_))
    }

    /// Whether finishing the search counts every solution. It does not if a variable is unbounded.
    pub fn is_bounded(&self) -> bool {
        self.model.network.is_within_limit(None)
    }
}
