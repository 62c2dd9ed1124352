//! Explanations: why a constraint failed, or removed some values (Ohrimenko, Stuckey and Codish, "Propagation via
//! Lazy Clause Generation").
//!
//! There is only one question: why do these domains have no solution? To ask why values were removed, the domains
//! are those just before the removal, with the variable *assumed* to take one of those values. An explainer names
//! facts about the domains that contradict its constraint. What merely follows from the assumption is dropped, so
//! the remaining premises imply the removal, even where a variable stands in several places.

mod forms;

use smallvec::SmallVec;

use crate::{Atom, Budget, Domain, Literal, Position, Store, Test, Var, View};

/// The statement that the variable at `index` has no value from `first` to `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Absence {
    pub index: u32,
    pub first: i64,
    pub last: i64,
}

/// Past domains that have no solution, and the premises named so far. Each must be true of those domains.
pub struct Explanation<'a> {
    store: &'a Store,
    position: Position,
    /// The removal in question, and the values that it removed.
    assumed: Option<(Absence, View<'a>)>,
    /// The propagator's own note in the reason.
    pub detail: u32,
    /// Domains that a guard among the premises implies, in the order of their variables.
    given: &'a [(Var, Domain)],
    premises: &'a mut Vec<Absence>,
}

impl<'a> Explanation<'a> {
    /// Asks why the current domains have failed.
    pub fn of_failure(store: &'a Store, detail: u32, premises: &'a mut Vec<Absence>) -> Explanation<'a> {
        Explanation {
            store,
            position: store.log().len() as Position,
            assumed: None,
            detail,
            given: &[],
            premises,
        }
    }

    /// Asks why the entry at `position` removed the values from `first` to `last`: all that there were, and some.
    #[inline]
    pub fn of_removal(
        store: &'a Store,
        position: Position,
        (first, last): (i64, i64),
        premises: &'a mut Vec<Absence>,
    ) -> Explanation<'a> {
        let entry = &store.log()[position as usize];
        let removed = store.before(position).between(first, last).expect("the entry removed a value");
        let assumed = Some((Absence { index: entry.index, first, last }, removed));
        Explanation { store, position, assumed, detail: entry.reason.detail, given: &[], premises }
    }

    /// The same question for a constraint under a guard, which has been named and implies the `given` domains.
    pub(crate) fn under<'b>(&'b mut self, given: &'b [(Var, Domain)]) -> Explanation<'b> {
        let Explanation { store, position, assumed, detail, .. } = *self;
        Explanation { store, position, assumed, detail, given, premises: self.premises }
    }

    /// The store, whose domains are those in question only at a failure.
    pub fn store(&self) -> &'a Store {
        self.store
    }

    /// What a long explanation is charged to. One that runs out may give up.
    #[inline]
    pub fn budget(&self) -> &'a Budget {
        &self.store.budget
    }

    /// The domain of `x`.
    #[inline(always)]
    pub fn domain(&self, x: Var) -> View<'a> {
        self.store.budget.add(1);
        match self.assumed {
            Some((removal, removed)) if removal.index == x.index => removed,
            _ => self.store.view_at(x.index, self.position),
        }
        .shifted(x.offset)
    }

    /// The bounds of [`domain`](Self::domain) and of [`root`](Self::root), in less time.
    #[inline(always)]
    pub fn bounds_and_root(&self, x: Var) -> [(i64, i64); 2] {
        if self.is_assumed(x) || !self.given.is_empty() {
            return self.bounds_within_assumptions(x);
        }
        let offset = i64::from(x.offset);
        let [now, root] = self.store.bounds_at(x.index, self.position);
        [(now.0 + offset, now.1 + offset), (root.0 + offset, root.1 + offset)]
    }

    #[inline(never)]
    fn bounds_within_assumptions(&self, x: Var) -> [(i64, i64); 2] {
        [self.domain(x).bounds(), self.root(x).bounds()]
    }

    /// The domain of `x` without the assumption, as the propagator saw it.
    #[inline]
    pub fn seen(&self, x: Var) -> View<'a> {
        self.store.view_at(x.index, self.position).shifted(x.offset)
    }

    /// The values that `x` could have with no premise: its domain at the root, within the assumption and within the
    /// bounds of what a guard gives.
    #[inline(always)]
    pub fn root(&self, x: Var) -> View<'a> {
        let mut root = self.store.root_view(x.index);
        if !self.given.is_empty() {
            root = self.within_given(x.index, root);
        }
        match self.assumed {
            Some((removal, _)) if removal.index == x.index => {
                root.between(removal.first, removal.last).unwrap_or(root)
            }
            _ => root,
        }
        .shifted(x.offset)
    }

    #[inline(never)]
    fn within_given(&self, index: u32, root: View<'a>) -> View<'a> {
        let place = self.given.binary_search_by_key(&index, |entry| entry.0.index);
        let bounds = place.ok().and_then(|place| self.given[place].1.bounds());
        bounds.and_then(|(lo, hi)| root.between(lo, hi)).unwrap_or(root)
    }

    /// The place in the store of the variable whose removed values are assumed, unless a failure is in question.
    #[inline]
    pub fn assumed_index(&self) -> Option<u32> {
        self.assumed.map(|(removal, _)| removal.index)
    }

    /// Whether `x` is the variable whose removed values are assumed.
    #[inline]
    pub fn is_assumed(&self, x: Var) -> bool {
        self.assumed.is_some_and(|(removal, _)| removal.index == x.index)
    }

    /// Whether `atom` is true of the domains.
    #[inline]
    pub fn holds(&self, atom: Atom) -> bool {
        atom.holds_in(self.domain(atom.var()))
    }

    /// Names the premise that `x` has no value from `first` to `last`. The extremes of `i64` stand for no end.
    #[inline]
    pub fn absent(&mut self, x: Var, first: i64, last: i64) {
        let unshifted = |end: i64| {
            if end == i64::MIN || end == i64::MAX { end } else { end.saturating_sub(x.offset.into()) }
        };
        let (mut first, mut last) = (unshifted(first), unshifted(last));
        if let Some((removal, _)) = self.assumed.filter(|assumed| assumed.0.index == x.index) {
            (first, last) = (first.max(removal.first), last.min(removal.last));
        }
        if first <= last {
            self.premises.push(Absence { index: x.index, first, last });
        }
    }

    /// Names the premise `x >= value`.
    #[inline]
    pub fn at_least(&mut self, x: Var, value: i64) {
        if value > i64::MIN {
            self.absent(x, i64::MIN, value - 1);
        }
    }

    /// Names the premise `x <= value`.
    #[inline]
    pub fn at_most(&mut self, x: Var, value: i64) {
        if value < i64::MAX {
            self.absent(x, value + 1, i64::MAX);
        }
    }

    /// Names the premise `atom`.
    #[inline]
    pub fn atom(&mut self, atom: Atom) {
        let (x, value) = (atom.var(), atom.value);
        match atom.test {
            Test::AtLeast => self.at_least(x, value),
            Test::AtMost => self.at_most(x, value),
            Test::Is => self.within(x, (value, value)),
            Test::IsNot => self.absent(x, value, value),
        }
    }

    /// Names the premise that `guard` is true.
    #[inline]
    pub fn guard(&mut self, guard: Literal) {
        if guard != Literal::TRUE {
            self.atom(guard.atom());
        }
    }

    /// Names the premises `lo <= x <= hi`.
    #[inline]
    pub fn within(&mut self, x: Var, (lo, hi): (i64, i64)) {
        self.at_least(x, lo);
        self.at_most(x, hi);
    }

    /// Names both bounds of `x`.
    #[inline]
    pub fn bounds(&mut self, x: Var) {
        self.within(x, self.domain(x).bounds());
    }

    /// Names the whole domain of `x`.
    pub fn whole_domain(&mut self, x: Var) {
        let mut from = i64::MIN;
        for (first, last) in self.domain(x).runs() {
            self.absent(x, from, first - 1);
            from = last + 1;
        }
        self.absent(x, from, i64::MAX);
    }

    /// Names that `x` has none of `values`, which increase: by a bound if several lie beyond it, and otherwise each
    /// stretch that is unbroken at the root as one premise.
    pub fn none_of(&mut self, x: Var, values: impl IntoIterator<Item = i64>) {
        const SEVERAL: usize = 3;
        let (root, (lo, hi)) = (self.root(x), self.domain(x).bounds());
        let values: SmallVec<[i64; 32]> = values.into_iter().filter(|&value| root.contains(value)).collect();
        let mut rest = &values[..];
        if let below @ SEVERAL.. = rest.partition_point(|&value| value < lo) {
            self.at_least(x, rest[below - 1] + 1);
            rest = &rest[below..];
        }
        if let (inside, above @ [_, _, _, ..]) = rest.split_at(rest.partition_point(|&value| value <= hi)) {
            self.at_most(x, above[0] - 1);
            rest = inside;
        }
        for stretch in rest.chunk_by(|&a, &b| root.next(a + 1).is_none_or(|next| next >= b)) {
            self.absent(x, stretch[0], stretch[stretch.len() - 1]);
        }
    }

    /// Names that `x` has no value of `set`: by its value if it is fixed and the set is more than a run or two.
    pub fn none_in(&mut self, x: Var, set: &Domain) {
        let (root, domain) = (self.root(x), self.domain(x));
        let near = set.runs_from(root.min()).iter().take_while(|run| run.0 <= root.max());
        let runs: SmallVec<[(i64, i64); 8]> =
            near.copied().filter(|&(first, last)| root.between(first, last).is_some()).collect();
        if domain.is_fixed() && runs.len() > 2 {
            return self.bounds(x);
        }
        runs.into_iter().for_each(|(first, last)| self.absent(x, first, last));
    }

    /// Names why `x` and `y` have no value in common, which they must not. Each value is blamed on one of them.
    pub fn disjoint(&mut self, x: Var, y: Var) {
        let (mut sides, mut from) = ([x, y], self.root(x).min().max(self.root(y).min()));
        let end = self.root(x).max().min(self.root(y).max());
        while from <= end {
            // The side that stays absent for longer takes the next stretch, unless the root has done so.
            let next = |view: View<'_>| view.next(from).unwrap_or(i64::MAX);
            let free = sides.map(|z| next(self.root(z)));
            if free[0].max(free[1]) > from {
                from = free[0].max(free[1]);
                continue;
            }
            sides.sort_by_key(|&z| next(self.domain(z)));
            let until = next(self.domain(sides[1]));
            debug_assert!(until > from, "the domains overlap");
            let last = self.root(sides[0]).previous(until - 1).unwrap_or(from);
            self.absent(sides[1], from, last);
            from = until.max(from + 1);
        }
    }

    /// Runs `explain`, and takes back the premises that it named if it gives up.
    pub fn attempt(&mut self, explain: impl FnOnce(&mut Self) -> bool) -> bool {
        let count = self.premises.len();
        let succeeded = explain(self);
        self.premises.truncate(if succeeded { usize::MAX } else { count });
        succeeded
    }
}
