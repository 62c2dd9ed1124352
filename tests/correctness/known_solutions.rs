//! The known-solution check must be able to fail. Told of a point that is no solution, it names a step that excludes it.

use std::collections::BTreeSet;

use arcwise::internal::{network, problem, settings};
use arcwise::{Learning, Options};
use indexicals::Var;
use labeling::{End, KnownSolution, Search, Settings};

use crate::portfolio::integer_program;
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
        let settings = Settings { shortest_turn: Some(1), ..settings(&model, &options).unwrap() };
        let (store, goal) = (network(&model).store(), settings.goal);
        let vars = (0..store.var_count() as u32).map(Var::at);
        let mut point: Vec<i64> = vars.map(|x| rng.i64(store.min(x)..=store.max(x))).collect();
        let objective = goal.var().unwrap();
        let better = goal.objective(goal.cost(|_| optimum).unwrap() - 1);
        point[objective.index as usize] = better - i64::from(objective.offset);
        let known_solution = Some(KnownSolution::new(point, goal));
        let mut search = Search::new(problem(&model, Settings { known_solution, ..settings }).unwrap());
        let end = std::iter::repeat_with(|| search.next_solution()).find_map(Result::err).unwrap();
        let End::Broken(fault) = end else { panic!("it ended as {end:?}") };
        assert!(fault.ends_with("excludes the known solution"), "{fault}");
        steps.insert(fault.split(' ').take(2).collect::<Vec<_>>().join(" "));
    });
    let expected = ["the decomposed", "the proof", "the root"];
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
    let mut settings = Settings { keeps_globals: true, ..settings(&model, &options).unwrap() };
    let store = network(&model).store();
    let point = (0..store.var_count() as u32).map(|index| store.min(Var::at(index))).collect();
    settings.known_solution = Some(KnownSolution::new(point, settings.goal));
    let end = Search::new(problem(&model, settings).unwrap()).next_solution().unwrap_err();
    assert!(matches!(&end, End::Broken(fault) if fault.starts_with("a learned clause")), "{end:?}");
}
