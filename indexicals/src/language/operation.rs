//! Interval arithmetic. Each result encloses the exact one, never grows as its arguments shrink, and is exact
//! on single values where the operation is a function.

use super::INFINITY;

/// An interval, empty when its first bound exceeds its second.
type Span = (i128, i128);

const EMPTY: Span = (INFINITY, -INFINITY);
const EVERYTHING: Span = (-INFINITY, INFINITY);

/// An operation on two intervals `a` and `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// `a * b`
    Times,
    /// The `x` with `x * b = a`.
    Factor,
    /// `a / b`, rounded toward zero.
    Div,
    /// The `x` with `x / b = a`.
    Dividend,
    /// The `x` with `a / x = b`.
    Divisor,
    /// The remainder of `a / b`.
    Mod,
    /// `a` to the power `b`.
    Pow,
    /// The `x <= 0` with `x ^ b = a`.
    LowRoot,
    /// The `x >= 0` with `x ^ b = a`.
    HighRoot,
    /// The `x` with `b ^ x = a`.
    Log,
}

/// `a / b`, rounded down.
#[inline]
pub fn floor_div(a: i128, b: i128) -> i128 {
    // Dividing 128 bits is a slow library call, and rarely needed.
    let (quotient, remainder) = match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) if a != i64::MIN => ((a / b).into(), (a % b).into()),
        _ => (a / b, a % b),
    };
    quotient - i128::from(remainder != 0 && (remainder < 0) != (b < 0))
}

/// `a / b`, rounded up.
#[inline]
pub fn ceil_div(a: i128, b: i128) -> i128 {
    -floor_div(-a, b)
}

fn times(a: i128, b: i128) -> i128 {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => i128::from(a) * i128::from(b),
        _ => a.saturating_mul(b).clamp(-INFINITY, INFINITY),
    }
}

/// `base ^ exponent`, where a negative exponent means `1 div base ^ -exponent`. Saturates.
pub fn power(base: i128, exponent: i128) -> Option<i128> {
    let sign = if base < 0 && exponent % 2 != 0 { -1 } else { 1 };
    match base.abs() {
        0 if exponent < 0 => None,
        1 => Some(sign),
        _ if exponent < 0 => Some(0),
        size => Some(sign * size.saturating_pow(exponent.min(128) as u32).min(INFINITY)),
    }
}

fn enclose(spans: impl IntoIterator<Item = Span>) -> Span {
    let filled = spans.into_iter().filter(|span| span.0 <= span.1);
    filled.fold(EMPTY, |all, span| (all.0.min(span.0), all.1.max(span.1)))
}

fn corners(a: Span, b: Span, f: impl Fn(i128, i128) -> i128) -> Span {
    let values = [f(a.0, b.0), f(a.0, b.1), f(a.1, b.0), f(a.1, b.1)];
    enclose(values.map(|value| (value, value)))
}

/// Encloses `f` over the positive part of `b`, and its mirror image over the negative part.
fn by_sign(b: Span, f: impl Fn(Span) -> Span) -> Span {
    let positive = if b.1 > 0 { f((b.0.max(1), b.1)) } else { EMPTY };
    let (lo, hi) = if b.0 < 0 { f(((-b.1).max(1), -b.0)) } else { EMPTY };
    enclose([positive, (-hi, -lo)])
}

fn has_zero(a: Span) -> bool {
    a.0 <= 0 && a.1 >= 0
}

fn largest_size(a: Span) -> i128 {
    a.1.max(-a.0)
}

fn smallest_size(a: Span) -> i128 {
    a.0.max(-a.1).max(0)
}

/// The largest `x >= 0` with `x ^ exponent <= value`, for a positive exponent.
fn root(value: i128, exponent: i128) -> i128 {
    if exponent == 1 || value == 0 || value >= INFINITY {
        return value;
    }
    let fits = |x: i128| power(x, exponent).is_some_and(|result| result <= value);
    let mut x = (value as f64).powf(1.0 / exponent as f64) as i128;
    while !fits(x) {
        x -= 1;
    }
    while fits(x + 1) {
        x += 1;
    }
    x
}

impl Operation {
    pub(super) fn apply(self, a: Span, b: Span) -> Span {
        match self {
            Operation::Times => corners(a, b, times),
            Operation::Factor if has_zero(a) && has_zero(b) => EVERYTHING,
            Operation::Factor => by_sign(b, |b| {
                (
                    ceil_div(a.0, if a.0 < 0 { b.0 } else { b.1 }),
                    floor_div(a.1, if a.1 < 0 { b.1 } else { b.0 }),
                )
            }),
            Operation::Div => by_sign(b, |b| corners(a, b, |x, y| x.signum() * floor_div(x.abs(), y))),
            Operation::Dividend => by_sign(b, |b| {
                let lo = if a.0 > 0 { times(a.0, b.0) } else { times(a.0 - 1, b.1) + 1 };
                (lo, if a.1 < 0 { times(a.1, b.0) } else { times(a.1 + 1, b.1) - 1 })
            }),
            Operation::Divisor if has_zero(b) => EVERYTHING,
            Operation::Divisor => by_sign(b, |b| (floor_div(a.0.min(0), b.0), floor_div(a.1.max(0), b.0))),
            Operation::Mod if b == (0, 0) => EMPTY,
            Operation::Mod if a.0 == a.1 && b.0 == b.1 => (a.0 % b.0, a.0 % b.0),
            Operation::Mod => (a.0.clamp(1 - largest_size(b), 0), a.1.clamp(0, largest_size(b) - 1)),
            Operation::Pow if b.0 >= 1 && (a.0 >= 0 || b.0 == b.1) => {
                let extremes = [power(a.0, b.0), power(a.1, b.1), power(0.clamp(a.0, a.1), b.0)];
                enclose(extremes.into_iter().flatten().map(|value| (value, value)))
            }
            Operation::Pow => {
                // The extremes lie at the ends, at either parity of the exponent, or around zero.
                let near = |s: Span| [s.0, s.0 + 1, s.1 - 1, s.1, -2, -1, 0, 1, 2].map(|v| v.clamp(s.0, s.1));
                let values =
                    near(a).into_iter().flat_map(|base| near(b).map(|exponent| power(base, exponent)));
                enclose(values.flatten().map(|value| (value, value)))
            }
            Operation::LowRoot => {
                let (least, most) = Operation::HighRoot.apply((smallest_size(a), largest_size(a)), b);
                (-most, -least)
            }
            Operation::HighRoot if b.0 < 1 => (0, INFINITY),
            Operation::HighRoot if a.1 < 0 => EMPTY,
            Operation::HighRoot => (if a.0 > 0 { root(a.0 - 1, b.1) + 1 } else { 0 }, root(a.1, b.0)),
            Operation::Log if (b.0 < 2 && b.1 > -2) || largest_size(a) >= INFINITY => EVERYTHING,
            Operation::Log => {
                let most = largest_size(a).checked_ilog(smallest_size(b)).map_or(-1, i128::from);
                (if has_zero(a) { -INFINITY } else { 0 }, most)
            }
        }
    }
}
