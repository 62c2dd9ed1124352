//! Moving a constraint to other variables, such as those of a smaller network.

use crate::language::{Condition, Indexical, Range, Term};
use crate::{Atom, Literal, Task, Var};

/// Gives each place in the store a new one. No two may get the same, and each new variable must have no value that the
/// old one lacks: then all that posting has established still holds. [`Var::ZERO`] stays.
pub struct Renaming<'a>(pub &'a mut dyn FnMut(u32) -> u32);

impl Renaming<'_> {
    /// The new variable, with the same offset.
    pub fn var(&mut self, x: Var) -> Var {
        if x.index == Var::ZERO.index { x } else { Var { index: (self.0)(x.index), ..x } }
    }

    /// The new variables, in the same order.
    pub fn vars<List: FromIterator<Var>>(&mut self, vars: &[Var]) -> List {
        vars.iter().map(|&x| self.var(x)).collect()
    }

    /// The same tasks on the new variables.
    pub fn tasks<List: FromIterator<Task>>(&mut self, tasks: &[Task]) -> List {
        let renamed = |task: &Task| Task {
            start: self.var(task.start),
            duration: self.var(task.duration),
            demand: self.var(task.demand),
        };
        tasks.iter().map(renamed).collect()
    }

    /// The same test of the new variable.
    pub fn atom(&mut self, atom: Atom) -> Atom {
        Atom { index: self.var(atom.var()).index, ..atom }
    }

    /// The literal of the new variable that has the same sign.
    pub fn literal(&mut self, literal: Literal) -> Literal {
        let positive = Literal::positive(self.var(literal.var()).index);
        if literal == Literal::positive(literal.var().index) { positive } else { !positive }
    }

    /// The same rule on the new variables.
    pub fn indexical(&mut self, indexical: &Indexical) -> Indexical {
        let mut renamed = indexical.clone();
        renamed.target = self.var(renamed.target);
        self.range(&mut renamed.range);
        renamed
    }

    fn range(&mut self, range: &mut Range) {
        match range {
            Range::Set(_) => {}
            Range::Dom(x) | Range::Image(_, _, x) => *x = self.var(*x),
            Range::Interval(lo, hi) => lo.iter_mut().chain(hi).for_each(|term| self.term(term)),
            Range::Complement(inner) => self.range(inner),
            Range::Union(ranges) | Range::Intersection(ranges) => {
                ranges.iter_mut().for_each(|range| self.range(range));
            }
            Range::Shift(inner, term) => {
                self.range(inner);
                self.term(term);
            }
            Range::Hull(_, x, y) => {
                *x = self.var(*x);
                *y = self.var(*y);
            }
            Range::When(conditions, inner) => {
                conditions.iter_mut().for_each(|condition| self.condition(condition));
                self.range(inner);
            }
        }
    }

    fn condition(&mut self, condition: &mut Condition) {
        match condition {
            Condition::Holds(atom) => *atom = self.atom(*atom),
            Condition::Fixed(x) => *x = self.var(*x),
            Condition::Empty(range) => self.range(range),
        }
    }

    fn term(&mut self, term: &mut Term) {
        match term {
            Term::Const(_) => {}
            Term::Min(x) | Term::Max(x) | Term::Val(x) => *x = self.var(*x),
            Term::Sum(terms) | Term::Least(terms) | Term::Greatest(terms) => {
                terms.iter_mut().for_each(|term| self.term(term));
            }
            Term::Product(pair) => {
                self.term(&mut pair.0);
                self.term(&mut pair.1);
            }
            Term::FloorDiv(term, _) | Term::CeilDiv(term, _) => self.term(term),
        }
    }
}

#[test]
fn a_renamed_rule_reads_only_new_variables() {
    let [x, y, z] = [1, 2, 3].map(Var::at);
    let range = Range::between(Term::Min(y) * Term::Val(z), Term::Max(Var::ZERO));
    let rule = x.within(range.when([Condition::Holds(z.is(2)), Condition::disjoint(x, y)]));
    let renamed = Renaming(&mut |index| index + 10).indexical(&rule);
    let mut places: Vec<u32> = renamed.scope().map(|x| x.index).collect();
    places.sort_unstable();
    places.dedup();
    assert_eq!(places, [0, 11, 12, 13]);
}
