//! The known-solution check must be able to fail. Told of a point that is no solution, it names a step that excludes it.

use std::collections::BTreeSet;

use arcwise::internal::network;
use arcwise::{Learning, Options, Presolve};
use indexicals::Var;
use labeling::KnownSolution;

use crate::portfolio::{integer_program, with_short_turns};
use crate::{for_seeds, is_one_seed};

#[test]
fn a_point_better_than_the_optimum_is_always_excluded() {
    let mut steps = BTreeSet::new();
    for_seeds(400, |rng, context| {
        let optimum;
        (*context, optimum) = integer_program(rng);
        let Some(optimum) = optimum else { return };
        let model = flatzinc::read(context.as_bytes()).unwrap().model;
        let mut options = Options::default();
        options.learning = [Learning::Auto, Learning::On, Learning::Off][rng.usize(..3)];
        options.presolve = [Presolve::Auto, Presolve::Off, Presolve::Off][rng.usize(..3)];
        let mut setup = with_short_turns(&model, &options, None);
        let (store, goal) = (network(&model).store(), setup.query.goal);
        let vars = (0..store.var_count() as u32).map(Var::at);
        let mut point: Vec<i64> = vars.map(|x| rng.i64(store.min(x)..=store.max(x))).collect();
        let objective = goal.var().unwrap();
        let better = goal.objective(goal.cost(|_| optimum).unwrap() - 1);
        point[objective.index as usize] = better - i64::from(objective.offset);
        setup.query.known_solution = Some(KnownSolution::new(point, goal));
        let error = setup.solver(&model).unwrap().find_map(Result::err);
        let Some(arcwise::Error::Worker(fault)) = error else { panic!("it ended with {error:?}") };
        assert!(fault.ends_with("excludes the known solution"), "{fault}");
        steps.insert(fault.split(' ').take(2).collect::<Vec<_>>().join(" "));
    });
    let expected = ["presolve excludes", "the decomposed", "the proof", "the root"];
    assert!(is_one_seed() || expected.iter().all(|step| steps.contains(*step)), "{steps:?}");
}

#[test]
fn a_wrong_clause_is_named() {
    // Four pigeons in three holes, where the point puts them all in the first.
    let mut text: String = (0..4).map(|x| format!("var 1..3: x{x} :: output_var;")).collect();
    (0..4)
        .for_each(|x| (0..x).for_each(|y| text += &format!("constraint int_lin_ne([1,-1],[x{x},x{y}],0);")));
    let model = flatzinc::read((text + "solve satisfy;").as_bytes()).unwrap().model;
    let mut options = Options::default();
    options.learning = Learning::On;
    let mut setup = with_short_turns(&model, &options, Some(0));
    let store = network(&model).store();
    let point = (0..store.var_count() as u32).map(|index| store.min(Var::at(index))).collect();
    setup.query.known_solution = Some(KnownSolution::new(point, setup.query.goal));
    let error = setup.solver(&model).unwrap().find_map(Result::err).unwrap();
    assert!(error.to_string().contains("a learned clause"), "{error}");
}
