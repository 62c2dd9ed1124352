//! Every schedule, partition, broadcast mode and kernel against the plain evaluator, on networks large enough
//! for every kernel.

use std::fmt::Write;

use fastrand::Rng;
use propagator::Kernels;

use crate::configurations::{all, decision, engine, sequential, settle, shown_vars};
use crate::for_seeds;
use crate::random::Draft;

/// A mixed network with one planted solution.
pub fn network(rng: &mut Rng) -> (Draft, Vec<i64>) {
    let mut draft = Draft::new(rng, 0.9, f64::INFINITY);
    // A dense binary part, whose lanes have one plane or several and fill one group or two.
    let (count, width) = ([0, 7, 20, 40, 70][rng.usize(..5)], [3, 8, 32, 33, 70, 300][rng.usize(..6)]);
    let count = if width > 33 { count.min(20) } else { count };
    // The values may be spread evenly or unevenly, and one variable may be much wider than the others.
    let (spread, scatter) = [(1, 0), (1, 0), (3, 0), (70, 0), (5000, 7)][rng.usize(..5)];
    for x in 0..count {
        let (base, width) = (rng.i64(-3..3), if x == 0 && rng.bool() { 8 * width } else { width });
        let ranks = (base..base + width).filter(|&rank| rank == base || rng.usize(..8) > 0);
        draft.domains.push(ranks.map(|rank| spread * rank + scatter * rank * rank % spread).collect());
    }
    let mut point: Vec<i64> = Vec::new();
    let plant = |draft: &Draft, point: &mut Vec<i64>, rng: &mut Rng| {
        point.extend(draft.domains[point.len()..].iter().map(|domain| *rng.choice(domain).unwrap()));
    };
    plant(&draft, &mut point, rng);
    let (tables, mut extra) = ([0.0, 0.3, 0.9][rng.usize(..3)], String::new());
    for (x, y) in (0..count).flat_map(|x| (0..x).map(move |y| (x, y))) {
        for shift in
            (0..rng.usize(..3)).map(|_| spread * rng.i64(-4..=4)).filter(|shift| point[x] != point[y] + shift)
        {
            writeln!(extra, "constraint int_lin_ne([1,-1],[v{x},v{y}],{shift});").unwrap();
        }
        while rng.f64() < tables / 1.5 {
            let size = (6 * width).min(400);
            let pairs = (0..size).flat_map(|_| [x, y].map(|x| *rng.choice(&draft.domains[x]).unwrap()));
            writeln!(
                extra,
                "constraint arcwise_table([v{x},v{y}],{:?});",
                pairs.chain([point[x], point[y]]).collect::<Vec<_>>()
            )
            .unwrap();
            if rng.usize(..10) > 0 {
                break;
            }
        }
    }
    let apart: Vec<String> =
        (0..count).filter(|&x| !point[..x].contains(&point[x])).map(|x| format!("v{x}")).collect();
    writeln!(
        extra,
        "constraint arcwise_all_different([{}]) {};",
        apart.join(","),
        rng.choice(["", ":: bounds", ":: domain"]).unwrap()
    )
    .unwrap();
    if count >= 6 {
        let weights: Vec<i64> = (0..6).map(|_| rng.i64(-40..40)).collect();
        let sum: i64 = weights.iter().zip(&point).map(|(a, x)| a * x).sum();
        writeln!(extra, "constraint int_lin_eq({weights:?},[v0,v1,v2,v3,v4,v5],{sum}) :: domain;").unwrap();
    }
    draft.extra = extra;
    for _ in 0..rng.usize(..60) {
        let posted = draft.invent_any(rng);
        plant(&draft, &mut point, rng);
        draft.constraints.extend(posted.holds(&point).then_some(posted));
    }
    (draft, point)
}

/// The calls that one seed makes on each engine.
const CALLS: usize = 50;

#[test]
fn reach_the_domains_of_the_plain_evaluator() {
    // Each seed takes its own few configurations, so that all come up on every number of threads.
    let all = all();
    let configuration = |number: usize| {
        let (options, isa) = all[number % all.len()];
        (propagator::Options { threads: 1 + number / all.len() % 8, ..options }, isa)
    };
    for_seeds(80, |rng, context| {
        let first = 4 * rng.get_seed() as usize;
        let (draft, point) = network(rng);
        let instance = draft.read(context);
        let chosen: Vec<_> = (first..first + 4).map(configuration).collect();
        let mut engines = vec![sequential(&instance.model, Kernels::Plain)];
        engines.extend(chosen.iter().map(|&configuration| engine(&instance.model, configuration)));
        let (vars, mut atom) = (shown_vars(&instance), None);
        for call in 0..CALLS {
            let expected = settle(&mut engines[0], atom.as_slice());
            for (engine, configuration) in engines[1..].iter_mut().zip(&chosen) {
                assert!(
                    settle(engine, atom.as_slice()) == expected,
                    "call {call} differs under {configuration:?}"
                );
            }
            let store = engines[0].store();
            if call == 0 {
                assert!(
                    expected.is_some()
                        && vars.iter().zip(&point).all(|(&x, &value)| store.contains(x, value))
                );
            }
            if expected.is_none() || rng.usize(..6) == 0 {
                let depth = store.depth();
                (0..rng.usize(1..=3).min(depth))
                    .for_each(|_| engines.iter_mut().for_each(|engine| engine.pop()));
            }
            // Some decisions get no level of their own, like second branches.
            if engines[0].store().depth() == 0 || rng.usize(..4) > 0 {
                engines.iter_mut().for_each(|engine| engine.push());
            }
            atom = decision(rng, engines[0].store(), &vars);
        }
    });
}
