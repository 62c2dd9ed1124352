//! Variables, and the smallest statements about them.

use std::ops::Not;

use crate::{Outcome, Store, View};

/// A variable of the store plus a constant offset, so `x + 3` needs no variable of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var {
    /// The place of the underlying variable in the store.
    pub index: u32,
    /// What is added to each of its values.
    pub offset: i32,
}

impl Var {
    /// The first variable of every store. Small constants are offsets of it.
    pub const ZERO: Var = Var::at(0);

    /// The variable at `index`, with no offset.
    #[inline]
    pub const fn at(index: u32) -> Var {
        Var { index, offset: 0 }
    }

    /// This variable plus `shift`, if the offset can hold it.
    pub fn shifted(self, shift: i128) -> Option<Var> {
        let offset = i32::try_from(shift.checked_add(self.offset.into())?).ok()?;
        Some(Var { offset, ..self })
    }

    /// The atom `self >= value`.
    #[inline]
    pub fn at_least(self, value: i64) -> Atom {
        self.atom(Test::AtLeast, value)
    }

    /// The atom `self <= value`.
    #[inline]
    pub fn at_most(self, value: i64) -> Atom {
        self.atom(Test::AtMost, value)
    }

    /// The atom `self = value`.
    #[inline]
    pub fn is(self, value: i64) -> Atom {
        self.atom(Test::Is, value)
    }

    #[inline]
    fn atom(self, test: Test, value: i64) -> Atom {
        // Values this far out are in no domain, and the margin keeps negation from overflowing.
        let value = value.saturating_sub(self.offset.into()).clamp(i64::MIN + 1, i64::MAX - 1);
        Atom { index: self.index, test, value }
    }
}

/// A kind of change to a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// Any value left.
    Domain,
    /// Either bound moved.
    Bounds,
    /// The lower bound rose.
    Min,
    /// The upper bound fell.
    Max,
    /// One value remains.
    Fixed,
}

/// How an [`Atom`] compares its variable with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Test {
    /// `>=`
    AtLeast,
    /// `<=`
    AtMost,
    /// `=`
    Is,
    /// `!=`
    IsNot,
}

/// A comparison of one variable with a constant: a member of a clause, or a decision of the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Atom {
    /// The variable's place in the store.
    pub index: u32,
    /// The comparison.
    pub test: Test,
    /// The constant.
    pub value: i64,
}

impl Atom {
    /// The variable compared.
    #[inline]
    pub fn var(self) -> Var {
        Var::at(self.index)
    }

    /// Whether every remaining value satisfies the atom.
    #[inline]
    pub fn holds(self, store: &Store) -> bool {
        self.holds_in(store.view(self.var()))
    }

    /// Whether every value of `domain` satisfies the atom.
    #[inline(always)]
    pub fn holds_in(self, domain: View<'_>) -> bool {
        match self.test {
            Test::AtLeast => domain.min() >= self.value,
            Test::AtMost => domain.max() <= self.value,
            Test::Is => domain.value() == Some(self.value),
            Test::IsNot => !domain.contains(self.value),
        }
    }

    /// Whether the atom is true of this value of its variable.
    #[inline]
    pub fn accepts(self, value: i64) -> bool {
        match self.test {
            Test::AtLeast => value >= self.value,
            Test::AtMost => value <= self.value,
            Test::Is => value == self.value,
            Test::IsNot => value != self.value,
        }
    }

    /// Whether it implies `weak` in any domain.
    #[inline]
    pub fn implies(self, weak: Atom) -> bool {
        self.index == weak.index
            && match (self.test, weak.test) {
                (Test::Is, _) => weak.accepts(self.value),
                (Test::AtLeast, Test::AtLeast) | (Test::AtMost, Test::AtMost) => weak.accepts(self.value),
                (Test::AtLeast | Test::AtMost | Test::IsNot, Test::IsNot) => !self.accepts(weak.value),
                (Test::AtLeast | Test::AtMost | Test::IsNot, _) => false,
            }
    }

    /// Whether no remaining value satisfies the atom.
    #[inline]
    pub fn refuted(self, store: &Store) -> bool {
        let x = self.var();
        match self.test {
            Test::AtLeast => store.max(x) < self.value,
            Test::AtMost => store.min(x) > self.value,
            Test::Is => !store.contains(x, self.value),
            Test::IsNot => store.value(x) == Some(self.value),
        }
    }

    /// Removes the values that do not satisfy the atom.
    #[inline]
    pub fn enforce(self, store: &mut Store) -> Outcome {
        let x = self.var();
        match self.test {
            Test::AtLeast => store.set_min(x, self.value),
            Test::AtMost => store.set_max(x, self.value),
            Test::Is => store.fix(x, self.value),
            Test::IsNot => store.remove(x, self.value),
        }
    }

    /// The event that can make the atom hold.
    pub fn event(self) -> Event {
        match self.test {
            Test::AtLeast => Event::Min,
            Test::AtMost => Event::Max,
            Test::Is => Event::Fixed,
            Test::IsNot => Event::Domain,
        }
    }
}

impl Not for Atom {
    type Output = Atom;

    #[inline]
    fn not(self) -> Atom {
        let (test, value) = match self.test {
            Test::AtLeast => (Test::AtMost, self.value.saturating_sub(1)),
            Test::AtMost => (Test::AtLeast, self.value.saturating_add(1)),
            Test::Is => (Test::IsNot, self.value),
            Test::IsNot => (Test::Is, self.value),
        };
        Atom { test, value, ..self }
    }
}

/// A 0/1 variable or its negation, packed so that a guard costs a kernel four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal(u32);

impl Literal {
    /// The guard of a constraint that always holds: the negation of [`Var::ZERO`].
    pub const TRUE: Literal = Literal(1);

    /// True when the 0/1 variable at `index` is 1.
    pub fn positive(index: u32) -> Literal {
        Literal(index << 1)
    }

    /// The underlying variable.
    #[inline]
    pub fn var(self) -> Var {
        Var::at(self.0 >> 1)
    }

    /// The same statement as an atom.
    pub fn atom(self) -> Atom {
        if self.0 & 1 == 0 { self.var().at_least(1) } else { self.var().at_most(0) }
    }

    /// The literal's truth, once known.
    #[inline]
    pub fn truth(self, store: &Store) -> Option<bool> {
        store.value(self.var()).map(|value| value as u32 != self.0 & 1)
    }

    /// Makes the literal true.
    #[inline]
    pub fn enforce(self, store: &mut Store) -> Outcome {
        store.fix(self.var(), i64::from(!self.0 & 1))
    }
}

impl Not for Literal {
    type Output = Literal;

    #[inline]
    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

#[test]
fn an_atom_implies_another_exactly_when_its_values_do() {
    let tests = [Test::AtLeast, Test::AtMost, Test::Is, Test::IsNot];
    let all = || tests.into_iter().flat_map(|test| (0..4).map(move |value| Atom { index: 1, test, value }));
    for (strong, weak) in all().flat_map(|strong| all().map(move |weak| (strong, weak))) {
        let holds = (-3..7).all(|value| !strong.accepts(value) || weak.accepts(value));
        assert_eq!(strong.implies(weak), holds, "{strong:?} {weak:?}");
    }
}
