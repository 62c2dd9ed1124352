//! The kernels that only dense networks get, against the plain evaluator.

use arcwise::internal::network;
use arcwise::{Expr, Model, Pick};
use fastrand::Rng;
use indexicals::Var;
use propagator::{Engine, Isa, Kernels, Options, Plan, Schedule};
use studies::problems::Problem;

use crate::configurations::{any, decision, engine, sequential, settle};
use crate::for_seeds;

/// Makes the same random decisions and backtracks on `subject` and on the plain evaluator.
fn compare_with_plain(model: &Model, subject: &mut Engine, rng: &mut Rng) {
    let mut plain = sequential(model, Kernels::Plain);
    let vars: Vec<Var> = (0..plain.store().var_count() as u32).map(Var::at).collect();
    let mut atom = None;
    for call in 0..60 {
        let expected = settle(&mut plain, atom.as_slice());
        assert!(settle(subject, atom.as_slice()) == expected, "call {call}");
        let depth = plain.store().depth();
        if expected.is_none() && depth == 0 {
            return;
        }
        let is_leaf = expected.is_none() || vars.iter().all(|&x| plain.store().is_fixed(x));
        let pops = if is_leaf && depth > 0 { rng.usize(1..=depth) } else { 0 };
        for engine in [&mut plain, &mut *subject] {
            (0..pops).for_each(|_| engine.pop());
            engine.push();
        }
        atom = decision(rng, plain.store(), &vars);
    }
}

/// Equations and inequalities on overlapping blocks of variables, with holes, offsets, and numbers up to past the limit.
fn linear_blocks(rng: &mut Rng) -> Model {
    let mut model = Model::new();
    let width = rng.choice([1, 9, 60, 1000]).unwrap();
    let largest = rng.choice([1, 5, 100, 300_000 / width]).unwrap();
    let (mut vars, mut point) = (Vec::new(), Vec::new());
    for _ in 0..12 {
        let base = rng.choice([0, -5, 1 << 40]).unwrap();
        let values: Vec<i64> =
            (base..=base + width).filter(|&value| value == base || rng.usize(..8) > 0).collect();
        let x = model.int_var(base..=base + width).unwrap();
        (base..=base + width)
            .filter(|value| values.binary_search(value).is_err())
            .for_each(|hole| model.post(x.differs(hole)).unwrap());
        point.push(*rng.choice(&values).unwrap());
        vars.push(x);
    }
    for _ in 0..2 {
        let size = rng.usize(3..=9);
        let block = rng.choose_multiple(0..vars.len(), size);
        for row in 0..rng.usize(4..30) {
            let weights: Vec<i64> = block.iter().map(|_| rng.i64(-largest..=largest)).collect();
            let sum: Expr = weights.iter().zip(&block).map(|(&a, &x)| a * vars[x]).sum();
            let value: i64 = weights.iter().zip(&block).map(|(a, &x)| a * point[x]).sum();
            let margin = rng.i64(0..=largest * width);
            model
                .post(if row < 3 && rng.bool() { sum.equals(value) } else { sum.at_most(value + margin) })
                .unwrap();
        }
    }
    model
}

#[test]
fn linear_systems_reach_the_same_domains() {
    let mut systems = 0;
    for_seeds(300, |rng, _| {
        let model = linear_blocks(rng);
        let plan = Plan::new(network(&model), Options::default()).unwrap();
        systems += usize::from(plan.summary().contains("linear system"));
        let alone = (Options::default(), rng.choice(Isa::available()).unwrap());
        let configuration = if rng.bool() { alone } else { any(rng, 3) };
        compare_with_plain(&model, &mut engine(&model, configuration), rng);
    });
    assert!(systems > 100 || std::env::var("ARCWISE_SEED").is_ok(), "only {systems} models had one");
}

#[test]
fn a_static_team_that_exchanges_vectors_reaches_the_same_domains() {
    let mut connected = 0;
    for_seeds(40, |rng, _| {
        let problem = match rng.usize(..4) {
            0 => Problem::Queens { size: rng.usize(8..80) },
            1 => Problem::Pbcsp { vars: rng.usize(10..150), domain: 6, density: 0.5, tightness: 0.3 },
            2 => Problem::Pbcsp { vars: rng.usize(10..30), domain: 40, density: 0.9, tightness: 0.8 },
            _ => Problem::pbcsp(rng.usize(20..70)),
        };
        let (mut model, vars) = problem.build(rng.u64(..), Pick::FirstFail).unwrap();
        // Some lanes then go through the store, as updates.
        if rng.bool() {
            model.post((vars[0] + vars[3] + vars[5]).at_least(9)).unwrap();
        }
        let (options, isa) = any(rng, 1);
        let options = Options {
            threads: rng.usize(2..=5),
            schedule: Schedule::Static,
            kernels: Kernels::Auto,
            ..options
        };
        let plan = Plan::with_isa(network(&model), options, isa, &[], &Default::default()).unwrap();
        connected += usize::from(plan.summary().contains("exchanged as vectors"));
        compare_with_plain(&model, &mut Engine::new(plan), rng);
    });
    assert!(connected > 20 || std::env::var("ARCWISE_SEED").is_ok(), "only {connected} teams did");
}
