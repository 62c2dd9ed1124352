//! Greedy work stealing, after Jaffar, Santosa, Yap and Zhu, "Scalable Distributed Depth-First Search with
//! Greedy Work Stealing". Workers share nothing but notes, so any transport can carry it.
//!
//! The workers form a weight-balanced binary tree, and its root, worker 0, is also the [`master`]. For a hungry
//! worker the master surveys the tree, and has the worker with the largest estimate give its oldest open node.

mod master;
mod note;
mod tree;

use master::Master;
pub use note::Note;
use propagator::Halt;
use propagator::team::Link;
use tree::Place;

use super::{Explorer, Turn};
use crate::{Path, Settings, Visit, Walker};

const MASTER: usize = 0;

/// Notes to send, each with its receiver.
type Outbox = Vec<(usize, Note)>;

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Outside,
    Joining,
    Member,
    Leaving,
    Gone,
}

/// A survey in progress below this worker.
struct Survey {
    awaited: usize,
    best: Option<(usize, f64)>,
}

/// One worker of the stealing protocol.
pub struct Stealer {
    me: usize,
    standing: Standing,
    place: Place,
    master: Option<Master>,
    cutoff: usize,
    shares_bounds: bool,
    /// Whether it holds a subproblem that the master counts as outstanding.
    has_work: bool,
    /// The solutions that it has told the master of.
    reported: u64,
    survey: Survey,
    /// Whether it had nothing to give when last asked, and so must say when it has.
    owes_notice: bool,
    inbox: Vec<Note>,
    outbox: Outbox,
    batch: Vec<Note>,
}

impl Stealer {
    /// Worker `me`, which joins at its first step. Worker 0 starts with all that is left of the tree.
    pub fn new(me: usize, settings: &Settings) -> Stealer {
        let frontier = || {
            settings.resume.as_ref().map_or_else(|| vec![Path::ROOT], |progress| progress.frontier.clone())
        };
        Stealer {
            me,
            standing: Standing::Outside,
            place: Place::default(),
            master: (me == MASTER).then(|| Master::new(frontier())),
            cutoff: settings.depth.unwrap_or(usize::MAX),
            shares_bounds: !settings.private_bounds,
            has_work: false,
            reported: 0,
            survey: Survey { awaited: 0, best: None },
            owes_notice: false,
            inbox: Vec::new(),
            outbox: Vec::new(),
            batch: Vec::new(),
        }
    }

    /// Hands its work back and asks to leave. It must be stepped until it is `Done`. Returns false, and does
    /// nothing, for the master and for a worker that is not a member.
    pub fn leave(&mut self, walker: &mut Walker) -> bool {
        let may = self.me != MASTER && self.standing == Standing::Member;
        if may {
            self.standing = Standing::Leaving;
            self.hand_back(walker);
            self.outbox.push((MASTER, Note::Leave(self.me)));
        }
        may
    }

    /// Its children in the worker tree, each with the number of workers from there down.
    pub fn children(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.place.children.iter().flatten().copied()
    }

    fn hand_back(&mut self, walker: &mut Walker) {
        if std::mem::take(&mut self.has_work) {
            let solutions =
                walker.counters.solutions - std::mem::replace(&mut self.reported, walker.counters.solutions);
            self.outbox.push((MASTER, Note::Finished(walker.surrender(), solutions)));
        }
    }

    /// Hands back what is left of its subproblem, and asks for another if it is staying.
    fn finish(&mut self, walker: &mut Walker) {
        self.hand_back(walker);
        if self.standing == Standing::Member {
            self.outbox.push((MASTER, Note::Hungry(self.me)));
        }
    }

    fn flood(&mut self, cost: i64, except: Option<usize>) {
        let neighbours =
            self.place.neighbours().filter(|&worker| Some(worker) != except && self.shares_bounds);
        self.outbox.extend(neighbours.map(|worker| (worker, Note::Bound { cost, from: self.me })));
    }

    fn answer_survey(&mut self, estimate: Option<(usize, f64)>) {
        let survey = &mut self.survey;
        survey.best = [survey.best, estimate].into_iter().flatten().max_by(|a, b| a.1.total_cmp(&b.1));
        survey.awaited -= 1;
        if survey.awaited == 0 {
            let best = survey.best.take();
            self.outbox.push(
                self.place.parent.map_or((MASTER, Note::Surveyed(best)), |up| (up, Note::Estimate(best))),
            );
        }
    }

    fn handle(&mut self, note: Note, walker: &mut Walker) {
        match note {
            Note::Wake => {}
            Note::Bound { cost, from } => {
                if walker.bound.is_none_or(|bound| cost < bound) {
                    walker.bound = Some(cost);
                    self.flood(cost, Some(from));
                }
            }
            Note::Survey(recalls) => {
                if recalls && self.has_work {
                    self.finish(walker);
                }
                self.survey.awaited = 1 + self.children().count();
                self.outbox.extend(
                    self.place.children.iter().flatten().map(|child| (child.0, Note::Survey(recalls))),
                );
                let own = walker.route.spare(self.cutoff).map(|share| (self.me, share));
                self.owes_notice = own.is_none();
                self.answer_survey(own);
            }
            Note::Estimate(estimate) => self.answer_survey(estimate),
            Note::Share(thief) => self.outbox.push(match walker.route.give(self.cutoff) {
                Some(path) => (thief, Note::Work { path, stolen: true, bound: walker.bound }),
                None => (MASTER, Note::Served(false)),
            }),
            Note::Work { path, stolen, bound } => {
                // A bound can be lost while the tree changes shape, so work carries its sender's.
                walker.bound = walker.bound.into_iter().chain(bound.filter(|_| self.shares_bounds)).min();
                walker.counters.tasks += u64::from(stolen);
                walker.start(path);
                self.has_work = true;
                self.outbox.extend(stolen.then_some((MASTER, Note::Served(true))));
                if self.standing == Standing::Leaving {
                    self.hand_back(walker);
                }
            }
            Note::Welcome(parent) => {
                (self.standing, self.place.parent) = (Standing::Member, Some(parent));
                self.outbox.extend([(MASTER, Note::Settled), (MASTER, Note::Hungry(self.me))]);
            }
            Note::Dismiss(heir) => {
                self.standing = Standing::Gone;
                self.place.bequeath(self.me, heir, &mut self.outbox);
            }
            Note::Insert(_)
            | Note::Pluck
            | Note::Inherit { .. }
            | Note::Replace { .. }
            | Note::Reparent(_) => {
                self.place.reshape(self.me, note, &mut self.outbox);
            }
            _ => self
                .master
                .iter_mut()
                .for_each(|master| master.handle(note.clone(), walker.bound, &mut self.outbox)),
        }
    }

    /// Sends its notes, and handles those that are for itself.
    fn deliver(&mut self, walker: &mut Walker, link: &mut dyn Link<Note>) {
        while !self.outbox.is_empty() {
            for (to, note) in std::mem::take(&mut self.outbox) {
                if to == self.me {
                    self.handle(note, walker);
                } else {
                    self.batch.push(note);
                    link.send(to, &mut self.batch);
                }
            }
        }
    }
}

impl Explorer for Stealer {
    fn recall(&mut self, ends: bool, walker: &mut Walker) {
        self.outbox.push((MASTER, Note::Recall(ends)));
        if self.has_work {
            self.finish(walker);
        }
    }

    fn step(&mut self, walker: &mut Walker, link: &mut dyn Link<Note>) -> Result<Turn, Halt> {
        if self.standing == Standing::Outside {
            let is_master = self.me == MASTER;
            self.standing = if is_master { Standing::Member } else { Standing::Joining };
            self.outbox.push((MASTER, if is_master { Note::Hungry(MASTER) } else { Note::Join(self.me) }));
        }
        link.receive(&mut self.inbox);
        if !self.inbox.is_empty() {
            std::mem::take(&mut self.inbox).into_iter().for_each(|note| self.handle(note, walker));
        }
        self.deliver(walker, link);
        if !self.has_work {
            return Ok(match &mut self.master {
                Some(master) if master.is_finished() => Turn::Complete,
                Some(master) => master.gathered(walker.bound, &mut self.outbox).unwrap_or(Turn::Waiting),
                None if self.standing == Standing::Gone => Turn::Done,
                None => Turn::Waiting,
            });
        }
        let visit = walker.step()?;
        match visit {
            Visit::Solution => walker.bound.into_iter().for_each(|cost| self.flood(cost, None)),
            Visit::Exhausted => self.finish(walker),
            _ => {}
        }
        if self.owes_notice && walker.route.spare(self.cutoff).is_some() {
            self.owes_notice = false;
            self.outbox.push((MASTER, Note::Available));
        }
        Ok(Turn::after(visit, || Turn::Working))
    }
}
