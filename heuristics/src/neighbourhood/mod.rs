//! Large-neighbourhood search (Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing
//! Problems"). A round frees some variables of a solution, makes a small model of them, presolves it, and searches it
//! for a while. It walks from solution to solution, through equal ones and now and then a worse.

mod arms;
mod base;
mod graph;
mod in_place;
mod order;
mod picker;
mod round;
mod submodel;

use std::sync::Arc;

use arms::{Arms, Choice, Method};
use base::Base;
use fastrand::Rng;
use graph::{Freedom, Graph, Selection};
use in_place::InPlace;
use indexicals::{Budget, Interrupted, Network, PostError, Var};
use labeling::{DepthFirstEngine, Incumbent, Query};
use picker::{Kind, Picker};
use propagator::Halt;
use round::{Aim, Outcome, Round};
use submodel::Submodel;

use crate::{Heuristic, Known, Model, Proposal, Scheduling};

/// At first a neighbourhood has this part of the primary variables, and at most so many, unless the model says.
const FIRST_SHARE: f64 = 0.2;
const LARGEST_FIRST: f64 = 20.0;
/// After this many rounds without a gain, half of them look for another solution that is as good.
const PLATEAU: u64 = 4;
/// After this many it accepts a worse one, and after this many without its best it goes back to the pool.
const PATIENCE: u64 = 40;
const LONGEST_WALK: u64 = 400;
/// The effort of a round doubles once this many rounds have not improved the best.
const EFFORT_DOUBLING: f64 = 500.0;

/// A round that has begun.
struct Running {
    choice: Choice,
    /// The work before it.
    began: u64,
    /// The search of its small model, unless it is in place.
    round: Option<Round>,
}

/// The search.
pub struct Neighbourhoods {
    model: Arc<Model>,
    network: Arc<Network>,
    scheduling: Arc<Scheduling>,
    graph: Graph,
    selection: Selection,
    base: Base,
    /// The primary variables by their values, and the work at which that was so.
    by_value: Vec<u32>,
    sorted_at: u64,
    arms: Arms,
    in_place: Option<InPlace>,
    running: Option<Running>,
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
    rng: Rng,
}

impl Neighbourhoods {
    /// None if the model has fewer than two variables to choose from.
    pub fn new(
        model: Arc<Model>,
        network: Arc<Network>,
        scheduling: Arc<Scheduling>,
        query: &Query,
        seed: u64,
        budget: &Budget,
    ) -> Result<Option<Neighbourhoods>, Interrupted> {
        let graph = Graph::new(&model, network.constraints(), query, budget)?;
        let count = graph.primaries.len() as f64;
        let size = query
            .neighbourhood
            .as_ref()
            .map_or((FIRST_SHARE * count).min(LARGEST_FIRST), |own| own.share * count);
        if graph.primaries.len() < 2 {
            return Ok(None);
        }
        Ok(Some(Neighbourhoods {
            selection: Selection::new(model.var_count(), network.constraints().len()),
            base: Base::new(&model, network.constraints(), budget)?,
            by_value: graph.primaries.clone(),
            sorted_at: 0,
            arms: Arms::new(size, graph.primaries.len()),
            in_place: None,
            running: None,
            least_cost: i64::MAX,
            has_candidate: false,
            rounds_at_least: 0,
            rounds_of_walk: 0,
            rounds_at_base: 0,
            last_gain: 1,
            alternative: None,
            rng: Rng::with_seed(seed),
            model,
            network,
            scheduling,
            graph,
        }))
    }

    /// Gives it an engine for the whole model, which must learn and must hear of no other search.
    pub fn allow_in_place(&mut self, search: DepthFirstEngine) {
        self.in_place = Some(InPlace::new(search));
    }

    fn cost(&self) -> i64 {
        self.base.cost(self.model.goal)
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
            known.draw(&mut self.rng).unwrap_or(best)
        } else {
            return;
        };
        self.base.load(&start.values, &self.model, &self.graph, budget);
        self.has_candidate = false;
        self.rounds_of_walk = 0;
        self.rounds_at_base = 0;
    }

    /// Sorts the primary variables again, unless that would be much of the work since the last time.
    fn sort_by_value(&mut self, budget: &Budget) -> Result<(), Interrupted> {
        if self.sorted_at == 0 || budget.spent() - self.sorted_at > 256 * self.by_value.len() as u64 {
            self.rng.shuffle(&mut self.by_value);
            budget.sort_by_key(&mut self.by_value, |&var| self.base.values[var as usize])?;
            self.sorted_at = budget.spent();
        }
        Ok(())
    }

    fn aim(&mut self, method: Method) -> Aim {
        let cost = self.cost();
        let changed = self.rng.choice(&self.selection.primaries).map(|&var| Var::at(var));
        let effort = 1.0 + self.rounds_at_least as f64 / EFFORT_DOUBLING;
        if self.rounds_at_base >= PATIENCE && !self.has_candidate {
            let rise = (self.rounds_at_base / PATIENCE).max(1) as i64;
            Aim {
                method,
                most_cost: cost.saturating_add(self.last_gain.saturating_mul(rise)),
                changed,
                effort,
            }
        } else if self.rounds_at_base >= PLATEAU && self.rng.bool() {
            Aim { method, most_cost: cost, changed, effort }
        } else {
            Aim { method, most_cost: cost - 1, changed: None, effort }
        }
    }

    fn is_usable(&self, choice: Choice, known: Known<'_>) -> bool {
        let has_use = match choice.kind {
            Kind::Random | Kind::Connected | Kind::Listed | Kind::ByValue => true,
            Kind::CostTerms => self.model.cost_terms().len() > 1,
            Kind::Difference => known.pool.len() > 1,
            Kind::TimeWindow | Kind::Resource => !self.scheduling.is_empty(),
            Kind::TourSegments => !self.model.circuits.is_empty(),
        };
        // No assumption can say that the tasks of a resource keep their order.
        let needs_precedences = choice.kind.keeps_order() && !self.scheduling.resources.is_empty();
        has_use && (choice.method != Method::InPlace || (self.in_place.is_some() && !needs_precedences))
    }

    /// Frees the variables of a neighbourhood.
    fn select(&mut self, choice: Choice, known: Known<'_>, budget: &Budget) -> Result<(), Interrupted> {
        if choice.kind == Kind::ByValue {
            self.sort_by_value(budget)?;
        }
        self.selection.clear();
        let mut picker = Picker {
            model: &self.model,
            graph: &self.graph,
            scheduling: &self.scheduling,
            values: &self.base.values,
            by_value: &self.by_value,
            other: self.rng.choice(known.pool).map(|other| &other.values[..]),
            selection: &mut self.selection,
            rng: &mut self.rng,
            budget,
        };
        picker.pick(choice.kind, self.arms.size(choice));
        if let Some(objective) = self.model.goal.var() {
            self.selection.add(objective.index, Freedom::Shifting, &self.graph, &self.model, budget);
        }
        Ok(())
    }

    /// That the variables outside the selection have their values, in random order. The primary ones are enough, unless
    /// Booleans must hold an order.
    fn kept_values(&mut self, kind: Kind, budget: &Budget) -> Vec<indexicals::Atom> {
        let all: Vec<u32> = if kind.keeps_order() {
            (1..self.model.var_count() as u32).collect()
        } else {
            self.graph.primaries.clone()
        };
        budget.add((4 * all.len() + self.base.values.len() / 2) as u64);
        let is_kept = |&var: &u32| {
            self.selection.freedom(Var::at(var)) == Freedom::Kept
                && !self.model.domains.is_fixed(Var::at(var))
        };
        let mut atoms: Vec<_> = all
            .into_iter()
            .filter(is_kept)
            .map(|var| Var::at(var).is(self.base.values[var as usize]))
            .collect();
        self.rng.shuffle(&mut atoms);
        atoms
    }

    fn begin_round(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        let began = budget.spent();
        let choice = self.arms.draw(&mut self.rng.fork(), |choice| self.is_usable(choice, known));
        self.select(choice, known, budget)?;
        let aim = self.aim(choice.method);
        if choice.method == Method::InPlace {
            let kept = self.kept_values(choice.kind, budget);
            self.in_place.as_mut().expect("the method is usable").begin(&self.base.values, kept, aim);
            self.running = Some(Running { choice, began, round: None });
            return Ok(());
        }
        let scheduling = choice.kind.keeps_order().then_some(&*self.scheduling);
        let round =
            Submodel::new(&self.model, &self.selection, &self.base, budget).and_then(|mut submodel| {
                submodel.post(self.network.constraints(), &self.graph, scheduling)?;
                Round::new(submodel, aim, self.rng.u64(..), budget)
            });
        match round {
            Ok(round @ Some(_)) => self.running = Some(Running { choice, began, round }),
            Ok(None) => self.end_round(choice, began, Outcome { values: None, is_exhausted: true }, budget),
            Err(PostError::Interrupted) => return Err(Halt::Interrupted),
            Err(_) => self.end_round(choice, began, Outcome { values: None, is_exhausted: false }, budget),
        }
        Ok(())
    }

    fn end_round(&mut self, choice: Choice, began: u64, outcome: Outcome, budget: &Budget) {
        let before = self.cost();
        match outcome.values {
            Some(values) if choice.method == Method::InPlace => {
                self.base.load(&values, &self.model, &self.graph, budget)
            }
            Some(values) => self
                .selection
                .vars
                .iter()
                .zip(values)
                .for_each(|(&var, value)| self.base.set(var, value, &self.graph, budget)),
            None => {}
        }
        let cost = self.cost();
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
        self.arms.record(choice, cost < before, outcome.is_exhausted, budget.spent() - began);
    }
}

impl Heuristic for Neighbourhoods {
    fn advance(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        budget.charge(256)?;
        let Some(best) = known.best else { return Ok(()) };
        let Some(Running { choice, began, round }) = &mut self.running else {
            self.choose_base(known, best, budget);
            return self.begin_round(known, budget);
        };
        let (choice, began) = (*choice, *began);
        let outcome = match round {
            Some(round) => round.advance(budget)?,
            None => self.in_place.as_mut().expect("the round is in place").advance(budget)?,
        };
        if let Some(outcome) = outcome {
            self.running = None;
            self.end_round(choice, began, outcome, budget);
        }
        Ok(())
    }

    fn candidate(&self) -> Option<i64> {
        self.has_candidate.then_some(self.least_cost)
    }

    fn propose(&mut self) -> Proposal {
        self.has_candidate = false;
        Proposal::of_values(&self.model, &self.base.values)
    }

    /// Its next round goes back to the best solution.
    fn hear_refusal(&mut self) {
        self.running = None;
        self.least_cost = i64::MAX;
    }

    fn take_alternative(&mut self) -> Option<Incumbent> {
        self.alternative.take()
    }

    fn bytes(&self) -> usize {
        24 * self.network.size() + self.in_place.as_ref().map_or(0, InPlace::bytes)
    }

    fn describe(&self) -> String {
        self.arms.describe()
    }
}
