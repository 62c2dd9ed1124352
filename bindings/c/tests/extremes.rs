//! A huge or odd number is refused or keeps its meaning. C sets its options through the same `Options::set`.

use std::time::Duration;

use arcwise::internal::{Named, restart};
use arcwise::{Engine, Error, Model, Options, Solver, Strategy, constraints};

/// The permutations of four values.
fn permutations() -> Model {
    let mut model = Model::new();
    let vars: Vec<_> = (0..4).map(|_| model.int_var(1..=4).unwrap()).collect();
    model.post(constraints::all_different(vars)).unwrap();
    model
}

fn count(model: &Model, options: &Options) -> Result<usize, Error> {
    Ok(Solver::new(model, options)?.collect::<Result<Vec<_>, _>>()?.len())
}

#[test]
fn a_time_limit_too_long_to_reach_is_none() {
    let (model, mut options) = (permutations(), Options::default());
    for seconds in ["3000000", "1e10", "9.2e18", "1.8e19", "1e300", "inf"] {
        options.set("time_limit", seconds).unwrap();
        assert_eq!(count(&model, &options).unwrap(), 24, "{seconds}");
    }
    for seconds in ["-1", "-inf", "nan", ""] {
        assert!(options.set("time_limit", seconds).is_err(), "{seconds}");
    }
    options.time_limit = Some(Duration::MAX);
    assert_eq!(count(&model, &options).unwrap(), 24);
    assert!(Engine::new(&model, &options).unwrap().propagate().unwrap());
}

#[test]
fn an_extreme_count_is_refused_or_loses_no_solution() {
    let model = permutations();
    for (strategy, _) in Strategy::NAMES {
        for name in ["threads", "workers", "depth", "threshold", "solution_limit", "seed"] {
            for value in [0, 1 << 32, 1 << 63, u64::MAX] {
                let mut options = Options::default();
                options.threads = 2;
                options.set("strategy", strategy).unwrap();
                let outcome = options.set(name, &value.to_string()).and_then(|()| count(&model, &options));
                assert!(
                    matches!(outcome, Ok(24) | Err(Error::InvalidArgument(_) | Error::TooLarge(_))),
                    "{strategy} with {name} {value}: {outcome:?}"
                );
            }
        }
    }
}

#[test]
fn extreme_restarts_still_refute_a_model() {
    let mut model = Model::new();
    let pigeons: Vec<_> = (0..5).map(|_| model.int_var(1..=4).unwrap()).collect();
    for (place, &x) in pigeons.iter().enumerate() {
        for &y in &pigeons[..place] {
            model.post(arcwise::Expr::from(x).differs(y)).unwrap();
        }
    }
    let mut options = Options::default();
    options.time_limit = Some(Duration::from_secs(10));
    for kind in ["constant", "linear", "luby", "geometric"] {
        for scale in [0, 1, u64::MAX] {
            for factor in [f64::NAN, -1.0, 0.0, f64::INFINITY] {
                model.restart(restart(kind, scale, factor).unwrap());
                let mut solver = Solver::new(&model, &options).unwrap();
                assert!(solver.next().is_none());
                assert_eq!(solver.status(), arcwise::Status::Complete, "{kind} {scale} {factor}");
            }
        }
    }
}
