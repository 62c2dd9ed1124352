//! Schedules that are built in precedence order, with no search, and improved by building them again.
//!
//! A pass puts each task at its earliest start, in an order of priority (Kolisch, "Serial and Parallel Resource-Constrained
//! Project Scheduling Methods Revisited"). A pass backward and another forward, each in the order of the last, never
//! lengthen a schedule and often shorten it (Valls, Ballestín and Quintanilla, "Justification and RCPSP"). Between those, a
//! few tasks change their priority, or their machine or mode.

mod generation;
mod instance;
mod modes;
mod priorities;
mod profile;
mod reader;
mod stock;
mod strip;
mod structure;

use std::sync::Arc;

use fastrand::Rng;
use generation::Generator;
use indexicals::{Budget, Interrupted, Network, Var};
use instance::Instance;
use labeling::Incumbent;
use modes::Modes;
use propagator::Halt;
pub use structure::Scheduling;
pub(crate) use structure::SharedResource;

use crate::{Heuristic, Known, Model, Proposal};

/// After this many rounds without a gain it takes a schedule that is a little worse, and after this many the best known.
const PATIENCE: u64 = 200;
const LONGEST_WALK: u64 = 2000;
/// The first rounds gain most.
const FIRST_ROUNDS: u64 = 4;

/// Other modes get so many rounds to show that they are no worse, which cost about as much as reading the model with them.
const TRIAL_ROUNDS: u32 = 4;
/// Modes stay as they are once so many schedules in which it chose them have been refused: it overlooks some constraint.
const MOST_REFUSALS: u32 = 4;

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
    modes: Option<Modes>,
    /// Whether the modes of the walk are its own choice, and not those of a solution.
    has_own_modes: bool,
    refusals: u32,
    /// How much more work has gone into changing modes than into changing priorities. It keeps the two level.
    lead_of_modes: i64,
    /// The cost of the last solution that it started from.
    origin: Option<i64>,
    has_begun: bool,
    is_proposed: bool,
    rng: Rng,
    rounds: u64,
}

impl Walk {
    /// Starts from the times of `solution`, or else from the best of the rules of priority.
    fn new(instance: Instance, solution: Option<&[i64]>, budget: &Budget) -> Result<Walk, Interrupted> {
        let mut generator = Generator::new(&instance);
        let mut build = |priorities: &[i64]| -> Result<Schedule, Interrupted> {
            let times = generator.forward(&instance, priorities, budget)?;
            Ok(Schedule { quality: instance.quality(&times), times, positions: generator.positions.clone() })
        };
        let mut current = build(
            &solution.map_or_else(|| priorities::by_latest_time(&instance), |own| instance.times_in(own)),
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
            modes: None,
            has_own_modes: false,
            refusals: 0,
            lead_of_modes: 0,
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
        let mut modes_hold = true;
        match (values, &mut self.modes) {
            (None, _) => self.modes = Modes::new(&self.model, constraints, &self.scheduling, budget)?,
            (Some(values), Some(modes)) => modes_hold = modes.follow(values, budget)?,
            (Some(_), None) => {}
        }
        let domains = self.modes.as_ref().filter(|_| modes_hold).map_or(&self.model.domains, Modes::domains);
        let instance = Instance::new(&self.model, constraints, &self.scheduling, domains, values, budget)?;
        self.walk = instance.map(|instance| Walk::new(instance, values, budget)).transpose()?;
        self.has_own_modes = self.modes.is_some() && values.is_none();
        self.origin = solution.map(|solution| solution.cost);
        self.has_begun = true;
        self.is_proposed = false;
        Ok(())
    }

    /// Builds the best schedule again with other modes, and goes on from there if that is no worse.
    fn change_modes(&mut self, budget: &Budget) -> Result<(), Halt> {
        let (Some(modes), Some(walk)) = (&mut self.modes, &mut self.walk) else { return Ok(()) };
        let Some(choices) = modes.try_others(&mut self.rng, budget)? else { return Ok(()) };
        let constraints = self.network.constraints();
        let Some(instance) =
            Instance::new(&self.model, constraints, &self.scheduling, modes.domains(), None, budget)?
        else {
            return Ok(());
        };
        let mut other = Walk::new(instance, Some(&walk.instance.values_at(&walk.best.times)), budget)?;
        for _ in 0..TRIAL_ROUNDS {
            other.round(&mut self.rng, budget)?;
        }
        if other.best.quality <= walk.best.quality {
            let is_better = other.best.quality < walk.best.quality;
            other.rounds_at_best = if is_better { 0 } else { walk.rounds_at_best };
            *walk = other;
            modes.choices = choices;
            self.has_own_modes = true;
            self.is_proposed &= !is_better;
        }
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
        let began = budget.spent();
        let may_change_modes =
            self.modes.is_some() && self.refusals < MOST_REFUSALS && self.rounds >= FIRST_ROUNDS;
        if may_change_modes && self.lead_of_modes < 0 {
            self.change_modes(budget)?;
            self.lead_of_modes += (budget.spent() - began) as i64;
        } else {
            self.rounds += 1;
            self.is_proposed &= !walk.round(&mut self.rng, budget)?;
            self.lead_of_modes -= (budget.spent() - began) as i64;
        }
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
        let choices = self.modes.iter().filter(|_| self.has_own_modes).flat_map(|modes| &modes.choices);
        Proposal { decisions: fixed.chain(placed).chain(choices.copied()).collect(), hint }
    }

    fn hear_refusal(&mut self) {
        self.refusals += u32::from(self.has_own_modes);
    }

    fn is_descending(&self) -> bool {
        self.rounds < FIRST_ROUNDS && self.walk.as_ref().is_some_and(|walk| walk.best.quality.lateness == 0)
    }

    fn bytes(&self) -> usize {
        16 * self.model.var_count()
            + 256 * self.scheduling.times.len()
            + self.modes.as_ref().map_or(0, Modes::bytes)
    }

    fn describe(&self) -> String {
        match &self.walk {
            Some(walk) => format!("{} tasks, {} rounds", walk.instance.tasks.len(), self.rounds),
            None => "the precedences have a cycle, or the times are too large".into(),
        }
    }
}
