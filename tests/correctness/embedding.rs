//! The incremental engine, and constraints that users write.

use std::num::NonZeroU64;

use arcwise::constraints::{all_different, element, maximum, rem, table};
use arcwise::custom::{Conflict, Domains, Inconsistent, Propagator, custom};
use arcwise::indexical::{Range, Term, indexical};
use arcwise::{Condition, Constraint, Engine, Error, Model, Options, Schedule, Solver, Var};
use fastrand::Rng;

use crate::explanations::{Fallbacks, check_model};
use crate::{configurations, for_seeds};

const VARS: usize = 4;
pub const VALUES: std::ops::RangeInclusive<i64> = -1..=3;

type Meaning = Box<dyn Fn(&[i64]) -> i64>;
type Membership = Box<dyn Fn(&[i64], i64) -> bool>;
pub type Predicate = Box<dyn Fn(&[i64]) -> bool>;

struct Ascends;

impl Propagator for Ascends {
    fn propagate(&self, domains: &mut Domains<'_>) -> Result<(), Inconsistent> {
        domains.set_min(1, domains.min(0))?;
        domains.set_max(0, domains.max(1))
    }

    /// One time in three it claims more than is true, which must do no harm.
    fn explain(&self, conflict: &mut Conflict<'_, '_>) -> bool {
        let (least, most) = (conflict.min(0), conflict.max(1));
        conflict.at_least(0, if least % 3 == 0 { least + 1 } else { most + 1 });
        conflict.at_most(1, most);
        true
    }
}

/// A term, monotone or not, with its value at a point.
fn term(rng: &mut Rng, vars: &[Var], depth: usize) -> (Term, Meaning) {
    let (place, constant) = (rng.usize(..VARS), rng.i64(-2..=2));
    if depth == 0 {
        return match [Term::min, Term::max, Term::val].get(rng.usize(..4)) {
            Some(read) => (read(vars[place]), Box::new(move |point| point[place])),
            None => (constant.into(), Box::new(move |_| constant)),
        };
    }
    let ((a, f), (b, g)) = (term(rng, vars, depth - 1), term(rng, vars, 0));
    match rng.usize(..5) {
        0 => (a + b, Box::new(move |point| f(point) + g(point))),
        1 => (a - b, Box::new(move |point| f(point) - g(point))),
        2 => (a * b, Box::new(move |point| f(point) * g(point))),
        3 => (a.least(b), Box::new(move |point| f(point).min(g(point)))),
        _ => (a.floor_div(NonZeroU64::new(2).unwrap()), Box::new(move |point| f(point).div_euclid(2))),
    }
}

/// A range, with whether it has a value at a point.
fn range(rng: &mut Rng, vars: &[Var], depth: usize) -> (Range, Membership) {
    let (place, size) = (rng.usize(..VARS), rng.usize(..2));
    let ((lo, f), (hi, g)) = (term(rng, vars, size), term(rng, vars, 0));
    if depth == 0 {
        return match rng.usize(..3) {
            0 => (Range::dom(vars[place]), Box::new(move |point, value| value == point[place])),
            1 => (Range::at_least(lo), Box::new(move |point, value| value >= f(point))),
            _ => {
                (Range::between(lo, hi), Box::new(move |point, value| (f(point)..=g(point)).contains(&value)))
            }
        };
    }
    let ((a, p), (b, q)) = (range(rng, vars, depth - 1), range(rng, vars, 0));
    match rng.usize(..5) {
        0 => (!a, Box::new(move |point, value| !p(point, value))),
        1 => (a | b, Box::new(move |point, value| p(point, value) || q(point, value))),
        2 => (a & b, Box::new(move |point, value| p(point, value) && q(point, value))),
        3 => (a + lo, Box::new(move |point, value| p(point, value - f(point)))),
        _ => {
            (a.once_empty(b), Box::new(move |point, value| p(point, value) || (-20..20).any(|v| q(point, v))))
        }
    }
}

fn condition(rng: &mut Rng, vars: &[Var], depth: usize) -> (Condition, Predicate) {
    let ([i, j], c) = ([(); 2].map(|()| rng.usize(..VARS)), rng.i64(VALUES));
    if depth == 0 {
        return match rng.usize(..5) {
            0 => (vars[i].equals(c), Box::new(move |p| p[i] == c)),
            1 => (vars[i].less_than(c), Box::new(move |p| p[i] < c)),
            2 => ((vars[i] + vars[j]).differs(c), Box::new(move |p| p[i] + p[j] != c)),
            3 => (vars[i].at_most(2 * vars[j]), Box::new(move |p| p[i] <= 2 * p[j])),
            _ => (vars[i].is_in([c, c + 2]), Box::new(move |p| p[i] == c || p[i] == c + 2)),
        };
    }
    let [(a, f), (b, g)] = [rng.usize(..depth), rng.usize(..depth)].map(|depth| condition(rng, vars, depth));
    match rng.usize(..5) {
        0 => (!a, Box::new(move |p| !f(p))),
        1 => (a & b, Box::new(move |p| f(p) && g(p))),
        2 => (a | b, Box::new(move |p| f(p) || g(p))),
        3 => (a.implies(b), Box::new(move |p| !f(p) || g(p))),
        _ => (a.iff(b), Box::new(move |p| f(p) == g(p))),
    }
}

pub fn constraint(rng: &mut Rng, vars: &[Var]) -> (Constraint, Predicate) {
    let ([i, j, k], c) = ([(); 3].map(|()| rng.usize(..VARS)), rng.i64(VALUES));
    let (x, y, z) = (vars[i], vars[j], vars[k]);
    match rng.usize(..16) {
        0 => (x.differs(c).into(), Box::new(move |p| p[i] != c)),
        1 => (x.at_least(c).into(), Box::new(move |p| p[i] >= c)),
        2 => ((x + 2 * y).at_most(z + c).into(), Box::new(move |p| p[i] + 2 * p[j] <= p[k] + c)),
        3 => {
            ((x.equals(y) | (y + z).less_than(c)).into(), Box::new(move |p| p[i] == p[j] || p[j] + p[k] < c))
        }
        4 => (
            all_different([x + y, z + 0, c.into()]),
            Box::new(move |p| p[i] + p[j] != p[k] && p[k] != c && p[i] + p[j] != c),
        ),
        5 => (
            element(x, [y, z, y], z),
            Box::new(move |p| p[i] == 1 || ([0, 2].contains(&p[i]) && p[j] == p[k])),
        ),
        6 => (rem(x + y, z, 1), Box::new(move |p| (p[i] + p[j]).checked_rem(p[k]) == Some(1))),
        7 => (maximum([x, y], z), Box::new(move |p| p[i].max(p[j]) == p[k])),
        8 => {
            let rows: Vec<[i64; 3]> = (0..70).map(|_| [(); 3].map(|()| rng.i64(VALUES))).collect();
            (table([x, y, z], &rows), Box::new(move |p| rows.contains(&[p[i], p[j], p[k]])))
        }
        12.. => {
            let (formula, holds) = condition(rng, vars, 4);
            (formula.into(), holds)
        }
        9 => (custom([x, y], Ascends), Box::new(move |p| p[i] <= p[j])),
        _ => {
            let depth = rng.usize(..3);
            let (range, has) = range(rng, vars, depth);
            (indexical(x, range), Box::new(move |p| has(p, p[i])))
        }
    }
}

pub fn points(predicates: &[Predicate]) -> Vec<Vec<i64>> {
    let point = |number: i64| {
        (0..VARS as u32).rev().map(|place| number / 5i64.pow(place) % 5 - 1).collect::<Vec<i64>>()
    };
    (0..5i64.pow(VARS as u32))
        .map(point)
        .filter(|point| predicates.iter().all(|holds| holds(point)))
        .collect()
}

pub fn setting(rng: &mut Rng) -> (Model, Vec<Var>, Options) {
    let (mut model, mut options, (chosen, _)) =
        (Model::new(), Options::default(), configurations::any(rng, 2));
    (options.threads, options.schedule, options.kernels) = (chosen.threads, chosen.schedule, chosen.kernels);
    let vars = model.int_vars(VARS, VALUES).unwrap();
    (model, vars, options)
}

/// The solutions, by a search of the host's own.
fn label(engine: &mut Engine, vars: &[Var], prefix: &mut Vec<i64>, found: &mut Vec<Vec<i64>>) {
    let Some(&x) = vars.get(prefix.len()) else { return found.push(prefix.clone()) };
    for value in engine.domain(x).unwrap().values() {
        engine.push().unwrap();
        engine.post(x.equals(value)).unwrap();
        if engine.propagate().unwrap() {
            prefix.push(value);
            label(engine, vars, prefix, found);
            prefix.pop();
        }
        engine.pop().unwrap();
    }
}

#[test]
fn users_constraints_hold_under_every_schedule() {
    for_seeds(500, |rng, _| {
        let (mut model, vars, options) = setting(rng);
        let (constraints, predicates): (Vec<_>, Vec<_>) = (0..2).map(|_| constraint(rng, &vars)).unzip();
        constraints.into_iter().for_each(|constraint| model.post(constraint).unwrap());
        let solver = Solver::new(&model, &options).unwrap();
        let mut found: Vec<Vec<i64>> =
            solver.map(|found| vars.iter().map(|&x| found.as_ref().unwrap()[x]).collect()).collect();
        found.sort();
        assert_eq!(found, points(&predicates));
    });
}

#[test]
fn users_constraints_explain_themselves() {
    for_seeds(1500, |rng, context| {
        let (mut model, vars, _) = setting(rng);
        model.post(constraint(rng, &vars).0).unwrap();
        *context = model.indexicals(|x| format!("{x:?}")).collect::<Vec<_>>().join("\n");
        check_model(&model, Fallbacks::Allowed, rng);
    });
}

#[test]
fn posts_hold_until_their_level_is_popped() {
    for_seeds(60, |rng, _| {
        let (mut model, vars, options) = setting(rng);
        let (first, holds) = constraint(rng, &vars);
        model.post(first).unwrap();
        let (mut engine, mut predicates, mut marks) =
            (Engine::new(&model, &options).unwrap(), vec![holds], Vec::new());
        engine.propagate().unwrap();
        for _ in 0..10 {
            if rng.usize(..3) == 0
                && let Some(mark) = marks.pop()
            {
                predicates.truncate(mark);
                engine.pop().unwrap();
            } else if rng.usize(..4) > 0 {
                marks.push(predicates.len());
                engine.push().unwrap();
            }
            let before: Vec<_> = vars.iter().map(|&x| engine.domain(x).unwrap()).collect();
            for (constraint, holds) in (0..rng.usize(..3)).map(|_| constraint(rng, &vars)) {
                engine.post(constraint).unwrap();
                predicates.push(holds);
            }
            let (consistent, mut found) = (engine.propagate().unwrap(), Vec::new());
            let narrowed =
                vars.iter().zip(&before).filter(|(x, before)| engine.domain(**x).unwrap() != **before);
            assert_eq!(engine.changed(), narrowed.map(|pair| *pair.0).collect::<Vec<_>>());
            if consistent {
                label(&mut engine, &vars, &mut Vec::new(), &mut found);
            }
            assert_eq!((found, engine.depth()), (points(&predicates), marks.len()));
        }
    });
}

#[test]
fn a_conflict_fails_and_needs_each_of_its_members() {
    let mut conflicts = 0;
    for_seeds(200, |rng, _| {
        let (model, vars, options) = setting(rng);
        let choices: Vec<Constraint> = (0..8).map(|_| constraint(rng, &vars).0).collect();
        let mut engine = Engine::new(&model, &options).unwrap();
        let conflict = engine.conflict(&choices).unwrap();
        let mut fails = |places: &mut dyn Iterator<Item = usize>| {
            engine.push().unwrap();
            places.for_each(|place| engine.post(choices[place].clone()).unwrap());
            (!engine.propagate().unwrap(), engine.pop().unwrap()).0
        };
        assert_eq!(conflict.is_some(), fails(&mut (0..choices.len())));
        let Some(conflict) = conflict else { return };
        conflicts += usize::from(conflict.len() > 1);
        assert!(fails(&mut conflict.iter().copied()));
        assert!(
            conflict
                .iter()
                .all(|left_out| !fails(&mut conflict.iter().copied().filter(|place| place != left_out)))
        );
    });
    assert!(conflicts > 20 || std::env::var("ARCWISE_SEED").is_ok());
}

#[test]
fn misuse_is_an_error() {
    let (mut model, mut other) = (Model::new(), Model::new());
    let (x, stranger) = (model.int_var(0..=1).unwrap(), other.int_var(0..=1).unwrap());
    let mut engine = Engine::new(&model, &Options::default()).unwrap();
    let later = model.int_var(0..=1).unwrap();
    assert_eq!(engine.pop(), Err(Error::PopWithoutPush));
    for y in [stranger, later] {
        assert_eq!(engine.min(y), Err(Error::ForeignVariable));
        assert_eq!(engine.post(y.equals(0)), Err(Error::ForeignVariable));
        assert_eq!(engine.post(x.equals(y)), Err(Error::ForeignVariable));
        assert_eq!(engine.post(indexical(x, Range::dom(y))), Err(Error::ForeignVariable));
    }
    assert_eq!(model.post(all_different([x, stranger])), Err(Error::ForeignVariable));
    assert_eq!(model.minimize(stranger), Err(Error::ForeignVariable));
    assert_eq!(model.solve().unwrap().unwrap().value(stranger), Err(Error::ForeignVariable));
    assert!(matches!(model.post(table([x], [[1, 2]])), Err(Error::InvalidArgument(_))));
    assert!(matches!(Options::default().set("schedule", "fast"), Err(Error::InvalidArgument(_))));
}

#[test]
fn an_interrupted_engine_goes_on_after_a_pop() {
    for schedule in [Schedule::Sequential, Schedule::Static, Schedule::Dynamic] {
        let (mut model, mut options) = (Model::new(), Options::default());
        let t = model.int_vars(3, 0..=1 << 62).unwrap();
        model.post(t[0].less_than(t[1]) & t[1].less_than(t[2])).unwrap();
        let calls = std::sync::Arc::new(std::sync::atomic::AtomicI64::new(i64::MAX));
        let budget = calls.clone();
        options.cancel =
            arcwise::Cancel::when(move || budget.fetch_sub(1, std::sync::atomic::Ordering::Relaxed) < 0);
        (options.threads, options.schedule) = (2, schedule);
        let mut engine = Engine::new(&model, &options).unwrap();
        engine.push().unwrap();
        engine.post(t[2].less_than(t[0])).unwrap();
        calls.store(20, std::sync::atomic::Ordering::Relaxed);
        assert_eq!((engine.propagate(), engine.min(t[2])), (Err(Error::Interrupted), Ok(2)));
        calls.store(i64::MAX, std::sync::atomic::Ordering::Relaxed);
        engine.pop().unwrap();
        engine.post(t[2].at_most(5)).unwrap();
        assert_eq!((engine.propagate(), engine.max(t[0])), (Ok(true), Ok(3)));
    }
}

#[test]
fn indexicals_print_in_the_papers_notation() {
    let mut model = Model::new();
    let (x, y) = (model.int_var(0..=9).unwrap(), model.int_var([1, 2, 3, 7]).unwrap());
    model.post(x.differs(y + 1) & (2 * x).at_most(y + 3)).unwrap();
    let lines: Vec<String> = model.indexicals(|var| if var == x { "x" } else { "y" }.into()).collect();
    let expected = [
        "x in 0..9",
        "y in {1..3, 7}",
        "x in -{val(y) + 1}",
        "y + 1 in -{val(x)}",
        "x in -inf..floor((3 + max(y)) / 2)",
        "y in -(3 - 2 * min(x))..inf",
    ];
    assert_eq!(lines, expected);
}
