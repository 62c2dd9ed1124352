//! Models and options.

use std::mem::MaybeUninit;

use arcwise::internal::{Named, from_bits, restart, to_bits};
use arcwise::{Domain, Model, Options};

use crate::boundary::{ArcwiseCode, ArcwiseInts, ArcwiseText, ArcwiseVar, ArcwiseVars, given};
use crate::constraints::ArcwiseConstraint;
use crate::expressions::ArcwiseExpr;
use crate::guards::{answer, call, free, value_or};

/// A constraint problem.
pub struct ArcwiseModel(pub Model);

/// Settings for a solver or an engine.
pub struct ArcwiseOptions(pub Options);

/// An empty model.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_new() -> Option<Box<ArcwiseModel>> {
    value_or(None, || Some(Box::new(ArcwiseModel(Model::new()))))
}

/// Frees a model, or does nothing for null. Its solvers and engines live on.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_free(model: Option<Box<ArcwiseModel>>) {
    free(model);
}

/// Adds a variable from `lo` to `hi`. INT64_MIN and INT64_MAX stand for no bound.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_int_var(
    model: Option<&mut ArcwiseModel>,
    lo: i64,
    hi: i64,
    out: Option<&mut MaybeUninit<ArcwiseVar>>,
) -> ArcwiseCode {
    answer(out, || given(model)?.0.int_var(lo..=hi).map(to_bits))
}

/// Adds a variable on these values.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_int_var_of(
    model: Option<&mut ArcwiseModel>,
    values: ArcwiseInts,
    count: usize,
    out: Option<&mut MaybeUninit<ArcwiseVar>>,
) -> ArcwiseCode {
    answer(out, || given(model)?.0.int_var(Domain::from_iter(values.read(count)?)).map(to_bits))
}

/// Adds a constraint, and frees it whether or not that succeeds.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_post(
    model: Option<&mut ArcwiseModel>,
    constraint: Option<Box<ArcwiseConstraint>>,
) -> ArcwiseCode {
    call(|| given(model)?.0.post(ArcwiseConstraint::take(constraint)?))
}

/// Makes the search look for ever smaller values of `x`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_minimize(model: Option<&mut ArcwiseModel>, x: ArcwiseVar) -> ArcwiseCode {
    call(|| given(model)?.0.minimize(from_bits(x)))
}

/// Makes the search look for ever larger values of `x`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_maximize(model: Option<&mut ArcwiseModel>, x: ArcwiseVar) -> ArcwiseCode {
    call(|| given(model)?.0.maximize(from_bits(x)))
}

/// Makes the search fix `vars` next. `pick` and `split` are MiniZinc's names, such as "first_fail" and "indomain_min".
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_branch(
    model: Option<&mut ArcwiseModel>,
    vars: ArcwiseVars,
    count: usize,
    pick: ArcwiseText,
    split: ArcwiseText,
) -> ArcwiseCode {
    call(|| {
        given(model)?.0.branch(vars.read(count)?, Named::named(&pick.read()?)?, Named::named(&split.read()?)?)
    })
}

/// Adds a constraint with a name for explanations, and frees it whether or not that succeeds.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_post_named(
    model: Option<&mut ArcwiseModel>,
    name: ArcwiseText,
    constraint: Option<Box<ArcwiseConstraint>>,
) -> ArcwiseCode {
    call(|| given(model)?.0.post_named(&name.read()?, ArcwiseConstraint::take(constraint)?))
}

/// Gives `x` a name for explanations.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_name(
    model: Option<&mut ArcwiseModel>,
    x: ArcwiseVar,
    name: ArcwiseText,
) -> ArcwiseCode {
    call(|| given(model)?.0.name(from_bits(x), &name.read()?))
}

/// A copy of `model`, which accepts the variables that it has so far.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_clone(
    model: Option<&ArcwiseModel>,
    out: Option<&mut MaybeUninit<Box<ArcwiseModel>>>,
) -> ArcwiseCode {
    answer(out, || Ok(Box::new(ArcwiseModel(given(model)?.0.clone()))))
}

/// Makes the search look for ever smaller values of an expression.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_minimize_expr(
    model: Option<&mut ArcwiseModel>,
    objective: Option<Box<ArcwiseExpr>>,
) -> ArcwiseCode {
    call(|| given(model)?.0.minimize(ArcwiseExpr::take(objective)?))
}

/// Makes the search look for ever larger values of an expression.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_maximize_expr(
    model: Option<&mut ArcwiseModel>,
    objective: Option<Box<ArcwiseExpr>>,
) -> ArcwiseCode {
    call(|| given(model)?.0.maximize(ArcwiseExpr::take(objective)?))
}

/// Adds an objective of lower priority: where all earlier ones tie, a smaller value of this expression is better.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_then_minimize(
    model: Option<&mut ArcwiseModel>,
    objective: Option<Box<ArcwiseExpr>>,
) -> ArcwiseCode {
    call(|| given(model)?.0.then_minimize(ArcwiseExpr::take(objective)?))
}

/// Adds an objective of lower priority: where all earlier ones tie, a larger value of this expression is better.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_then_maximize(
    model: Option<&mut ArcwiseModel>,
    objective: Option<Box<ArcwiseExpr>>,
) -> ArcwiseCode {
    call(|| given(model)?.0.then_maximize(ArcwiseExpr::take(objective)?))
}

/// Makes solutions that agree on `vars` count as one.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_project(
    model: Option<&mut ArcwiseModel>,
    vars: ArcwiseVars,
    count: usize,
) -> ArcwiseCode {
    call(|| given(model)?.0.project(vars.read(count)?))
}

/// Makes the search try `value` first for `x`, until it has a solution.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_warm_start(
    model: Option<&mut ArcwiseModel>,
    x: ArcwiseVar,
    value: i64,
) -> ArcwiseCode {
    call(|| given(model)?.0.warm_start(from_bits(x), value))
}

/// Makes an optimisation use free search, whose neighbourhoods keep about `percent` of `vars` at first as they are in
/// the best solution.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_relax_and_reconstruct(
    model: Option<&mut ArcwiseModel>,
    vars: ArcwiseVars,
    count: usize,
    percent: u32,
) -> ArcwiseCode {
    call(|| given(model)?.0.relax_and_reconstruct(vars.read(count)?, percent))
}

/// Sets the restarts: "never", or "constant", "linear", "luby" or "geometric" from `scale` failures. Only the last
/// uses `factor`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_restart(
    model: Option<&mut ArcwiseModel>,
    kind: ArcwiseText,
    scale: u64,
    factor: f64,
) -> ArcwiseCode {
    call(|| {
        given(model)?.0.restart(restart(&kind.read()?, scale, factor)?);
        Ok(())
    })
}

/// The default options.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_options_new() -> Option<Box<ArcwiseOptions>> {
    value_or(None, || Some(Box::new(ArcwiseOptions(Options::default()))))
}

/// Frees options, or does nothing for null.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_options_free(options: Option<Box<ArcwiseOptions>>) {
    free(options);
}

/// Sets an option, such as "threads" to "4", "schedule" to "static" or "time_limit" to "1.5" (seconds).
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_options_set(
    options: Option<&mut ArcwiseOptions>,
    name: ArcwiseText,
    value: ArcwiseText,
) -> ArcwiseCode {
    call(|| given(options)?.0.set(&name.read()?, &value.read()?))
}

/// Stops every solver and engine that was or will be made with these options.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_options_cancel(options: Option<&ArcwiseOptions>) -> ArcwiseCode {
    call(|| given(options).map(|options| options.0.cancel.cancel()))
}
