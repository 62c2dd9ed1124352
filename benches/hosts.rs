//! What a host does: its own rules, batches, and the questions of a configurator.

#![allow(missing_docs)]

use std::time::Duration;

use arcwise::constraints::Table;
use arcwise::indexical::{Range, Term, indexical};
use arcwise::{Answer, Condition, Constraint, Engine, Model, Options, Pick, Solver, Split, Var};
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use fastrand::Rng;
use studies::problems::Problem;

fn on_threads(threads: usize) -> Options {
    let mut options = Options::default();
    options.threads = threads;
    options
}

/// All solutions of 12 queens, with `x != y + c` built in and as the user's rule `x in -{val(y) + c}`.
fn own_rules(criterion: &mut Criterion) {
    for is_own in [false, true] {
        let (mut model, mut options) = (Model::new(), Options::default());
        let queens = model.int_vars(12, 1..=12).unwrap();
        for (i, j) in (0..12).flat_map(|i| (0..12).map(move |j| (i, j))).filter(|(i, j)| i != j) {
            for shift in [-1, 0, 1].map(|slope| slope * (i as i64 - j as i64)) {
                if is_own {
                    model.post(indexical(queens[i], !Range::single(Term::val(queens[j]) + shift))).unwrap();
                } else if i < j {
                    model.post(queens[i].differs(queens[j] + shift)).unwrap();
                }
            }
        }
        model.branch(&queens, Pick::FirstFail, Split::Min).unwrap();
        options.count_only = true;
        criterion.bench_function(if is_own { "queens/own rules" } else { "queens/built in" }, |bencher| {
            let make = || Solver::new(&model, &options).unwrap();
            bencher.iter_batched_ref(make, Iterator::next, BatchSize::LargeInput);
        });
    }
}

/// 4,096 lists of three decisions on the 25x25 Sudoku, each giving the domains of one row.
fn batches(criterion: &mut Criterion) {
    let (model, cells) = Problem::SUDOKU.build(Problem::SUDOKU.default_seed(), Pick::FirstFail).unwrap();
    for threads in [1, 2] {
        let (mut engine, mut rng) = (Engine::new(&model, &on_threads(threads)).unwrap(), Rng::with_seed(1));
        let open: Vec<Var> = cells.iter().copied().filter(|&x| engine.size(x).unwrap() > 1).collect();
        let mut decision = || rng.choice(&open).map(|&x| x.equals(engine.min(x).unwrap())).unwrap();
        let lists: Vec<[Condition; 3]> = (0..4096).map(|_| [(); 3].map(|()| decision())).collect();
        criterion.bench_function(&format!("batch/{threads} threads"), |bencher| {
            bencher.iter_with_large_drop(|| engine.propagate_batch(&lists, &cells[..25]).unwrap());
        });
    }
}

/// 500 options of two to eight values, with 1,200 rules and 100 tables among options that lie near each other.
fn product(rng: &mut Rng) -> (Model, Vec<Var>) {
    let mut model = Model::new();
    let sizes: Vec<i64> = (0..500).map(|_| rng.i64(2..=8)).collect();
    let vars: Vec<Var> = sizes.iter().map(|&size| model.int_var(0..=size - 1).unwrap()).collect();
    // The product with every option at 0 obeys them all.
    for rule in 0..1300 {
        let first = rng.usize(..470);
        let scope = [first, first + rng.usize(1..15), first + rng.usize(15..30)];
        let [a, b, c] = scope.map(|x| vars[x].equals(rng.i64(1..sizes[x])));
        let mut row = || scope.map(|x| rng.i64(0..sizes[x]));
        let constraint: Constraint = match rule % 13 {
            0 => Table::allowed((0..40).map(|_| row()).chain([[0; 3]])).on(scope.map(|x| vars[x])),
            1..4 => a.implies(b | c).into(),
            4..8 => a.implies(!b).into(),
            _ => (a & b).implies(c).into(),
        };
        model.post(constraint).unwrap();
    }
    (model, vars)
}

/// One click: a choice, and then the valid values of every option. After 30 clicks the user starts again.
fn valid_domains(criterion: &mut Criterion) {
    for threads in [1, 2] {
        let mut rng = Rng::with_seed(1);
        let (model, vars) = product(&mut rng);
        let mut engine = Engine::new(&model, &on_threads(threads)).unwrap();
        let mut valid = engine.valid_domains(&vars).unwrap().unwrap();
        criterion.bench_function(&format!("valid domains/{threads} threads"), |bencher| {
            bencher.iter(|| {
                let place = rng.usize(..vars.len());
                let value = rng.choice(valid[place].values().collect::<Vec<_>>()).unwrap();
                if engine.depth() == 30 {
                    (0..30).for_each(|_| engine.pop().unwrap());
                }
                engine.push().and_then(|()| engine.post(vars[place].equals(value))).unwrap();
                valid = engine.valid_domains(&vars).unwrap().unwrap();
            });
        });
    }
}

/// 2,001 choices that exceed a limit of 2,000, so that each is needed.
fn culprits(criterion: &mut Criterion) {
    let mut model = Model::new();
    let vars = model.int_vars(2001, 0..=1).unwrap();
    model.post(vars.iter().sum::<arcwise::Expr>().at_most(2000)).unwrap();
    let choices: Vec<Constraint> = vars.iter().map(|x| x.equals(1).into()).collect();
    let mut engine = Engine::new(&model, &Options::default()).unwrap();
    let mut group = criterion.benchmark_group("2,001 culprits");
    group.bench_function("conflict", |bencher| {
        bencher.iter(|| assert_eq!(engine.conflict(&choices).unwrap().unwrap().len(), 2001));
    });
    group.bench_function("core", |bencher| {
        bencher
            .iter(|| assert!(matches!(engine.solve(&choices), Ok(Answer::Core(core)) if core.len() == 2001)));
    });
    group.bench_function("minimal core", |bencher| {
        bencher.iter(|| assert_eq!(engine.minimal_core(&choices).unwrap().unwrap().len(), 2001));
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2)).sample_size(10);
    targets = own_rules, batches, valid_domains, culprits
}
criterion_main!(benches);
