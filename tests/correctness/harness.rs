//! The one harness for all constraints. A constraint brings only its entry in the catalogue.

use arcwise::internal::network;
use fastrand::Rng;
use flatzinc::Instance;
use indexicals::{Extension, Store, Var};
use propagator::Kernels;

use crate::catalogue::{self, Claim, Entry};
use crate::configurations::{any, decision, engine, sequential, settle, shown_vars};
use crate::for_seeds;
use crate::random::{Draft, Form, shown};

fn check(entry: &'static Entry, form: Form, rng: &mut Rng, context: &mut String) {
    let repeats = rng.usize(..3) == 0;
    let mut draft = Draft::new(rng, if repeats { 0.4 } else { 0.0 }, 3000.0);
    let posted = draft.invent(rng, entry, form);
    draft.constraints.push(posted);
    let instance = draft.read(context);
    let solutions = draft.brute_force(&draft.domains);

    let mut found: Vec<Vec<i64>> =
        instance.model.solutions().unwrap().map(|s| shown(&instance, &s.unwrap())).collect();
    found.sort();
    assert_eq!(found, solutions, "search must yield exactly the predicate's tuples");

    let claim = if repeats || form != Form::Plain { Claim::Nothing } else { entry.claim };
    walk(&draft, &instance, &solutions, claim, rng, context);
}

/// Makes random decisions and backtracks, checking each fixed point on the way.
fn walk(
    draft: &Draft,
    instance: &Instance,
    solutions: &[Vec<i64>],
    claim: Claim,
    rng: &mut Rng,
    context: &mut String,
) {
    let (model, vars, configuration) = (&instance.model, shown_vars(instance), any(rng, 3));
    *context += &format!("\n{configuration:?}");
    let mut engines =
        [sequential(model, Kernels::Auto), sequential(model, Kernels::Plain), engine(model, configuration)];
    let mut path = Vec::new();
    for _ in 0..6 {
        *context += &format!("\n{path:?}");
        let [domains, plain, scheduled] =
            engines.each_mut().map(|engine| settle(engine, &path[path.len().saturating_sub(1)..]));
        assert_eq!(domains, plain, "fused kernels must agree with the plain evaluator");
        assert_eq!(domains, scheduled, "every schedule must reach the same domains");

        // Smaller input never gives larger output exactly when the order of narrowing cannot matter.
        let mut fresh = sequential(model, Kernels::Auto);
        assert_eq!(domains, settle(&mut fresh, &path), "all decisions at once must reach the same domains");

        let store = engines[0].store();
        let allowed = |point: &&Vec<i64>| {
            path.iter().all(|atom| {
                let (x, &value) = vars.iter().zip(*point).find(|pair| pair.0.index == atom.index).unwrap();
                let mut single = Store::default();
                let index = single.add(&[value - i64::from(x.offset)].into_iter().collect()).index;
                indexicals::Atom { index, ..*atom }.holds(&single)
            })
        };
        let remaining: Vec<&Vec<i64>> = solutions.iter().filter(allowed).collect();
        let is_kept = |point: &&Vec<i64>| {
            domains.is_some() && vars.iter().zip(*point).all(|(&x, &value)| store.contains(x, value))
        };
        assert!(remaining.iter().all(is_kept), "no solution may be lost");

        let next = domains.as_ref().and_then(|_| decision(rng, store, &vars));
        if domains.is_some() {
            check_claim(draft, claim, store, &vars, &remaining);
            fresh.extend(&Extension {
                constraints: network(model).constraints().to_vec(),
                ..Extension::default()
            });
            assert_eq!(domains, settle(&mut fresh, &[]), "posting again must remove nothing");
        }
        if let Some(atom) = next {
            engines.iter_mut().for_each(|engine| engine.push());
            path.push(atom);
        } else if path.pop().is_some() {
            engines.iter_mut().for_each(|engine| engine.pop());
        }
    }
}

fn check_claim(draft: &Draft, claim: Claim, store: &Store, vars: &[Var], solutions: &[&Vec<i64>]) {
    let hull_size: f64 = vars.iter().map(|&x| store.width(x) as f64 + 1.0).product();
    if claim == Claim::Domain {
        for (place, &x) in vars.iter().enumerate() {
            assert!(
                store.values(x).all(|value| solutions.iter().any(|point| point[place] == value)),
                "v{place} has an unsupported value"
            );
        }
    } else if claim == Claim::Bounds && hull_size < 5000.0 {
        let relaxed = draft
            .brute_force(&vars.iter().map(|&x| (store.min(x)..=store.max(x)).collect()).collect::<Vec<_>>());
        for (place, &x) in vars.iter().enumerate() {
            let is_supported = |bound| relaxed.iter().any(|point| point[place] == bound);
            assert!(
                is_supported(store.min(x)) && is_supported(store.max(x)),
                "v{place} has an unsupported bound"
            );
        }
    }
}

fn check_all(select: impl Fn(&Entry) -> bool, form: Form) {
    catalogue::ALL
        .iter()
        .filter(|entry| select(entry))
        .for_each(|entry| for_seeds(60, |rng, context| check(entry, form, rng, context)));
}

#[test]
fn builtins() {
    check_all(|entry| !entry.name.starts_with("arcwise_"), Form::Plain);
}

#[test]
fn reified_builtins() {
    check_all(|entry| entry.reifies, Form::Reified);
    check_all(|entry| entry.reifies, Form::HalfReified);
}

#[test]
fn global_constraints() {
    check_all(|entry| entry.name.starts_with("arcwise_"), Form::Plain);
}
