//! On up to 64 virtual processors, under random delays, the fixed point and the solutions never change.

use arcwise::internal::{network, problem};
use arcwise::{Kernels, Schedule, Strategy};
use fastrand::Rng;
use propagator::Plan;
use studies::machine::{Costs, simulate_search, virtual_engine};

use crate::configurations::{any, decision, sequential, settle, shown_vars};
use crate::strategies::{STRATEGIES, options};
use crate::{for_seeds, models, schedules};

pub fn delays(rng: &mut Rng) -> Costs {
    let [work, node, message, update, barrier, queue] = [(); 6].map(|()| 10f64.powi(rng.i32(-1..4)));
    Costs { work, node, test: 1.0, message, update, barrier, queue, jitter: 100.0 }
}

#[test]
fn teams_reach_the_same_domains() {
    for_seeds(30, |rng, context| {
        let instance = schedules::network(rng).0.read(context);
        let (mut options, isa) = any(rng, 64);
        options.threads = options.threads.max(2);
        options.schedule =
            if options.schedule == Schedule::Static { Schedule::Static } else { Schedule::Dynamic };
        let plan = Plan::with_isa(network(&instance.model), options, isa, &[], &Default::default()).unwrap();
        let mut engines =
            [sequential(&instance.model, Kernels::Plain), virtual_engine(plan, delays(rng), rng.u64(..)).0];
        let (vars, mut atom) = (shown_vars(&instance), None);
        for _ in 0..20 {
            let [expected, found] = engines.each_mut().map(|engine| settle(engine, atom.as_slice()));
            assert!(found == expected, "{options:?}");
            if expected.is_none() {
                engines.iter_mut().for_each(|engine| engine.pop());
            }
            engines.iter_mut().for_each(|engine| engine.push());
            atom = decision(rng, engines[0].store(), &vars);
        }
    });
}

#[test]
fn workers_find_the_same_solutions_and_runs_repeat() {
    for_seeds(200, |rng, context| {
        let (draft, objective) = models::model(rng);
        let (instance, strategy, workers) =
            (draft.read(context), *rng.choice(&STRATEGIES[4..]).unwrap(), rng.usize(3..=64));
        let mut options = options(rng, strategy, workers);
        options.deterministic = strategy == Strategy::Steal && rng.bool();
        let compiled = problem(&instance.model, &options).unwrap();
        let (costs, seed, vars) = (delays(rng), rng.u64(..), shown_vars(&instance));
        let [run, again] = [(); 2].map(|()| simulate_search(&compiled, costs, seed, 1));
        assert_eq!((run.time, &run.solutions), (again.time, &again.solutions));
        let shown = |values: &Vec<i64>| vars.iter().map(|&x| labeling::value_in(values, x)).collect();
        models::check(&draft, objective, run.solutions.iter().map(shown).collect());
    });
}
