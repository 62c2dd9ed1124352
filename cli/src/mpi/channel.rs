//! Batches of values between ranks.

use mpi::point_to_point::{Destination, MatchedReceiveVec, Source};
use mpi::topology::{Communicator, SimpleCommunicator};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// One kind of traffic, with its own tag. All MPI calls are made on the main thread.
pub struct Channel<T> {
    tag: i32,
    /// What arrived while a send was waiting.
    early: Vec<T>,
}

impl<T: Serialize + DeserializeOwned> Channel<T> {
    pub fn new(tag: i32) -> Channel<T> {
        Channel { tag, early: Vec::new() }
    }

    /// Sends `batch`, leaving it empty. It goes on receiving meanwhile, so two large sends cannot deadlock.
    pub fn send(&mut self, rank: usize, batch: &mut Vec<T>) {
        if batch.is_empty() {
            return;
        }
        let bytes = postcard::to_stdvec(batch).expect("plain data can be serialised");
        batch.clear();
        mpi::request::scope(|scope| {
            let world = SimpleCommunicator::world();
            let mut request =
                world.process_at_rank(rank as i32).immediate_send_with_tag(scope, &bytes[..], self.tag);
            while let Err(pending) = request.test() {
                self.poll();
                request = pending;
            }
        });
    }

    /// Appends all that has arrived.
    pub fn receive(&mut self, items: &mut Vec<T>) {
        self.poll();
        items.append(&mut self.early);
    }

    fn poll(&mut self) {
        let world = SimpleCommunicator::world();
        // Some is left for later, so that a flood cannot keep this rank here.
        for probed in
            std::iter::from_fn(|| world.any_process().immediate_matched_probe_with_tag(self.tag)).take(256)
        {
            let (bytes, _) = probed.matched_receive_vec::<u8>();
            self.early
                .extend(postcard::from_bytes::<Vec<T>>(&bytes).expect("all ranks run the same executable"));
        }
    }
}
