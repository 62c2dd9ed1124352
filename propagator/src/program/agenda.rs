//! The units that are ready to run: one queue for each cost.

use std::collections::VecDeque;

use indexicals::Cost;

const QUEUES: u8 = 3;
const QUEUED: u8 = 4;
const RETIRED: u8 = 8;

#[derive(Clone, Default)]
pub(super) struct Agenda {
    /// Each unit's queue, plus the flags above.
    states: Vec<u8>,
    queues: [VecDeque<u32>; QUEUES as usize],
}

impl Agenda {
    /// Adds a unit, ready to run.
    pub fn add(&mut self, cost: Cost) {
        self.states.push(cost as u8);
        self.wake(self.states.len() as u32 - 1);
    }

    /// Removes the newest unit. The queues must be empty.
    pub fn remove_newest(&mut self) {
        self.states.pop();
    }

    #[inline]
    pub fn wake(&mut self, unit: u32) {
        let state = &mut self.states[unit as usize];
        if *state < QUEUES {
            self.queues[*state as usize].push_back(unit);
            *state |= QUEUED;
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queues.iter().all(VecDeque::is_empty)
    }

    #[inline]
    pub fn next(&mut self) -> Option<u32> {
        let unit = self.queues.iter_mut().find_map(VecDeque::pop_front)?;
        self.states[unit as usize] &= !QUEUED;
        Some(unit)
    }

    /// The length of the cheapest queue that has units.
    pub fn cheapest_count(&self) -> usize {
        self.queues.iter().map(VecDeque::len).find(|&len| len > 0).unwrap_or(0)
    }

    /// Keeps an entailed unit from waking until it is revived.
    pub fn retire(&mut self, unit: u32) {
        self.states[unit as usize] |= RETIRED;
    }

    pub fn revive(&mut self, unit: u32) {
        self.states[unit as usize] &= !RETIRED;
    }

    #[inline]
    pub fn clear(&mut self) {
        while self.next().is_some() {}
    }
}
