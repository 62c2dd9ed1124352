//! Noticing a call whose bounds creep round a cycle, so that it fails at once.
//!
//! A call that outlasts a multiple of the program's size notes the bounds, and a little later looks for a cycle
//! among those that have moved. Each look that finds none doubles the wait, so looks cost a bounded share of a call.

use indexicals::{Fail, Outcome, PropagatorId, Var, diverging_cycle};

use super::State;

/// The work before the first look: at least this much, and this much for each subscription.
const LEAST_WAIT: u64 = 1 << 15;
const WAIT_PER_ENTRY: u64 = 32;

#[derive(Clone, Default)]
pub(super) struct Divergence {
    wait: u64,
    /// The work done when the call began, and when it is next to be looked at.
    began: u64,
    due: u64,
    before: Vec<(i64, i64)>,
}

impl Divergence {
    /// Sets the wait for a program of `size` variables and subscriptions.
    pub fn resize(&mut self, size: usize) {
        self.wait = LEAST_WAIT + WAIT_PER_ENTRY * size as u64;
    }

    #[inline]
    pub fn begin_call(&mut self, work: u64) {
        (self.began, self.due) = (work, work + self.wait);
        self.before.clear();
    }
}

impl State {
    /// Fails if the call is due for a look and would fail in the end.
    #[inline(always)]
    pub(super) fn check_divergence(&mut self) -> Outcome {
        if self.effort.work < self.divergence.due { Ok(()) } else { self.look_for_cycle() }
    }

    #[cold]
    fn look_for_cycle(&mut self) -> Outcome {
        let (Divergence { began, due, before, .. }, store) = (&mut self.divergence, &mut self.store);
        let spent = self.effort.work - *began;
        if before.is_empty() {
            before.extend((0..store.var_count() as u32).map(|index| store.bounds(Var::at(index))));
            *due = self.effort.work + spent / 4;
            return Ok(());
        }
        let constraints = self.table.constraints().map(|(id, constraint)| (id.0 as usize, constraint));
        let cycle = diverging_cycle(constraints, store, before);
        before.clear();
        *due = self.effort.work + spent;
        cycle.map_or(Ok(()), |cycle| {
            store.blame(PropagatorId(cycle[0] as u32).with(0));
            Err(Fail)
        })
    }
}
