//! Non-linear expressions and tables as values, against brute force.

use std::collections::BTreeSet;

use arcwise::constraints::{Table, optional_cumulative, optional_disjunctive};
use arcwise::{Constraint, Expr, Model, Var};
use fastrand::Rng;

use crate::embedding::{Predicate, VALUES, points, setting};
use crate::for_seeds;

/// The value at a point, where there is one.
type Meaning = Box<dyn Fn(&[i64]) -> Option<i64>>;
type Operation = fn(i64, i64) -> Option<i64>;

fn floor_div(a: i64, b: i64) -> Option<i64> {
    (b != 0).then(|| (a as f64 / b as f64).floor() as i64)
}

fn expression(rng: &mut Rng, vars: &[Var], depth: usize) -> (Expr, Meaning) {
    let (place, constant) = (rng.usize(..vars.len()), rng.i64(-3..=3));
    if depth == 0 && rng.usize(..4) == 0 {
        return (constant.into(), Box::new(move |_| Some(constant)));
    } else if depth == 0 {
        return (vars[place].into(), Box::new(move |point| Some(point[place])));
    }
    let other = rng.usize(..depth);
    let ((a, f), (b, g)) = (expression(rng, vars, depth - 1), expression(rng, vars, other));
    let (result, apply): (Expr, Operation) = match rng.usize(..10) {
        0 => (&a - b + 1, |a, b| Some(a - b + 1)),
        1 => (a.times(b), |a, b| Some(a * b)),
        2 => (a.floor_div(b), floor_div),
        3 => (a.floor_mod(b), |a, b| Some(a - floor_div(a, b)? * b)),
        4 => ((a + b).pow(2), |a, b| Some((a + b).pow(2))),
        5 => ((a - b).abs(), |a, b| Some((a - b).abs())),
        6 => (Expr::minimum([a, b]), |a, b| Some(a.min(b))),
        7 => (Expr::maximum([a, b]), |a, b| Some(a.max(b))),
        8 => (a.at_most(b).into(), |a, b| Some(i64::from(a <= b))),
        _ => (Expr::element([7.into(), a], b), |a, b| [7, a].get(usize::try_from(b).ok()?).copied()),
    };
    (result, Box::new(move |point| apply(f(point)?, g(point)?)))
}

fn assert_solutions(model: &Model, vars: &[Var], predicates: &[Predicate]) {
    let values = |solution: arcwise::Solution| vars.iter().map(|&x| solution[x]).collect::<Vec<_>>();
    let mut found: Vec<_> = model.solutions().unwrap().map(|solution| values(solution.unwrap())).collect();
    found.sort();
    assert_eq!(found, points(predicates));
}

#[test]
fn functions_have_their_values() {
    for_seeds(600, |rng, context| {
        let (mut model, vars, _) = setting(rng);
        let ((expr, meaning), bound) = (expression(rng, &vars, 3), rng.i64(-2..4));
        *context = expr.to_string();
        let untouched = model.clone();
        model.post(expr.clone().at_most(bound)).unwrap();
        if let Some(solution) = model.solve().unwrap() {
            assert_eq!(
                solution.value(&expr).ok(),
                meaning(&vars.iter().map(|&x| solution[x]).collect::<Vec<_>>())
            );
        }
        assert_solutions(
            &model,
            &vars,
            &[Box::new(move |point| meaning(point).is_some_and(|own| own <= bound))],
        );
        assert_solutions(&untouched, &vars, &[]);
    });
}

#[test]
fn a_table_holds_wherever_it_is_posted() {
    for_seeds(600, |rng, _| {
        let (mut model, vars, _) = setting(rng);
        let (arity, kind) = (rng.usize(1..=4), rng.usize(..3));
        let rows: Vec<Vec<Option<i64>>> = (0..[0, 3, 20, 150][rng.usize(..4)])
            .map(|_| (0..arity).map(|_| (kind < 2 || rng.bool()).then(|| rng.i64(-2..=4))).collect())
            .collect();
        let full = rows.iter().map(|row| row.iter().flatten().copied().collect::<Vec<_>>());
        let table = match kind {
            0 => Table::allowed(full),
            1 => Table::forbidden(full),
            _ => Table::short(&rows),
        };
        let posts = (0..rng.usize(1..4)).map(|_| {
            let scope: Vec<(usize, i64)> = (0..arity).map(|_| (rng.usize(..4), rng.i64(0..4) / 3)).collect();
            model.post(table.on(scope.iter().map(|&(x, offset)| vars[x] + offset))).unwrap();
            let rows = rows.clone();
            Box::new(move |point: &[i64]| {
                let fits = |(cell, &(x, offset)): (&Option<i64>, &(usize, i64))| {
                    cell.is_none_or(|own| own == point[x] + offset)
                };
                rows.iter().any(|row| row.iter().zip(&scope).all(fits)) != (kind == 1)
            }) as Predicate
        });
        let predicates: Vec<Predicate> = posts.collect();
        assert_solutions(&model, &vars, &predicates);
    });
}

#[test]
fn absent_tasks_take_nothing() {
    for_seeds(100, |rng, _| {
        let (mut model, vars, _) = setting(rng);
        let (durations, limits) = ([(); 4].map(|()| rng.i64(0..4)), [(); 4].map(|()| rng.i64(VALUES)));
        let (present, capacity) = ((0..4).map(|i| vars[(i + 1) % 4].at_least(limits[i])), rng.i64(1..=2));
        let constraint: Constraint = match capacity {
            1 => optional_disjunctive(&vars, durations, present),
            _ => optional_cumulative(&vars, durations, Expr::constants(vec![1i32; 4]), present, capacity),
        };
        model.post(constraint).unwrap();
        let fits = move |p: &[i64]| {
            let runs = |i: usize, time: i64| {
                p[(i + 1) % 4] >= limits[i] && (p[i]..p[i] + durations[i]).contains(&time)
            };
            (-1..8).all(|time| (0..4).filter(|&i| runs(i, time)).count() as i64 <= capacity)
        };
        assert_solutions(&model, &vars, &[Box::new(fits)]);
    });
}

/// C and Python read the catalogue, so a constraint that it lacks would exist in Rust alone.
#[test]
fn the_catalogue_has_every_constraint() {
    let sources = [
        include_str!("../../src/constraints/mod.rs"),
        include_str!("../../src/constraints/arcs.rs"),
        include_str!("../../src/constraints/intervals.rs"),
    ];
    let functions = sources.into_iter().flat_map(str::lines).filter_map(|line| line.strip_prefix("pub fn "));
    let listed: BTreeSet<&str> = arcwise::internal::catalogue().map(|entry| entry.name).collect();
    let names = functions.map(|rest| rest.split(['(', '<']).next().unwrap());
    // The catalogue's all_different takes the strength.
    assert_eq!(names.filter(|name| !listed.contains(name)).collect::<Vec<_>>(), ["all_different_with"]);
}
