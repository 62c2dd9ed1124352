//! Work sharing that reports solutions in the order of one depth-first worker.
//!
//! The tree is a row of segments. A worker gives away its oldest open branch, which is the right end of its own
//! segment, so the new segment goes directly after it. Only the first segment's solutions are reported; the
//! others wait for their turn, and their workers pause when too many are waiting.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use propagator::Halt;
use propagator::team::Link;

use super::{Explorer, Note, Turn, clear_mail, wake};
use crate::{Path, Visit, Walker};

/// The most values that solutions out of turn may hold.
const HELD_VALUES: usize = 1 << 21;

struct Segment {
    /// The worker that is searching it, until it is finished.
    worker: Option<usize>,
    /// Its subproblem, until that worker takes it up.
    path: Option<Path>,
    solutions: VecDeque<Vec<i64>>,
}

struct Row {
    segments: VecDeque<Segment>,
    held: usize,
    hungry: Vec<usize>,
    paused: Vec<usize>,
    /// Whether worker 0 has been told of a due solution since it last looked. It may be away for long.
    is_reporter_woken: bool,
}

pub(super) struct Order {
    row: Mutex<Row>,
    /// Whether a worker is hungry or a solution is due, readable without the lock.
    attention: AtomicBool,
}

impl Order {
    pub fn new() -> Order {
        let root = Segment { worker: Some(0), path: Some(Path::ROOT), solutions: VecDeque::new() };
        let row = Row {
            segments: [root].into(),
            held: 0,
            hungry: Vec::new(),
            paused: Vec::new(),
            is_reporter_woken: false,
        };
        Order { row: Mutex::new(row), attention: AtomicBool::new(false) }
    }
}

pub(super) struct Ordered {
    me: usize,
    order: Arc<Order>,
    /// Whether it can go on without looking at the row.
    running: bool,
}

impl Ordered {
    pub fn new(me: usize, order: Arc<Order>) -> Ordered {
        Ordered { me, order, running: false }
    }

    /// Brings the row up to date with a visit, and finds what to do next.
    fn consult(&mut self, visit: Visit, walker: &mut Walker, link: &mut dyn Link<Note>) -> Turn {
        clear_mail(link);
        let row = &mut *self.order.row.lock();
        row.paused.retain(|&worker| worker != self.me);
        row.is_reporter_woken &= self.me != 0;
        if let Some(place) = row.segments.iter().position(|segment| segment.worker == Some(self.me)) {
            let segment = &mut row.segments[place];
            if let Some(path) = segment.path.take() {
                walker.counters.tasks += 1;
                walker.start(path);
            } else if visit == Visit::Solution {
                row.held += walker.store().var_count();
                segment.solutions.push_back(walker.values());
            } else if !walker.is_busy() {
                segment.worker = None;
            }
            if let Some(path) = row.hungry.last().and_then(|_| walker.route.give(usize::MAX)) {
                let worker = row.hungry.pop();
                row.segments
                    .insert(place + 1, Segment { worker, path: Some(path), solutions: VecDeque::new() });
                wake(worker, link);
            }
        }
        if !walker.is_busy() && !row.hungry.contains(&self.me) {
            row.hungry.push(self.me);
        }
        while row.segments.front().is_some_and(|first| first.worker.is_none() && first.solutions.is_empty()) {
            row.segments.pop_front();
            wake(row.paused.drain(..), link);
        }
        // One worker does all the reporting, so that no two solutions can overtake each other.
        let Some(first) = row.segments.front_mut() else {
            wake((self.me != 0).then_some(0), link);
            return if self.me == 0 { Turn::Complete } else { Turn::Waiting };
        };
        let due = if self.me == 0 { first.solutions.pop_front() } else { None };
        let (more_due, is_first) = (!first.solutions.is_empty(), first.worker == Some(self.me));
        let must_pause = row.held > HELD_VALUES && (!is_first || more_due);
        self.order.attention.store(more_due || due.is_some() || !row.hungry.is_empty(), Ordering::Relaxed);
        self.running = walker.is_busy() && !must_pause;
        if let Some(values) = due {
            row.held -= values.len();
            wake(row.paused.drain(..), link);
            return Turn::Held(values);
        }
        if more_due && self.me != 0 && !std::mem::replace(&mut row.is_reporter_woken, true) {
            wake([0], link);
        }
        row.paused.extend((walker.is_busy() && must_pause).then_some(self.me));
        if self.running { Turn::Working } else { Turn::Waiting }
    }
}

impl Explorer for Ordered {
    fn step(&mut self, walker: &mut Walker, link: &mut dyn Link<Note>) -> Result<Turn, Halt> {
        if walker.counters.tasks == 0 {
            // The root's first propagation may be long, and must not happen under the lock.
            walker.settle()?;
        }
        let visit = if self.running { walker.step()? } else { Visit::Exhausted };
        if matches!(visit, Visit::Inner | Visit::Failure) && !self.order.attention.load(Ordering::Relaxed) {
            return Ok(Turn::Working);
        }
        Ok(self.consult(visit, walker, link))
    }
}
