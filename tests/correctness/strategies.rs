//! Every search strategy yields each solution once and the same optimum.

use arcwise::{Allocation, Choice, Consistency, Options, Schedule, Strategy};
use fastrand::Rng;

use crate::for_seeds;
use crate::models::{check, model, solve};

pub const STRATEGIES: [Strategy; 11] = [
    Strategy::Auto,
    Strategy::Dfs,
    Strategy::Lds,
    Strategy::Dds,
    Strategy::Pdfs,
    Strategy::Plds,
    Strategy::Pdds,
    Strategy::Steal,
    Strategy::Tdfp,
    Strategy::Bfls,
    Strategy::Split,
];

pub fn options(rng: &mut Rng, strategy: Strategy, workers: usize) -> Options {
    let mut options = Options::default();
    (options.strategy, options.workers, options.threads) = (strategy, Some(workers), 1);
    if workers <= 2 && rng.usize(..4) == 0 {
        (options.threads, options.schedule) =
            (2 * workers, [Schedule::Static, Schedule::Dynamic][rng.usize(..2)]);
    }
    options.depth = rng.bool().then(|| rng.usize(..5));
    options.threshold = rng.bool().then(|| rng.u64(..12));
    options.choice = [Choice::Naive, Choice::Search, Choice::Parallel, Choice::Independent][rng.usize(..4)];
    options.allocation = [Allocation::Dynamic, Allocation::Modulo, Allocation::Static][rng.usize(..3)];
    options
}

#[test]
fn on_one_to_seven_workers() {
    for (strategy, workers) in
        STRATEGIES.into_iter().flat_map(|strategy| (1..=7).map(move |workers| (strategy, workers)))
    {
        for_seeds(12, |rng, context| {
            let rng = &mut Rng::with_seed(rng.u64(..) ^ (8 * strategy as u64 + workers as u64));
            let ((draft, objective), mut options) = (model(rng), options(rng, strategy, workers));
            // Forward checking tries values one by one, and a product's hidden variables can be wide.
            options.consistency =
                if rng.usize(..4) == 0 && !draft.wide { Consistency::Forward } else { Consistency::Arc };
            check(&draft, objective, solve(&draft, &options, context));
        });
    }
}

#[test]
fn shards_cover_the_tree_exactly_once() {
    for_seeds(150, |rng, context| {
        let (draft, objective) = model(rng);
        let (strategy, shards) = (*rng.choice(&STRATEGIES[..7]).unwrap(), rng.usize(1..=7));
        let mut options = options(rng, strategy, 1);
        let mut found = Vec::new();
        for shard in 0..shards {
            options.shard = Some((shard, shards));
            found.extend(solve(&draft, &options, context));
        }
        if let Some((x, sign)) = objective {
            found = found.into_iter().min_by_key(|point| sign * point[x]).into_iter().collect();
        }
        check(&draft, objective, found);
    });
}

#[test]
fn deterministic_runs_give_the_order_of_one_thread() {
    for_seeds(200, |rng, context| {
        let (draft, _) = model(rng);
        let strategy = if rng.bool() { Strategy::Steal } else { *rng.choice(&STRATEGIES).unwrap() };
        let mut options = options(rng, strategy, 1);
        (options.deterministic, options.workers, options.threads) = (true, None, 1);
        let alone = solve(&draft, &options, context);
        options.threads = rng.usize(2..=7);
        assert_eq!(solve(&draft, &options, context), alone);
    });
}

#[test]
fn no_strategy_walks_through_a_wide_domain_that_the_bound_has_closed() {
    for (strategy, workers) in STRATEGIES.into_iter().flat_map(|strategy| [(strategy, 1), (strategy, 3)]) {
        let mut model = arcwise::Model::new();
        let x = model.int_vars(3, 5..=1_000_000_000_000).unwrap();
        model.post(arcwise::constraints::all_different(&x)).unwrap();
        model.branch(&x, arcwise::Pick::InputOrder, arcwise::Split::Min).unwrap();
        model.minimize(x[0] + 2 * x[1] + 3 * x[2]).unwrap();
        let mut options = arcwise::Options::default();
        (options.strategy, options.threads) = (strategy, workers);
        let best = arcwise::Solver::new(&model, &options).unwrap().last().unwrap().unwrap();
        assert_eq!(best.objective(), Some(34), "{strategy:?}");
    }
}

/// Long phases keep a ranking where short ones are scanned, and spare variables that come last must change nothing.
#[test]
fn a_long_phase_branches_as_a_short_one_does() {
    use arcwise::Pick::*;
    for pick in [FirstFail, Smallest, Occurrence, MostConstrained, WeightedDegree, Auto] {
        let [short, long] = [1, 5000].map(|spares| {
            let mut model = arcwise::Model::new();
            let mut vars = model.int_vars(7, 1..=7).unwrap();
            for slope in [-1, 0, 1] {
                model
                    .post(arcwise::constraints::all_different(
                        vars.iter().zip(0..).map(|(&q, row)| q + slope * row),
                    ))
                    .unwrap();
            }
            // This makes it backtrack before any spare variable has its turn.
            model.post((vars[0] + vars[1] + vars[2]).equals(vars[4] + vars[5] + vars[6] + 10)).unwrap();
            vars.extend(model.int_vars(spares, 10..=1 << 40).unwrap());
            model.branch(&vars, pick, arcwise::Split::Min).unwrap();
            let mut solver = model.solutions().unwrap();
            let first = solver.next().map(|solution| solution.unwrap()[vars[3]]);
            (first, solver.statistics().failures)
        });
        assert!(short == long && short.1 > 3, "{pick:?}: {short:?} {long:?}");
    }
}
