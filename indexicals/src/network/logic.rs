//! Posting clauses and membership.

use smallvec::SmallVec;

use super::Network;
use crate::language::{Condition, Range};
use crate::{Atom, Constraint, Domain, LIMIT, Literal, Test, Var};

impl Network {
    /// A literal that is true exactly when `atom` holds.
    pub fn reify(&mut self, atom: Atom) -> Literal {
        self.note_reach(atom.var(), atom.value);
        if atom.holds(&self.store) || atom.refuted(&self.store) {
            return if atom.holds(&self.store) { Literal::TRUE } else { !Literal::TRUE };
        }
        if self.store.bounds(atom.var()) == (0, 1) {
            let literal = Literal::positive(atom.index);
            return if self.as_bound(atom).test == Test::AtLeast { literal } else { !literal };
        }
        let literal = self.new_literal();
        self.clause([!literal.atom(), atom]);
        self.clause([literal.atom(), !atom]);
        literal
    }

    /// A new 0/1 variable.
    pub fn new_literal(&mut self) -> Literal {
        Literal::positive(self.store.add(&Domain::interval(0, 1)).index)
    }

    /// Posts that at least one of `atoms` holds.
    pub fn clause(&mut self, atoms: impl IntoIterator<Item = Atom>) {
        let mut open: SmallVec<[Atom; 4]> = SmallVec::new();
        for atom in atoms {
            self.note_reach(atom.var(), atom.value);
            if atom.holds(&self.store) {
                return;
            }
            open.extend((!atom.refuted(&self.store)).then(|| self.as_bound(atom)));
        }
        open.sort_unstable();
        open.dedup();
        match open[..] {
            [] => self.fail(),
            [atom] => self.narrow(|store| atom.enforce(store)),
            _ => self.add(Constraint::Clause(open[..].into())),
        }
    }

    /// An equivalent atom that fewer events concern, when the value is a bound.
    pub(super) fn as_bound(&self, atom: Atom) -> Atom {
        let (x, (lo, hi)) = (atom.var(), self.store.bounds(atom.var()));
        match atom.test {
            Test::Is if atom.value == lo => x.at_most(lo),
            Test::Is if atom.value == hi => x.at_least(hi),
            Test::IsNot if atom.value == lo => x.at_least(lo + 1),
            Test::IsNot if atom.value == hi => x.at_most(hi - 1),
            _ => atom,
        }
    }

    /// Notes a value that an unbounded `x` could reach but for [`LIMIT`].
    pub fn note_reach(&mut self, x: Var, value: i64) {
        let (lo, hi) = self.store.bounds(Var::at(x.index));
        let value = value.saturating_sub(x.offset.into());
        self.clipped |= (hi == LIMIT && value >= LIMIT - 1) || (lo == -LIMIT && value <= 1 - LIMIT);
    }

    /// Posts `guard -> x in set`.
    pub fn member(&mut self, x: Var, set: &Domain, guard: Literal) {
        for value in
            set.runs().iter().flat_map(|&(lo, hi)| [lo, hi]).filter(|&v| v != i64::MIN && v != i64::MAX)
        {
            self.note_reach(x, value);
        }
        if guard.truth(&self.store) == Some(true) {
            return self.narrow(|store| store.intersect(x, set));
        }
        let off = (!guard).atom();
        let mut inside = self.store.domain(x);
        inside.intersect(set);
        let Some((lo, hi)) = inside.bounds() else { return self.clause([off]) };
        let mut outside = self.store.domain(x);
        inside.runs().iter().for_each(|&(lo, hi)| outside.remove_range(lo, hi));
        match outside.runs() {
            _ if lo == hi => self.clause([off, x.is(lo)]),
            &[(first, last)] if first == last => self.clause([off, !x.is(first)]),
            _ if outside.runs_from(lo).first().is_none_or(|run| run.0 > hi) => {
                let (min, max) = self.store.bounds(x);
                let bounds = [(min < lo).then(|| x.at_least(lo)), (hi < max).then(|| x.at_most(hi))];
                bounds.into_iter().flatten().for_each(|atom| self.clause([off, atom]));
            }
            _ => self.add_rules([
                x.within(Range::Set(inside.clone()).when([Condition::Holds(guard.atom())])),
                off.when([Condition::Empty(Range::Intersection(vec![Range::Dom(x), Range::Set(inside)]))]),
            ]),
        }
    }
}
