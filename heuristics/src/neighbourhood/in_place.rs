//! A neighbourhood as assumptions on an engine for the whole model.
//!
//! Where most of a model follows from the freed variables, a model of them is not small, and making it takes ten times as
//! long as assuming the others. The bound is assumed too, so that what the engine learns holds in every round.

use indexicals::{Atom, Budget};
use labeling::{DepthFirstEngine, Goal, Visit, value_in};
use propagator::Halt;

use super::round::{Aim, Outcome, STRETCH};

/// The failures of a round. It may have half as many more after each solution, up to this many times as many.
const FAILURES: f64 = 60.0;
const LONGEST: u64 = 4;
/// After this many sets of kept values have failed, the others are freed too.
const REFUSALS: usize = 24;

pub(super) struct InPlace {
    search: DepthFirstEngine,
    /// What the round asks for, and the values that it keeps as far as it can.
    demands: Vec<Atom>,
    kept: Vec<Atom>,
    best: Option<Vec<i64>>,
    allowance: u64,
    /// The failures at which the round is cut off, and past which that is not put off.
    cutoff: u64,
    last_cutoff: u64,
}

impl InPlace {
    pub fn new(mut search: DepthFirstEngine) -> InPlace {
        search.never_step();
        InPlace {
            search,
            demands: Vec::new(),
            kept: Vec::new(),
            best: None,
            allowance: 0,
            cutoff: 0,
            last_cutoff: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        let program = self.search.engine.program();
        program.fixed_bytes() + program.search_bytes()
    }

    /// Sets up a round near the solution with these `values`.
    pub fn begin(&mut self, values: &[i64], kept: Vec<Atom>, aim: Aim) {
        let changed = aim.changed.map(|x| !x.is(value_in(values, x)));
        self.demands = self
            .search
            .goal
            .better_than(aim.most_cost.saturating_add(1))
            .into_iter()
            .chain(changed)
            .collect();
        self.kept = kept;
        self.best = None;
        self.allowance = (FAILURES * aim.effort) as u64;
        self.cutoff = self.search.counters.failures + self.allowance;
        self.last_cutoff = self.search.counters.failures + LONGEST * self.allowance;
        self.follow(values.to_vec());
        self.search.stop();
    }

    /// Has the search try these values first, but the best for the objective, which would otherwise gain a unit at a time.
    fn follow(&mut self, mut values: Vec<i64>) {
        if let Some(x) = self.search.goal.var() {
            values[x.index as usize] = self.search.goal.objective(i64::MIN / 2);
        }
        self.search.follow(&values);
    }

    /// Returns whether the demands can be met. Until a solution is found, a kept value that they rule out is freed.
    fn assume(&mut self) -> Result<bool, Halt> {
        let search = &mut self.search;
        search.bound = None;
        search.rewind();
        if !search.settle()? || !search.assume_all(&self.demands)? {
            return Ok(false);
        }
        if self.best.is_none() {
            self.kept = search.assume_most(&self.kept, REFUSALS)?;
        } else if !search.assume_all(&self.kept)? {
            return Ok(false);
        }
        search.start_here(0.0);
        Ok(true)
    }

    /// Asks for a better solution than the one that the engine is at.
    fn note_solution(&mut self, goal: Goal) {
        let values = self.search.values();
        let cost = goal.cost(|x| value_in(&values, x)).unwrap_or(0);
        self.demands = goal.better_than(cost).into_iter().collect();
        self.best = Some(values.clone());
        self.follow(values);
        self.cutoff =
            (self.search.counters.failures + self.allowance / 2).clamp(self.cutoff, self.last_cutoff);
        // A solution counts as failures, or a round that creeps would never end.
        self.last_cutoff = self.last_cutoff.saturating_sub(self.allowance / 4);
        self.cutoff = self.cutoff.min(self.last_cutoff);
        self.search.stop();
    }

    /// Searches for a short while. Returns the outcome, with a value for every variable, once the round is over.
    pub fn advance(&mut self, budget: &Budget) -> Result<Option<Outcome>, Halt> {
        self.search.engine.set_interrupt(budget.interrupt().clone());
        let began = self.search.work();
        let mut is_exhausted = false;
        while !is_exhausted
            && self.search.counters.failures < self.cutoff
            && self.search.work() < began + STRETCH
        {
            if !self.search.is_busy() {
                is_exhausted = !self.assume()?;
                continue;
            }
            match self.search.step()? {
                Visit::Solution => self.note_solution(self.search.goal),
                Visit::Exhausted => is_exhausted = true,
                Visit::Inner | Visit::Failure => {}
            }
        }
        budget.add(self.search.work() - began);
        let is_over = is_exhausted || self.search.counters.failures >= self.cutoff;
        Ok(is_over.then(|| Outcome { values: self.best.take(), is_exhausted }))
    }
}
