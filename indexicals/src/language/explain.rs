//! An indexical explains itself from its expression.
//!
//! In a solution `min(y)`, `max(y)` and `val(y)` are all the value of `y`, so a term is a function of the variables,
//! and interval arithmetic bounds it. `x in r` has no solution if every value is absent from `x` or outside `r`. The
//! walk proves that one stretch of values at a time, and names only what the proof reads: the bound of a term that
//! excludes the stretch, the lost supports, every arm of a union, one arm of an intersection, and the guards.

use super::{Condition, INFINITY, Indexical, Operation, Range, Term, ceil_div, floor_div};
use crate::{Explanation, Var, View, saturate};

/// Values from the first to the second. Beyond [`ALL`] lies nothing that a shift could bring back.
type Stretch = (i128, i128);

const ALL: Stretch = (-INFINITY, INFINITY);

fn absent(why: &mut Explanation<'_>, x: Var, (first, last): Stretch) {
    why.absent(x, saturate(first), saturate(last));
}

/// The end of the gap in `domain` that `from` lies in, unless it is a member.
fn gap_end(domain: View<'_>, from: i128) -> Option<i128> {
    let next = domain.next(saturate(from)).map_or(i128::MAX, i128::from);
    (next != from).then(|| next - 1)
}

fn interval(view: View<'_>) -> Stretch {
    (view.min().into(), view.max().into())
}

impl Indexical {
    /// Names premises that contradict the rule. Returns whether it found some.
    pub(crate) fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (x, mut from) = (self.target, -INFINITY);
        while let Some(value) = why.root(x).next(saturate(from)).map(i128::from) {
            if why.budget().charge(16).is_err() {
                return false;
            }
            let last = i128::from(why.root(x).max());
            let Some(end) = self.range.extent(value, false, why).or(gap_end(why.domain(x), value)) else {
                return false;
            };
            let end = why.root(x).previous(saturate(end.min(last))).map_or(value, i128::from);
            match self.range.extent(value, false, why) {
                Some(_) => self.range.justify((value, end), false, why),
                None => absent(why, x, (value, end)),
            }
            from = end + 1;
        }
        true
    }
}

impl Range {
    /// The end of a stretch from `from` whose values are `inside` the range in every solution, or else outside it.
    fn extent(&self, from: i128, inside: bool, why: &Explanation<'_>) -> Option<i128> {
        let bounds =
            |term: &Option<Term>, none: i128| term.as_ref().map_or((none, none), |term| term.bounds(why));
        let between = |lo: Stretch, hi: Stretch| match inside {
            true => (lo.1 <= from && from <= hi.0).then_some(hi.0),
            false if from > hi.1 || lo.0 > hi.1 => Some(i128::MAX),
            false => (from < lo.0).then(|| lo.0 - 1),
        };
        match self {
            Range::Set(set) => {
                let opened = |end: i64| {
                    if end.unsigned_abs() >= i64::MAX as u64 {
                        i128::from(end.signum()) * i128::MAX
                    } else {
                        end.into()
                    }
                };
                let run =
                    set.runs().iter().map(|run| (opened(run.0), opened(run.1))).find(|run| run.1 >= from);
                let (first, last) = run.unwrap_or((i128::MAX, i128::MAX));
                if inside { (first <= from).then_some(last) } else { (from < first).then(|| first - 1) }
            }
            Range::Dom(y) if inside => (interval(why.domain(*y)) == (from, from)).then_some(from),
            Range::Dom(y) => gap_end(why.domain(*y), from),
            Range::Interval(lo, hi) => between(bounds(lo, i128::MIN), bounds(hi, i128::MAX)),
            Range::Hull(operation, a, b) if !inside => {
                let (lo, hi) = operation.apply(interval(why.domain(*a)), interval(why.domain(*b)));
                between((lo, lo), (hi, hi))
            }
            Range::Image(relation, reversed, y) if !inside => {
                let mut supports = relation.matrix(!reversed).targets(saturate(from));
                supports.all(|support| !why.domain(*y).contains(support)).then_some(from)
            }
            Range::Hull(..) | Range::Image(..) => None,
            Range::Complement(inner) => inner.extent(from, !inside, why),
            Range::Union(ranges) | Range::Intersection(ranges) => {
                let mut ends = ranges.iter().map(|range| range.extent(from, inside, why));
                match matches!(self, Range::Union(_)) == inside {
                    true => ends.flatten().max(),
                    false => ends.try_fold(i128::MAX, |all, end| Some(all.min(end?))),
                }
            }
            Range::Shift(inner, term) => {
                let (shift, _) = Some(term.bounds(why)).filter(|(lo, hi)| lo == hi)?;
                Some(inner.extent(from.checked_sub(shift)?, inside, why)?.saturating_add(shift))
            }
            Range::When(conditions, inner) => (inside || conditions.iter().all(|c| c.is_proved(why)))
                .then(|| inner.extent(from, inside, why))?,
        }
    }

    /// Names why the values of a stretch within the `extent` from its start are `inside`, or else outside.
    fn justify(&self, stretch: Stretch, inside: bool, why: &mut Explanation<'_>) {
        let (from, end) = stretch;
        match self {
            Range::Set(_) => {}
            Range::Dom(y) if inside => why.bounds(*y),
            Range::Dom(y) => absent(why, *y, stretch),
            Range::Interval(lo, hi) if inside => {
                lo.iter().for_each(|lo| lo.justify(-1, -from, why));
                hi.iter().for_each(|hi| hi.justify(1, end, why));
            }
            Range::Interval(lo, hi) => {
                let (least, most) =
                    (lo.as_ref().map(|lo| lo.bounds(why).0), hi.as_ref().map(|hi| hi.bounds(why).1));
                // The values below a cut are under the lower end, and those from it on are over the upper end.
                let cut = match (least, most) {
                    (Some(least), _) if end < least => end + 1,
                    (_, Some(most)) if from > most => from,
                    _ => least.unwrap_or(from),
                };
                lo.iter().filter(|_| cut > from).for_each(|lo| lo.justify(1, cut, why));
                hi.iter().filter(|_| cut <= end).for_each(|hi| hi.justify(-1, 1 - cut, why));
            }
            Range::Hull(operation, a, b) => justify_hull(*operation, [*a, *b], stretch, why),
            Range::Image(relation, reversed, y) => {
                why.none_of(*y, relation.matrix(!reversed).targets(saturate(from)))
            }
            Range::Complement(inner) => inner.justify(stretch, !inside, why),
            Range::Union(ranges) | Range::Intersection(ranges)
                if matches!(self, Range::Union(_)) == inside =>
            {
                let arm = ranges.iter().find(|range| range.extent(from, inside, why) >= Some(end));
                arm.into_iter().for_each(|arm| arm.justify(stretch, inside, why));
            }
            Range::Union(ranges) | Range::Intersection(ranges) => {
                ranges.iter().for_each(|range| range.justify(stretch, inside, why));
            }
            Range::Shift(inner, term) => {
                let shift = term.bounds(why).0;
                [1, -1].into_iter().for_each(|sign| term.justify(sign, sign * shift, why));
                inner.justify((from - shift, end.saturating_sub(shift)), inside, why);
            }
            Range::When(conditions, inner) => {
                conditions.iter().filter(|_| !inside).for_each(|condition| condition.justify(why));
                inner.justify(stretch, inside, why);
            }
        }
    }

    /// Stretches that are outside the range and cover all values. The last is `None` if there are no such.
    fn cover(&self, why: &Explanation<'_>) -> Vec<Option<Stretch>> {
        let stretch = |from: i128| Some((from, self.extent(from, false, why)?.min(ALL.1)));
        let next =
            |last: &Option<Stretch>| last.filter(|last| last.1 < ALL.1).map(|last| stretch(last.1 + 1));
        std::iter::successors(Some(stretch(ALL.0)), next).collect()
    }
}

/// Names those bounds of the operands without which the operation's interval would reach the stretch.
fn justify_hull(operation: Operation, operands: [Var; 2], (from, end): Stretch, why: &mut Explanation<'_>) {
    let mut known = operands.map(|x| <[i128; 2]>::from(interval(why.domain(x))));
    for (place, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let (x, mut without) = (operands[place], known);
        without[place][side] = <[i128; 2]>::from(interval(why.root(x)))[side];
        let (lo, hi) = operation.apply(without[0].into(), without[1].into());
        if lo > hi || lo > end || hi < from {
            known = without;
        } else if side == 0 {
            why.at_least(x, why.domain(x).min());
        } else {
            why.at_most(x, why.domain(x).max());
        }
    }
}

impl Condition {
    fn is_proved(&self, why: &Explanation<'_>) -> bool {
        match self {
            Condition::Holds(atom) => why.holds(*atom),
            // In a solution every variable is.
            Condition::Fixed(_) => true,
            Condition::Empty(range) => range.cover(why).iter().all(Option::is_some),
        }
    }

    pub(crate) fn justify(&self, why: &mut Explanation<'_>) {
        match self {
            Condition::Holds(atom) => why.atom(*atom),
            Condition::Fixed(_) => {}
            Condition::Empty(range) => {
                range.cover(why).into_iter().flatten().for_each(|stretch| range.justify(stretch, false, why));
            }
        }
    }
}

impl Term {
    /// An interval that holds the term's value in every solution.
    fn bounds(&self, why: &Explanation<'_>) -> Stretch {
        self.enclose(&|x| interval(why.domain(x)))
    }

    fn enclose(&self, of: &dyn Fn(Var) -> Stretch) -> Stretch {
        let fold = |terms: &[Term], f: fn(i128, i128) -> i128| {
            terms
                .iter()
                .map(|term| term.enclose(of))
                .reduce(|a, b| (f(a.0, b.0), f(a.1, b.1)))
                .unwrap_or((0, 0))
        };
        match self {
            Term::Const(value) => (*value, *value),
            Term::Min(x) | Term::Max(x) | Term::Val(x) => of(*x),
            Term::Sum(terms) => fold(terms, |a, b| a + b),
            Term::Least(terms) => fold(terms, i128::min),
            Term::Greatest(terms) => fold(terms, i128::max),
            Term::Product(pair) => Operation::Times.apply(pair.0.enclose(of), pair.1.enclose(of)),
            Term::FloorDiv(term, divisor) => {
                <[i128; 2]>::from(term.enclose(of)).map(|end| floor_div(end, *divisor)).into()
            }
            Term::CeilDiv(term, divisor) => {
                <[i128; 2]>::from(term.enclose(of)).map(|end| ceil_div(end, *divisor)).into()
            }
        }
    }

    /// Names why `sign * self >= least`, which the domains must show.
    fn justify(&self, sign: i128, least: i128, why: &mut Explanation<'_>) {
        let lower = |(lo, hi): Stretch| if sign > 0 { lo } else { -hi };
        let at_root = |term: &Term, why: &Explanation<'_>| lower(term.enclose(&|x| interval(why.root(x))));
        if at_root(self, why) >= least {
            return;
        }
        match self {
            Term::Const(_) => {}
            Term::Min(x) | Term::Max(x) | Term::Val(x) if sign > 0 => why.at_least(*x, saturate(least)),
            Term::Min(x) | Term::Max(x) | Term::Val(x) => why.at_most(*x, saturate(-least)),
            Term::Sum(terms) => {
                let mut excess = lower(self.bounds(why)) - least;
                for term in terms {
                    let now = lower(term.bounds(why));
                    let spent = excess.min(now - at_root(term, why));
                    excess -= spent;
                    term.justify(sign, now - spent, why);
                }
            }
            Term::Least(terms) | Term::Greatest(terms) if matches!(self, Term::Least(_)) == (sign > 0) => {
                terms.iter().for_each(|term| term.justify(sign, least, why));
            }
            Term::Least(terms) | Term::Greatest(terms) => {
                let reaching = terms.iter().find(|term| lower(term.bounds(why)) >= least);
                reaching.into_iter().for_each(|term| term.justify(sign, least, why));
            }
            Term::Product(pair) => match &**pair {
                (Term::Const(a), term) | (term, Term::Const(a)) => {
                    term.justify(sign * a.signum(), ceil_div(least, a.abs()), why);
                }
                (left, right) => {
                    for term in [left, right] {
                        let (lo, hi) = term.bounds(why);
                        term.justify(1, lo, why);
                        term.justify(-1, -hi, why);
                    }
                }
            },
            // floor(t / d) >= n exactly when t >= n * d, and ceil(t / d) >= n when t > (n - 1) * d.
            Term::FloorDiv(term, divisor) | Term::CeilDiv(term, divisor) => {
                let rounds_down = matches!(self, Term::FloorDiv(..)) == (sign > 0);
                term.justify(
                    sign,
                    if rounds_down { least * divisor } else { (least - 1) * divisor + 1 },
                    why,
                );
            }
        }
    }
}
