//! The master: serves thefts, arrivals and departures one at a time, and knows when the search is over.
//! It keeps no list of the workers, only of those that are waiting for something.

use std::collections::VecDeque;

use super::tree::DEPARTURE_PARTS;
use super::{MASTER, Note, Outbox};
use crate::{Path, Turn};

#[derive(Clone, Copy, PartialEq)]
enum Business {
    None,
    Surveying,
    /// A victim has been asked to feed this worker.
    Stealing(usize),
    /// Looking for an heir for this leaver.
    Plucking(usize),
    /// Waiting for this many parts of a change to the tree.
    Reshaping(usize),
}

pub(super) struct Master {
    business: Business,
    hungry: VecDeque<usize>,
    /// Requests to join and to leave.
    changes: VecDeque<Note>,
    /// Subproblems that belong to nobody.
    pool: Vec<Path>,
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
    pub fn new(pool: Vec<Path>) -> Master {
        let (hungry, changes) = (VecDeque::new(), VecDeque::new());
        Master {
            business: Business::None,
            hungry,
            changes,
            pool,
            outstanding: 0,
            promising: true,
            recall: None,
            solutions: 0,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.outstanding == 0 && self.pool.is_empty() && self.business == Business::None
    }

    /// Once a recall has gathered everything: the open subproblems, and the solutions outside them. Unless the
    /// search ends there, work goes out again with the notes left in `outbox`.
    pub fn gathered(&mut self, bound: Option<i64>, outbox: &mut Outbox) -> Option<Turn> {
        let ends = self.recall.filter(|_| self.outstanding == 0 && self.business == Business::None)?;
        let turn = Turn::Gathered { frontier: self.pool.clone(), solutions: self.solutions, ends };
        if !ends {
            self.recall = None;
            self.take_up_business(bound, outbox);
        }
        Some(turn)
    }

    pub fn handle(&mut self, note: Note, bound: Option<i64>, outbox: &mut Outbox) {
        match (note, self.business) {
            (Note::Hungry(worker), _) => self.hungry.push_back(worker),
            (Note::Recall(ends), _) => self.recall = self.recall.max(Some(ends)),
            (Note::Finished(paths, solutions), _) => {
                self.solutions += solutions;
                self.outstanding -= 1;
                self.pool.extend(paths);
            }
            (Note::Available, _) => self.promising = true,
            (note @ Note::Join(_), _) => self.changes.push_back(note),
            (Note::Leave(worker), _) => {
                self.hungry.retain(|&hungry| hungry != worker);
                self.changes.push_back(Note::Leave(worker));
            }
            (Note::Surveyed(best), _) => {
                self.promising |= best.is_some();
                self.business = Business::None;
                if let Some(((victim, _), &thief)) =
                    best.zip(self.hungry.front()).filter(|_| self.recall.is_none())
                {
                    outbox.push((victim, Note::Share(thief)));
                    self.business = Business::Stealing(thief);
                }
            }
            (Note::Served(fed), Business::Stealing(thief)) => {
                self.hungry.retain(|&hungry| !fed || hungry != thief);
                self.outstanding += usize::from(fed);
                self.business = Business::None;
            }
            (Note::Plucked(heir), Business::Plucking(leaver)) => {
                outbox.push((leaver, Note::Dismiss(heir)));
                self.business = Business::Reshaping(DEPARTURE_PARTS);
            }
            (Note::Settled, Business::Reshaping(1)) => self.business = Business::None,
            (Note::Settled, Business::Reshaping(parts)) => self.business = Business::Reshaping(parts - 1),
            (note, _) => unreachable!("the master did not expect {note:?}"),
        }
        if self.business == Business::None {
            self.take_up_business(bound, outbox);
        }
    }

    fn take_up_business(&mut self, bound: Option<i64>, outbox: &mut Outbox) {
        while !self.hungry.is_empty()
            && self.recall.is_none()
            && let Some(path) = self.pool.pop()
        {
            self.outstanding += 1;
            self.promising = true;
            outbox.extend(
                self.hungry.pop_front().map(|worker| (worker, Note::Work { path, stolen: false, bound })),
            );
        }
        let (business, note) = match self.changes.pop_front() {
            Some(Note::Join(worker)) => (Business::Reshaping(1), Note::Insert(worker)),
            Some(Note::Leave(worker)) => (Business::Plucking(worker), Note::Pluck),
            // Work that was on its way when a recall went round needs another round.
            _ if self.recall.is_some() && self.outstanding > 0 => (Business::Surveying, Note::Survey(true)),
            _ if self.hungry.is_empty() || self.outstanding == 0 || !self.promising => return,
            _ => {
                self.promising = false;
                (Business::Surveying, Note::Survey(false))
            }
        };
        self.business = business;
        outbox.push((MASTER, note));
    }
}
