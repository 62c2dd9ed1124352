//! What an interactive host asks: solutions under assumptions, cores, valid domains, batches and reasons.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use arcwise::internal::from_bits;
use arcwise::{Answer, Cause, Domain, Error, Options, Solution, Step};

use crate::boundary::{ArcwiseCode, ArcwiseVar, ArcwiseVars, copy, fill, fill_text, given, invalid};
use crate::constraints::ArcwiseConstraint;
use crate::engine::{ArcwiseEngine, blame};
use crate::guards::{answer, call, free};
use crate::model::{ArcwiseModel, ArcwiseOptions};

/// A value for every variable.
pub struct ArcwiseSolution(Solution);

/// A domain for each of some variables, by their positions.
pub struct ArcwiseDomains(Vec<Domain>);

/// The steps of an explanation.
pub struct ArcwiseSteps(Vec<(Cause, String)>);

impl ArcwiseSteps {
    fn step(handle: Option<&ArcwiseSteps>, position: usize) -> Result<&(Cause, String), Error> {
        given(handle)?.0.get(position).ok_or_else(|| invalid("there is no step at this position"))
    }
}

/// Searches for a solution of what is posted in which the `count` assumptions, which stay the caller's, hold too.
/// If there is none, `solution` is null and the flags in `blamed` mark assumptions that have none together.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_solve(
    engine: Option<&mut ArcwiseEngine>,
    assumptions: *const Option<&ArcwiseConstraint>,
    count: usize,
    blamed: *mut bool,
    solution: Option<&mut MaybeUninit<Option<Box<ArcwiseSolution>>>>,
) -> ArcwiseCode {
    answer(solution, || match given(engine)?.0.solve(&ArcwiseConstraint::copy_all(assumptions, count)?)? {
        Answer::Solution(solution) => {
            blame(blamed, count, None).map(|_| Some(Box::new(ArcwiseSolution(solution))))
        }
        Answer::Core(core) => blame(blamed, count, Some(core)).map(|_| None),
        _ => Err(invalid("the answer has no form in C")),
    })
}

/// The value of `x` in `solution`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solution_value(
    solution: Option<&ArcwiseSolution>,
    x: ArcwiseVar,
    out: Option<&mut MaybeUninit<i64>>,
) -> ArcwiseCode {
    answer(out, || given(solution)?.0.value(from_bits(x)))
}

/// Frees a solution, or does nothing for null.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_solution_free(solution: Option<Box<ArcwiseSolution>>) {
    free(solution);
}

/// As `arcwise_engine_conflict`, but it also finds the conflicts that take search.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_minimal_core(
    engine: Option<&mut ArcwiseEngine>,
    assumptions: *const Option<&ArcwiseConstraint>,
    count: usize,
    blamed: *mut bool,
    refuted: Option<&mut MaybeUninit<bool>>,
) -> ArcwiseCode {
    answer(refuted, || {
        blame(
            blamed,
            count,
            given(engine)?.0.minimal_core(&ArcwiseConstraint::copy_all(assumptions, count)?)?,
        )
    })
}

/// Gives exactly the values that each of `vars` has in some solution of what is posted, or null if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_valid_domains(
    engine: Option<&mut ArcwiseEngine>,
    vars: ArcwiseVars,
    count: usize,
    out: Option<&mut MaybeUninit<Option<Box<ArcwiseDomains>>>>,
) -> ArcwiseCode {
    answer(out, || Ok(given(engine)?.0.valid_domains(&vars.read(count)?)?.map(ArcwiseDomains).map(Box::new)))
}

/// Propagates `lists` lists of decisions on all threads, each on its own. `decisions` has them end to end and stays
/// the caller's, and `lengths` has their lengths. Each of `results` gets the domains of `vars`, or null for a failure.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_propagate_batch(
    engine: Option<&mut ArcwiseEngine>,
    decisions: *const Option<&ArcwiseConstraint>,
    lengths: *const usize,
    lists: usize,
    vars: ArcwiseVars,
    count: usize,
    results: *mut Option<Box<ArcwiseDomains>>,
) -> ArcwiseCode {
    call(|| {
        let lengths = copy(lengths, lists)?;
        let total = lengths.iter().fold(0, |sum: usize, &length| sum.saturating_add(length));
        let mut all = copy(decisions, total)?.into_iter().map(ArcwiseConstraint::copy_condition);
        let decided = lengths
            .iter()
            .map(|&length| all.by_ref().take(length).collect())
            .collect::<Result<Vec<Vec<_>>, Error>>()?;
        let domains = given(engine)?.0.propagate_batch(&decided, &vars.read(count)?)?;
        fill(results, lists, domains.into_iter().map(|own| own.map(ArcwiseDomains).map(Box::new))).map(drop)
    })
}

/// Writes the lowest values of the domain at `position`, as many as there is `room` for, and gives the number of all.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_domains_values(
    domains: Option<&ArcwiseDomains>,
    position: usize,
    values: *mut i64,
    room: usize,
    size: Option<&mut MaybeUninit<u64>>,
) -> ArcwiseCode {
    answer(size, || {
        let domain =
            given(domains)?.0.get(position).ok_or_else(|| invalid("there is no domain at this position"))?;
        fill(values, room, domain.values().take(room)).map(|_| domain.size())
    })
}

/// Frees domains, or does nothing for null.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_domains_free(domains: Option<Box<ArcwiseDomains>>) {
    free(domains);
}

/// Gives why `fact`, which compares a variable with a constant, holds in every solution of what is posted, or null
/// if it does not. Frees the fact.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_engine_why(
    engine: Option<&mut ArcwiseEngine>,
    fact: Option<Box<ArcwiseConstraint>>,
    out: Option<&mut MaybeUninit<Option<Box<ArcwiseSteps>>>>,
) -> ArcwiseCode {
    answer(out, || {
        let why = given(engine)?.0.why(ArcwiseConstraint::condition(fact)?)?;
        Ok(why.map(|why| {
            Box::new(ArcwiseSteps(
                why.steps.into_iter().map(|Step { cause, text, .. }| (cause, text)).collect(),
            ))
        }))
    })
}

/// Gives a step for each of a minimal set of named constraints that have no solution together, or null if the model
/// has a solution. Null options are the defaults.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_model_conflicting_constraints(
    model: Option<&ArcwiseModel>,
    options: Option<&ArcwiseOptions>,
    out: Option<&mut MaybeUninit<Option<Box<ArcwiseSteps>>>>,
) -> ArcwiseCode {
    answer(out, || {
        let names = given(model)?
            .0
            .conflicting_constraints(options.map_or(&Options::default(), |options| &options.0))?;
        let step = |name: String| (Cause::Constraint(name.clone()), name);
        Ok(names.map(|names| Box::new(ArcwiseSteps(names.into_iter().map(step).collect()))))
    })
}

/// The number of steps.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_steps_count(
    steps: Option<&ArcwiseSteps>,
    out: Option<&mut MaybeUninit<usize>>,
) -> ArcwiseCode {
    answer(out, || Ok(given(steps)?.0.len()))
}

/// Writes a step in words, as `snprintf` would, and gives its whole length.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_steps_text(
    steps: Option<&ArcwiseSteps>,
    position: usize,
    text: *mut c_char,
    room: usize,
    length: Option<&mut MaybeUninit<usize>>,
) -> ArcwiseCode {
    answer(length, || fill_text(text, room, &ArcwiseSteps::step(steps, position)?.1))
}

/// As `arcwise_steps_text`, for the name of the step's constraint. That is empty if it has none, or is a choice.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_steps_constraint(
    steps: Option<&ArcwiseSteps>,
    position: usize,
    name: *mut c_char,
    room: usize,
    length: Option<&mut MaybeUninit<usize>>,
) -> ArcwiseCode {
    answer(length, || {
        fill_text(
            name,
            room,
            if let (Cause::Constraint(name), _) = ArcwiseSteps::step(steps, position)? { name } else { "" },
        )
    })
}

/// The position of a step's choice among the posts that are in force, or -1 if it is no choice.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_steps_choice(
    steps: Option<&ArcwiseSteps>,
    position: usize,
    out: Option<&mut MaybeUninit<i64>>,
) -> ArcwiseCode {
    answer(out, || {
        Ok(if let (Cause::Choice(place), _) = ArcwiseSteps::step(steps, position)? {
            *place as i64
        } else {
            -1
        })
    })
}

/// Frees steps, or does nothing for null.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_steps_free(steps: Option<Box<ArcwiseSteps>>) {
    free(steps);
}
