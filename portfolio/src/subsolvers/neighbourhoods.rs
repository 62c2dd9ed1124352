//! Large-neighbourhood search (Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing
//! Problems"): keep most of the best solution, and search the rest for a few failures, with learning.

use std::sync::Arc;

use labeling::{DepthFirstEngine, Incumbent, Visit, value_in};
use propagator::Halt;

use super::neighbourhood_picker::NeighbourhoodPicker;
use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

/// The failures that the search of one neighbourhood may have.
const FAILURES: u64 = 60;
/// Once this many kept values have failed, the other variables are freed too.
const REFUSALS: u64 = 10;

pub const RECIPE: Recipe = Recipe {
    name: "neighbourhoods",
    family: "neighbourhoods",
    needs: Needs::Solution,
    learns: true,
    is_complete: false,
    is_owed_a_trial: false,
    shares: Shares { idle: 8.0, paying: 48.0, satisfying: 0.0 },
    copies: |threads| 1 + threads / 2,
    make,
};

struct Neighbourhoods {
    search: DepthFirstEngine,
    picker: NeighbourhoodPicker,
    /// The failures at which the current round is cut off.
    cutoff: Option<u64>,
}

fn make(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let search = context.learning(None, context.restart())?;
    let picker = NeighbourhoodPicker::new(context, search.engine.budget())?;
    Ok(Box::new(Neighbourhoods { search, picker, cutoff: None }))
}

impl Neighbourhoods {
    /// Keeps what it can of the best solution outside a neighbourhood. Returns false if the root has failed.
    fn begin_round(&mut self, best: &[i64]) -> Result<bool, Halt> {
        if !self.search.return_to_root()? {
            return Ok(false);
        }
        // The bound is already in force, so a value that only the old cost allows is left out.
        let mut refusals = 0;
        for x in self.picker.begin_round(&self.search, best)?.1 {
            let atom = x.is(value_in(best, x));
            if !atom.holds(self.search.store())
                && !atom.refuted(self.search.store())
                && !self.search.assume(atom)?
            {
                refusals += 1;
                if refusals > REFUSALS {
                    break;
                }
            }
        }
        self.search.start_here(0.0);
        self.cutoff = Some(self.search.counters.failures + FAILURES);
        Ok(true)
    }
}

impl Subsolver for Neighbourhoods {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn step(&mut self, best: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        let best = best.expect("it needs a solution");
        self.search.bound = Some(best.cost);
        let Some(cutoff) = self.cutoff else {
            return Ok(if self.begin_round(&best.values)? { Step::Working } else { Step::Complete });
        };
        let visit = self.search.step()?;
        let is_exhausted = match visit {
            Visit::Solution => None,
            Visit::Exhausted => Some(true),
            Visit::Failure if self.search.counters.failures >= cutoff => Some(false),
            Visit::Failure | Visit::Inner => return Ok(Step::Working),
        };
        self.picker.end_round(&self.search, visit == Visit::Solution, is_exhausted);
        self.cutoff = None;
        Ok(if visit == Visit::Solution { Step::Solution } else { Step::Working })
    }
}
