//! Noticing a call whose bounds creep round a cycle, so that it fails at once.
//!
//! A call that outlasts a multiple of the program's size notes the bounds, and a little later looks for a cycle
//! among those that have moved. Each look that finds none doubles the wait, so looks cost a bounded share of a call.
//! After a look, the dearer propagators that the cheap ones have kept waiting get a turn, since they may end it.

use indexicals::{CycleEdge, Fail, Outcome, PropagatorId, Var, diverging_cycle};

use super::State;
use crate::kernels::Effort;

/// The work before the first look: at least this much, and this much for each subscription.
const LEAST_WAIT: u64 = 1 << 15;
const WAIT_PER_ENTRY: u64 = 32;
/// A call that has run fewer propagators than this is long because they are heavy, not because it creeps.
const FEWEST_RUNS: u64 = 1 << 12;
/// A model that has crept will creep again. So each look that finds a cycle halves both of those, up to this many times, and
/// each that finds none takes one halving back.
const MOST_HALVINGS: u32 = 5;

#[derive(Clone, Default)]
pub(super) struct Divergence {
    wait: u64,
    halvings: u32,
    /// The effort when the call began, and the work at which it is next to be looked at.
    began: Effort,
    due: u64,
    before: Vec<(i64, i64)>,
    /// How many propagators are still to run out of turn.
    pub starved: usize,
    /// The cycle that failed last.
    pub cycle: Vec<CycleEdge>,
}

impl Divergence {
    /// Sets the wait for a program of `size` variables and subscriptions.
    pub fn resize(&mut self, size: usize) {
        self.wait = LEAST_WAIT + WAIT_PER_ENTRY * size as u64;
    }

    #[inline]
    pub fn begin_call(&mut self, effort: Effort) {
        self.began = effort;
        self.due = effort.work + (self.wait >> self.halvings);
        self.starved = 0;
        self.before.clear();
    }
}

impl State {
    /// Fails if the call is due for a look and would fail in the end.
    #[inline(always)]
    pub(super) fn check_divergence(&mut self) -> Outcome {
        if self.store.budget.spent() < self.divergence.due { Ok(()) } else { self.look_for_cycle() }
    }

    /// The work at which a run of `budget` pauses: no later than the next look.
    #[inline(always)]
    pub(super) fn pause_at(&self, budget: u64) -> u64 {
        (self.store.budget.spent() + budget).min(self.divergence.due)
    }

    /// Runs one of the propagators that were waiting at the last look.
    #[cold]
    pub(super) fn run_starved(&mut self, budget: u64) -> Outcome {
        if self.store.changed().next().is_some() {
            return Ok(());
        }
        self.divergence.starved -= 1;
        self.queue.next_dearest().map_or(Ok(()), |number| self.run_queued::<true>(number, budget, false))
    }

    #[cold]
    fn look_for_cycle(&mut self) -> Outcome {
        let (Divergence { began, due, before, starved, halvings, .. }, store) =
            (&mut self.divergence, &mut self.store);
        let (now, spent) = (store.budget.spent(), store.budget.spent() - began.work);
        if self.indexicals - began.indexicals < FEWEST_RUNS >> *halvings {
            *due = now + spent;
            return Ok(());
        }
        *starved = self.queue.dearer_count();
        if before.is_empty() {
            before.extend((0..store.var_count() as u32).map(|index| store.bounds(Var::at(index))));
            *due = now + spent / 4;
            return Ok(());
        }
        let constraints = self.table.constraints().map(|(id, constraint)| (id.0 as usize, constraint));
        let cycle = diverging_cycle(constraints, store, before);
        before.clear();
        *due = now + spent;
        let Some(cycle) = cycle else {
            *halvings = halvings.saturating_sub(1);
            return Ok(());
        };
        *halvings = (*halvings + 1).min(MOST_HALVINGS);
        self.divergence.cycle = cycle;
        store.blame(PropagatorId::CYCLE.with(0));
        Err(Fail)
    }
}
