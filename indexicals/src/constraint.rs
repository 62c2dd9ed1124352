//! The normal forms of constraints, and the indexicals that define each.
//!
//! A form is a compact name for its indexicals. The fused kernels work from the form and the plain evaluator
//! from [`Constraint::indexicals`], and both must reach the same fixed point.

use std::sync::Arc;

use crate::language::{Condition, Indexical, Range, Term};
use crate::{Atom, Global, Literal, Relation, Var};

/// How the two sides of a constraint compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `<=`
    AtMost,
    /// `=`
    Equal,
    /// `!=`
    Differ,
}

impl Comparison {
    /// The atom `sign * x comparison constant`, for a sign of 1 or -1.
    #[inline]
    pub fn atom(self, sign: i64, x: Var, constant: i128) -> Atom {
        let value = sign * crate::saturate(constant);
        match self {
            Comparison::AtMost if sign > 0 => x.at_most(value),
            Comparison::AtMost => x.at_least(value),
            Comparison::Equal => x.is(value),
            Comparison::Differ => !x.is(value),
        }
    }
}

/// `guard -> x comparison y`, on two different variables. Equality is domain consistent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    /// The left side.
    pub x: Var,
    /// The right side.
    pub y: Var,
    /// How they compare.
    pub comparison: Comparison,
    /// When the constraint applies.
    pub guard: Literal,
}

/// `guard -> sum of terms comparison constant`, on distinct variables without offsets. Bounds consistent.
#[derive(Clone, Debug)]
pub struct Linear {
    /// Non-zero coefficients with their variables.
    pub terms: Vec<(i64, Var)>,
    /// How the sum compares with the constant.
    pub comparison: Comparison,
    /// The right side.
    pub constant: i128,
    /// When the constraint applies.
    pub guard: Literal,
}

/// A constraint in normal form.
#[derive(Clone)]
pub enum Constraint {
    /// A comparison of two variables.
    Pair(Pair),
    /// A comparison of a weighted sum with a constant.
    Linear(Box<Linear>),
    /// At least one of two or more atoms holds.
    Clause(Box<[Atom]>),
    /// Two different variables take one of the relation's pairs. Arc consistent.
    Binary(Var, Var, Arc<Relation>),
    /// A disequality between each two of these distinct variables.
    AllDifferent(Arc<[Var]>),
    /// One indexical.
    Rule(Arc<Indexical>),
    /// One coarse unit.
    Global(Box<dyn Global>),
}

fn given(guard: Literal) -> Option<Condition> {
    (guard != Literal::TRUE).then(|| Condition::Holds(guard.atom()))
}

/// The indexical that turns `guard` off once `conditions` show that its constraint cannot hold.
fn refute(guard: Literal, conditions: impl IntoIterator<Item = Condition>) -> Option<Indexical> {
    (guard != Literal::TRUE).then(|| (!guard).atom().when(conditions))
}

fn avoid(y: Var) -> Range {
    !Range::single(Term::Val(y))
}

impl Pair {
    fn indexicals(self) -> Vec<Indexical> {
        let Pair { x, y, comparison, guard } = self;
        let (for_x, for_y, broken) = match comparison {
            Comparison::AtMost => (
                Range::at_most(Term::Max(y)),
                Range::at_least(Term::Min(x)),
                Condition::exceeds(Term::Min(x), Term::Max(y)),
            ),
            Comparison::Equal => (Range::Dom(y), Range::Dom(x), Condition::disjoint(x, y)),
            Comparison::Differ => {
                (avoid(y), avoid(x), Condition::Empty(Range::Intersection(vec![Range::Dom(x), avoid(y)])))
            }
        };
        let rules = [x.within(for_x.when(given(guard))), y.within(for_y.when(given(guard)))];
        rules.into_iter().chain(refute(guard, [broken])).collect()
    }
}

impl Linear {
    /// `sign` times what the constant leaves once every term but `skipped` is as small as it can be.
    fn room(&self, sign: i128, skipped: Option<Var>) -> Term {
        let others = self.terms.iter().filter(|term| Some(term.1) != skipped);
        others.fold(Term::Const(sign * self.constant), |room, &(a, x)| {
            let a = sign * i128::from(a);
            let least = match self.comparison {
                Comparison::Differ => Term::Val(x),
                _ if a > 0 => Term::Min(x),
                _ => Term::Max(x),
            };
            room + Term::Const(-a) * least
        })
    }

    fn range(&self, a: i64, x: Var) -> Range {
        let (size, sign) = (i128::from(a).abs(), i128::from(a.signum()));
        let hi = || self.room(sign, Some(x)).floor_div(size);
        let lo = || (-self.room(-sign, Some(x))).ceil_div(size);
        match self.comparison {
            Comparison::AtMost if a > 0 => Range::at_most(hi()),
            Comparison::AtMost => Range::at_least(lo()),
            Comparison::Equal => Range::between(lo(), hi()),
            Comparison::Differ => !Range::between(lo(), hi()),
        }
    }

    fn indexicals(&self, wanted: &dyn Fn(Var) -> bool) -> Vec<Indexical> {
        let targets = self.terms.iter().filter(|term| wanted(term.1));
        let mut rules: Vec<Indexical> =
            targets.map(|&(a, x)| x.within(self.range(a, x).when(given(self.guard)))).collect();
        let below = |sign: i128, bound: i128| Condition::exceeds(Term::Const(bound), self.room(sign, None));
        match self.comparison {
            Comparison::AtMost => rules.extend(refute(self.guard, [below(1, 0)])),
            Comparison::Equal => {
                rules.extend([1, -1].into_iter().flat_map(|s| refute(self.guard, [below(s, 0)])))
            }
            Comparison::Differ => rules.extend(refute(self.guard, [below(1, 1), below(-1, 1)])),
        }
        rules
    }
}

impl Constraint {
    /// The indexicals that define the constraint and write a `wanted` variable, or none for a coarse unit.
    pub fn indexicals(&self, wanted: &dyn Fn(Var) -> bool) -> Option<Vec<Indexical>> {
        let mut rules = match self {
            Constraint::Pair(pair) => pair.indexicals(),
            Constraint::Linear(linear) => linear.indexicals(wanted),
            Constraint::Clause(atoms) => {
                let targets = atoms.iter().filter(|atom| wanted(atom.var()));
                let others = |atom: Atom| atoms.iter().filter(move |&&other| other != atom);
                targets.map(|&atom| atom.when(others(atom).map(|&other| Condition::Holds(!other)))).collect()
            }
            Constraint::Binary(x, y, relation) => vec![
                x.within(Range::Image(relation.clone(), true, *y)),
                y.within(Range::Image(relation.clone(), false, *x)),
            ],
            Constraint::AllDifferent(vars) => {
                let against =
                    |x: Var| vars.iter().filter(move |&&y| y != x).map(move |&y| x.within(avoid(y)));
                vars.iter().filter(|&&x| wanted(x)).flat_map(|&x| against(x)).collect()
            }
            Constraint::Rule(rule) => vec![Indexical::clone(rule)],
            Constraint::Global(global) => global.indexicals(wanted)?,
        };
        rules.retain(|rule| wanted(rule.target));
        Some(rules)
    }

    /// Calls `f` on each variable that the constraint reads or writes, perhaps more than once.
    pub fn for_each_var(&self, mut f: impl FnMut(Var)) {
        let mut guard = Literal::TRUE;
        match self {
            Constraint::Pair(pair) => {
                [pair.x, pair.y].into_iter().for_each(&mut f);
                guard = pair.guard;
            }
            Constraint::Linear(linear) => {
                linear.terms.iter().for_each(|term| f(term.1));
                guard = linear.guard;
            }
            Constraint::Clause(atoms) => atoms.iter().for_each(|atom| f(atom.var())),
            Constraint::Binary(x, y, _) => [*x, *y].into_iter().for_each(&mut f),
            Constraint::AllDifferent(vars) => vars.iter().copied().for_each(&mut f),
            Constraint::Rule(rule) => {
                f(rule.target);
                rule.reads().into_iter().for_each(|(x, _)| f(x));
            }
            Constraint::Global(global) => global.reads().into_iter().for_each(|(x, _)| f(x)),
        }
        if guard != Literal::TRUE {
            f(guard.var());
        }
    }

    /// The number of its indexicals, not counting those of a guard. A coarse unit counts as one.
    pub fn indexical_count(&self) -> usize {
        match self {
            Constraint::Pair(_) | Constraint::Binary(..) => 2,
            Constraint::Linear(linear) => linear.terms.len(),
            Constraint::Clause(atoms) => atoms.len(),
            Constraint::AllDifferent(vars) => vars.len() * (vars.len() - 1),
            Constraint::Rule(_) | Constraint::Global(_) => 1,
        }
    }

    /// How many reads its indexicals make in all: the memory that the plain evaluator would need.
    pub fn plain_size(&self) -> u64 {
        let mut arity = 0u64;
        self.for_each_var(|_| arity += 1);
        match self {
            Constraint::Linear(_) | Constraint::Clause(_) | Constraint::AllDifferent(_) => arity * arity,
            _ => arity,
        }
    }
}
