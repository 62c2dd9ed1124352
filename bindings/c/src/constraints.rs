//! Constraints. A maker never fails by itself: what is wrong with it is reported where it is posted.

use arcwise::internal::from_bits;
use arcwise::{Condition, Constraint, Error, Expr, constraints};

use crate::boundary::{ArcwiseInts, ArcwiseText, ArcwiseVar, ArcwiseVars, copy, given, invalid};
use crate::guards::{free, handle};

const NO_CONDITION: &str = "only comparisons, and Boolean formulas of them, are conditions";

enum Made {
    Condition(Condition),
    Other(Constraint),
}

/// A constraint that has not been posted. Posting it, or making another from it, frees it. If its arguments
/// were wrong, posting it says so.
pub struct ArcwiseConstraint(Result<Made, Error>);

impl ArcwiseConstraint {
    pub fn take(handle: Option<Box<ArcwiseConstraint>>) -> Result<Constraint, Error> {
        Self::copy(handle.as_deref())
    }

    pub fn copy(handle: Option<&ArcwiseConstraint>) -> Result<Constraint, Error> {
        Ok(match given(handle)?.0.as_ref().map_err(Error::clone)? {
            Made::Condition(condition) => condition.clone().into(),
            Made::Other(constraint) => constraint.clone(),
        })
    }

    /// Copies of the array of constraints that C passed.
    pub fn copy_all(
        handles: *const Option<&ArcwiseConstraint>,
        count: usize,
    ) -> Result<Vec<Constraint>, Error> {
        copy(handles, count)?.into_iter().map(ArcwiseConstraint::copy).collect()
    }

    pub fn copy_condition(handle: Option<&ArcwiseConstraint>) -> Result<Condition, Error> {
        match given(handle)?.0.as_ref().map_err(Error::clone)? {
            Made::Condition(condition) => Ok(condition.clone()),
            Made::Other(_) => Err(invalid(NO_CONDITION)),
        }
    }

    pub fn condition(handle: Option<Box<ArcwiseConstraint>>) -> Result<Condition, Error> {
        let Made::Condition(condition) = given(handle)?.0? else {
            return Err(invalid(NO_CONDITION));
        };
        Ok(condition)
    }
}

pub fn condition(make: impl FnOnce() -> Result<Condition, Error>) -> Box<ArcwiseConstraint> {
    handle(ArcwiseConstraint, || make().map(Made::Condition))
}

pub fn other(make: impl FnOnce() -> Result<Constraint, Error>) -> Box<ArcwiseConstraint> {
    handle(ArcwiseConstraint, || make().map(Made::Other))
}

pub fn compare(left: Expr, relation: ArcwiseText, right: impl Into<Expr>) -> Result<Condition, Error> {
    Ok(match &*relation.read()? {
        "=" | "==" => left.equals(right),
        "!=" => left.differs(right),
        "<=" => left.at_most(right),
        "<" => left.less_than(right),
        ">=" => left.at_least(right),
        ">" => left.greater_than(right),
        _ => return Err(invalid("a relation is one of = != <= < >= >")),
    })
}

/// Frees a constraint that will not be posted, or does nothing for null.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_constraint_free(constraint: Option<Box<ArcwiseConstraint>>) {
    free(constraint);
}

/// The condition `x relation value`, where the relation is "=", "!=", "<=", "<", ">=" or ">". The value is a constant, and
/// C would silently take a variable for one: to compare two variables, use `arcwise_compare_vars`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_compare(
    x: ArcwiseVar,
    relation: ArcwiseText,
    value: i64,
) -> Box<ArcwiseConstraint> {
    condition(|| compare(from_bits(x).into(), relation, value))
}

/// The condition `x relation y`, on two variables.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_compare_vars(
    x: ArcwiseVar,
    relation: ArcwiseText,
    y: ArcwiseVar,
) -> Box<ArcwiseConstraint> {
    condition(|| compare(from_bits(x).into(), relation, from_bits(y)))
}

/// The condition that the sum of `vars`, each times its weight, stands in `relation` to `value`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_linear(
    weights: ArcwiseInts,
    vars: ArcwiseVars,
    count: usize,
    relation: ArcwiseText,
    value: i64,
) -> Box<ArcwiseConstraint> {
    condition(|| {
        compare(
            weights.read(count)?.into_iter().zip(vars.read(count)?).map(|(a, x)| a * x).sum(),
            relation,
            value,
        )
    })
}

/// The condition that `a` does not hold.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_not(a: Option<Box<ArcwiseConstraint>>) -> Box<ArcwiseConstraint> {
    condition(|| Ok(!ArcwiseConstraint::condition(a)?))
}

/// The condition that `a` and `b` both hold.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_and(
    a: Option<Box<ArcwiseConstraint>>,
    b: Option<Box<ArcwiseConstraint>>,
) -> Box<ArcwiseConstraint> {
    condition(|| Ok(ArcwiseConstraint::condition(a)? & ArcwiseConstraint::condition(b)?))
}

/// The condition that `a` or `b` holds.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_or(
    a: Option<Box<ArcwiseConstraint>>,
    b: Option<Box<ArcwiseConstraint>>,
) -> Box<ArcwiseConstraint> {
    condition(|| Ok(ArcwiseConstraint::condition(a)? | ArcwiseConstraint::condition(b)?))
}

/// The constraint that `constraint`, of any kind, holds if `condition` does.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_only_if(
    constraint: Option<Box<ArcwiseConstraint>>,
    condition: Option<Box<ArcwiseConstraint>>,
) -> Box<ArcwiseConstraint> {
    other(|| Ok(ArcwiseConstraint::take(constraint)?.only_if(ArcwiseConstraint::condition(condition)?)))
}

/// If the condition `a` holds, so does the condition `b`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_implies(
    a: Option<Box<ArcwiseConstraint>>,
    b: Option<Box<ArcwiseConstraint>>,
) -> Box<ArcwiseConstraint> {
    condition(|| Ok(ArcwiseConstraint::condition(a)?.implies(ArcwiseConstraint::condition(b)?)))
}

/// The condition `a` holds exactly when the condition `b` does.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_iff(
    a: Option<Box<ArcwiseConstraint>>,
    b: Option<Box<ArcwiseConstraint>>,
) -> Box<ArcwiseConstraint> {
    condition(|| Ok(ArcwiseConstraint::condition(a)?.iff(ArcwiseConstraint::condition(b)?)))
}

/// `x operation y = result`, where the operation is "*", "/" (toward zero), "%" (sign of `x`) or "^".
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_arithmetic(
    x: ArcwiseVar,
    operation: ArcwiseText,
    y: ArcwiseVar,
    result: ArcwiseVar,
) -> Box<ArcwiseConstraint> {
    other(|| {
        let [x, y, result] = [x, y, result].map(from_bits);
        match &*operation.read()? {
            "*" => Ok(constraints::times(x, y, result)),
            "/" => Ok(constraints::div(x, y, result)),
            "%" => Ok(constraints::rem(x, y, result)),
            "^" => Ok(constraints::pow(x, y, result)),
            _ => Err(invalid("an operation is one of * / % ^")),
        }
    })
}

/// No two of `vars` are equal.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_all_different(vars: ArcwiseVars, count: usize) -> Box<ArcwiseConstraint> {
    other(|| Ok(constraints::all_different(vars.read(count)?)))
}

/// `vars` take the values of one of the `rows` rows of `cells`, which are given end to end.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_table(
    vars: ArcwiseVars,
    count: usize,
    cells: ArcwiseInts,
    rows: usize,
) -> Box<ArcwiseConstraint> {
    other(|| {
        Ok(constraints::table(
            vars.read(count)?,
            cells.read(count.saturating_mul(rows))?.chunks(count.max(1)),
        ))
    })
}

/// `vars[index] = result`
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_element(
    index: ArcwiseVar,
    vars: ArcwiseVars,
    count: usize,
    result: ArcwiseVar,
) -> Box<ArcwiseConstraint> {
    other(|| Ok(constraints::element(from_bits(index), vars.read(count)?, from_bits(result))))
}

/// `result` is the smallest of `vars`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_minimum(
    vars: ArcwiseVars,
    count: usize,
    result: ArcwiseVar,
) -> Box<ArcwiseConstraint> {
    other(|| Ok(constraints::minimum(vars.read(count)?, from_bits(result))))
}

/// `result` is the largest of `vars`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_maximum(
    vars: ArcwiseVars,
    count: usize,
    result: ArcwiseVar,
) -> Box<ArcwiseConstraint> {
    other(|| Ok(constraints::maximum(vars.read(count)?, from_bits(result))))
}

/// Exactly `result` of `vars` equal `value`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_count(
    vars: ArcwiseVars,
    count: usize,
    value: ArcwiseVar,
    result: ArcwiseVar,
) -> Box<ArcwiseConstraint> {
    other(|| Ok(constraints::count(vars.read(count)?, from_bits(value), from_bits(result))))
}

/// Going from each position `i` to `next[i]` is one cycle through all positions.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_circuit(next: ArcwiseVars, count: usize) -> Box<ArcwiseConstraint> {
    other(|| Ok(constraints::circuit(next.read(count)?)))
}

/// The tasks running at any time demand at most `capacity` in all.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_cumulative(
    starts: ArcwiseVars,
    durations: ArcwiseVars,
    demands: ArcwiseVars,
    count: usize,
    capacity: ArcwiseVar,
) -> Box<ArcwiseConstraint> {
    other(|| {
        Ok(constraints::cumulative(
            starts.read(count)?,
            durations.read(count)?,
            demands.read(count)?,
            from_bits(capacity),
        ))
    })
}
