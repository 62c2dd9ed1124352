//! An executor on virtual workers that join and leave: one queue of slices, first in, first out.

use std::collections::{BTreeMap, VecDeque};

use labeling::{Path, SearchProblem};

use super::slice::{SliceResult, SliceRunner};
use super::{Time, picoseconds};

/// What is assumed of a cluster. Times are in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct ClusterCosts {
    /// The driver's time for a slice: half to submit it, and half to take its reply.
    pub slice: f64,
    /// A node of the search.
    pub node: f64,
    /// What a worker waits between two slices.
    pub round_trip: f64,
    /// Compiling the model on a new worker.
    pub compile: f64,
    /// The mean time that a worker stays, which is exponentially distributed.
    pub stay: f64,
    /// The mean time that its place is then empty, distributed likewise.
    pub absence: f64,
    /// From the loss of a worker until its slice is reported lost.
    pub detection: f64,
}

/// A slice as the driver submits it.
pub(super) struct Submission {
    pub part: Vec<Path>,
    /// How long it may run, in nanoseconds.
    pub length: f64,
    pub has_model: bool,
}

pub(super) enum Reply {
    /// The result, with the number of its worker.
    Done(usize, SliceResult),
    /// The worker is new, and the slice came without the model.
    NeedsModel(Vec<Path>),
    Lost(Vec<Path>),
}

enum Event {
    Submitted(Submission),
    Joined,
    Free(Worker),
    Replied(Reply),
}

#[derive(Clone, Copy)]
struct Worker {
    number: usize,
    leaves: Time,
    has_model: bool,
}

pub(super) struct Cluster {
    costs: ClusterCosts,
    runner: SliceRunner,
    /// Events by their time, and then in the order that they were made.
    events: BTreeMap<(Time, u64), Event>,
    made: u64,
    queue: VecDeque<Submission>,
    idle: VecDeque<Worker>,
    replies: Vec<Reply>,
    rng: fastrand::Rng,
    /// The workers that have joined so far.
    pub joins: usize,
}

impl Cluster {
    /// A cluster with `places` for workers, all taken at first.
    pub fn new(problem: &SearchProblem, places: usize, costs: ClusterCosts, seed: u64) -> Cluster {
        let mut cluster = Cluster {
            costs,
            runner: SliceRunner::new(problem),
            events: BTreeMap::new(),
            made: 0,
            queue: VecDeque::new(),
            idle: VecDeque::new(),
            replies: Vec::new(),
            rng: fastrand::Rng::with_seed(seed),
            joins: 0,
        };
        (0..places).for_each(|_| cluster.schedule(0, Event::Joined));
        cluster
    }

    pub fn submit(&mut self, now: Time, submission: Submission) {
        self.schedule(now, Event::Submitted(submission));
    }

    /// All replies up to `now`, or else the first after it, with the time by which they have come. A slice must be out.
    pub fn wait(&mut self, mut now: Time) -> (Time, Vec<Reply>) {
        while let Some(next) =
            self.events.first_entry().filter(|next| next.key().0 <= now || self.replies.is_empty())
        {
            let ((time, _), event) = next.remove_entry();
            now = now.max(time);
            self.handle(time, event);
        }
        (now, std::mem::take(&mut self.replies))
    }

    fn schedule(&mut self, time: Time, event: Event) {
        self.events.insert((time, self.made), event);
        self.made += 1;
    }

    /// A time that follows `now` by an exponentially distributed wait.
    fn after(&mut self, now: Time, mean: f64) -> Time {
        now.saturating_add(picoseconds(-mean * (1.0 - self.rng.f64()).ln()))
    }

    fn handle(&mut self, now: Time, event: Event) {
        match event {
            Event::Submitted(submission) => self.queue.push_back(submission),
            Event::Joined => {
                let leaves = self.after(now, self.costs.stay);
                let replaced = self.after(leaves, self.costs.absence);
                self.schedule(replaced, Event::Joined);
                self.idle.push_back(Worker { number: self.joins, leaves, has_model: false });
                self.joins += 1;
            }
            Event::Free(worker) => self.idle.push_back(worker),
            Event::Replied(reply) => self.replies.push(reply),
        }
        while !self.queue.is_empty()
            && let Some(worker) = self.idle.pop_front()
        {
            if worker.leaves > now
                && let Some(submission) = self.queue.pop_front()
            {
                self.start(now, worker, submission);
            }
        }
    }

    fn start(&mut self, now: Time, mut worker: Worker, Submission { part, length, has_model }: Submission) {
        let (costs, mut time) = (self.costs, self.costs.round_trip);
        if has_model && !std::mem::replace(&mut worker.has_model, true) {
            time += costs.compile;
        }
        let result = worker.has_model.then(|| self.runner.run(part.clone(), (length / costs.node) as u64));
        let end =
            now + picoseconds(time + result.as_ref().map_or(0.0, |done| done.nodes as f64 * costs.node));
        if end > worker.leaves {
            return self
                .schedule(worker.leaves + picoseconds(costs.detection), Event::Replied(Reply::Lost(part)));
        }
        let reply = result.map_or(Reply::NeedsModel(part), |result| Reply::Done(worker.number, result));
        self.schedule(end, Event::Replied(reply));
        self.schedule(end, Event::Free(worker));
    }
}
