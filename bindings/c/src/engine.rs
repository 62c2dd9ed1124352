//! Propagation step by step.

use std::mem::MaybeUninit;

use arcwise::internal::{from_bits, to_bits};
use arcwise::{Engine, Error, Options};

use crate::boundary::{ArcwiseCode, ArcwiseVar, fill, given};
use crate::constraints::ArcwiseConstraint;
use crate::guards::{answer, call, free};
use crate::model::{ArcwiseModel, ArcwiseOptions};

/// The domains of a model at a fixed point, with levels to return to.
pub struct ArcwiseEngine(pub Engine);

/// Compiles `model` and reaches its first fixed point. Null options are the defaults.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_new(
    model: Option<&ArcwiseModel>,
    options: Option<&ArcwiseOptions>,
    out: Option<&mut MaybeUninit<Box<ArcwiseEngine>>>,
) -> ArcwiseCode {
    answer(out, || {
        Ok(Box::new(ArcwiseEngine(Engine::new(
            &given(model)?.0,
            options.map_or(&Options::default(), |options| &options.0),
        )?)))
    })
}

/// Frees an engine, or does nothing for null.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_free(engine: Option<Box<ArcwiseEngine>>) {
    free(engine);
}

/// Propagates anything that is pending, and opens a level.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_push(engine: Option<&mut ArcwiseEngine>) -> ArcwiseCode {
    call(|| given(engine)?.0.push())
}

/// Returns to the domains of the matching push, and retracts what was posted since.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_pop(engine: Option<&mut ArcwiseEngine>) -> ArcwiseCode {
    call(|| given(engine)?.0.pop())
}

/// Adds a constraint from the next propagation on, and frees it whether or not that succeeds.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_post(
    engine: Option<&mut ArcwiseEngine>,
    constraint: Option<Box<ArcwiseConstraint>>,
) -> ArcwiseCode {
    call(|| given(engine)?.0.post(ArcwiseConstraint::take(constraint)?))
}

/// Reaches the fixed point. If a domain would become empty, the domains stay as they were and `consistent` is
/// false until this level is popped.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_propagate(
    engine: Option<&mut ArcwiseEngine>,
    consistent: Option<&mut MaybeUninit<bool>>,
) -> ArcwiseCode {
    answer(consistent, || given(engine)?.0.propagate())
}

/// The smallest value of `x`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_min(
    engine: Option<&ArcwiseEngine>,
    x: ArcwiseVar,
    out: Option<&mut MaybeUninit<i64>>,
) -> ArcwiseCode {
    answer(out, || given(engine)?.0.min(from_bits(x)))
}

/// The largest value of `x`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_max(
    engine: Option<&ArcwiseEngine>,
    x: ArcwiseVar,
    out: Option<&mut MaybeUninit<i64>>,
) -> ArcwiseCode {
    answer(out, || given(engine)?.0.max(from_bits(x)))
}

/// Whether `x` still has `value`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_contains(
    engine: Option<&ArcwiseEngine>,
    x: ArcwiseVar,
    value: i64,
    out: Option<&mut MaybeUninit<bool>>,
) -> ArcwiseCode {
    answer(out, || given(engine)?.0.contains(from_bits(x), value))
}

/// Writes the lowest values of `x`, as many as there is `room` for, and gives the number of all its values.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_values(
    engine: Option<&ArcwiseEngine>,
    x: ArcwiseVar,
    values: *mut i64,
    room: usize,
    size: Option<&mut MaybeUninit<u64>>,
) -> ArcwiseCode {
    answer(size, || {
        let domain = given(engine)?.0.domain(from_bits(x))?;
        fill(values, room, domain.values().take(room)).map(|_| domain.size())
    })
}

/// Writes the variables that the last propagation narrowed, as many as there is `room` for, and gives their number.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_changed(
    engine: Option<&ArcwiseEngine>,
    vars: *mut ArcwiseVar,
    room: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> ArcwiseCode {
    answer(count, || fill(vars, room, given(engine)?.0.changed().iter().copied().map(to_bits)))
}

/// Sets the flags at the increasing `places` among `count`, and clears the others. Returns whether there are places.
pub fn blame(flags: *mut bool, count: usize, places: Option<Vec<usize>>) -> Result<bool, Error> {
    let is_blamed = |place: usize| places.as_ref().is_some_and(|places| places.binary_search(&place).is_ok());
    fill(flags, count, (0..count).map(is_blamed)).map(|_| places.is_some())
}

/// Says whether propagation refutes the `count` choices, which stay the caller's. If so, sets the flags in
/// `blamed` of some that it refutes together, of which none can be left out. All other flags are cleared.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_conflict(
    engine: Option<&mut ArcwiseEngine>,
    choices: *const Option<&ArcwiseConstraint>,
    count: usize,
    blamed: *mut bool,
    refuted: Option<&mut MaybeUninit<bool>>,
) -> ArcwiseCode {
    answer(refuted, || {
        let conflict = given(engine)?.0.conflict(&ArcwiseConstraint::copy_all(choices, count)?)?;
        blame(blamed, count, conflict)
    })
}
