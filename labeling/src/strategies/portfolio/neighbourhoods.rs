//! Large-neighbourhood search (Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing
//! Problems"): keep most of the best solution, and search the rest for a few failures, with learning.

use std::sync::Arc;

use propagator::Halt;
use propagator::team::Link;

use super::Incumbent;
use super::relaxer::Relaxer;
use crate::strategies::{SearchStrategy, Turn, WorkerMessage};
use crate::{DepthFirstEngine, Visit, value_in};

/// The failures that the search of one neighbourhood may have.
const FAILURES: u64 = 60;
/// Once this many kept values have failed, the other variables are relaxed too.
const REFUSALS: u64 = 10;

pub(super) struct Neighbourhoods {
    incumbent: Arc<Incumbent>,
    relaxer: Relaxer,
    /// The failures at which the current round is cut off.
    cutoff: Option<u64>,
}

impl Neighbourhoods {
    pub fn new(incumbent: Arc<Incumbent>, relaxer: Relaxer) -> Neighbourhoods {
        Neighbourhoods { incumbent, relaxer, cutoff: None }
    }

    /// Keeps what it can of the best solution outside a neighbourhood. Returns false if the root has failed.
    fn begin_round(&mut self, dfs: &mut DepthFirstEngine, best: &[i64]) -> Result<bool, Halt> {
        if !dfs.return_to_root()? {
            return Ok(false);
        }
        // The bound is already in force, so a value that only the old cost allows is left out.
        let mut refusals = 0;
        for x in self.relaxer.begin_round(dfs, best)?.1 {
            let atom = x.is(value_in(best, x));
            if !atom.holds(dfs.store()) && !atom.refuted(dfs.store()) && !dfs.assume(atom)? {
                refusals += 1;
                if refusals > REFUSALS {
                    break;
                }
            }
        }
        dfs.start_here(0.0);
        self.cutoff = Some(dfs.counters.failures + FAILURES);
        Ok(true)
    }
}

impl SearchStrategy for Neighbourhoods {
    fn step(&mut self, dfs: &mut DepthFirstEngine, _: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        let Some(cutoff) = self.cutoff else {
            let (_, best) = self.incumbent.best().expect("it starts after the first solution");
            return Ok(if self.begin_round(dfs, &best)? { Turn::Working } else { Turn::Complete });
        };
        let visit = dfs.step()?;
        let is_exhausted = match visit {
            Visit::Solution => None,
            Visit::Exhausted => Some(true),
            Visit::Failure if dfs.counters.failures >= cutoff => Some(false),
            Visit::Failure | Visit::Inner => return Ok(Turn::Working),
        };
        self.relaxer.end_round(dfs, visit == Visit::Solution, is_exhausted);
        self.cutoff = None;
        Ok(Turn::after(visit, || Turn::Working))
    }
}
