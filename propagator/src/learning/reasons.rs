//! From a reason in the log to the atoms that it rests on.

use std::cell::Cell;
use std::collections::BTreeSet;

use indexicals::{
    Absence, Atom, Constraint, CycleEdge, Explanation, Position, PropagatorId, Reason, Store, Test, Var,
};

use crate::kernels::clauses::Clauses;
use crate::{Propagator, PropagatorTable};

/// A gap of more values than this is explained in turn, rather than named value by value.
const WIDEST_GAP: u64 = 16;
/// The work of naming a premise and finding it in the log.
const PREMISE_WORK: usize = 12;

/// The stretches of values that have been explained in turn, each with its entry. Two domains whose gaps explain each
/// other's would otherwise take exponential time.
type Asked = BTreeSet<(Position, (i64, i64))>;

/// An atom, `x >= v`, `x <= v` or `x != v`, and the entry that made it hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Premise {
    pub position: Position,
    pub atom: Atom,
}

/// Whatever an explanation may have to look up.
#[derive(Clone, Copy)]
pub(crate) struct Reasons<'a> {
    pub store: &'a Store,
    pub table: &'a PropagatorTable,
    pub clauses: &'a Clauses,
    pub facts: &'a [Atom],
    /// The cycle that failed last.
    pub cycle: &'a [CycleEdge],
    /// Counts the explanations that named whole domains.
    pub fallbacks: &'a Cell<u64>,
}

impl Reasons<'_> {
    #[inline]
    pub fn ask(self, propagator: PropagatorId, why: &mut Explanation<'_>) {
        let constraint = |id: PropagatorId| match self.table.get(id) {
            Some(Propagator::Constraint(constraint)) => constraint,
            Some(Propagator::RowSource(_)) | None => unreachable!("only constraints act while a log is kept"),
        };
        match propagator {
            PropagatorId::LEARNED => self.clauses.learned(why.detail).for_each(|atom| why.atom(!atom)),
            PropagatorId::FACT => why.atom(!self.facts[why.detail as usize]),
            PropagatorId::CYCLE => {
                for edge in self.cycle {
                    let constraint = constraint(PropagatorId(edge.constraint as u32));
                    self.explain_or_fall_back(constraint, why, |why| edge.explain(constraint, why));
                }
            }
            id => self.explain_or_fall_back(constraint(id), why, |why| constraint(id).explain(why)),
        }
    }

    /// Names the whole domains of a constraint's variables, unless `explain` names better premises.
    #[inline]
    fn explain_or_fall_back(
        self,
        constraint: &Constraint,
        why: &mut Explanation<'_>,
        explain: impl FnOnce(&mut Explanation<'_>) -> bool,
    ) {
        if !why.attempt(explain) && !self.store.budget.has_run_out() {
            self.fallbacks.set(self.fallbacks.get() + 1);
            constraint.for_each_var(|x| why.whole_domain(x));
        }
    }

    /// Appends the premises of the failure that has just happened for `reason`.
    pub fn of_failure(self, reason: Reason, pending: &mut Vec<Absence>, premises: &mut Vec<Premise>) {
        self.ask(reason.propagator, &mut Explanation::of_failure(self.store, reason.detail, pending));
        self.resolve(self.store.log().len() as Position, pending, premises);
    }

    /// Appends the premises that together say `atom`, which holds.
    pub fn of_atom(self, atom: Atom, pending: &mut Vec<Absence>, premises: &mut Vec<Premise>) {
        Explanation::of_failure(self.store, 0, pending).atom(atom);
        self.resolve(self.store.log().len() as Position, pending, premises);
    }

    /// Appends earlier premises that imply `premise`, whose entry is not a decision.
    #[inline]
    pub fn of(self, premise: Premise, pending: &mut Vec<Absence>, premises: &mut Vec<Premise>) {
        let removed = self.removed_for(premise, pending);
        self.ask_about(premise.position, removed, pending);
        self.resolve(premise.position, pending, premises);
    }

    /// Appends earlier premises that imply `premise` together with its entry, which is a decision.
    pub fn beside_decision(self, premise: Premise, pending: &mut Vec<Absence>, premises: &mut Vec<Premise>) {
        let ((first, last), index) = (self.removed_for(premise, pending), premise.atom.index);
        // A decision that took only a bound may be `x != v`, which gives a new bound only from the old one.
        let (lo, hi) = self.store.before(premise.position).bounds();
        if (first, last) == (i64::MIN, lo) {
            pending.push(Absence { index, first, last: lo - 1 });
        } else if (first, last) == (hi, i64::MAX) {
            pending.push(Absence { index, first: hi + 1, last });
        }
        self.resolve(premise.position, pending, premises);
    }

    /// The stretch of values that the entry of a premise had to remove. A bound also passes the holes between it and
    /// the last of those, which are added to `pending`.
    #[inline(always)]
    fn removed_for(self, Premise { position, atom }: Premise, pending: &mut Vec<Absence>) -> (i64, i64) {
        let (index, before) = (atom.index, self.store.before(position));
        let (removed, skipped) = match atom.test {
            Test::AtLeast => {
                let last = before.previous(atom.value - 1).unwrap_or(atom.value);
                ((i64::MIN, last), (last + 1, atom.value - 1))
            }
            Test::AtMost => {
                let first = before.next(atom.value + 1).unwrap_or(atom.value);
                ((first, i64::MAX), (atom.value + 1, first - 1))
            }
            Test::Is | Test::IsNot => ((atom.value, atom.value), (1, 0)),
        };
        pending.extend((skipped.0 <= skipped.1).then_some(Absence {
            index,
            first: skipped.0,
            last: skipped.1,
        }));
        removed
    }

    #[inline]
    fn ask_about(self, position: Position, removed: (i64, i64), pending: &mut Vec<Absence>) {
        let propagator = self.store.log()[position as usize].reason.propagator;
        self.ask(propagator, &mut Explanation::of_removal(self.store, position, removed, pending));
    }

    /// Turns the `pending` absences, all true before `position`, into premises. Those true at the root give none.
    /// Once the budget has run out premises may be missing, so a caller must charge it again before it trusts them.
    #[inline]
    fn resolve(self, position: Position, pending: &mut Vec<Absence>, premises: &mut Vec<Premise>) {
        self.resolve_beside(&mut Asked::new(), position, pending, premises);
    }

    /// The same, where the premises of the removals that have been `asked` about are there already.
    #[inline]
    fn resolve_beside(
        self,
        asked: &mut Asked,
        position: Position,
        pending: &mut Vec<Absence>,
        premises: &mut Vec<Premise>,
    ) {
        if self.store.budget.charge(PREMISE_WORK * pending.len()).is_err() {
            pending.clear();
        }
        while let Some(Absence { index, first, last }) = pending.pop() {
            if self.store.newest_entry(index) == 0 {
                continue;
            }
            let (x, root) = (Var::at(index), self.store.root_view(index));
            let (Some(first), Some(last)) = (root.next(first), root.previous(last)) else { continue };
            let mut name = |atom: Atom| premises.push(self.premise(atom, position));
            if first > last {
            } else if first == root.min() {
                name(x.at_least(root.next(last + 1).unwrap_or(last)));
            } else if last == root.max() {
                name(x.at_most(root.previous(first - 1).unwrap_or(first)));
            } else if first == last {
                name(!x.is(first));
            } else {
                self.resolve_gap(Absence { index, first, last }, asked, position, pending, premises);
            }
        }
    }

    #[inline(always)]
    fn premise(self, atom: Atom, before: Position) -> Premise {
        let position = self.store.position_of(atom);
        debug_assert!(position < before && atom.holds(self.store), "{atom:?} did not hold before {before}");
        Premise { position, atom }
    }

    /// Resolves several values inside the root domain.
    fn resolve_gap(
        self,
        gap: Absence,
        asked: &mut Asked,
        position: Position,
        pending: &mut Vec<Absence>,
        premises: &mut Vec<Premise>,
    ) {
        let (Absence { index, first, last }, store) = (gap, self.store);
        let (lo, hi) = store.view_at(index, position).bounds();
        let values = store.root_view(index).between(first, last).expect("the gap has values");
        if last < lo {
            pending.push(Absence { first: i64::MIN, ..gap });
        } else if first > hi {
            pending.push(Absence { last: i64::MAX, ..gap });
        } else if values.size() <= WIDEST_GAP {
            premises.extend(values.values().map(|value| self.premise(!Var::at(index).is(value), position)));
        } else if first < lo {
            pending.extend([Absence { first: i64::MIN, last: lo - 1, index }, Absence { first: lo, ..gap }]);
        } else if last > hi {
            pending.extend([Absence { first: hi + 1, last: i64::MAX, index }, Absence { last: hi, ..gap }]);
        } else {
            // No atom says this. Each entry that took values from the gap took holes, and a decision only one.
            let (mut entry, mut after) = (store.newest_entry(index), store.view(Var::at(index)));
            while entry != 0 && store.budget.charge(PREMISE_WORK).is_ok() {
                let before = store.before(entry);
                let holes = if entry < position { after.new_holes(before) } else { None };
                let (mut from, until) = holes.map_or((1, 0), |(lo, hi)| (first.max(lo), last.min(hi)));
                while from <= until
                    && let Some(start) = before.next(from).filter(|&start| start <= until)
                {
                    store.budget.add(PREMISE_WORK as u64);
                    if after.contains(start) {
                        from = after.next_run(start).map_or(last, |run| run.1) + 1;
                        continue;
                    }
                    let end = after.next(start).map_or(last, |next| last.min(next - 1));
                    match before.previous(end) == Some(start) {
                        true => premises.push(self.premise(!Var::at(index).is(start), position)),
                        false => self.ask_about_gap(entry, (start, end), asked, premises),
                    }
                    from = end + 1;
                }
                (after, entry) = (before, store.log()[entry as usize].previous);
            }
        }
    }

    fn ask_about_gap(
        self,
        entry: Position,
        removed: (i64, i64),
        asked: &mut Asked,
        premises: &mut Vec<Premise>,
    ) {
        if !asked.insert((entry, removed)) {
            return;
        }
        let mut pending = Vec::new();
        self.ask_about(entry, removed, &mut pending);
        self.resolve_beside(asked, entry, &mut pending, premises);
    }
}
