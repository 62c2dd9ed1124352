//! Large models, on which a quadratic method would not finish, and the limits past which input is refused.

use std::thread;

use arcwise::constraints::{all_different, circuit, cumulative, inverse, maximum, table};
use arcwise::indexical::{Range, Term, indexical};
use arcwise::{
    Condition, Engine, Error, Expr, Learning, Model, Options, Pick, Schedule, Solver, Split, Status, Var,
};

/// Runs `test` on a stack that recursion over the model would overflow.
fn on_a_small_stack(test: fn()) {
    thread::Builder::new().stack_size(512 << 10).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_deep_search_needs_no_stack() {
    on_a_small_stack(|| {
        let mut model = Model::new();
        let vars = model.int_vars(200_000, 0..=2).unwrap();
        vars.chunks(2).for_each(|pair| model.post(all_different(pair)).unwrap());
        model.branch(&vars, Pick::InputOrder, Split::Min).unwrap();
        assert_eq!(model.solve().unwrap().unwrap()[vars[199_999]], 1);
    });
}

#[test]
fn a_chain_takes_a_few_propagations_for_each_link() {
    const LINKS: usize = 3000;
    for (schedule, is_binary) in [Schedule::Sequential, Schedule::Static, Schedule::Dynamic]
        .into_iter()
        .flat_map(|s| [(s, true), (s, false)])
    {
        let mut model = Model::new();
        let vars = model.int_vars(LINKS + 1, 0..=2 * LINKS as i64).unwrap();
        for pair in vars.windows(2) {
            let gap = if is_binary { Expr::from(2) } else { model.int_var(2..=5).unwrap().into() };
            model.post((pair[0] + gap).at_most(pair[1])).unwrap();
        }
        let mut options = Options::default();
        (options.threads, options.schedule) = (2, schedule);
        let mut solver = Solver::new(&model, &options).unwrap();
        let (solution, figures) = (solver.next().unwrap().unwrap(), solver.statistics());
        assert!(vars.iter().zip(0..).all(|(&x, place)| solution[x] == 2 * place) && figures.nodes == 1);
        assert!(figures.propagations() < 200 * LINKS as u64, "{schedule:?}: {}", figures.propagations());
    }
}

#[test]
fn a_deadline_on_a_whole_chain_takes_a_few_propagations_for_each_link() {
    const LINKS: usize = 4000;
    for learning in [Learning::Off, Learning::On] {
        let mut model = Model::new();
        let (vars, last) = (model.int_vars(LINKS + 1, 0..=100_000).unwrap(), model.int_var(0..).unwrap());
        vars.windows(2).for_each(|pair| model.post((pair[0] + 2).at_most(pair[1])).unwrap());
        model.post(maximum(&vars, last)).unwrap();
        model.branch([last], Pick::InputOrder, Split::Min).unwrap();
        let mut options = Options::default();
        (options.threads, options.learning) = (1, learning);
        let mut solver = Solver::new(&model, &options).unwrap();
        let (solution, figures) = (solver.next().unwrap().unwrap(), solver.statistics());
        assert!(vars.iter().zip(0..).all(|(&x, place)| solution[x] == 2 * place));
        assert!(figures.propagations() < 200 * LINKS as u64, "{learning:?}: {}", figures.propagations());
    }
}

#[test]
fn a_first_schedule_is_completed_before_any_prover_is_made() {
    const TASKS: usize = 3000;
    let (mut model, mut rng) = (Model::new(), fastrand::Rng::with_seed(1));
    let starts = model.int_vars(TASKS, 0..=100_000).unwrap();
    let [durations, demands] = [0; 2].map(|_| (0..TASKS).map(|_| rng.i64(1..10)).collect::<Vec<_>>());
    for later in 40..TASKS {
        for earlier in [0; 2].map(|_| later - rng.usize(1..40)) {
            model.post((starts[earlier] + durations[earlier]).at_most(starts[later])).unwrap();
        }
    }
    model.post(cumulative(&starts, &durations, &demands, 15)).unwrap();
    model.minimize(Expr::maximum(&starts)).unwrap();
    let mut options = Options::default();
    (options.threads, options.free_search) = (1, true);
    let mut solver = Solver::new(&model, &options).unwrap();
    solver.next().unwrap().unwrap();
    let shares = solver.describe();
    assert!(shares.contains("3000 tasks") && !shares.contains("clause learning"), "{shares}");
}

#[test]
fn long_constraints_bound_their_unbounded_variables() {
    let mut model = Model::new();
    let (vars, [total, best]) =
        (model.int_vars(20_000, 0..).unwrap(), [(); 2].map(|()| model.int_var(..).unwrap()));
    model.post(vars.iter().sum::<Expr>().equals(total)).unwrap();
    model.post(maximum(&vars, best)).unwrap();
    model.post((3 * total - best).at_most(40) & best.at_most(50)).unwrap();
    let engine = Engine::new(&model, &Options::default()).unwrap();
    assert_eq!([total, best, vars[7]].map(|x| engine.max(x).unwrap()), [20; 3]);
    model.post(best.at_least(21)).unwrap();
    let mut solver = model.solutions().unwrap();
    assert!(solver.next().is_none() && solver.status() == Status::Complete);
}

#[test]
fn a_long_sum_gives_a_proof_only_if_it_bounds_every_variable() {
    for (weights, count) in [([1, 2, 3, 4, 5], 7), ([-1, -2, -3, -4, -5], 0), ([2, 4, 6, 8, 1 << 62], 0)] {
        let mut model = Model::new();
        let vars = model.int_vars(5, 0..).unwrap();
        model.post(weights.iter().zip(&vars).map(|(&a, &x)| a * x).sum::<Expr>().equals(5)).unwrap();
        let mut solver = model.solutions().unwrap();
        assert_eq!((solver.by_ref().count(), solver.status()), (count, Status::Complete));
    }
    let mut model = Model::new();
    let vars = model.int_vars(5, 1 << 62..).unwrap();
    model.post(vars[1..].iter().sum::<Expr>().equals(vars[0])).unwrap();
    let mut solver = model.solutions().unwrap();
    assert!(solver.next().is_none() && solver.status() == Status::Unproved);
}

#[test]
fn wide_constraints_and_many_posts() {
    let mut model = Model::new();
    let vars = model.int_vars(100_000, 0..=1).unwrap();
    model.post(table(&vars, [0, 1].map(|value| vec![value; vars.len()]))).unwrap();
    let mut engine = Engine::new(&model, &Options::default()).unwrap();
    for three in vars.windows(3) {
        engine.post((three[0] + three[1]).equals(1) | (three[1] + three[2]).equals(2)).unwrap();
    }
    engine.post(vars[0].equals(0)).unwrap();
    assert!(!engine.propagate().unwrap());

    let mut model = Model::new();
    let next = model.int_vars(40_000, 0..40_000).unwrap();
    assert!(matches!(model.post(inverse(&next, &next)), Err(Error::TooLarge(_))));
    model.post(circuit(&next)).unwrap();
    let mut engine = Engine::new(&model, &Options::default()).unwrap();
    assert_eq!(engine.size(next[5]), Ok(39_999));
    engine.post(next[0].equals(1) & next[1].equals(0)).unwrap();
    assert!(!engine.propagate().unwrap());
}

#[test]
fn indexicals_too_large_to_write_out_are_refused() {
    let mut model = Model::new();
    let vars = model.int_vars(20_000, 0..=9).unwrap();
    model.post(vars.iter().sum::<Expr>().at_most(50_000)).unwrap();
    for (name, value) in [("kernels", "plain"), ("consistency", "forward")] {
        let mut options = Options::default();
        options.set(name, value).unwrap();
        assert!(matches!(Solver::new(&model, &options), Err(Error::TooLarge(_))));
    }
}

/// `left <= right` in dictionary order, as a formula that nests twice for each position.
fn in_order(left: &[Var], right: &[Var]) -> Condition {
    let step = |rest: Condition, (&a, &b): (&Var, &Var)| a.less_than(b) | (a.equals(b) & rest);
    left.iter().zip(right).rev().fold(Expr::from(0).equals(0), step)
}

#[test]
fn formulas_may_be_long_but_not_deep() {
    on_a_small_stack(|| {
        let mut model = Model::new();
        let (left, right) = (model.int_vars(100, 1..=1).unwrap(), model.int_vars(100, 0..=1).unwrap());
        model.post(in_order(&left, &right)).unwrap();
        assert_eq!(model.solutions().unwrap().count(), 1);

        let (x, many) = (model.int_var(0..=100_000).unwrap(), 1..=100_000);
        model.post(many.clone().fold(x.at_least(0), |all, value| x.differs(value + 3) & all)).unwrap();
        model
            .post(indexical(
                x,
                Range::at_most(
                    many.clone().fold(Term::from(9), |all, value| Term::from(value + 1).least(all)),
                ),
            ))
            .unwrap();
        assert_eq!(model.solutions().unwrap().count(), 3);

        let deep = in_order(&vec![x; 50_000], &vec![x; 50_000]);
        assert!(matches!(model.post(deep), Err(Error::TooLarge(_))));
        let deep = many.fold(Term::val(x), |all, _| all * 2 + 1);
        assert!(matches!(model.post(indexical(x, Range::single(deep))), Err(Error::TooLarge(_))));
    });
}
