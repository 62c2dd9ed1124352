//! One worker on a real thread: steps its strategy in batches, and between them looks at the clock.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use propagator::team::{Address, Link, Tally};
use propagator::{Halt, Plan};

use crate::strategies::{WorkerMessage, discard_messages};
use crate::{
    DepthFirstEngine, End, KnownSolution, MemoryWatch, Progress, SearchProblem, SearchStrategy, Shared, Turn,
};

/// The most steps between two looks at the clock. Slow steps get fewer.
const BATCH: u32 = 256;
/// How long a batch should take at most.
const BATCH_TIME: Duration = Duration::from_micros(200);
/// A batch also ends after this much work, since a few heavy steps may follow many light ones.
const BATCH_WORK: u64 = 1 << 15;
/// How often a worker shows its figures.
const PUBLISH: Duration = Duration::from_millis(50);

/// A worker's link. Messages for other processes go, with their receivers, to one more mailbox after the workers'.
pub(crate) struct WorkerLink {
    pub address: Address<(usize, WorkerMessage)>,
    pub own_workers: Range<usize>,
    addressed: Vec<(usize, WorkerMessage)>,
}

impl WorkerLink {
    pub fn first(own_workers: Range<usize>) -> WorkerLink {
        WorkerLink { address: Address::first_of(own_workers.len() + 1), own_workers, addressed: Vec::new() }
    }

    /// The link of the worker at this place in the process, or of the way out for the place after the last.
    pub fn sibling(&self, place: usize) -> WorkerLink {
        WorkerLink {
            address: self.address.sibling(place),
            own_workers: self.own_workers.clone(),
            addressed: Vec::new(),
        }
    }
}

impl Link<WorkerMessage> for WorkerLink {
    fn send(&mut self, to: usize, batch: &mut Vec<WorkerMessage>) {
        self.addressed.extend(batch.drain(..).map(|message| (to, message)));
        let place = if self.own_workers.contains(&to) { to } else { self.own_workers.end };
        self.address.send(place - self.own_workers.start, &mut self.addressed);
    }

    #[inline]
    fn receive(&mut self, inbox: &mut Vec<WorkerMessage>) {
        self.address.receive(&mut self.addressed);
        if !self.addressed.is_empty() {
            inbox.extend(self.addressed.drain(..).map(|entry| entry.1));
        }
    }

    fn claim(&mut self, floor: u64) -> u64 {
        self.address.claim(floor)
    }
}

/// Why a worker paused.
pub(crate) enum Pause {
    /// It can go on at once.
    Yield,
    /// It needs a message.
    Idle,
    /// A recall is complete, and the search ends there if the flag is set.
    Gathered(Progress, bool),
}

pub(crate) struct Worker {
    id: usize,
    pub dfs: DepthFirstEngine,
    pub strategy: Box<dyn SearchStrategy>,
    pub link: WorkerLink,
    pub shared: Arc<Shared>,
    /// What its engine began as.
    plan: Arc<Plan>,
    pub memory: MemoryWatch,
    /// What the threads of an engine that it has set aside have done.
    pub spare_tallies: Vec<Tally>,
    reads_bound: bool,
    /// Whether an interrupt should gather the work before it ends the search.
    winds_down: bool,
    is_winding_down: bool,
    retired: bool,
    batch: u32,
    /// The steps left in this batch, and when it began.
    left: u32,
    pub began: Instant,
    published: Instant,
}

impl Worker {
    pub fn new(
        id: usize,
        problem: &SearchProblem,
        mut dfs: DepthFirstEngine,
        strategy: Box<dyn SearchStrategy>,
        link: WorkerLink,
        shared: Arc<Shared>,
    ) -> Worker {
        let now = Instant::now();
        if problem.tree.propagation.learns {
            dfs.join(&shared.clauses);
            dfs.receive_clauses(&shared.clauses);
        }
        dfs.engine.budget_mut().renew(|interrupt| interrupt.flags.push(shared.stop.clone()));
        dfs.bound = shared.best();
        Worker {
            id,
            dfs,
            strategy,
            link,
            shared,
            plan: problem.plan.clone(),
            memory: MemoryWatch::new(problem.query.memory_limit),
            spare_tallies: Vec::new(),
            reads_bound: problem.tree.reads_bound(),
            winds_down: problem.query.keeper.is_some(),
            is_winding_down: false,
            retired: false,
            batch: 1,
            left: 1,
            began: now,
            published: now,
        }
    }

    /// Works until a solution, the end of a batch, or a pause.
    pub fn work(&mut self) -> Pause {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.run_batch()));
        let pause =
            outcome.unwrap_or_else(|payload| Err(Halt::from_panic(&*payload))).unwrap_or_else(|halt| {
                if halt == Halt::Interrupted && self.winds_down {
                    self.is_winding_down = true;
                    self.strategy.recall(true, &mut self.dfs);
                } else {
                    self.shared.finish(halt.into());
                }
                Pause::Yield
            });
        if self.shared.has_ended() {
            self.link.address.close();
        }
        pause
    }

    fn run_batch(&mut self) -> Result<Pause, Halt> {
        if self.retired {
            discard_messages(&mut self.link);
            return self.end_batch(Pause::Idle);
        }
        let most_work = self.dfs.work() + BATCH_WORK;
        while self.left > 0 && self.dfs.work() < most_work {
            self.left -= 1;
            if self.reads_bound {
                self.dfs.bound = self.shared.best();
            }
            match self.strategy.step(&mut self.dfs, &mut self.link)? {
                Turn::Working => continue,
                Turn::Solution | Turn::Held(_) if self.shared.only_counts() => continue,
                Turn::Solution => _ = self.shared.offer(self.dfs.values(), self.dfs.name),
                Turn::Held(values) => _ = self.shared.offer(values, self.dfs.name),
                Turn::Waiting => return self.end_batch(Pause::Idle),
                Turn::Gathered { frontier, solutions, ends } => {
                    let learned = self.dfs.knowledge(self.plan.store());
                    let progress = self.shared.progress(frontier, solutions, learned);
                    return Ok(Pause::Gathered(progress, ends));
                }
                Turn::Done => {
                    self.retired = true;
                    self.shared.retire(1);
                }
                Turn::Complete => self.shared.finish(End::Exhausted),
            }
            return Ok(Pause::Yield);
        }
        self.end_batch(Pause::Yield)
    }

    fn end_batch(&mut self, pause: Pause) -> Result<Pause, Halt> {
        self.shared.raise_lower_bound(self.dfs.lower_bound(), self.dfs.name);
        self.dfs.send_clauses(&self.shared.clauses);
        self.dfs.receive_clauses(&self.shared.clauses);
        if let Some(fault) = self.dfs.known_solution.as_ref().and_then(KnownSolution::fault) {
            return Err(Halt::Broken(fault));
        }
        let now = Instant::now();
        self.batch =
            if now - self.began > BATCH_TIME { 1.max(self.batch / 4) } else { BATCH.min(2 * self.batch) };
        (self.left, self.began) = (self.batch, now);
        if now - self.published > PUBLISH {
            self.published = now;
            self.publish();
        }
        if self.memory.is_pressed(now) {
            self.dfs.give_up_memory();
        }
        if !self.is_winding_down {
            self.dfs.engine.budget().look()?;
        }
        Ok(pause)
    }

    pub fn publish(&self) {
        let mut tallies = self.dfs.engine.tallies();
        tallies.iter_mut().zip(&self.spare_tallies).for_each(|(sum, &spare)| *sum += spare);
        self.shared.publish(self.id, self.dfs.counters, tallies);
    }
}
