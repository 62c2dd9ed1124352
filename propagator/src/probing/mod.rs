//! Independent propagations from one state, shared among threads: the probes of singleton consistency, and a host's
//! lists of decisions.
//!
//! Each thread has a [`Replica`] of the engine. Before a [`Batch`] the caller brings them all up to date and sends
//! them to their threads, which send them back when the batch has nothing left. The engine itself is only read.

mod lists;
mod replica;
mod singleton;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub(crate) use lists::DecisionLists;
use replica::Replica;
pub(crate) use singleton::Singleton;

use crate::kernels::Effort;
use crate::team::{Address, Helpers, Link, thread};
use crate::{Halt, Program};

/// Work that any number of threads take parts of.
pub(crate) trait Batch: Send + Sync {
    /// Whether lanes are enough for it, where the network has them.
    const FITS_LANES: bool;

    /// Takes parts until none is left.
    fn work(&self, replica: &mut Replica) -> Result<(), Halt>;

    /// Makes the other threads stop soon.
    fn abandon(&self);
}

type Work = Arc<dyn Fn(&mut Replica) -> Result<(), Halt> + Send + Sync>;

/// A replica on its way to its thread with work, or back with the outcome.
struct Dispatched {
    replica: Box<Replica>,
    work: Work,
    outcome: Result<(), Halt>,
    thread: usize,
}

/// The replicas and their threads. Dropping it joins those.
pub(crate) struct Probers {
    /// The first is the caller's. One is missing only while its thread has it.
    replicas: Vec<Option<Box<Replica>>>,
    address: Address<Dispatched>,
    handles: Helpers,
    jobs: Vec<Dispatched>,
    /// The smallest depth of the engine since the last batch.
    pub floor: usize,
}

fn help(mut address: Address<Dispatched>) {
    let mut jobs = Vec::new();
    while !address.is_closed() {
        address.wait(None);
        address.receive(&mut jobs);
        if let Some(job) = jobs.first_mut() {
            job.outcome = (job.work)(&mut job.replica);
            address.send(0, &mut jobs);
        }
    }
}

impl Probers {
    /// Copies `program`, which is whole and at its fixed point, for each of `threads` threads.
    pub fn new(program: &Program, threads: usize) -> Result<Probers, Halt> {
        let replicas = (0..threads).map(|_| Some(Box::new(Replica::new(program)))).collect();
        let (address, floor) = (Address::first_of(threads), program.store().depth());
        let mut probers = Probers { replicas, address, handles: Helpers::new(), jobs: Vec::new(), floor };
        for me in 1..threads {
            let address = probers.address.sibling(me);
            let handle =
                thread::Builder::new().name(format!("arcwise-prober-{me}")).spawn(move || help(address));
            probers.handles.push(handle.map_err(Halt::from_spawn)?);
        }
        Ok(probers)
    }

    /// Runs `batch` from the state of `program`. After any halt but a failure, the replicas are of no further use.
    pub fn run<B: Batch + 'static>(&mut self, program: &Program, batch: &Arc<B>) -> Result<(), Halt> {
        let (floor, batch) = (std::mem::replace(&mut self.floor, program.store().depth()), batch.clone());
        let work: Work = Arc::new(move |replica| {
            let outcome = catch_unwind(AssertUnwindSafe(|| batch.work(replica)));
            outcome
                .unwrap_or_else(|payload| Err(Halt::from_panic(&*payload)))
                .inspect_err(|_| batch.abandon())
        });
        let mut outcome = Ok(());
        for thread in (0..self.replicas.len()).rev() {
            let mut replica = self.replicas[thread].take().expect("every replica came back");
            replica.catch_up(program, floor, B::FITS_LANES);
            if thread == 0 {
                outcome = work(&mut replica);
                self.replicas[0] = Some(replica);
            } else {
                self.jobs.push(Dispatched { replica, work: work.clone(), outcome: Ok(()), thread });
                self.address.send(thread, &mut self.jobs);
            }
        }
        while self.replicas.iter().any(Option::is_none) {
            self.address.wait(None);
            self.address.receive(&mut self.jobs);
            for job in self.jobs.drain(..) {
                self.replicas[job.thread] = Some(job.replica);
                outcome = match outcome {
                    Ok(()) => job.outcome,
                    Err(Halt::Failed) => job.outcome.and(outcome),
                    Err(Halt::Interrupted | Halt::Broken(_)) => outcome,
                };
            }
        }
        outcome
    }

    /// What each thread has done since the last call.
    pub fn efforts(&mut self) -> impl Iterator<Item = Effort> + '_ {
        self.replicas.iter_mut().flatten().map(|replica| replica.take_effort())
    }
}

impl Drop for Probers {
    fn drop(&mut self) {
        self.handles.stop(&self.address);
    }
}
