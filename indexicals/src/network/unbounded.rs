//! Unbounded variables. The store cuts them at [`LIMIT`], and a search over cut domains proves nothing.
//! Running their indexicals with that limit read as infinity finds the bounds that really hold.

use std::borrow::Cow;
use std::collections::VecDeque;

use hashbrown::HashMap;

use super::{Network, elimination};
use crate::language::{Bounds, Indexical};
use crate::{Atom, Comparison, Constraint, LIMIT, Linear, Literal, Store, Var, saturate};

/// A sum or a clause has an indexical for each variable, which reads all the others. Only so many are written out.
const FEW_OPEN: usize = 3;

fn open_sides(store: &Store, x: Var) -> (bool, bool) {
    let (lo, hi) = store.bounds(Var::at(x.index));
    (lo == -LIMIT, hi == LIMIT)
}

fn is_open(store: &Store, x: Var) -> bool {
    open_sides(store, x) != (false, false)
}

fn open_vars(store: &Store) -> impl Iterator<Item = Var> + '_ {
    (0..store.var_count() as u32).map(Var::at).filter(|&x| is_open(store, x))
}

/// The bound that a variable has on a side where it is not unbounded, as an inequality.
fn closed_sides(store: &Store, x: Var) -> impl Iterator<Item = Linear> + use<> {
    let (open, (lo, hi)) = (open_sides(store, x), store.bounds(x));
    [(open.0, -1, lo), (open.1, 1, hi)].into_iter().filter(|side| !side.0).map(move |(_, sign, bound)| {
        Linear {
            terms: vec![(sign, x)],
            comparison: Comparison::AtMost,
            constant: (sign * bound).into(),
            guard: Literal::TRUE,
        }
    })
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
    /// Whether a bound of `x` is only the limit on values.
    pub fn is_unbounded(&self, x: Var) -> bool {
        is_open(&self.store, x)
    }

    /// The first domains, with the bounds that the constraints imply for unbounded variables.
    pub fn bounded_store(&self) -> Store {
        let mut store = self.store.clone();
        self.infer(&mut store);
        store.forget_changes();
        store.index_by_rank();
        store
    }

    /// Whether the constraints on unbounded variables are shown to have no solution, which propagation within the
    /// limit could take for ever to find.
    pub fn is_infeasible(&self) -> bool {
        open_vars(&self.store).next().is_some()
            && matches!(self.infer(&mut self.store.clone()), Inference::Infeasible)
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
        if open_vars(store).next().is_none() {
            return Inference::Bounded;
        }
        let mut sources = self.sources(store);
        let inference = Network::run_sources(&sources, store);
        if !matches!(inference, Inference::Open) {
            return inference;
        }
        // No constraint bounds them alone, but a combination of the linear ones may.
        let is_row = |linear: &Cow<'_, Linear>| {
            linear.comparison != Comparison::Differ
                && linear.guard.truth(store) == Some(true)
                && linear.terms.iter().any(|term| is_open(store, term.1))
        };
        let rows =
            self.constraints.iter().filter_map(Constraint::as_linear).filter(is_row).map(Cow::into_owned);
        let rows = rows.chain(open_vars(store).flat_map(|x| closed_sides(store, x))).collect();
        let derived = elimination::consequences(rows, open_vars(store).collect(), store);
        if derived
            .iter()
            .flat_map(Linear::inequalities)
            .any(|row| row.terms().count() == 0 && row.constant() < 0)
        {
            return Inference::Infeasible;
        }
        sources.extend(derived.into_iter().map(|linear| Source::Sum(Cow::Owned(linear))));
        Network::run_sources(&sources, store)
    }

    fn run_sources(sources: &[Source<'_>], store: &mut Store) -> Inference {
        let mut readers: HashMap<u32, Vec<usize>> = HashMap::new();
        for (i, source) in sources.iter().enumerate() {
            for x in source.reads().into_iter().filter(|&x| is_open(store, x)) {
                readers.entry(x.index).or_default().push(i);
            }
        }
        // A source runs again only when a side that it reads closes, so creeping bounds cannot hold this up.
        let is_long = |i: usize| usize::from(matches!(sources[i], Source::Sum(_)));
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
        if open_vars(store).next().is_some() { Inference::Open } else { Inference::Bounded }
    }

    /// What can bound the open variables of `store`, in a size that follows that of the constraints.
    fn sources(&self, store: &Store) -> Vec<Source<'_>> {
        let mut sources = Vec::new();
        for constraint in self.constraints.iter() {
            let mut open = 0;
            constraint.for_each_var(|x| open += usize::from(is_open(store, x)));
            match constraint {
                _ if open == 0 => {}
                Constraint::Linear(linear) if open > FEW_OPEN => {
                    sources.push(Source::Sum(Cow::Borrowed(linear)))
                }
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
    /// A linear constraint, whose indexicals could be too many and too long.
    Sum(Cow<'a, Linear>),
}

impl Source<'_> {
    fn reads(&self) -> Vec<Var> {
        match self {
            Source::Rule(rule) => rule.reads().into_iter().map(|read| read.0).collect(),
            Source::Sum(linear) => linear.terms.iter().map(|term| term.1).collect(),
        }
    }

    /// Variables, each with an interval that holds its values.
    fn hulls(&self, bounds: Bounds<'_>) -> Vec<(Var, (i128, i128))> {
        match self {
            Source::Rule(rule) => vec![(rule.target, bounds.hull(&rule.range))],
            Source::Sum(linear) if linear.guard.truth(bounds.store) != Some(true) => Vec::new(),
            Source::Sum(linear) => {
                linear.inequalities().flat_map(|inequality| inequality.hulls(bounds)).collect()
            }
        }
    }
}
