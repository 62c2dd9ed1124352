//! A search that spans processes. Each runs the same number of workers, and the first judges all solutions.

use propagator::team::{Link, Tally};

use crate::strategies::WorkerMessage;
use crate::worker::WorkerLink;
use crate::{Counters, End, SharedState};

/// What one process tells another.
#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum RankMessage {
    /// A message for this worker.
    ToWorker(usize, WorkerMessage),
    /// To the first process: the values of a solution.
    Solution(Vec<i64>),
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

/// Carries a process's messages and solutions over a transport.
pub(crate) struct Gateway {
    transport: Box<dyn Transport>,
    link: WorkerLink,
    ranks: usize,
    /// How many processes have yet to say that they have ended.
    awaited: usize,
    addressed: Vec<(usize, WorkerMessage)>,
    messages: Vec<RankMessage>,
}

impl Gateway {
    pub fn new(transport: Box<dyn Transport>, ranks: usize, workers: &WorkerLink) -> Gateway {
        let link = workers.sibling(workers.own_workers.len());
        let awaited = if link.own_workers.start == 0 { ranks - 1 } else { 1 };
        Gateway { transport, link, ranks, awaited, addressed: Vec::new(), messages: Vec::new() }
    }

    fn is_first(&self) -> bool {
        self.link.own_workers.start == 0
    }

    /// Sends what is waiting, and delivers what has come. Returns whether anything came.
    pub fn exchange(&mut self, shared: &SharedState) -> bool {
        // Messages are taken first and sent last, so none overtakes a solution that was found before it.
        self.link.address.receive(&mut self.addressed);
        self.forward_solutions(shared);
        for (to, message) in self.addressed.drain(..) {
            self.messages.push(RankMessage::ToWorker(to, message));
            self.transport.send(to / self.link.own_workers.len(), &mut self.messages);
        }
        self.deliver(shared)
    }

    fn forward_solutions(&mut self, shared: &SharedState) {
        if !self.is_first() {
            self.messages.extend(std::iter::from_fn(|| shared.take()).map(RankMessage::Solution));
            self.transport.send(0, &mut self.messages);
        }
    }

    fn deliver(&mut self, shared: &SharedState) -> bool {
        self.transport.receive(&mut self.messages);
        let any = !self.messages.is_empty();
        for message in std::mem::take(&mut self.messages) {
            match message {
                RankMessage::ToWorker(to, message) => self.link.send(to, &mut vec![message]),
                RankMessage::Solution(values) => shared.offer(values, "another rank"),
                RankMessage::Figures(worker, counters, tallies) => shared.publish(worker, counters, tallies),
                RankMessage::Ended(end) => {
                    self.awaited -= 1;
                    match end {
                        End::Exhausted if self.is_first() => shared.retire(self.link.own_workers.len()),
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
    pub fn part(mut self, shared: &SharedState) {
        self.forward_solutions(shared);
        for rank in if self.is_first() { 1..self.ranks } else { 0..1 } {
            let figures = self.link.own_workers.clone().map(|worker| (worker, shared.figures(worker)));
            self.messages.extend(
                figures.map(|(worker, (counters, tallies))| RankMessage::Figures(worker, counters, tallies)),
            );
            self.messages.push(RankMessage::Ended(shared.end().unwrap_or(End::Interrupted)));
            self.transport.send(rank, &mut self.messages);
        }
        while self.awaited > 0 {
            if !self.deliver(shared) {
                std::thread::sleep(std::time::Duration::from_micros(100));
            }
        }
    }
}
