//! Checkpoints on demand.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use labeling::strategies::Note;
use labeling::{Bridge, Parcel};

/// Asks a running search for a checkpoint, from any thread.
#[derive(Clone, Default)]
pub struct SaveRequests(Arc<AtomicBool>);

impl SaveRequests {
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// `to_ranks`, on which each request also arrives, as a message that has the master gather the open work.
    pub fn beside(&self, to_ranks: Option<Box<dyn Bridge>>) -> Box<dyn Bridge> {
        Box::new(WithRequests { requests: self.clone(), to_ranks })
    }
}

struct WithRequests {
    requests: SaveRequests,
    to_ranks: Option<Box<dyn Bridge>>,
}

impl Bridge for WithRequests {
    fn send(&mut self, rank: usize, parcels: &mut Vec<Parcel>) {
        self.to_ranks.as_mut().expect("a lone process sends to no rank").send(rank, parcels);
    }

    fn receive(&mut self, parcels: &mut Vec<Parcel>) {
        self.to_ranks.iter_mut().for_each(|to_ranks| to_ranks.receive(parcels));
        if self.requests.0.swap(false, Ordering::Relaxed) {
            parcels.push(Parcel::Note(0, Note::Recall(false)));
        }
    }
}
