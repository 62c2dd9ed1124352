//! Expressions. Like constraints, they never fail by themselves.

use arcwise::internal::{from_bits, not_one_of};
use arcwise::{Error, Expr};

use crate::boundary::{ArcwiseInts, ArcwiseText, ArcwiseVar, ArcwiseVars, copy, given};
use crate::constraints::{ArcwiseConstraint, compare, condition};
use crate::guards::{free, handle};

/// An integer expression. A function that takes one that is not const frees it.
pub struct ArcwiseExpr(Result<Expr, Error>);

impl ArcwiseExpr {
    pub fn take(handle: Option<Box<ArcwiseExpr>>) -> Result<Expr, Error> {
        given(handle)?.0
    }

    /// Copies of the array of expressions that C passed.
    pub fn copy_all(handles: *const Option<&ArcwiseExpr>, count: usize) -> Result<Vec<Expr>, Error> {
        copy(handles, count)?.into_iter().map(|handle| given(handle)?.0.clone()).collect()
    }
}

pub fn made(make: impl FnOnce() -> Result<Expr, Error>) -> Box<ArcwiseExpr> {
    handle(ArcwiseExpr, make)
}

/// Frees an expression, or does nothing for null.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_free(expr: Option<Box<ArcwiseExpr>>) {
    free(expr);
}

/// A copy of an expression, for using it twice.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_copy(expr: Option<&ArcwiseExpr>) -> Box<ArcwiseExpr> {
    made(|| given(expr)?.0.clone())
}

/// The variable `x`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_var(x: ArcwiseVar) -> Box<ArcwiseExpr> {
    made(|| Ok(from_bits(x).into()))
}

/// The constant `value`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_int(value: i64) -> Box<ArcwiseExpr> {
    made(|| Ok(value.into()))
}

/// The sum of `vars`, each times its weight.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_sum(
    weights: ArcwiseInts,
    vars: ArcwiseVars,
    count: usize,
) -> Box<ArcwiseExpr> {
    made(|| Ok(weights.read(count)?.into_iter().zip(vars.read(count)?).map(|(a, x)| a * x).sum()))
}

/// 1 if the condition holds, and 0 if not.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_truth(condition: Option<Box<ArcwiseConstraint>>) -> Box<ArcwiseExpr> {
    made(|| ArcwiseConstraint::condition(condition).map(Expr::from))
}

/// `left operation right`, where the operation is "+", "-", "*", "//" (rounded down), "%" (its remainder), "^",
/// "min" or "max".
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_apply(
    left: Option<Box<ArcwiseExpr>>,
    operation: ArcwiseText,
    right: Option<Box<ArcwiseExpr>>,
) -> Box<ArcwiseExpr> {
    made(|| {
        let (left, right) = (ArcwiseExpr::take(left)?, ArcwiseExpr::take(right)?);
        Ok(match &*operation.read()? {
            "+" => left + right,
            "-" => left - right,
            "*" => left.times(right),
            "//" => left.floor_div(right),
            "%" => left.floor_mod(right),
            "^" => left.pow(right),
            "min" => Expr::minimum([left, right]),
            "max" => Expr::maximum([left, right]),
            other => return Err(not_one_of(other, ["+", "-", "*", "//", "%", "^", "min", "max"])),
        })
    })
}

/// The absolute value.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_abs(expr: Option<Box<ArcwiseExpr>>) -> Box<ArcwiseExpr> {
    made(|| ArcwiseExpr::take(expr).map(Expr::abs))
}

/// `array[index]`. The array stays the caller's.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_expr_element(
    array: *const Option<&ArcwiseExpr>,
    count: usize,
    index: Option<Box<ArcwiseExpr>>,
) -> Box<ArcwiseExpr> {
    made(|| Ok(Expr::element(ArcwiseExpr::copy_all(array, count)?, ArcwiseExpr::take(index)?)))
}

/// The condition `left relation right`, with the relations of `arcwise_compare`.
#[unsafe(no_mangle)]
pub extern "C" fn arcwise_compare_exprs(
    left: Option<Box<ArcwiseExpr>>,
    relation: ArcwiseText,
    right: Option<Box<ArcwiseExpr>>,
) -> Box<ArcwiseConstraint> {
    condition(|| compare(ArcwiseExpr::take(left)?, relation, ArcwiseExpr::take(right)?))
}
