//! The explainers of the normal forms. Each names what its indexicals would, without writing them out.

use smallvec::SmallVec;

use super::Explanation;
use crate::language::floor_div;
use crate::{Comparison, Constraint, Inequality, Linear, Pair, Relation, Var, saturate};

impl Constraint {
    /// Names premises that contradict the constraint. Returns whether it found some.
    #[inline]
    pub fn explain(&self, why: &mut Explanation<'_>) -> bool {
        match self {
            Constraint::Clause(atoms) => {
                atoms.iter().for_each(|&atom| why.atom(!atom));
                true
            }
            Constraint::Pair(pair) => pair.explain(why),
            Constraint::Linear(linear) => linear.explain(why),
            Constraint::Binary(x, y, relation) => relation.explain(*x, *y, why),
            Constraint::AllDifferent(vars) => explain_clash(vars, why),
            Constraint::Rule(rule) => rule.explain(why),
            Constraint::Recognised(rule) => rule.indexical.explain(why),
            Constraint::Global(global) => global.explain(why),
        }
    }
}

/// Two of `vars`, which are in order, have one value. One of them is the variable that woke the constraint.
fn explain_clash(vars: &[Var], why: &mut Explanation<'_>) -> bool {
    let places_of = |index: u32| {
        &vars[vars.partition_point(|x| x.index < index)..vars.partition_point(|x| x.index <= index)]
    };
    let others = why.assumed_index().map_or(vars, places_of);
    for &x in places_of(why.detail) {
        let value = why.domain(x).value();
        if let Some(&y) =
            others.iter().find(|&&y| y != x && value.is_some() && why.domain(y).value() == value)
        {
            why.bounds(x);
            why.bounds(y);
            return true;
        }
    }
    false
}

impl Pair {
    fn explain(self, why: &mut Explanation<'_>) -> bool {
        let Pair { x, y, comparison, guard } = self;
        why.guard(guard);
        match comparison {
            Comparison::AtMost => {
                // Any cut between max(y) and min(x) will do. One that the root or the assumption gives is free.
                let (least, most) = (why.domain(y).max(), why.domain(x).min() - 1);
                let cut = if why.is_assumed(x) { why.root(x).min() - 1 } else { why.root(y).max() };
                let cut = cut.max(least).min(most);
                why.at_least(x, cut + 1);
                why.at_most(y, cut);
            }
            Comparison::Equal => why.disjoint(x, y),
            Comparison::Differ => [x, y].into_iter().for_each(|z| why.bounds(z)),
        }
        true
    }
}

impl Linear {
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        why.guard(self.guard);
        if self.comparison == Comparison::Differ {
            self.terms.iter().for_each(|term| why.bounds(term.1));
            return true;
        }
        // The detail names the side that acted, unless the sum was computed from scratch.
        let side = why.detail as usize;
        self.inequalities().skip(side).any(|inequality| inequality.explain(why))
    }
}

impl Inequality<'_> {
    /// Names bounds that make the slack negative, if it is.
    pub fn explain(self, why: &mut Explanation<'_>) -> bool {
        why.sum_exceeds(self.terms(), self.constant())
    }
}

impl Explanation<'_> {
    /// Names bounds under which the sum of `terms` exceeds `most`, if it must. The excess is spent on leaving some out or
    /// weakening them.
    #[inline]
    pub fn sum_exceeds(&mut self, terms: impl IntoIterator<Item = (i128, Var)>, most: i128) -> bool {
        let mut count = 0;
        // The terms that have risen since the root: each with its bound, and by how much.
        let mut risen: SmallVec<[(i128, Var, i64, i128); 16]> = SmallVec::new();
        let mut excess = -most - 1;
        for (a, x) in terms {
            let [now, root] = self.bounds_and_root(x);
            let (now, root) = if a > 0 { (now.0, root.0) } else { (now.1, root.1) };
            count += 1;
            excess += a * i128::from(now);
            if now != root {
                risen.push((a, x, now, a * (i128::from(now) - i128::from(root))));
            }
        }
        self.budget().add(count);
        if excess < 0 {
            return false;
        }
        risen.retain(|&mut (.., gain)| {
            let is_needed = gain > excess;
            excess -= if is_needed { 0 } else { gain };
            is_needed
        });
        for (a, x, bound, _) in risen {
            let steps = if excess < a.abs() { 0 } else { floor_div(excess, a.abs()) };
            excess -= steps * a.abs();
            let weakened = saturate(i128::from(bound) - a.signum() * steps);
            if a > 0 { self.at_least(x, weakened) } else { self.at_most(x, weakened) }
        }
        true
    }
}

impl Relation {
    /// Names the lost supports of the assumed values, or at a failure of those of the smaller domain.
    pub fn explain(&self, x: Var, y: Var, why: &mut Explanation<'_>) -> bool {
        let reversed =
            why.is_assumed(y) || (!why.is_assumed(x) && why.domain(y).size() < why.domain(x).size());
        let (own, other) = if reversed { (y, x) } else { (x, y) };
        self.matrix(reversed).explain(own, other, why)
    }
}
