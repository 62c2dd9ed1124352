//! A search that spans processes. Each runs the same number of workers, and the first judges all solutions.

use propagator::team::{Link, Tally};

use crate::strategies::Note;
use crate::worker::Mail;
use crate::{Board, Counters, End};

/// What one process tells another.
#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Parcel {
    /// A note for this worker.
    Note(usize, Note),
    /// To the first process: the values of a solution.
    Solution(Vec<i64>),
    /// To the first process: this worker's figures.
    Figures(usize, Counters, Vec<Tally>),
    /// The sender's search has ended. It is the last parcel between the first process and any other.
    Ended(End),
}

/// The way to other processes, used by one thread. Parcels from one sender arrive in order.
pub trait Bridge: Send {
    /// Sends `parcels`, leaving it empty.
    fn send(&mut self, rank: usize, parcels: &mut Vec<Parcel>);

    /// Appends all that has arrived.
    fn receive(&mut self, parcels: &mut Vec<Parcel>);
}

/// Carries a process's mail and solutions over a bridge.
pub(crate) struct Gateway {
    bridge: Box<dyn Bridge>,
    mail: Mail,
    ranks: usize,
    /// How many processes have yet to say that they have ended.
    awaited: usize,
    letters: Vec<(usize, Note)>,
    parcels: Vec<Parcel>,
}

impl Gateway {
    pub fn new(bridge: Box<dyn Bridge>, ranks: usize, workers: &Mail) -> Gateway {
        let mail = workers.sibling(workers.own_workers.len());
        let awaited = if mail.own_workers.start == 0 { ranks - 1 } else { 1 };
        Gateway { bridge, mail, ranks, awaited, letters: Vec::new(), parcels: Vec::new() }
    }

    fn is_first(&self) -> bool {
        self.mail.own_workers.start == 0
    }

    /// Sends what is waiting, and delivers what has come. Returns whether anything came.
    pub fn exchange(&mut self, board: &Board) -> bool {
        // Notes are taken first and sent last, so none overtakes a solution that was found before it.
        self.mail.address.receive(&mut self.letters);
        self.forward_solutions(board);
        for (to, note) in self.letters.drain(..) {
            self.parcels.push(Parcel::Note(to, note));
            self.bridge.send(to / self.mail.own_workers.len(), &mut self.parcels);
        }
        self.deliver(board)
    }

    fn forward_solutions(&mut self, board: &Board) {
        if !self.is_first() {
            self.parcels.extend(std::iter::from_fn(|| board.take()).map(Parcel::Solution));
            self.bridge.send(0, &mut self.parcels);
        }
    }

    fn deliver(&mut self, board: &Board) -> bool {
        self.bridge.receive(&mut self.parcels);
        let any = !self.parcels.is_empty();
        for parcel in std::mem::take(&mut self.parcels) {
            match parcel {
                Parcel::Note(to, note) => self.mail.send(to, &mut vec![note]),
                Parcel::Solution(values) => board.offer(values),
                Parcel::Figures(worker, counters, tallies) => board.publish(worker, counters, tallies),
                Parcel::Ended(end) => {
                    self.awaited -= 1;
                    match end {
                        End::Exhausted if self.is_first() => board.retire(self.mail.own_workers.len()),
                        // What went wrong is for the first process to tell.
                        End::Broken(_) if !self.is_first() => board.finish(End::Interrupted),
                        end => board.finish(end),
                    }
                }
            }
        }
        any
    }

    /// Once its own workers have stopped: says so, and waits to hear the same.
    pub fn part(mut self, board: &Board) {
        self.forward_solutions(board);
        for rank in if self.is_first() { 1..self.ranks } else { 0..1 } {
            let figures = self.mail.own_workers.clone().map(|worker| (worker, board.figures(worker)));
            self.parcels.extend(
                figures.map(|(worker, (counters, tallies))| Parcel::Figures(worker, counters, tallies)),
            );
            self.parcels.push(Parcel::Ended(board.end().unwrap_or(End::Interrupted)));
            self.bridge.send(rank, &mut self.parcels);
        }
        while self.awaited > 0 {
            if !self.deliver(board) {
                std::thread::sleep(std::time::Duration::from_micros(100));
            }
        }
    }
}
