//! What the workers of a search share: the solutions, the bound, clauses, their figures, and how it ended.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};

use hashbrown::HashSet;
use indexicals::{Atom, LIMIT, Var};
use parking_lot::{Condvar, Mutex};
use propagator::Halt;
use propagator::team::Tally;

use crate::{
    ClauseExchange, Counters, Frontier, Goal, KnownSolution, Observer, Presolving, Progress, Query, Rank,
    SolutionPool, clauses_to_keep,
};

/// Workers pause while more values than this wait for the caller.
const BACKLOG: usize = 1 << 20;

/// Why a search is over.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum End {
    /// The whole tree, or the whole shard, has been explored.
    Exhausted,
    /// The limit on solutions, or the gap, was reached.
    Enough,
    /// The interrupt came due.
    Interrupted,
    /// A worker panicked or could not start.
    Broken(Arc<String>),
}

impl From<Halt> for End {
    fn from(halt: Halt) -> End {
        if let Halt::Broken(reason) = halt { End::Broken(reason) } else { End::Interrupted }
    }
}

/// The figures of a search at one moment.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    /// The solutions accepted.
    pub solutions: u64,
    /// The best objective.
    pub objective: Option<i64>,
    /// No solution has a better objective than this.
    pub objective_bound: Option<i64>,
    /// Each worker's counters.
    pub workers: Vec<Counters>,
    /// Each thread's tally, worker by worker.
    pub threads: Vec<Tally>,
}

/// The best solution of an optimisation.
#[derive(Debug)]
pub struct Incumbent {
    /// Its objective, negated when maximising.
    pub cost: i64,
    /// The value of every variable of the model.
    pub values: Vec<i64>,
}

/// Who takes part in a search.
#[derive(Clone, Copy, Debug)]
pub struct Workers {
    /// How many each process has.
    pub each: usize,
    /// This process.
    pub rank: Rank,
    /// Whether the first of each process has a team of all its threads until the others join.
    pub is_lazy: bool,
    /// Whether each process has a part of the tree, so that all must finish. Otherwise the first to do so ends the search.
    pub divide_the_tree: bool,
    /// Whether together they have the whole tree, and not a shard.
    pub have_whole_tree: bool,
    /// Whether they can find a solution twice.
    pub may_repeat: bool,
}

#[derive(Default)]
struct Locked {
    best: Option<Arc<Incumbent>>,
    accepted: u64,
    waiting: VecDeque<Vec<i64>>,
    seen: HashSet<Box<[i64]>>,
    end: Option<End>,
    /// The workers that have finished their part.
    done: usize,
    figures: Vec<(Counters, Vec<Tally>)>,
}

impl Locked {
    fn is_backlogged(&self) -> bool {
        self.end.is_none()
            && self.waiting.front().is_some_and(|first| first.len() * self.waiting.len() > BACKLOG)
    }
}

/// The state that the workers and the caller share.
pub struct Shared {
    goal: Goal,
    limit: Option<u64>,
    only_counts: bool,
    keeps_values: bool,
    /// The shown variables, if leaves that agree on them must be told apart.
    distinguishing: Option<Vec<Var>>,
    workers: usize,
    /// The size of the team that the first worker of each process has until the others join, if it has one.
    first_team: Option<usize>,
    /// The clauses and the facts about the root that searches have shared.
    pub clauses: ClauseExchange,
    /// Good solutions that differ from each other.
    pub pool: SolutionPool,
    /// Set once the search has ended. It interrupts every engine.
    pub stop: Arc<AtomicBool>,
    has_news: AtomicBool,
    best: AtomicI64,
    /// No solution that is better than the best costs less.
    lower_bound: AtomicI64,
    gap: Option<f64>,
    objective_scale: Option<[f64; 2]>,
    observer: Option<Observer>,
    /// Whether the end of the search proves the best solution optimal.
    is_whole: bool,
    known_solution: Option<KnownSolution>,
    presolving: Option<Arc<Presolving>>,
    guarded: Mutex<Locked>,
    caught_up: Condvar,
}

/// The value of `x`, given that of every variable of the store.
pub fn value_in(values: &[i64], x: Var) -> i64 {
    values[x.index as usize] + i64::from(x.offset)
}

/// The distance from an objective to its bound, as a share of the objective's size or of 1, after any `scale`.
pub fn relative_gap(objective: i64, bound: i64, scale: Option<[f64; 2]>) -> f64 {
    let [step, offset] = scale.unwrap_or([1.0, 0.0]);
    step.abs() * objective.abs_diff(bound) as f64 / (step * objective as f64 + offset).abs().max(1.0)
}

/// Whether a bound on the cost says more than the limit on values does.
fn is_real_bound(cost: i64) -> bool {
    cost.unsigned_abs() < (LIMIT - i64::from(i32::MAX)) as u64
}

impl Shared {
    /// The state at the start of a search, which is empty unless the query resumes.
    pub fn new(query: &Query, workers: Workers) -> Shared {
        let nothing = Progress::default();
        let Progress { solutions, best, seen, clauses, .. } = query.resume.as_ref().unwrap_or(&nothing);
        let incumbent = |values: &Vec<i64>| {
            let cost = query.goal.cost(|x| value_in(values, x))?;
            Some(Arc::new(Incumbent { cost, values: values.clone() }))
        };
        let best = best.as_ref().and_then(incumbent);
        let cost = best.as_ref().map_or(i64::MAX, |best| best.cost);
        // Another process only gathers solutions for the first, which judges them.
        let is_judge = workers.rank.index == 0;
        let keeps_values = !query.count_only || !is_judge;
        let guarded = Locked {
            accepted: *solutions,
            waiting: best.iter().filter(|_| keeps_values).map(|best| best.values.clone()).collect(),
            best,
            seen: seen.iter().cloned().collect(),
            figures: vec![Default::default(); workers.rank.count * workers.each],
            ..Locked::default()
        };
        let processes = if is_judge && workers.divide_the_tree { workers.rank.count } else { 1 };
        let shared = Shared {
            goal: query.goal,
            limit: query.limit.filter(|_| is_judge),
            only_counts: query.count_only
                && query.limit.is_none()
                && query.goal == Goal::Satisfy
                && !workers.may_repeat,
            keeps_values,
            distinguishing: (workers.may_repeat && is_judge).then(|| query.shown.clone()),
            workers: workers.each * processes,
            first_team: workers.is_lazy.then_some(workers.each),
            clauses: ClauseExchange::default(),
            pool: SolutionPool::default(),
            stop: Arc::default(),
            has_news: AtomicBool::new(true),
            lower_bound: AtomicI64::new(i64::MIN),
            gap: query.gap.filter(|_| is_judge),
            objective_scale: query.objective_scale,
            observer: query.observer.clone(),
            is_whole: workers.have_whole_tree,
            known_solution: query.known_solution.clone(),
            presolving: query.presolving.clone(),
            best: AtomicI64::new(cost),
            guarded: Mutex::new(guarded),
            caught_up: Condvar::new(),
        };
        shared.clauses.offer_saved(clauses);
        if shared.limit.is_some_and(|limit| *solutions >= limit) {
            shared.finish(End::Enough);
        }
        shared
    }

    /// Whether solutions need not be offered at all, because the workers' own counts are the answer.
    #[inline]
    pub fn only_counts(&self) -> bool {
        self.only_counts
    }

    /// The progress of a search whose workers all stand still, having counted `counted` solutions and `learned` clauses.
    pub fn progress(&self, frontier: Frontier, counted: u64, learned: Vec<Vec<Atom>>) -> Progress {
        let shared =
            self.clauses.take(&mut self.clauses.join()).into_iter().rev().map(|clause| clause.atoms.to_vec());
        let bound = self.lower_bound().filter(|&cost| is_real_bound(cost));
        let bound = bound.and_then(|cost| self.goal.better_than(cost)).map(|below| vec![!below]);
        let clauses = clauses_to_keep(learned.into_iter().chain(shared).chain(bound));
        let guarded = self.guarded.lock();
        Progress {
            frontier,
            solutions: guarded.accepted + if self.only_counts { counted } else { 0 },
            best: guarded.best.as_ref().map(|best| best.values.clone()),
            seen: guarded.seen.iter().cloned().collect(),
            clauses,
        }
    }

    /// The best solution accepted.
    pub fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.guarded.lock().best.clone()
    }

    /// No solution that is better than the best costs less.
    #[inline]
    pub fn lower_bound(&self) -> Option<i64> {
        Some(self.lower_bound.load(Ordering::Relaxed)).filter(|&cost| cost != i64::MIN)
    }

    /// The cost of the best solution accepted.
    #[inline]
    pub fn best(&self) -> Option<i64> {
        Some(self.best.load(Ordering::Relaxed)).filter(|&cost| cost != i64::MAX)
    }

    /// The best objective, and the bound on it unless that is only the limit on values.
    fn objectives(&self, end: Option<&End>) -> (Option<i64>, Option<i64>) {
        let is_proved = self.is_whole && end == Some(&End::Exhausted);
        let lower = if is_proved { i64::MAX } else { self.lower_bound.load(Ordering::Relaxed) };
        let lower = Some(lower.min(self.best.load(Ordering::Relaxed))).filter(|&cost| is_real_bound(cost));
        [self.best(), lower].map(|cost| cost.map(|cost| self.goal.objective(cost))).into()
    }

    /// Accepts a lower bound on the cost of solutions better than the best, which the search called `name` found.
    #[inline]
    pub fn raise_lower_bound(&self, cost: i64, name: &str) {
        if cost > self.lower_bound.load(Ordering::Relaxed)
            && cost > self.lower_bound.fetch_max(cost, Ordering::Relaxed)
        {
            self.note_progress(&mut self.guarded.lock(), name);
        }
    }

    fn note_progress(&self, guarded: &mut Locked, name: &str) {
        let (objective, bound) = self.objectives(None);
        if let Some(observer) = self.observer.as_ref().filter(|_| objective.or(bound).is_some()) {
            observer(objective, bound, name);
        }
        // A closed gap is a proof, which the search is about to report itself.
        if objective.zip(bound).is_some_and(|(a, b)| {
            a != b && self.gap.is_some_and(|gap| relative_gap(a, b, self.objective_scale) <= gap)
        }) {
            self.conclude(guarded, End::Enough);
        }
    }

    /// Accepts a solution of the search called `name`, unless it is late, a repeat, or no improvement. Returns whether
    /// it did.
    pub fn offer(&self, mut values: Vec<i64>, name: &str) -> bool {
        if let Some(presolving) = &self.presolving {
            presolving.postsolve.restore(&mut values);
        }
        let value = |x: Var| value_in(&values, x);
        let (mut guarded, cost) = (self.guarded.lock(), self.goal.cost(value));
        let is_worse = cost.zip(self.best()).is_some_and(|(cost, best)| cost >= best);
        let shown = self.distinguishing.as_ref().map(|shown| shown.iter().copied().map(value).collect());
        if self.limit.is_some_and(|limit| guarded.accepted >= limit)
            || is_worse
            || shown.is_some_and(|shown| !guarded.seen.insert(shown))
        {
            return false;
        }
        self.best.store(cost.unwrap_or(i64::MAX), Ordering::Relaxed);
        guarded.accepted += 1;
        guarded.best = cost.map(|cost| Arc::new(Incumbent { cost, values: values.clone() }));
        if self.keeps_values {
            guarded.waiting.push_back(values);
            self.has_news.store(true, Ordering::Relaxed);
        }
        if cost.is_some() {
            self.note_progress(&mut guarded, name);
        }
        if Some(guarded.accepted) == self.limit {
            self.conclude(&mut guarded, End::Enough);
        }
        true
    }

    /// How far the best cost is above the lower bound, if there are both.
    #[inline]
    pub fn gap(&self) -> Option<u64> {
        // The bound is read first, since it may rest on a solution that came just before.
        let lower = self.lower_bound()?;
        Some(self.best()?.max(lower).abs_diff(lower))
    }

    /// Takes as its best a solution that was found and counted elsewhere, if that is better.
    pub fn adopt(&self, values: Vec<i64>) {
        let mut guarded = self.guarded.lock();
        if let Some(cost) = self.goal.cost(|x| value_in(&values, x))
            && cost < self.best.load(Ordering::Relaxed)
        {
            self.best.store(cost, Ordering::Relaxed);
            guarded.best = Some(Arc::new(Incumbent { cost, values }));
        }
    }

    /// Waits until the caller has caught up with the solutions. Not for the caller's own thread.
    pub fn await_caller(&self) {
        self.caught_up.wait_while(&mut self.guarded.lock(), |guarded| guarded.is_backlogged());
    }

    /// Whether so many solutions wait for the caller that other threads should pause.
    pub fn is_backlogged(&self) -> bool {
        self.has_news.load(Ordering::Relaxed) && self.guarded.lock().is_backlogged()
    }

    /// The oldest solution that the caller has not had.
    #[inline]
    pub fn take(&self) -> Option<Vec<i64>> {
        if !self.has_news.load(Ordering::Relaxed) {
            return None;
        }
        let mut guarded = self.guarded.lock();
        let solution = guarded.waiting.pop_front();
        self.has_news.store(!guarded.waiting.is_empty(), Ordering::Relaxed);
        self.caught_up.notify_all();
        solution
    }

    /// Ends the search, unless it has ended already.
    pub fn finish(&self, end: End) {
        self.conclude(&mut self.guarded.lock(), end);
    }

    fn conclude(&self, guarded: &mut Locked, mut end: End) {
        if let Some(known) = &self.known_solution {
            if end == End::Exhausted && self.is_whole {
                known.check_exhausted();
            }
            end = known.fault().map_or(end, End::Broken);
        }
        if guarded.end.is_none() || matches!(end, End::Broken(_)) {
            guarded.end = Some(end);
        }
        self.stop.store(true, Ordering::Relaxed);
        self.caught_up.notify_all();
    }

    /// Records that `count` workers have finished their parts. The last one ends the search.
    pub(crate) fn retire(&self, count: usize) {
        let mut guarded = self.guarded.lock();
        guarded.done += count;
        if guarded.done == self.workers {
            self.conclude(&mut guarded, End::Exhausted);
        }
    }

    /// Whether the search has ended.
    #[inline]
    pub fn has_ended(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// How the search ended, if it has.
    pub fn end(&self) -> Option<End> {
        self.guarded.lock().end.clone()
    }

    /// Shows a worker's figures.
    pub fn publish(&self, worker: usize, counters: Counters, tallies: Vec<Tally>) {
        self.guarded.lock().figures[worker] = (counters, tallies);
    }

    /// The figures that a worker last showed.
    pub(crate) fn figures(&self, worker: usize) -> (Counters, Vec<Tally>) {
        self.guarded.lock().figures[worker].clone()
    }

    /// One tally for each thread. A worker that joins later takes over the thread of one member of the first team.
    fn thread_tallies(&self, figures: &[(Counters, Vec<Tally>)]) -> Vec<Tally> {
        let Some(size) = self.first_team else {
            return figures.iter().flat_map(|own| own.1.clone()).collect();
        };
        let of_process = |workers: &[(Counters, Vec<Tally>)]| {
            let mut threads = workers[0].1.clone();
            let started = workers.iter().rposition(|own| !own.1.is_empty()).map_or(0, |last| last + 1);
            threads.resize(threads.len().max(started), Tally::default());
            threads
                .iter_mut()
                .zip(workers)
                .skip(1)
                .for_each(|(thread, own)| *thread += own.1.first().copied().unwrap_or_default());
            threads
        };
        figures.chunks(size).flat_map(of_process).collect()
    }

    /// The figures as last published.
    pub fn snapshot(&self) -> Snapshot {
        let guarded = self.guarded.lock();
        let workers: Vec<Counters> = guarded.figures.iter().map(|figures| figures.0).collect();
        let (objective, objective_bound) = self.objectives(guarded.end.as_ref());
        Snapshot {
            solutions: guarded.accepted
                + workers.iter().filter(|_| self.only_counts).map(|worker| worker.solutions).sum::<u64>(),
            objective,
            objective_bound,
            workers,
            threads: self.thread_tallies(&guarded.figures),
        }
    }
}
