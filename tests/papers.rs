//! The papers' reproducible figures, from the real strategies.

use arcwise::internal::problem;
use arcwise::{Choice, Consistency, Model, Options, Pick, Solver, Split, Statistics, Strategy};
use indexicals::language::{Condition, Range};
use indexicals::{Domain, Network, Var};
use labeling::{Branching, Phase, Query, Search, TreePlan};
use propagator::team::Address;
use studies::machine::{Costs, simulate_search};
use studies::problems::Problem;

fn run(model: &Model, configure: impl FnOnce(&mut Options)) -> Statistics {
    let mut options = Options::default();
    options.count_only = true;
    configure(&mut options);
    let mut solver = Solver::new(model, &options).unwrap();
    assert!(solver.next().is_none());
    solver.statistics()
}

#[test]
fn forward_checking_on_eight_queens() {
    let (model, _) = Problem::Queens { size: 8 }.build(0, Pick::InputOrder).unwrap();
    let check = |strategy, threads, depth| {
        let figures = run(&model, |options| {
            (options.consistency, options.strategy, options.threads, options.depth) =
                (Consistency::Forward, strategy, threads, depth);
        });
        assert_eq!((figures.solutions, figures.tests), (92, 13_024), "{strategy:?} {depth:?}");
        figures.tasks
    };
    check(Strategy::Dfs, 1, None);
    check(Strategy::Tdfp, 3, None);
    check(Strategy::Steal, 3, None);
    assert_eq!([1, 2, 3].map(|level| check(Strategy::Bfls, 2, Some(level))), [8, 42, 140]);
}

/// The length of the list of tasks, without solving them.
fn langford_tasks(colours: usize, choice: Choice, depth: usize) -> u64 {
    let (model, _) = Problem::langford(colours).build(0, Pick::FirstFail).unwrap();
    let mut options = Options::default();
    (options.strategy, options.choice, options.depth) = (Strategy::Split, choice, Some(depth));
    let problem = problem(&model, &options).unwrap();
    let (mut dfs, mut for_workers, mut link) =
        (problem.depth_first(0), labeling::strategies::for_workers(&problem), Address::first_of(1));
    while dfs.counters.tasks == 0 {
        for_workers[0].step(&mut dfs, &mut link).unwrap();
    }
    dfs.counters.tasks
}

#[test]
fn langford_splits_into_the_papers_tasks() {
    assert_eq!([14, 15, 16].map(|colours| langford_tasks(colours, Choice::Search, 2)), [156, 182, 210]);
    assert_eq!(langford_tasks(16, Choice::Search, 4), 32_078);
    // The paper has 2,393, and 510, 604 and 706. Plain enumeration agrees with these instead.
    assert_eq!(langford_tasks(16, Choice::Search, 3), 2_732);
    assert_eq!([14, 15, 16].map(|colours| langford_tasks(colours, Choice::Parallel, 2)), [554, 652, 758]);
}

#[test]
fn langford_counts_in_both_encodings() {
    for (colours, blocks, expected) in [(3, 2, 2), (5, 2, 0), (7, 2, 52), (8, 2, 300), (9, 3, 6)] {
        for compact in [true, false] {
            let (model, _) =
                Problem::Langford { colours, blocks, compact }.build(0, Pick::FirstFail).unwrap();
            assert_eq!(run(&model, |_| {}).solutions, expected, "L({blocks}, {colours})");
        }
    }
}

#[test]
fn pbcsp_has_its_forty_solutions() {
    let (model, _) = Problem::PBCSP.build(1, Pick::FirstFail).unwrap();
    let figures = run(&model, |_| {});
    assert_eq!((figures.solutions, figures.constraints), (40, 3_713));
}

#[test]
fn node_visits_follow_the_discrepancy_papers_equations() {
    for (n, log) in [(1, 0), (4, 0), (4, 2), (6, 3), (7, 7), (8, 5), (3, 5)] {
        let mut model = Model::new();
        let vars = model.int_vars(n as usize, 0..=1).unwrap();
        model.branch(vars, Pick::InputOrder, Split::Min).unwrap();
        let (workers, leaves) = (1u64 << log, 1u64 << n);
        let visits = |strategy| -> u64 {
            let shard = |me| {
                run(&model, |options| {
                    (options.strategy, options.shard) = (strategy, Some((me, workers as usize)))
                })
            };
            (0..workers as usize).map(|me| shard(me).nodes).sum()
        };
        let choose = |i: u64, k: u64| (0..k).fold(1, |ways, j| ways * (i - j) / (j + 1));
        let crowded = (workers > leaves).then_some((n + 1) * leaves);
        assert_eq!(
            visits(Strategy::Pdfs),
            crowded.unwrap_or_else(|| (2 + log) * leaves - workers),
            "equation 8"
        );
        assert_eq!(
            visits(Strategy::Pdds),
            crowded.unwrap_or_else(|| (4 + log) * leaves - workers * (n - log + 3)),
            "equation 13"
        );
        let levels = (1..=n).map(|i| (leaves >> i) * (0..=i).map(|k| workers.min(choose(i, k))).sum::<u64>());
        assert_eq!(visits(Strategy::Plds), leaves + levels.sum::<u64>(), "equation 14");
    }
}

/// The leaves of each PDDS worker in a complete binary tree, less those below the branch `pruned`.
fn pdds_leaves(n: usize, workers: usize, pruned: Option<&[i64]>) -> Vec<u64> {
    let mut network = Network::default();
    let vars: Vec<Var> = (0..n).map(|_| network.new_var(&Domain::interval(0, 1)).unwrap()).collect();
    if let Some(branch) = pruned {
        let reached = vars.iter().zip(branch).map(|(x, &value)| Condition::Holds(x.is(value)));
        network.rule(Var::ZERO.within(Range::empty().when(reached))).unwrap();
    }
    let phases = vec![Phase { vars: vars.clone(), pick: Pick::InputOrder, split: Split::Min }];
    let query = Query { phases, shown: vars, count_only: true, ..Query::default() };
    let tree = TreePlan {
        strategy: Strategy::Pdds,
        workers,
        branching: Branching::Prescribed,
        ..TreePlan::default()
    };
    let mut search = Search::new(labeling::SearchProblem::new(&network, query.into(), tree).unwrap());
    assert_eq!(search.next_solution(), Err(labeling::End::Exhausted));
    search.snapshot().workers.iter().map(|worker| worker.solutions).collect()
}

#[test]
fn pruning_a_branch_unbalances_pdds_by_at_most_the_number_of_variables() {
    let (n, mut rng) = (10, fastrand::Rng::with_seed(1));
    for workers in [2, 3, 7, 16] {
        let whole = pdds_leaves(n, workers, None);
        for _ in 0..10 {
            let branch: Vec<i64> = (0..rng.usize(1..n)).map(|_| rng.i64(0..2)).collect();
            let lost: Vec<u64> = whole
                .iter()
                .zip(pdds_leaves(n, workers, Some(&branch)))
                .map(|(all, left)| all - left)
                .collect();
            assert_eq!(lost.iter().sum::<u64>(), 1 << (n - branch.len()));
            assert!(
                lost.iter().max().unwrap() - lost.iter().min().unwrap() <= n as u64,
                "{branch:?}: {lost:?}"
            );
        }
    }
}

#[test]
fn leaf_counts_do_not_overflow() {
    let mut model = Model::new();
    let vars = model.int_vars(300, 0..=1_000_000_000_000).unwrap();
    vars.windows(2).for_each(|pair| model.post(pair[0].equals(pair[1])).unwrap());
    model.post(vars[0].is_in([5, 6, 1_000_000_000_000])).unwrap();
    let free = model.int_vars(200, 0..=1_000_000_000_000).unwrap();
    free.iter().for_each(|&x| model.post(vars[0].at_least(0).implies((x - vars[0]).is_in([0]))).unwrap());
    for strategy in [Strategy::Pdfs, Strategy::Plds, Strategy::Pdds] {
        assert_eq!(run(&model, |options| (options.strategy, options.threads) = (strategy, 7)).solutions, 3);
    }
}

#[test]
fn tdfp_on_a_hundred_virtual_processors_comes_near_the_papers_speedup() {
    let (model, _) = Problem::Queens { size: 8 }.build(0, Pick::InputOrder).unwrap();
    let mut options = Options::default();
    (options.consistency, options.strategy) = (Consistency::Forward, Strategy::Tdfp);
    (options.workers, options.threshold, options.count_only) = (Some(100), Some(1), true);
    let problem = problem(&model, &options).unwrap();
    let run = simulate_search(&problem, Costs { test: 1.0, ..Costs::default() }, 0, 1);
    assert!((13_024.0 / run.time / 58.9 - 1.0).abs() < 0.1, "{}", 13_024.0 / run.time);
}
