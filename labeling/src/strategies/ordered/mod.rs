//! Work stealing that keeps the order of one depth-first worker, in shared memory.
//!
//! The tree is a list of [`segments`]. A thief gets an open branch and all of its victim's segment that follows. In an
//! enumeration that is the oldest branch. Any other search may never need that one, so the thief gets what one worker would
//! do next: the deepest branch whose sibling has already taken a while (Chu, Schulte and Stuckey, "Confidence-Based Work
//! Stealing in Parallel Constraint Programming"). If it then stays long behind the front, it suspends its segment and
//! steals again.
//!
//! Where the solutions must be those of one worker, only the first segment's are reported, and the others wait.

mod segments;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_utils::CachePadded;
use parking_lot::Mutex;
use propagator::Halt;
use propagator::team::Link;
use segments::{Segment, Segments};

use super::{SearchStrategy, Turn, WorkerMessage, discard_messages, wake};
use crate::depth_first::Continuation;
use crate::{DepthFirstEngine, SearchProblem, Visit};

/// The most values that solutions out of turn may hold, and the most decisions of suspended segments.
const HELD_VALUES: usize = 1 << 21;
const STORED_DECISIONS: usize = 1 << 20;
/// The work of a sibling that makes a branch worth stealing: about 100 µs at first. A long search can afford to guess
/// wrong for longer, so it grows to this fraction of the work so far, up to the most.
const LEAST_TASK: u64 = 1 << 14;
const TASK_FRACTION: u64 = 64;
const MOST_TASK: u64 = 1 << 18;
/// A task is also worth this much work for each decision that must be copied.
const WORK_PER_DECISION: u64 = 16;
/// A worker stays behind the front for this many times that work.
const TASKS_BEHIND: u64 = 8;
/// The work between two looks at the list, when nobody calls for one.
const STRIDE: u64 = 1 << 16;

struct Locked {
    segments: Segments,
    thieves: Vec<usize>,
    /// The workers that wait for held solutions to be reported.
    paused: Vec<usize>,
    /// Whether worker 0 has been told of a due solution since it last looked. It may be away for long.
    is_reporter_woken: bool,
    /// The workers that have been told to rest, while they are.
    resting: Option<Vec<usize>>,
}

impl Locked {
    /// Gives the segment at `place` to the newest thief, and wakes that.
    fn assign(&mut self, place: usize, woken: &mut Vec<usize>) {
        self.segments.list[place].worker = self.thieves.pop();
        woken.extend(self.segments.list[place].worker);
    }
}

/// What the workers share.
pub(super) struct SegmentList {
    locked: Mutex<Locked>,
    /// Whether a worker is idle or a solution is due, readable without the lock.
    attention: CachePadded<AtomicBool>,
}

impl SegmentList {
    pub fn new() -> SegmentList {
        let locked = Locked {
            segments: Segments::new(),
            thieves: Vec::new(),
            paused: Vec::new(),
            is_reporter_woken: false,
            resting: None,
        };
        SegmentList { locked: Mutex::new(locked), attention: CachePadded::default() }
    }
}

pub(super) struct Ordered {
    me: usize,
    shared: Arc<SegmentList>,
    /// Whether solutions wait for their turn, whether only the first is wanted, and whether any part may prove needless.
    holds_solutions: bool,
    wants_one: bool,
    speculates: bool,
    /// Whether it can go on without looking at the list.
    is_running: bool,
    /// What it has been given, and has yet to take up.
    given: Option<Continuation>,
    /// Its work when it took up its segment, and its work and nodes when it last looked at the list.
    work_at_start: u64,
    work_at_look: u64,
    nodes_at_look: u64,
    /// The workers to wake, once it has let go of the list.
    woken: Vec<usize>,
}

impl Ordered {
    pub fn new(me: usize, shared: Arc<SegmentList>, problem: &SearchProblem) -> Ordered {
        Ordered {
            me,
            shared,
            holds_solutions: problem.tree.is_ordered,
            wants_one: problem.tree.is_ordered && problem.query.limit == Some(1),
            speculates: !problem.query.enumerates(),
            is_running: false,
            given: None,
            work_at_start: 0,
            work_at_look: 0,
            nodes_at_look: 0,
            woken: Vec::new(),
        }
    }

    fn task_work(dfs: &DepthFirstEngine) -> u64 {
        (dfs.work() / TASK_FRACTION).clamp(LEAST_TASK, MOST_TASK) + WORK_PER_DECISION * dfs.stack.len() as u64
    }

    /// The place in its stack of the branch to give away, among those whose siblings have taken about `work`.
    fn spare_branch(&self, work: u64, dfs: &mut DepthFirstEngine) -> Option<usize> {
        if !self.speculates {
            return dfs.stack.oldest_open();
        }
        let nodes = dfs.counters.nodes;
        dfs.stack.deepest_open(work.div_ceil((dfs.work() / nodes.max(1)).max(1)), nodes)
    }

    /// Finds a thief the work that comes soonest after its own segment, which is at `place`.
    fn feed_thief(&mut self, locked: &mut Locked, place: usize, dfs: &mut DepthFirstEngine) {
        let segments = &mut locked.segments;
        // Whoever is ahead of a suspended segment has more urgent work to give.
        if locked.thieves.is_empty() || segments.first_suspended().is_some_and(|first| first < place) {
            return;
        }
        let next = segments.next_unfinished(place + 1).filter(|&next| segments.list[next].is_suspended());
        let mut branch = self.spare_branch(Ordered::task_work(dfs), dfs);
        if branch.is_none() && next.is_none() {
            branch = self.spare_branch(LEAST_TASK + WORK_PER_DECISION * dfs.stack.len() as u64, dfs);
        }
        if let Some(branch) = branch {
            segments
                .list
                .insert(place + 1, Segment { rest: Some(dfs.split_at(branch)), ..Segment::default() });
            locked.assign(place + 1, &mut self.woken);
        } else if let Some(next) = next {
            locked.assign(next, &mut self.woken);
        }
    }

    /// Whether it should leave its segment, which is at `place`, for more urgent work or for a rest.
    fn should_suspend(&self, locked: &Locked, place: usize, dfs: &DepthFirstEngine) -> bool {
        let segments = &locked.segments;
        let front = segments.next_unfinished(0).unwrap_or(place);
        let has_stayed_long =
            dfs.work().abs_diff(self.work_at_start) > TASKS_BEHIND * Ordered::task_work(dfs);
        (self.me != 0 && locked.resting.is_some())
            || (segments.is_front_suspended() && locked.thieves.is_empty())
            || (self.speculates
                && front < place
                && has_stayed_long
                && segments.stored_decisions() < STORED_DECISIONS)
    }

    /// Brings its own segment up to date with a visit.
    fn update_segment(&mut self, locked: &mut Locked, visit: Visit, dfs: &mut DepthFirstEngine) {
        let nodes = dfs.counters.nodes - std::mem::replace(&mut self.nodes_at_look, dfs.counters.nodes);
        locked.segments.all_nodes += nodes;
        let Some(place) = locked.segments.place_of(self.me) else {
            // It has none, or an earlier solution has made it needless.
            if dfs.is_busy() {
                dfs.suspend();
            }
            return;
        };
        let segments = &mut locked.segments;
        if segments.list[place].rest.is_some() {
            return;
        }
        segments.list[place].nodes += nodes;
        if visit == Visit::Solution && self.holds_solutions {
            let values = dfs.values();
            segments.held_values += values.len();
            segments.list[place].solutions.push_back(values);
            if self.wants_one {
                segments.drop_after(place);
                dfs.suspend();
            }
        }
        if dfs.is_busy() && !self.should_suspend(locked, place, dfs) {
            return self.feed_thief(locked, place, dfs);
        }
        match dfs.suspend() {
            None => locked.segments.finish(place),
            rest => {
                locked.segments.list[place].worker = None;
                locked.segments.list[place].rest = rest;
            }
        }
    }

    /// Joins the thieves or those that rest if it has no segment, and takes up one that it is given.
    fn look_for_work(&mut self, locked: &mut Locked) {
        if locked.segments.place_of(self.me).is_none() {
            let idle = locked.resting.as_mut().filter(|_| self.me != 0).unwrap_or(&mut locked.thieves);
            if !idle.contains(&self.me) {
                idle.push(self.me);
            }
        }
        while let Some(place) = locked.segments.first_suspended()
            && !locked.thieves.is_empty()
            && (!self.speculates || locked.segments.is_front_suspended())
        {
            locked.assign(place, &mut self.woken);
        }
        if let Some(place) = locked.segments.place_of(self.me) {
            self.given = locked.segments.list[place].rest.take();
        }
    }

    /// Reports a solution that is due, and finds whether it may go on.
    fn conclude(&mut self, locked: &mut Locked) -> Turn {
        let segments = &mut locked.segments;
        if segments.advance() {
            self.woken.append(&mut locked.paused);
        }
        // One worker does all the reporting, so that no two solutions can overtake each other.
        let Some(first) = segments.list.front_mut() else {
            self.woken.push(0);
            self.is_running = false;
            return if self.me == 0 { Turn::Complete } else { Turn::Waiting };
        };
        let due = if self.me == 0 { first.solutions.pop_front() } else { None };
        let is_more_due = !first.solutions.is_empty();
        let must_pause = segments.held_values > HELD_VALUES && (first.worker != Some(self.me) || is_more_due);
        let has_segment = segments.place_of(self.me).is_some();
        self.is_running = has_segment && !must_pause;
        let calls = is_more_due || due.is_some() || !locked.thieves.is_empty();
        if self.shared.attention.load(Ordering::Relaxed) != calls {
            self.shared.attention.store(calls, Ordering::Relaxed);
        }
        if let Some(values) = due {
            segments.held_values -= values.len();
            self.woken.append(&mut locked.paused);
            return Turn::Held(values);
        }
        if is_more_due && !std::mem::replace(&mut locked.is_reporter_woken, true) {
            self.woken.push(0);
        }
        if has_segment && must_pause {
            locked.paused.push(self.me);
        }
        if self.is_running { Turn::Working } else { Turn::Waiting }
    }

    fn look_at_list(
        &mut self,
        visit: Visit,
        dfs: &mut DepthFirstEngine,
        link: &mut dyn Link<WorkerMessage>,
    ) -> Turn {
        discard_messages(link);
        let shared = self.shared.clone();
        let mut locked = shared.locked.lock();
        locked.paused.retain(|&worker| worker != self.me);
        locked.is_reporter_woken &= self.me != 0;
        self.update_segment(&mut locked, visit, dfs);
        self.look_for_work(&mut locked);
        if locked.segments.is_front_suspended() {
            // No thief has taken it, so one of these must.
            self.woken.append(&mut locked.paused);
        }
        let turn = self.conclude(&mut locked);
        drop(locked);
        self.work_at_look = dfs.work();
        wake(self.woken.drain(..).filter(|&worker| worker != self.me), link);
        turn
    }
}

impl SearchStrategy for Ordered {
    fn step(&mut self, dfs: &mut DepthFirstEngine, link: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        if dfs.counters.tasks == 0 {
            // A newcomer propagates the root before it asks for work, which would otherwise wait for that.
            dfs.settle()?;
        }
        let visit = if self.is_running { dfs.step()? } else { Visit::Exhausted };

        let is_due =
            dfs.work().abs_diff(self.work_at_look) > STRIDE || self.shared.attention.load(Ordering::Relaxed);
        if visit == Visit::Solution && !self.holds_solutions {
            // The engine must stay at the solution, so the list waits for the next step.
            self.is_running = !is_due;
            return Ok(Turn::Solution);
        }
        if matches!(visit, Visit::Inner | Visit::Failure) && !is_due {
            return Ok(Turn::Working);
        }
        let turn = self.look_at_list(visit, dfs, link);
        if let Some(given) = self.given.take() {
            dfs.counters.tasks += 1;
            dfs.resume(&given)?;
            self.work_at_start = dfs.work();
        }
        Ok(turn)
    }

    fn rest_others(&mut self, rests: bool, link: &mut dyn Link<WorkerMessage>) {
        let locked = &mut *self.shared.locked.lock();
        let mut resting = locked.resting.take().unwrap_or_default();
        if rests {
            resting.extend(locked.thieves.extract_if(.., |&mut thief| thief != 0));
            locked.resting = Some(resting);
        } else {
            wake(resting, link);
        }
    }

    fn progress(&self) -> u64 {
        let segments = &self.shared.locked.lock().segments;
        // A node counts half until the front has come to it.
        if self.wants_one { (segments.all_nodes + segments.needed_nodes()) / 2 } else { segments.all_nodes }
    }
}
