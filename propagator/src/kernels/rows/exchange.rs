//! Passing lanes between the row kernels of a static team as vectors, without the store's queue of changes.
//!
//! Each member writes some lanes and only reads the rest. The team numbers the written lanes of all its members in one
//! sequence, and a member sends the vectors of that in which a private lane has narrowed. Any other lane goes through the
//! store, and so as an update.

use std::sync::Arc;

use hashbrown::HashMap;
use indexicals::ones;

use super::{Rows, Wipeout};

/// The lanes of a vector.
const WIDTH: usize = 8;
const NO_LANE: u32 = u32::MAX;

/// One plane of neighbouring lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct LaneVector {
    /// The team's number for the first.
    first: u32,
    plane: u16,
    words: [u32; WIDTH],
}

#[derive(Clone)]
pub(super) struct Exchange {
    /// The team's number for this kernel's lane 0.
    first: u32,
    /// This kernel's lane for each of the team's numbers.
    lane_of: Arc<[u32]>,
    /// For each group, the lanes that have narrowed quietly since they were last sent.
    pub unsent: Vec<u64>,
    /// What waits for the next run, when the lanes have caught up with the store.
    inbox: Vec<LaneVector>,
}

impl Exchange {
    pub fn clear(&mut self) {
        self.unsent.fill(0);
        self.inbox.clear();
    }
}

impl Rows {
    /// Lets the kernels of a team's members exchange vectors, if all have the same variables with the same ranks.
    pub fn connect(team: &mut [&mut Rows]) {
        let lanes_of = |rows: &&mut Rows| rows.vars().map(|(lane, x)| (x.index, lane)).collect();
        let lanes: Vec<HashMap<u32, usize>> = team.iter().map(lanes_of).collect();
        let is_like_first = |(rows, own): (&&mut Rows, &HashMap<u32, usize>)| {
            let (layout, first) = (&rows.layout, &team[0].layout);
            let has_same_ranks = |(index, &lane): (&u32, &usize)| {
                lanes[0].get(index).is_some_and(|&other| layout.ranks[lane] == first.ranks[other])
            };
            !layout.in_rounds
                && layout.planes == first.planes
                && own.len() == lanes[0].len()
                && own.iter().all(has_same_ranks)
        };
        if !team.iter().zip(&lanes).all(is_like_first) {
            return;
        }
        let written = team.iter().flat_map(|rows| &rows.layout.lanes[..64 * rows.layout.groups]);
        let written: Vec<u32> = written.map(|lane| lane.index).collect();
        let mut first = 0;
        for (rows, own) in team.iter_mut().zip(&lanes) {
            let lane_of =
                written.iter().map(|index| own.get(index).map_or(NO_LANE, |&lane| lane as u32)).collect();
            let unsent = vec![0; rows.layout.groups];
            rows.exchange = Some(Box::new(Exchange { first, lane_of, unsent, inbox: Vec::new() }));
            first += 64 * rows.layout.groups as u32;
        }
    }

    /// Whether it tells the other members of its private lanes by itself.
    #[inline]
    pub fn is_connected(&self) -> bool {
        self.exchange.is_some()
    }

    /// Shows `send` the vectors that the other members have not had.
    pub fn take_unsent(&mut self, mut send: impl FnMut(LaneVector)) {
        let Some(exchange) = &mut self.exchange else { return };
        let planes = self.layout.planes;
        for (group, unsent) in exchange.unsent.iter_mut().enumerate() {
            let unsent = std::mem::take(unsent);
            for start in (0..64).step_by(WIDTH).filter(|start| (unsent >> start) as u8 != 0) {
                for (plane, lanes) in self.lanes[group * planes..][..planes].iter().enumerate() {
                    let words = lanes[start / 16].0.as_chunks().0[start % 16 / WIDTH];
                    send(LaneVector {
                        first: exchange.first + (64 * group + start) as u32,
                        plane: plane as u16,
                        words,
                    });
                }
            }
        }
    }

    /// Keeps the vectors of other members for its next run.
    pub fn receive(&mut self, vectors: &mut Vec<LaneVector>) {
        if let Some(exchange) = &mut self.exchange {
            exchange.inbox.append(vectors);
        }
    }

    /// Narrows the lanes by the vectors that it has received, and makes those that change ready to run.
    pub(super) fn absorb(&mut self) -> Result<(), Wipeout> {
        let Some(exchange) = &mut self.exchange else { return Ok(()) };
        let planes = self.layout.planes;
        for vector in exchange.inbox.drain(..) {
            let own = &exchange.lane_of[vector.first as usize..][..WIDTH];
            for (&lane, word) in own.iter().zip(vector.words).filter(|entry| *entry.0 != NO_LANE) {
                let lane = lane as usize;
                let slot = &mut self.lanes[lane / 64 * planes + usize::from(vector.plane)][lane / 16 % 4].0
                    [lane % 16];
                self.marks[lane / 64].dirty |= u64::from(*slot & !word != 0) << (lane % 64);
                *slot &= word;
            }
        }
        // Between runs no lane is dirty, so these are the ones that have just narrowed.
        for (group, marks) in self.marks.iter_mut().enumerate() {
            marks.changed |= marks.dirty & self.layout.tabled[group];
            for bit in ones(marks.dirty) {
                let words =
                    self.lanes[group * planes..][..planes].iter().map(|plane| plane[bit / 16].0[bit % 16]);
                let size: u32 = words.map(u32::count_ones).sum();
                if size == 0 {
                    return Err(Wipeout { source: 64 * group + bit, emptied: 64 * group + bit });
                }
                marks.fixed |= u64::from(size == 1) << bit;
            }
        }
        Ok(())
    }
}
