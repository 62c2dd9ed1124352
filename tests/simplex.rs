//! The simplex method on random linear programs: against its own certificates, and against HiGHS.

#[path = "../benches/highs/mod.rs"]
mod highs;

use fastrand::Rng;
use indexicals::Budget;
use relaxation::simplex::{Limits, Outcome, Problem, ProblemRow, Simplex, Snapshot};

/// A sparse program around a point. By its seed it is degenerate, badly scaled, or likely to be infeasible.
fn problem(seed: u64, largest: usize) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let (is_degenerate, is_badly_scaled, strays) = (seed & 1 != 0, seed & 2 != 0, seed & 12 == 0);
    let number = |rng: &mut Rng| if is_degenerate { rng.i32(-1..=2).into() } else { 20.0 * rng.f64() - 10.0 };
    let scale = |rng: &mut Rng| if is_badly_scaled { 10f64.powi(rng.i32(-3..=3)) } else { 1.0 };
    let width = rng.usize(1..largest);
    let scales: Vec<f64> = (0..width).map(|_| scale(rng)).collect();
    let (mut problem, mut point) = (Problem::default(), Vec::new());
    for own in &scales {
        let (lo, range) = (number(rng), number(rng).abs());
        problem.costs.push(number(rng) * own);
        problem.bounds.push((lo / own, (lo + range) / own));
        point.push(lo + range * if is_degenerate { rng.u8(..2).into() } else { rng.f64() });
    }
    for _ in 0..rng.usize(..largest) {
        let (own, length) = (scale(rng), rng.usize(1..=width.min(8)));
        let mut terms: Vec<(usize, f64)> =
            rng.choose_multiple(0..width, length).into_iter().map(|column| (column, number(rng))).collect();
        terms.retain(|term| term.1 != 0.0);
        let mut activity: f64 = terms.iter().map(|&(column, a)| a * point[column]).sum();
        if strays && rng.usize(..5) == 0 {
            activity += 3.0 * number(rng);
        }
        let [below, above] = [(); 2].map(|()| [0.0, number(rng).abs(), 1e3][rng.usize(..3)]);
        let terms = terms.into_iter().map(|(column, a)| (column, a * scales[column] * own)).collect();
        problem.rows.push(ProblemRow { terms, lo: (activity - below) * own, hi: (activity + above) * own });
    }
    problem
}

/// The least that the costs plus the multiples of rows can be, less the most that the rows allow.
fn lagrangian(problem: &Problem, mut costs: Vec<f64>, multipliers: &[(usize, f64)]) -> f64 {
    let mut bound = 0.0;
    for &(row, y) in multipliers {
        let ProblemRow { terms, lo, hi } = &problem.rows[row];
        terms.iter().for_each(|&(column, a)| costs[column] += y * a);
        bound -= (y * lo).max(y * hi);
    }
    bound + costs.iter().zip(&problem.bounds).map(|(cost, (lo, hi))| (cost * lo).min(cost * hi)).sum::<f64>()
}

/// Solves, checks the certificate, and returns the least cost unless there is no solution.
fn certified(problem: &Problem, simplex: &mut Simplex, seed: u64) -> Option<f64> {
    let outcome = simplex.solve(Limits { iterations: 100_000, ..Limits::NONE }, &Budget::default()).unwrap();
    if outcome == Outcome::Infeasible {
        assert!(lagrangian(problem, vec![0.0; problem.costs.len()], &simplex.ray()) > 0.0, "seed {seed}");
        return None;
    }
    assert_eq!(outcome, Outcome::Optimal, "seed {seed}");
    for ProblemRow { terms, lo, hi } in &problem.rows {
        let activity: f64 = terms.iter().map(|&(column, a)| a * simplex.value(column)).sum();
        let size: f64 = terms.iter().map(|&(column, a)| a.abs() * problem.bounds[column].1.abs()).sum();
        assert!((activity - activity.clamp(*lo, *hi)).abs() <= 1e-5 * (1.0 + size), "seed {seed}");
    }
    let (cost, bound) =
        (problem.cost_of(simplex), lagrangian(problem, problem.costs.clone(), &simplex.duals()));
    assert!((cost - bound).abs() <= 1e-4 * (10.0 + cost.abs()), "seed {seed}: {cost} and {bound}");
    Some(cost)
}

#[test]
fn every_answer_has_a_certificate_cold_and_warm() {
    let mut infeasible = 0;
    for seed in 0..1000 {
        let (mut problem, mut rng) = (problem(seed, 60), Rng::with_seed(!seed));
        let later = problem.rows.split_off(problem.rows.len() / 2);
        let mut simplex = Problem { rows: [&problem.rows[..], &later].concat(), ..problem.clone() }.simplex();
        simplex.retain_rows(&(0..simplex.height()).map(|row| row < problem.rows.len()).collect::<Vec<_>>());
        certified(&problem, &mut simplex, seed);
        later.iter().for_each(|row| simplex.add_row(row.terms.iter().copied(), row.lo, row.hi));
        problem.rows.extend(later);
        let first = certified(&problem, &mut simplex, seed);
        infeasible += usize::from(first.is_none());

        let (bounds, mut snapshot) = (problem.bounds.clone(), Snapshot::default());
        simplex.save(&mut snapshot);
        for _ in 0..10 {
            let column = rng.usize(..bounds.len());
            let ((lo, hi), middle) = (bounds[column], (bounds[column].0 + bounds[column].1) / 2.0);
            problem.bounds[column] = [(lo, middle), (middle, hi), (lo, lo), (lo, hi)][rng.usize(..4)];
            simplex.set_bounds(column, problem.bounds[column].0, problem.bounds[column].1);
            certified(&problem, &mut simplex, seed);
        }
        simplex.restore(&snapshot);
        problem.bounds = bounds;
        assert_eq!(certified(&problem, &mut simplex, seed), first, "seed {seed}");

        let is_kept: Vec<bool> =
            (0..simplex.height()).map(|row| !simplex.is_slack(row) || rng.bool()).collect();
        simplex.retain_rows(&is_kept);
        let mut fates = is_kept.into_iter();
        problem.rows.retain(|_| fates.next().unwrap());
        certified(&problem, &mut simplex, seed);
    }
    assert!((100..400).contains(&infeasible), "{infeasible}");
}

#[test]
fn a_hundred_thousand_rows_take_little_work_and_a_changed_bound_next_to_none() {
    // A chain in which each column and the next add up to at least 1.
    let (count, mut rng) = (100_000, Rng::with_seed(1));
    let problem = Problem {
        costs: (0..=count).map(|_| rng.u8(1..20).into()).collect(),
        bounds: vec![(0.0, 1.0); count + 1],
        rows: (0..count)
            .map(|row| ProblemRow { terms: vec![(row, 1.0), (row + 1, 1.0)], lo: 1.0, hi: 2.0 })
            .collect(),
    };
    let (mut without, mut with) = (0.0, 0.0f64);
    for cost in &problem.costs {
        (without, with) = (with, cost + with.min(without));
    }
    let (mut simplex, budget) = (problem.simplex(), Budget::default());
    assert_eq!(simplex.solve(Limits::NONE, &budget), Ok(Outcome::Optimal));
    assert!((problem.cost_of(&simplex) - with.min(without)).abs() < 1e-3);
    let (work, iterations) = (budget.spent(), simplex.iterations);
    assert!(work < 20_000 * count as u64, "{work}");
    let flipped = 1.0 - simplex.value(count / 2).round();
    simplex.set_bounds(count / 2, flipped, flipped);
    assert_eq!(simplex.solve(Limits::NONE, &budget), Ok(Outcome::Optimal));
    assert!(simplex.iterations - iterations < 50 && budget.spent() - work < work / 50);
}

#[test]
#[ignore = "needs Python with highspy"]
fn agrees_with_highs() {
    let problems: Vec<Problem> =
        (0..800).map(|seed| problem(seed, if seed < 700 { 60 } else { 600 })).collect();
    let answers = highs::solve(&problems, false);
    assert_eq!(answers.len(), problems.len());
    for ((problem, answer), seed) in problems.iter().zip(answers).zip(0..) {
        let mut simplex = problem.simplex();
        certified(problem, &mut simplex, seed);
        simplex.perturb(1e-3);
        match certified(problem, &mut simplex, seed) {
            Some(cost) => {
                let agrees =
                    answer.status == "kOptimal" && (cost - answer.cost).abs() <= 1e-6 * (10.0 + cost.abs());
                assert!(agrees, "seed {seed}: {cost} against {answer:?}");
            }
            None => assert_eq!(answer.status, "kInfeasible", "seed {seed}"),
        }
    }
}
