//! The static schedule: each member owns a share of the indexicals and broadcasts what they narrow.
//!
//! Members report how many messages they sent to whom and received, each time they reach a local fixed point.
//! The distinguished member keeps the balance for each receiver, and the call is over when it is idle itself
//! and every balance is zero. That is safe even with stale reports: the first member to wake after its last
//! report was woken by a message that is counted as sent and not as received, and nothing can cancel that.
//!
//! Messages carry the number of their call and older ones are dropped, so none survives a backtrack.

use std::sync::Arc;

use indexicals::{Lists, Outcome, PropagatorId};

use super::{Body, LaneVector, Link, Message, Role, Step, Tally};
use crate::program::RunEnd;
use crate::{Broadcast, Kernels, Options, Program};

#[derive(Clone)]
pub(crate) struct StaticRole {
    me: usize,
    broadcast: Broadcast,
    /// The work between two looks at the mailbox.
    slice: u64,
    readers: Arc<Lists<u32>>,
    epoch: u64,
    /// Whether the current call is still going, as far as this member knows.
    running: bool,
    /// Variables narrowed here and not yet sent.
    unsent: Vec<u32>,
    is_unsent: Vec<bool>,
    inbox: Vec<Message>,
    /// The vectors among the messages that it is reading.
    vectors: Vec<LaneVector>,
    outboxes: Vec<Vec<Message>>,
    /// Messages sent to each member less those it received: all known to the distinguished member, and only
    /// its own unreported ones to any other.
    balances: Vec<i64>,
    messages: u64,
}

impl StaticRole {
    pub fn new(me: usize, options: Options, readers: Arc<Lists<u32>>, vars: usize) -> StaticRole {
        StaticRole {
            me,
            broadcast: options.broadcast,
            slice: if options.kernels == Kernels::Plain { 64 } else { 256 },
            readers,
            epoch: 0,
            running: false,
            unsent: Vec::new(),
            is_unsent: vec![false; vars],
            inbox: Vec::new(),
            vectors: Vec::new(),
            outboxes: vec![Vec::new(); options.threads],
            balances: vec![0; options.threads],
            messages: 0,
        }
    }

    fn begin(&mut self, epoch: u64) {
        (self.epoch, self.running) = (epoch, true);
        self.unsent.drain(..).for_each(|index| self.is_unsent[index as usize] = false);
        self.balances.fill(0);
    }

    fn queue_message(&mut self, to: usize, body: Body) {
        self.outboxes[to].push(Message { epoch: self.epoch, body });
    }

    fn send(&mut self, link: &mut dyn Link) {
        for (to, outbox) in self.outboxes.iter_mut().enumerate().filter(|(_, outbox)| !outbox.is_empty()) {
            link.send(to, outbox);
        }
    }

    /// Posts each unsent domain to the other members that read it.
    fn publish(&mut self, program: &mut Program) {
        program.take_lane_vectors(|vector| {
            for to in (0..self.outboxes.len()).filter(|&to| to != self.me) {
                self.outboxes[to].push(Message { epoch: self.epoch, body: Body::Lanes(vector) });
                self.balances[to] += 1;
                self.messages += 1;
            }
        });
        for index in self.unsent.drain(..) {
            self.is_unsent[index as usize] = false;
            let readers = self.readers.get(index as usize);
            program.store().describe(index, |update| {
                for to in readers.iter().map(|&to| to as usize).chain([0]).filter(|&to| to != self.me) {
                    self.outboxes[to].push(Message { epoch: self.epoch, body: Body::Update(update) });
                    self.balances[to] += 1;
                    self.messages += 1;
                }
            });
        }
    }

    fn read_messages(&mut self, program: &mut Program, link: &mut dyn Link) -> Outcome {
        let mut inbox = std::mem::take(&mut self.inbox);
        link.receive(&mut inbox);
        // Starts go first, since another member's updates may overtake them.
        for message in &inbox {
            if let Body::Start(floor, depth) = message.body {
                program.join_call(floor as usize, depth as usize);
                self.begin(message.epoch);
                self.balances[self.me] -= 1;
            }
        }
        let (store, mut outcome) = (program.store_for(PropagatorId::REMOTE), Ok(()));
        inbox.retain(|message| {
            match message.body {
                _ if message.epoch != self.epoch || !self.running => {}
                Body::Update(update) => {
                    self.balances[self.me] -= 1;
                    outcome = outcome.and_then(|()| store.apply(update));
                }
                Body::Lanes(vector) => {
                    self.balances[self.me] -= 1;
                    self.vectors.push(vector);
                }
                Body::Failed => self.running = false,
                Body::Sent(to, count) => self.balances[to as usize] += count as i64,
                Body::Idle(member, count) => self.balances[member as usize] -= count as i64,
                Body::Start(..) | Body::Done => {}
            }
            message.epoch > self.epoch
        });
        self.inbox = inbox;
        if !self.vectors.is_empty() {
            program.receive_lane_vectors(&mut self.vectors);
        }
        outcome
    }

    fn report(&mut self) {
        for member in 0..self.balances.len() {
            match std::mem::take(&mut self.balances[member]) {
                0 => {}
                count if member == self.me => {
                    self.queue_message(0, Body::Idle(member as u32, count.unsigned_abs()))
                }
                count => self.queue_message(0, Body::Sent(member as u32, count.unsigned_abs())),
            }
        }
    }

    fn stopped(&self) -> Step {
        if self.me == 0 { Step::Finished(false) } else { Step::Waiting }
    }
}

impl Role for StaticRole {
    fn start(&mut self, program: &mut Program, floor: usize, link: &mut dyn Link) {
        self.begin(self.epoch + 1);
        for to in 1..self.outboxes.len() {
            self.queue_message(to, Body::Start(floor as u32, program.store().depth() as u32));
            self.balances[to] += 1;
        }
        // The decision goes out with the start, and is marked so that it does not go out twice.
        self.unsent
            .extend(program.store().changed().filter(|&index| (index as usize) < self.is_unsent.len()));
        program.store_for(PropagatorId::REMOTE).blame_queue(PropagatorId::REMOTE);
        self.publish(program);
        self.send(link);
    }

    fn step(&mut self, program: &mut Program, link: &mut dyn Link) -> Step {
        let read = self.read_messages(program, link);
        if !self.running {
            return self.stopped();
        }
        // A congested member goes on reading, so two full mailboxes cannot hold each other up.
        if read.is_ok() && link.is_congested() {
            return Step::Working;
        }
        let note = |index: u32, cause: PropagatorId| {
            // A variable that was added after the partition is this member's alone.
            if cause != PropagatorId::REMOTE
                && self.is_unsent.get_mut(index as usize).is_some_and(|is| !std::mem::replace(is, true))
            {
                self.unsent.push(index);
            }
        };
        let Ok(progress) = read.and_then(|()| program.run::<false>(self.slice, note)) else {
            self.abandon(link);
            return self.stopped();
        };
        let idle = progress == RunEnd::Fixpoint;
        if idle || self.broadcast == Broadcast::Immediate {
            self.publish(program);
        }
        if idle && self.me != 0 {
            self.report();
        }
        self.send(link);
        if !idle {
            Step::Working
        } else if self.me == 0 && self.balances.iter().all(|&balance| balance == 0) {
            Step::Finished(true)
        } else {
            Step::Waiting
        }
    }

    fn abandon(&mut self, link: &mut dyn Link) {
        self.running = false;
        let me = self.me;
        (0..self.outboxes.len()).filter(|&to| to != me).for_each(|to| self.queue_message(to, Body::Failed));
        self.send(link);
    }

    fn copy(&self) -> Box<dyn Role> {
        Box::new(self.clone())
    }

    fn tally(&self) -> Tally {
        Tally { messages: self.messages, ..Tally::default() }
    }
}
