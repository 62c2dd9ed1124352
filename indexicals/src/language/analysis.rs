//! What can be told of an indexical without running it: what it reads, and whether it is monotone.

use super::{Condition, INFINITY, Indexical, Range, Term};
use crate::{Event, Store, Var};

impl Indexical {
    /// Each variable that the range reads, with the event that can change what it reads.
    pub fn reads(&self) -> Vec<(Var, Event)> {
        let mut reads = Vec::new();
        self.range.reads(&mut reads);
        reads.sort_unstable();
        reads.dedup();
        reads
    }

    /// Its target, and then each variable that it reads.
    pub fn scope(&self) -> impl Iterator<Item = Var> + use<> {
        [self.target].into_iter().chain(self.reads().into_iter().map(|read| read.0))
    }

    /// This indexical if its range can only shrink. Otherwise, one that waits until all it reads is fixed.
    pub fn made_monotone(self) -> Indexical {
        if self.range.moves(Direction::Down) {
            return self;
        }
        let mut vars: Vec<Var> = self.reads().into_iter().map(|(x, _)| x).collect();
        vars.dedup();
        self.target.within(self.range.when(vars.into_iter().map(Condition::Fixed)))
    }

    /// Whether every term, and every value that is shifted, stays within 128 bits over the domains of `store`.
    pub fn fits(&self, store: &Store) -> bool {
        let (mut fits, mut shifts) = (true, 0i128);
        self.range.visit(&mut |range| {
            fits &= range.terms().all(|term| term.magnitude(store).is_some());
            if let Range::Shift(_, term) = range {
                shifts = shifts.saturating_add(term.magnitude(store).unwrap_or(0));
            }
        });
        fits && shifts < INFINITY
    }
}

/// Which way a term moves, or a range grows, as domains shrink.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Up,
    Down,
}

impl Direction {
    fn reversed(self) -> Direction {
        if self == Direction::Up { Direction::Down } else { Direction::Up }
    }
}

impl Term {
    fn parts(&self) -> Vec<&Term> {
        match self {
            Term::Const(_) | Term::Min(_) | Term::Max(_) | Term::Val(_) => Vec::new(),
            Term::Sum(terms) | Term::Least(terms) | Term::Greatest(terms) => terms.iter().collect(),
            Term::Product(pair) => vec![&pair.0, &pair.1],
            Term::FloorDiv(term, _) | Term::CeilDiv(term, _) => vec![term],
        }
    }

    fn reads(&self, reads: &mut Vec<(Var, Event)>) {
        match self {
            Term::Min(x) => reads.push((*x, Event::Min)),
            Term::Max(x) => reads.push((*x, Event::Max)),
            Term::Val(x) => reads.push((*x, Event::Fixed)),
            _ => self.parts().iter().for_each(|part| part.reads(reads)),
        }
    }

    fn is_steady(&self) -> bool {
        !matches!(self, Term::Min(_) | Term::Max(_)) && self.parts().iter().all(|part| part.is_steady())
    }

    /// Whether the term never moves against `direction`.
    fn moves(&self, direction: Direction) -> bool {
        match self {
            Term::Min(_) => direction == Direction::Up,
            Term::Max(_) => direction == Direction::Down,
            Term::Product(pair) => match &**pair {
                (Term::Const(factor), term) | (term, Term::Const(factor)) => {
                    term.moves(if *factor < 0 { direction.reversed() } else { direction })
                }
                _ => self.is_steady(),
            },
            _ => self.parts().iter().all(|part| part.moves(direction)),
        }
    }

    fn magnitude(&self, store: &Store) -> Option<i128> {
        let size = match self {
            Term::Const(value) => value.checked_abs()?,
            Term::Min(x) | Term::Max(x) | Term::Val(x) => store.min(*x).abs().max(store.max(*x).abs()).into(),
            Term::Product(pair) => pair.0.magnitude(store)?.checked_mul(pair.1.magnitude(store)?)?,
            _ => self.parts().iter().try_fold(0i128, |sum, part| sum.checked_add(part.magnitude(store)?))?,
        };
        (size < INFINITY).then_some(size)
    }
}

impl Range {
    /// Calls `f` on this range and on every range inside it, those of its conditions included.
    fn visit(&self, f: &mut impl FnMut(&Range)) {
        f(self);
        match self {
            Range::Complement(inner) | Range::Shift(inner, _) => inner.visit(f),
            Range::Union(ranges) | Range::Intersection(ranges) => {
                ranges.iter().for_each(|range| range.visit(f))
            }
            Range::When(conditions, inner) => {
                for condition in conditions {
                    if let Condition::Empty(range) = condition {
                        range.visit(f);
                    }
                }
                inner.visit(f);
            }
            _ => {}
        }
    }

    /// The terms that stand directly in this range.
    fn terms(&self) -> impl Iterator<Item = &Term> {
        let terms = match self {
            Range::Interval(lo, hi) => [lo.as_ref(), hi.as_ref()],
            Range::Shift(_, term) => [Some(term), None],
            _ => [None, None],
        };
        terms.into_iter().flatten()
    }

    fn reads(&self, reads: &mut Vec<(Var, Event)>) {
        self.visit(&mut |range| match range {
            Range::Dom(x) | Range::Image(_, _, x) => reads.push((*x, Event::Domain)),
            Range::Hull(_, a, b) => reads.extend([(*a, Event::Bounds), (*b, Event::Bounds)]),
            Range::When(conditions, _) => {
                reads.extend(conditions.iter().filter_map(|condition| match condition {
                    Condition::Holds(atom) => Some((atom.var(), atom.event())),
                    Condition::Fixed(x) => Some((*x, Event::Fixed)),
                    Condition::Empty(_) => None,
                }))
            }
            _ => range.terms().for_each(|term| term.reads(reads)),
        });
    }

    /// Whether the range can only shrink (`Down`) or only grow (`Up`).
    fn moves(&self, direction: Direction) -> bool {
        match self {
            Range::Set(_) => true,
            Range::Dom(_) | Range::Image(..) | Range::Hull(..) => direction == Direction::Down,
            Range::Interval(lo, hi) => {
                lo.iter().all(|lo| lo.moves(direction.reversed())) && hi.iter().all(|hi| hi.moves(direction))
            }
            Range::Complement(inner) => inner.moves(direction.reversed()),
            Range::Union(ranges) | Range::Intersection(ranges) => {
                ranges.iter().all(|range| range.moves(direction))
            }
            Range::Shift(inner, term) => term.is_steady() && inner.moves(direction),
            Range::When(conditions, inner) => {
                let lasting =
                    |c: &Condition| !matches!(c, Condition::Empty(range) if !range.moves(Direction::Down));
                direction == Direction::Down && conditions.iter().all(lasting) && inner.moves(direction)
            }
        }
    }
}
