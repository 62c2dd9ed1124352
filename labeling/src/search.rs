//! Drives the workers of a search on threads. The caller's thread is the first worker, and works only
//! while the caller asks for a solution.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use propagator::team::{finish_here, start_elsewhere};
use propagator::{Engine, Halt, Plan};

use crate::thread_use::ThreadChooser;
use crate::transport::Gateway;
use crate::worker::{Pause, Worker, WorkerLink};
use crate::{
    End, Frontier, Progress, SearchProblem, SearchStrategy, Shared, Snapshot, Strategy, Transport, Workers,
    strategies,
};

/// How long an idle first worker may park before it looks for solutions and interrupts.
const PATIENCE: Duration = Duration::from_millis(2);
/// How long it polls a silent transport before it starts to sleep between looks.
const TRANSPORT_SPIN: Duration = Duration::from_millis(2);

/// A worker that has not ended this long after the search is probably waiting for a core.
const ENDING: Duration = Duration::from_micros(100);
/// Any longer between recalls is as good as never.
const LONGEST_INTERVAL: Duration = Duration::from_secs(1 << 30);

/// A running search. Dropping it stops and joins its threads.
pub struct Search {
    problem: Arc<SearchProblem>,
    first: Worker,
    /// The strategies whose threads have not started.
    unstarted: Vec<Box<dyn SearchStrategy>>,
    threads: Vec<JoinHandle<()>>,
    gateway: Option<Gateway>,
    /// What chooses the use of the threads, once a search that leaves that open has begun.
    chooser: Option<ThreadChooser>,
    /// When the first worker last had work or messages from afar.
    active: Instant,

    /// When the next recall is due, unless one is under way.
    next_recall: Option<Instant>,
    /// Progress for the keeper, once the caller has had the solutions that it counts.
    gathered: Option<Progress>,
    is_over: bool,
}

impl SearchProblem {
    /// What its workers share at the start.
    pub fn shared(&self) -> Shared {
        let tree = &self.tree;
        let workers = Workers {
            each: tree.workers,
            rank: tree.rank,
            is_lazy: tree.is_lazy,
            divide_the_tree: tree.strategy != Strategy::Dfs,
            have_whole_tree: tree.shard.is_none(),
            may_repeat: self.may_repeat(),
        };
        Shared::new(&self.query, workers)
    }
}

impl Search {
    /// Prepares the first worker. The others start with the search.
    pub fn new(problem: SearchProblem) -> Search {
        let engine = Engine::new(Plan::clone(&problem.plan));
        Search::on(problem, engine, None)
    }

    /// As `new`, with the first worker's engine given, and a transport if there are several ranks.
    pub fn on(problem: SearchProblem, engine: Engine, transport: Option<Box<dyn Transport>>) -> Search {
        let (shared, mut unstarted) = (Arc::new(problem.shared()), strategies::for_workers(&problem));
        let own_workers = problem.tree.rank.own_workers(problem.tree.workers);
        let (id, link) = (own_workers.start, WorkerLink::first(own_workers));
        let gateway = transport.map(|transport| Gateway::of_workers(transport, problem.tree.rank, &link));
        let first =
            Worker::new(id, &problem, problem.depth_first_on(engine, id), unstarted.remove(0), link, shared);
        let mut search = Search {
            problem: Arc::new(problem),
            first,
            unstarted,
            threads: Vec::new(),
            gateway,
            chooser: None,
            active: Instant::now(),

            next_recall: None,
            gathered: None,
            is_over: false,
        };
        search.plan_recall();
        search
    }

    /// What is being searched.
    pub fn problem(&self) -> &SearchProblem {
        &self.problem
    }

    /// The shared state, for watching from another thread.
    pub fn shared(&self) -> &Arc<Shared> {
        &self.first.shared
    }

    /// The value of every variable in the next solution, or how the search ended. Only rank 0 has solutions.
    pub fn next_solution(&mut self) -> Result<Vec<i64>, End> {
        loop {
            if let Some(solution) =
                (self.problem.tree.rank.index == 0).then(|| self.first.shared.take()).flatten()
            {
                return Ok(solution);
            }
            if let Some((progress, (_, keep))) = self.gathered.take().zip(self.problem.query.keeper.as_ref())
            {
                keep(progress);
                self.plan_recall();
            }
            if self.is_over {
                return Err(self.first.shared.end().unwrap_or(End::Interrupted));
            } else if self.first.shared.has_ended() {
                self.wind_up();
                continue;
            }
            if self.problem.tree.is_lazy {
                let chooser = self.chooser.get_or_insert_with(|| ThreadChooser::new(self.problem.clone()));
                if let Err(halt) = chooser.steer(&mut self.first) {
                    self.first.shared.finish(halt.into());
                    continue;
                }
            }
            if !self.unstarted.is_empty() && self.chooser.as_ref().is_none_or(ThreadChooser::has_workers) {
                self.recruit();
            }
            self.work();
        }
    }

    fn work(&mut self) {
        let is_asked = || self.problem.query.gather_now.swap(false, Ordering::Relaxed);
        if self.next_recall.take_if(|due| self.first.began >= *due || is_asked()).is_some() {
            self.first.strategy.recall(false, &mut self.first.dfs);
        }
        let pause = self.first.work();
        let is_idle = matches!(pause, Pause::Idle);
        if let Pause::Gathered(progress, ends) = pause {
            self.gathered = Some(progress);
            if ends {
                self.first.shared.finish(End::Interrupted);
            }
        }
        match &mut self.gateway {
            None if is_idle => self.first.link.address.wait(Some(PATIENCE)),
            None => {}
            Some(gateway) => {
                if gateway.exchange(&self.first.shared) || !is_idle {
                    self.active = self.first.began;
                } else if self.active.elapsed() < TRANSPORT_SPIN {
                    thread::yield_now();
                } else {
                    thread::sleep(Duration::from_micros(100));
                }
            }
        }
    }

    fn plan_recall(&mut self) {
        let keeper = self.problem.query.keeper.as_ref().filter(|_| self.problem.tree.rank.index == 0);
        self.next_recall = keeper.map(|(interval, _)| Instant::now() + LONGEST_INTERVAL.min(*interval));
    }

    fn recruit(&mut self) {
        for (strategy, place) in self.unstarted.drain(..).zip(1..) {
            let (problem, shared, link) =
                (self.problem.clone(), self.first.shared.clone(), self.first.link.sibling(place));
            let id = self.first.link.own_workers.start + place;
            let body = move || {
                let make =
                    || Worker::new(id, &problem, problem.depth_first(id), strategy, link, shared.clone());
                match catch_unwind(AssertUnwindSafe(make)) {
                    Ok(worker) => help(worker),
                    Err(payload) => shared.finish(Halt::from_panic(&*payload).into()),
                }
            };
            match thread::Builder::new().name(format!("arcwise-worker-{id}")).spawn(body) {
                Ok(handle) => {
                    start_elsewhere(&handle);
                    self.threads.push(handle);
                }
                Err(error) => self.first.shared.finish(Halt::from_spawn(error).into()),
            }
        }
    }

    /// Waits until the other workers have shown their last figures. Their threads may take longer to exit.
    fn await_workers(&mut self) {
        let began = Instant::now();
        while !self.threads.iter().all(JoinHandle::is_finished) && began.elapsed() < ENDING {
            std::hint::spin_loop();
        }
        for handle in self.threads.extract_if(.., |handle| !handle.is_finished()) {
            finish_here(&handle);
            // Workers catch their own panics, so joining has nothing to report.
            drop(handle.join());
        }
    }

    /// Stops every worker, here and elsewhere, and collects their figures.
    fn wind_up(&mut self) {
        self.first.link.address.close();
        self.await_workers();
        self.first.publish();
        let shared = &self.first.shared;
        self.gateway.take().into_iter().for_each(|gateway| gateway.part(shared));
        if shared.end() == Some(End::Exhausted) && self.problem.query.keeper.is_some() {
            let counted = shared.snapshot().workers.iter().map(|worker| worker.solutions).sum();
            self.gathered = Some(Progress {
                clauses: Vec::new(),
                ..shared.progress(Frontier::default(), counted, Vec::new())
            });
        }
        self.is_over = true;
    }

    /// The figures so far. Those of other workers are exact once the search has ended.
    pub fn snapshot(&self) -> Snapshot {
        self.first.publish();
        self.first.shared.snapshot()
    }

    /// Why the workers do not search in lanes, unless they do.
    pub fn obstacle_to_lanes(&self) -> Option<&'static str> {
        self.first.dfs.obstacle_to_lanes()
    }

    /// Whether it has made a static team by its own choice.
    pub fn has_had_static_team(&self) -> bool {
        !self.first.spare_tallies.is_empty()
    }

    /// What was chosen automatically, and why.
    pub fn reason(&self) -> Option<String> {
        let of_engine = self.first.dfs.engine.reason();
        self.chooser.as_ref().map_or(of_engine.map(str::to_owned), |chooser| chooser.reason(of_engine))
    }
}

/// The life of every worker but the first.
fn help(mut worker: Worker) {
    while !worker.shared.has_ended() {
        if let Pause::Idle = worker.work() {
            worker.publish();
            worker.link.address.wait(None);
        }
        worker.shared.await_caller();
    }
    worker.publish();
}

impl Drop for Search {
    fn drop(&mut self) {
        self.first.shared.finish(End::Interrupted);
        self.wind_up();
        self.threads.drain(..).for_each(|handle| drop(handle.join()));
    }
}
