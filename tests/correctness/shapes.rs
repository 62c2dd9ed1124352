//! A rule with the shape of a kernel runs in that kernel, whoever wrote it and whenever it was posted.

use std::num::NonZeroU64;

use arcwise::constraints::all_different;
use arcwise::indexical::{Range, Term, indexical};
use arcwise::internal::network;
use arcwise::{Domain, Engine, Kernels, Model, Options, Pick, Solver, Split, Var};
use fastrand::Rng;
use indexicals::{Constraint, PropagatorId};
use propagator::Propagator;

use crate::configurations::{any, decision, engine, sequential, settle};
use crate::for_seeds;

/// An end of an interval that can only move inward: a weighted sum of bounds of `others`.
fn end(rng: &mut Rng, others: &[Var], is_upper: bool) -> Term {
    let mut sum = Term::from(rng.i64(0..12) * if is_upper { 1 } else { -1 });
    for &y in &others[..rng.usize(..=3)] {
        let a = [1, 1, -1, 2, -3][rng.usize(..5)];
        sum = sum + if (a > 0) == is_upper { Term::max(y) } else { Term::min(y) } * a;
    }
    let divisor = NonZeroU64::new(rng.u64(1..=3)).unwrap();
    if is_upper { sum.floor_div(divisor) } else { sum.ceil_div(divisor) }
}

fn shaped(rng: &mut Rng, others: &[Var], depth: usize) -> Range {
    let (y, z, c) = (others[0], others[1], rng.i64(-2..=2));
    match rng.usize(..if depth == 0 { 6 } else { 8 }) {
        0 => !Range::single(Term::val(y) + c),
        1 => !(Range::single(Term::val(y)) | Range::between(Term::val(z) - 1, Term::val(z) + c)),
        2 => Range::dom(y) + c,
        3 => Range::at_least(end(rng, others, false)),
        4 => Range::between(end(rng, others, false), end(rng, others, true)),
        5 => Range::at_most(end(rng, others, true).least(end(rng, &others[1..], true))),
        6 => shaped(rng, others, 0) + c,
        _ => shaped(rng, others, 0) & shaped(rng, &others[1..], 0),
    }
}

#[test]
fn recognised_rules_reach_the_domains_of_the_plain_evaluator() {
    for_seeds(400, |rng, context| {
        let mut model = Model::new();
        let mut vars = model.int_vars(6, -4..=9).unwrap();
        for _ in 0..rng.usize(1..6) {
            rng.shuffle(&mut vars);
            model.post(indexical(vars[0], shaped(rng, &vars[1..], 1))).unwrap();
        }
        *context = model.indexicals(|x| format!("{x:?}")).collect::<Vec<_>>().join("\n");
        assert!(network(&model).constraints().iter().all(|rule| matches!(rule, Constraint::Recognised(_))));
        let mut engines = [sequential(&model, Kernels::Plain), engine(&model, any(rng, 2))];
        let (vars, mut atom): (Vec<_>, _) = ((1..=6).map(indexicals::Var::at).collect(), None);
        for _ in 0..8 {
            let [plain, fused] = engines.each_mut().map(|engine| settle(engine, atom.as_slice()));
            assert_eq!(plain, fused);
            atom = plain.and_then(|_| decision(rng, engines[0].store(), &vars));
        }
    });
}

#[test]
fn queens_by_users_indexicals_are_searched_in_lanes() {
    let mut model = Model::new();
    let queens = model.int_vars(8, 1..=8).unwrap();
    for (i, j) in (0..8).flat_map(|i| (0..8).map(move |j| (i, j))).filter(|(i, j)| i != j) {
        let attacked = |slope: i64| Range::single(Term::val(queens[j]) + slope * (i as i64 - j as i64));
        model.post(indexical(queens[i], !(attacked(-1) | attacked(0) | attacked(1)))).unwrap();
    }
    model.branch(queens.iter().rev(), Pick::FirstFail, Split::Min).unwrap();
    let solver = Solver::new(&model, &Options::default()).unwrap();
    assert!(
        solver.describe().contains("1 x row kernel") && solver.describe().contains("; searching in lanes")
    );
    assert_eq!(solver.count(), 92);
}

#[test]
fn a_row_source_has_the_indexicals_that_read_it() {
    let mut model = Model::new();
    let vars = model.int_vars(6, 1..=6).unwrap();
    model.post(all_different(&vars)).unwrap();
    let engine = sequential(&model, Kernels::Auto);
    let (clique, row) = (PropagatorId(0), PropagatorId(1));
    assert!(matches!(engine.table().get(row), Some(Propagator::RowSource(x)) if x.index == 1));
    assert_eq!([clique, row].map(|id| engine.table().indexicals(id).unwrap().len()), [30, 5]);
}

#[test]
fn a_large_all_different_can_be_posted_to_an_engine_and_retracted() {
    for count in [40, 30_000] {
        let mut model = Model::new();
        let vars = model.int_vars(count, 0..count as i64).unwrap();
        let mut engine = Engine::new(&model, &Options::default()).unwrap();
        engine.push().unwrap();
        engine.post(all_different(&vars)).unwrap();
        engine.post(vars[0].equals(0)).unwrap();
        assert_eq!((engine.propagate(), engine.min(vars[count - 1])), (Ok(true), Ok(1)));
        engine.pop().unwrap();
        engine.post(vars[0].equals(0)).unwrap();
        assert_eq!((engine.propagate(), engine.min(vars[count - 1])), (Ok(true), Ok(0)));
    }
}

#[test]
fn a_value_beyond_64_bits_is_not_taken_for_infinity() {
    let count = |range: fn(Var, Term) -> Range| {
        let mut model = Model::new();
        let (x, y) = (model.int_var(0..=9).unwrap(), model.int_var(3..=4).unwrap());
        model.post(indexical(x, range(y, Term::val(y) * i64::MAX))).unwrap();
        model.solutions().unwrap().count()
    };
    assert_eq!(count(|_, far| Range::between(far.clone() + 2, far.clone() + 4) + -far), 6);
    assert_eq!(count(|_, far| (Range::at_most(-far.clone() + 1) | Range::single(far.clone())) + far), 4);
    assert_eq!(count(|y, far| Range::dom(y) + far.clone() + -far), 2);
    assert_eq!(
        count(|y, far| Range::dom(y).once_empty(Range::single(far.clone()) & Range::single(far + 1))),
        2
    );
    assert_eq!(count(|_, far| Range::from(Domain::from(7..)) + -far), 20);
}
