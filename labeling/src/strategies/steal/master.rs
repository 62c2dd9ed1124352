//! The master: serves thefts and arrivals one at a time, and knows when the search is over.
//! It keeps no list of the workers, only of those that are waiting for something.

use std::collections::VecDeque;

use super::{MASTER, Outbox, WorkerMessage};
use crate::{Frontier, Turn};

#[derive(Clone, Copy, PartialEq)]
enum WorkerState {
    None,
    Surveying,
    /// A victim has been asked to feed this worker.
    Stealing(usize),
    /// A newcomer is being given its place.
    Inserting,
}

pub(super) struct Master {
    activity: WorkerState,
    thieves: VecDeque<usize>,
    newcomers: VecDeque<usize>,
    /// Subproblems that belong to nobody.
    pool: Frontier,
    /// Subproblems that workers hold. A thief reports a theft before it can report the end of it.
    outstanding: usize,
    /// Whether a survey could find work: false from the start of one that finds none until a worker has some.
    promising: bool,
    /// While all work is being gathered: whether the search ends after that.
    recall: Option<bool>,
    /// The solutions of the subproblems that are over.
    solutions: u64,
}

impl Master {
    pub fn new(pool: Frontier) -> Master {
        let (thieves, newcomers) = (VecDeque::new(), VecDeque::new());
        Master {
            activity: WorkerState::None,
            thieves,
            newcomers,
            pool,
            outstanding: 0,
            promising: true,
            recall: None,
            solutions: 0,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.outstanding == 0 && self.pool.is_empty() && self.activity == WorkerState::None
    }

    /// Once a recall has gathered everything: the open subproblems, and the solutions outside them. Unless the
    /// search ends there, work goes out again with the messages left in `outbox`.
    pub fn gathered(&mut self, bound: Option<i64>, outbox: &mut Outbox) -> Option<Turn> {
        let ends = self.recall.filter(|_| self.outstanding == 0 && self.activity == WorkerState::None)?;
        let turn = Turn::Gathered { frontier: self.pool.clone(), solutions: self.solutions, ends };
        if !ends {
            self.recall = None;
            self.begin_activity(bound, outbox);
        }
        Some(turn)
    }

    pub fn handle(&mut self, message: WorkerMessage, bound: Option<i64>, outbox: &mut Outbox) {
        match (message, self.activity) {
            (WorkerMessage::Request(worker), _) => self.thieves.push_back(worker),
            (WorkerMessage::Recall(ends), _) => self.recall = self.recall.max(Some(ends)),
            (WorkerMessage::Finished(paths, solutions), _) => {
                self.solutions += solutions;
                self.outstanding -= 1;
                self.pool.append(paths);
            }
            (WorkerMessage::Available, _) => self.promising = true,
            (WorkerMessage::Join(worker), _) => self.newcomers.push_back(worker),
            (WorkerMessage::Surveyed(best), _) => {
                self.promising |= best.is_some();
                self.activity = WorkerState::None;
                if let Some(((victim, _), &thief)) =
                    best.zip(self.thieves.front()).filter(|_| self.recall.is_none())
                {
                    outbox.push((victim, WorkerMessage::Share(thief)));
                    self.activity = WorkerState::Stealing(thief);
                }
            }
            (WorkerMessage::Served(fed), WorkerState::Stealing(thief)) => {
                self.thieves.retain(|&thieves| !fed || thieves != thief);
                self.outstanding += usize::from(fed);
                self.activity = WorkerState::None;
            }
            (WorkerMessage::Settled, WorkerState::Inserting) => self.activity = WorkerState::None,
            (message, _) => unreachable!("the master did not expect {message:?}"),
        }
        if self.activity == WorkerState::None {
            self.begin_activity(bound, outbox);
        }
    }

    fn begin_activity(&mut self, bound: Option<i64>, outbox: &mut Outbox) {
        while !self.thieves.is_empty()
            && self.recall.is_none()
            && let Some(path) = self.pool.pop()
        {
            self.outstanding += 1;
            self.promising = true;
            outbox.extend(
                self.thieves
                    .pop_front()
                    .map(|worker| (worker, WorkerMessage::Work { path, stolen: false, bound })),
            );
        }
        let (activity, message) = match self.newcomers.pop_front() {
            Some(worker) => (WorkerState::Inserting, WorkerMessage::Insert(worker)),
            // Work that was on its way when a recall went round needs another round.
            _ if self.recall.is_some() && self.outstanding > 0 => {
                (WorkerState::Surveying, WorkerMessage::Survey(true))
            }
            _ if self.thieves.is_empty() || self.outstanding == 0 || !self.promising => return,
            _ => {
                self.promising = false;
                (WorkerState::Surveying, WorkerMessage::Survey(false))
            }
        };
        self.activity = activity;
        outbox.push((MASTER, message));
    }
}
