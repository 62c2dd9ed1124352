//! Local search for a first solution, over partial assignments that propagation accepts.
//!
//! The violation of such an assignment is the number of variables that it leaves open, so every constraint takes part
//! through its propagator. A round relaxes a neighbourhood, assigns the open variables first and then the relaxed
//! ones, and moves there unless that leaves more open. It proves nothing.

use indexicals::Var;
use propagator::Halt;
use propagator::team::Link;

use super::relaxer::Relaxer;
use crate::strategies::{SearchStrategy, Turn, WorkerMessage};
use crate::{DepthFirstEngine, Split, Visit};

/// The values that a round tries for one variable.
const TRIES: usize = 4;
/// The failures that the search for the other variables may have, once none of its own is open.
const FAILURES: u64 = 50;
/// After this many rounds without a gain, it takes a worse assignment.
const PATIENCE: u64 = 100;

pub(super) struct LocalSearch {
    relaxer: Relaxer,
    /// The value that each variable of the store has or last had, and whether it has it.
    values: Vec<i64>,
    is_assigned: Vec<bool>,
    violation: usize,
    /// The rounds since the violation last changed.
    stagnation: u64,
    /// The failures at which the search for the other variables is cut off, while it runs.
    cutoff: Option<u64>,
}

impl LocalSearch {
    pub fn new(relaxer: Relaxer, vars: usize) -> LocalSearch {
        let (values, is_assigned) = (vec![0; vars], vec![false; vars]);
        LocalSearch { relaxer, values, is_assigned, violation: usize::MAX, stagnation: 0, cutoff: None }
    }

    /// Fixes `x` if one of a few values is consistent: its own if it has one, and then random ones.
    fn assign(&mut self, dfs: &mut DepthFirstEngine, x: Var) -> Result<(), Halt> {
        let own = Some(self.values[x.index as usize]).filter(|_| self.is_assigned[x.index as usize]);
        let mut tried = Vec::with_capacity(TRIES);
        while tried.len() < TRIES.min(dfs.store().size(x) as usize) && !dfs.store().is_fixed(x) {
            let own = own.filter(|&value| tried.is_empty() && dfs.store().contains(x, value));
            let random = || Split::Random.decide(dfs.store(), x, &mut self.relaxer.rng);
            let atom = own.map_or_else(random, |value| x.is(value));
            if !tried.contains(&atom) {
                tried.push(atom);
                dfs.assume(atom)?;
            }
        }
        Ok(())
    }

    fn forget(&mut self) {
        (self.cutoff, self.violation) = (None, usize::MAX);
        self.is_assigned.fill(false);
    }

    /// Makes one move. The engine must be at the fixed point of the root.
    fn round(&mut self, dfs: &mut DepthFirstEngine) -> Result<(), Halt> {
        let (mut relaxed, kept) = self.relaxer.begin_round(dfs, &self.values)?;
        let (kept, mut open): (Vec<Var>, Vec<Var>) =
            kept.iter().partition(|x| self.is_assigned[x.index as usize]);
        dfs.engine.push();
        kept.iter().for_each(|x| dfs.decide(Var::at(x.index).is(self.values[x.index as usize])));
        if !dfs.settle()? {
            self.forget();
            return Ok(());
        }
        self.relaxer.rng.shuffle(&mut relaxed);
        relaxed.sort_by_key(|x| self.is_assigned[x.index as usize]);
        open.append(&mut relaxed);
        open.iter().try_for_each(|x| self.assign(dfs, Var::at(x.index)))?;

        let violation = open.iter().filter(|&&x| !dfs.store().is_fixed(x)).count();
        self.relaxer.end_round(dfs, violation < self.violation, Some(violation <= self.violation));
        self.stagnation = if violation < self.violation { 0 } else { self.stagnation + 1 };
        if violation <= self.violation || self.stagnation > PATIENCE {
            self.stagnation *= u64::from(violation <= self.violation);
            self.violation = violation;
            for x in open {
                let (value, place) = (dfs.store().value(Var::at(x.index)), x.index as usize);
                (self.values[place], self.is_assigned[place]) =
                    (value.unwrap_or(self.values[place]), value.is_some());
            }
        }
        if violation == 0 {
            dfs.start_here(0.0);
            self.cutoff = Some(dfs.counters.failures + FAILURES);
        }
        Ok(())
    }
}

impl SearchStrategy for LocalSearch {
    fn step(&mut self, dfs: &mut DepthFirstEngine, _: &mut dyn Link<WorkerMessage>) -> Result<Turn, Halt> {
        let Some(cutoff) = self.cutoff else {
            dfs.rewind();
            return if dfs.settle()? { self.round(dfs).map(|()| Turn::Working) } else { Ok(Turn::Complete) };
        };
        let visit = dfs.step()?;
        if visit == Visit::Exhausted || (visit == Visit::Failure && dfs.counters.failures >= cutoff) {
            // These values have no easy completion, so the next round starts afresh.
            self.forget();
        }
        Ok(if visit == Visit::Solution { Turn::Solution } else { Turn::Working })
    }
}
