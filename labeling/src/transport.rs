//! A search that spans processes. Each runs the same number of workers, and the first judges all solutions.

use std::time::{Duration, Instant};

use propagator::team::{Link, Tally};

use crate::exchange::Reader;
use crate::strategies::WorkerMessage;
use crate::worker::WorkerLink;
use crate::{Counters, End, Rank, Shared, SharedClause};

/// The least time between two reports of what a process has learned.
const NEWS_PERIOD: Duration = Duration::from_millis(2);

/// What one process tells another.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum RankMessage {
    /// A message for this worker.
    ToWorker(usize, WorkerMessage),
    /// To the first process: the values of a solution.
    Solution(Vec<i64>),
    /// From the first process: the values of the best solution.
    Best(Vec<i64>),
    /// Between the first process and any other: a lower bound and clauses, after the solutions that they rest on.
    News(Option<i64>, Vec<SharedClause>),
    /// To the first process: this worker's figures.
    Figures(usize, Counters, Vec<Tally>),
    /// The sender's search has ended. It is the last message between the first process and any other.
    Ended(End),
}

/// The way to other processes, used by one thread. Messages from one sender arrive in order.
pub trait Transport: Send {
    /// Sends `messages`, leaving it empty.
    fn send(&mut self, rank: usize, messages: &mut Vec<RankMessage>);

    /// Appends all that has arrived.
    fn receive(&mut self, messages: &mut Vec<RankMessage>);
}

/// What the others have been told of a process's shared state.
struct Told {
    reader: Reader,
    /// Only the model's own variables are sure to have the same places in every process.
    model_vars: usize,
    best: Option<i64>,
    lower_bound: Option<i64>,
    at: Instant,
}

/// Carries a process's messages and solutions over a transport.
pub struct Gateway {
    transport: Box<dyn Transport>,
    rank: Rank,
    /// The workers in each process.
    each: usize,
    /// For workers that send each other messages.
    link: Option<WorkerLink>,
    /// For subsolvers, which only read and write the shared state.
    told: Option<Told>,
    /// How many processes have yet to say that they have ended.
    awaited: usize,
    addressed: Vec<(usize, WorkerMessage)>,
    messages: Vec<RankMessage>,
}

impl Gateway {
    fn new(transport: Box<dyn Transport>, rank: Rank, each: usize) -> Gateway {
        let awaited = if rank.index == 0 { rank.count - 1 } else { 1 };
        Gateway {
            transport,
            rank,
            each,
            link: None,
            told: None,
            awaited,
            addressed: Vec::new(),
            messages: Vec::new(),
        }
    }

    /// One that carries the messages of `workers`.
    pub(crate) fn of_workers(transport: Box<dyn Transport>, rank: Rank, workers: &WorkerLink) -> Gateway {
        let each = workers.own_workers.len();
        Gateway { link: Some(workers.sibling(each)), ..Gateway::new(transport, rank, each) }
    }

    /// One that keeps `shared` alike in processes of `threads` threads, on a model of `model_vars` variables.
    pub fn of_shared(
        transport: Box<dyn Transport>,
        rank: Rank,
        threads: usize,
        shared: &Shared,
        model_vars: usize,
    ) -> Gateway {
        let told = Told {
            reader: shared.clauses.join(),
            model_vars,
            best: None,
            lower_bound: None,
            at: Instant::now(),
        };
        Gateway { told: Some(told), ..Gateway::new(transport, rank, threads) }
    }

    fn is_first(&self) -> bool {
        self.rank.index == 0
    }

    /// The first process talks to all others, and they to it alone.
    fn peers(&self) -> std::ops::Range<usize> {
        if self.is_first() { 1..self.rank.count } else { 0..1 }
    }

    /// Sends what is waiting, and delivers what has come. Returns whether anything came.
    pub fn exchange(&mut self, shared: &Shared) -> bool {
        // Messages and news are taken first and sent last, so none overtakes a solution that was found before it.
        if let Some(link) = &mut self.link {
            link.address.receive(&mut self.addressed);
        }
        let news = self.news(shared);
        self.forward_solutions(shared);
        for (to, message) in self.addressed.drain(..) {
            self.messages.push(RankMessage::ToWorker(to, message));
            self.transport.send(to / self.each, &mut self.messages);
        }
        if !news.is_empty() {
            self.peers().for_each(|peer| self.transport.send(peer, &mut news.clone()));
        }
        self.deliver(shared)
    }

    /// What is new in `shared`, if it is time to tell. The first process passes on what it hears, too.
    fn news(&mut self, shared: &Shared) -> Vec<RankMessage> {
        let is_first = self.is_first();
        let Some(told) = self.told.as_mut().filter(|told| told.at.elapsed() >= NEWS_PERIOD) else {
            return Vec::new();
        };
        told.at = Instant::now();
        let lower_bound = shared.lower_bound();
        let mut clauses = shared.clauses.take(&mut told.reader);
        clauses.retain(|clause| clause.is_within(told.model_vars));
        let mut news = Vec::new();
        if let Some(best) = shared.incumbent().filter(|best| is_first && Some(best.cost) != told.best) {
            told.best = Some(best.cost);
            news.push(RankMessage::Best(best.values.clone()));
        }
        if lower_bound != told.lower_bound || !clauses.is_empty() {
            told.lower_bound = lower_bound;
            news.push(RankMessage::News(lower_bound, clauses));
        }
        news
    }

    fn hear(&self, lower_bound: Option<i64>, clauses: Vec<SharedClause>, shared: &Shared) {
        shared.raise_lower_bound(lower_bound.unwrap_or(i64::MIN), "another rank");
        match &self.told {
            Some(told) if !self.is_first() => shared.clauses.offer(&told.reader, clauses),
            _ => shared.clauses.offer(&shared.clauses.join(), clauses),
        }
    }

    fn forward_solutions(&mut self, shared: &Shared) {
        if !self.is_first() {
            self.messages.extend(std::iter::from_fn(|| shared.take()).map(RankMessage::Solution));
            self.transport.send(0, &mut self.messages);
        }
    }

    fn deliver(&mut self, shared: &Shared) -> bool {
        self.transport.receive(&mut self.messages);
        let any = !self.messages.is_empty();
        for message in std::mem::take(&mut self.messages) {
            match message {
                RankMessage::ToWorker(to, message) => {
                    if let Some(link) = &mut self.link {
                        link.send(to, &mut vec![message]);
                    }
                }
                RankMessage::Best(values) => shared.adopt(values),
                RankMessage::News(lower_bound, clauses) => self.hear(lower_bound, clauses, shared),
                RankMessage::Solution(values) => _ = shared.offer(values, "another rank"),
                RankMessage::Figures(worker, counters, tallies) => shared.publish(worker, counters, tallies),
                RankMessage::Ended(end) => {
                    self.awaited -= 1;
                    match end {
                        End::Exhausted if self.is_first() => shared.retire(self.each),
                        // What went wrong is for the first process to tell.
                        End::Broken(_) if !self.is_first() => shared.finish(End::Interrupted),
                        end => shared.finish(end),
                    }
                }
            }
        }
        any
    }

    /// Once its own workers have stopped: says so, and waits to hear the same.
    pub fn part(mut self, shared: &Shared) {
        self.forward_solutions(shared);
        for rank in self.peers() {
            let figures = self.rank.own_workers(self.each).map(|worker| (worker, shared.figures(worker)));
            self.messages.extend(
                figures.map(|(worker, (counters, tallies))| RankMessage::Figures(worker, counters, tallies)),
            );
            self.messages.push(RankMessage::Ended(shared.end().unwrap_or(End::Interrupted)));
            self.transport.send(rank, &mut self.messages);
        }
        while self.awaited > 0 {
            if !self.deliver(shared) {
                std::thread::sleep(Duration::from_micros(100));
            }
        }
    }
}
