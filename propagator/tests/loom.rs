//! The real teams on the real mailboxes, under every interleaving that loom can find.
//!
//! Run with `RUSTFLAGS="--cfg loom" cargo test -p arcwise-propagator --test loom`.
#![cfg(loom)]

use arcwise_propagator::{Broadcast, Dispatch, Engine, Halt, Options, Partition, Plan, Schedule};
use indexicals::{Comparison, Domain, Literal, Network, Var};

/// `x0 < x1 < ...` on `0..=9`. The shuffle puts neighbouring links on different threads.
fn chain(links: usize) -> (Network, Vec<Var>) {
    let mut network = Network::default();
    let vars: Vec<Var> = (0..=links).map(|_| network.new_var(&Domain::interval(0, 9)).unwrap()).collect();
    let mut below = |x, y| network.linear(&[(1, x), (-1, y)], Comparison::AtMost, -1, Literal::TRUE).unwrap();
    vars.windows(2).for_each(|pair| below(pair[0], pair[1]));
    (network, vars)
}

fn explore(options: Options, preemptions: usize, links: usize, check: fn(&mut Engine, &[Var])) {
    let (network, vars) = chain(links);
    let plan = Plan::new(&network, Options { partition: Partition::Shuffle, ..options }).unwrap();
    let mut model = loom::model::Builder::new();
    (model.preemption_bound, model.max_branches) = (Some(preemptions), 100_000);
    model.check(move || check(&mut Engine::new(plan.clone()), &vars));
}

/// Each team with the preemptions to allow in one call. Three threads branch enough where they block.
fn teams() -> [(Options, usize); 6] {
    let owners = Options { threads: 2, schedule: Schedule::Static, ..Options::default() };
    let cycles = Options { schedule: Schedule::Dynamic, ..owners };
    [
        (owners, 4),
        (Options { broadcast: Broadcast::Fixpoint, ..owners }, 3),
        (Options { threads: 3, ..owners }, 1),
        (cycles, 2),
        (Options { dispatch: Dispatch::Shared, ..cycles }, 2),
        (Options { threads: 3, ..cycles }, 0),
    ]
}

fn bounds(engine: &Engine, vars: &[Var]) -> Vec<(i64, i64)> {
    vars.iter().map(|&x| engine.store().bounds(x)).collect()
}

#[test]
fn a_call_ends_exactly_at_the_fixed_point() {
    for (options, preemptions) in teams() {
        explore(options, preemptions, 3, |engine, vars| {
            assert_eq!(engine.propagate(), Ok(()));
            assert_eq!(bounds(engine, vars), [(0, 6), (1, 7), (2, 8), (3, 9)]);
        });
    }
}

#[test]
fn a_failure_reaches_everybody_and_no_message_survives_the_backtrack() {
    for (options, preemptions) in teams() {
        explore(options, preemptions.saturating_sub(1), 2, |engine, vars| {
            assert_eq!(engine.propagate(), Ok(()));
            engine.push();
            engine.narrow(|store| store.set_min(vars[0], 6).and(store.set_max(vars[2], 7)));
            assert_eq!(engine.propagate(), Err(Halt::Failed));
            engine.pop();
            engine.push();
            engine.narrow(|store| store.set_max(vars[2], 3));
            assert_eq!(engine.propagate(), Ok(()));
            assert_eq!(bounds(engine, vars), [(0, 1), (1, 2), (2, 3)]);
        });
    }
}
