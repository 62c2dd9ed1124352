//! Putting the queues of a long call in the order of its precedences.
//!
//! Against that order, a pass over a queue moves a bound by one edge, so n tasks in chains of length d take n * d
//! narrowings. Along it they take about n. Short calls never sort, and each sort doubles the wait for the next: so sorting
//! costs a bounded share of a call, and no entry is put back for ever.

use super::State;

/// The work before the first sort, for each entry of the queues.
const WAIT_PER_ENTRY: u64 = 16;

#[derive(Default)]
pub(super) struct QueueOrder {
    /// The work since the last sort, and the sorts of this call.
    waited: u64,
    sorts: u32,
}

impl QueueOrder {
    /// Sorts the queues if that is due after another `slice` of work.
    #[cold]
    pub fn end_slice(&mut self, slice: u64, state: &mut State) {
        self.waited = self.waited.saturating_add(slice);
        let entries = (state.store.changed().len() + state.differences.pending_count()) as u64;
        if entries > 1 && self.waited >> self.sorts >= WAIT_PER_ENTRY * entries {
            state.store.sort_changes_by_bounds();
            state.differences.sort_pending(&state.store);
            self.waited = 0;
            self.sorts += 1;
        }
    }
}
