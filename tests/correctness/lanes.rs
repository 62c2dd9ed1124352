//! A small binary network is searched in lanes, without the store. Its tree must be the plain evaluator's.

use arcwise::constraints::table;
use arcwise::internal::{network, problem};
use arcwise::{Kernels, Model, Options, Pick, Solver, Split, Strategy, Var};
use fastrand::Rng;
use propagator::{Engine, Plan};
use studies::machine::{Costs, simulate_search};

use crate::configurations::{decision, sequential, settle};
use crate::for_seeds;
use crate::strategies::{STRATEGIES, options};

/// Disequalities and loose tables on one to five blocks of lanes and up to three planes, perhaps spread out. The last variables may be hidden.
fn small_network(rng: &mut Rng) -> (Model, Vec<Var>) {
    let (count, width) =
        [(5, 5), (6, 32), (12, 7), (24, 9), (40, 12), (60, 16), (6, 33), (8, 70), (70, 18)][rng.usize(..9)];
    let spread = [1, 1, 3, 1000][rng.usize(..4)];
    let mut model = Model::new();
    let bases: Vec<i64> = (0..count).map(|_| rng.i64(-2..2)).collect();
    let domains: Vec<Vec<i64>> = bases
        .iter()
        .map(|&base| {
            (base..base + width).filter(|&v| v < base + 2 || rng.usize(..6) > 0).map(|v| spread * v).collect()
        })
        .collect();
    let vars: Vec<Var> = domains.iter().map(|domain| model.int_var(&domain[..]).unwrap()).collect();
    let (has_tables, density) = (rng.bool(), if count > 12 { 0.3 } else { 1.0 });
    for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
        if rng.f64() < density && has_tables {
            let gaps = [(); 4].map(|()| spread * rng.i64(-3..=3));
            let gaps = &gaps[..rng.usize(1..=if width > 16 { 4 } else { 2 })];
            let pairs = domains[i].iter().flat_map(|&a| domains[j].iter().map(move |&b| [a, b]));
            model.post(table([vars[i], vars[j]], pairs.filter(|[a, b]| !gaps.contains(&(a - b))))).unwrap();
        }
        if rng.f64() < density {
            model.post(vars[i].differs(vars[j] + spread * rng.i64(-1..=1))).unwrap();
        }
    }
    let mut vars = vars;
    if count <= 12 {
        rng.shuffle(&mut vars);
    }
    let (first, shown) = (rng.usize(..count), if rng.bool() { count } else { count - 2 });
    for phase in [&vars[first.min(shown)..shown], &vars[..first.min(shown)]] {
        let pick = [Pick::FirstFail, Pick::InputOrder][usize::from(count <= 12 && rng.bool())];
        model.branch(phase, pick, [Split::Min, Split::Max][rng.usize(..2)]).unwrap();
    }
    model.project(vars[..shown].iter().copied()).unwrap();
    (model, vars[..shown].to_vec())
}

fn solve(model: &Model, vars: &[Var], options: &Options) -> (Vec<Vec<i64>>, [u64; 3]) {
    let mut solver = Solver::new(model, options).unwrap();
    let values = |solution: arcwise::Solution| vars.iter().map(|&x| solution[x]).collect();
    let (found, figures) =
        (solver.by_ref().map(|found| values(found.unwrap())).collect(), solver.statistics());
    (found, [figures.nodes, figures.failures, figures.peak_depth])
}

#[test]
fn are_shared_even_where_every_step_ends_in_a_solution() {
    let mut model = Model::new();
    let vars = model.int_vars(6, 1..=8).unwrap();
    model.post(arcwise::constraints::all_different(&vars)).unwrap();
    model.branch(&vars, Pick::InputOrder, Split::Min).unwrap();
    let mut options = Options::default();
    (options.strategy, options.workers, options.count_only) = (Strategy::Steal, Some(4), true);
    let problem = problem(&model, &options).unwrap();
    for_seeds(20, |rng, _| {
        let costs = Costs { node: 100.0, message: rng.f64() * 200.0, jitter: 3.0, ..Costs::default() };
        let run = simulate_search(&problem, costs, rng.u64(..), 1);
        assert_eq!(run.total().solutions, 20_160);
        assert!(run.workers.iter().all(|worker| 8 * worker.nodes > run.total().nodes), "{:?}", run.workers);
    });
}

#[test]
fn have_the_tree_of_the_plain_evaluator() {
    let (mut in_lanes, mut all) = (0, 0);
    for_seeds(60, |rng, context| {
        let (model, vars) = small_network(rng);
        let engine = Engine::new(Plan::new(network(&model), propagator::Options::default()).unwrap());
        (in_lanes, all) = (in_lanes + usize::from(engine.lane_store().is_ok()), all + 1);
        const MOST: usize = 300;
        let [plain, scalar, vector] = [Kernels::Plain, Kernels::Scalar, Kernels::Auto].map(|kernels| {
            let mut options = Options::default();
            (options.kernels, options.solution_limit) = (kernels, Some(MOST as u64));
            solve(&model, &vars, &options)
        });
        assert!(plain == scalar && plain == vector, "{:?} {:?} {:?}", plain.1, scalar.1, vector.1);
        for strategy in STRATEGIES.into_iter().filter(|_| plain.0.len() < MOST && vars.len() <= 12) {
            let options = options(rng, strategy, if strategy == Strategy::Dfs { 1 } else { 3 });
            *context = format!("{options:?}");
            let [mut found, mut expected] = [solve(&model, &vars, &options).0, plain.0.clone()];
            [&mut found, &mut expected].into_iter().for_each(|solutions| solutions.sort());
            assert_eq!(found, expected);
        }
    });
    assert!(all < 60 || 2 * in_lanes > all, "only {in_lanes} of {all} networks ran in lanes");
}

#[test]
fn packed_tables_reach_the_domains_of_the_plain_evaluator() {
    for_seeds(12, |rng, _| {
        let (count, width) = (rng.usize(113..=128), [3, 8, 9, 16, 17, 24, 25][rng.usize(..7)]);
        let mut model = Model::new();
        let vars = model.int_vars(count, 0..width).unwrap();
        let pairs = (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
        for (i, j) in pairs.filter(|(i, j)| (i - j) % 7 == 1) {
            let rows = (0..width * width).map(|both| [both / width, both % width]);
            model
                .post(table([vars[i], vars[j]], rows.filter(|[a, b]| a == b || rng.usize(..3) > 0)))
                .unwrap();
        }
        let mut engines =
            [Kernels::Plain, Kernels::Scalar, Kernels::Auto].map(|kernels| sequential(&model, kernels));
        let kernel = format!("{count} lanes of {} values", (width as u64).next_multiple_of(8));
        let summary = Plan::new(network(&model), propagator::Options::default()).unwrap().summary();
        assert!(summary.contains(&kernel), "{summary}");
        let (vars, mut atom): (Vec<_>, _) = ((1..=count as u32).map(indexicals::Var::at).collect(), None);
        for _ in 0..60 {
            let [plain, scalar, vector] = engines.each_mut().map(|engine| settle(engine, atom.as_slice()));
            assert!(plain == scalar && plain == vector);
            atom = plain.and_then(|_| decision(rng, engines[0].store(), &vars));
        }
    });
}
