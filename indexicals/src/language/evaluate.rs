//! The plain evaluator: runs any indexical, one at a time. It is the reference for the fused kernels.

use super::{Bounds, Condition, Indexical, Range, Term};
use crate::{Domain, Outcome, Store, saturate};

/// What a range that is still waiting for a variable counts as.
#[derive(Clone, Copy, PartialEq)]
enum Waiting {
    Everything,
    /// Under a complement.
    Nothing,
}

/// Runs indexicals. It keeps its buffers, so it stops allocating once warm.
#[derive(Clone, Debug, Default)]
pub struct Evaluator {
    spare: Vec<Domain>,
}

fn bounds(store: &Store) -> Bounds<'_> {
    Bounds { store, open: false }
}

impl Evaluator {
    /// Narrows the target of `indexical` to its range.
    pub fn run(&mut self, indexical: &Indexical, store: &mut Store) -> Outcome {
        let x = indexical.target;
        let mut range = &indexical.range;
        while let Range::When(conditions, inner) = range {
            if !conditions.iter().all(|condition| self.holds(condition, store)) {
                return Ok(());
            }
            range = inner;
        }
        match range {
            Range::Interval(..) | Range::Hull(..) => {
                let (lo, hi) = bounds(store).hull(range);
                store.set_bounds(x, saturate(lo), saturate(hi))
            }
            Range::Dom(y) => store.keep_values_of(x, *y),
            Range::Image(relation, reversed, y) => relation.matrix(*reversed).revise(store, *y, x),
            Range::Complement(inner) => {
                let set = self.set(inner, store, Waiting::Nothing);
                let outcome = set.runs().iter().try_for_each(|&(lo, hi)| store.remove_range(x, lo, hi));
                self.spare.push(set);
                outcome
            }
            _ => {
                let set = self.set(range, store, Waiting::Everything);
                let outcome = store.intersect(x, &set);
                self.spare.push(set);
                outcome
            }
        }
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

    fn set(&mut self, range: &Range, store: &Store, waiting: Waiting) -> Domain {
        let mut set = self.spare.pop().unwrap_or_default();
        set.clear();
        let everything = [(i64::MIN, i64::MAX)];
        let waits = |term: &Term| bounds(store).term(term).is_none();
        match range {
            Range::Set(constant) => set.clone_from(constant),
            Range::Dom(x) => set.add(store.runs(*x)),
            Range::Interval(lo, hi) if waiting == Waiting::Nothing && lo.iter().chain(hi).any(waits) => {}
            Range::Interval(..) | Range::Hull(..) => {
                let (lo, hi) = bounds(store).hull(range);
                set.add((lo <= hi).then(|| (saturate(lo), saturate(hi))));
            }
            Range::Image(relation, reversed, y) => {
                let targets = store.values(*y).flat_map(|value| relation.matrix(*reversed).targets(value));
                set.add(targets.map(|value| (value, value)));
            }
            Range::Complement(inner) => {
                let opposite =
                    if waiting == Waiting::Nothing { Waiting::Everything } else { Waiting::Nothing };
                self.combine(&mut set, inner, store, opposite, Domain::clone_from);
                set.complement();
            }
            Range::Union(ranges) => {
                for range in ranges {
                    self.combine(&mut set, range, store, waiting, |set, more| {
                        set.add(more.runs().iter().copied())
                    });
                }
            }
            Range::Intersection(ranges) => {
                set.add(everything);
                for range in ranges {
                    self.combine(&mut set, range, store, waiting, Domain::intersect);
                }
            }
            Range::Shift(inner, term) => match bounds(store).term(term) {
                Some(shift) => self.combine(&mut set, inner, store, waiting, |set, inner| {
                    // The extremes of `i64` stand for no bound, and stay where they are.
                    let moved = |v: i64| {
                        if v.unsigned_abs() >= i64::MAX as u64 { v } else { saturate(v as i128 + shift) }
                    };
                    set.add(inner.runs().iter().map(|&(lo, hi)| (moved(lo), moved(hi))));
                }),
                None if waiting == Waiting::Everything => set.add(everything),
                None => {}
            },
            Range::When(conditions, inner) if conditions.iter().all(|c| self.holds(c, store)) => {
                self.combine(&mut set, inner, store, waiting, Domain::clone_from);
            }
            Range::When(..) => set.add(everything),
        }
        set
    }

    fn combine(
        &mut self,
        set: &mut Domain,
        range: &Range,
        store: &Store,
        waiting: Waiting,
        merge: impl FnOnce(&mut Domain, &Domain),
    ) {
        let other = self.set(range, store, waiting);
        merge(set, &other);
        self.spare.push(other);
    }
}
