//! Neighbourhood search that also accepts equal and worse solutions (Kirkpatrick, Gelatt and Vecchi, "Optimization by
//! Simulated Annealing"), and so leaves plateaus and local optima.
//!
//! A round relaxes part of the current solution, makes one variable differ, and moves to the best that a short search
//! finds within a random threshold. The root never has the bound, so this runs on the plain engine and proves nothing.

use std::sync::Arc;

use propagator::Halt;
use propagator::team::Link;

use super::Incumbent;
use super::relaxer::Relaxer;
use crate::strategies::{SearchStrategy, Turn, WorkerMessage};
use crate::{DepthFirstEngine, Visit, value_in};

/// The failures that the search of one neighbourhood may have.
const FAILURES: u64 = 30;
/// The temperature rises by this factor in each round, and falls as much as that does in `UPHILL` rounds after a move
/// uphill. So one round in that many goes uphill.
const HEATING: f64 = 1.02;
const UPHILL: u64 = 20;
/// After this many rounds it returns to the best solution.
const LONGEST_WALK: u64 = 1000;

struct Round {
    /// The failures at which it is cut off.
    cutoff: u64,
    /// The cost to beat, and that of the solution that it began from.
    limit: i64,
    before: i64,
}

pub(super) struct Annealing {
    incumbent: Arc<Incumbent>,
    relaxer: Relaxer,
    /// The cost and the values of the solution that it is at.
    current: (i64, Arc<[i64]>),
    /// The cost of the best solution when it was last there, and the rounds since.
    origin: (i64, u64),
    temperature: f64,
    round: Option<Round>,
}

impl Annealing {
    /// A walk from the best solution, if there is one.
    pub fn new(incumbent: Arc<Incumbent>, relaxer: Relaxer) -> Option<Annealing> {
        let current = incumbent.best()?;
        Some(Annealing { incumbent, relaxer, origin: (current.0, 0), current, temperature: 0.1, round: None })
    }

    fn begin_round(&mut self, dfs: &mut DepthFirstEngine) -> Result<(), Halt> {
        let is_due = |best: &(i64, _)| best.0 < self.origin.0 || self.origin.1 >= LONGEST_WALK;
        if let Some(best) = self.incumbent.best().filter(is_due) {
            (self.origin, self.current) = ((best.0, 0), best);
        }
        self.origin.1 += 1;
        dfs.rewind();
        dfs.settle()?;
        let (before, values) = &self.current;
        let (mut relaxed, kept) = self.relaxer.begin_round(dfs, values)?;
        let threshold = (-self.temperature * (1.0 - self.relaxer.rng.f64()).ln()) as i64;
        let limit = before.saturating_add(threshold).saturating_add(1);
        dfs.brancher.follow(values.iter().copied());
        dfs.charge(values.len() / 4)?;
        dfs.engine.push();
        kept.iter()
            .map(|&x| x.is(value_in(values, x)))
            .chain(dfs.goal.better_than(limit))
            .for_each(|atom| dfs.decide(atom));
        let is_consistent = dfs.settle()?;
        relaxed.retain(|&x| is_consistent && !dfs.store().is_fixed(x));
        let moved = self.relaxer.rng.choice(relaxed);
        self.round = Some(Round { cutoff: dfs.counters.failures + FAILURES, limit, before: *before });
        if moved.map_or(Ok(false), |x| dfs.assume(!x.is(value_in(values, x))))? {
            dfs.start_here(0.0);
        } else {
            self.end_round(dfs, true);
        }
        Ok(())
    }

    fn end_round(&mut self, dfs: &DepthFirstEngine, is_exhausted: bool) {
        let Some(Round { before, .. }) = self.round.take() else { return };
        self.relaxer.end_round(dfs, self.current.0 < before, Some(is_exhausted));
        let steps = if self.current.0 > before { 1 - UPHILL as i32 } else { 1 };
        self.temperature =
            (self.temperature * HEATING.powi(steps)).clamp(0.1, 1.0 + before.unsigned_abs() as f64);
    }
}

impl SearchStrategy for Annealing {
    fn step(&mut self, dfs: &mut DepthFirstEngine, _: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        let Some(round) = &mut self.round else { return self.begin_round(dfs).map(|()| Turn::Working) };
        let best = dfs.bound.replace(round.limit);
        let visit = dfs.step();
        round.limit = std::mem::replace(&mut dfs.bound, best).unwrap_or(round.limit);
        match visit? {
            Visit::Solution => {
                self.current = (round.limit, dfs.values().into());
                if best.is_none_or(|best| round.limit < best) {
                    dfs.bound = Some(round.limit);
                    return Ok(Turn::Solution);
                }
            }
            Visit::Exhausted => self.end_round(dfs, true),
            Visit::Failure if dfs.counters.failures >= round.cutoff => self.end_round(dfs, false),
            Visit::Failure | Visit::Inner => {}
        }
        Ok(Turn::Working)
    }
}
