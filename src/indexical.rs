//! Your own constraints in the range language: rules of the form `x in range`.
//!
//! What a range reads decides when it runs. It must only shrink as domains do: a lower end may use
//! [`Term::min`], an upper end [`Term::max`], and a complement the reverse. Any other rule is still correct,
//! but waits until every variable that it reads is fixed. Terms and ranges may nest 256 deep; a chain of one
//! operator is a single level.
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

use crate::nesting::{DEEPEST, check_depth};
use crate::{Constraint, Domain, Error, Var};

/// A number computed from domains. Combine terms and constants with `+`, `-` and `*`.
#[derive(Clone, Debug)]
pub struct Term(inner::Term, Trace);

/// A set computed from domains. Combine ranges with `!`, `&` and `|`, and shift one by adding a term.
#[derive(Clone, Debug)]
pub struct Range(inner::Range, Trace);

fn inside(x: Var) -> indexicals::Var {
    indexicals::Var::at(x.index)
}

/// The variables that a term or a range reads, and how deep it nests.
#[derive(Clone, Debug, Default)]
struct Trace {
    vars: Vec<Var>,
    depth: u16,
}

impl Trace {
    fn of(x: Var) -> Trace {
        Trace { vars: vec![x], depth: 0 }
    }

    fn deeper(self) -> Trace {
        Trace { depth: (self.depth + 1).min(DEEPEST + 1), ..self }
    }

    /// The trace of an operation on this and `other`.
    fn joined(self, other: Trace) -> Trace {
        self.beside(other).deeper()
    }

    fn beside(self, other: Trace) -> Trace {
        let (mut long, short) =
            if self.vars.len() >= other.vars.len() { (self, other) } else { (other, self) };
        long.vars.extend(short.vars);
        Trace { depth: long.depth.max(short.depth), ..long }
    }
}

/// Takes an operand apart if it is the operation in question, and else gives it back.
type Parts<T> = fn(T) -> Result<Vec<T>, T>;

/// The operands of an operation whose order does not matter, so that a chain of it is one level.
fn flattened<T>(operands: [(T, Trace); 2], parts: Parts<T>) -> (Vec<T>, Trace) {
    let [(mut left, first), (mut right, second)] = operands.map(|(operand, trace)| match parts(operand) {
        Ok(parts) => (parts, trace),
        Err(whole) => (vec![whole], trace.deeper()),
    });
    if left.len() < right.len() {
        std::mem::swap(&mut left, &mut right);
    }
    left.extend(right);
    (left, first.beside(second))
}

// What is too deep is dropped at once, while that cannot overflow the stack. Posting then reports it.

fn term(term: inner::Term, trace: Trace) -> Term {
    Term(if trace.depth > DEEPEST { 0.into() } else { term }, trace)
}

fn range(range: inner::Range, trace: Trace) -> Range {
    Range(if trace.depth > DEEPEST { inner::Range::empty() } else { range }, trace)
}

/// The rule that `x` takes a value in `range`.
pub fn indexical(x: Var, range: Range) -> Constraint {
    Constraint::new(move |poster| {
        check_depth(range.1.depth)?;
        range.1.vars.iter().try_for_each(|&y| poster.own(y).map(drop))?;
        let rule = poster.own(x)?.within(range.0.clone());
        poster.network.rule(rule).map_err(Error::posting)
    })
}

impl Term {
    /// The smallest value of `x`.
    pub fn min(x: Var) -> Term {
        Term(inner::Term::Min(inside(x)), Trace::of(x))
    }

    /// The largest value of `x`.
    pub fn max(x: Var) -> Term {
        Term(inner::Term::Max(inside(x)), Trace::of(x))
    }

    /// The value of `x`. Until `x` is fixed, the part of a range that needs this removes nothing.
    pub fn val(x: Var) -> Term {
        Term(inner::Term::Val(inside(x)), Trace::of(x))
    }

    /// This term over `divisor`, rounded down.
    pub fn floor_div(self, divisor: NonZeroU64) -> Term {
        term(self.0.floor_div(divisor.get().into()), self.1.deeper())
    }

    /// This term over `divisor`, rounded up.
    pub fn ceil_div(self, divisor: NonZeroU64) -> Term {
        term(self.0.ceil_div(divisor.get().into()), self.1.deeper())
    }

    /// The smaller of the two terms.
    pub fn least(self, other: impl Into<Term>) -> Term {
        let parts =
            |term: inner::Term| if let inner::Term::Least(parts) = term { Ok(parts) } else { Err(term) };
        self.listed(other.into(), parts, inner::Term::Least)
    }

    /// The larger of the two terms.
    pub fn greatest(self, other: impl Into<Term>) -> Term {
        let parts =
            |term: inner::Term| if let inner::Term::Greatest(parts) = term { Ok(parts) } else { Err(term) };
        self.listed(other.into(), parts, inner::Term::Greatest)
    }

    fn listed(
        self,
        other: Term,
        parts: Parts<inner::Term>,
        join: fn(Vec<inner::Term>) -> inner::Term,
    ) -> Term {
        let (all, trace) = flattened([(self.0, self.1), (other.0, other.1)], parts);
        term(join(all), trace)
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Term {
        Term(value.into(), Trace::default())
    }
}

impl<T: Into<Term>> Add<T> for Term {
    type Output = Term;

    fn add(self, other: T) -> Term {
        let parts =
            |term: inner::Term| if let inner::Term::Sum(parts) = term { Ok(parts) } else { Err(term) };
        self.listed(other.into(), parts, inner::Term::Sum)
    }
}

impl<T: Into<Term>> Sub<T> for Term {
    type Output = Term;

    fn sub(self, other: T) -> Term {
        self.add(-other.into())
    }
}

impl<T: Into<Term>> Mul<T> for Term {
    type Output = Term;

    fn mul(self, other: T) -> Term {
        let other = other.into();
        term(self.0 * other.0, self.1.joined(other.1))
    }
}

impl Neg for Term {
    type Output = Term;

    fn neg(self) -> Term {
        term(-self.0, self.1.deeper())
    }
}

impl Range {
    /// The values of `x`.
    pub fn dom(x: Var) -> Range {
        Range(inner::Range::Dom(inside(x)), Trace::of(x))
    }

    /// The values from `lo` to `hi`, both included.
    pub fn between(lo: impl Into<Term>, hi: impl Into<Term>) -> Range {
        let (lo, hi) = (lo.into(), hi.into());
        range(inner::Range::between(lo.0, hi.0), lo.1.joined(hi.1))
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
        range(self.0.when([inner::Condition::Empty(other.0)]), self.1.joined(other.1))
    }
}

impl From<Domain> for Range {
    fn from(set: Domain) -> Range {
        Range(inner::Range::Set(set.0), Trace::default())
    }
}

impl Not for Range {
    type Output = Range;

    fn not(self) -> Range {
        range(!self.0, self.1.deeper())
    }
}

impl<T: Into<Term>> Add<T> for Range {
    type Output = Range;

    fn add(self, shift: T) -> Range {
        let shift = shift.into();
        range(inner::Range::Shift(Box::new(self.0), shift.0), self.1.joined(shift.1))
    }
}

macro_rules! set_operators {
    ($($operator:ident $method:ident $variant:ident),*) => {$(
        impl $operator for Range {
            type Output = Range;

            fn $method(self, other: Range) -> Range {
                let parts = |range: inner::Range| if let inner::Range::$variant(parts) = range { Ok(parts) } else { Err(range) };
                let (all, trace) = flattened([(self.0, self.1), (other.0, other.1)], parts);
                range(inner::Range::$variant(all), trace)
            }
        }
    )*};
}

set_operators!(BitAnd bitand Intersection, BitOr bitor Union);
