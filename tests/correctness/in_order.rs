//! Workers that steal in order give the first solution of one thread, and lose no part of the tree.

use arcwise::internal::{TreeSetup, problem};
use arcwise::{Kernels, Model, Options, Pick, Solver, Split};
use fastrand::Rng;
use labeling::strategies::{WorkerMessage, for_workers};
use labeling::{End, Search, SearchProblem, Turn};
use propagator::team::Link;
use studies::machine::simulate_search;
use studies::problems::Problem;

use crate::configurations::shown_vars;
use crate::virtual_processors::delays;
use crate::{for_seeds, models};

/// Workers that are all stepped anyway need no waking.
struct NoLink;

impl Link<WorkerMessage> for NoLink {
    fn send(&mut self, _: usize, batch: &mut Vec<WorkerMessage>) {
        batch.clear();
    }

    fn receive(&mut self, _: &mut Vec<WorkerMessage>) {}

    fn claim(&mut self, _: u64) -> u64 {
        unreachable!()
    }
}

/// Steps the workers in a random order, makes their nodes look heavy, and now and then has the others rest. Returns the
/// solutions, the nodes and the tasks.
fn interleave(problem: &SearchProblem, rng: &mut Rng) -> (Vec<Vec<i64>>, u64, u64) {
    let shared = problem.shared();
    let mut workers: Vec<_> =
        for_workers(problem).into_iter().zip((0..).map(|id| problem.depth_first(id))).collect();
    for (_, dfs) in &mut workers {
        dfs.trail_budget = if rng.bool() { 0 } else { usize::MAX };
    }
    let (heaviest, mut rests) = (1 << rng.u32(10..19), false);
    while !shared.has_ended() {
        if rng.usize(..20) == 0 {
            rests = !rests && rng.bool();
            workers[0].0.rest_others(rests, &mut NoLink);
        }
        let (strategy, dfs) = rng.choice(&mut workers).unwrap();
        for _ in (0..rng.usize(1..6)).take_while(|_| !shared.has_ended()) {
            dfs.bound = shared.best();
            dfs.engine.budget().add(rng.u64(..heaviest));
            match strategy.step(dfs, &mut NoLink).unwrap() {
                Turn::Solution => _ = shared.offer(dfs.values(), ""),
                Turn::Held(values) => _ = shared.offer(values, ""),
                Turn::Complete => shared.finish(End::Exhausted),
                _ => {}
            }
        }
    }
    let sum = |of: fn(&labeling::Counters) -> u64| workers.iter().map(|worker| of(&worker.1.counters)).sum();
    (std::iter::from_fn(|| shared.take()).collect(), sum(|own| own.nodes), sum(|own| own.tasks))
}

fn on_workers(workers: usize, limit: Option<u64>) -> Options {
    let mut options = Options::default();
    options.workers = Some(workers);
    options.solution_limit = limit;
    options
}

#[test]
fn random_models_agree_with_brute_force_and_with_one_worker() {
    let mut steals = 0;
    for_seeds(1500, |rng, context| {
        let (mut draft, _) = models::model(rng);
        let vars: Vec<String> = (0..draft.shown()).map(|x| format!("v{x}")).collect();
        let split =
            rng.choice(["indomain_min", "indomain_each", "indomain_split", "indomain_median"]).unwrap();
        let (goal, objective) = rng.choice([("satisfy", None), ("maximize v0", Some((0, -1)))]).unwrap();
        draft.solve =
            format!("solve :: int_search([{}],first_fail,{split},complete) {goal};", vars.join(","));
        let instance = draft.read(context);
        let mut options = on_workers(rng.usize(2..=5), (objective.is_none() && rng.bool()).then_some(1));
        options.deterministic = objective.is_none() && rng.bool();
        let compiled = problem(&instance.model, &options).unwrap();
        assert!(compiled.tree.steals_in_order);
        let (found, _, tasks) = interleave(&compiled, rng);
        steals += tasks - 1;
        if options.deterministic || options.solution_limit.is_some() {
            let alone = problem(&instance.model, &on_workers(1, options.solution_limit)).unwrap();
            assert_eq!(found, interleave(&alone, rng).0);
        }
        if options.solution_limit.is_none() {
            let vars = shown_vars(&instance);
            let shown = |values: &Vec<i64>| vars.iter().map(|&x| labeling::value_in(values, x)).collect();
            models::check(&draft, objective, found.iter().map(shown).collect());
        }
    });
    assert!(steals > 2000 || std::env::var("ARCWISE_SEED").is_ok(), "only {steals} steals");
}

/// A search of some thousand nodes: in registers, in lanes, or in the store.
fn backtracking_model(rng: &mut Rng) -> Model {
    let (problem, pick) = match rng.usize(..5) {
        0 => (Problem::Arithmetic { blocks: 3 }, Pick::FirstFail),
        1 => (Problem::Queens { size: rng.usize(14..=20) }, Pick::InputOrder),
        2 => (Problem::Pbcsp { vars: 30, domain: 8, density: 0.3, tightness: 0.35 }, Pick::InputOrder),
        3 => (Problem::langford(rng.usize(9..=10)), Pick::FirstFail),
        _ => (Problem::QUEENS, Pick::FirstFail),
    };
    problem.build(rng.u64(..), pick).unwrap().0
}

#[test]
fn the_first_solution_is_the_same_on_one_two_and_five_workers_under_random_delays() {
    for_seeds(25, |rng, _| {
        let model = backtracking_model(rng);
        let mut first = None;
        for workers in [1, 2, 5] {
            let compiled = problem(&model, &on_workers(workers, Some(1))).unwrap();
            let simulated = simulate_search(&compiled, delays(rng), rng.u64(..), 1).solutions;
            let first = first.get_or_insert(simulated.clone());
            assert_eq!(&simulated, first, "{workers} virtual processors");
            assert_eq!(&interleave(&compiled, rng).0, first, "{workers} workers in a random order");
            let mut options = on_workers(workers, Some(1));
            options.workers = None;
            options.threads = workers;
            let mut search = Search::new(problem(&model, &options).unwrap());
            assert_eq!(&Vec::from_iter(search.next_solution()), first, "{workers} threads");
        }
    });
}

#[test]
fn a_whole_tree_has_the_nodes_of_one_worker() {
    for_seeds(12, |rng, _| {
        let problems = [Problem::Queens { size: 9 }, Problem::pbcsp(70), Problem::Sudoku { side: 16 }];
        let model = rng.choice(problems).unwrap().build(rng.u64(..), Pick::FirstFail).unwrap().0;
        let [alone, together] = [1, 4].map(|workers| {
            let (mut solutions, nodes, _) =
                interleave(&problem(&model, &on_workers(workers, None)).unwrap(), rng);
            solutions.sort();
            (solutions, nodes)
        });
        assert_eq!(alone, together);
    });
}

#[test]
fn a_search_may_change_between_workers_and_teams_at_any_node() {
    let mut teams = 0;
    for_seeds(16, |rng, _| {
        let model = Problem::Queens { size: 9 }.build(1, Pick::FirstFail).unwrap().0;
        let [alone, changing] = [1, rng.usize(2..=3)].map(|threads| {
            let mut options = Options::default();
            options.threads = threads;
            options.deterministic = true;
            options.kernels = Kernels::Plain;
            let mut setup = TreeSetup::new(&model, &options).unwrap();
            setup.tree.propagation.switch_period = Some(rng.u64(5..200));
            let mut search = Search::new(setup.compile(&model).unwrap());
            let solutions: Vec<Vec<i64>> = std::iter::from_fn(|| search.next_solution().ok()).collect();
            teams += usize::from(search.has_had_static_team());
            solutions
        });
        assert_eq!((changing.len(), &changing), (352, &alone));
    });
    assert!(teams > 0 || std::env::var("ARCWISE_SEED").is_ok());
}

#[test]
fn each_value_takes_one_call() {
    let mut model = Model::new();
    let vars = model.int_vars(2, 1..=20).unwrap();
    model.post(vars[0].differs(7)).unwrap();
    model.post((vars[0] + vars[1]).at_most(21)).unwrap();
    model.branch(&vars, Pick::InputOrder, Split::EachValue).unwrap();
    let mut solver = Solver::new(&model, &Options::default()).unwrap();
    let found: Vec<_> =
        solver.by_ref().map(|solution| solution.unwrap()).map(|at| (at[vars[0]], at[vars[1]])).collect();
    let expected: Vec<_> =
        (1..=20).filter(|&x| x != 7).flat_map(|x| (1..=21 - x).map(move |y| (x, y))).collect();
    // The root, each value of the first, and each of the second unless the first has fixed that.
    assert_eq!((solver.statistics().nodes as usize, &found), (1 + 19 + expected.len() - 1, &expected));
}
