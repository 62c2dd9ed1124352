//! A search in time slices, for a host that spreads it over machines.
//!
//! A [`Checkpoint`] is open subproblems as bytes. [`Job::run`] works on one for a while, and returns what is left. A
//! slice changes nothing else, so one that is lost can simply be run again.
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

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub use format::Checkpoint;
use labeling::{Goal, Keeper, Path, Progress, Search, SearchProblem, Settings, value_in};
use naming::Naming;
use propagator::Halt;

use crate::options::settings;
use crate::solver::{problem, solver};
use crate::{Error, Model, Options, Solution, Statistics, Status, Strategy, Verdict};

impl Checkpoint {
    /// The number of solutions outside its open subproblems.
    pub fn solutions(&self) -> u64 {
        self.solutions
    }

    /// The number of its open subproblems.
    pub fn open(&self) -> usize {
        self.frontier.len()
    }

    /// An estimate of their share of the whole tree.
    pub fn share(&self) -> f64 {
        self.frontier.iter().fold(0.0, |sum, path| sum + path.share)
    }

    /// Takes out one in `parts` of its open subproblems, the largest among them, with the best solution and no count.
    pub fn take(&mut self, parts: usize) -> Checkpoint {
        self.frontier.sort_by(|a, b| b.share.total_cmp(&a.share));
        let mut places = 0..;
        let taken = self
            .frontier
            .extract_if(.., |_| places.next().is_some_and(|place: usize| place.is_multiple_of(parts.max(1))));
        // A search starts with the last. Finishing the small ones first keeps the open ones few.
        let frontier = taken.collect();
        Checkpoint {
            frontier,
            solutions: 0,
            seen: Vec::new(),
            best: self.best.clone(),
            clauses: self.clauses.clone(),
            ..*self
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
}

/// A model that is searched in slices. It is compiled at the first.
pub struct Job {
    model: Model,
    naming: Naming,
    settings: Settings,
    problem: OnceLock<SearchProblem>,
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
        if !matches!(options.strategy, Strategy::Auto | Strategy::Dfs | Strategy::Steal)
            || options.shard.is_some()
        {
            return Err(Error::InvalidArgument(
                "a job needs the strategy auto, dfs or steal, and no shard".into(),
            ));
        }
        let unlimited = Options { time_limit: None, gap: None, ..options.clone() };
        let mut settings = Settings {
            resume: Some(Progress::default()),
            divides_by_shown: true,
            ..settings(model, &unlimited)?
        };
        naming.confine(&mut settings);
        Ok(Job { model: model.snapshot(), naming, settings, problem: OnceLock::new() })
    }

    /// The whole search, before any of it is done.
    pub fn start(&self) -> Checkpoint {
        self.naming.export(Progress { frontier: vec![Path::ROOT], ..Progress::default() })
    }

    fn import(&self, checkpoint: &Checkpoint) -> Result<Progress, Error> {
        let progress = self.naming.import(checkpoint.clone())?;
        if progress.seen.is_empty() && self.settings.can_resume(&progress, &self.model.network) {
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
        let fresh;
        let compiled = match self.problem.get() {
            Some(compiled) => compiled,
            None => {
                fresh = problem(&self.model, self.settings.clone())?;
                // A later slice may not be cancelled, and must compile again.
                let is_whole = fresh.plan.halt != Some(Halt::Interrupted);
                if is_whole { self.problem.get_or_init(|| fresh) } else { &fresh }
            }
        };
        let mut problem = compiled.resumed(self.import(checkpoint)?);
        let gathered = Arc::new(Mutex::new(None));
        let kept = gathered.clone();
        let keeper: Keeper =
            Arc::new(move |progress| *kept.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress));
        (problem.settings.keeper, problem.settings.interrupt.deadline) =
            (Some((Duration::MAX, keeper)), Instant::now().checked_add(time));
        // A resumed search first yields the best solution that it was given.
        let known = usize::from(checkpoint.best.is_some());
        let mut solver = solver(&self.model, Search::new(problem));
        let solutions = solver.by_ref().skip(known).collect::<Result<_, _>>()?;
        let progress = gathered.lock().unwrap_or_else(PoisonError::into_inner).take();
        let checkpoint = progress.map_or_else(|| checkpoint.clone(), |progress| self.naming.export(progress));
        Ok(Slice { checkpoint, solutions, statistics: solver.statistics() })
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
        whole.frontier.extend(part.frontier);
        if !part.clauses.is_empty() {
            whole.clauses = part.clauses;
        }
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
