//! Each search of the portfolio against brute force, with turns so short that it gets to run on a small model.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::{Arc, Mutex};

use arcwise::internal::{SearchPlan, Setup, Site, network};
use arcwise::{Learning, Model, Options, Schedule, Solver, Status};
use fastrand::Rng;
use labeling::{KnownSolution, Rank};
use portfolio::{families, roster};

use crate::random::shown;
use crate::{for_seeds, learning};

/// The threads of a pool that has every kind of subsolver.
const ENOUGH_THREADS: usize = 6;

/// The search that `options` ask for, with this `room` for decompositions. If it is a pool, its turns are short.
pub fn with_short_turns(model: &Model, options: &Options, room: Option<usize>) -> Setup {
    let mut setup = Setup::new(model, options, Site::default()).unwrap();
    match &mut setup.plan.search {
        SearchPlan::Tree(tree) => tree.decomposition_room = room,
        SearchPlan::Pool(pool) => (pool.decomposition_room, pool.shortest_turn) = (room, Some(1)),
    }
    setup
}

/// Gives a pool every kind of subsolver of the `wanted` families, and no other.
pub fn only(setup: &mut Setup, wanted: &[&str]) {
    let SearchPlan::Pool(pool) = &mut setup.plan.search else { panic!("{} is no pool", setup.plan) };
    let (optimises, enumerates) = (setup.query.goal.var().is_some(), setup.query.enumerates());
    pool.subsolvers =
        roster(ENOUGH_THREADS, Rank::ALONE, optimises, enumerates, |family| wanted.contains(&family));
}

/// Packing, covering and conflicts on small variables with a weighted sum to optimise, and its optimum.
pub fn integer_program(rng: &mut Rng) -> (String, Option<i64>) {
    let tops: Vec<i64> = (0..rng.usize(4..11)).map(|_| [1, 1, 1, 2][rng.usize(..4)]).collect();
    let (names, mut text) =
        ((0..tops.len()).map(|x| format!("v{x}")).collect::<Vec<_>>().join(","), String::new());
    tops.iter().enumerate().for_each(|(x, top)| writeln!(text, "var 0..{top}: v{x} :: output_var;").unwrap());
    text += "var -9999..9999: cost :: output_var;\n";
    let weights = |rng: &mut Rng, ranges: [std::ops::Range<i64>; 3]| {
        let range = rng.choice(ranges).unwrap();
        tops.iter().map(|_| rng.i64(range.clone())).collect::<Vec<_>>()
    };
    let mut rows: Vec<(Vec<i64>, i64)> = Vec::new();
    for _ in 0..rng.usize(1..5) {
        let row = weights(rng, [0..9, -9..1, -5..6]);
        rows.push((row.clone(), row.iter().sum::<i64>() / 2 + rng.i64(-1..4)));
    }
    for _ in 0..rng.usize(..3 * tops.len()) {
        let pair = rng.choose_multiple(0..tops.len(), 2);
        rows.push((
            (0..tops.len()).map(|x| i64::from(pair.contains(&x))).collect(),
            tops[pair[0]].max(tops[pair[1]]),
        ));
    }
    rows.iter()
        .for_each(|(row, most)| writeln!(text, "constraint int_lin_le({row:?},[{names}],{most});").unwrap());
    let (costs, sign) = (weights(rng, [-20..0, -9..9, -2..-1]), [1, -1][rng.usize(..2)]);
    let all: Vec<i64> = costs.iter().map(|cost| sign * cost).chain([-1]).collect();
    let goal = if sign > 0 { "minimize" } else { "maximize" };
    writeln!(text, "constraint int_lin_eq({all:?},[{names},cost],0); solve {goal} cost;").unwrap();
    let points = tops.iter().fold(vec![vec![]], |points: Vec<Vec<i64>>, &top| {
        points.iter().flat_map(|point| (0..=top).map(move |value| [&point[..], &[value]].concat())).collect()
    });
    let dot = |row: &[i64], point: &[i64]| row.iter().zip(point).map(|(a, x)| a * x).sum::<i64>();
    let feasible = points.iter().filter(|point| rows.iter().all(|(row, most)| dot(row, point) <= *most));
    (text, feasible.map(|point| dot(&costs, point)).min().map(|least| sign * least))
}

/// Solves with a few random subsolvers. Checks every bound that it announces, and notes who found what.
fn optimise(
    instance: &flatzinc::Instance,
    optimum: Option<i64>,
    rng: &mut Rng,
    finders: &Arc<Mutex<HashSet<String>>>,
) {
    let mut options = Options::default();
    (options.free_search, options.seed, options.workers) =
        (true, rng.u64(..), Some(1 + usize::from(rng.usize(..6) == 0)));
    if options.workers == Some(1) && rng.usize(..10) == 0 {
        (options.threads, options.schedule) = (2, [Schedule::Static, Schedule::Dynamic][rng.usize(..2)]);
    }
    options.repeatable = options.threads < 2 && rng.usize(..3) == 0;
    let room = (rng.usize(..4) == 0).then(|| rng.usize(..40));
    let mut setup = with_short_turns(&instance.model, &options, room);
    let wanted: Vec<&str> = families().into_iter().filter(|_| rng.usize(..3) == 0).collect();
    only(&mut setup, &wanted);
    if let SearchPlan::Pool(pool) = &mut setup.plan.search
        && rng.usize(..3) == 0
    {
        pool.propagation.thresholds = learning::low_thresholds(rng);
    }
    let (finders, announced) = (finders.clone(), Arc::new(Mutex::new(Vec::new())));
    let log = announced.clone();
    setup.query.observer = Some(Arc::new(move |objective, bound, name| {
        finders.lock().unwrap().insert(name.to_owned());
        log.lock().unwrap().extend(objective.zip(bound));
    }));
    setup.query.known_solution = KnownSolution::completing(network(&instance.model), &[], &setup.query).ok();
    let mut solver = setup.solver(&instance.model).unwrap();
    let found = solver.by_ref().last().map(|best| best.unwrap().objective().unwrap());
    assert_eq!(
        (found, solver.status(), solver.statistics().objective_bound),
        (optimum, Status::Complete, optimum)
    );
    for &(objective, bound) in &*announced.lock().unwrap() {
        assert!(
            (objective.min(bound)..=objective.max(bound)).contains(&optimum.unwrap()),
            "{bound} is no bound"
        );
    }
}

#[test]
fn every_subsolver_finds_the_optimum_of_integer_programs() {
    let (finders, mut cases) = (Arc::default(), 0);
    for_seeds(600, |rng, context| {
        let optimum;
        (*context, optimum) = integer_program(rng);
        optimise(&flatzinc::read(context.as_bytes()).unwrap(), optimum, rng, &finders);
        cases += 1;
    });
    let all = roster(ENOUGH_THREADS, Rank::ALONE, true, false, |_| true);
    // An integer program has neither tasks nor a tour.
    let general = all.iter().filter(|entry| !["schedules", "tours"].contains(&entry.family()));
    let names: HashSet<String> = general.map(|entry| entry.name().to_owned()).collect();
    assert!(cases < 600 || *finders.lock().unwrap() == names, "only {finders:?} found anything");
}

#[test]
fn every_subsolver_finds_the_optimum_under_any_constraints() {
    for_seeds(250, |rng, context| {
        let mut draft = learning::crowded(rng);
        learning::add_cost(&mut draft, rng);
        draft.solve = format!("solve {} cost;", ["minimize", "maximize"][rng.usize(..2)]);
        let (instance, mut options) = (draft.read(context), Options::default());
        options.learning = Learning::Off;
        let best = Solver::new(&instance.model, &options).unwrap().last().map(Result::unwrap);
        optimise(&instance, best.and_then(|best| best.objective()), rng, &Arc::default());
    });
}

#[test]
fn local_search_gives_a_solution_only_where_there_is_one() {
    for_seeds(300, |rng, context| {
        let (instance, mut options) = (learning::crowded(rng).read(context), Options::default());
        let values = |solution: Result<_, _>| shown(&instance, &solution.unwrap());
        let all: Vec<_> = instance.model.solutions().unwrap().map(values).collect();
        options.solution_limit = Some(1);
        let mut setup = with_short_turns(&instance.model, &options, None);
        only(&mut setup, &["local-search", "schedules", ["learning", "probing"][rng.usize(..2)]]);
        let first = setup.solver(&instance.model).unwrap().next();
        assert!(first.map(values).map_or(all.is_empty(), |first| all.contains(&first)));
    });
}

#[test]
fn a_repeatable_run_repeats_itself_on_all_its_threads() {
    let mut shared_runs = 0;
    for_seeds(60, |rng, context| {
        *context = learning::pigeons(rng);
        let model = flatzinc::read(context.as_bytes()).unwrap().model;
        let mut options = Options::default();
        (options.threads, options.repeatable, options.seed) = (rng.usize(2..9), true, rng.u64(..));
        let [first, second] = [(); 2].map(|()| {
            let mut setup = with_short_turns(&model, &options, None);
            if let SearchPlan::Pool(pool) = &mut setup.plan.search {
                pool.shortest_turn = Some(3000);
            }
            let mut solver = setup.solver(&model).unwrap();
            let solutions: Vec<String> =
                solver.by_ref().map(|found| format!("{:?}", found.unwrap())).collect();
            (solutions, solver.statistics().worker_nodes)
        });
        assert_eq!(first, second);
        shared_runs += usize::from(first.1.iter().all(|&nodes| nodes > 0));
    });
    assert!(crate::is_one_seed() || shared_runs > 20, "only {shared_runs} runs used all their threads");
}

#[test]
fn a_gap_stops_the_search_within_it() {
    let mut stopped = 0;
    for_seeds(200, |rng, context| {
        let (optimum, mut options);
        ((*context, optimum), options) = (integer_program(rng), Options::default());
        options.gap = Some(0.5);
        let mut solver = Solver::new(&flatzinc::read(context.as_bytes()).unwrap().model, &options).unwrap();
        let found = solver.by_ref().last().map(|best| best.unwrap().objective().unwrap());
        assert_eq!(found.is_some(), optimum.is_some());
        if let Some((found, optimum)) = found.zip(optimum) {
            assert!(
                found.abs_diff(optimum) as f64 <= 0.5 * found.abs().max(1) as f64
                    && solver.statistics().gap() <= options.gap
            );
        }
        stopped += usize::from(solver.status() == Status::LimitReached);
    });
    assert!(crate::is_one_seed() || stopped > 0);
}
