//! Recognising the shapes of indexicals, so that a rule runs in a kernel whoever wrote it.
//!
//! | Range of `x` | Normal form |
//! | --- | --- |
//! | `-{val(y) + c}` | `x != y + c` |
//! | `dom(y) + c` | `x = y + c` |
//! | `min(y) + c..inf`, `-inf..max(y) + c` | `y + c <= x`, `x <= y + c` |
//! | an end that is a weighted sum of bounds, perhaps divided | a linear inequality |
//!
//! Intersections of these, complements of unions, and `least` and `greatest` at an end give several forms.

use super::{Indexical, Range, Term};
use crate::{Comparison, Constraint, Event, Linear, Literal, Pair, Store, Var};

/// The complement of an interval becomes at most this many disequalities.
const LONGEST_GAP: i128 = 8;

/// An indexical with the fixed point of those indexicals of `forms` that write its target.
pub struct Recognised {
    /// The rule as it was written.
    pub indexical: Indexical,
    /// Pairs, linear inequalities and unit clauses, none with a guard.
    pub forms: Vec<Constraint>,
}

/// `constant + sum of a * read(x)`, where the event tells `min`, `max` and `val` apart.
#[derive(Default)]
struct Affine {
    reads: Vec<(i128, Event, Var)>,
    constant: i128,
}

impl Affine {
    fn of(term: &Term) -> Option<Affine> {
        let mut affine = Affine::default();
        affine.add(1, term).map(|()| affine)
    }

    fn add(&mut self, factor: i128, term: &Term) -> Option<()> {
        let (event, x) = match term {
            Term::Const(value) => {
                self.constant = self.constant.checked_add(factor.checked_mul(*value)?)?;
                return Some(());
            }
            Term::Min(x) => (Event::Min, x),
            Term::Max(x) => (Event::Max, x),
            Term::Val(x) => (Event::Fixed, x),
            Term::Sum(terms) => return terms.iter().try_for_each(|term| self.add(factor, term)),
            Term::Product(pair) => {
                let ((Term::Const(a), term) | (term, Term::Const(a))) = &**pair else { return None };
                return self.add(factor.checked_mul(*a)?, term);
            }
            Term::FloorDiv(..) | Term::CeilDiv(..) | Term::Least(_) | Term::Greatest(_) => return None,
        };
        self.reads.push((factor, event, Var::at(x.index)));
        self.add(factor, &Term::Const(x.offset.into()))
    }
}

/// Gathers the forms of one rule. Each method takes `x in part + shift`, and gives none for an unknown shape.
struct Recogniser<'a> {
    x: Var,
    store: &'a Store,
    forms: Vec<Constraint>,
}

impl Range {
    /// The forms of `x in self`, if it has the shape of some.
    pub(crate) fn forms(&self, x: Var, store: &Store) -> Option<Vec<Constraint>> {
        let mut recogniser = Recogniser { x: Var::at(x.index), store, forms: Vec::new() };
        recogniser.inside(self, -i128::from(x.offset))?;
        Some(recogniser.forms)
    }
}

fn shifted(shift: i128, by: &Term) -> Option<i128> {
    shift.checked_add(Affine::of(by).filter(|affine| affine.reads.is_empty())?.constant)
}

impl Recogniser<'_> {
    fn inside(&mut self, range: &Range, shift: i128) -> Option<()> {
        match range {
            Range::Dom(y) => self.pair(self.x, Comparison::Equal, y.shifted(shift)?),
            Range::Interval(lo, hi) => {
                lo.iter().try_for_each(|lo| self.end(-1, lo, shift))?;
                hi.iter().try_for_each(|hi| self.end(1, hi, shift))
            }
            Range::Complement(inner) => self.outside(inner, shift),
            Range::Intersection(ranges) => ranges.iter().try_for_each(|range| self.inside(range, shift)),
            Range::Shift(inner, by) => self.inside(inner, shifted(shift, by)?),
            Range::Set(_) | Range::Union(_) | Range::Image(..) | Range::Hull(..) | Range::When(..) => None,
        }
    }

    fn outside(&mut self, range: &Range, shift: i128) -> Option<()> {
        match range {
            Range::Interval(Some(lo), Some(hi)) => {
                let (lo, hi) = (Affine::of(lo)?, Affine::of(hi)?);
                let &[(1, Event::Fixed, y)] = &lo.reads[..] else { return None };
                (lo.reads == hi.reads && hi.constant.checked_sub(lo.constant)? < LONGEST_GAP).then_some(())?;
                (lo.constant..=hi.constant).try_for_each(|c| {
                    self.pair(self.x, Comparison::Differ, y.shifted(c.checked_add(shift)?)?)
                })
            }
            Range::Union(ranges) => ranges.iter().try_for_each(|range| self.outside(range, shift)),
            Range::Shift(inner, by) => self.outside(inner, shifted(shift, by)?),
            Range::Complement(inner) => self.inside(inner, shift),
            Range::Interval(..)
            | Range::Set(_)
            | Range::Dom(_)
            | Range::Intersection(_)
            | Range::Image(..)
            | Range::Hull(..)
            | Range::When(..) => None,
        }
    }

    /// `sign * x <= sign * (term + shift)`
    fn end(&mut self, sign: i128, term: &Term, shift: i128) -> Option<()> {
        let (term, divisor) = match (term, sign) {
            (Term::Least(terms), 1) | (Term::Greatest(terms), -1) => {
                return terms.iter().try_for_each(|term| self.end(sign, term, shift));
            }
            (Term::FloorDiv(term, divisor), 1) | (Term::CeilDiv(term, divisor), -1) => (&**term, *divisor),
            _ => (term, 1),
        };
        let Affine { reads, constant } = Affine::of(term)?;
        let constant = constant.checked_add(divisor.checked_mul(shift)?)?.checked_mul(sign)?;
        let mut terms = vec![(i64::try_from(sign * divisor).ok()?, self.x)];
        for (a, event, y) in reads {
            let a = i64::try_from(a).ok()?.checked_mul(-sign as i64)?;
            // An inequality reads the bound that makes its term least.
            (a != 0 && event == if a > 0 { Event::Min } else { Event::Max }).then(|| terms.push((a, y)))?;
        }
        terms.sort_unstable_by_key(|term| term.1);
        let linear = Linear { terms, comparison: Comparison::AtMost, constant, guard: Literal::TRUE };
        (linear.terms.windows(2).all(|two| two[0].1 != two[1].1) && linear.is_narrow(self.store))
            .then_some(())?;
        match linear.terms[..] {
            [(a, x)] => {
                let bound = super::floor_div(constant, a.abs().into());
                self.forms.push(Constraint::Clause([Comparison::AtMost.atom(a.signum(), x, bound)].into()));
            }
            [(1, x), (-1, y)] | [(-1, y), (1, x)] if y.shifted(constant).is_some() => {
                self.pair(x, Comparison::AtMost, y.shifted(constant)?)?;
            }
            _ => self.forms.push(Constraint::Linear(Box::new(linear))),
        }
        Some(())
    }

    fn pair(&mut self, x: Var, comparison: Comparison, y: Var) -> Option<()> {
        let pair = Pair { x, y, comparison, guard: Literal::TRUE };
        (x.index != y.index).then(|| self.forms.push(Constraint::Pair(pair)))
    }
}
