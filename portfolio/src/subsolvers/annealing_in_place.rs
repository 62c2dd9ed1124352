//! Annealing whose moves are neighbourhoods, so that propagation mends what a change breaks. It serves models that are too
//! tight for a few greedy repairs.
//!
//! A round frees part of the current solution, makes one variable differ, and moves to the best that a short search
//! finds within a random threshold. The root never has the bound, so this runs on the plain engine and proves nothing.

use std::sync::Arc;

use heuristics::Chooser;
use labeling::{Branching, DepthFirstEngine, Incumbent, Restart, SolutionPool, Visit, value_in};
use propagator::Halt;

use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

/// The failures that the search of one neighbourhood may have.
const FAILURES: u64 = 30;
/// The temperature rises by this factor in each round, and falls as much as that does in `UPHILL` rounds after a move
/// uphill. So one round in that many goes uphill.
const HEATING: f64 = 1.02;
const UPHILL: u64 = 20;
/// After this many rounds it returns to the best solution.
const LONGEST_WALK: u64 = 1000;

pub const RECIPE: Recipe = Recipe {
    name: "annealing in place",
    family: "annealing",
    needs: Needs::Solution,
    learns: false,
    is_complete: false,
    is_owed_a_trial: false,
    shares: Shares { idle: 4.0, paying: 24.0, satisfying: 0.0 },
    copies: |threads| threads.div_ceil(4),
    make,
};

/// The temperature at first, and at least.
const COLDEST: f64 = 0.1;

struct Round {
    /// The failures at which it is cut off.
    cutoff: u64,
    /// The cost of the solution that it began from.
    before: i64,
}

struct Annealing {
    /// Its bound is the cost that the current round must beat, which may be above the best.
    search: DepthFirstEngine,
    chooser: Chooser,
    pool: Arc<[Arc<Incumbent>]>,
    /// The solution that it is at.
    current: Arc<Incumbent>,
    /// The cost of the best solution when it was last there, and the rounds since.
    origin: i64,
    rounds: u64,
    temperature: f64,
    round: Option<Round>,
}

fn make(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let chooser = context.chooser(true)?;
    let mut search = context.plain(Branching::Free, Restart::Never)?;
    search.never_step();
    // The first round moves to the best solution, since any is better than this.
    let current = Arc::new(Incumbent { cost: i64::MAX, values: Vec::new() });
    Ok(Box::new(Annealing {
        search,
        chooser,
        pool: Arc::new([]),
        current,
        origin: i64::MAX,
        rounds: 0,
        temperature: COLDEST,
        round: None,
    }))
}

impl Annealing {
    fn begin_round(&mut self, best: &Arc<Incumbent>) -> Result<(), Halt> {
        if best.cost < self.origin || self.rounds >= LONGEST_WALK {
            self.current = best.clone();
            self.origin = best.cost;
            self.rounds = 0;
        }
        self.rounds += 1;
        let search = &mut self.search;
        search.rewind();
        search.settle()?;
        let Incumbent { cost: before, ref values } = *self.current;
        self.chooser.begin_round(values, &self.pool, search.engine.budget())?;
        let (mut freed, kept) = (self.chooser.freed(), self.chooser.kept(search.engine.budget()));
        let threshold = (-self.temperature * (1.0 - self.chooser.rng.f64()).ln()) as i64;
        let limit = before.saturating_add(threshold).saturating_add(1);
        search.bound = Some(limit);
        search.follow(values);
        search.charge(values.len() / 4)?;
        search.engine.push();
        let fixings = kept.iter().map(|&x| x.is(value_in(values, x)));
        fixings.chain(search.goal.better_than(limit)).for_each(|atom| search.decide(atom));
        let is_consistent = search.settle()?;
        freed.retain(|&x| is_consistent && !search.store().is_fixed(x));
        self.round = Some(Round { cutoff: search.counters.failures + FAILURES, before });
        match self.chooser.rng.choice(freed) {
            Some(moved) if search.assume(!moved.is(value_in(values, moved)))? => search.start_here(0.0),
            _ => self.end_round(true),
        }
        Ok(())
    }

    fn end_round(&mut self, is_exhausted: bool) {
        let Some(Round { before, .. }) = self.round.take() else { return };
        self.chooser.end_round(self.current.cost < before, is_exhausted, self.search.engine.budget());
        let steps = if self.current.cost > before { 1 - UPHILL as i32 } else { 1 };
        self.temperature =
            (self.temperature * HEATING.powi(steps)).clamp(COLDEST, 1.0 + before.unsigned_abs() as f64);
    }
}

impl Subsolver for Annealing {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn trade_solutions(&mut self, pool: &SolutionPool) {
        self.pool = pool.solutions();
    }

    fn details(&self) -> Option<String> {
        Some(self.chooser.describe())
    }

    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        let best = best.expect("it needs a solution");
        let Some(Round { cutoff, .. }) = self.round else {
            self.begin_round(best)?;
            return Ok(Step::Working);
        };
        match self.search.step()? {
            Visit::Solution => {
                let cost = self.search.bound.expect("a solution sets the bound");
                self.current = Arc::new(Incumbent { cost, values: self.search.values() });
                if cost < best.cost {
                    return Ok(Step::Solution);
                }
            }
            Visit::Exhausted => self.end_round(true),
            Visit::Failure if self.search.counters.failures >= cutoff => self.end_round(false),
            Visit::Failure | Visit::Inner => {}
        }
        Ok(Step::Working)
    }
}
