//! Drives the explorers of a strategy on threads. The caller's thread is the first worker, and works only
//! while the caller asks for a solution.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use propagator::Halt;
use propagator::team::Address;

use crate::strategies::{self, Note};
use crate::{Board, End, Explorer, Problem, Snapshot, Strategy, Turn, Walker};

/// The most steps between two looks at the clock. Slow steps get fewer.
const BATCH: u32 = 256;
/// How long a batch should take at most.
const BATCH_TIME: Duration = Duration::from_micros(200);
/// How often a worker shows its figures.
const PUBLISH: Duration = Duration::from_millis(50);
/// How long an idle first worker may park before it looks for solutions and interrupts.
const PATIENCE: Duration = Duration::from_millis(2);
/// Optional workers join once the search has run this long and met this many leaves. Until then it may be
/// over before they could start, or be a few heavy calls that a propagation team serves better.
const WORTH_SHARING: (Duration, u64) = (Duration::from_micros(500), 16);

struct Worker {
    id: usize,
    walker: Walker,
    explorer: Box<dyn Explorer>,
    address: Address<Note>,
    board: Arc<Board>,
    /// Whether it takes the best cost from the board, rather than from its strategy's messages.
    reads_bound: bool,
    retired: bool,
    batch: u32,
    /// The steps left in this batch, and when it began.
    left: u32,
    began: Instant,
    published: Instant,
}

impl Worker {
    fn new(
        id: usize,
        problem: &Problem,
        explorer: Box<dyn Explorer>,
        address: Address<Note>,
        board: Arc<Board>,
    ) -> Worker {
        let mut walker = problem.walker(id);
        walker.engine.interrupt.flags.push(board.stop.clone());
        let reads_bound = !problem.settings.private_bounds && problem.settings.strategy != Strategy::Steal;
        let now = Instant::now();
        Worker {
            id,
            walker,
            explorer,
            address,
            board,
            reads_bound,
            retired: false,
            batch: 1,
            left: 1,
            began: now,
            published: now,
        }
    }

    /// Works until a solution, a pause, or the end of a batch.
    fn work(&mut self) {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.run_batch()));
        if let Err(halt) = outcome.unwrap_or_else(|payload| Err(Halt::from_panic(&*payload))) {
            self.board.finish(halt.into());
        }
        if self.board.has_ended() {
            self.address.close();
        }
    }

    fn run_batch(&mut self) -> Result<(), Halt> {
        while self.left > 0 {
            self.left -= 1;
            if self.reads_bound {
                self.walker.bound = self.board.best();
            }
            let turn = if self.retired {
                Turn::Waiting
            } else {
                self.explorer.step(&mut self.walker, &mut self.address)?
            };
            match turn {
                Turn::Working => continue,
                Turn::Solution | Turn::Held(_) if self.board.only_counts() => continue,
                Turn::Solution => self.board.offer(self.walker.values()),
                Turn::Held(values) => self.board.offer(values),
                Turn::Waiting => {
                    self.address.wait((self.id == 0).then_some(PATIENCE));
                    break;
                }
                Turn::Done => {
                    self.retired = true;
                    self.board.retire();
                }
                Turn::Complete => self.board.finish(End::Exhausted),
            }
            return Ok(());
        }
        self.end_batch()
    }

    fn end_batch(&mut self) -> Result<(), Halt> {
        let now = Instant::now();
        self.batch =
            if now - self.began > BATCH_TIME { 1.max(self.batch / 4) } else { BATCH.min(2 * self.batch) };
        (self.left, self.began) = (self.batch, now);
        if now - self.published > PUBLISH {
            self.published = now;
            self.publish();
        }
        if self.walker.engine.interrupt.is_due() { Err(Halt::Interrupted) } else { Ok(()) }
    }

    fn publish(&self) {
        self.board.publish(self.id, self.walker.counters, self.walker.engine.tallies());
    }
}

/// A running search. Dropping it stops and joins its threads.
pub struct Search {
    problem: Arc<Problem>,
    first: Worker,
    /// The explorers whose threads have not started.
    unstarted: Vec<Box<dyn Explorer>>,
    threads: Vec<JoinHandle<()>>,
    began: Option<Instant>,
    /// When optional workers joined, and after how many nodes.
    joined: Option<(Duration, u64)>,
}

impl Search {
    /// Prepares the first worker. The others start with the search.
    pub fn new(problem: Problem) -> Search {
        let (board, mut unstarted) = (Arc::new(Board::new(&problem)), strategies::explorers(&problem));
        let first =
            Worker::new(0, &problem, unstarted.remove(0), Address::first_of(problem.workers()), board);
        Search {
            problem: Arc::new(problem),
            first,
            unstarted,
            threads: Vec::new(),
            began: None,
            joined: None,
        }
    }

    /// What is being searched.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The shared state, for watching from another thread.
    pub fn board(&self) -> &Arc<Board> {
        &self.first.board
    }

    /// The value of every variable in the next solution, or how the search ended.
    pub fn next_solution(&mut self) -> Result<Vec<i64>, End> {
        let began = *self.began.get_or_insert_with(Instant::now);
        loop {
            if let Some(solution) = self.first.board.take() {
                return Ok(solution);
            }
            if self.first.board.has_ended() {
                self.join();
                return self
                    .first
                    .board
                    .take()
                    .ok_or_else(|| self.first.board.end().unwrap_or(End::Interrupted));
            }
            if !self.unstarted.is_empty() {
                self.recruit(began);
            }
            self.first.work();
        }
    }

    fn recruit(&mut self, began: Instant) {
        if self.problem.lazy {
            let (counters, elapsed) =
                (self.first.walker.counters, self.first.began.saturating_duration_since(began));
            if elapsed < WORTH_SHARING.0 || counters.failures + counters.solutions < WORTH_SHARING.1 {
                return;
            }
            self.joined = Some((elapsed, counters.nodes));
            self.first.walker.engine.go_alone();
        }
        for (explorer, id) in self.unstarted.drain(..).zip(1..) {
            let (problem, board, address) =
                (self.problem.clone(), self.first.board.clone(), self.first.address.sibling(id));
            let body = move || {
                let made = catch_unwind(AssertUnwindSafe(|| {
                    Worker::new(id, &problem, explorer, address, board.clone())
                }));
                let Ok(mut worker) = made.map_err(|payload| board.finish(Halt::from_panic(&*payload).into()))
                else {
                    return;
                };
                while !board.has_ended() {
                    worker.work();
                    board.await_room();
                }
                worker.publish();
            };
            match thread::Builder::new().name(format!("arcwise-worker-{id}")).spawn(body) {
                Ok(handle) => self.threads.push(handle),
                Err(error) => {
                    self.first.board.finish(End::Broken(format!("could not start a thread: {error}").into()))
                }
            }
        }
    }

    fn join(&mut self) {
        self.first.address.close();
        // Workers catch their own panics, so joining has nothing to report.
        self.threads.drain(..).for_each(|handle| drop(handle.join()));
    }

    /// The figures so far. Those of other workers are exact once the search has ended.
    pub fn snapshot(&self) -> Snapshot {
        self.first.publish();
        self.first.board.snapshot()
    }

    /// What was chosen automatically, and why.
    pub fn reason(&self) -> Option<String> {
        let how = if self.problem.settings.strategy == Strategy::Dfs {
            "racing with restarts"
        } else {
            "sharing the tree"
        };
        let shared = self.joined.map(|(elapsed, nodes)| {
            format!(
                "{} workers {how}: the search was still backtracking after {nodes} nodes in {elapsed:.1?}",
                self.problem.workers()
            )
        });
        shared.or(self.first.walker.engine.reason().map(str::to_owned))
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.first.board.finish(End::Interrupted);
        self.join();
    }
}
