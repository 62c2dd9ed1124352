//! The parts of an expression that are not linear. Each gets a hidden variable where it is posted.

use std::sync::Arc;

use indexicals::language::power;
use indexicals::{Comparison, Literal, Network, PostError};

use crate::constraints::list;
use crate::nesting::DEEPEST;
use crate::poster::Poster;
use crate::{Condition, Error, Expr, Solution, Var};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Times,
    FloorDiv,
    FloorMod,
    Pow,
    Abs,
    Min,
    Max,
    /// The first operand is an index into the others.
    Element,
}

#[derive(Debug)]
pub(crate) enum Function {
    /// 1 if the condition holds, and 0 if not.
    Truth(Condition),
    Of(Operator, Vec<Expr>),
}

fn expression(function: Function, depth: u16) -> Expr {
    // What is too deep goes now, while dropping it cannot overflow the stack. Posting then reports it.
    let functions = (depth < DEEPEST).then(|| (1, Arc::new(function))).into_iter().collect();
    Expr { functions, depth: (depth + 1).min(DEEPEST + 1), ..Expr::default() }
}

fn apply(operator: Operator, operands: Vec<Expr>) -> Expr {
    let depth = operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
    expression(Function::Of(operator, operands), depth)
}

/// 1 if the condition holds, and 0 if not.
impl From<Condition> for Expr {
    fn from(condition: Condition) -> Expr {
        let depth = condition.depth;
        expression(Function::Truth(condition), depth)
    }
}

macro_rules! functions {
    ($($kind:ty),*) => {$(
        impl $kind {
            /// `self * other`
            pub fn times(self, other: impl Into<Expr>) -> Expr {
                apply(Operator::Times, vec![self.into(), other.into()])
            }

            /// `self / divisor`, rounded down. Posting it forbids a divisor of 0, even inside a condition.
            pub fn floor_div(self, divisor: impl Into<Expr>) -> Expr {
                apply(Operator::FloorDiv, vec![self.into(), divisor.into()])
            }

            /// The remainder of [`floor_div`](Self::floor_div), which has the sign of `divisor`.
            pub fn floor_mod(self, divisor: impl Into<Expr>) -> Expr {
                apply(Operator::FloorMod, vec![self.into(), divisor.into()])
            }

            /// `self` to a power, as in [`constraints::pow`](crate::constraints::pow).
            pub fn pow(self, exponent: impl Into<Expr>) -> Expr {
                apply(Operator::Pow, vec![self.into(), exponent.into()])
            }

            /// `|self|`
            pub fn abs(self) -> Expr {
                apply(Operator::Abs, vec![self.into()])
            }
        }
    )*};
}

functions!(Var, Expr);

impl Expr {
    /// `array[index]`. Posting it keeps the index within the array, even inside a condition.
    pub fn element(array: impl IntoIterator<Item = impl Into<Expr>>, index: impl Into<Expr>) -> Expr {
        apply(Operator::Element, [index.into()].into_iter().chain(list(array)).collect())
    }

    /// The smallest of `xs`.
    pub fn minimum(xs: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
        apply(Operator::Min, list(xs))
    }

    /// The largest of `xs`.
    pub fn maximum(xs: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
        apply(Operator::Max, list(xs))
    }
}

impl Function {
    /// Adds a variable that equals it.
    pub fn define(&self, poster: &mut Poster<'_>) -> Result<indexicals::Var, Error> {
        match self {
            Function::Truth(condition) => {
                let literal = condition.literal(poster)?;
                let is_positive = literal == Literal::positive(literal.var().index);
                let term = (if is_positive { 1 } else { -1 }, literal.var());
                poster.network.sum(&[term], i64::from(!is_positive)).map_err(Error::posting)
            }
            Function::Of(operator, operands) => {
                let vars =
                    operands.iter().map(|operand| poster.var(operand)).collect::<Result<Vec<_>, _>>()?;
                operator.define(poster.network, &vars).map_err(Error::posting)
            }
        }
    }

    /// Its value in `solution`.
    pub fn value(&self, solution: &Solution) -> Result<i128, Error> {
        let (operator, operands) = match self {
            Function::Truth(condition) => return solution.holds(condition).map(i128::from),
            Function::Of(operator, operands) => (operator, operands),
        };
        let values = operands
            .iter()
            .map(|operand| solution.value(operand).map(i128::from))
            .collect::<Result<Vec<_>, _>>()?;
        let quotient =
            || (values[1] != 0).then(|| (values[0] * values[1].signum()).div_euclid(values[1].abs()));
        let value = match operator {
            Operator::Times => Some(values[0] * values[1]),
            Operator::FloorDiv => quotient(),
            Operator::FloorMod => quotient().map(|quotient| values[0] - quotient * values[1]),
            Operator::Pow => power(values[0], values[1]),
            Operator::Abs => Some(values[0].abs()),
            Operator::Min => values.iter().copied().min(),
            Operator::Max => values.iter().copied().max(),
            Operator::Element => {
                usize::try_from(values[0]).ok().and_then(|index| values[1..].get(index).copied())
            }
        };
        value.ok_or_else(|| Error::InvalidArgument("the expression has no value in this solution".into()))
    }
}

impl Operator {
    fn define(self, network: &mut Network, vars: &[indexicals::Var]) -> Result<indexicals::Var, PostError> {
        let bounds = |place: usize| <[i64; 2]>::from(network.store().bounds(vars[place])).map(i128::from);
        let size = |place: usize| bounds(place)[1].max(-bounds(place)[0]);
        let hull = |first: usize| {
            (first..vars.len()).map(bounds).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([0, 0])
        };
        let [lo, hi] = match self {
            Operator::Times => {
                let corners = bounds(0).map(|a| bounds(1).map(|b| a * b)).concat();
                [corners.iter().min(), corners.iter().max()].map(|end| end.copied().unwrap_or(0))
            }
            Operator::FloorDiv | Operator::FloorMod => {
                let (quotient, remainder) =
                    ([-size(0), size(0)], [(bounds(1)[0] + 1).min(0), (bounds(1)[1] - 1).max(0)]);
                return floor_division(network, vars, [quotient, remainder])
                    .map(|both| both[usize::from(self == Operator::FloorMod)]);
            }
            Operator::Pow => {
                let most = power(size(0).max(1), bounds(1)[1].max(0)).unwrap_or(1);
                [if bounds(0)[0] < 0 { -most } else { 0 }, most]
            }
            Operator::Abs => [0, size(0)],
            Operator::Min | Operator::Max => hull(0),
            Operator::Element => hull(1),
        };
        let result = network.new_between(lo, hi)?;
        match self {
            Operator::Times => globals::times(network, vars[0], vars[1], result),
            Operator::Pow => globals::pow(network, vars[0], vars[1], result),
            Operator::Abs => globals::abs(network, vars[0], result),
            Operator::Min | Operator::Max => globals::extremum(network, vars, result, self == Operator::Min),
            Operator::Element => globals::element(network, vars[0], &vars[1..], result),
            Operator::FloorDiv | Operator::FloorMod => unreachable!("these have returned"),
        }
        .map(|()| result)
    }
}

/// `x = quotient * y + remainder`, where the remainder lies from 0 toward `y` and stops short of it.
fn floor_division(
    network: &mut Network,
    vars: &[indexicals::Var],
    bounds: [[i128; 2]; 2],
) -> Result<[indexicals::Var; 2], PostError> {
    let (x, y) = (vars[0], vars[1]);
    let (quotient, remainder) =
        (network.new_between(bounds[0][0], bounds[0][1])?, network.new_between(bounds[1][0], bounds[1][1])?);
    let multiple = Operator::Times.define(network, &[quotient, y])?;
    network.linear(&[(1, multiple), (1, remainder), (-1, x)], Comparison::Equal, 0, Literal::TRUE)?;
    let is_positive = network.reify(y.at_least(1));
    for (sign, guard) in [(1, is_positive), (-1, !is_positive)] {
        network.linear(&[(-sign, remainder)], Comparison::AtMost, 0, guard)?;
        network.linear(&[(sign, remainder), (-sign, y)], Comparison::AtMost, -1, guard)?;
    }
    Ok([quotient, remainder])
}
