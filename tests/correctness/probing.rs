//! Singleton consistency and batches of decisions, under every schedule, against the plain evaluator.

use indexicals::{Atom, Domain, Store, Var};
use propagator::{Engine, Kernels, Options};

use crate::configurations::{any, decision, engine, sequential, settle, shown_vars};
use crate::{for_seeds, learning, schedules};

fn domains(store: &Store) -> Vec<Domain> {
    (0..store.var_count() as u32).map(|index| store.domain(Var::at(index))).collect()
}

fn attempt(engine: &mut Engine, atoms: &[Atom]) -> Option<Vec<Domain>> {
    engine.push();
    let found = settle(engine, atoms);
    engine.pop();
    found
}

/// The closure by its definition: one probe at a time, until a whole pass removes nothing.
fn closure(engine: &mut Engine, atoms: &[Atom]) -> Option<Vec<Domain>> {
    let mut before = settle(engine, atoms)?;
    loop {
        for x in (0..before.len() as u32).map(Var::at) {
            let store = engine.store();
            let values: Vec<i64> = if store.size(x) > 256 {
                vec![store.min(x), store.max(x)]
            } else {
                store.values(x).collect()
            };
            for value in values {
                if !engine.store().is_fixed(x) && attempt(engine, &[x.is(value)]).is_none() {
                    settle(engine, &[!x.is(value)])?;
                }
            }
        }
        if std::mem::replace(&mut before, domains(engine.store())) == before {
            return Some(before);
        }
    }
}

/// Queens with random holes, which are one row kernel of one plane or two, and leave much for probes to remove.
fn queens(rng: &mut fastrand::Rng) -> String {
    let (count, spread) = (rng.i64(5..10), [1, 1, 5, 1000][rng.usize(..4)]);
    let mut text = String::new();
    for x in 0..count {
        let extra = if spread == 5 { 36 } else { 0 };
        let values =
            (0..count).filter(|&v| v == x || rng.usize(..4) > 0).chain((20..20 + extra).filter(|_| x < 2));
        let values: Vec<String> = values.map(|value| (value * spread).to_string()).collect();
        text += &format!("var {{{}}}: q{x} :: output_var;\n", values.join(","));
    }
    for (x, y, slope) in
        (0..count).flat_map(|x| (0..x).flat_map(move |y| [-1, 0, 1].map(|slope| (x, y, slope))))
    {
        text += &format!("constraint int_lin_ne([1,-1],[q{x},q{y}],{});\n", slope * (x - y) * spread);
    }
    text + "solve satisfy;"
}

#[test]
fn singleton_consistency_reaches_the_closure_on_any_threads() {
    let (mut stronger, mut cases) = (0, 0);
    for_seeds(120, |rng, context| {
        let instance = if rng.bool() {
            learning::crowded(rng).read(context)
        } else {
            *context = queens(rng);
            flatzinc::read(context.as_bytes()).unwrap()
        };
        let (options, isa) = any(rng, 3);
        let mut probing = engine(&instance.model, (Options { is_singleton: true, ..options }, isa));
        let (mut plain, mut atom) = (sequential(&instance.model, Kernels::Plain), None);
        if (0..plain.store().var_count() as u32).any(|index| plain.store().width(Var::at(index)) > 100_000) {
            return;
        }
        let vars: Vec<Var> = (0..plain.store().var_count() as u32).map(Var::at).collect();
        for call in 0..8 {
            let arc = settle(&mut plain, atom.as_slice());
            let expected = closure(&mut plain, &[]);
            assert!(
                settle(&mut probing, atom.as_slice()) == expected,
                "call {call} differs under {options:?}"
            );
            stronger += usize::from(arc != expected);
            if expected.is_none() && plain.store().depth() == 0 {
                break;
            } else if expected.is_none() || (rng.usize(..4) == 0 && plain.store().depth() > 0) {
                (0..rng.usize(1..=plain.store().depth()))
                    .for_each(|_| [&mut plain, &mut probing].into_iter().for_each(Engine::pop));
            }
            if plain.store().depth() == 0 || rng.usize(..4) > 0 {
                [&mut plain, &mut probing].into_iter().for_each(Engine::push);
            }
            atom = decision(rng, plain.store(), &vars);
        }
        cases += 1;
    });
    assert!(cases < 60 || stronger > cases / 4, "probes removed something in only {stronger} calls");
}

#[test]
fn wide_bounds_are_shaved_in_few_steps() {
    let text = "var 0..1000000000000: x; var bool: b; var bool: c;
        constraint int_le_reif(x, 700000000000, b); constraint int_le_reif(x, 700000000000, c);
        var bool: d; constraint bool_clause([d], [b]); constraint bool_clause([], [c, d]); solve satisfy;";
    let model = flatzinc::read(text.as_bytes()).unwrap().model;
    let mut engine = sequential(&model, Kernels::Auto);
    engine.probe().unwrap();
    assert_eq!(engine.store().bounds(Var::at(1)), (700_000_000_001, 1_000_000_000_000));
    assert!(engine.work() < 100_000);
}

#[test]
fn batches_give_the_domains_of_one_list_at_a_time() {
    for_seeds(40, |rng, context| {
        let instance = schedules::network(rng).0.read(context);
        let (mut plain, vars) = (sequential(&instance.model, Kernels::Plain), shown_vars(&instance));
        let (configuration, mut atom) = (any(rng, 3), None);
        let mut batching = engine(&instance.model, configuration);
        for _ in 0..5 {
            let is_consistent = settle(&mut plain, atom.as_slice()).is_some();
            settle(&mut batching, atom.as_slice());
            if !is_consistent || (rng.bool() && plain.store().depth() > 0) {
                [&mut plain, &mut batching].into_iter().for_each(Engine::pop);
            }
            let mut list =
                |_| (0..rng.usize(..4)).filter_map(|_| decision(rng, plain.store(), &vars)).collect();
            let lists: Vec<Vec<Atom>> = (0..6).map(&mut list).collect();
            let expected: Vec<_> = lists.iter().map(|atoms| attempt(&mut plain, atoms)).collect();
            assert!(batching.propagate_each(lists, domains).unwrap() == expected, "{configuration:?}");
            assert_eq!(domains(batching.store()), domains(plain.store()));
            [&mut plain, &mut batching].into_iter().for_each(Engine::push);
            atom = decision(rng, plain.store(), &vars);
        }
    });
}
