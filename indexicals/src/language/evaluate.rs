//! The plain evaluator: runs any indexical, one at a time. It is the reference for the fused kernels.

use super::{Bounds, Condition, INFINITY, Indexical, Range, Term};
use crate::domain::Runs;
use crate::{Domain, Outcome, Store, saturate};

/// What a range that is still waiting for a variable counts as.
#[derive(Clone, Copy, PartialEq)]
enum Waiting {
    Everything,
    /// Under a complement.
    Nothing,
}

/// The value of a range. Its ends may lie beyond 64 bits and be shifted back, and the extremes stand for no bound.
type Set = Runs<i128>;

const EVERYTHING: [(i128, i128); 1] = [(i128::MIN, i128::MAX)];

/// `run`, with the ends that reach `limit` made unbounded.
fn opened((lo, hi): (i128, i128), limit: i128) -> (i128, i128) {
    (if lo <= -limit { i128::MIN } else { lo }, if hi >= limit { i128::MAX } else { hi })
}

fn widened((lo, hi): (i64, i64)) -> (i128, i128) {
    (lo.into(), hi.into())
}

fn copy(set: &mut Set, other: &Set) {
    set.add(other.runs().iter().copied());
}

/// Runs indexicals. It keeps its buffers, so it stops allocating once warm.
#[derive(Clone, Debug, Default)]
pub struct Evaluator {
    spare: Vec<Set>,
    values: Domain,
}

fn bounds(store: &Store) -> Bounds<'_> {
    Bounds { store, open: false }
}

impl Evaluator {
    /// Narrows the target of `indexical` to its range.
    pub fn run(&mut self, indexical: &Indexical, store: &mut Store) -> Outcome {
        let x = indexical.target;
        let Some(range) = self.active(&indexical.range, store) else { return Ok(()) };
        match range {
            Range::Interval(..) | Range::Hull(..) => {
                let (lo, hi) = bounds(store).hull(range);
                store.set_bounds(x, saturate(lo), saturate(hi))
            }
            Range::Dom(y) => store.keep_values_of(x, *y),
            Range::Image(relation, reversed, y) => relation.matrix(*reversed).revise(store, *y, x),
            Range::Complement(inner) => {
                let set = self.set(inner, store, Waiting::Nothing);
                let outcome = set
                    .runs()
                    .iter()
                    .try_for_each(|&(lo, hi)| store.remove_range(x, saturate(lo), saturate(hi)));
                self.spare.push(set);
                outcome
            }
            _ => {
                let set = self.set(range, store, Waiting::Everything);
                self.values.clear();
                self.values.add(set.runs().iter().map(|&(lo, hi)| (saturate(lo), saturate(hi))));
                self.spare.push(set);
                store.intersect(x, &self.values)
            }
        }
    }

    /// What is inside the outer guards of `range`, if they all hold.
    #[inline]
    pub(crate) fn active<'a>(&mut self, mut range: &'a Range, store: &Store) -> Option<&'a Range> {
        while let Range::When(conditions, inner) = range {
            range = conditions.iter().all(|condition| self.holds(condition, store)).then_some(inner)?;
        }
        Some(range)
    }

    fn holds(&mut self, condition: &Condition, store: &Store) -> bool {
        match condition {
            Condition::Empty(range) if !matches!(range, Range::Interval(..)) => {
                let set = self.set(range, store, Waiting::Everything);
                let empty = set.is_empty();
                self.spare.push(set);
                empty
            }
            _ => bounds(store).proves(condition),
        }
    }

    fn set(&mut self, range: &Range, store: &Store, waiting: Waiting) -> Set {
        let mut set = self.spare.pop().unwrap_or_default();
        set.clear();
        let waits = |term: &Term| bounds(store).term(term).is_none();
        match range {
            Range::Set(constant) => {
                set.add(constant.runs().iter().map(|&run| opened(widened(run), i64::MAX.into())))
            }
            Range::Dom(x) => set.add(store.runs(*x).map(widened)),
            Range::Interval(lo, hi) if waiting == Waiting::Nothing && lo.iter().chain(hi).any(waits) => {}
            Range::Interval(..) | Range::Hull(..) => {
                let (lo, hi) = bounds(store).hull(range);
                set.add((lo <= hi).then(|| opened((lo, hi), INFINITY)));
            }
            Range::Image(relation, reversed, y) => {
                let targets = store.values(*y).flat_map(|value| relation.matrix(*reversed).targets(value));
                set.add(targets.map(|value| widened((value, value))));
            }
            Range::Complement(inner) => {
                let opposite =
                    if waiting == Waiting::Nothing { Waiting::Everything } else { Waiting::Nothing };
                self.combine(&mut set, inner, store, opposite, copy);
                set.complement();
            }
            Range::Union(ranges) => {
                for range in ranges {
                    self.combine(&mut set, range, store, waiting, copy);
                }
            }
            Range::Intersection(ranges) => {
                set.add(EVERYTHING);
                for range in ranges {
                    self.combine(&mut set, range, store, waiting, Set::intersect);
                }
            }
            Range::Shift(inner, term) => match bounds(store).term(term) {
                Some(shift) => self.combine(&mut set, inner, store, waiting, |set, inner| {
                    let moved = |v: i128| if v == i128::MIN || v == i128::MAX { v } else { v + shift };
                    set.add(inner.runs().iter().map(|&(lo, hi)| (moved(lo), moved(hi))));
                }),
                None if waiting == Waiting::Everything => set.add(EVERYTHING),
                None => {}
            },
            Range::When(conditions, inner) if conditions.iter().all(|c| self.holds(c, store)) => {
                self.combine(&mut set, inner, store, waiting, copy);
            }
            Range::When(..) => set.add(EVERYTHING),
        }
        set
    }

    fn combine(
        &mut self,
        set: &mut Set,
        range: &Range,
        store: &Store,
        waiting: Waiting,
        merge: impl FnOnce(&mut Set, &Set),
    ) {
        let other = self.set(range, store, waiting);
        merge(set, &other);
        self.spare.push(other);
    }
}
