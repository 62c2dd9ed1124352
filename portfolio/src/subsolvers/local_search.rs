//! Local search for a first solution, over partial assignments that propagation accepts.
//!
//! The violation of such an assignment is the number of variables that it leaves open, so every constraint takes part
//! through its propagator. A round frees a neighbourhood, assigns the open variables first and then the freed
//! ones, and moves there unless that leaves more open. It proves nothing.

use std::sync::Arc;

use indexicals::Var;
use labeling::{Branching, DepthFirstEngine, Incumbent, Restart, Split, Visit};
use propagator::Halt;

use super::neighbourhood_picker::NeighbourhoodPicker;
use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

/// The values that a round tries for one variable.
const TRIES: usize = 4;
/// The failures that the search for the other variables may have, once none of its own is open.
const FAILURES: u64 = 50;
/// After this many rounds without a gain, it takes a worse assignment.
const PATIENCE: u64 = 100;

pub const RECIPE: Recipe = Recipe {
    name: "local search",
    family: "local-search",
    needs: Needs::NoSolution,
    learns: false,
    is_complete: false,
    is_owed_a_trial: false,
    shares: Shares { idle: 3.0, paying: 3.0, satisfying: 2.0 },
    copies: |threads| threads.div_ceil(4),
    make,
};

struct LocalSearch {
    search: DepthFirstEngine,
    picker: NeighbourhoodPicker,
    /// The value that each variable of the store has or last had, and whether it has it.
    values: Vec<i64>,
    is_assigned: Vec<bool>,
    violation: usize,
    /// The rounds since the violation last changed.
    stagnation: u64,
    /// The failures at which the search for the other variables is cut off, while it runs.
    cutoff: Option<u64>,
}

fn make(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let mut search = context.plain(Branching::Free, Restart::Never)?;
    search.never_step();
    let picker = NeighbourhoodPicker::new(context, search.engine.budget())?;
    let vars = search.store().var_count();
    let (values, is_assigned) = (vec![0; vars], vec![false; vars]);
    Ok(Box::new(LocalSearch {
        search,
        picker,
        values,
        is_assigned,
        violation: usize::MAX,
        stagnation: 0,
        cutoff: None,
    }))
}

impl LocalSearch {
    /// Fixes `x` if one of a few values is consistent: its own if it has one, and then random ones.
    fn assign(&mut self, x: Var) -> Result<(), Halt> {
        let own = Some(self.values[x.index as usize]).filter(|_| self.is_assigned[x.index as usize]);
        let mut tried = Vec::with_capacity(TRIES);
        while tried.len() < TRIES.min(self.search.store().size(x) as usize)
            && !self.search.store().is_fixed(x)
        {
            let own = own.filter(|&value| tried.is_empty() && self.search.store().contains(x, value));
            let random = || Split::Random.decide(self.search.store(), x, &mut self.picker.rng);
            let atom = own.map_or_else(random, |value| x.is(value));
            if !tried.contains(&atom) {
                tried.push(atom);
                self.search.assume(atom)?;
            }
        }
        Ok(())
    }

    /// Makes the assignments to `vars` again on one level, which saves each domain only once.
    fn merge_levels<'a>(&mut self, vars: impl Iterator<Item = &'a Var>) -> Result<(), Halt> {
        let store = self.search.store();
        let fixings: Vec<_> = vars.filter_map(|&x| Some(x.is(store.value(x)?))).collect();
        self.search.rewind();
        self.search.engine.push();
        fixings.into_iter().for_each(|atom| self.search.decide(atom));
        self.search.settle().map(drop)
    }

    fn forget(&mut self) {
        (self.cutoff, self.violation) = (None, usize::MAX);
        self.is_assigned.fill(false);
    }

    /// Makes one move. The engine must be at the fixed point of the root.
    fn round(&mut self) -> Result<(), Halt> {
        let (mut freed, kept) = self.picker.begin_round(&self.search, &self.values)?;
        let (kept, mut open): (Vec<Var>, Vec<Var>) =
            kept.iter().partition(|x| self.is_assigned[x.index as usize]);
        self.search.engine.push();
        kept.iter().for_each(|x| self.search.decide(Var::at(x.index).is(self.values[x.index as usize])));
        if !self.search.settle()? {
            self.forget();
            return Ok(());
        }
        self.picker.rng.shuffle(&mut freed);
        freed.sort_by_key(|x| self.is_assigned[x.index as usize]);
        open.append(&mut freed);
        for (place, x) in open.iter().enumerate() {
            self.assign(Var::at(x.index))?;
            if self.search.store().trail_bytes() > 2 * self.search.trail_budget {
                self.merge_levels(kept.iter().chain(&open[..=place]))?;
            }
        }

        let violation = open.iter().filter(|&&x| !self.search.store().is_fixed(x)).count();
        self.picker.end_round(&self.search, violation < self.violation, Some(violation <= self.violation));
        self.stagnation = if violation < self.violation { 0 } else { self.stagnation + 1 };
        if violation <= self.violation || self.stagnation > PATIENCE {
            self.stagnation *= u64::from(violation <= self.violation);
            self.violation = violation;
            for x in open {
                let (value, place) = (self.search.store().value(Var::at(x.index)), x.index as usize);
                (self.values[place], self.is_assigned[place]) =
                    (value.unwrap_or(self.values[place]), value.is_some());
            }
        }
        if violation == 0 {
            self.search.start_here(0.0);
            self.cutoff = Some(self.search.counters.failures + FAILURES);
        }
        Ok(())
    }
}

impl Subsolver for LocalSearch {
    fn search(&self) -> &DepthFirstEngine {
        &self.search
    }

    fn search_mut(&mut self) -> &mut DepthFirstEngine {
        &mut self.search
    }

    fn step(&mut self, _: Option<&Arc<Incumbent>>) -> Result<Step, Halt> {
        let Some(cutoff) = self.cutoff else {
            self.search.rewind();
            return if self.search.settle()? {
                self.round().map(|()| Step::Working)
            } else {
                Ok(Step::Complete)
            };
        };
        let visit = self.search.step()?;
        if visit == Visit::Exhausted || (visit == Visit::Failure && self.search.counters.failures >= cutoff) {
            // These values have no easy completion, so the next round starts afresh.
            self.forget();
        }
        Ok(if visit == Visit::Solution { Step::Solution } else { Step::Working })
    }
}
