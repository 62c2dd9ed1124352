//! Unbounded variables. The store cuts them at [`LIMIT`], and a search over cut domains proves nothing.
//! Running their indexicals with that limit read as infinity finds the bounds that really hold.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::Network;
use crate::language::{Bounds, INFINITY, Indexical, ceil_div, floor_div};
use crate::{Atom, Comparison, Constraint, LIMIT, Linear, Store, Var, saturate};

/// A sum or a clause has an indexical for each variable, which reads all the others. Only so many are written out.
const FEW_OPEN: usize = 3;

fn open_sides(store: &Store, x: Var) -> (bool, bool) {
    let (lo, hi) = store.bounds(Var::at(x.index));
    (lo == -LIMIT, hi == LIMIT)
}

fn is_open(store: &Store, x: Var) -> bool {
    open_sides(store, x) != (false, false)
}

/// What the constraints imply for unbounded variables.
enum Inference {
    /// Every solution lies within the store.
    Bounded,
    /// There is no solution at all.
    Infeasible,
    /// A solution may lie beyond the limit.
    Open,
}

impl Network {
    pub(crate) fn is_unbounded(&self, x: Var) -> bool {
        is_open(&self.store, x)
    }

    /// The first domains, with the bounds that the constraints imply for unbounded variables.
    pub fn bounded_store(&self) -> Store {
        let mut store = self.store.clone();
        self.infer(&mut store);
        store.forget_changes();
        store
    }

    /// Whether an exhausted search is a proof: no solution that satisfies `given` lies beyond the limit.
    pub fn is_within_limit(&self, given: Option<Atom>) -> bool {
        if self.clipped || self.failed {
            return !self.clipped;
        }
        let mut store = self.bounded_store();
        if let Some(atom) = given {
            if is_open(&store, atom.var()) && atom.value.abs() >= LIMIT {
                return false;
            }
            if atom.enforce(&mut store).is_err() {
                return true;
            }
        }
        !matches!(self.infer(&mut store), Inference::Open)
    }

    fn infer(&self, store: &mut Store) -> Inference {
        let count = store.var_count() as u32;
        let any_open = |store: &Store| (0..count).any(|index| is_open(store, Var::at(index)));
        if !any_open(store) {
            return Inference::Bounded;
        }
        let sources = self.sources(store);
        let mut readers: HashMap<u32, Vec<usize>> = HashMap::new();
        for (i, source) in sources.iter().enumerate() {
            for x in source.reads().into_iter().filter(|&x| is_open(store, x)) {
                readers.entry(x.index).or_default().push(i);
            }
        }
        // A source runs again only when a side that it reads closes, so creeping bounds cannot hold this up.
        let is_long = |i: usize| usize::from(matches!(sources[i], Source::LongSum(_)));
        let (mut queues, mut is_queued) = ([VecDeque::new(), VecDeque::new()], vec![true; sources.len()]);
        (0..sources.len()).for_each(|i| queues[is_long(i)].push_back(i));
        while let Some(i) = queues.iter_mut().find_map(VecDeque::pop_front) {
            is_queued[i] = false;
            for (x, (lo, hi)) in sources[i].hulls(Bounds { store, open: true }) {
                let (sides, (min, max)) = (open_sides(store, x), store.bounds(x));
                if (sides.1 && lo >= max.into() && lo <= hi) || (sides.0 && hi <= min.into() && lo <= hi) {
                    return Inference::Open;
                }
                if store.set_bounds(x, saturate(lo), saturate(hi)).is_err() {
                    return Inference::Infeasible;
                }
                for &reader in
                    readers.get(&x.index).filter(|_| open_sides(store, x) != sides).into_iter().flatten()
                {
                    if !std::mem::replace(&mut is_queued[reader], true) {
                        queues[is_long(reader)].push_back(reader);
                    }
                }
            }
        }
        if any_open(store) { Inference::Open } else { Inference::Bounded }
    }

    /// What can bound the open variables of `store`, in a size that follows that of the constraints.
    fn sources(&self, store: &Store) -> Vec<Source<'_>> {
        let mut sources = Vec::new();
        for constraint in &self.constraints {
            let mut open = 0;
            constraint.for_each_var(|x| open += usize::from(is_open(store, x)));
            match constraint {
                _ if open == 0 => {}
                Constraint::Linear(linear) if open > FEW_OPEN => sources.push(Source::LongSum(linear)),
                Constraint::Clause(_) | Constraint::AllDifferent(_) if open > FEW_OPEN => {}
                _ => sources.extend(
                    constraint.indexicals(&|x| is_open(store, x)).into_iter().flatten().map(Source::Rule),
                ),
            }
        }
        sources
    }
}

enum Source<'a> {
    Rule(Indexical),
    /// A linear constraint whose indexicals would be too many and too long.
    LongSum(&'a Linear),
}

impl Source<'_> {
    fn reads(&self) -> Vec<Var> {
        match self {
            Source::Rule(rule) => rule.reads().into_iter().map(|read| read.0).collect(),
            Source::LongSum(linear) => linear.terms.iter().map(|term| term.1).collect(),
        }
    }

    /// Variables, each with an interval that holds its values.
    fn hulls(&self, bounds: Bounds<'_>) -> Vec<(Var, (i128, i128))> {
        match self {
            Source::Rule(rule) => vec![(rule.target, bounds.hull(&rule.range))],
            Source::LongSum(linear) if linear.guard.truth(bounds.store) != Some(true) => Vec::new(),
            Source::LongSum(linear) => match linear.comparison {
                Comparison::AtMost => at_most(linear, 1, bounds),
                Comparison::Equal => [1, -1].map(|sign| at_most(linear, sign, bounds)).concat(),
                Comparison::Differ => Vec::new(),
            },
        }
    }
}

/// The hulls that `sign * sum <= sign * constant` gives each variable whose fellow terms all have a least value.
fn at_most(linear: &Linear, sign: i128, bounds: Bounds<'_>) -> Vec<(Var, (i128, i128))> {
    let terms = linear.terms.iter().map(|&(a, x)| {
        let (a, (lo, hi)) = (sign * i128::from(a), bounds.of(x));
        (
            a,
            x,
            Some(if a > 0 { lo } else { hi }).filter(|bound| bound.abs() < INFINITY).map(|bound| a * bound),
        )
    });
    let endless = terms.clone().filter(|term| term.2.is_none()).count();
    let room = sign * linear.constant - terms.clone().filter_map(|term| term.2).sum::<i128>();
    let hull = |(a, x, least): (i128, Var, Option<i128>)| {
        let own = room + least.unwrap_or(0);
        (x, if a > 0 { (-INFINITY, floor_div(own, a)) } else { (ceil_div(own, a), INFINITY) })
    };
    terms.filter(|term| endless == usize::from(term.2.is_none())).map(hull).collect()
}
