//! Linear models of ordinary size, which only presolve and the relaxation solve within a fixed amount of work.

use std::time::Duration;

use arcwise::constraints::{circuit, disjunctive, element};
use arcwise::internal::{Setup, Site};
use arcwise::job::{Checkpoint, Job};
use arcwise::{Answer, Constraint, Engine, Expr, Model, Options, Presolve, Solver, Status, Var};
use fastrand::Rng;
use indexicals::Interrupt;

fn sum(terms: impl IntoIterator<Item = (i64, Var)>) -> Expr {
    terms.into_iter().map(|(a, x)| a * x).sum()
}

fn count(vars: impl IntoIterator<Item = Var>) -> Expr {
    sum(vars.into_iter().map(|x| (1, x)))
}

fn matrix(model: &mut Model, rows: usize, columns: usize, most: i64) -> Vec<Vec<Var>> {
    (0..rows).map(|_| model.int_vars(columns, 0..=most).unwrap()).collect()
}

/// The search after so many millions of units of work, or at its end.
fn after(millions: i64, model: &Model) -> Solver {
    let mut options = Options::default();
    options.solution_limit = (!arcwise::internal::optimises(model)).then_some(1);
    let mut setup = Setup::new(model, &options, Site::default()).unwrap();
    setup.query.interrupt = Interrupt::after_work(millions << 20);
    let mut solver = setup.solver(model).unwrap();
    solver.by_ref().for_each(|solution| drop(solution.unwrap()));
    solver
}

fn optimum(millions: i64, model: &Model) -> i64 {
    let solver = after(millions, model);
    assert_eq!(solver.status(), Status::Complete, "{}", solver.describe());
    solver.statistics().objective.unwrap()
}

/// Costs `u + v` on a permutation and more elsewhere, so that it is the best, for `sum(u) + sum(v)`.
#[test]
fn an_assignment_is_proved_whatever_the_size_of_its_costs() {
    for scale in [1, 1_000_000] {
        let (size, mut rng, mut model) = (60, Rng::with_seed(1), Model::new());
        let [u, v] = [(); 2].map(|()| Vec::from_iter((0..size).map(|_| rng.i64(0..500 * scale))));
        let x = matrix(&mut model, size, size, 1);
        let mut terms = Vec::new();
        for i in 0..size {
            model.post(count(x[i].clone()).equals(1)).unwrap();
            model.post(count(x.iter().map(|row| row[i])).equals(1)).unwrap();
            terms.extend(
                (0..size).map(|j| (u[i] + v[j] + i64::from(j != 7 * i % size) * rng.i64(1..9), x[i][j])),
            );
        }
        model.minimize(sum(terms)).unwrap();
        assert_eq!(optimum(40, &model), u.iter().chain(&v).sum::<i64>());
    }
}

/// The same distances give one optimum by successors, by arcs that imply them, and by arcs with positions.
#[test]
fn a_tour_is_proved_however_it_is_written() {
    let (size, mut rng) = (30, Rng::with_seed(2));
    let towns: Vec<(f64, f64)> = (0..size).map(|_| (1e3 * rng.f64(), 1e3 * rng.f64())).collect();
    let far = |i: usize, j: usize| (towns[i].0 - towns[j].0).hypot(towns[i].1 - towns[j].1) as i64;
    let length = |spelling: usize| {
        let mut model = Model::new();
        let next = model.int_vars(size, 0..=size as i64 - 1).unwrap();
        if spelling < 2 {
            model.post(circuit(&next)).unwrap();
        }
        if spelling == 0 {
            let legs = model.int_vars(size, 0..=1500).unwrap();
            (0..size)
                .for_each(|i| model.post(element(next[i], (0..size).map(|j| far(i, j)), legs[i])).unwrap());
            model.minimize(count(legs)).unwrap();
            return optimum(300, &model);
        }
        let arcs = matrix(&mut model, size, size, 1);
        let pairs = || (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
        for (i, j) in pairs() {
            let follows =
                if spelling == 1 { next[i].equals(j as i64) } else { next[j].greater_than(next[i]) };
            if spelling == 1 || j > 0 || i == j {
                model.post(arcs[i][j].equals(1).implies(follows)).unwrap();
            }
        }
        for i in 0..size {
            model.post(count(arcs[i].clone()).equals(1)).unwrap();
            if spelling == 2 {
                model.post(count(arcs.iter().map(|row| row[i])).equals(1)).unwrap();
            }
        }
        model.minimize(sum(pairs().map(|(i, j)| (far(i, j), arcs[i][j])))).unwrap();
        optimum(300, &model)
    };
    assert_eq!([length(1), length(2)], [length(0); 2]);
}

#[test]
fn the_bound_of_a_job_shop_is_at_least_the_load_of_its_busiest_machine() {
    let (jobs, machines, mut rng, mut model) = (30, 5, Rng::with_seed(3), Model::new());
    let (starts, end) = (matrix(&mut model, jobs, machines, 99_999), model.int_var(0..=99_999).unwrap());
    let mut tasks = vec![Vec::new(); machines];
    for job in &starts {
        let mut order = Vec::from_iter(0..machines);
        rng.shuffle(&mut order);
        for (step, machine) in order.into_iter().enumerate() {
            let length = rng.i64(5..480);
            model.post((job[step] + length).at_most(*job.get(step + 1).unwrap_or(&end))).unwrap();
            tasks[machine].push((job[step], length));
        }
    }
    tasks.iter().for_each(|own| {
        model.post(disjunctive(own.iter().map(|task| task.0), own.iter().map(|task| task.1))).unwrap()
    });
    model.minimize(end).unwrap();
    let busiest = tasks.iter().map(|own| own.iter().map(|task| task.1).sum::<i64>()).max();
    assert!(after(30, &model).statistics().objective_bound >= busiest);
}

/// Enough rows for the first-order method. Disjoint triples give a bound by themselves.
#[test]
fn a_large_cover_soon_has_a_bound() {
    let (size, mut rng, mut model) = (12_000, Rng::with_seed(4), Model::new());
    let (x, costs) =
        (model.int_vars(size, 0..=1).unwrap(), Vec::from_iter((0..size).map(|_| rng.i64(1..=20))));
    let (mut left, mut greedy) = (costs.clone(), 0);
    for _ in 0..2 * size {
        let triple = [(); 3].map(|()| rng.usize(..size));
        if triple[0] != triple[1] && triple[1] != triple[2] && triple[0] != triple[2] {
            model.post(count(triple.map(|place| x[place])).at_least(1)).unwrap();
            let price = triple.iter().map(|&place| left[place]).min().unwrap();
            triple.iter().for_each(|&place| left[place] -= price);
            greedy += price;
        }
    }
    model.minimize(sum(costs.into_iter().zip(x))).unwrap();
    assert!(after(100, &model).statistics().objective_bound > Some(greedy));
}

/// Twelve nurses may work five days each, and 61 shifts are needed. The last rule is not needed for that.
fn roster_rules(model: &mut Model) -> Vec<Constraint> {
    let x = matrix(model, 12, 7, 1);
    let days = [9, 9, 9, 9, 9, 8, 8]
        .into_iter()
        .enumerate()
        .map(|(day, need)| count(x.iter().map(|row| row[day])).at_least(need));
    let nurses = x.iter().map(|row| count(row.clone()).at_most(5));
    days.chain(nurses).chain([x[0][0].equals(0)]).map(Constraint::from).collect()
}

#[test]
fn a_roster_that_is_one_shift_short_is_refuted_by_counting() {
    let mut model = Model::new();
    let rules = roster_rules(&mut model);
    let mut options = Options::default();
    options.time_limit = Some(Duration::from_secs(60));
    let mut engine = Engine::new(&model, &options).unwrap();
    assert!(matches!(engine.solve(&rules).unwrap(), Answer::Core(_)));
    assert_eq!(engine.minimal_core(&rules).unwrap(), Some((0..19).collect()));

    for (number, rule) in rules.into_iter().enumerate() {
        model.post_named(&number.to_string(), rule).unwrap();
    }
    assert_eq!(model.conflicting_constraints(&options).unwrap().map(|names| names.len()), Some(19));
    let solver = after(20, &model);
    assert_eq!((solver.status(), solver.statistics().solutions), (Status::Complete, 0));
}

/// `y = 2 * x + 1`, `z = 10 - y`, and two switches of which one must be on.
fn with_copies() -> (Model, [Var; 5]) {
    let mut model = Model::new();
    let [x, y, z] = [(); 3].map(|()| model.int_var(0..=9).unwrap());
    let [a, b] = [(); 2].map(|()| model.bool_var().unwrap());
    [y.equals(2 * x + 1), (z + y).equals(10), (a + b).at_least(1)]
        .into_iter()
        .for_each(|rule| model.post(rule).unwrap());
    (model, [x, y, z, a, b])
}

#[test]
fn merged_variables_have_their_values_and_are_counted_once() {
    let (mut model, vars) = with_copies();
    let all = |model: &Model, presolve: Presolve| {
        let mut options = Options::default();
        options.presolve = presolve;
        let mut solver = Solver::new(model, &options).unwrap();
        let mut found: Vec<_> =
            solver.by_ref().map(|solution| vars.map(|x| solution.as_ref().unwrap()[x])).collect();
        found.sort();
        (found, solver.describe().contains("2 merged"))
    };
    let (plain, presolved) = (all(&model, Presolve::Off), all(&model, Presolve::Auto));
    assert_eq!((plain.0.len(), plain.1, presolved.1), (15, false, true));
    assert_eq!(plain.0, presolved.0);
    model.project([vars[2]]).unwrap();
    assert_eq!(all(&model, Presolve::Auto).0.len(), 5);
}

#[test]
fn a_warm_start_comes_first_even_if_it_is_dominated() {
    let (mut model, vars @ [_, _, z, a, b]) = with_copies();
    model.minimize(z + a + 2 * b).unwrap();
    [(z, 5), (a, 0), (b, 1)].into_iter().for_each(|(x, value)| model.warm_start(x, value).unwrap());
    let found: Vec<_> =
        model.solutions().unwrap().map(|solution| vars.map(|x| solution.as_ref().unwrap()[x])).collect();
    assert_eq!((found[0], found[found.len() - 1]), ([2, 5, 5, 0, 1], [4, 9, 1, 1, 0]));
}

#[test]
fn a_checkpoint_is_the_same_with_presolve_and_without() {
    let mut model = with_copies().0;
    let more = model.int_vars(6, 0..=3).unwrap();
    model.post(more[0].equals(more[1])).unwrap();
    let jobs = [Presolve::Auto, Presolve::Off].map(|presolve| {
        let mut options = Options::default();
        (options.presolve, options.count_only) = (presolve, true);
        Job::new(&model, b"copies", &options).unwrap()
    });
    let mut all = jobs[0].start();
    for job in jobs.iter().cycle() {
        let part = Checkpoint::from_bytes(&all.take(2).to_bytes()).unwrap();
        job.merge(&mut all, job.run(&part, Duration::from_micros(50)).unwrap().checkpoint).unwrap();
        if all.open() == 0 {
            break;
        }
    }
    assert_eq!(all.solutions(), 15 * 4u64.pow(5));
}
