//! Variables and expressions.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::function::Function;

/// An integer variable of a [`Model`](crate::Model). A Boolean is a variable on 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    pub(crate) model: u32,
    pub(crate) index: u32,
}

/// A sum of variables times constants, plus a constant. Build one with `+`, `-`, `*` and [`Iterator::sum`].
///
/// Anything that takes an expression also takes a [`Var`] or an `i64`. `x + 3` costs no more than `x`. A term may also
/// be a [`Condition`](crate::Condition), which counts as 1 or 0, or a function such as [`Expr::times`].
#[derive(Clone, Debug, Default)]
pub struct Expr {
    pub(crate) terms: SmallVec<[(i64, Var); 2]>,
    pub(crate) functions: Vec<(i64, Arc<Function>)>,
    /// How deep those nest.
    pub(crate) depth: u16,
    pub(crate) constant: i128,
    /// Whether building it overflowed, which is reported where it is used.
    pub(crate) overflowed: bool,
}

impl From<Var> for Expr {
    fn from(x: Var) -> Expr {
        Expr { terms: smallvec![(1, x)], ..Expr::default() }
    }
}

impl From<&Var> for Expr {
    fn from(x: &Var) -> Expr {
        Expr::from(*x)
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Expr {
        expr.clone()
    }
}

impl From<i64> for Expr {
    fn from(constant: i64) -> Expr {
        Expr { constant: constant.into(), ..Expr::default() }
    }
}

impl From<&i64> for Expr {
    fn from(constant: &i64) -> Expr {
        Expr::from(*constant)
    }
}

impl Expr {
    /// Integers of any type that fits `i64`, such as a `Vec<i32>`, for an argument that takes expressions.
    pub fn constants(values: impl IntoIterator<Item = impl Into<i64>>) -> Vec<Expr> {
        values.into_iter().map(|value| value.into().into()).collect()
    }

    /// This expression plus `factor` times `other`.
    fn plus(mut self, factor: i64, other: &Expr) -> Expr {
        let constant =
            other.constant.checked_mul(factor.into()).and_then(|more| self.constant.checked_add(more));
        self.overflowed |=
            other.overflowed || constant.is_none_or(|constant| constant.unsigned_abs() > 1 << 126);
        self.constant = constant.unwrap_or(0);
        for &(a, x) in &other.terms {
            let (product, overflowed) = a.overflowing_mul(factor);
            self.overflowed |= overflowed;
            self.terms.push((product, x));
        }
        for (a, function) in &other.functions {
            let (product, overflowed) = a.overflowing_mul(factor);
            self.overflowed |= overflowed;
            self.functions.push((product, function.clone()));
        }
        self.depth = self.depth.max(other.depth);
        self
    }
}

macro_rules! operators {
    ($($kind:ty),*) => {$(
        impl<T: Into<Expr>> Add<T> for $kind {
            type Output = Expr;

            fn add(self, other: T) -> Expr {
                Expr::from(self).plus(1, &other.into())
            }
        }

        impl<T: Into<Expr>> Sub<T> for $kind {
            type Output = Expr;

            fn sub(self, other: T) -> Expr {
                Expr::from(self).plus(-1, &other.into())
            }
        }

        impl Mul<i64> for $kind {
            type Output = Expr;

            fn mul(self, factor: i64) -> Expr {
                Expr::default().plus(factor, &self.into())
            }
        }

        impl Neg for $kind {
            type Output = Expr;

            fn neg(self) -> Expr {
                self * -1
            }
        }

        impl Add<$kind> for i64 {
            type Output = Expr;

            fn add(self, other: $kind) -> Expr {
                other + self
            }
        }

        impl Sub<$kind> for i64 {
            type Output = Expr;

            fn sub(self, other: $kind) -> Expr {
                Expr::from(self) - other
            }
        }

        impl Mul<$kind> for i64 {
            type Output = Expr;

            fn mul(self, other: $kind) -> Expr {
                other * self
            }
        }
    )*};
}

operators!(Var, Expr, &Var, &Expr);

impl<T: Into<Expr>> AddAssign<T> for Expr {
    fn add_assign(&mut self, other: T) {
        *self = std::mem::take(self) + other;
    }
}

impl<T: Into<Expr>> SubAssign<T> for Expr {
    fn sub_assign(&mut self, other: T) {
        *self = std::mem::take(self) - other;
    }
}

impl<T: Into<Expr>> Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(parts: I) -> Expr {
        parts.fold(Expr::default(), |sum, part| sum + part)
    }
}
