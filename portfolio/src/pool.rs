//! Drives the workers of a pool on threads. The caller's thread is the first, and works only while the caller asks for
//! a solution.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indexicals::Network;
use labeling::{End, Frontier, Gateway, Goal, Progress, Query, Shared, Snapshot, Transport, Workers};
use parking_lot::Mutex;
use propagator::{Halt, Interrupt, Plan, PlanError};

use crate::compiled::Compiled;
use crate::scheduler::{Scheduler, period_end};
use crate::worker::Common;
use crate::{PoolPlan, Worker};

/// How long a thread with no subsolver sleeps before it asks again.
const PATIENCE: Duration = Duration::from_micros(500);
/// Optional threads join once the search has run this long, twenty times what starting and joining one costs.
const WORTH_SHARING: Duration = Duration::from_millis(3);

/// A running pool. Dropping it stops and joins its threads.
pub struct Pool {
    common: Arc<Common>,
    plan: PoolPlan,
    /// The caller's own worker first. There are others only in a repeatable run, which keeps no threads between batches.
    workers: Vec<Worker>,
    helpers: Vec<JoinHandle<()>>,
    gateway: Option<Gateway>,
    began: Option<Instant>,
    /// How long after that the period observer is next told.
    period_end: Duration,
    /// When the progress is next to be gathered, if anyone keeps it.
    gather_at: Option<Instant>,
    /// Progress for the keeper, once the caller has had the solutions that it counts.
    gathered: Option<Progress>,
    /// When the current slice is to end, in a pool that is run in slices.
    pause_at: Option<Instant>,
    /// How the search, or the current slice, has ended.
    end: Option<End>,
}

impl Pool {
    /// Presolves and compiles `network`.
    pub fn new(network: &Arc<Network>, mut query: Query, plan: PoolPlan) -> Result<Pool, PlanError> {
        let network = query.presolve(network);
        let query = Arc::new(query);
        let workers = Workers {
            each: plan.threads,
            rank: plan.rank,
            is_lazy: plan.is_lazy,
            divide_the_tree: false,
            have_whole_tree: true,
            may_repeat: false,
        };
        let shared = Arc::new(Shared::new(&query, workers));
        let compiled = Compiled::new(network, query.clone(), &plan)?;
        let scheduler =
            Scheduler::new(plan.clone(), &compiled, until_the_end(query.interrupt.clone(), &shared));
        if query.resume.as_ref().is_some_and(|progress| progress.frontier.is_empty()) {
            shared.finish(End::Exhausted);
        }
        let (is_interrupted, is_pausing) = (AtomicBool::new(false), AtomicBool::new(false));
        let common = Arc::new(Common {
            compiled,
            shared,
            scheduler: Mutex::new(scheduler),
            is_interrupted,
            is_pausing,
        });
        let own = if plan.is_repeatable { plan.threads } else { 1 };
        Ok(Pool {
            workers: (0..own).map(|number| Worker::new(number, common.clone())).collect(),
            common,
            plan,
            helpers: Vec::new(),
            gateway: None,
            began: None,
            period_end: period_end(Duration::ZERO),
            gather_at: next_gathering(&query),
            gathered: None,
            pause_at: None,
            end: None,
        })
    }

    /// Makes it share what it finds with the pools of the other ranks.
    pub fn connect(&mut self, transport: Box<dyn Transport>) {
        let model_vars = self.common.compiled.network.store().var_count();
        self.gateway =
            Some(Gateway::of_shared(transport, self.plan.rank, self.plan.threads, self.shared(), model_vars));
    }

    /// What it is asked.
    pub fn query(&self) -> &Query {
        &self.common.compiled.plain.query
    }

    /// The compiled network of its first subsolver.
    pub fn compiled(&self) -> &Plan {
        let compiled = &self.common.compiled;
        &compiled.team.as_ref().unwrap_or(&compiled.plain).plan
    }

    /// The shared state, for watching from another thread.
    pub fn shared(&self) -> &Arc<Shared> {
        &self.common.shared
    }

    /// A worker for each thread of its plan, for a caller that steps them itself in place of asking for solutions.
    pub fn virtual_workers(&self) -> Vec<Worker> {
        (0..self.plan.threads).map(|number| Worker::new(number, self.common.clone())).collect()
    }

    /// The value of every variable in the next solution, or how the search ended. Only rank 0 has solutions.
    pub fn next_solution(&mut self) -> Result<Vec<i64>, End> {
        let began = *self.began.get_or_insert_with(Instant::now);
        loop {
            if self.plan.rank.index == 0
                && let Some(solution) = self.shared().take()
            {
                return Ok(solution);
            }
            if let Some(progress) = self.gathered.take()
                && let Some((_, keep)) = &self.query().keeper
            {
                keep(progress);
                self.gather_at = next_gathering(self.query());
            }
            if let Some(end) = &self.end {
                return Err(end.clone());
            }
            self.report_period(began);
            let has_passed = |moment: Option<Instant>| moment.is_some_and(|moment| Instant::now() >= moment);
            if self.shared().has_ended() || self.was_interrupted() || has_passed(self.pause_at) {
                self.wind_up();
            } else if has_passed(self.gather_at) || self.query().gather_now.swap(false, Ordering::Relaxed) {
                self.pause();
                self.gathered = self.progress();
            } else if self.plan.is_repeatable {
                self.run_batch();
            } else {
                self.recruit(began);
                self.work();
            }
        }
    }

    fn report_period(&mut self, began: Instant) {
        let Some(observe) = &self.common.compiled.plain.query.period_observer else { return };
        if began.elapsed() >= self.period_end {
            let lines = self.common.scheduler.lock().close_period();
            observe(&lines);
            self.period_end = period_end(began.elapsed());
        }
    }

    fn work(&mut self) {
        let own = &mut self.workers[0];
        if own.run().is_none() {
            thread::sleep(PATIENCE);
        }
        own.publish();
        if let Some(gateway) = &mut self.gateway {
            gateway.exchange(&self.common.shared);
        }
    }

    /// Runs one turn on each thread. Nothing is shared until all are done, and then in the order of the threads.
    fn run_batch(&mut self) {
        let count = self.workers.iter_mut().map(Worker::take_turn).take_while(|&has_turn| has_turn).count();
        let Some((own, others)) = self.workers[..count].split_first_mut() else { return };
        thread::scope(|scope| {
            for worker in others {
                if let Err(error) = thread::Builder::new().spawn_scoped(scope, || worker.run_for(u64::MAX)) {
                    self.common.shared.finish(Halt::from_spawn(error).into());
                }
            }
            own.run_for(u64::MAX);
        });
        self.workers.iter_mut().for_each(Worker::publish);
    }

    /// Starts the other threads, unless they run already or are not needed yet.
    fn recruit(&mut self, began: Instant) {
        if self.plan.threads == 1 || !self.helpers.is_empty() {
            return;
        }
        if self.plan.is_lazy {
            let mut scheduler = self.common.scheduler.lock();
            if scheduler.is_diving() || began.elapsed() < WORTH_SHARING {
                return;
            }
            scheduler.has_team = false;
        }
        for number in 1..self.plan.threads {
            let common = self.common.clone();
            match thread::Builder::new()
                .name(format!("arcwise-worker-{number}"))
                .spawn(move || help(number, &common))
            {
                Ok(handle) => self.helpers.push(handle),
                Err(error) => self.shared().finish(Halt::from_spawn(error).into()),
            }
        }
    }

    /// Has every subsolver handed back, and the other threads end.
    fn pause(&mut self) {
        self.common.is_pausing.store(true, Ordering::Relaxed);
        for handle in self.helpers.drain(..) {
            handle.thread().unpark();
            // Subsolvers catch their own panics, so joining has nothing to report.
            drop(handle.join());
        }
        self.common.is_pausing.store(false, Ordering::Relaxed);
        self.workers.iter_mut().for_each(Worker::end_turn);
    }

    /// Stops every worker, here and elsewhere. The shared state of a pool that is run in slices stays open.
    fn wind_up(&mut self) {
        if self.pause_at.is_none() {
            self.shared().finish(End::Interrupted);
        }
        self.pause();
        if let Some(gateway) = self.gateway.take() {
            gateway.part(self.shared());
        }
        let end = self.shared().end().unwrap_or(End::Interrupted);
        if self.query().keeper.is_some() && matches!(end, End::Exhausted | End::Interrupted) {
            self.gathered = self.progress();
        }
        self.end = Some(end);
    }

    /// What it has shown, while no subsolver is running. There is none once the solution of a satisfaction problem has
    /// been found, which cannot be told from the rest of the tree.
    pub fn progress(&self) -> Option<Progress> {
        let shared = self.shared();
        if self.query().goal == Goal::Satisfy
            && shared.end() != Some(End::Exhausted)
            && shared.snapshot().solutions > 0
        {
            return None;
        }
        if shared.end() == Some(End::Exhausted) {
            return Some(Progress {
                clauses: Vec::new(),
                ..shared.progress(Frontier::default(), 0, Vec::new())
            });
        }
        let first = self.common.compiled.plain.plan.store();
        let scheduler = self.common.scheduler.lock();
        let learned =
            scheduler.parked().flat_map(|started| started.subsolver.search().knowledge(first)).collect();
        let progress = shared.progress(Frontier::whole(), 0, learned);
        shared.clauses.remember(&progress.clauses);
        Some(progress)
    }

    /// Lets it go on until `pause_at`, with the best solution and the clauses of `progress` too. Subsolvers pause
    /// between two steps. One that meets `interrupt` within a step is lost, and is made again in a later slice.
    pub fn begin_slice(&mut self, progress: &Progress, pause_at: Instant, interrupt: Interrupt) {
        let shared = self.shared();
        progress.best.iter().for_each(|values| shared.adopt(values.clone()));
        shared.clauses.offer_saved(&progress.clauses);
        self.common.scheduler.lock().interrupt = until_the_end(interrupt, shared);
        self.common.is_interrupted.store(false, Ordering::Relaxed);
        self.pause_at = Some(pause_at);
        self.end = None;
    }

    /// Whether a subsolver has met the interrupt, in this slice if it is run in slices.
    pub fn was_interrupted(&self) -> bool {
        self.common.is_interrupted.load(Ordering::Relaxed)
    }

    /// The figures so far. Those of other threads are exact once the search has ended.
    pub fn snapshot(&self) -> Snapshot {
        self.workers[0].show_figures();
        self.shared().snapshot()
    }

    /// How the work was shared out.
    pub fn describe(&self) -> String {
        format!("a portfolio, by work: {}", self.common.scheduler.lock().describe().join(", "))
    }

    /// How long each kind of subsolver has searched, on all threads.
    pub fn times(&self) -> Vec<(&'static str, Duration)> {
        self.common.scheduler.lock().times()
    }
}

/// `interrupt`, and the end of the search too.
fn until_the_end(mut interrupt: Interrupt, shared: &Shared) -> Interrupt {
    interrupt.flags.push(shared.stop.clone());
    interrupt
}

fn next_gathering(query: &Query) -> Option<Instant> {
    Instant::now().checked_add(query.keeper.as_ref()?.0)
}

/// The life of every thread but the caller's.
fn help(number: usize, common: &Arc<Common>) {
    let mut worker = Worker::new(number, common.clone());
    let is_set = |flag: &AtomicBool| flag.load(Ordering::Relaxed);
    while !common.shared.has_ended() && !is_set(&common.is_pausing) && !is_set(&common.is_interrupted) {
        if common.shared.is_backlogged() || worker.run().is_none() {
            thread::park_timeout(PATIENCE);
        }
        worker.publish();
    }
    worker.end_turn();
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared().finish(End::Interrupted);
        self.pause();
        if let Some(gateway) = self.gateway.take() {
            gateway.part(self.shared());
        }
    }
}
