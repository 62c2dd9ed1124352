//! Virtual processors: a deterministic discrete-event run of the real roles and strategies.
//!
//! Each processor has a clock. The one that is furthest behind takes a step of its real state machine, and its
//! clock moves on by the cost of what the step did. What it sent arrives after that, plus a flight time.

mod calibrate;
mod cluster;
mod driver;
mod pool;
mod search;
mod slice;
mod team;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(crate) use calibrate::{
    calibrate_machine, calibrate_model, calibrate_team, median, nanos, stolen_millis, typical, walk,
};
pub use cluster::ClusterCosts;
pub use driver::{DriverRun, LONG_SLICE, SHORT_SLICE, simulate_driver};
use hashbrown::HashMap;
pub use pool::{PoolRun, simulate_pool};
use propagator::team::Link;
pub use search::{SearchRun, simulate_search};
pub use team::{TeamClock, virtual_engine};

/// What things take, in nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Costs {
    /// A unit of propagation work.
    pub work: f64,
    /// A node of the search, apart from its propagation.
    pub node: f64,
    /// A consistency test of forward checking.
    pub test: f64,
    /// A batch of messages, from the start of sending to arrival. The sender is busy for half of it.
    pub message: f64,
    /// Each message in a batch, paid half by its sender and half by its receiver.
    pub update: f64,
    /// A batch that takes its sender to a barrier, in place of `message`.
    pub barrier: f64,
    /// An operation on a shared queue or counter, during which no other can happen.
    pub queue: f64,
    /// Each step and flight is stretched by a random factor from 1 to 1 plus this.
    pub jitter: f64,
}

/// A time in picoseconds. Integers order exactly, which keeps runs repeatable.
type Time = u64;

fn nanoseconds(time: Time) -> f64 {
    time as f64 / 1e3
}

fn picoseconds(nanoseconds: f64) -> Time {
    (1e3 * nanoseconds) as Time
}

/// How a processor has spent its time.
#[derive(Clone, Copy, Debug, Default)]
struct Account {
    clock: Time,
    useful: Time,
    queue_wait: Time,
    queue: Time,
}

struct Processor<T> {
    account: Account,
    /// When it next steps, unless it is waiting for a batch that has not been sent.
    due: Option<Time>,
    /// Batches in order of arrival.
    incoming: std::collections::VecDeque<(Time, Vec<T>)>,
    is_waiting: bool,
}

/// The processors, and the link of the one that is stepping.
struct Machine<T> {
    costs: Costs,
    processors: Vec<Processor<T>>,
    agenda: BinaryHeap<Reverse<(Time, usize)>>,
    current: usize,
    /// What the current step has sent, how many messages it has received, and how many numbers it has claimed.
    sent: Vec<(usize, Vec<T>)>,
    received: usize,
    claims: u64,
    /// The last arrival on each channel, which no later batch may precede.
    channels: HashMap<(usize, usize), Time>,
    counter: u64,
    queue_free: Time,
    is_barrier: fn(&[T]) -> bool,
    rng: fastrand::Rng,
}

impl<T> Link<T> for Machine<T> {
    fn send(&mut self, to: usize, batch: &mut Vec<T>) {
        self.sent.push((to, std::mem::take(batch)));
    }

    fn receive(&mut self, inbox: &mut Vec<T>) {
        let processor = &mut self.processors[self.current];
        while processor.incoming.front().is_some_and(|batch| batch.0 <= processor.account.clock) {
            let before = inbox.len();
            inbox.extend(processor.incoming.pop_front().into_iter().flat_map(|batch| batch.1));
            self.received += inbox.len() - before;
        }
    }

    fn claim(&mut self, floor: u64) -> u64 {
        (self.counter, self.claims) = (self.counter.max(floor) + 1, self.claims + 1);
        self.counter - 1
    }
}

impl<T> Machine<T> {
    fn new(count: usize, costs: Costs, seed: u64, is_barrier: fn(&[T]) -> bool) -> Machine<T> {
        let processor = |_| Processor {
            account: Account::default(),
            due: None,
            incoming: Default::default(),
            is_waiting: true,
        };
        Machine {
            costs,
            processors: (0..count).map(processor).collect(),
            agenda: BinaryHeap::new(),
            current: 0,
            sent: Vec::new(),
            received: 0,
            claims: 0,
            channels: HashMap::new(),
            counter: 0,
            queue_free: 0,
            is_barrier,
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    fn duration(&mut self, nanoseconds: f64) -> Time {
        let stretch = if self.costs.jitter > 0.0 { 1.0 + self.costs.jitter * self.rng.f64() } else { 1.0 };
        (1e3 * nanoseconds * stretch) as Time
    }

    /// Has a processor step at `time` or when it is free, unless it is due sooner.
    fn schedule(&mut self, index: usize, time: Time) {
        let processor = &mut self.processors[index];
        let time = time.max(processor.account.clock);
        if processor.due.is_none_or(|due| time < due) {
            processor.due = Some(time);
            self.agenda.push(Reverse((time, index)));
        }
    }

    /// The processor that steps next, if any can.
    fn begin_step(&mut self) -> Option<usize> {
        loop {
            let Reverse((time, index)) = self.agenda.pop()?;
            let processor = &mut self.processors[index];
            if processor.due.take_if(|due| *due == time).is_some() {
                (processor.account.clock, self.current) = (time, index);
                return Some(index);
            }
        }
    }

    /// Charges the current processor for `useful` nanoseconds of work and for its traffic, and sends that off.
    /// If it is `waiting`, it steps again only when a batch arrives.
    fn end_step(&mut self, useful: f64, queue_operations: u64, waiting: bool) {
        let (from, costs) = (self.current, self.costs);
        let mut account = self.processors[from].account;
        let operations = queue_operations.max(std::mem::take(&mut self.claims));
        let held = self.duration(costs.queue * operations as f64);
        if held > 0 {
            let wait = self.queue_free.saturating_sub(account.clock);
            (account.queue_wait, account.queue) = (account.queue_wait + wait, account.queue + held);
            account.clock += wait + held;
            self.queue_free = account.clock;
        }
        let (useful, received) = (self.duration(useful), std::mem::take(&mut self.received));
        account.useful += useful;
        account.clock += useful + self.duration(costs.update / 2.0 * received as f64);
        for (to, batch) in std::mem::take(&mut self.sent) {
            let half = if (self.is_barrier)(&batch) { costs.barrier } else { costs.message } / 2.0;
            account.clock += self.duration(half + costs.update / 2.0 * batch.len() as f64);
            let flight = self.duration(half);
            let arrival = *self
                .channels
                .entry((from, to))
                .and_modify(|last| *last = (*last).max(account.clock + flight))
                .or_insert(account.clock + flight);
            let receiver = &mut self.processors[to];
            receiver
                .incoming
                .insert(receiver.incoming.partition_point(|other| other.0 <= arrival), (arrival, batch));
            if receiver.is_waiting && to != from {
                self.schedule(to, arrival);
            }
        }
        let processor = &mut self.processors[from];
        (processor.account, processor.is_waiting) = (account, waiting);
        let next = if waiting { processor.incoming.front().map(|batch| batch.0) } else { Some(0) };
        next.into_iter().for_each(|time| self.schedule(from, time));
    }
}
