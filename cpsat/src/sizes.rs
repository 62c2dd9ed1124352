//! What the sizes of intervals can be, found before the constraints on them are posted.
//!
//! Scheduling libraries declare a size from 0 up, and give it its value by a constraint, often one for each machine that the
//! task may run on. A resource prunes much more if it knows that value. So the constraints that say nothing of time are
//! propagated first, in a model of their own: once as they are, and once under the presence of each optional interval.

use arcwise::internal::Aliases;
use arcwise::{Domain, Engine, Model, Options, Var};
use hashbrown::HashMap;

use crate::constraints::translate;
use crate::decode::Decoded;
use crate::error::{ReadError, Result};
use crate::intervals::{Intervals, SizeIfPresent};
use crate::proto::{Expression, Kind};
use crate::scope::{Scope, all_of, bounds, place_of};

/// What follows from the constraints that say nothing of time.
pub(crate) struct Sizes {
    /// The domain of each variable.
    pub domains: Vec<Domain>,
    /// By the places of the intervals among the constraints.
    pub if_present: HashMap<usize, SizeIfPresent>,
}

fn references(expression: &Option<Expression>) -> &[i32] {
    expression.as_ref().map_or(&[], |own| &own.vars)
}

/// For each variable, whether it is open and in the start or the end of an interval, but not in its size. None if every
/// size is a constant.
fn times(decoded: &Decoded) -> Option<Vec<bool>> {
    let is_open = |place: &usize| decoded.domains.get(*place).is_some_and(|domain| domain.size() > 1);
    let (mut is_time, mut has_open_size) = (vec![false; decoded.domains.len()], false);
    for constraint in &decoded.constraints {
        let Some(Kind::Interval(own)) = &constraint.kind else { continue };
        let size = references(&own.size);
        has_open_size |= size.iter().any(|&reference| is_open(&place_of(reference)));
        let ends = references(&own.start).iter().chain(references(&own.end));
        for place in ends.filter(|end| size.first() != Some(end)).map(|&end| place_of(end)).filter(is_open) {
            is_time[place] = true;
        }
    }
    has_open_size.then_some(is_time)
}

fn says_nothing_of_time(kind: &Kind, is_time: &[bool]) -> bool {
    match kind {
        Kind::BoolOr(_) | Kind::BoolAnd(_) | Kind::AtMostOne(_) | Kind::ExactlyOne(_) => true,
        Kind::Element(_) | Kind::Table(_) => true,
        Kind::Linear(own) => {
            own.vars.iter().all(|&reference| is_time.get(place_of(reference)) != Some(&true))
        }
        _ => false,
    }
}

fn bounds_in(engine: &Engine, vars: &[Var], size: &Expression) -> (i128, i128) {
    bounds(size, |place| engine.domain(vars[place]).unwrap_or_default())
}

/// None if there is nothing to find, or if the model is invalid or has no solution, which reading it will show.
pub(crate) fn find(decoded: &Decoded, options: &Options, is_stopped: &dyn Fn() -> bool) -> Option<Sizes> {
    propagate(decoded, &times(decoded)?, options, is_stopped).ok()?
}

fn propagate(
    decoded: &Decoded,
    is_time: &[bool],
    options: &Options,
    is_stopped: &dyn Fn() -> bool,
) -> Result<Option<Sizes>> {
    let mut model = Model::new();
    let scope =
        Scope::new(&mut model, &decoded.domains, &decoded.domains, Aliases::new(decoded.domains.len()))?;
    let vars: Vec<Var> = scope.vars.iter().map(|x| x.var).collect();
    for constraint in &decoded.constraints {
        if is_stopped() {
            return Err(ReadError::Interrupted);
        } else if constraint.kind.as_ref().is_some_and(|kind| says_nothing_of_time(kind, is_time)) {
            translate(constraint, &scope, &Intervals::default())?
                .into_iter()
                .try_for_each(|own| model.post(own))?;
        }
    }
    let mut engine = Engine::new(&model, options)?;
    if !engine.propagate()? {
        return Ok(None);
    }
    let domains = vars.iter().map(|&x| Ok(engine.domain(x)?)).collect::<Result<Vec<Domain>>>()?;
    let mut if_present = HashMap::new();
    for (place, constraint) in decoded.constraints.iter().enumerate() {
        let Some(Kind::Interval(own)) = &constraint.kind else { continue };
        let (Some(size), Some(presence)) = (&own.size, scope.enforcement(&constraint.enforcement_literal)?)
        else {
            continue;
        };
        scope.expr(size)?;
        let (least, most) = bounds_in(&engine, &vars, size);
        if presence.is_empty() || least == most {
            continue;
        } else if is_stopped() {
            return Err(ReadError::Interrupted);
        }
        engine.push()?;
        engine.post(all_of(&presence))?;
        if engine.propagate()? {
            let (lo, hi) = bounds_in(&engine, &vars, size);
            match i64::try_from(lo) {
                Ok(size) if lo == hi => _ = if_present.insert(place, SizeIfPresent::Exactly(size)),
                Ok(size) if lo > least => _ = if_present.insert(place, SizeIfPresent::AtLeast(size)),
                _ => {}
            }
        }
        engine.pop()?;
    }
    Ok(Some(Sizes { domains, if_present }))
}
