//! Neighbourhoods as assumptions on an engine that learns: keep most of the best solution, and search the rest for a few
//! failures.
//!
//! Where most of a model follows from any few decisions, a model of those is not small, and making it takes ten times as
//! long as this.

use std::sync::Arc;
use std::vec;

use heuristics::Chooser;
use indexicals::Atom;
use labeling::{DepthFirstEngine, Incumbent, SolutionPool, Visit, value_in};
use propagator::Halt;

use crate::compiled::{Context, NotStarted};
use crate::subsolver::{Needs, Recipe, Shares, Step, Subsolver};

/// The failures that the search of one neighbourhood may have, while the best solution is new.
const FAILURES: u64 = 60;
/// Once this many kept values have failed, the other variables are freed too.
const REFUSALS: u64 = 10;

pub const RECIPE: Recipe = Recipe {
    name: "neighbourhoods in place",
    family: "neighbourhoods",
    needs: Needs::Solution,
    learns: true,
    is_complete: false,
    is_owed_a_trial: false,
    shares: Shares { idle: 7.0, paying: 48.0, satisfying: 0.0 },
    copies: |threads| 1 + (threads + 2) / 4,
    make,
};

/// How far the current round has come.
enum Stage {
    Between,
    /// It assumes the values that it keeps, one in a step: on a large model, all together would outlast many turns.
    Keeping {
        atoms: vec::IntoIter<Atom>,
        refusals: u64,
    },
    /// It searches the rest, until the engine has failed `cutoff` times in all.
    Searching {
        cutoff: u64,
    },
}

struct Neighbourhoods {
    search: DepthFirstEngine,
    chooser: Chooser,
    pool: Arc<[Arc<Incumbent>]>,
    stage: Stage,
    has_gained: bool,
    /// The cost of the best solution, and the rounds that have begun from it.
    best_cost: i64,
    rounds_at_best: u64,
}

fn make(context: &Context<'_>) -> Result<Box<dyn Subsolver>, NotStarted> {
    let chooser = context.chooser(true)?;
    let search = context.learning(None, context.restart())?;
    Ok(Box::new(Neighbourhoods {
        search,
        chooser,
        pool: Arc::new([]),
        stage: Stage::Between,
        has_gained: false,
        best_cost: i64::MAX,
        rounds_at_best: 0,
    }))
}

impl Neighbourhoods {
    fn end_round(&mut self, is_exhausted: bool) {
        self.chooser.end_round(
            std::mem::take(&mut self.has_gained),
            is_exhausted,
            self.search.engine.budget(),
        );
        self.stage = Stage::Between;
    }

    /// Chooses what to keep of the `best` solution.
    fn begin_round(&mut self, best: &[i64]) -> Result<Step, Halt> {
        if !self.search.return_to_root()? {
            return Ok(Step::Complete);
        }
        let budget = self.search.engine.budget();
        self.chooser.begin_round(best, &self.pool, budget)?;
        let atoms: Vec<Atom> =
            self.chooser.kept(budget).into_iter().map(|x| x.is(value_in(best, x))).collect();
        self.stage = Stage::Keeping { atoms: atoms.into_iter(), refusals: 0 };
        Ok(Step::Working)
    }

    fn begin_search(&mut self) {
        self.search.start_here(0.0);
        self.rounds_at_best += 1;
        let failures = FAILURES as f64 * heuristics::effort(self.rounds_at_best);
        self.stage = Stage::Searching { cutoff: self.search.counters.failures + failures as u64 };
    }

    fn visit_node(&mut self, cutoff: u64) -> Result<Step, Halt> {
        match self.search.step()? {
            Visit::Solution => {
                // The round goes on, since a neighbourhood that has one better solution often has several.
                let cutoff = cutoff.max(self.search.counters.failures + FAILURES / 4);
                self.stage = Stage::Searching { cutoff };
                self.has_gained = true;
                return Ok(Step::Solution);
            }
            Visit::Exhausted => self.end_round(true),
            Visit::Failure if self.search.counters.failures >= cutoff => self.end_round(false),
            Visit::Failure | Visit::Inner => {}
        }
        Ok(Step::Working)
    }
}

impl Subsolver for Neighbourhoods {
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
        self.search.bound = Some(best.cost);
        if best.cost < self.best_cost {
            self.best_cost = best.cost;
            self.rounds_at_best = 0;
        }
        match &mut self.stage {
            Stage::Between => self.begin_round(&best.values),
            Stage::Keeping { atoms, refusals } => {
                // The bound is already in force, so a value that only the old cost allows is left out.
                let store = self.search.store();
                match atoms.find(|atom| !atom.holds(store) && !atom.refuted(store)) {
                    Some(atom) if *refusals <= REFUSALS => *refusals += u64::from(!self.search.assume(atom)?),
                    _ => self.begin_search(),
                }
                Ok(Step::Working)
            }
            &mut Stage::Searching { cutoff } => self.visit_node(cutoff),
        }
    }
}
