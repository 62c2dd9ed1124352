//! A program's side of the dynamic schedule: deriving a ready set, and running single tasks of it.
//!
//! Deriving reads only the domains and state that no task touches, so equal stores give equal ready sets.

use indexicals::{Atom, Change, Outcome, PropagatorId, Reason};

use super::{Kernel, Program, State};
use crate::kernels::Effort;

/// One member of a cycle's ready set.
#[derive(Clone, Copy)]
pub(crate) enum ReadyTask {
    /// The subscriptions of a changed variable that narrow.
    Subscriptions(Change),
    /// The last atom of a clause.
    Enforce(Atom, Reason),
    /// The rows of one lane of a row kernel.
    Lane(u32, u32),
    Queued(u32),
}

impl Program {
    /// Fills `ready` with the next cycle's tasks, at most `lanes` of them from each row kernel, and `kernels`
    /// with the row kernels among them. Costly propagators wait for a cycle without cheap ones.
    pub(crate) fn derive(&mut self, lanes: usize, ready: &mut Vec<ReadyTask>, kernels: &mut Vec<u32>) {
        let (subscriptions, state) = (&*self.subscriptions, &mut self.state);
        ready.clear();
        kernels.clear();
        state.restore_slacks();
        state.store.sort_changes();
        while let Some((change, _)) = state.store.next_change() {
            let woken =
                state.visit::<true, false, false>(subscriptions, change, PropagatorId::SEVERAL, ready);
            debug_assert!(woken.is_ok(), "waking cannot fail");
            ready.extend(subscriptions.narrows(change.index).then_some(ReadyTask::Subscriptions(change)));
        }
        let unseen = std::iter::from_fn(|| state.staged_root.next_unseen());
        let narrowing = unseen.filter(|&index| subscriptions.narrows(index));
        ready.extend(narrowing.map(|index| ReadyTask::Subscriptions(Change::from_anything(index))));
        state.take_queued(lanes, ready, kernels);
        while ready.is_empty() && !state.staged_root.is_stage_over() {
            state.staged_root.start_more(&mut state.queue);
            state.take_queued(lanes, ready, kernels);
        }
    }

    /// Runs `task`, after which this thread will probably run `next`.
    pub(crate) fn run_task(&mut self, task: ReadyTask, next: Option<&ReadyTask>) -> Outcome {
        let state = &mut self.state;
        let outcome = state.check_divergence().and_then(|()| match task {
            ReadyTask::Subscriptions(change) => {
                state.narrow_by_subscriptions::<false>(&self.subscriptions, change)
            }
            ReadyTask::Enforce(atom, reason) => {
                state.store.blame(reason);
                atom.enforce(&mut state.store)
            }
            ReadyTask::Queued(number) => state.run_queued::<false>(number, 0, false),
            ReadyTask::Lane(number, lane) => {
                let next = match next {
                    Some(&ReadyTask::Lane(other, lane)) if other == number => Some(lane as usize),
                    _ => None,
                };
                let Kernel::Rows(rows) = &mut state.queued[number as usize].kernel else { return Ok(()) };
                let mut effort = Effort::default();
                let outcome = rows.run_lane(lane as usize, next, &mut state.store, &mut effort);
                state.add_effort(effort);
                outcome
            }
        });
        state.noting_conflict(outcome)
    }

    /// Writes what the tasks left in the lanes of `kernels` to the store.
    pub(crate) fn flush(&mut self, kernels: &[u32]) -> Outcome {
        let state = &mut self.state;
        kernels.iter().try_for_each(|&number| {
            let Kernel::Rows(rows) = &mut state.queued[number as usize].kernel else { return Ok(()) };
            rows.flush(&mut state.store, false)
        })
    }
}

impl State {
    /// Adds the propagators of the cheapest ring to `ready`, and those of the next while that leaves it empty.
    fn take_queued(&mut self, lanes: usize, ready: &mut Vec<ReadyTask>, kernels: &mut Vec<u32>) {
        while let count @ 1.. = self.queue.cheapest_count() {
            for _ in 0..count {
                let Some(number) = self.queue.next() else { break };
                let Kernel::Rows(rows) = &mut self.queued[number as usize].kernel else {
                    ready.push(ReadyTask::Queued(number));
                    continue;
                };
                let before = ready.len();
                let sources = std::iter::from_fn(|| rows.next_ready()).take(lanes);
                ready.extend(sources.map(|lane| ReadyTask::Lane(number, lane as u32)));
                if ready.len() > before {
                    kernels.push(number);
                }
            }
            // A kernel may have more ready lanes than it gave.
            kernels.iter().for_each(|&number| self.queue.wake(number));
            if !ready.is_empty() {
                break;
            }
        }
    }
}
