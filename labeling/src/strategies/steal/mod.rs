//! Greedy work stealing, after Jaffar, Santosa, Yap and Zhu, "Scalable Distributed Depth-First Search with
//! Greedy Work Stealing". Workers share nothing but messages, so any transport can carry it.
//!
//! The workers form a weight-balanced binary tree, and its root, worker 0, is also the [`master`]. For an idle
//! worker the master surveys the tree, and has the worker with the largest estimate give its oldest open node.

mod master;
mod message;
mod tree;

use master::Master;
pub use message::WorkerMessage;
use propagator::Halt;
use propagator::team::Link;
use tree::TreeNode;

use super::{SearchStrategy, Turn};
use crate::{DepthFirstEngine, Frontier, Progress, TreePlan, Visit};

const MASTER: usize = 0;

/// Messages to send, each with its receiver.
type Outbox = Vec<(usize, WorkerMessage)>;

/// A survey in progress below this worker.
struct Survey {
    awaited: usize,
    best: Option<(usize, f64)>,
}

/// One worker of the stealing protocol.
pub struct Stealer {
    me: usize,
    has_started: bool,
    place: TreeNode,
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
    inbox: Vec<WorkerMessage>,
    outbox: Outbox,
    batch: Vec<WorkerMessage>,
}

impl Stealer {
    /// Worker `me`, which joins at its first step. Worker 0 starts with all that is left of the tree.
    pub fn new(me: usize, tree: &TreePlan, resume: Option<&Progress>) -> Stealer {
        let frontier = || match resume {
            // The slices of a portfolio each leave the whole tree open, and it must be searched only once.
            Some(progress) if !progress.frontier.has_root() => progress.frontier.clone(),
            _ => Frontier::whole(),
        };
        Stealer {
            me,
            has_started: false,
            place: TreeNode::default(),
            master: (me == MASTER).then(|| Master::new(frontier())),
            cutoff: tree.depth.unwrap_or(usize::MAX),
            shares_bounds: !tree.private_bounds,
            has_work: false,
            reported: 0,
            survey: Survey { awaited: 0, best: None },
            owes_notice: false,
            inbox: Vec::new(),
            outbox: Vec::new(),
            batch: Vec::new(),
        }
    }

    /// Its children in the worker tree, each with the number of workers from there down.
    pub fn children(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.place.children.iter().flatten().copied()
    }

    /// Hands back what is left of its subproblem, and asks for another.
    fn finish(&mut self, dfs: &mut DepthFirstEngine) {
        let solutions =
            dfs.counters.solutions - std::mem::replace(&mut self.reported, dfs.counters.solutions);
        self.has_work = false;
        self.outbox.push((MASTER, WorkerMessage::Finished(dfs.surrender(), solutions)));
        self.outbox.push((MASTER, WorkerMessage::Request(self.me)));
    }

    fn flood(&mut self, cost: i64, except: Option<usize>) {
        let neighbours =
            self.place.neighbours().filter(|&worker| Some(worker) != except && self.shares_bounds);
        self.outbox.extend(neighbours.map(|worker| (worker, WorkerMessage::Bound { cost, from: self.me })));
    }

    fn answer_survey(&mut self, estimate: Option<(usize, f64)>) {
        let survey = &mut self.survey;
        survey.best = [survey.best, estimate].into_iter().flatten().max_by(|a, b| a.1.total_cmp(&b.1));
        survey.awaited -= 1;
        if survey.awaited == 0 {
            let best = survey.best.take();
            self.outbox.push(
                self.place.parent.map_or((MASTER, WorkerMessage::Surveyed(best)), |up| {
                    (up, WorkerMessage::Estimate(best))
                }),
            );
        }
    }

    fn handle(&mut self, message: WorkerMessage, dfs: &mut DepthFirstEngine) {
        match message {
            WorkerMessage::Wake => {}
            WorkerMessage::Bound { cost, from } => {
                if dfs.bound.is_none_or(|bound| cost < bound) {
                    dfs.bound = Some(cost);
                    self.flood(cost, Some(from));
                }
            }
            WorkerMessage::Survey(recalls) => {
                if recalls && self.has_work {
                    self.finish(dfs);
                }
                self.survey.awaited = 1 + self.children().count();
                self.outbox.extend(
                    self.place
                        .children
                        .iter()
                        .flatten()
                        .map(|child| (child.0, WorkerMessage::Survey(recalls))),
                );
                let own = dfs.stack.spare(self.cutoff).map(|share| (self.me, share));
                self.owes_notice = own.is_none();
                self.answer_survey(own);
            }
            WorkerMessage::Estimate(estimate) => self.answer_survey(estimate),
            WorkerMessage::Share(thief) => self.outbox.push(match dfs.stack.give(self.cutoff) {
                Some(path) => (thief, WorkerMessage::Work { path, stolen: true, bound: dfs.bound }),
                None => (MASTER, WorkerMessage::Served(false)),
            }),
            WorkerMessage::Work { path, stolen, bound } => {
                // A newcomer has missed the bounds so far, so work carries its sender's.
                dfs.bound = dfs.bound.into_iter().chain(bound.filter(|_| self.shares_bounds)).min();
                dfs.counters.tasks += u64::from(stolen);
                dfs.start(path);
                self.has_work = true;
                self.outbox.extend(stolen.then_some((MASTER, WorkerMessage::Served(true))));
            }
            WorkerMessage::Welcome(parent) => {
                self.place.parent = Some(parent);
                self.outbox
                    .extend([(MASTER, WorkerMessage::Settled), (MASTER, WorkerMessage::Request(self.me))]);
            }
            WorkerMessage::Insert(newcomer) => self.outbox.push(self.place.insert(self.me, newcomer)),
            _ => self
                .master
                .iter_mut()
                .for_each(|master| master.handle(message.clone(), dfs.bound, &mut self.outbox)),
        }
    }

    /// Sends its messages, and handles those that are for itself.
    fn deliver(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) {
        while !self.outbox.is_empty() {
            for (to, message) in std::mem::take(&mut self.outbox) {
                if to == self.me {
                    self.handle(message, dfs);
                } else {
                    self.batch.push(message);
                    link.send(to, &mut self.batch);
                }
            }
        }
    }
}

impl SearchStrategy for Stealer {
    fn recall(&mut self, ends: bool, dfs: &mut DepthFirstEngine) {
        self.outbox.push((MASTER, WorkerMessage::Recall(ends)));
        if self.has_work {
            self.finish(dfs);
        }
    }

    fn step(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        if !std::mem::replace(&mut self.has_started, true) {
            let message =
                if self.me == MASTER { WorkerMessage::Request(MASTER) } else { WorkerMessage::Join(self.me) };
            self.outbox.push((MASTER, message));
        }
        link.receive(&mut self.inbox);
        if !self.inbox.is_empty() {
            std::mem::take(&mut self.inbox).into_iter().for_each(|message| self.handle(message, dfs));
        }
        self.deliver(dfs, link);
        if !self.has_work {
            return Ok(match &mut self.master {
                Some(master) if master.is_finished() => Turn::Complete,
                Some(master) => master.gathered(dfs.bound, &mut self.outbox).unwrap_or(Turn::Waiting),
                None => Turn::Waiting,
            });
        }
        let visit = dfs.step()?;
        match visit {
            Visit::Solution => dfs.bound.into_iter().for_each(|cost| self.flood(cost, None)),
            Visit::Exhausted => self.finish(dfs),
            _ => {}
        }
        if self.owes_notice && dfs.stack.spare(self.cutoff).is_some() {
            self.owes_notice = false;
            self.outbox.push((MASTER, WorkerMessage::Available));
        }
        Ok(Turn::after(visit, || Turn::Working))
    }
}
