//! The propagation queue: the numbers of the propagators that are ready to run, in one ring for each cost.
//!
//! Invariant: a propagator is in its ring at most once, and never while it is retired.

use indexicals::Cost;

const QUEUES: u8 = 3;
const QUEUED: u8 = 4;
const RETIRED: u8 = 8;
const DORMANT: u8 = 16;

/// A ring with more places than it has members, so that it can be written to before deciding whether to grow.
#[derive(Clone)]
struct Ring {
    /// Its length is a power of two.
    items: Vec<u32>,
    head: usize,
    tail: usize,
    /// How many propagators have this cost.
    members: usize,
}

impl Default for Ring {
    fn default() -> Ring {
        Ring { items: vec![0], head: 0, tail: 0, members: 0 }
    }
}

impl Ring {
    #[inline]
    fn push(&mut self, number: u32) {
        let mask = self.items.len() - 1;
        self.items[self.tail & mask] = number;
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
        self.members += 1;
        if self.members == self.items.len() {
            // Two copies end to end keep every position valid under the longer mask.
            self.items.extend_from_within(..);
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct PropagationQueue {
    /// Each propagator's ring, plus the flags above.
    states: Vec<u8>,
    queues: [Ring; QUEUES as usize],
}

impl PropagationQueue {
    /// Adds a propagator, ready to run.
    pub fn add(&mut self, cost: Cost) {
        self.states.push(cost as u8);
        self.queues[cost as usize].admit_one();
        self.wake(self.states.len() as u32 - 1);
    }

    /// Removes the newest propagator. The queues must be empty.
    pub fn remove_newest(&mut self) {
        self.states.pop().into_iter().for_each(|state| self.queues[usize::from(state % QUEUED)].members -= 1);
    }

    #[inline]
    pub fn wake(&mut self, number: u32) {
        let state = &mut self.states[number as usize];
        if *state < QUEUES {
            self.queues[*state as usize].push(number);
            *state |= QUEUED;
        }
    }

    /// Whether waking it would queue it.
    #[inline]
    pub fn is_asleep(&self, number: u32) -> bool {
        self.states[number as usize] < QUEUES
    }

    /// The queue of the smallest cost, ready to take several propagators in a row.
    #[inline(always)]
    pub fn cheapest(&mut self) -> Waker<'_> {
        let Ring { items, tail, .. } = &mut self.queues[Cost::Small as usize];
        Waker { states: &mut self.states, items, next: *tail, tail }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queues.iter().all(|queue| queue.head == queue.tail)
    }

    #[inline]
    pub fn next(&mut self) -> Option<u32> {
        let number = self.queues.iter_mut().find_map(Ring::pop)?;
        self.states[number as usize] &= !QUEUED;
        Some(number)
    }

    /// How many propagators wait behind the cheapest queue.
    pub fn dearer_count(&self) -> usize {
        self.queues[1..].iter().map(|queue| queue.tail - queue.head).sum()
    }

    /// Takes a propagator out of turn: one of the dearest that wait.
    pub fn next_dearest(&mut self) -> Option<u32> {
        let number = self.queues.iter_mut().rev().find_map(Ring::pop)?;
        self.states[number as usize] &= !QUEUED;
        Some(number)
    }

    /// The length of the cheapest queue that is not empty.
    pub fn cheapest_count(&self) -> usize {
        self.queues.iter().map(|queue| queue.tail - queue.head).find(|&len| len > 0).unwrap_or(0)
    }

    pub fn is_heavy(&self, number: u32) -> bool {
        self.states[number as usize] % QUEUED == Cost::Heavy as u8
    }

    /// Keeps a propagator from waking until it is revived.
    pub fn retire(&mut self, number: u32) {
        self.states[number as usize] |= RETIRED;
    }

    pub fn revive(&mut self, number: u32) {
        self.states[number as usize] &= !RETIRED;
    }

    /// Keeps a propagator from waking or lets it wake, whether it is retired or not. If it is queued it still runs.
    pub fn set_dormant(&mut self, number: u32, is_dormant: bool) {
        let state = &mut self.states[number as usize];
        *state = if is_dormant { *state | DORMANT } else { *state & !DORMANT };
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
    /// Wakes `number` if `condition` holds, without a branch to mispredict.
    #[inline(always)]
    pub fn wake_if(&mut self, number: u32, condition: bool) {
        let state = &mut self.states[number as usize];
        let wakes = condition & (*state == Cost::Small as u8);
        *state |= u8::from(wakes) * QUEUED;
        self.items[self.next & (self.items.len() - 1)] = number;
        self.next += usize::from(wakes);
    }
}

impl Drop for Waker<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.tail = self.next;
    }
}
