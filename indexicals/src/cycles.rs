//! Refuting a cycle of inequalities, round which bounds would otherwise creep until a domain is empty.
//!
//! With its other terms at their least, an inequality gives `a * x + b * y <= k` for two of its terms: an edge of
//! length `-k` from the lower bound of `a * x` to that of `-b * y`. Propagation diverges on a cycle of positive
//! length, so failing at once leaves the fixed point as it is. The search is Bellman and Ford's, with a budget.

use std::collections::VecDeque;

use hashbrown::HashMap;

use crate::language::{Evaluator, Indexical, Range, floor_div};
use crate::linear::gcd;
use crate::{Constraint, Explanation, Inequality, Store, Var};

/// The domains that take part. A narrower one empties soon anyway, and a wider one is left to the time limit.
const WIDTHS: std::ops::Range<u64> = 1 << 8..1 << 60;
/// The most moving terms on either side of one inequality.
const MOST_MOVING: usize = 8;
/// The most variables of a constraint whose indexicals are written out to look for inequalities.
const LARGEST_SCOPE: usize = 64;
/// How often the search may relax each edge, on average.
const BUDGET: usize = 32;

struct Edge {
    to: usize,
    length: i128,
    origin: CycleEdge,
}

/// Two terms of an inequality that a constraint implies.
#[derive(Clone, Copy, Debug)]
pub struct CycleEdge {
    /// The number of the constraint.
    pub constraint: usize,
    /// The term whose lower bound has risen.
    pub source: (i128, Var),
    /// The term whose upper bound falls for it.
    pub target: (i128, Var),
}

impl CycleEdge {
    /// Names what makes `constraint` imply the edge now: its conditions, and the bounds of its other terms. The bounds
    /// that crept are no premise. Returns whether it found the edge.
    pub fn explain(&self, constraint: &Constraint, why: &mut Explanation<'_>) -> bool {
        if let Constraint::Linear(_) | Constraint::Pair(_) = constraint {
            return self.explain_form(constraint, why);
        }
        let (store, mut is_found) = (why.store(), false);
        for rule in constraint.indexicals(&|x| x.index == self.target.1.index).into_iter().flatten() {
            let forms = active_forms(&rule, store);
            let explained = forms.iter().filter(|form| self.explain_form(form, why)).count();
            let mut range = &rule.range;
            while explained > 0
                && let Range::When(conditions, inner) = range
            {
                conditions.iter().for_each(|condition| condition.justify(why));
                range = inner;
            }
            is_found |= explained > 0;
        }
        is_found
    }

    fn explain_form(&self, form: &Constraint, why: &mut Explanation<'_>) -> bool {
        let Some(linear) = form.as_linear() else { return false };
        let is_end = |term: &(i128, Var)| *term == self.source || *term == self.target;
        let Some(inequality) = linear.inequalities().find(|side| side.terms().filter(is_end).count() == 2)
        else {
            return false;
        };
        why.guard(linear.guard);
        for (a, x) in inequality.terms().filter(|term| !is_end(term)) {
            let (lo, hi) = why.domain(x).bounds();
            if a > 0 { why.at_least(x, lo) } else { why.at_most(x, hi) }
        }
        true
    }
}

/// The forms of `rule`, if its conditions hold in `store`.
fn active_forms(rule: &Indexical, store: &Store) -> Vec<Constraint> {
    let range = Evaluator::default().active(&rule.range, store);
    range.and_then(|range| range.forms(rule.target, store)).unwrap_or_default()
}

struct Graph<'a> {
    store: &'a Store,
    before: &'a [(i64, i64)],
    /// The node of each `a * x`, and each node's lower bound and edges.
    nodes: HashMap<(i128, Var), usize>,
    bounds: Vec<i128>,
    edges: Vec<Vec<Edge>>,
}

/// The edges of `constraints` that form a cycle of positive length, among the bounds that have moved
/// since they were as in `before`.
pub fn diverging_cycle<'a>(
    constraints: impl Iterator<Item = (usize, &'a Constraint)>,
    store: &Store,
    before: &[(i64, i64)],
) -> Option<Vec<CycleEdge>> {
    let mut graph = Graph { store, before, nodes: HashMap::new(), bounds: Vec::new(), edges: Vec::new() };
    (0..before.len() as u32).filter(|&index| graph.has_moved(Var::at(index))).nth(1)?;
    for (number, constraint) in constraints {
        store.budget.charge(4).ok()?;
        graph.add_constraint(number, constraint);
    }
    graph.positive_cycle()
}

impl Graph<'_> {
    /// Whether the lower bound of `a * x` has risen.
    fn has_risen(&self, a: i128, x: Var) -> bool {
        let (Some(before), now) = (self.before.get(x.index as usize), self.store.bounds(Var::at(x.index)))
        else {
            return false;
        };
        WIDTHS.contains(&self.store.width(x)) && if a > 0 { now.0 != before.0 } else { now.1 != before.1 }
    }

    fn has_moved(&self, x: Var) -> bool {
        self.has_risen(1, x) || self.has_risen(-1, x)
    }

    fn least(&self, a: i128, x: Var) -> i128 {
        a * i128::from(if a > 0 { self.store.min(x) } else { self.store.max(x) })
    }

    fn node(&mut self, a: i128, x: Var) -> usize {
        let least = self.least(a, x);
        *self.nodes.entry((a, x)).or_insert_with(|| {
            self.bounds.push(least);
            self.edges.push(Vec::new());
            self.edges.len() - 1
        })
    }

    fn add_constraint(&mut self, number: usize, constraint: &Constraint) {
        let (mut arity, mut moving) = (0, 0);
        constraint.for_each_var(|x| (arity, moving) = (arity + 1, moving + usize::from(self.has_moved(x))));
        if moving < 2 {
        } else if let Constraint::Linear(_) | Constraint::Pair(_) = constraint {
            self.add_form(number, constraint, None);
        } else if arity <= LARGEST_SCOPE {
            for rule in constraint.indexicals(&|x| self.has_moved(x)).into_iter().flatten() {
                for form in active_forms(&rule, self.store) {
                    self.add_form(number, &form, Some(rule.target));
                }
            }
        }
    }

    /// Adds the edges of a pair or a linear constraint, or only those that narrow `target`.
    fn add_form(&mut self, number: usize, form: &Constraint, target: Option<Var>) {
        if let Some(linear) = form.as_linear().filter(|linear| linear.guard.truth(self.store) == Some(true)) {
            linear.inequalities().for_each(|inequality| self.add_inequality(number, inequality, target));
        }
    }

    fn add_inequality(&mut self, constraint: usize, inequality: Inequality<'_>, target: Option<Var>) {
        let graph = &*self;
        let moving = |sign: i128| inequality.terms().filter(move |&(a, x)| graph.has_risen(sign * a, x));
        let sources: Vec<(i128, Var)> = moving(1).take(MOST_MOVING).collect();
        let targets = moving(-1).filter(|term| target.is_none_or(|target| target.index == term.1.index));
        let (targets, slack): (Vec<_>, _) =
            (targets.take(MOST_MOVING).collect(), inequality.slack(self.store));
        for &(a, x) in &sources {
            for &(b, y) in targets.iter().filter(|term| term.1 != x) {
                let divisor = gcd(a.unsigned_abs(), b.unsigned_abs()) as i128;
                let length = -floor_div(slack + self.least(a, x) + self.least(b, y), divisor);
                let (from, to) = (self.node(a / divisor, x), self.node(-b / divisor, y));
                self.edges[from].push(Edge {
                    to,
                    length,
                    origin: CycleEdge { constraint, source: (a, x), target: (b, y) },
                });
            }
        }
    }

    fn positive_cycle(mut self) -> Option<Vec<CycleEdge>> {
        let count = self.edges.len();
        let mut parents: Vec<Option<(usize, &CycleEdge)>> = vec![None; count];
        let (mut queue, mut is_queued): (VecDeque<usize>, _) = ((0..count).collect(), vec![true; count]);
        let (mut budget, mut steps) = (BUDGET * (count + self.edges.iter().map(Vec::len).sum::<usize>()), 0);
        while let Some(from) = queue.pop_front() {
            is_queued[from] = false;
            budget = budget.checked_sub(1 + self.edges[from].len())?;
            self.store.budget.charge(1 + self.edges[from].len()).ok()?;
            for &Edge { to, length, ref origin } in &self.edges[from] {
                let bound = self.bounds[from].checked_add(length)?;
                if bound > self.bounds[to] {
                    (self.bounds[to], parents[to]) = (bound, Some((from, origin)));
                    queue.extend((!std::mem::replace(&mut is_queued[to], true)).then_some(to));
                }
            }
            steps += 1;
            // Only a positive cycle can close a cycle of the edges that last raised each bound.
            if steps % count == 0
                && let Some(cycle) = cycle_of(&parents)
            {
                return Some(cycle);
            }
        }
        None
    }
}

/// The labels on a cycle of a graph in which each node has at most one labelled parent.
fn cycle_of(parents: &[Option<(usize, &CycleEdge)>]) -> Option<Vec<CycleEdge>> {
    let mut first_reached_from = vec![usize::MAX; parents.len()];
    let above = |node: usize| std::iter::successors(parents[node], |&(parent, _)| parents[parent]);
    let on_cycle = (0..parents.len()).find_map(|start| {
        let is_reached = |&node: &usize| {
            first_reached_from[node] != usize::MAX || {
                first_reached_from[node] = start;
                false
            }
        };
        above(start).map(|edge| edge.0).find(is_reached).filter(|&node| first_reached_from[node] == start)
    })?;
    let length = above(on_cycle).position(|edge| edge.0 == on_cycle)? + 1;
    Some(above(on_cycle).take(length).map(|edge| *edge.1).collect())
}
