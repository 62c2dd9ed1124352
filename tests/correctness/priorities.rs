//! Objectives in order of priority.

use std::time::Duration;

use arcwise::constraints::all_different;
use arcwise::{Error, Expr, Model, Options, Solver, Status, Verdict};

use crate::embedding::{Predicate, points, setting};
use crate::for_seeds;

#[test]
fn each_solution_is_better_in_dictionary_order_and_the_last_is_best() {
    for_seeds(100, |rng, _| {
        let (mut model, vars, options) = setting(rng);
        let mut sum = || -> (Expr, Vec<i64>) {
            let weights: Vec<i64> = vars.iter().map(|_| rng.i64(-2..=2) * rng.i64(0..=1)).collect();
            (vars.iter().zip(&weights).map(|(&x, &weight)| weight * x).sum(), weights)
        };
        let value =
            |weights: &[i64], point: &[i64]| weights.iter().zip(point).map(|(a, b)| a * b).sum::<i64>();
        let (limited, weights) = sum();
        model.post(limited.at_least(2)).unwrap();
        let mut costs = Vec::new();
        for place in 0..3 {
            let (objective, weights) = sum();
            if place == 1 { model.then_maximize(-objective) } else { model.then_minimize(objective) }
                .unwrap();
            costs.push(weights);
        }
        let costs_at = |point: &[i64]| costs.iter().map(|own| value(own, point)).collect::<Vec<i64>>();
        let allowed: Predicate = Box::new(move |point| value(&weights, point) >= 2);
        let best = points(&[allowed]).iter().map(|point| costs_at(point)).min();

        let mut solver = Solver::new(&model, &options).unwrap();
        let (monitor, mut found) = (solver.monitor(), Vec::new());
        for solution in solver.by_ref().map(Result::unwrap) {
            found.push(costs_at(&vars.iter().map(|&x| solution[x]).collect::<Vec<_>>()));
            assert_eq!(solution.objective(), found.last().map(|costs| costs[0]));
        }
        assert!(found.is_sorted_by(|a, b| a > b));
        assert_eq!(found.last(), best.as_ref());
        assert_eq!(solver.verdict(), if best.is_some() { Verdict::Optimal } else { Verdict::Unsatisfiable });
        for figures in [solver.statistics(), monitor.statistics()] {
            let first = best.as_ref().map(|costs| costs[0]);
            assert_eq!((figures.solutions, figures.objective), (found.len() as u64, first));
            assert!(first.is_none() || figures.objective_bound == first);
        }
    });
}

/// The first objective, a Golomb ruler of 14 marks, cannot be proved in time. The second is easy.
#[test]
fn an_objective_that_is_not_proved_leaves_time_for_the_next() {
    let mut model = Model::new();
    let (marks, spare) = (model.int_vars(14, 0..=400).unwrap(), model.int_var(0..=1000).unwrap());
    marks.windows(2).for_each(|pair| model.post(pair[0].less_than(pair[1])).unwrap());
    model
        .post(all_different(
            (0..14).flat_map(|j| marks[..j].iter().map(|a| marks[j] - a).collect::<Vec<_>>()),
        ))
        .unwrap();
    model.post(spare.differs(marks[3])).unwrap();
    model.branch(marks.iter().chain([&spare]), arcwise::Pick::InputOrder, arcwise::Split::Min).unwrap();
    model.minimize(marks[13]).unwrap();
    model.then_maximize(spare.floor_div(500)).unwrap();
    let mut options = Options::default();
    options.time_limit = Some(Duration::from_secs(3));
    let outcome = model.run(&options).unwrap();
    assert_eq!((outcome.status, outcome.verdict), (Status::Interrupted, Verdict::Feasible));
    assert_eq!(outcome.solution.unwrap()[spare], 1000);
}

#[test]
fn a_new_objective_replaces_all_and_a_job_takes_only_one() {
    let mut model = Model::new();
    let (x, y) = (model.int_var(0..=5).unwrap(), model.int_var(0..=5).unwrap());
    model.post((x + y).at_most(7)).unwrap();
    model.maximize(x).unwrap();
    model.then_maximize(y).unwrap();
    let best = model.solve().unwrap().unwrap();
    assert_eq!((best[x], best[y]), (5, 2));
    let job = |model: &Model| arcwise::job::Job::new(model, b"key", &Options::default()).map(drop);
    assert!(matches!(job(&model), Err(Error::InvalidArgument(cause)) if cause.contains("one objective")));
    model.maximize(y).unwrap();
    assert_eq!(model.solve().unwrap().unwrap()[y], 5);
    assert_eq!(job(&model), Ok(()));
}
