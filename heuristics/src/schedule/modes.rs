//! A first choice of the machine or the mode of each task, before there is a solution to take them from.
//!
//! Of each set of alternatives it takes the one that adds least to the sum of the squares of the resources' loads, which
//! favours short tasks and idle machines. The constraints that say nothing of time show what an alternative implies.

use indexicals::{Atom, Budget, Constraint, Lists, Network, Store, Task, Var};
use presolve::structure::at_most_ones;
use propagator::{Engine, Halt, Options, Plan, PlanError};

use super::structure::Scheduling;
use crate::Model;

/// The alternatives that were chosen, and the domains under them.
pub(super) struct Modes {
    pub choices: Vec<Atom>,
    pub domains: Store,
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
        budget.charge(64 + 16 * constraint.size())?;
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

/// Opens a level in which `atom` holds, unless that fails.
fn assume(engine: &mut Engine, atom: Atom) -> Result<bool, Halt> {
    engine.push();
    engine.narrow(|store| atom.enforce(store));
    match engine.propagate() {
        Ok(()) => Ok(true),
        Err(Halt::Failed) => {
            engine.pop();
            Ok(false)
        }
        Err(halt) => Err(halt),
    }
}

/// None if no task has alternatives.
pub(super) fn choose(
    model: &Model,
    constraints: &[Constraint],
    scheduling: &Scheduling,
    budget: &Budget,
) -> Result<Option<Modes>, Halt> {
    if !scheduling.has_modes {
        return Ok(None);
    }
    let mut engine = match timeless_engine(model, constraints, scheduling, budget) {
        Err(Halt::Failed) => return Ok(None),
        other => other?,
    };
    let (mut loads, mut choices) = (Loads::new(scheduling, engine.store()), Vec::new());
    for group in at_most_ones(constraints, engine.store())?.iter().filter(|group| group.is_exact) {
        let began = engine.budget().spent();
        let mut best: Option<(f64, Atom)> = None;
        for &atom in &group.atoms {
            if atom.holds(engine.store()) || atom.refuted(engine.store()) || !assume(&mut engine, atom)? {
                continue;
            }
            let changes = loads.changes(engine.store());
            engine.pop();
            // A set that concerns no task, such as the arcs out of a node, is left to the engine that completes a schedule.
            if changes.is_empty() {
                break;
            }
            let harm = loads.harm(&changes);
            if best.is_none_or(|(least, _)| harm < least) {
                best = Some((harm, atom));
            }
        }
        if let Some((_, atom)) = best
            && assume(&mut engine, atom)?
        {
            loads.count(&loads.changes(engine.store()));
            choices.push(atom);
        }
        budget.charge(64 + (engine.budget().spent() - began) as usize)?;
    }
    let mut domains = Store::default();
    (1..model.var_count() as u32).for_each(|var| _ = domains.add(&engine.store().domain(Var::at(var))));
    Ok((!choices.is_empty()).then_some(Modes { choices, domains }))
}
