//! Objective shaving: searches for a solution well within the gap. A refutation raises the lower bound, and a solution
//! is a large step down.

use std::sync::Arc;

use labeling::{Branching, DepthFirstEngine, Incumbent, Path, Restart, Visit};
use propagator::Halt;

use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

/// The failures of the first round. A round that is cut off gives the next this many more.
const FAILURES: u64 = 500;

pub const RECIPE: Recipe = Recipe {
    name: "objective shaving",
    family: "shaving",
    needs: Needs::Solution,
    learns: true,
    is_complete: false,
    is_owed_a_trial: false,
    shares: Shares { idle: 8.0, paying: 32.0, satisfying: 0.0 },
    copies: |threads| usize::from(threads >= 4),
    make: |context| {
        let mut search = context.learning(Some(Branching::Free), Restart::USUAL)?;
        search.never_step();
        Ok(Box::new(Shaving { search, reach: 0.5, allowance: FAILURES, round: None }))
    },
};

struct Round {
    /// It looks for a solution that costs less than this.
    limit: i64,
    /// The failures at which it is cut off.
    cutoff: u64,
}

struct Shaving {
    search: DepthFirstEngine,
    /// How far into the gap the next round looks, from the lower bound.
    reach: f64,
    allowance: u64,
    round: Option<Round>,
}

impl Shaving {
    fn begin_round(&mut self, best: i64) -> Result<Step, Halt> {
        if !self.search.return_to_root()? {
            return Ok(Step::Complete);
        }
        let least = self.search.lower_bound();
        let limit =
            least.saturating_add_unsigned(1 + (self.reach * best.abs_diff(least) as f64) as u64).min(best);
        let atoms = self.search.goal.better_than(limit).into_iter().collect();
        self.search.start(Path { atoms, share: 0.0 });
        self.round = Some(Round { limit, cutoff: self.search.counters.failures + self.allowance });
        Ok(Step::Working)
    }
}

impl Subsolver for Shaving {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        let best = best.expect("it needs a solution").cost;
        self.search.bound = Some(best);
        let Some(Round { limit, cutoff }) = self.round else { return self.begin_round(best) };
        match self.search.step()? {
            Visit::Solution => return Ok(Step::Solution),
            Visit::Exhausted => {
                self.search.raise_lower_bound(limit);
                self.reach = (2.0 * self.reach).min(0.5);
                self.round = None;
            }
            Visit::Failure if self.search.counters.failures >= cutoff => {
                self.reach /= 2.0;
                self.allowance += FAILURES;
                self.round = None;
            }
            Visit::Failure | Visit::Inner => {}
        }
        Ok(Step::Working)
    }
}
