//! Searches in slices that are lost, repeated and merged in any order.

use std::time::Duration;

use arcwise::job::{Checkpoint, Job};
use arcwise::{Learning, Model, Options, Solver, Verdict};

use crate::for_seeds;
use crate::learning::{add_cost, crowded};
use crate::random::shown;

#[test]
fn slices_together_are_the_whole_search() {
    for_seeds(120, |rng, context| {
        let (mut draft, optimises) = (crowded(rng), rng.bool());
        add_cost(&mut draft, rng);
        draft.solve = format!("solve {};", if optimises { "minimize cost" } else { "satisfy" });
        let (instance, mut options) = (draft.read(context), Options::default());
        let mut whole = Solver::new(&instance.model, &options).unwrap();
        let mut expected: Vec<_> =
            whole.by_ref().map(|solution| shown(&instance, &solution.unwrap())).collect();

        options.threads = rng.usize(1..=2);
        options.learning = [Learning::Auto, Learning::On, Learning::Off][rng.usize(..3)];
        let [driver, worker] = [(); 2].map(|()| Job::new(&instance.model, b"key", &options).unwrap());
        let (mut all, mut out, mut found) = (driver.start(), Vec::<Checkpoint>::new(), Vec::new());
        let mut time = Duration::from_micros(50);
        while all.open() > 0 || !out.is_empty() {
            if all.open() > 0 && out.len() < 3 {
                out.push(all.take(2));
                continue;
            }
            let part = out.swap_remove(rng.usize(..out.len()));
            time += Duration::from_micros(30);
            let slice = worker.run(&Checkpoint::from_bytes(&part.to_bytes()).unwrap(), time).unwrap();
            let is_lost = rng.usize(..4) == 0;
            found.extend(
                slice.solutions.iter().filter(|_| !is_lost).map(|solution| shown(&instance, solution)),
            );
            driver.merge(&mut all, if is_lost { part } else { slice.checkpoint }).unwrap();
        }
        let verdict = match (expected.is_empty(), optimises) {
            (true, _) => Verdict::Unsatisfiable,
            (false, true) => Verdict::Optimal,
            (false, false) => Verdict::Feasible,
        };
        assert_eq!(driver.verdict(&all), Ok(verdict));
        assert_eq!(
            driver.best(&all).unwrap().and_then(|best| best.objective()),
            whole.statistics().objective
        );
        if !optimises {
            expected.sort();
            found.sort();
            assert_eq!((all.solutions(), found), (expected.len() as u64, expected));
        }
    });
}

#[test]
fn a_checkpoint_of_another_job_is_refused() {
    let mut model = Model::new();
    model.int_var(0..=3).unwrap();
    let [ours, theirs] = [b"one", b"two"].map(|key| Job::new(&model, key, &Options::default()).unwrap());
    let error = ours.run(&theirs.start(), Duration::MAX).unwrap_err();
    assert!(error.to_string().contains("another model"), "{error}");
}

#[test]
fn portfolios_on_several_machines_reach_the_optimum_though_slices_are_lost() {
    for_seeds(40, |rng, context| {
        *context = crate::learning::pigeons(rng);
        let model = flatzinc::read(context.as_bytes()).unwrap().model;
        let optimum = model.solutions().unwrap().last().map(|best| best.unwrap().objective());
        let machines = [(); 3].map(|()| Job::new(&model, b"pigeons", &arcwise::Options::default()).unwrap());
        let (driver, mut running) = (&machines[0], Vec::new());
        let mut all = driver.start();
        while all.open() > 0 || !running.is_empty() {
            if all.open() > 0 && (running.is_empty() || rng.bool()) {
                running.push(Checkpoint::from_bytes(&all.take(2).to_bytes()).unwrap());
                continue;
            }
            let part = running.swap_remove(rng.usize(..running.len()));
            let time = std::time::Duration::from_micros(rng.u64(50..1000));
            let slice = machines[rng.usize(..3)].run(&part, time).unwrap();
            driver.merge(&mut all, if rng.usize(..4) == 0 { part } else { slice.checkpoint }).unwrap();
        }
        assert_eq!(driver.best(&all).unwrap().map(|best| best.objective()), optimum);
    });
}
