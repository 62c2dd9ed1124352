//! Runs a heuristic, and has an engine complete and check what it proposes.

use std::sync::Arc;

use heuristics::{Heuristic, Known};
use labeling::{Branching, DepthFirstEngine, Incumbent, Restart, SolutionPool, Visit};
use propagator::Halt;

use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Step, Subsolver};

/// The failures that completing one proposal may have.
const FAILURES: u64 = 50;
/// Between two proposals the heuristic works this many times as long as the first took to complete. A refusal doubles that,
/// up to this many times.
const WORK_PER_COMPLETION: u64 = 4;
const MOST_DOUBLINGS: u32 = 6;
/// While it improves without a pause, a proof is far off. It then asks for so many times the share of one that pays.
const IMPROVING_SHARE: f64 = 4.0;
/// It asks for the same at first, for this much work for each atom and term, since that is what one sweep takes.
const TRIAL_WORK: u64 = 32;
/// On its way to the first solution of all it asks for more still, since the units of a tree search are slow on a large model.
const DESCENDING_SHARE: f64 = 12.0;

/// A proposal that is being completed.
struct Completion {
    began: u64,
    cutoff: u64,
}

pub(super) struct Proposing {
    search: DepthFirstEngine,
    heuristic: Box<dyn Heuristic>,
    pool: Arc<[Arc<Incumbent>]>,
    completion: Option<Completion>,
    /// The work before which it takes no further proposal.
    next_at: u64,
    /// The work at which its trial ends.
    trial_until: u64,
    /// The proposals that led to no better solution: in all, and in a row.
    refusals: u64,
    streak: u32,
}

impl Proposing {
    pub fn on(
        context: &Context<'_>,
        heuristic: impl Heuristic + 'static,
    ) -> Result<Box<dyn Subsolver>, NotStarted> {
        let mut search = context.plain(Branching::Free, Restart::Never)?;
        search.never_step();
        let trial_until = TRIAL_WORK * context.compiled.network.size() as u64;
        Ok(Box::new(Proposing {
            search,
            heuristic: Box::new(heuristic),
            trial_until,
            pool: Arc::new([]),
            completion: None,

            next_at: 0,
            refusals: 0,
            streak: 0,
        }))
    }

    /// Whether the heuristic has a solution that is better than the best.
    fn has_better(&self) -> bool {
        self.heuristic.candidate().is_some_and(|cost| self.search.bound.is_none_or(|best| cost < best))
    }

    fn begin_completion(&mut self) -> Result<Step, Halt> {
        let search = &mut self.search;
        self.completion =
            Some(Completion { began: search.work(), cutoff: search.counters.failures + FAILURES });
        let proposal = self.heuristic.propose();
        search.charge(4 * proposal.decisions.len() + search.store().var_count())?;
        search.rewind();
        if !proposal.hint.is_empty() {
            search.follow(&proposal.hint);
        }
        // The bound comes after the values, so that nothing is propagated for it alone.
        if search.settle()? && search.assume_all(&proposal.decisions)? {
            search.start_here(0.0);
        } else {
            self.end_completion(false);
        }
        Ok(Step::Working)
    }

    fn end_completion(&mut self, is_accepted: bool) {
        let Some(completion) = self.completion.take() else { return };
        self.streak = if is_accepted { 0 } else { self.streak + 1 };
        if !is_accepted {
            self.refusals += 1;
            self.heuristic.hear_refusal();
        }
        let work = self.search.work();
        self.next_at =
            work + ((WORK_PER_COMPLETION * (work - completion.began)) << self.streak.min(MOST_DOUBLINGS));
    }
}

impl Subsolver for Proposing {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        if let Some(Completion { cutoff, .. }) = self.completion {
            let visit = self.search.step()?;
            if visit == Visit::Solution {
                self.end_completion(true);
                return Ok(Step::Solution);
            } else if visit == Visit::Exhausted || self.search.counters.failures >= cutoff {
                self.end_completion(false);
            }
            return Ok(Step::Working);
        }
        self.search.bound = best.map(|best| best.cost);

        if self.has_better() && self.search.work() >= self.next_at {
            return self.begin_completion();
        }
        self.search.charge(16)?;
        self.heuristic.advance(Known { best, pool: &self.pool }, self.search.engine.budget())?;
        Ok(Step::Working)
    }

    fn expects_to_finish(&self) -> Option<f64> {
        let has_proposal = self.has_better() || self.completion.is_some();
        // Nothing is worth more than the first solution, and on a large model one turn of each other subsolver takes seconds.
        if has_proposal && self.search.bound.is_none() && self.refusals == 0 {
            return Some(f64::INFINITY);
        }
        let is_improving = has_proposal || self.search.work() < self.next_at;
        if self.heuristic.is_descending() {
            return Some(if self.search.bound.is_some() { IMPROVING_SHARE } else { DESCENDING_SHARE });
        }
        ((is_improving && self.streak == 0) || self.search.work() < self.trial_until)
            .then_some(IMPROVING_SHARE)
    }

    fn trade_solutions(&mut self, pool: &SolutionPool) {
        if let Some(solution) = self.heuristic.take_alternative() {
            pool.offer(Arc::new(solution));
        }
        self.pool = pool.solutions();
    }

    fn own_bytes(&self) -> usize {
        self.heuristic.bytes()
    }

    fn details(&self) -> Option<String> {
        let refusals =
            if self.refusals > 0 { format!(", {} proposals refused", self.refusals) } else { String::new() };
        Some(self.heuristic.describe() + &refusals)
    }
}
