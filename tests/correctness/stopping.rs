//! Searches that are stopped after a set amount of work, which falls in every phase in turn: compiling, building a
//! subsolver, propagating, explaining. Each must stop soon, and claim nothing that it has not shown.

use std::fmt::Write;
use std::sync::atomic::Ordering;

use arcwise::internal::{Setup, network};
use arcwise::{Learning, Model, Options, Solver, Status};
use fastrand::Rng;
use indexicals::Interrupt;
use labeling::KnownSolution;

use crate::portfolio::{only, with_short_turns};
use crate::{for_seeds, is_one_seed, learning};

/// The most work after the budget has run out: some tens of milliseconds.
const MOST_OVERSPENT: i64 = 1 << 23;

/// Runs a search until it ends or has done `work`. Returns it, with the work that it did beyond that.
fn run_for(model: &Model, mut setup: Setup, work: i64) -> (Solver, i64) {
    setup.query.interrupt = Interrupt::after_work(work);
    let left = setup.query.interrupt.work_left.clone().unwrap();
    let mut solver = setup.solver(model).unwrap();
    solver.by_ref().for_each(|solution| drop(solution.unwrap()));
    (solver, -left.load(Ordering::Relaxed))
}

#[test]
fn a_stopped_search_claims_only_what_is_true() {
    let mut stopped = 0;
    for_seeds(150, |rng, context| {
        let mut draft = learning::crowded(rng);
        learning::add_cost(&mut draft, rng);
        draft.solve = "solve minimize cost;".into();
        let model = draft.read(context).model;
        let mut options = Options::default();
        options.learning = Learning::Off;
        let best = Solver::new(&model, &options).unwrap().last();
        let optimum = best.and_then(|best| best.unwrap().objective());
        for _ in 0..12 {
            options.learning = [Learning::Auto, Learning::On, Learning::Off][rng.usize(..3)];
            let mut setup = with_short_turns(&model, &options, rng.bool().then_some(0));
            setup.query.known_solution = KnownSolution::completing(network(&model), &[], &setup.query).ok();
            let (solver, _) = run_for(&model, setup, 2f64.powf(4.0 + 14.0 * rng.f64()) as i64);
            let figures = solver.statistics();
            if solver.status() == Status::Complete {
                assert_eq!(figures.objective, optimum);
            } else {
                assert_eq!(solver.status(), Status::Interrupted);
                assert!(figures.objective.is_none_or(|found| optimum.is_some_and(|least| least <= found)));
                assert!(figures.objective_bound.zip(optimum).is_none_or(|(bound, least)| bound <= least));
                stopped += 1;
            }
        }
    });
    assert!(is_one_seed() || stopped > 500, "only {stopped} searches were stopped");
}

/// A model of `count` variables under one large constraint of this kind, with a sum of them to minimise.
fn large_model(kind: &str, count: usize, rng: &mut Rng) -> Model {
    let names =
        |prefix: &str| format!("[{}]", Vec::from_iter((0..count).map(|x| format!("{prefix}{x}"))).join(","));
    let mut numbers = |most: i64| format!("{:?}", Vec::from_iter((0..count).map(|_| rng.i64(1..=most))));
    let (xs, ys, mut text) = (names("x"), names("y"), String::new());
    for x in 0..count {
        writeln!(text, "var 1..{count}: x{x} :: output_var; var 1..{count}: y{x};").unwrap();
    }
    let constraint = match kind {
        "all_different" => format!("fzn_all_different_int({xs}) :: domain"),
        "circuit" => format!("fzn_circuit({xs})"),
        "cumulative" => format!("fzn_cumulative({xs},{},{},20)", numbers(5), numbers(6)),
        "diffn" => format!("fzn_diffn({xs},{ys},{},{})", numbers(20), numbers(20)),
        "inverse" => format!("fzn_inverse({xs},{ys})"),
        _ => {
            format!("int_lin_le({},{xs},{})", numbers(99).replace(' ', "-"), -40 * (count * count / 2) as i64)
        }
    };
    let (weights, terms) = (numbers(20).replace(']', ",-1]"), xs.replace(']', ",cost]"));
    writeln!(text, "var 0..999999999: cost; constraint {constraint};").unwrap();
    writeln!(text, "constraint int_lin_le({},{xs},{});", numbers(9), 9 * count * count / 3).unwrap();
    writeln!(text, "constraint int_lin_eq({weights},{terms},0); solve minimize cost;").unwrap();
    flatzinc::read(text.as_bytes()).unwrap().model
}

#[test]
fn every_subsolver_stops_soon_in_every_phase() {
    let mut rng = Rng::with_seed(1);
    for kind in ["all_different", "circuit", "cumulative", "diffn", "inverse", "knapsack"] {
        let model = large_model(kind, 300, &mut rng);
        for family in portfolio::families() {
            // Those that improve on a solution need another to find one.
            let mut setup = with_short_turns(&model, &Options::default(), None);
            only(&mut setup, &[family, "depth-first"]);
            for power in (4..=24).step_by(4) {
                let work = rng.i64(1 << (power - 4)..1 << power);
                let (solver, overspent) = run_for(&model, setup.clone(), work);
                let case = format!("{family} on {kind}, stopped after {work}");
                assert!(overspent >= 0 || solver.status() == Status::Complete, "{case}, ended early");
                assert!(overspent < MOST_OVERSPENT, "{case}, went on for {overspent}");
            }
        }
    }
}
