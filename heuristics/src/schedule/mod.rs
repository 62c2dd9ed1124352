//! Schedules that are built in precedence order, with no search, and improved by building them again.
//!
//! A pass puts each task at its earliest start, in an order of priority (Kolisch, "Serial and Parallel Resource-Constrained
//! Project Scheduling Methods Revisited"). A pass backward and another forward, each in the order of the last, never
//! lengthen a schedule and often shorten it (Valls, Ballestín and Quintanilla, "Justification and RCPSP"). Between those, a
//! few tasks change their priority.

mod generation;
mod instance;
mod modes;
mod priorities;
mod profile;
mod stock;
mod strip;
mod structure;

use std::sync::Arc;

use fastrand::Rng;
use generation::Generator;
use indexicals::{Atom, Budget, Interrupted, Network, Var};
use instance::Instance;
use labeling::Incumbent;
use propagator::Halt;
pub use structure::Scheduling;
pub(crate) use structure::SharedResource;

use crate::{Heuristic, Known, Model, Proposal};

/// After this many rounds without a gain it takes a schedule that is a little worse, and after this many the best known.
const PATIENCE: u64 = 200;
const LONGEST_WALK: u64 = 2000;
/// The first rounds gain most.
const FIRST_ROUNDS: u64 = 4;

/// How far a schedule breaks deadlines, and then what it costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Quality {
    lateness: i64,
    cost: i64,
}

#[derive(Clone)]
struct Schedule {
    /// The time of each node.
    times: Vec<i64>,
    /// The position of each rectangle across its strip.
    positions: Vec<(Var, i64)>,
    quality: Quality,
}

/// The search of one instance: the model with its durations, demands and choices as in one solution.
struct Walk {
    instance: Instance,
    generator: Generator,
    current: Schedule,
    best: Schedule,
    /// The rounds since the best schedule, and since the current one, were last improved.
    rounds_at_best: u64,
    rounds_at_current: u64,
}

/// The search.
pub struct ScheduleSearch {
    model: Arc<Model>,
    network: Arc<Network>,
    scheduling: Arc<Scheduling>,
    walk: Option<Walk>,
    /// The modes that it has chosen itself, while it has started from no solution.
    choices: Vec<Atom>,
    /// The cost of the last solution that it started from.
    origin: Option<i64>,
    has_begun: bool,
    is_proposed: bool,
    rng: Rng,
    rounds: u64,
}

impl Walk {
    /// Starts from the times of `solution`, or else from the best of the rules of priority.
    fn new(instance: Instance, solution: Option<&Incumbent>, budget: &Budget) -> Result<Walk, Interrupted> {
        let mut generator = Generator::new(&instance);
        let mut build = |priorities: &[i64]| -> Result<Schedule, Interrupted> {
            let times = generator.forward(&instance, priorities, budget)?;
            Ok(Schedule { quality: instance.quality(&times), times, positions: generator.positions.clone() })
        };
        let mut current = build(
            &solution
                .map_or_else(|| priorities::by_latest_time(&instance), |own| instance.times_in(&own.values)),
        )?;
        if solution.is_none() && instance.rates.iter().filter(|&&rate| rate > 0).count() > 1 {
            for priorities in priorities::by_cost(&instance) {
                current = std::cmp::min_by_key(current, build(&priorities)?, |schedule| schedule.quality);
            }
        }
        Ok(Walk {
            instance,
            generator,
            best: current.clone(),
            current,
            rounds_at_best: 0,
            rounds_at_current: 0,
        })
    }

    /// Returns whether the round found its best schedule so far.
    fn round(&mut self, rng: &mut Rng, budget: &Budget) -> Result<bool, Interrupted> {
        let is_fresh = self.rounds_at_current == 0;
        let mut times = if is_fresh {
            self.current.times.clone()
        } else {
            priorities::perturbed(&self.instance, &self.current.times, rng)
        };
        let Walk { instance, generator, .. } = self;
        if !is_fresh {
            times = generator.forward(instance, &times, budget)?;
        }
        let priorities = generator.backward(instance, &times, budget)?;
        times = generator.forward(instance, &priorities, budget)?;
        let quality = instance.quality(&times);
        self.rounds_at_best += 1;
        self.rounds_at_current += 1;
        let is_stuck = self.rounds_at_current > PATIENCE && rng.u64(..PATIENCE / 10) == 0;
        if quality < self.current.quality || is_stuck {
            self.rounds_at_current = 0;
        }
        if quality <= self.current.quality || is_stuck {
            self.current = Schedule { times, quality, positions: self.generator.positions.clone() };
        }
        let is_best = self.current.quality < self.best.quality;
        if is_best {
            self.best = self.current.clone();
            self.rounds_at_best = 0;
        }
        Ok(is_best)
    }
}

impl ScheduleSearch {
    /// The search of the tasks of `scheduling`, which must have some.
    pub fn new(
        model: Arc<Model>,
        network: Arc<Network>,
        scheduling: Arc<Scheduling>,
        seed: u64,
    ) -> ScheduleSearch {
        ScheduleSearch {
            model,
            network,
            scheduling,
            walk: None,
            choices: Vec::new(),
            origin: None,
            has_begun: false,
            is_proposed: false,
            rng: Rng::with_seed(seed),
            rounds: 0,
        }
    }

    fn begin(&mut self, solution: Option<&Incumbent>, budget: &Budget) -> Result<(), Halt> {
        let (values, constraints) =
            (solution.map(|solution| &solution.values[..]), self.network.constraints());
        let modes = match solution {
            Some(_) => None,
            None => modes::choose(&self.model, constraints, &self.scheduling, budget)?,
        };
        let domains = modes.as_ref().map_or(&self.model.domains, |modes| &modes.domains);
        let instance = Instance::new(&self.model, constraints, &self.scheduling, domains, values, budget)?;
        self.choices = modes.map(|modes| modes.choices).unwrap_or_default();
        self.walk = instance.map(|instance| Walk::new(instance, solution, budget)).transpose()?;
        self.origin = solution.map(|solution| solution.cost);
        self.has_begun = true;
        self.is_proposed = false;
        Ok(())
    }

    /// Whether to start again from the `best` solution: if it is new and better than its own, or its own were refused.
    fn is_due_at(&self, best: &Incumbent) -> bool {
        let Some(walk) = &self.walk else { return self.origin != Some(best.cost) };
        let Quality { lateness, cost } = walk.best.quality;
        let is_refused = self.is_proposed && cost < best.cost;
        let is_behind = lateness > 0 || best.cost < cost;
        let has_had_its_chance = walk.rounds_at_best >= PATIENCE / 10;
        (self.origin != Some(best.cost) && has_had_its_chance && (is_behind || is_refused))
            || walk.rounds_at_best >= LONGEST_WALK
    }
}

impl Heuristic for ScheduleSearch {
    fn advance(&mut self, known: Known<'_>, budget: &Budget) -> Result<(), Halt> {
        if !self.has_begun {
            return self.begin(None, budget);
        }
        if let Some(best) = known.best.filter(|best| self.is_due_at(best)) {
            return self.begin(Some(best), budget);
        }
        let Some(walk) = &mut self.walk else { return Ok(budget.charge(1 << 16)?) };
        self.rounds += 1;
        self.is_proposed &= !walk.round(&mut self.rng, budget)?;
        Ok(())
    }

    fn candidate(&self) -> Option<i64> {
        let quality = self.walk.as_ref()?.best.quality;
        let cost = if self.model.goal.var().is_some() { quality.cost } else { 0 };
        (quality.lateness == 0 && !self.is_proposed).then_some(cost)
    }

    fn propose(&mut self) -> Proposal {
        self.is_proposed = true;
        let walk = self.walk.as_mut().expect("it has a candidate");
        let hint = walk.instance.values_at(&walk.best.times);
        let fixed = self.scheduling.starts.iter().map(|&var| Var::at(var).is(hint[var as usize]));
        let placed = walk.best.positions.iter().map(|&(x, position)| x.is(position));
        Proposal { decisions: fixed.chain(placed).chain(self.choices.iter().copied()).collect(), hint }
    }

    fn is_descending(&self) -> bool {
        self.rounds < FIRST_ROUNDS && self.walk.as_ref().is_some_and(|walk| walk.best.quality.lateness == 0)
    }

    fn bytes(&self) -> usize {
        16 * self.model.var_count() + 256 * self.scheduling.times.len()
    }

    fn describe(&self) -> String {
        match &self.walk {
            Some(walk) => format!("{} tasks, {} rounds", walk.instance.tasks.len(), self.rounds),
            None => "the precedences have a cycle, or the times are too large".into(),
        }
    }
}
