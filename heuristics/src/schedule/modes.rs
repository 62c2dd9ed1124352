//! The machine or the mode of each task. The constraints that say nothing of time show what a choice implies.
//!
//! Of each set of alternatives, the first choice takes the one that adds least to the sum of the squares of the resources'
//! loads, which favours short tasks and idle machines.

use fastrand::Rng;
use indexicals::{Atom, Budget, Constraint, Lists, Network, Store, Task, Var};
use presolve::structure::at_most_ones;
use propagator::{Engine, Halt, Options, Plan, PlanError};

use super::structure::Scheduling;
use crate::Model;

/// The sets of alternatives that concern tasks, and an engine to try them on.
pub(super) struct Modes {
    engine: Engine,
    alternatives: Vec<Vec<Atom>>,
    /// One of each set. The current schedule has these.
    pub choices: Vec<Atom>,
}

struct Loads<'a> {
    scheduling: &'a Scheduling,
    /// For each variable, the resource and the place of each task whose duration or demand it is.
    uses: Lists<(usize, usize)>,
    /// The energy of each task and of each resource, as far as it is counted.
    energies: Vec<Vec<f64>>,
    totals: Vec<f64>,
}

/// The least time for which `task` fills a resource of this `capacity`.
fn energy(task: &Task, capacity: Var, store: &Store) -> f64 {
    store.min(task.duration) as f64 * store.min(task.demand) as f64 / store.max(capacity).max(1) as f64
}

impl<'a> Loads<'a> {
    fn new(scheduling: &'a Scheduling, store: &Store) -> Loads<'a> {
        let (mut uses, mut energies) = (Vec::new(), Vec::new());
        for (number, resource) in scheduling.resources.iter().enumerate() {
            for (place, task) in resource.tasks.iter().enumerate() {
                let open = [task.duration, task.demand].into_iter().filter(|&x| !store.is_fixed(x));
                uses.extend(open.map(|x| (x.index as usize, (number, place))));
            }
            energies.push(
                resource.tasks.iter().map(|task| energy(task, resource.capacity, store)).collect::<Vec<_>>(),
            );
        }
        let totals = energies.iter().map(|own| own.iter().sum()).collect();
        Loads { scheduling, uses: Lists::new(store.var_count(), uses.iter().copied()), energies, totals }
    }

    /// The tasks that the newest level of `store` has narrowed, each with its energy there.
    fn changes(&self, store: &Store) -> Vec<((usize, usize), f64)> {
        let mut tasks: Vec<(usize, usize)> =
            store.narrowed().flat_map(|var| self.uses.get(var as usize)).copied().collect();
        tasks.sort_unstable();
        tasks.dedup();
        let measured = |(number, place): (usize, usize)| {
            let resource = &self.scheduling.resources[number];
            ((number, place), energy(&resource.tasks[place], resource.capacity, store))
        };
        tasks.into_iter().map(measured).collect()
    }

    fn harm(&self, changes: &[((usize, usize), f64)]) -> f64 {
        let of_one = |&((number, place), energy): &((usize, usize), f64)| {
            let added = energy - self.energies[number][place];
            added * (2.0 * self.totals[number] + added)
        };
        changes.iter().map(of_one).sum()
    }

    fn count(&mut self, changes: &[((usize, usize), f64)]) {
        for &((number, place), energy) in changes {
            self.totals[number] += energy - std::mem::replace(&mut self.energies[number][place], energy);
        }
    }
}

/// An engine for those of `constraints` that have no time, within the domains of `model`.
fn timeless_engine(
    model: &Model,
    constraints: &[Constraint],
    scheduling: &Scheduling,
    budget: &Budget,
) -> Result<Engine, Halt> {
    let mut network = Network::default();
    for x in (1..model.var_count() as u32).map(Var::at) {
        network.new_var(&model.domains.domain(x)).map_err(|_| Halt::Failed)?;
    }
    for constraint in constraints {
        budget.charge(64 + 16 * constraint.places())?;
        let mut has_time = false;
        constraint.for_each_var(|x| has_time |= scheduling.is_time[x.index as usize]);
        if !has_time {
            network.add(constraint.clone());
        }
    }
    let plan = Plan::within(&network, Options::default(), budget.interrupt());
    let plan = plan
        .map_err(|error| if let PlanError::Interrupted = error { Halt::Interrupted } else { Halt::Failed })?;
    let mut engine = Engine::new(plan);
    engine.set_interrupt(budget.interrupt().clone());
    engine.propagate().map(|()| engine)
}

/// Opens a level in which `atoms` hold, unless that fails.
fn assume(engine: &mut Engine, atoms: &[Atom]) -> Result<bool, Halt> {
    engine.push();
    engine.narrow(|store| atoms.iter().try_for_each(|atom| atom.enforce(store)));
    match engine.propagate() {
        Ok(()) => Ok(true),
        Err(Halt::Failed) => {
            engine.pop();
            Ok(false)
        }
        Err(halt) => Err(halt),
    }
}

/// The sets of which exactly one atom holds. After those that sums state, each optional task is there or not: presolve
/// leaves no sum for two alternatives.
fn alternatives(
    constraints: &[Constraint],
    scheduling: &Scheduling,
    store: &Store,
) -> Result<Vec<Vec<Atom>>, Halt> {
    let sums = at_most_ones(constraints, store)?.into_iter().filter(|group| group.is_exact);
    let demands = scheduling.resources.iter().flat_map(|resource| &resource.tasks).map(|task| task.demand);
    let switches = demands.filter(|&x| store.min(x) == 0 && store.size(x) == 2);
    Ok(sums.map(|group| group.atoms).chain(switches.map(|x| vec![x.at_least(1), x.at_most(0)])).collect())
}

impl Modes {
    /// Makes the first choice. None if no task has alternatives.
    pub fn new(
        model: &Model,
        constraints: &[Constraint],
        scheduling: &Scheduling,
        budget: &Budget,
    ) -> Result<Option<Modes>, Halt> {
        if !scheduling.has_modes {
            return Ok(None);
        }
        let engine = match timeless_engine(model, constraints, scheduling, budget) {
            Err(Halt::Failed) => return Ok(None),
            other => other?,
        };
        let (mut loads, sets) =
            (Loads::new(scheduling, engine.store()), alternatives(constraints, scheduling, engine.store())?);
        let mut modes = Modes { engine, alternatives: Vec::new(), choices: Vec::new() };
        for atoms in sets {
            let began = modes.engine.work();
            if let Some(atom) = modes.least_harmful(&atoms, &loads)?
                && assume(&mut modes.engine, &[atom])?
            {
                loads.count(&loads.changes(modes.engine.store()));
                modes.choices.push(atom);
                modes.alternatives.push(atoms);
            }
            budget.charge(64 + (modes.engine.work() - began) as usize)?;
        }
        Ok((!modes.choices.is_empty()).then_some(modes))
    }

    /// None for a set that concerns no task, such as the arcs out of a node. The engine that completes a schedule has those.
    fn least_harmful(&mut self, atoms: &[Atom], loads: &Loads<'_>) -> Result<Option<Atom>, Halt> {
        let (engine, mut best) = (&mut self.engine, None);
        for &atom in atoms {
            if atom.holds(engine.store()) || atom.refuted(engine.store()) || !assume(engine, &[atom])? {
                continue;
            }
            let changes = loads.changes(engine.store());
            engine.pop();
            if changes.is_empty() {
                break;
            }
            let harm = loads.harm(&changes);
            if best.is_none_or(|(least, _)| harm < least) {
                best = Some((harm, atom));
            }
        }
        Ok(best.map(|(_, atom)| atom))
    }

    /// The domains under the choices that were last made or tried.
    pub fn domains(&self) -> &Store {
        self.engine.store()
    }

    /// Takes the choices of a solution. Returns whether they hold here, where presolve may have ruled them out.
    pub fn follow(&mut self, values: &[i64], budget: &Budget) -> Result<bool, Halt> {
        for (choice, atoms) in self.choices.iter_mut().zip(&self.alternatives) {
            *choice = atoms
                .iter()
                .copied()
                .find(|atom| atom.accepts(values[atom.index as usize]))
                .unwrap_or(*choice);
        }
        self.assume_only(&self.choices.clone(), budget)
    }

    /// Tries the choices with one or two changed, and returns them unless they fail.
    pub fn try_others(&mut self, rng: &mut Rng, budget: &Budget) -> Result<Option<Vec<Atom>>, Halt> {
        let mut choices = self.choices.clone();
        for _ in 0..rng.usize(1..=2) {
            let place = rng.usize(..choices.len());
            let others: Vec<&Atom> =
                self.alternatives[place].iter().filter(|&&atom| atom != choices[place]).collect();
            choices[place] = rng.choice(others).copied().unwrap_or(choices[place]);
        }
        Ok(self.assume_only(&choices, budget)?.then_some(choices))
    }

    /// Undoes all earlier choices, and makes these unless they fail.
    fn assume_only(&mut self, choices: &[Atom], budget: &Budget) -> Result<bool, Halt> {
        let began = self.engine.work();
        while self.engine.store().depth() > 0 {
            self.engine.pop();
        }
        let holds = assume(&mut self.engine, choices)?;
        budget.charge(choices.len() + (self.engine.work() - began) as usize)?;
        Ok(holds)
    }

    pub fn bytes(&self) -> usize {
        256 * self.engine.store().var_count()
    }
}
