//! Statements that can be negated, combined, and made to depend on each other.

use std::ops::{BitAnd, BitOr, Not};

use indexicals::{Atom, Comparison, Literal};

use crate::constraint::Poster;
use crate::{Constraint, Domain, Error, Expr, Var};

/// A comparison, or a Boolean formula of comparisons. Combine them with `!`, `&` and `|`.
///
/// A [`Var`] converts to the condition that it is at least 1, which for a Boolean is its truth.
#[derive(Clone, Debug)]
pub struct Condition(Formula);

#[derive(Clone, Debug)]
enum Formula {
    /// The expression compared with zero.
    Linear(Expr, Comparison),
    Member(Expr, Box<indexicals::Domain>),
    Any(Vec<Condition>),
    All(Vec<Condition>),
}

macro_rules! comparisons {
    ($($kind:ty),*) => {$(
        impl $kind {
            /// `self = other`
            pub fn equals(self, other: impl Into<Expr>) -> Condition {
                Condition(Formula::Linear(self - other, Comparison::Equal))
            }

            /// `self != other`
            pub fn differs(self, other: impl Into<Expr>) -> Condition {
                Condition(Formula::Linear(self - other, Comparison::Differ))
            }

            /// `self <= other`
            pub fn at_most(self, other: impl Into<Expr>) -> Condition {
                Condition(Formula::Linear(self - other, Comparison::AtMost))
            }

            /// `self >= other`
            pub fn at_least(self, other: impl Into<Expr>) -> Condition {
                Condition(Formula::Linear(other.into() - self, Comparison::AtMost))
            }

            /// `self < other`
            pub fn less_than(self, other: impl Into<Expr>) -> Condition {
                (self + 1).at_most(other)
            }

            /// `self > other`
            pub fn greater_than(self, other: impl Into<Expr>) -> Condition {
                (self - 1).at_least(other)
            }

            /// `self` takes a value in `set`.
            pub fn is_in(self, set: impl Into<Domain>) -> Condition {
                Condition(Formula::Member(self.into(), Box::new(set.into().0)))
            }
        }
    )*};
}

comparisons!(Var, Expr);

impl Condition {
    /// At least one of `conditions` holds. False if there are none.
    pub fn any(conditions: impl IntoIterator<Item = impl Into<Condition>>) -> Condition {
        Condition(Formula::Any(conditions.into_iter().map(Into::into).collect()))
    }

    /// All of `conditions` hold. True if there are none.
    pub fn all(conditions: impl IntoIterator<Item = impl Into<Condition>>) -> Condition {
        Condition(Formula::All(conditions.into_iter().map(Into::into).collect()))
    }

    /// If this holds, so does `other`.
    pub fn implies(self, other: impl Into<Condition>) -> Constraint {
        let other = other.into();
        Constraint::new(move |poster| {
            let guard = self.literal(poster)?;
            other.post(poster, guard)
        })
    }

    /// This holds exactly when `other` does.
    pub fn iff(self, other: impl Into<Condition>) -> Constraint {
        let other = other.into();
        Constraint::new(move |poster| {
            let guard = self.literal(poster)?;
            other.post_both_ways(poster, guard)
        })
    }

    /// Posts `guard -> self`.
    pub(crate) fn post(&self, poster: &mut Poster<'_>, guard: Literal) -> Result<(), Error> {
        match &self.0 {
            Formula::Linear(expr, comparison) => {
                let terms = poster.terms(expr)?;
                poster.network.linear(&terms, *comparison, -expr.constant, guard).map_err(Error::posting)?;
            }
            Formula::Member(expr, set) => {
                let x = poster.var(expr)?;
                poster.network.member(x, set, guard);
            }
            Formula::Any(parts) => {
                let atoms =
                    parts.iter().map(|part| part.atom(poster)).collect::<Result<Vec<Atom>, Error>>()?;
                poster.network.clause(atoms.into_iter().chain([(!guard).atom()]));
            }
            Formula::All(parts) => parts.iter().try_for_each(|part| part.post(poster, guard))?,
        }
        Ok(())
    }

    fn post_both_ways(&self, poster: &mut Poster<'_>, guard: Literal) -> Result<(), Error> {
        self.post(poster, guard)?;
        (!self.clone()).post(poster, !guard)
    }

    /// This condition as an atom, if it compares one variable with a constant.
    #[inline]
    pub(crate) fn as_atom(&self) -> Option<(Var, Atom)> {
        let Formula::Linear(expr, comparison) = &self.0 else { return None };
        let (&[(a @ (1 | -1), x)], false) = (&expr.terms[..], expr.overflowed) else { return None };
        Some((x, comparison.atom(a, indexicals::Var::at(x.index), -expr.constant)))
    }

    /// An atom that holds exactly when this does, on a new hidden variable if need be.
    fn atom(&self, poster: &mut Poster<'_>) -> Result<Atom, Error> {
        if let Some((x, atom)) = self.as_atom() {
            return poster.own(x).map(|_| atom);
        }
        let literal = poster.network.new_literal();
        self.post_both_ways(poster, literal).map(|()| literal.atom())
    }

    pub(crate) fn literal(&self, poster: &mut Poster<'_>) -> Result<Literal, Error> {
        self.atom(poster).map(|atom| poster.network.reify(atom))
    }
}

impl From<Var> for Condition {
    fn from(x: Var) -> Condition {
        x.at_least(1)
    }
}

impl From<&Var> for Condition {
    fn from(x: &Var) -> Condition {
        x.at_least(1)
    }
}

impl Not for Var {
    type Output = Condition;

    fn not(self) -> Condition {
        self.at_most(0)
    }
}

impl Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        match self.0 {
            Formula::Linear(expr, Comparison::AtMost) => expr.at_least(1),
            Formula::Linear(expr, Comparison::Equal) => expr.differs(0),
            Formula::Linear(expr, Comparison::Differ) => expr.equals(0),
            Formula::Member(expr, mut set) => {
                set.complement();
                Condition(Formula::Member(expr, set))
            }
            Formula::Any(parts) => Condition::all(parts.into_iter().map(Not::not)),
            Formula::All(parts) => Condition::any(parts.into_iter().map(Not::not)),
        }
    }
}

// Both operators extend their left side, so that a long chain is one flat formula.

impl<T: Into<Condition>> BitAnd<T> for Condition {
    type Output = Condition;

    fn bitand(mut self, other: T) -> Condition {
        let Formula::All(parts) = &mut self.0 else { return Condition::all([self, other.into()]) };
        parts.push(other.into());
        self
    }
}

impl<T: Into<Condition>> BitOr<T> for Condition {
    type Output = Condition;

    fn bitor(mut self, other: T) -> Condition {
        let Formula::Any(parts) = &mut self.0 else { return Condition::any([self, other.into()]) };
        parts.push(other.into());
        self
    }
}
