//! Large-neighbourhood search (Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing
//! Problems"). A round frees some variables of a solution, makes a small model of them, and searches that for a while.
//! It walks from solution to solution, through equal ones and now and then a worse.

mod arms;
mod base;
mod chooser;
mod graph;
mod order;
mod picker;
mod round;
mod submodel;

use std::sync::Arc;

use base::Base;
pub use chooser::Chooser;
use indexicals::{Budget, Interrupted, Network, PostError};
use labeling::Incumbent;
use propagator::Halt;
use round::{Aim, Outcome, Round};
use submodel::Submodel;

use crate::{Heuristic, Known, Proposal};

/// After this many rounds without a gain, half of them look for another solution that is as good.
const PLATEAU: u64 = 4;
/// After this many it accepts a worse one, and after this many without its best it goes back to the pool.
const PATIENCE: u64 = 40;
const LONGEST_WALK: u64 = 400;
/// The effort of a round doubles once this many rounds have not improved the best.
const EFFORT_DOUBLING: f64 = 500.0;

/// The factor on the effort of a round, after so many `rounds` that have not improved the best. Sizes follow what a round can
/// search, so a long run goes on to larger neighbourhoods once the small ones have nothing left.
pub fn effort(rounds: u64) -> f64 {
    1.0 + rounds as f64 / EFFORT_DOUBLING
}

/// The search.
pub struct Neighbourhoods {
    chooser: Chooser,
    network: Arc<Network>,
    base: Base,
    round: Option<Round>,
    /// The least cost that it has been at, and whether that is its own and has yet to be proposed.
    least_cost: i64,
    has_candidate: bool,
    /// The rounds since that cost fell, since it last went back to the pool, and since the cost of the base changed.
    rounds_at_least: u64,
    rounds_of_walk: u64,
    rounds_at_base: u64,
    /// How much the cost fell in its last gain.
    last_gain: i64,
    alternative: Option<Incumbent>,
}

impl Neighbourhoods {
    /// A search that waits for a solution. The `chooser` must be one for small models of `network`.
    pub fn new(
        chooser: Chooser,
        network: Arc<Network>,
        budget: &Budget,
    ) -> Result<Neighbourhoods, Interrupted> {
        Ok(Neighbourhoods {
            base: Base::new(&chooser.model, network.constraints(), budget)?,
            round: None,
            least_cost: i64::MAX,
            has_candidate: false,
            rounds_at_least: 0,
            rounds_of_walk: 0,
            rounds_at_base: 0,
            last_gain: 1,
            alternative: None,
            chooser,
            network,
        })
    }

    fn cost(&self) -> i64 {
        self.base.cost(self.chooser.model.goal)
    }

    /// Moves to the best solution if that is better than any of its own, or to the pool at the end of a walk.
    fn choose_base(&mut self, known: Known<'_>, best: &Arc<Incumbent>, budget: &Budget) {
        self.has_candidate &= self.least_cost < best.cost;
        let start = if best.cost < self.least_cost {
            self.least_cost = best.cost;
            self.rounds_at_least = 0;
            best
        } else if self.rounds_of_walk > LONGEST_WALK && !self.has_candidate {
            self.alternative = Some(Incumbent { cost: self.cost(), values: self.base.values.clone() });
            known.draw(&mut self.chooser.rng).unwrap_or(best)
        } else {
            return;
        };
        self.base.load(&start.values, &self.chooser.model, &self.chooser.graph, budget);
        self.rounds_of_walk = 0;
        self.rounds_at_base = 0;
    }

    fn aim(&mut self) -> Aim {
        let (cost, freed) = (self.cost(), self.chooser.freed());
        let (method, changed) = (self.chooser.choice.method, self.chooser.rng.choice(freed));
        let effort = effort(self.rounds_at_least);
        if self.rounds_at_base >= PATIENCE && !self.has_candidate {
            let rise = self.last_gain.saturating_mul((self.rounds_at_base / PATIENCE) as i64);
            Aim { method, most_cost: cost.saturating_add(rise), changed, effort }
        } else if self.rounds_at_base >= PLATEAU && self.chooser.rng.bool() {
            Aim { method, most_cost: cost, changed, effort }
        } else {
            Aim { method, most_cost: cost - 1, changed: None, effort }
        }
    }

    fn begin_round(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        self.chooser.begin_round(&self.base.values, known.pool, budget)?;
        let (aim, seed) = (self.aim(), self.chooser.rng.u64(..));
        let Chooser { model, scheduling, graph, selection, choice, .. } = &self.chooser;
        let round = Submodel::new(model, selection, &self.base, budget).and_then(|mut submodel| {
            submodel.post(
                self.network.constraints(),
                graph,
                choice.kind.keeps_order().then_some(scheduling),
            )?;
            Round::new(submodel, aim, seed, budget)
        });
        match round {
            Ok(Some(round)) => self.round = Some(round),
            Ok(None) => self.end_round(Outcome { values: None, is_exhausted: true }, budget),
            Err(PostError::Interrupted) => return Err(Halt::Interrupted),
            Err(_) => self.end_round(Outcome { values: None, is_exhausted: false }, budget),
        }
        Ok(())
    }

    fn end_round(&mut self, outcome: Outcome, budget: &Budget) {
        let before = self.cost();
        for (&var, value) in self.chooser.selection.vars.iter().zip(outcome.values.into_iter().flatten()) {
            self.base.set(var, value, &self.chooser.graph, budget);
        }
        let cost = self.cost();
        self.round = None;
        self.rounds_at_least += 1;
        self.rounds_of_walk += 1;
        self.rounds_at_base = if cost == before { self.rounds_at_base + 1 } else { 0 };
        if cost < before {
            self.last_gain = before.saturating_sub(cost);
        }
        if cost < self.least_cost {
            self.least_cost = cost;
            self.has_candidate = true;
            self.rounds_at_least = 0;
            self.rounds_of_walk = 0;
        }
        self.chooser.end_round(cost < before, outcome.is_exhausted, budget);
    }
}

impl Heuristic for Neighbourhoods {
    fn advance(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        budget.charge(256)?;
        let Some(best) = known.best else { return Ok(()) };
        let Some(round) = &mut self.round else {
            self.choose_base(known, best, budget);
            return self.begin_round(known, budget);
        };
        if let Some(outcome) = round.advance(budget)? {
            self.end_round(outcome, budget);
        }
        Ok(())
    }

    fn candidate(&self) -> Option<i64> {
        self.has_candidate.then_some(self.least_cost)
    }

    fn propose(&mut self) -> Proposal {
        self.has_candidate = false;
        Proposal::of_values(&self.chooser.model, &self.base.values)
    }

    /// Its next round goes back to the best solution.
    fn hear_refusal(&mut self) {
        self.round = None;
        self.least_cost = i64::MAX;
    }

    fn take_alternative(&mut self) -> Option<Incumbent> {
        self.alternative.take()
    }

    fn bytes(&self) -> usize {
        24 * self.network.size()
    }

    fn describe(&self) -> String {
        self.chooser.describe()
    }
}
