//! Your own constraints in the range language: rules of the form `x in range`.
//!
//! What a range reads decides when it runs. It must only shrink as domains do: a lower end may use
//! [`Term::min`], an upper end [`Term::max`], and a complement the reverse. Any other rule is still correct,
//! but waits until every variable that it reads is fixed.
//!
//! ```
//! use arcwise::Model;
//! use arcwise::indexical::{Range, Term, indexical};
//!
//! // x + 2 <= y, as two rules
//! let mut model = Model::new();
//! let (x, y) = (model.int_var(0..=3)?, model.int_var(0..=3)?);
//! model.post(indexical(x, Range::at_most(Term::max(y) - 2)))?;
//! model.post(indexical(y, Range::at_least(Term::min(x) + 2)))?;
//! assert_eq!(model.solutions()?.count(), 3);
//! # Ok::<(), arcwise::Error>(())
//! ```

use std::num::NonZeroU64;
use std::ops::{Add, BitAnd, BitOr, Mul, Neg, Not, Sub};

use indexicals::language as inner;

use crate::{Constraint, Domain, Error, Var};

/// A number computed from domains. Combine terms and constants with `+`, `-` and `*`.
#[derive(Clone, Debug)]
pub struct Term(inner::Term, Vec<Var>);

/// A set computed from domains. Combine ranges with `!`, `&` and `|`, and shift one by adding a term.
#[derive(Clone, Debug)]
pub struct Range(inner::Range, Vec<Var>);

fn inside(x: Var) -> indexicals::Var {
    indexicals::Var::at(x.index)
}

fn joined(mut left: Vec<Var>, right: Vec<Var>) -> Vec<Var> {
    left.extend(right);
    left
}

/// The rule that `x` takes a value in `range`.
pub fn indexical(x: Var, range: Range) -> Constraint {
    Constraint::new(move |poster| {
        range.1.iter().try_for_each(|&y| poster.own(y).map(drop))?;
        let rule = poster.own(x)?.within(range.0.clone());
        poster.network.rule(rule).map_err(Error::posting)
    })
}

impl Term {
    /// The smallest value of `x`.
    pub fn min(x: Var) -> Term {
        Term(inner::Term::Min(inside(x)), vec![x])
    }

    /// The largest value of `x`.
    pub fn max(x: Var) -> Term {
        Term(inner::Term::Max(inside(x)), vec![x])
    }

    /// The value of `x`. Until `x` is fixed, the part of a range that needs this removes nothing.
    pub fn val(x: Var) -> Term {
        Term(inner::Term::Val(inside(x)), vec![x])
    }

    /// This term over `divisor`, rounded down.
    pub fn floor_div(self, divisor: NonZeroU64) -> Term {
        Term(self.0.floor_div(divisor.get().into()), self.1)
    }

    /// This term over `divisor`, rounded up.
    pub fn ceil_div(self, divisor: NonZeroU64) -> Term {
        Term(self.0.ceil_div(divisor.get().into()), self.1)
    }

    /// The smaller of the two terms.
    pub fn least(self, other: impl Into<Term>) -> Term {
        self.with(other, |a, b| inner::Term::Least(vec![a, b]))
    }

    /// The larger of the two terms.
    pub fn greatest(self, other: impl Into<Term>) -> Term {
        self.with(other, |a, b| inner::Term::Greatest(vec![a, b]))
    }

    fn with(self, other: impl Into<Term>, combine: fn(inner::Term, inner::Term) -> inner::Term) -> Term {
        let other = other.into();
        Term(combine(self.0, other.0), joined(self.1, other.1))
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Term {
        Term(value.into(), Vec::new())
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Into<Term>> $operator<T> for Term {
            type Output = Term;

            fn $method(self, other: T) -> Term {
                self.with(other, $operator::$method)
            }
        }
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul);

impl Neg for Term {
    type Output = Term;

    fn neg(self) -> Term {
        Term(-self.0, self.1)
    }
}

impl Range {
    /// The values of `x`.
    pub fn dom(x: Var) -> Range {
        Range(inner::Range::Dom(inside(x)), vec![x])
    }

    /// The values from `lo` to `hi`, both included.
    pub fn between(lo: impl Into<Term>, hi: impl Into<Term>) -> Range {
        let (lo, hi) = (lo.into(), hi.into());
        Range(inner::Range::between(lo.0, hi.0), joined(lo.1, hi.1))
    }

    /// The values from `lo` up.
    pub fn at_least(lo: impl Into<Term>) -> Range {
        let lo = lo.into();
        Range(inner::Range::at_least(lo.0), lo.1)
    }

    /// The values up to `hi`.
    pub fn at_most(hi: impl Into<Term>) -> Range {
        let hi = hi.into();
        Range(inner::Range::at_most(hi.0), hi.1)
    }

    /// One value.
    pub fn single(value: impl Into<Term>) -> Range {
        let value = value.into();
        Range(inner::Range::single(value.0), value.1)
    }

    /// Every value until `other` is empty, and this range from then on.
    pub fn once_empty(self, other: Range) -> Range {
        Range(self.0.when([inner::Condition::Empty(other.0)]), joined(self.1, other.1))
    }
}

impl From<Domain> for Range {
    fn from(set: Domain) -> Range {
        Range(inner::Range::Set(set.0), Vec::new())
    }
}

impl Not for Range {
    type Output = Range;

    fn not(self) -> Range {
        Range(!self.0, self.1)
    }
}

impl<T: Into<Term>> Add<T> for Range {
    type Output = Range;

    fn add(self, shift: T) -> Range {
        let shift = shift.into();
        Range(inner::Range::Shift(Box::new(self.0), shift.0), joined(self.1, shift.1))
    }
}

macro_rules! set_operators {
    ($($operator:ident $method:ident $variant:ident),*) => {$(
        impl $operator for Range {
            type Output = Range;

            fn $method(self, other: Range) -> Range {
                let mut parts = if let inner::Range::$variant(parts) = self.0 { parts } else { vec![self.0] };
                parts.push(other.0);
                Range(inner::Range::$variant(parts), joined(self.1, other.1))
            }
        }
    )*};
}

set_operators!(BitAnd bitand Intersection, BitOr bitor Union);
