//! The range language: indexicals of the form `x in r`, where `r` is computed from other domains.
//!
//! What an indexical reads decides what wakes it. A `val(y)` has no value until `y` is fixed, and until then
//! the part of the range that needs it removes nothing.

mod analysis;
mod evaluate;
mod explain;
mod hull;
mod notation;
mod operation;
mod recognise;

use std::ops::{Add, Mul, Neg, Not, Sub};
use std::sync::Arc;

pub use evaluate::Evaluator;
pub use hull::Bounds;
pub(crate) use hull::INFINITY;
pub use notation::Named;
pub use operation::{Operation, ceil_div, floor_div, power};
pub use recognise::Recognised;

use crate::{Atom, Domain, Relation, Var};

/// A number computed from the store.
#[derive(Clone, Debug)]
pub enum Term {
    /// A constant.
    Const(i128),
    /// The lower bound of a variable.
    Min(Var),
    /// The upper bound of a variable.
    Max(Var),
    /// The value of a variable, once it is fixed.
    Val(Var),
    /// The sum of terms.
    Sum(Vec<Term>),
    /// The product of two terms.
    Product(Box<(Term, Term)>),
    /// A term over a positive constant, rounded down.
    FloorDiv(Box<Term>, i128),
    /// A term over a positive constant, rounded up.
    CeilDiv(Box<Term>, i128),
    /// The smallest of one or more terms.
    Least(Vec<Term>),
    /// The largest of one or more terms.
    Greatest(Vec<Term>),
}

/// A set of values computed from the store.
#[derive(Clone, Debug)]
pub enum Range {
    /// A constant set.
    Set(Domain),
    /// The domain of a variable.
    Dom(Var),
    /// The values between two terms. A missing side is unbounded.
    Interval(Option<Term>, Option<Term>),
    /// Every value outside a range.
    Complement(Box<Range>),
    /// The values in any of the ranges.
    Union(Vec<Range>),
    /// The values in all of the ranges.
    Intersection(Vec<Range>),
    /// A range with a term added to each value.
    Shift(Box<Range>, Term),
    /// What goes with the domain of a variable in a relation, read backwards if the flag is set.
    Image(Arc<Relation>, bool, Var),
    /// The interval that encloses an operation on the bounds of two variables.
    Hull(Operation, Var, Var),
    /// A range once all the conditions hold, and every value until then.
    When(Vec<Condition>, Box<Range>),
}

/// A guard. In a monotone indexical it stays true as domains shrink.
#[derive(Clone, Debug)]
pub enum Condition {
    /// Every remaining value satisfies the atom.
    Holds(Atom),
    /// The variable has one value.
    Fixed(Var),
    /// The range has no value.
    Empty(Range),
}

/// The rule `target in range`.
#[derive(Clone, Debug)]
pub struct Indexical {
    /// The variable it narrows.
    pub target: Var,
    /// The values it leaves.
    pub range: Range,
}

impl Var {
    /// The indexical `self in range`.
    pub fn within(self, range: Range) -> Indexical {
        Indexical { target: self, range }
    }
}

impl Atom {
    /// The values that satisfy the atom.
    pub fn range(self) -> Range {
        let value = Term::from(self.value);
        match self.test {
            crate::Test::AtLeast => Range::at_least(value),
            crate::Test::AtMost => Range::at_most(value),
            crate::Test::Is => Range::single(value),
            crate::Test::IsNot => !Range::single(value),
        }
    }

    /// The indexical that enforces the atom once all of `conditions` hold.
    pub fn when(self, conditions: impl IntoIterator<Item = Condition>) -> Indexical {
        self.var().within(self.range().when(conditions))
    }
}

impl Range {
    /// `lo..hi`
    pub fn between(lo: Term, hi: Term) -> Range {
        Range::Interval(Some(lo), Some(hi))
    }

    /// `lo..inf`
    pub fn at_least(lo: Term) -> Range {
        Range::Interval(Some(lo), None)
    }

    /// `-inf..hi`
    pub fn at_most(hi: Term) -> Range {
        Range::Interval(None, Some(hi))
    }

    /// `{value}`
    pub fn single(value: Term) -> Range {
        Range::between(value.clone(), value)
    }

    /// `{}`
    pub fn empty() -> Range {
        Range::Set(Domain::default())
    }

    /// This range once all of `conditions` hold.
    pub fn when(self, conditions: impl IntoIterator<Item = Condition>) -> Range {
        let conditions: Vec<Condition> = conditions.into_iter().collect();
        if conditions.is_empty() { self } else { Range::When(conditions, Box::new(self)) }
    }

    /// This range until `condition` holds, and nothing after: one arm of a constructive disjunction.
    pub fn unless(self, condition: Condition) -> Range {
        Range::Intersection(vec![Range::empty().when([condition]), self])
    }
}

impl Not for Range {
    type Output = Range;

    fn not(self) -> Range {
        Range::Complement(Box::new(self))
    }
}

impl Condition {
    /// The domains of `x` and `y` share no value.
    pub fn disjoint(x: Var, y: Var) -> Condition {
        Condition::Empty(Range::Intersection(vec![Range::Dom(x), Range::Dom(y)]))
    }

    /// `left > right`
    pub fn exceeds(left: Term, right: Term) -> Condition {
        Condition::Empty(Range::between(left, right))
    }
}

impl Term {
    /// This term over a positive `divisor`, rounded down.
    pub fn floor_div(self, divisor: i128) -> Term {
        if divisor == 1 { self } else { Term::FloorDiv(Box::new(self), divisor) }
    }

    /// This term over a positive `divisor`, rounded up.
    pub fn ceil_div(self, divisor: i128) -> Term {
        if divisor == 1 { self } else { Term::CeilDiv(Box::new(self), divisor) }
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Term {
        Term::Const(value.into())
    }
}

impl Add for Term {
    type Output = Term;

    fn add(self, other: Term) -> Term {
        match (self, other) {
            (Term::Const(0), term) | (term, Term::Const(0)) => term,
            (Term::Sum(mut terms), term) => {
                terms.push(term);
                Term::Sum(terms)
            }
            (left, right) => Term::Sum(vec![left, right]),
        }
    }
}

impl Mul for Term {
    type Output = Term;

    fn mul(self, other: Term) -> Term {
        match (self, other) {
            (Term::Const(1), term) | (term, Term::Const(1)) => term,
            (Term::Const(a), Term::Const(b)) if a.checked_mul(b).is_some() => Term::Const(a * b),
            pair => Term::Product(Box::new(pair)),
        }
    }
}

impl Neg for Term {
    type Output = Term;

    fn neg(self) -> Term {
        Term::Const(-1) * self
    }
}

impl Sub for Term {
    type Output = Term;

    fn sub(self, other: Term) -> Term {
        self.add(-other)
    }
}
