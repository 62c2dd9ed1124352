//! The ways to reach a fixed point, and engines to compare.

use arcwise::Model;
use arcwise::internal::network;
use fastrand::Rng;
use indexicals::{Atom, Domain, Store, Var};
use propagator::{Broadcast, Dispatch, Engine, Halt, Isa, Kernels, Options, Partition, Plan, Schedule};

/// Every schedule with each of its variants, for each kind of kernel. The number of threads is left to set.
pub fn all() -> Vec<(Options, Isa)> {
    let base = Options::default();
    let mut schedules = vec![base, Options { schedule: Schedule::Sequential, ..base }];
    schedules.extend([40, 600].map(|work| Options { switch_period: Some(work), ..base }));
    schedules.extend([Dispatch::Even, Dispatch::Shared].map(|dispatch| Options {
        schedule: Schedule::Dynamic,
        dispatch,
        ..base
    }));
    for partition in [Partition::ReadySet, Partition::Shuffle, Partition::Metis] {
        let variant = |broadcast| Options { schedule: Schedule::Static, partition, broadcast, ..base };
        schedules.extend([Broadcast::Immediate, Broadcast::Fixpoint].map(variant));
    }
    let kernels =
        Isa::available().into_iter().map(|isa| (Kernels::Auto, isa)).chain([(Kernels::Plain, Isa::PORTABLE)]);
    kernels
        .flat_map(|(kernels, isa)| {
            schedules.iter().map(move |&options| (Options { kernels, ..options }, isa))
        })
        .collect()
}

pub fn any(rng: &mut Rng, most_threads: usize) -> (Options, Isa) {
    let (options, isa) = rng.choice(all()).unwrap();
    (Options { threads: rng.usize(1..=most_threads), ..options }, isa)
}

pub fn engine(model: &Model, (options, isa): (Options, Isa)) -> Engine {
    Engine::new(Plan::with_isa(network(model), options, isa, &[], &Default::default()).unwrap())
}

pub fn sequential(model: &Model, kernels: Kernels) -> Engine {
    engine(model, (Options { kernels, ..Options::default() }, kernels.isa()))
}

/// Enforces `atoms` and propagates. Returns all the domains, or none on failure.
pub fn settle(engine: &mut Engine, atoms: &[Atom]) -> Option<Vec<Domain>> {
    engine.narrow(|store| atoms.iter().try_for_each(|atom| atom.enforce(store)));
    let outcome = engine.propagate();
    assert!(matches!(outcome, Ok(()) | Err(Halt::Failed)), "{outcome:?}");
    let store = engine.store();
    outcome.ok().map(|()| (0..store.var_count() as u32).map(|index| store.domain(Var::at(index))).collect())
}

/// A decision on one of the unfixed `vars` that leaves it a value.
pub fn decision(rng: &mut Rng, store: &Store, vars: &[Var]) -> Option<Atom> {
    let x = rng.choice(vars.iter().copied().filter(|&x| !store.is_fixed(x)).collect::<Vec<_>>())?;
    let value = store.previous(x, rng.i64(store.min(x)..=store.max(x)))?;
    let value = if rng.bool() { value } else { store.values(x).take(rng.usize(1..9)).last()? };
    Some([x.is(value), !x.is(value), x.at_most(value), x.at_least(value)][rng.usize(..4)])
}

/// The variables that `instance` shows, as the store has them.
pub fn shown_vars(instance: &flatzinc::Instance) -> Vec<Var> {
    let view = |(offset, x): (i64, Option<arcwise::Var>)| {
        Var::at(arcwise::internal::place(x.unwrap())).shifted(offset.into()).unwrap()
    };
    instance.output.cells().map(view).collect()
}
