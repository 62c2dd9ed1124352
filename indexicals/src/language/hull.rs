//! Terms, and the intervals that enclose ranges.

use super::{Condition, Range, Term, ceil_div, floor_div};
use crate::{LIMIT, Store, Var};

/// Stands for no bound. Over any `i64` it is still outside every domain.
pub(crate) const INFINITY: i128 = 1 << 126;

/// Reads the bounds of a store.
#[derive(Clone, Copy)]
pub struct Bounds<'a> {
    /// The domains.
    pub store: &'a Store,
    /// Whether a bound at [`LIMIT`] counts as no bound at all.
    pub open: bool,
}

impl Bounds<'_> {
    #[inline]
    /// The bounds of `x`, which are infinite where it is open.
    pub fn of(self, x: Var) -> (i128, i128) {
        let (lo, hi) = self.store.bounds(x);
        let offset = i64::from(x.offset);
        (
            if self.open && lo - offset == -LIMIT { -INFINITY } else { lo.into() },
            if self.open && hi - offset == LIMIT { INFINITY } else { hi.into() },
        )
    }

    /// The value of a term, unless it waits for a variable. Posting has ruled out overflow.
    #[inline]
    pub fn term(self, term: &Term) -> Option<i128> {
        match term {
            Term::Const(value) => Some(*value),
            Term::Min(x) => Some(self.of(*x).0).filter(|&lo| lo != -INFINITY),
            Term::Max(x) => Some(self.of(*x).1).filter(|&hi| hi != INFINITY),
            Term::Val(x) => self.store.value(*x).map(i128::from),
            _ => self.compound(term),
        }
    }

    fn compound(self, term: &Term) -> Option<i128> {
        let fold = |terms: &[Term], f: fn(i128, i128) -> i128, start: i128| {
            terms.iter().try_fold(start, |all, term| Some(f(all, self.term(term)?)))
        };
        match term {
            Term::Sum(terms) => fold(terms, |a, b| a + b, 0),
            Term::Least(terms) => fold(terms, i128::min, INFINITY),
            Term::Greatest(terms) => fold(terms, i128::max, -INFINITY),
            Term::Product(pair) => Some(self.term(&pair.0)? * self.term(&pair.1)?),
            Term::FloorDiv(term, divisor) => Some(floor_div(self.term(term)?, *divisor)),
            Term::CeilDiv(term, divisor) => Some(ceil_div(self.term(term)?, *divisor)),
            _ => self.term(term),
        }
    }

    /// An interval around a range: exact for `Interval` and `Hull`, and empty only if the range is.
    pub fn hull(self, range: &Range) -> (i128, i128) {
        const EVERYTHING: (i128, i128) = (-INFINITY, INFINITY);
        const NOTHING: (i128, i128) = (INFINITY, -INFINITY);
        let side = |term: &Option<Term>| term.as_ref().and_then(|term| self.term(term));
        match range {
            Range::Interval(lo, hi) => (side(lo).unwrap_or(-INFINITY), side(hi).unwrap_or(INFINITY)),
            Range::Hull(operation, a, b) => operation.apply(self.of(*a), self.of(*b)),
            Range::Dom(x) => self.of(*x),
            Range::Set(set) => set.bounds().map_or(NOTHING, |(lo, hi)| (lo.into(), hi.into())),
            Range::Union(ranges) => {
                let filled = ranges.iter().map(|range| self.hull(range)).filter(|hull| hull.0 <= hull.1);
                filled.fold(NOTHING, |all, hull| (all.0.min(hull.0), all.1.max(hull.1)))
            }
            Range::Intersection(ranges) => {
                let hulls = ranges.iter().map(|range| self.hull(range));
                hulls.fold(EVERYTHING, |all, hull| (all.0.max(hull.0), all.1.min(hull.1)))
            }
            Range::When(conditions, range) if conditions.iter().all(|c| self.proves(c)) => self.hull(range),
            Range::When(..) | Range::Complement(_) | Range::Shift(..) | Range::Image(..) => EVERYTHING,
        }
    }

    /// Whether the bounds show that a condition holds.
    pub fn proves(self, condition: &Condition) -> bool {
        match condition {
            Condition::Holds(atom) => atom.holds(self.store),
            Condition::Fixed(x) => self.store.is_fixed(*x),
            Condition::Empty(range) => {
                let (lo, hi) = self.hull(range);
                lo > hi
            }
        }
    }
}
