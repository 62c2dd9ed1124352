//! The units that are ready to run: one queue for each cost.

use indexicals::Cost;

const QUEUES: u8 = 3;
const QUEUED: u8 = 4;
const RETIRED: u8 = 8;

/// A queue with more room than it has units, so that it can be written to before deciding whether to grow.
#[derive(Clone)]
struct Ring {
    /// Its length is a power of two.
    items: Vec<u32>,
    head: usize,
    tail: usize,
    /// How many units have this cost.
    units: usize,
}

impl Default for Ring {
    fn default() -> Ring {
        Ring { items: vec![0], head: 0, tail: 0, units: 0 }
    }
}

impl Ring {
    #[inline]
    fn push(&mut self, unit: u32) {
        let mask = self.items.len() - 1;
        self.items[self.tail & mask] = unit;
        self.tail += 1;
    }

    #[inline]
    fn pop(&mut self) -> Option<u32> {
        (self.head != self.tail).then(|| {
            self.head += 1;
            self.items[(self.head - 1) & (self.items.len() - 1)]
        })
    }

    fn admit_one(&mut self) {
        self.units += 1;
        if self.units == self.items.len() {
            // Two copies end to end keep every position valid under the longer mask.
            self.items.extend_from_within(..);
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Agenda {
    /// Each unit's queue, plus the flags above.
    states: Vec<u8>,
    queues: [Ring; QUEUES as usize],
}

impl Agenda {
    /// Adds a unit, ready to run.
    pub fn add(&mut self, cost: Cost) {
        self.states.push(cost as u8);
        self.queues[cost as usize].admit_one();
        self.wake(self.states.len() as u32 - 1);
    }

    /// Removes the newest unit. The queues must be empty.
    pub fn remove_newest(&mut self) {
        self.states.pop().into_iter().for_each(|state| self.queues[usize::from(state % QUEUED)].units -= 1);
    }

    #[inline]
    pub fn wake(&mut self, unit: u32) {
        let state = &mut self.states[unit as usize];
        if *state < QUEUES {
            self.queues[*state as usize].push(unit);
            *state |= QUEUED;
        }
    }

    /// The queue of the smallest cost, ready to take several units in a row.
    #[inline(always)]
    pub fn small(&mut self) -> Waker<'_> {
        let Ring { items, tail, .. } = &mut self.queues[Cost::Small as usize];
        Waker { states: &mut self.states, items, next: *tail, tail }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queues.iter().all(|queue| queue.head == queue.tail)
    }

    #[inline]
    pub fn next(&mut self) -> Option<u32> {
        let unit = self.queues.iter_mut().find_map(Ring::pop)?;
        self.states[unit as usize] &= !QUEUED;
        Some(unit)
    }

    /// The length of the cheapest queue that has units.
    pub fn cheapest_count(&self) -> usize {
        self.queues.iter().map(|queue| queue.tail - queue.head).find(|&len| len > 0).unwrap_or(0)
    }

    pub fn is_heavy(&self, unit: u32) -> bool {
        self.states[unit as usize] % QUEUED == Cost::Heavy as u8
    }

    /// Keeps a unit from waking until it is revived.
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

pub(super) struct Waker<'a> {
    states: &'a mut [u8],
    items: &'a mut [u32],
    next: usize,
    tail: &'a mut usize,
}

impl Waker<'_> {
    /// Wakes `unit` if `condition` holds, without a branch to mispredict.
    #[inline(always)]
    pub fn wake_if(&mut self, unit: u32, condition: bool) {
        let state = &mut self.states[unit as usize];
        let wakes = condition & (*state == Cost::Small as u8);
        *state |= u8::from(wakes) * QUEUED;
        self.items[self.next & (self.items.len() - 1)] = unit;
        self.next += usize::from(wakes);
    }
}

impl Drop for Waker<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.tail = self.next;
    }
}
