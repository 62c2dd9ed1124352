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

use super::{SearchStrategy, Turn, WorkerMessage, discard_messages, wake};
use crate::{DepthFirstEngine, Path, Visit};

/// The most values that solutions out of turn may hold.
const HELD_VALUES: usize = 1 << 21;

struct Segment {
    /// The worker that is searching it, until it is finished.
    worker: Option<usize>,
    /// Its subproblem, until that worker takes it up.
    path: Option<Path>,
    solutions: VecDeque<Vec<i64>>,
}

struct Segments {
    segments: VecDeque<Segment>,
    held: usize,
    thieves: Vec<usize>,
    paused: Vec<usize>,
    /// Whether worker 0 has been told of a due solution since it last looked. It may be away for long.
    is_reporter_woken: bool,
}

pub(super) struct SegmentList {
    row: Mutex<Segments>,
    /// Whether a worker is idle or a solution is due, readable without the lock.
    attention: AtomicBool,
}

impl SegmentList {
    pub fn new() -> SegmentList {
        let root = Segment { worker: Some(0), path: Some(Path::ROOT), solutions: VecDeque::new() };
        let row = Segments {
            segments: [root].into(),
            held: 0,
            thieves: Vec::new(),
            paused: Vec::new(),
            is_reporter_woken: false,
        };
        SegmentList { row: Mutex::new(row), attention: AtomicBool::new(false) }
    }
}

pub(super) struct Ordered {
    me: usize,
    list: Arc<SegmentList>,
    /// Whether it can go on without looking at the row.
    running: bool,
}

impl Ordered {
    pub fn new(me: usize, list: Arc<SegmentList>) -> Ordered {
        Ordered { me, list, running: false }
    }

    /// Brings the row up to date with a visit, and finds what to do next.
    fn consult(
        &mut self,
        visit: Visit,
        dfs: &mut DepthFirstEngine,
        link: &mut dyn Link<WorkerMessage>,
    ) -> Turn {
        discard_messages(link);
        let row = &mut *self.list.row.lock();
        row.paused.retain(|&worker| worker != self.me);
        row.is_reporter_woken &= self.me != 0;
        if let Some(place) = row.segments.iter().position(|segment| segment.worker == Some(self.me)) {
            let segment = &mut row.segments[place];
            if let Some(path) = segment.path.take() {
                dfs.counters.tasks += 1;
                dfs.start(path);
            } else if visit == Visit::Solution {
                row.held += dfs.store().var_count();
                segment.solutions.push_back(dfs.values());
            } else if !dfs.is_busy() {
                segment.worker = None;
            }
            if let Some(path) = row.thieves.last().and_then(|_| dfs.stack.give(usize::MAX)) {
                let worker = row.thieves.pop();
                row.segments
                    .insert(place + 1, Segment { worker, path: Some(path), solutions: VecDeque::new() });
                wake(worker, link);
            }
        }
        if !dfs.is_busy() && !row.thieves.contains(&self.me) {
            row.thieves.push(self.me);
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
        self.list.attention.store(more_due || due.is_some() || !row.thieves.is_empty(), Ordering::Relaxed);
        self.running = dfs.is_busy() && !must_pause;
        if let Some(values) = due {
            row.held -= values.len();
            wake(row.paused.drain(..), link);
            return Turn::Held(values);
        }
        if more_due && self.me != 0 && !std::mem::replace(&mut row.is_reporter_woken, true) {
            wake([0], link);
        }
        row.paused.extend((dfs.is_busy() && must_pause).then_some(self.me));
        if self.running { Turn::Working } else { Turn::Waiting }
    }
}

impl SearchStrategy for Ordered {
    fn step(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        if dfs.counters.tasks == 0 {
            // The root's first propagation may be long, and must not happen under the lock.
            dfs.settle()?;
        }
        let visit = if self.running { dfs.step()? } else { Visit::Exhausted };
        if matches!(visit, Visit::Inner | Visit::Failure) && !self.list.attention.load(Ordering::Relaxed) {
            return Ok(Turn::Working);
        }
        Ok(self.consult(visit, dfs, link))
    }
}
