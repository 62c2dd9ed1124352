//! Each search of the portfolio against brute force, with turns so short that it gets to run on a small model.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::{Arc, Mutex};

use arcwise::internal::{network, problem, settings, solver};
use arcwise::{Learning, Options, Schedule, Solver, Status};
use fastrand::Rng;
use labeling::{KnownSolution, Member, Search, Settings};

use crate::random::shown;
use crate::{for_seeds, learning};

pub const MEMBERS: [Member; 8] = [
    Member::Weighted,
    Member::Systematic,
    Member::Annealing,
    Member::LocalSearch,
    Member::Learning,
    Member::Neighbourhoods,
    Member::Cores,
    Member::Relaxation,
];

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

/// Solves with a few random members. Checks every bound that it announces, and notes who found what.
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
    let complete = [Member::Weighted, Member::Learning, Member::Cores, Member::Relaxation][rng.usize(..4)];
    let is_kept = |member: Member, rng: &mut Rng| {
        member == complete || (member == Member::Learning && options.workers > Some(1)) || rng.usize(..3) == 0
    };
    let mut without: Vec<Member> = MEMBERS.into_iter().filter(|&member| !is_kept(member, rng)).collect();
    if without.contains(&Member::Weighted) && without.contains(&Member::Learning) && complete != Member::Cores
    {
        // A relaxation may have no rows, and then another must finish.
        without.retain(|&member| member != Member::Systematic);
    }
    let (finders, announced) = (finders.clone(), Arc::new(Mutex::new(Vec::new())));
    let log = announced.clone();
    let mut settings = Settings {
        without,
        shortest_turn: Some(1),
        keeps_globals: rng.usize(..4) == 0,
        observer: Some(Arc::new(move |objective, bound, name| {
            finders.lock().unwrap().insert(name.to_owned());
            log.lock().unwrap().extend(objective.zip(bound));
        })),
        ..settings(&instance.model, &options).unwrap()
    };
    if rng.usize(..3) == 0 {
        settings.propagation.thresholds = learning::low_thresholds(rng);
    }
    settings.known_solution = KnownSolution::completing(network(&instance.model), &[], &settings).ok();
    assert!(settings.allows_portfolio());
    let mut solver = solver(&instance.model, Search::new(problem(&instance.model, settings).unwrap()));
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
fn every_member_finds_the_optimum_of_integer_programs() {
    let (finders, mut cases) = (Arc::default(), 0);
    for_seeds(600, |rng, context| {
        let optimum;
        (*context, optimum) = integer_program(rng);
        optimise(&flatzinc::read(context.as_bytes()).unwrap(), optimum, rng, &finders);
        cases += 1;
    });
    assert!(cases < 600 || finders.lock().unwrap().len() == MEMBERS.len(), "only {finders:?} found anything");
}

#[test]
fn every_member_finds_the_optimum_under_any_constraints() {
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
        let without =
            MEMBERS.into_iter().filter(|member| ![Member::LocalSearch, Member::Learning].contains(member));
        let settings = Settings {
            without: without.collect(),
            shortest_turn: Some(1),
            ..settings(&instance.model, &options).unwrap()
        };
        let first = solver(&instance.model, Search::new(problem(&instance.model, settings).unwrap())).next();
        assert!(first.map(values).map_or(all.is_empty(), |first| all.contains(&first)));
    });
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
