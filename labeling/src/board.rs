//! What the workers of a search share: the solutions, the best cost, their figures, and how it ended.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};

use hashbrown::HashSet;
use indexicals::Var;
use parking_lot::{Condvar, Mutex};
use propagator::Halt;
use propagator::team::Tally;

use crate::{Counters, Goal, Problem};

/// Workers pause while more values than this wait for the caller.
const BACKLOG: usize = 1 << 20;

/// Why a search is over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// The whole tree, or the whole shard, has been explored.
    Exhausted,
    /// The limit on solutions was reached.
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
    /// Each worker's counters.
    pub workers: Vec<Counters>,
    /// Each thread's tally, worker by worker.
    pub threads: Vec<Tally>,
}

#[derive(Default)]
struct Notes {
    accepted: u64,
    waiting: VecDeque<Vec<i64>>,
    seen: HashSet<Box<[i64]>>,
    end: Option<End>,
    /// The workers that have finished their part.
    done: usize,
    figures: Vec<(Counters, Vec<Tally>)>,
}

/// The state that the workers and the caller share.
pub struct Board {
    goal: Goal,
    limit: Option<u64>,
    keeps_values: bool,
    /// The shown variables, if leaves that agree on them must be told apart.
    distinguishing: Option<Vec<Var>>,
    workers: usize,
    /// Set once the search has ended. It interrupts every engine.
    pub(crate) stop: Arc<AtomicBool>,
    has_news: AtomicBool,
    best: AtomicI64,
    notes: Mutex<Notes>,
    room: Condvar,
}

impl Board {
    /// An empty board for `problem`.
    pub fn new(problem: &Problem) -> Board {
        let (settings, workers) = (&problem.settings, problem.workers());
        Board {
            goal: settings.goal,
            limit: settings.limit,
            keeps_values: !settings.count_only,
            distinguishing: problem.may_repeat.then(|| settings.shown.clone()),
            workers,
            stop: Arc::default(),
            has_news: AtomicBool::new(false),
            best: AtomicI64::new(i64::MAX),
            notes: Mutex::new(Notes { figures: vec![Default::default(); workers], ..Notes::default() }),
            room: Condvar::new(),
        }
    }

    /// Whether solutions need not be offered at all, because the workers' own counts are the answer.
    #[inline]
    pub fn only_counts(&self) -> bool {
        !self.keeps_values
            && self.limit.is_none()
            && self.goal == Goal::Satisfy
            && self.distinguishing.is_none()
    }

    /// The cost of the best solution accepted.
    #[inline]
    pub fn best(&self) -> Option<i64> {
        Some(self.best.load(Ordering::Relaxed)).filter(|&cost| cost != i64::MAX)
    }

    /// Accepts a solution unless it is late, a repeat, or no improvement.
    pub fn offer(&self, values: Vec<i64>) {
        let value = |x: Var| values[x.index as usize] + i64::from(x.offset);
        let (mut notes, cost) = (self.notes.lock(), self.goal.cost(value));
        let is_worse = cost.zip(self.best()).is_some_and(|(cost, best)| cost >= best);
        let shown = self.distinguishing.as_ref().map(|shown| shown.iter().copied().map(value).collect());
        if notes.end == Some(End::Enough) || is_worse || shown.is_some_and(|shown| !notes.seen.insert(shown))
        {
            return;
        }
        self.best.store(cost.unwrap_or(i64::MAX), Ordering::Relaxed);
        notes.accepted += 1;
        if self.keeps_values {
            notes.waiting.push_back(values);
            self.has_news.store(true, Ordering::Relaxed);
        }
        if Some(notes.accepted) == self.limit {
            self.conclude(&mut notes, End::Enough);
        }
    }

    /// Waits until the caller has caught up with the solutions. Not for the caller's own thread.
    pub(crate) fn await_room(&self) {
        let is_full = |notes: &mut Notes| {
            notes.end.is_none()
                && notes.waiting.front().is_some_and(|first| first.len() * notes.waiting.len() > BACKLOG)
        };
        self.room.wait_while(&mut self.notes.lock(), is_full);
    }

    /// The oldest solution that the caller has not had.
    #[inline]
    pub fn take(&self) -> Option<Vec<i64>> {
        if !self.has_news.load(Ordering::Relaxed) {
            return None;
        }
        let mut notes = self.notes.lock();
        let solution = notes.waiting.pop_front();
        self.has_news.store(!notes.waiting.is_empty(), Ordering::Relaxed);
        self.room.notify_one();
        solution
    }

    /// Ends the search, unless it has ended already.
    pub fn finish(&self, end: End) {
        self.conclude(&mut self.notes.lock(), end);
    }

    fn conclude(&self, notes: &mut Notes, end: End) {
        if notes.end.is_none() || matches!(end, End::Broken(_)) {
            notes.end = Some(end);
        }
        self.stop.store(true, Ordering::Relaxed);
        self.room.notify_all();
    }

    /// Records that one worker has finished its part. The last one ends the search.
    pub(crate) fn retire(&self) {
        let mut notes = self.notes.lock();
        notes.done += 1;
        if notes.done == self.workers {
            self.conclude(&mut notes, End::Exhausted);
        }
    }

    /// Whether the search has ended.
    #[inline]
    pub fn has_ended(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// How the search ended, if it has.
    pub fn end(&self) -> Option<End> {
        self.notes.lock().end.clone()
    }

    /// Shows a worker's figures.
    pub fn publish(&self, worker: usize, counters: Counters, tallies: Vec<Tally>) {
        self.notes.lock().figures[worker] = (counters, tallies);
    }

    /// The figures as last published.
    pub fn snapshot(&self) -> Snapshot {
        let notes = self.notes.lock();
        let workers: Vec<Counters> = notes.figures.iter().map(|figures| figures.0).collect();
        Snapshot {
            solutions: if self.only_counts() {
                workers.iter().map(|worker| worker.solutions).sum()
            } else {
                notes.accepted
            },
            objective: self.best().map(|cost| self.goal.objective(cost)),
            workers,
            threads: notes.figures.iter().flat_map(|figures| figures.1.iter().copied()).collect(),
        }
    }
}
