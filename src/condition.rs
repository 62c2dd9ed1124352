//! Statements that can be negated, combined, and made to depend on each other.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use indexicals::{Atom, Comparison, Literal, Test};

use crate::nesting::{DEEPEST, check_depth};
use crate::poster::Poster;
use crate::{Domain, Error, Expr, Var};

/// A comparison, or a Boolean formula of comparisons. Combine them with `!`, `&`, `|` and `^`.
///
/// A [`Var`] converts to the condition that it is at least 1, which for a Boolean is its truth. Formulas may nest
/// 256 deep; a chain of one operator is a single level.
#[derive(Clone, Debug)]
pub struct Condition {
    pub(crate) formula: Formula,
    pub(crate) is_negated: bool,
    pub(crate) depth: u16,
}

#[derive(Clone, Debug)]
pub(crate) enum Formula {
    /// The expression compared with zero.
    Linear(Expr, Comparison),
    Member(Expr, Box<indexicals::Domain>),
    Any(Vec<Condition>),
    /// Two conditions with the same truth.
    Same(Vec<Condition>),
}

macro_rules! comparisons {
    ($($kind:ty),*) => {$(
        impl $kind {
            /// `self = other`
            pub fn equals(self, other: impl Into<Expr>) -> Condition {
                Condition::leaf(Formula::Linear(self - other, Comparison::Equal))
            }

            /// `self != other`
            pub fn differs(self, other: impl Into<Expr>) -> Condition {
                Condition::leaf(Formula::Linear(self - other, Comparison::Differ))
            }

            /// `self <= other`
            pub fn at_most(self, other: impl Into<Expr>) -> Condition {
                Condition::leaf(Formula::Linear(self - other, Comparison::AtMost))
            }

            /// `self >= other`
            pub fn at_least(self, other: impl Into<Expr>) -> Condition {
                Condition::leaf(Formula::Linear(other.into() - self, Comparison::AtMost))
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
                Condition::leaf(Formula::Member(self.into(), Box::new(set.into().0)))
            }
        }
    )*};
}

comparisons!(Var, Expr);

impl Condition {
    fn leaf(formula: Formula) -> Condition {
        let depth =
            if let Formula::Linear(expr, _) | Formula::Member(expr, _) = &formula { expr.depth } else { 0 };
        Condition { formula, is_negated: false, depth }
    }

    fn joining(parts: Vec<Condition>, join: fn(Vec<Condition>) -> Formula) -> Condition {
        let depth = parts.iter().map(|part| part.depth + 1).max().unwrap_or(0).min(DEEPEST + 1);
        // What is too deep goes now, while dropping it cannot overflow the stack.
        Condition {
            formula: join(if depth > DEEPEST { Vec::new() } else { parts }),
            is_negated: false,
            depth,
        }
    }

    /// What `atom` says of `x`.
    pub(crate) fn of_atom(x: Var, atom: Atom) -> Condition {
        match atom.test {
            Test::AtLeast => x.at_least(atom.value),
            Test::AtMost => x.at_most(atom.value),
            Test::Is => x.equals(atom.value),
            Test::IsNot => x.differs(atom.value),
        }
    }

    /// At least one of `conditions` holds. False if there are none.
    pub fn any(conditions: impl IntoIterator<Item = impl Into<Condition>>) -> Condition {
        Condition::joining(conditions.into_iter().map(Into::into).collect(), Formula::Any)
    }

    /// All of `conditions` hold. True if there are none.
    pub fn all(conditions: impl IntoIterator<Item = impl Into<Condition>>) -> Condition {
        !Condition::any(conditions.into_iter().map(|condition| !condition.into()))
    }

    /// If this holds, so does `other`.
    pub fn implies(self, other: impl Into<Condition>) -> Condition {
        Condition::any([!self, other.into()])
    }

    /// This holds exactly when `other` does.
    pub fn iff(self, other: impl Into<Condition>) -> Condition {
        Condition::joining(vec![self, other.into()], Formula::Same)
    }

    /// Posts `guard -> self`, or `guard -> !self` unless `truth`.
    pub(crate) fn post(&self, poster: &mut Poster<'_>, guard: Literal, truth: bool) -> Result<(), Error> {
        check_depth(self.depth)?;
        match (&self.formula, truth != self.is_negated) {
            (Formula::Linear(expr, comparison), truth) => {
                let (mut terms, mut constant) = (poster.terms(expr)?, -expr.constant);
                if !truth && *comparison == Comparison::AtMost {
                    (terms, constant) = (poster.terms(&-expr.clone())?, expr.constant - 1);
                }
                let comparison = match comparison {
                    Comparison::Equal if !truth => Comparison::Differ,
                    Comparison::Differ if !truth => Comparison::Equal,
                    _ => *comparison,
                };
                poster.network.linear(&terms, comparison, constant, guard).map_err(Error::posting)?;
            }
            (Formula::Member(expr, set), truth) => {
                let (x, mut set) = (poster.var(expr)?, set.clone());
                if !truth {
                    set.complement();
                }
                poster.network.member(x, &set, guard);
            }
            (Formula::Any(parts), false) => {
                for part in parts {
                    part.post(poster, guard, false)?;
                }
            }
            // The first part can be the guard of the second, which then needs no variable.
            (Formula::Any(parts), true)
                if guard == Literal::TRUE && parts.len() == 2 && parts[1].as_atom().is_none() =>
            {
                let first = parts[0].literal(poster)?;
                parts[1].post(poster, !first, true)?;
            }
            (Formula::Any(parts), true) => {
                let atoms = atoms(parts, poster)?;
                poster.network.clause(atoms.into_iter().chain([(!guard).atom()]));
            }
            (Formula::Same(pair), truth) if guard == Literal::TRUE => {
                let first = pair[0].literal(poster)?;
                pair[1].define(poster, if truth { first } else { !first })?;
            }
            (Formula::Same(_), _) => {
                let atom = self.atom(poster)?;
                poster.network.clause([(!guard).atom(), if truth { atom } else { !atom }]);
            }
        }
        Ok(())
    }

    /// Posts `literal <-> self`, visiting each part once.
    fn define(&self, poster: &mut Poster<'_>, literal: Literal) -> Result<(), Error> {
        check_depth(self.depth)?;
        let plain = if self.is_negated { !literal } else { literal };
        match &self.formula {
            Formula::Any(parts) => {
                let atoms = atoms(parts, poster)?;
                poster.network.clause(atoms.iter().copied().chain([(!plain).atom()]));
                atoms.into_iter().for_each(|atom| poster.network.clause([plain.atom(), !atom]));
            }
            Formula::Same(pair) => {
                let literals = [pair[0].literal(poster)?, pair[1].literal(poster)?, plain];
                globals::xor(poster.network, &literals);
            }
            _ => {
                self.post(poster, literal, true)?;
                self.post(poster, !literal, false)?;
            }
        }
        Ok(())
    }

    /// This condition as an atom, if it compares one variable with a constant.
    #[inline]
    pub(crate) fn as_atom(&self) -> Option<(Var, Atom)> {
        let Formula::Linear(expr, comparison) = &self.formula else { return None };
        let (&[(a @ (1 | -1), x)], false) = (&expr.terms[..], expr.overflowed || expr.depth > 0) else {
            return None;
        };
        let atom = comparison.atom(a, indexicals::Var::at(x.index), -expr.constant);
        Some((x, if self.is_negated { !atom } else { atom }))
    }

    /// An atom that holds exactly when this does, on a new hidden variable if need be.
    fn atom(&self, poster: &mut Poster<'_>) -> Result<Atom, Error> {
        if let Some((x, atom)) = self.as_atom() {
            return poster.own(x).map(|_| atom);
        }
        let literal = poster.network.new_literal();
        self.define(poster, literal).map(|()| literal.atom())
    }

    pub(crate) fn literal(&self, poster: &mut Poster<'_>) -> Result<Literal, Error> {
        self.atom(poster).map(|atom| poster.network.reify(atom))
    }

    /// How many parts it has, if it is a disjunction.
    fn disjuncts(&self) -> Option<usize> {
        if let (Formula::Any(parts), false) = (&self.formula, self.is_negated) {
            Some(parts.len())
        } else {
            None
        }
    }
}

fn atoms(parts: &[Condition], poster: &mut Poster<'_>) -> Result<Vec<Atom>, Error> {
    let mut atoms = Vec::with_capacity(parts.len());
    for part in parts {
        atoms.push(part.atom(poster)?);
    }
    Ok(atoms)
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
        Condition { is_negated: !self.is_negated, ..self }
    }
}

impl<T: Into<Condition>> BitOr<T> for Condition {
    type Output = Condition;

    /// Extends the longer side, so that a chain in either direction is one flat formula.
    fn bitor(self, other: T) -> Condition {
        let other = other.into();
        let (mut long, short) =
            if self.disjuncts() >= other.disjuncts() { (self, other) } else { (other, self) };
        match &mut long.formula {
            Formula::Any(parts) if !long.is_negated && short.depth < DEEPEST => {
                long.depth = long.depth.max(short.depth + 1);
                parts.push(short);
                long
            }
            _ => Condition::any([long, short]),
        }
    }
}

impl<T: Into<Condition>> BitAnd<T> for Condition {
    type Output = Condition;

    fn bitand(self, other: T) -> Condition {
        !(!self | !other.into())
    }
}

impl<T: Into<Condition>> BitXor<T> for Condition {
    type Output = Condition;

    fn bitxor(self, other: T) -> Condition {
        !self.iff(other)
    }
}

macro_rules! logic_on_variables {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Into<Condition>> $operator<T> for Var {
            type Output = Condition;

            fn $method(self, other: T) -> Condition {
                Condition::from(self).$method(other)
            }
        }
    )*};
}

logic_on_variables!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Var {
    /// If this Boolean is true, so is `other`.
    pub fn implies(self, other: impl Into<Condition>) -> Condition {
        Condition::from(self).implies(other)
    }

    /// This Boolean is true exactly when `other` is.
    pub fn iff(self, other: impl Into<Condition>) -> Condition {
        Condition::from(self).iff(other)
    }
}
