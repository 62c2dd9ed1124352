//! One thread's store and its share of the constraints, lowered to kernels.
//!
//! The loop is driven by variables. Each change runs the [subscriptions] to its events: the cheapest indexicals at
//! once, the rest by waking a propagator in the [queue]. Those run only when no change is left, cheapest first.

mod activity;
mod alternatives;
mod binary;
mod differences;
mod divergence;
mod incremental;
mod lane_exchange;
mod learning;
mod lower;
mod queue;
mod queue_order;
mod ready_set;
mod redundant;
mod staged_root;
mod subscriptions;
mod summary;
mod systems;
mod table;
mod timing;
mod wake;

use std::sync::Arc;

pub(crate) use binary::{arcs_of, is_placed_by_target};
use divergence::Divergence;
use indexicals::language::{Evaluator, Indexical};
use indexicals::{
    Budget, Change, Fail, Global, Outcome, PropagatorId, Reason, STRIDE, Status, Store, Trailed,
};
pub use learning::{LearningFigures, Resolution};
pub(crate) use lower::Share;
use queue::PropagationQueue;
use queue_order::QueueOrder;
pub(crate) use ready_set::ReadyTask;
use staged_root::StagedRoot;
use subscriptions::Subscriptions;
pub use table::{Propagator, PropagatorTable};

use crate::kernels::Effort;
use crate::kernels::clauses::Clauses;
use crate::kernels::differences::Differences;
use crate::kernels::rows::Rows;
use crate::kernels::sum::{LARGEST_RANGE, Sum};
use crate::{Halt, Isa};

/// A propagator that waits in the queue. They are numbered apart from their ids, so that the queue's state is dense.
#[derive(Clone)]
struct Queued {
    reason: Reason,
    kernel: Kernel,
}

#[derive(Clone)]
enum Kernel {
    Sum(Sum),
    Rows(Box<Rows>),
    /// The state's graph of differences.
    Differences,
    /// An indexical for the evaluator.
    Rule(Arc<Indexical>),
    /// `aliased` says that a variable stands in several places, and `is_rationed` that it has an [account](redundant).
    Global {
        global: Box<dyn Global>,
        weight: u32,
        aliased: bool,
        is_rationed: bool,
    },
}

/// What a pop must do beyond restoring the store.
#[derive(Clone, Copy)]
enum Undo {
    /// This queued propagator is no longer entailed.
    Revive(u32),
    RestoreRows(u32),
    /// Remove the newest post.
    Retract,
}

/// How a bounded run ended, short of failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RunEnd {
    Paused,
    Fixpoint,
}

/// A thread's share of a network. Clones share the constant parts.
#[derive(Clone)]
pub struct Program {
    subscriptions: Arc<Subscriptions>,
    state: State,
    isa: Isa,
}

/// Everything that changes.
#[derive(Clone, Default)]
struct State {
    store: Store,
    table: PropagatorTable,
    queued: Vec<Queued>,
    queue: PropagationQueue,
    /// The queued propagators that run only in a team (true), or only alone (false).
    alternatives: Vec<(u32, bool)>,
    /// The row kernel that it may exchange with the other members of a static team.
    largest_rows: Option<u32>,
    slacks: Trailed<i64>,
    /// Levels that the slacks have yet to undo. Put off until a call has begun, a team's members do that together.
    owed_pops: u32,
    clauses: Clauses,
    differences: Differences,
    evaluator: Evaluator,
    /// What to return to when each incremental post is retracted.
    posts: Vec<incremental::Extent>,
    /// Whether there has ever been such a post, which may listen to any variable.
    has_posts: bool,
    staged_root: StagedRoot,
    divergence: Divergence,
    learner: Option<Box<learning::LearningState>>,
    redundant: redundant::Accounts,
    timer: Option<Box<timing::Timer>>,
    settled: Settled,
    undo: Vec<Undo>,
    marks: Vec<usize>,
    /// Why this thread failed last.
    conflict: Option<Reason>,
    /// How many it has run. Its work is in the store's budget.
    indexicals: u64,
}

/// The id and number of the queued propagator that ran last, if it is at its own fixed point.
#[derive(Clone, Copy)]
struct Settled(PropagatorId, u32);

impl Default for Settled {
    fn default() -> Settled {
        Settled(PropagatorId::SEVERAL, u32::MAX)
    }
}

/// What a call costs even if it has nothing to run, so that a loop of such calls sees the deadline too.
const CALL_WORK: usize = 4;
/// How much work a queue of changes may take beyond a run's budget. Finishing it lets a thread broadcast
/// all that a propagator narrowed together.
const OVERTIME: u64 = 1 << 14;

impl Program {
    /// The domains.
    #[inline]
    pub fn store(&self) -> &Store {
        &self.state.store
    }

    /// The domains, to be narrowed by `who`.
    #[inline]
    pub(crate) fn store_for(&mut self, who: PropagatorId) -> &mut Store {
        self.state.store.blame(who.with(0));
        &mut self.state.store
    }

    /// What each id stands for.
    pub fn table(&self) -> &PropagatorTable {
        &self.state.table
    }

    /// The number of indexicals run so far. A global constraint counts as one.
    pub fn indexicals_run(&self) -> u64 {
        self.state.indexicals
    }

    /// The work done so far, in steps of roughly equal time.
    #[inline]
    pub fn work(&self) -> u64 {
        self.budget().spent()
    }

    /// What its work is charged to.
    #[inline]
    pub fn budget(&self) -> &Budget {
        &self.state.store.budget
    }

    #[inline]
    pub(crate) fn budget_mut(&mut self) -> &mut Budget {
        &mut self.state.store.budget
    }

    /// What a failure means: nothing, if the budget has run out, since a propagator may have stopped short.
    #[inline]
    pub(crate) fn halt_of_failure(&self) -> Halt {
        if self.budget().has_run_out() { Halt::Interrupted } else { Halt::Failed }
    }

    #[inline]
    pub(crate) fn effort(&self) -> Effort {
        Effort { indexicals: self.state.indexicals, work: self.work() }
    }

    #[inline]
    pub(crate) fn add_effort(&mut self, effort: Effort) {
        self.state.add_effort(effort);
    }

    /// Opens a level. The program must be at its fixed point.
    #[inline]
    pub(crate) fn push(&mut self) {
        let state = &mut self.state;
        state.store.push();
        state.restore_slacks();
        state.slacks.push();
        state.marks.push(state.undo.len());
    }

    /// Undoes the newest level, and drops any work that it left.
    #[inline]
    pub(crate) fn pop(&mut self) {
        let state = &mut self.state;
        state.store.pop();
        state.owed_pops += 1;
        state.clauses.atoms.backtrack(state.store.depth(), |atom| {
            state.learner.iter_mut().for_each(|learner| learner.activity.release(atom));
        });
        state.conflict = None;
        state.queue.clear();
        state.differences.clear();
        let mark = state.marks.pop().unwrap_or(0);
        while self.state.undo.len() > mark {
            match self.state.undo.pop() {
                Some(Undo::Revive(number)) => self.state.queue.revive(number),
                Some(Undo::RestoreRows(number)) => self.state.rows(number).restore(),
                Some(Undo::Retract) | None => self.retract(),
            }
        }
    }

    /// Whether the call that has just ended reached the whole fixed point, and not only a stage of the first.
    #[inline]
    pub(crate) fn is_past_stages(&self) -> bool {
        self.state.staged_root.is_over()
    }

    /// Begins a call, which at first is the next stage of the root.
    #[inline]
    pub(crate) fn begin_call(&mut self) {
        self.state.divergence.begin_call(self.effort());
        if !self.is_past_stages() {
            self.state.staged_root.begin_stage();
        }
    }

    /// Begins the call of another member: pops down to `floor`, then pushes up to `depth`.
    pub(crate) fn join_call(&mut self, floor: usize, depth: usize) {
        self.budget_mut().renew(|_| {});
        self.begin_call();
        (floor..self.store().depth()).for_each(|_| self.pop());
        (floor..depth).for_each(|_| self.push());
    }

    /// Propagates for about `budget` work, and shows `seen` each change as it is taken up. If it runs `ALONE`,
    /// changes that no constraint listens to may go unseen.
    #[inline]
    pub(crate) fn run<const ALONE: bool>(
        &mut self,
        budget: u64,
        seen: impl FnMut(u32, PropagatorId),
    ) -> Result<RunEnd, Fail> {
        let end = if self.state.timer.as_mut().is_some_and(|timer| timer.takes_run()) {
            self.run_timed::<ALONE>(budget, seen)
        } else {
            self.state.run::<ALONE, false>(&self.subscriptions, budget, seen)
        };
        self.state.noting_conflict(end)
    }

    #[cold]
    fn run_timed<const ALONE: bool>(
        &mut self,
        budget: u64,
        seen: impl FnMut(u32, PropagatorId),
    ) -> Result<RunEnd, Fail> {
        let state = &mut self.state;
        let end = state.run::<ALONE, true>(&self.subscriptions, budget, seen);
        if let Some(timer) = &mut state.timer {
            timer.end_run(end.is_err() && !state.store.budget.has_run_out(), state.store.writes());
        }
        end
    }

    /// Makes a whole call alone.
    #[inline]
    pub(crate) fn settle(&mut self) -> Result<(), Halt> {
        self.settle_until(STRIDE, |_| false).map(drop)
    }

    /// Begins a call alone, and pauses it if it `stops` at the work so far, which it asks after each `slice` of work.
    /// Past the last stage of the root, a team of copies can finish that call.
    #[inline]
    pub(crate) fn settle_until(
        &mut self,
        slice: u64,
        mut stops: impl FnMut(u64) -> bool,
    ) -> Result<RunEnd, Halt> {
        self.begin_call();
        self.budget().charge(CALL_WORK)?;
        let mut order = QueueOrder::default();
        while self.run::<true>(slice, |_, _| {}).map_err(|Fail| self.halt_of_failure())? == RunEnd::Paused {
            self.budget().charge(0)?;
            if self.is_past_stages() && stops(self.work()) {
                return Ok(RunEnd::Paused);
            }
            order.end_slice(slice, &mut self.state);
        }
        Ok(RunEnd::Fixpoint)
    }

    /// About what a copy of it costs, as work.
    pub fn copy_work(&self) -> u64 {
        (2 * self.store().var_count() + 64 * self.state.queued.len()) as u64
    }

    /// Calls `weigh` on the variables of the rule that failed in the current level, if that was on this thread.
    #[inline]
    pub(crate) fn for_each_culprit(&self, mut weigh: impl FnMut(u32)) {
        let State { conflict, learner, clauses, table, store, .. } = &self.state;
        match *conflict {
            // A restart nogood. The variables of a learned clause gain activity instead.
            Some(reason) if reason.propagator == PropagatorId::LEARNED && learner.is_none() => {
                clauses.learned(reason.detail).for_each(|atom| weigh(atom.index));
            }
            Some(reason) => table.for_each_culprit(reason, store, weigh),
            None => {}
        }
    }
}

impl State {
    #[inline(always)]
    fn run<const ALONE: bool, const TIMED: bool>(
        &mut self,
        subscriptions: &Subscriptions,
        budget: u64,
        mut seen: impl FnMut(u32, PropagatorId),
    ) -> Result<RunEnd, Fail> {
        self.restore_slacks();
        self.check_divergence()?;
        let limit = self.pause_at(budget);
        let limit_for_changes = self.pause_at(budget + OVERTIME);
        if self.divergence.starved > 0 {
            self.run_starved(budget)?;
        }
        loop {
            while let Some((change, cause)) = self.store.next_change() {
                seen(change.index, cause);
                self.visit::<true, true, TIMED>(subscriptions, change, cause, &mut Vec::new())?;
                if self.store.budget.spent() >= limit_for_changes {
                    return Ok(RunEnd::Paused);
                }
            }
            if self.queue.is_empty() && self.staged_root.is_stage_over() {
                return Ok(RunEnd::Fixpoint);
            } else if self.store.budget.spent() >= limit {
                return Ok(RunEnd::Paused);
            } else if let Some(index) = self.staged_root.next_unseen() {
                self.narrow_by_subscriptions::<TIMED>(subscriptions, Change::from_anything(index))?;
            } else if let Some(number) = self.queue.next() {
                if TIMED {
                    self.time_queued(number);
                }
                self.run_queued::<true>(number, budget, ALONE && !self.has_posts)?;
            } else {
                self.staged_root.start_more(&mut self.queue);
            }
        }
    }

    /// Runs the indexicals that narrow at once after `change`, and wakes nothing.
    #[inline(never)]
    fn narrow_by_subscriptions<const TIMED: bool>(
        &mut self,
        subscriptions: &Subscriptions,
        change: Change,
    ) -> Outcome {
        self.visit::<false, true, TIMED>(subscriptions, change, PropagatorId::SEVERAL, &mut Vec::new())
    }

    #[inline(always)]
    fn add_effort(&mut self, effort: Effort) {
        self.indexicals += effort.indexicals;
        self.store.budget.add(effort.work);
    }

    #[inline(always)]
    fn noting_conflict<T>(&mut self, outcome: Result<T, Fail>) -> Result<T, Fail> {
        outcome.inspect_err(|_| self.conflict = Some(self.store.reason()))
    }

    #[inline]
    fn restore_slacks(&mut self) {
        while self.owed_pops > 0 {
            self.owed_pops -= 1;
            self.slacks.pop();
        }
    }

    #[inline]
    fn rows(&mut self, number: u32) -> &mut Rows {
        let Kernel::Rows(rows) = &mut self.queued[number as usize].kernel else {
            unreachable!("only rows have lanes")
        };
        rows
    }

    /// Runs a queued propagator. Unless it may `REMEMBER`, it leaves the queue and the slacks as they are, so that
    /// threads which run different ones still agree on what is ready.
    #[inline(always)]
    fn run_queued<const REMEMBER: bool>(&mut self, number: u32, budget: u64, quiet: bool) -> Outcome {
        let (store, Queued { reason, kernel }) = (&mut self.store, &mut self.queued[number as usize]);
        let reason = *reason;
        store.blame(reason);
        let status = match kernel {
            Kernel::Sum(sum) => {
                self.indexicals += 1;
                store.budget.add(2);
                let largest_range = sum.run(self.slacks.get(sum.slack), store)?;
                if REMEMBER {
                    self.slacks.update(sum.slack + LARGEST_RANGE, |_| largest_range);
                }
                Status::Unsettled
            }
            Kernel::Rows(rows) => {
                let mut effort = Effort::default();
                let quiet = quiet || (rows.is_connected() && !self.has_posts);
                let is_settled = rows.run(store, budget, quiet, &mut effort);
                self.indexicals += effort.indexicals;
                store.budget.add(effort.work);
                if !is_settled? {
                    self.queue.wake(number);
                }
                Status::Settled
            }
            Kernel::Differences => {
                self.indexicals += 1;
                if !self.differences.run(&mut self.slacks, store, budget, &mut self.divergence.cycle)? {
                    self.queue.wake(number);
                }
                Status::Unsettled
            }
            Kernel::Rule(rule) => {
                self.indexicals += 1;
                store.budget.add(16);
                self.evaluator.run(rule, store).map(|()| Status::Unsettled)?
            }
            Kernel::Global { global, weight, aliased, is_rationed } => {
                self.indexicals += 1;
                let began = store.budget.spent();
                let status =
                    global.run(store).map(|status| if *aliased { Status::Unsettled } else { status });
                store.budget.add((began + 4 + u64::from(*weight)).saturating_sub(store.budget.spent()));
                if *is_rationed {
                    self.charge_redundant(number, self.store.budget.spent() - began);
                }
                status?
            }
        };
        self.settled =
            Settled(reason.propagator, if status == Status::Unsettled { u32::MAX } else { number });
        if REMEMBER && status == Status::Entailed {
            self.queue.retire(number);
            self.undo.push(Undo::Revive(number));
        }
        Ok(())
    }
}
