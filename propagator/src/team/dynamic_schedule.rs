//! The dynamic schedule: synchronised cycles over replicated stores.
//!
//! In each cycle every member derives the same ready set, runs its share, and sends its changes to all the
//! others followed by `Done`, or `Failed`. Having heard from all the others is the barrier, so no member is
//! ever more than one cycle ahead. A call opens with a cycle that only publishes the decision.

use indexicals::{Outcome, PropagatorId, Update};

use super::{Body, Link, Message, Role, Step, Tally};
use crate::program::ReadyTask;
use crate::{Dispatch, Options, Program};

/// The work between two looks at the mailbox.
const SLICE: u64 = 2048;
/// Lanes of a row kernel for each member in the first cycles of a call. The number doubles each cycle: early
/// rows narrow most lanes, and a lane that has run before it narrowed has to run again.
const FIRST_LANES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum CycleStage {
    BetweenCalls,
    Running,
    AtBarrier,
}

#[derive(Clone)]
pub(crate) struct DynamicRole {
    me: usize,
    threads: usize,
    dispatch: Dispatch,
    stage: CycleStage,
    epoch: u64,
    /// The epoch at which the current call began.
    first_epoch: u64,
    ready: Vec<ReadyTask>,
    kernels: Vec<u32>,
    /// The next task of an even share.
    cursor: usize,
    /// The number on the shared counter that stands for this cycle's first task.
    first_claim: u64,
    /// What the others have sent in this cycle, how many of them have finished, and whether any failed.
    updates: Vec<Update>,
    arrived: usize,
    failed: bool,
    inbox: Vec<Message>,
    own: Vec<Message>,
    outbox: Vec<Message>,
    tally: Tally,
}

impl DynamicRole {
    pub fn new(me: usize, options: Options) -> DynamicRole {
        DynamicRole {
            me,
            threads: options.threads,
            dispatch: options.dispatch,
            stage: CycleStage::BetweenCalls,
            epoch: 0,
            first_epoch: 0,
            ready: Vec::new(),
            kernels: Vec::new(),
            cursor: 0,
            first_claim: 0,
            updates: Vec::new(),
            arrived: 0,
            failed: false,
            inbox: Vec::new(),
            own: Vec::new(),
            outbox: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Takes this cycle's messages from the inbox, and returns the start of a call if one is among them.
    fn read_messages(&mut self, link: &mut dyn Link) -> Option<(u32, u32)> {
        let mut start = None;
        link.receive(&mut self.inbox);
        self.inbox.retain(|message| {
            match message.body {
                _ if message.epoch > self.epoch => return true,
                Body::Start(floor, depth) => start = Some((floor, depth)),
                Body::Update(update) => self.updates.push(update),
                Body::Failed => (self.arrived, self.failed) = (self.arrived + 1, true),
                _ => self.arrived += 1,
            }
            false
        });
        start
    }

    fn next_task(&mut self, link: &mut dyn Link) -> Option<ReadyTask> {
        let place = match self.dispatch {
            Dispatch::Even => std::mem::replace(&mut self.cursor, 0),
            Dispatch::Shared => (link.claim(self.first_claim) - self.first_claim) as usize,
        };
        self.cursor = place + self.threads;
        self.ready.get(place).copied()
    }

    /// Runs tasks for one slice. Returns whether its share is done.
    fn run_share(&mut self, program: &mut Program, link: &mut dyn Link) -> Result<bool, indexicals::Fail> {
        let limit = program.work() + SLICE;
        while program.work() < limit {
            let Some(task) = self.next_task(link) else { return program.flush(&self.kernels).map(|()| true) };
            program.run_task(task, self.ready.get(self.cursor))?;
        }
        Ok(false)
    }

    /// Publishes the changes in `program`, or a failure if there is none, and waits for the others.
    fn arrive(&mut self, program: Option<&Program>, link: &mut dyn Link) {
        let epoch = self.epoch;
        if let Some(store) = program.map(Program::store) {
            let before = self.own.len();
            for index in store.changed() {
                store.describe(index, |update| self.own.push(Message { epoch, body: Body::Update(update) }));
            }
            self.tally.messages += ((self.own.len() - before) * (self.threads - 1)) as u64;
        }
        self.failed |= program.is_none();
        self.own.push(Message { epoch, body: if program.is_some() { Body::Done } else { Body::Failed } });
        for to in (0..self.threads).filter(|&to| to != self.me) {
            self.outbox.extend_from_slice(&self.own);
            link.send(to, &mut self.outbox);
        }
        self.own.clear();
        self.stage = CycleStage::AtBarrier;
    }

    fn merge(&mut self, program: &mut Program) -> Outcome {
        indexicals::ensure(!self.failed)?;
        self.updates.iter().try_for_each(|&update| program.store_for(PropagatorId::REMOTE).apply(update))
    }

    /// Leaves the barrier for the next cycle, or for the end of the call.
    fn depart(&mut self, program: &mut Program) -> Step {
        let merged = self.merge(program);
        self.updates.clear();
        (self.epoch, self.arrived, self.failed, self.cursor) = (self.epoch + 1, 0, false, self.me);
        // Each member claims at most one number past the last task.
        self.first_claim += (self.ready.len() + self.threads) as u64;
        if merged.is_ok() {
            let lanes = (FIRST_LANES * self.threads) << (self.epoch - self.first_epoch).min(10);
            program.derive(lanes, &mut self.ready, &mut self.kernels);
            if !self.ready.is_empty() {
                self.tally.cycles += 1;
                self.stage = CycleStage::Running;
                return Step::Working;
            }
        }
        self.stage = CycleStage::BetweenCalls;
        // The next start may be in the inbox already.
        if self.me == 0 { Step::Finished(merged.is_ok()) } else { Step::Working }
    }
}

impl Role for DynamicRole {
    fn start(&mut self, program: &mut Program, floor: usize, link: &mut dyn Link) {
        self.first_epoch = self.epoch;
        self.own.push(Message {
            epoch: self.epoch,
            body: Body::Start(floor as u32, program.store().depth() as u32),
        });
        self.arrive(Some(program), link);
    }

    fn step(&mut self, program: &mut Program, link: &mut dyn Link) -> Step {
        if let Some((floor, depth)) = self.read_messages(link) {
            program.join_call(floor as usize, depth as usize);
            self.first_epoch = self.epoch;
            self.arrive(Some(program), link);
        }
        if self.stage == CycleStage::Running {
            match indexicals::ensure(!self.failed).and_then(|()| self.run_share(program, link)) {
                Ok(false) => return Step::Working,
                outcome => self.arrive(outcome.is_ok().then_some(&*program), link),
            }
        }
        if self.stage == CycleStage::AtBarrier && self.arrived == self.threads - 1 {
            self.depart(program)
        } else {
            Step::Waiting
        }
    }

    fn abandon(&mut self, link: &mut dyn Link) {
        // At a barrier it has had its say in this cycle, and the caller asks again in the next.
        if self.stage == CycleStage::Running {
            self.arrive(None, link);
        }
    }

    fn copy(&self) -> Box<dyn Role> {
        Box::new(self.clone())
    }

    fn tally(&self) -> Tally {
        self.tally
    }
}
