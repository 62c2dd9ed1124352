//! Batches of values between ranks. All MPI calls are made on the main thread.
//!
//! A send may not complete until its receiver takes it. So a rank takes all that arrives, on every channel,
//! whenever it waits: for a send of its own, or for the others to finish.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::time::Duration;

use mpi::collective::{CommunicatorCollectives, SystemOperation};
use mpi::point_to_point::{Destination, MatchedReceiveVec, Source};
use mpi::topology::{Communicator, SimpleCommunicator};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The most batches taken at one look, so that a flood cannot keep a rank from its work.
const MOST_AT_ONCE: usize = 256;

/// The kinds of traffic, each with its own tag.
#[derive(Clone, Copy)]
pub enum Topic {
    Search,
    Propagation,
    Tallies,
}

#[derive(Default)]
struct Traffic {
    /// For each topic, the batches that have arrived and not been read.
    unread: [Vec<Vec<u8>>; 3],
    /// Batches sent less batches taken. Its sum over all ranks is the number in flight.
    balance: i64,
}

thread_local! {
    static TRAFFIC: RefCell<Traffic> = RefCell::default();
}

impl Traffic {
    fn poll(&mut self) {
        let world = SimpleCommunicator::world();
        for probed in std::iter::from_fn(|| world.any_process().immediate_matched_probe()).take(MOST_AT_ONCE)
        {
            let (bytes, status) = probed.matched_receive_vec::<u8>();
            self.unread[status.tag() as usize].push(bytes);
            self.balance -= 1;
        }
    }
}

pub struct Channel<T>(Topic, PhantomData<T>);

impl<T: Serialize + DeserializeOwned> Channel<T> {
    pub fn new(topic: Topic) -> Channel<T> {
        Channel(topic, PhantomData)
    }

    /// Sends `batch`, leaving it empty.
    pub fn send(&mut self, rank: usize, batch: &mut Vec<T>) {
        if batch.is_empty() {
            return;
        }
        let bytes = postcard::to_stdvec(batch).expect("plain data can be serialised");
        batch.clear();
        TRAFFIC.with_borrow_mut(|traffic| traffic.balance += 1);
        mpi::request::scope(|scope| {
            let world = SimpleCommunicator::world();
            let mut request =
                world.process_at_rank(rank as i32).immediate_send_with_tag(scope, &bytes[..], self.0 as i32);
            while let Err(pending) = request.test() {
                TRAFFIC.with_borrow_mut(Traffic::poll);
                request = pending;
            }
        });
    }

    /// Appends all that has arrived.
    pub fn receive(&mut self, items: &mut Vec<T>) {
        TRAFFIC.with_borrow_mut(|traffic| {
            traffic.poll();
            for bytes in traffic.unread[self.0 as usize].drain(..) {
                items.extend(
                    postcard::from_bytes::<Vec<T>>(&bytes).expect("all ranks run the same executable"),
                );
            }
        });
    }
}

/// Discards what arrives until every rank has called this, and nothing is in flight.
pub fn drain() {
    let (world, mut traffic) = (SimpleCommunicator::world(), TRAFFIC.take());
    let mut barrier = world.immediate_barrier();
    while let Err(pending) = barrier.test() {
        traffic.poll();
        traffic.unread = Default::default();
        std::thread::sleep(Duration::from_micros(100));
        barrier = pending;
    }
    // Every send has completed now, but MPI may only be finalised once each has been received too.
    let mut in_flight = 1;
    while in_flight > 0 {
        traffic.poll();
        world.all_reduce_into(&traffic.balance, &mut in_flight, SystemOperation::sum());
    }
}
