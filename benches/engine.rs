//! The kernels, one call under each schedule, the partitioners, the paper's problems, and the embedded engine.

#![allow(missing_docs)]

use std::alloc::System;
use std::time::Duration;

use arcwise::internal::{Named, network};
use arcwise::{Dispatch, Kernels, Model, Options, Partition, Pick, Schedule, Solver};
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use indexicals::Var;
use propagator::{Bundles, Engine, Isa, Plan};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use studies::problems::Problem;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn build(problem: Problem) -> Model {
    problem.build(problem.default_seed(), Pick::FirstFail).unwrap().0
}

/// One call: the first unfixed variable takes its smallest value.
fn one_call(criterion: &mut Criterion, name: &str, model: &Model, options: propagator::Options, isa: Isa) {
    let mut engine = None;
    criterion.bench_function(name, |bencher| {
        let engine = engine.get_or_insert_with(|| {
            Engine::new(Plan::with_isa(network(model), options, isa, &[], &Default::default()).unwrap())
        });
        engine.propagate().unwrap();
        let x = (1..).map(Var::at).find(|&x| !engine.store().is_fixed(x)).unwrap();
        bencher.iter(|| {
            engine.push();
            engine.narrow(|store| store.fix(x, store.min(x)));
            let outcome = engine.propagate();
            engine.pop();
            outcome
        });
    });
}

/// Booleans of which each implies the one before, in clauses of two and of three.
fn clauses() -> Model {
    let mut model = Model::new();
    let vars = model.int_vars(1000, 0..=1).unwrap();
    vars.windows(2).for_each(|two| model.post(!two[1] | two[0]).unwrap());
    vars.windows(3).for_each(|three| model.post(!three[2] | three[1] | three[0]).unwrap());
    model
}

fn kernels(criterion: &mut Criterion) {
    let models = [
        ("relations", build(Problem::PBCSP)),
        ("disequalities", build(Problem::SUDOKU)),
        ("disequalities of several words", build(Problem::QUEENS)),
        ("sums", build(Problem::ARITHMETIC)),
        ("clauses", clauses()),
    ];
    for (name, model) in &models {
        let fused = Isa::available().into_iter().map(|isa| (isa.name(), Kernels::Auto, isa));
        for (label, kernels, isa) in fused.chain([("plain", Kernels::Plain, Isa::PORTABLE)]) {
            one_call(
                criterion,
                &format!("kernels/{name}/{label}"),
                model,
                propagator::Options { kernels, ..Default::default() },
                isa,
            );
        }
    }
}

fn schedules(criterion: &mut Criterion) {
    for vars in [100, 400] {
        let model = build(Problem::pbcsp(vars));
        let variants = Schedule::NAMES.iter().map(|&(name, schedule)| (name, schedule, Dispatch::Even));
        for (name, schedule, dispatch) in
            variants.chain([("dynamic shared", Schedule::Dynamic, Dispatch::Shared)])
        {
            let options = propagator::Options { threads: 2, schedule, dispatch, ..Default::default() };
            one_call(criterion, &format!("schedules/pbcsp {vars}/{name}"), &model, options, Isa::widest());
        }
    }
}

/// One call on a table of a million rows, which a team splits.
fn huge_table(criterion: &mut Criterion) {
    let model = build(Problem::Tables { vars: 7, tables: 1, rows: 1_000_000 });
    for &(name, schedule) in Schedule::NAMES {
        let options = propagator::Options { threads: 2, schedule, ..Default::default() };
        one_call(criterion, &format!("schedules/huge table/{name}"), &model, options, Isa::widest());
    }
}

/// Half a million inequalities between random pairs.
fn sparse() -> Model {
    let (mut model, mut rng) = (Model::new(), fastrand::Rng::with_seed(1));
    let vars = model.int_vars(100_000, 0..=1000).unwrap();
    (0..500_000).for_each(|_| {
        model.post(vars[rng.usize(..vars.len())].at_most(vars[rng.usize(..vars.len())] + 5)).unwrap()
    });
    model
}

/// Two models of a million indexicals: building and compiling each, beside dividing it among eight threads.
fn partitioners(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("partition");
    group.sample_size(10);
    for (name, make) in [("pbcsp", (|| build(Problem::pbcsp(1156))) as fn() -> Model), ("sparse", sparse)] {
        let compile = |model: Model| Plan::new(network(&model), propagator::Options::default()).unwrap();
        group.bench_function(format!("{name}/build the model"), |bencher| {
            bencher.iter_with_large_drop(|| compile(make()))
        });
        let model = std::cell::LazyCell::new(make);
        for &(method, partition) in Partition::NAMES {
            group.bench_function(format!("{name}/{method}"), |bencher| {
                let network = network(&model);
                bencher.iter(|| {
                    Bundles::new(network.constraints(), network.store()).graph.divide(partition, 8).unwrap()
                });
            });
        }
    }
}

fn problems(criterion: &mut Criterion) {
    let all = [
        ("arithmetic", Problem::ARITHMETIC),
        ("sudoku", Problem::SUDOKU),
        ("queens", Problem::QUEENS),
        ("pbcsp", Problem::PBCSP),
    ];
    for (name, problem) in all {
        let (model, mut options) = (build(problem), Options::default());
        (options.count_only, options.solution_limit) = (true, (problem != Problem::PBCSP).then_some(1));
        criterion.bench_function(&format!("problems/{name}"), |bencher| {
            bencher.iter_batched_ref(
                || Solver::new(&model, &options).unwrap(),
                Iterator::next,
                BatchSize::LargeInput,
            );
        });
    }
}

fn embedded(criterion: &mut Criterion) {
    // Propagation alone solves most grids.
    let open_grid = |seed| {
        let (model, cells) = Problem::Sudoku { side: 9 }.build(seed, Pick::FirstFail).unwrap();
        let engine = arcwise::Engine::new(&model, &Options::default()).unwrap();
        cells.into_iter().find(|&x| engine.size(x).unwrap() > 1).map(|x| (engine, x))
    };
    let (mut engine, x) = (1..1000).find_map(open_grid).expect("some grid needs a guess");
    let mut round = || {
        engine.push().unwrap();
        engine.post(x.equals(engine.min(x).unwrap())).unwrap();
        let consistent = engine.propagate().unwrap();
        engine.pop().unwrap();
        consistent
    };
    round();
    criterion.bench_function("embedded/push, assign, propagate, pop on a 9x9 Sudoku", |bencher| {
        let region = Region::new(ALLOCATOR);
        bencher.iter(&mut round);
        assert_eq!(
            region.change().allocations + region.change().reallocations,
            0,
            "the steady state must not allocate"
        );
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1)).sample_size(20);
    targets = kernels, schedules, huge_table, partitioners, problems, embedded
}
criterion_main!(benches);
