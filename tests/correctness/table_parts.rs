//! Tables that a team shares by rows, against one thread and brute force.

use std::collections::BTreeSet;

use arcwise::constraints::table;
use arcwise::internal::{Run, TreeSetup, network, place};
use arcwise::{Model, Pick, Split};
use fastrand::Rng;
use indexicals::{Atom, Domain, Store, Var};
use labeling::Search;
use propagator::{Engine, Isa, Kernels, Options, Plan, Schedule};
use studies::machine::{Costs, virtual_engine};

use crate::configurations::{any, decision, engine, sequential, settle};
use crate::for_seeds;

/// One table on all `vars`, with a few constraints between them.
struct Case {
    model: Model,
    vars: Vec<arcwise::Var>,
    /// The distinct rows that meet the other constraints.
    solutions: BTreeSet<Vec<i64>>,
}

/// Columns have one word of ranks or several, close values or scattered ones, or too many values to index.
fn case(rng: &mut Rng) -> Case {
    let (mut model, has_listed) = (Model::new(), rng.usize(..6) == 0);
    let mut columns: Vec<Vec<i64>> = (0..rng.usize(3..6))
        .map(|column| {
            let count =
                if has_listed && column == 1 { 520 } else { [2, 5, 10, 33, 64, 70, 200][rng.usize(..7)] };
            let (base, step) = (rng.i64(-100..100), [1, 1, 2, 1000][rng.usize(..4)]);
            (0..count).map(|rank| base + step * rank).collect()
        })
        .collect();
    rng.shuffle(&mut columns);
    let count = if has_listed { rng.usize(17_000..20_000) } else { rng.usize(128..3000) };
    let mut rows: Vec<Vec<i64>> =
        (0..count).map(|_| columns.iter().map(|values| *rng.choice(values).unwrap()).collect()).collect();
    if rng.bool() {
        rows.sort();
    }
    // A column is a variable plus an offset.
    let offsets: Vec<i64> = columns.iter().map(|_| rng.i64(-3..3)).collect();
    let declare = |values: &Vec<i64>| model.int_var(values[0] - 5..=values[values.len() - 1] + 5).unwrap();
    let vars: Vec<arcwise::Var> = columns.iter().map(declare).collect();
    model.post(table(vars.iter().zip(&offsets).map(|(&x, &offset)| x + offset), &rows)).unwrap();
    let shift = |row: &Vec<i64>| row.iter().zip(&offsets).map(|(value, offset)| value - offset).collect();
    let mut solutions: BTreeSet<Vec<i64>> = rows.iter().map(shift).collect();
    let kept = solutions.iter().nth(rng.usize(..solutions.len())).unwrap().clone();
    for _ in 0..rng.usize(..3) {
        let (i, j) = (rng.usize(..vars.len()), rng.usize(..vars.len()));
        model.post(vars[i].at_most(vars[j] + (kept[i] - kept[j]))).unwrap();
        solutions.retain(|row| row[i] - row[j] <= kept[i] - kept[j]);
    }
    model.branch(vars.iter().copied(), Pick::FirstFail, Split::Min).unwrap();
    Case { model, vars, solutions }
}

impl Case {
    fn store_vars(&self) -> Vec<Var> {
        self.vars.iter().map(|&x| Var::at(place(x))).collect()
    }
}

/// A team that divides any table of two words of rows.
fn team(rng: &mut Rng, most_threads: usize) -> (Options, Isa) {
    let (options, isa) = any(rng, most_threads);
    let schedule =
        if options.schedule == Schedule::Sequential { Schedule::Dynamic } else { options.schedule };
    (Options { threads: options.threads.max(2), schedule, least_part_rows: Some(1), ..options }, isa)
}

fn is_divided(store: &Store) -> bool {
    !store.internal().is_empty()
}

/// Walks both engines through the same decisions, batches and pops, and compares the model's domains.
/// `between` may act on the team before each call.
fn walk(rng: &mut Rng, case: &Case, team: &mut Engine) {
    let (mut alone, vars) = (sequential(&case.model, Kernels::Auto), case.store_vars());
    let (count, mut atoms) = (alone.store().var_count(), Vec::new());
    for call in 0..40 {
        let expected = settle(&mut alone, &atoms);
        let found = settle(team, &atoms).map(|domains| domains[..count].to_vec());
        assert!(found == expected, "call {call} differs");
        if expected.is_some() && rng.usize(..8) == 0 {
            let mut list = || (0..2).filter_map(|_| decision(rng, alone.store(), &vars)).collect();
            let lists: Vec<Vec<Atom>> = vec![list(), list(), list()];
            let read = move |store: &Store| -> Vec<Domain> {
                (0..count as u32).map(|index| store.domain(Var::at(index))).collect()
            };
            assert!(team.propagate_each(lists.clone(), read) == alone.propagate_each(lists, read));
        }
        if expected.is_none() || rng.usize(..4) == 0 {
            for _ in 0..rng.usize(1..=3).min(alone.store().depth()) {
                alone.pop();
                team.pop();
            }
        }
        // Some decisions get no level of their own, like second branches.
        if alone.store().depth() == 0 || rng.usize(..4) > 0 {
            alone.push();
            team.push();
        }
        atoms = (0..rng.usize(1..3)).filter_map(|_| decision(rng, alone.store(), &vars)).collect();
    }
}

#[test]
fn teams_reach_the_domains_of_one_thread() {
    for_seeds(100, |rng, context| {
        let (case, configuration) = (case(rng), team(rng, 4));
        *context = format!("{configuration:?}");
        let mut team = engine(&case.model, configuration);
        assert!(is_divided(team.store()));
        walk(rng, &case, &mut team);
    });
}

#[test]
fn virtual_teams_reach_them_under_any_delays() {
    for_seeds(60, |rng, context| {
        let (case, (options, isa)) = (case(rng), team(rng, 20));
        let schedule = if options.schedule == Schedule::Auto { Schedule::Static } else { options.schedule };
        *context = format!("{options:?}");
        let plan = Plan::with_isa(
            network(&case.model),
            Options { schedule, ..options },
            isa,
            &[],
            &Default::default(),
        )
        .unwrap();
        let mut team = virtual_engine(plan, Costs { jitter: 100.0, ..Costs::default() }, rng.u64(..)).0;
        walk(rng, &case, &mut team);
    });
}

#[test]
fn the_automatic_schedule_may_change_forms_at_any_moment() {
    for_seeds(100, |rng, _| {
        let case = case(rng);
        let switch_period = Some(rng.u64(20..500));
        let options = Options { threads: 3, least_part_rows: Some(1), switch_period, ..Options::default() };
        let mut team = engine(&case.model, (options, Isa::widest()));
        assert!(is_divided(team.store()));
        walk(rng, &case, &mut team);
    });
}

#[test]
fn searches_keep_their_tree_and_solutions() {
    for_seeds(30, |rng, context| {
        let (case, (propagation, _)) = (case(rng), team(rng, 2));
        *context = format!("{propagation:?}");
        let [alone, together] = [Options::default(), propagation].map(|propagation| {
            let mut options = arcwise::Options::default();
            (options.workers, options.solution_limit) = (Some(1), Some(300));
            let mut setup = TreeSetup::new(&case.model, &options).unwrap();
            setup.tree.propagation = propagation;
            let problem = setup.compile(&case.model).unwrap();
            assert_eq!(is_divided(problem.plan.store()), propagation.threads > 1);
            let mut solver = arcwise::Solver::of(&case.model, Run::Tree(Search::new(problem).into()));
            let row =
                |solution: arcwise::Solution| case.vars.iter().map(|&x| solution.value(x).unwrap()).collect();
            let rows: Vec<Vec<i64>> = solver.by_ref().map(|solution| row(solution.unwrap())).collect();
            (rows, solver.statistics().nodes)
        });
        assert!(alone == together);
        let found = BTreeSet::from_iter(together.0);
        assert!(found.is_subset(&case.solutions) && found.len() == case.solutions.len().min(300));
    });
}

#[test]
fn probes_leave_the_internal_variables_alone() {
    for_seeds(20, |rng, _| {
        let case = case(rng);
        let options = Options {
            threads: 2,
            schedule: Schedule::Dynamic,
            least_part_rows: Some(1),
            ..Options::default()
        };
        let engines = [sequential(&case.model, Kernels::Auto), engine(&case.model, (options, Isa::widest()))];
        let [alone, together] = engines.map(|mut engine| {
            engine.probe().unwrap();
            case.store_vars().into_iter().map(|x| engine.store().domain(x)).collect::<Vec<_>>()
        });
        assert!(alone == together);
    });
}

/// A model with `tables` tables on the same four variables, each of `rows` random rows.
fn digits(tables: usize, rows: usize) -> (Model, Vec<arcwise::Var>) {
    let (mut model, mut rng) = (Model::new(), Rng::with_seed(1));
    let vars = model.int_vars(4, 0..=39).unwrap();
    for _ in 0..tables {
        model.post(table(vars.iter().copied(), (0..rows).map(|_| [(); 4].map(|()| rng.i64(0..40))))).unwrap();
    }
    (model, vars)
}

#[test]
fn only_a_large_table_that_would_unbalance_a_team_is_divided() {
    let divides = |model: &Model, threads: usize, schedule: Schedule| {
        is_divided(
            Plan::new(network(model), Options { threads, schedule, ..Options::default() }).unwrap().store(),
        )
    };
    let [small, large, two] =
        [(1, 100_000), (1, 140_000), (2, 140_000)].map(|(tables, rows)| digits(tables, rows).0);
    assert!(divides(&large, 2, Schedule::Static) && divides(&two, 3, Schedule::Static));
    assert!(!divides(&small, 2, Schedule::Static) && !divides(&two, 2, Schedule::Static));
    assert!(!divides(&large, 1, Schedule::Static) && !divides(&large, 2, Schedule::Sequential));
}

#[test]
fn the_public_engine_shows_no_trace_of_the_parts() {
    let (mut model, vars) = digits(1, 140_000);
    let mut engines =
        [Schedule::Sequential, Schedule::Static, Schedule::Dynamic, Schedule::Auto].map(|schedule| {
            let mut options = arcwise::Options::default();
            (options.threads, options.schedule) = (2, schedule);
            arcwise::Engine::new(&model, &options).unwrap()
        });
    // Its place in the store is that of an internal variable.
    let later = model.int_var(0..=5).unwrap();
    assert!(engines.iter().all(|engine| engine.min(later).is_err()));
    for_seeds(20, |rng, _| {
        engines.iter_mut().for_each(|engine| engine.push().unwrap());
        for _ in 0..4 {
            let ([x, y], value) = ([(); 2].map(|()| *rng.choice(&vars).unwrap()), rng.i64(0..40));
            let adds_variables = rng.usize(..3) == 0;
            let states = engines.each_mut().map(|engine| {
                let condition =
                    if adds_variables { x.equals(value) | (x + y).at_most(9) } else { x.equals(value) };
                engine.post(condition).unwrap();
                let is_consistent = engine.propagate().unwrap();
                let domains: Vec<_> = vars.iter().map(|&x| engine.domain(x).unwrap()).collect();
                (is_consistent, engine.changed().to_vec(), domains)
            });
            assert!(states.iter().all(|state| *state == states[0]));
        }
        engines.iter_mut().for_each(|engine| engine.pop().unwrap());
    });
}
