//! The normal forms of constraints, and the indexicals that define each.
//!
//! A form is a compact name for its indexicals. The fused kernels work from the form and the plain evaluator
//! from [`Constraint::indexicals`], and both must reach the same fixed point.

use std::borrow::Cow;
use std::sync::Arc;

use crate::language::{Condition, Indexical, Range, Recognised, Term};
use crate::{Atom, Global, Linear, Literal, Relation, Var};

/// The indexicals of a global constraint on no more variables than this are small whatever their shape.
const FEW_VARIABLES: u64 = 16;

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
    /// A disequality between each two of these distinct variables, which are in order.
    AllDifferent(Arc<[Var]>),
    /// One indexical, for the evaluator.
    Rule(Arc<Indexical>),
    /// One indexical that has the shape of a kernel.
    Recognised(Arc<Recognised>),
    /// One coarse propagator.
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
    /// `sign` times the slack of all terms but `skipped`.
    fn slack(&self, sign: i128, skipped: Option<Var>) -> Term {
        let others = self.terms.iter().filter(|term| Some(term.1) != skipped);
        others.fold(Term::Const(sign * self.constant), |slack, &(a, x)| {
            let a = sign * i128::from(a);
            let least = match self.comparison {
                Comparison::Differ => Term::Val(x),
                _ if a > 0 => Term::Min(x),
                _ => Term::Max(x),
            };
            slack + Term::Const(-a) * least
        })
    }

    fn range(&self, a: i64, x: Var) -> Range {
        let (size, sign) = (i128::from(a).abs(), i128::from(a.signum()));
        let hi = || self.slack(sign, Some(x)).floor_div(size);
        let lo = || (-self.slack(-sign, Some(x))).ceil_div(size);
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
        let below = |sign: i128, bound: i128| Condition::exceeds(Term::Const(bound), self.slack(sign, None));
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
    /// The indexicals that define the constraint and write a `wanted` variable, or none for a global one.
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
            Constraint::Recognised(rule) => vec![rule.indexical.clone()],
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
            Constraint::Rule(rule) => rule.scope().for_each(&mut f),
            Constraint::Recognised(rule) => rule.indexical.scope().for_each(&mut f),
            Constraint::Global(global) => global.reads().into_iter().for_each(|(x, _)| f(x)),
        }
        if guard != Literal::TRUE {
            f(guard.var());
        }
    }

    /// The number of its indexicals, not counting those of a guard. A global constraint counts as one.
    pub fn indexical_count(&self) -> usize {
        match self {
            Constraint::Pair(_) | Constraint::Binary(..) => 2,
            Constraint::Linear(linear) => linear.terms.len(),
            Constraint::Clause(atoms) => atoms.len(),
            Constraint::AllDifferent(vars) => vars.len() * (vars.len() - 1),
            Constraint::Rule(_) | Constraint::Recognised(_) | Constraint::Global(_) => 1,
        }
    }

    /// About how many steps one pass over it takes: its variables, or the weight of a global constraint.
    pub fn size(&self) -> usize {
        match self {
            Constraint::AllDifferent(vars) => vars.len(),
            Constraint::Global(global) => global.weight(),
            other => other.indexical_count(),
        }
    }

    /// Its atoms or terms. A global constraint may take far longer to run than to read.
    pub fn places(&self) -> usize {
        if let Constraint::Global(global) = self { global.reads().len() } else { self.size() }
    }

    /// How many reads its indexicals make in all: the memory that the plain evaluator would need.
    pub fn plain_size(&self) -> u64 {
        let mut arity = 0u64;
        self.for_each_var(|_| arity += 1);
        match self {
            Constraint::Linear(_) | Constraint::Clause(_) | Constraint::AllDifferent(_) => arity * arity,
            Constraint::Global(global) if arity > FEW_VARIABLES => {
                // Writing all out could take the memory that this is to save, so one variable stands for each.
                let reads = |wanted: &dyn Fn(Var) -> bool| {
                    global
                        .indexicals(wanted)
                        .iter()
                        .flatten()
                        .map(|rule| rule.reads().len() as u64)
                        .sum::<u64>()
                };
                let (middle, shared) = (global.reads()[arity as usize / 2].0, reads(&|_| false));
                arity + shared + arity * reads(&|x| x == middle).saturating_sub(shared)
            }
            Constraint::Pair(_)
            | Constraint::Binary(..)
            | Constraint::Rule(_)
            | Constraint::Recognised(_)
            | Constraint::Global(_) => arity,
        }
    }

    /// The same constraint as a linear one, if it is a pair or linear.
    pub fn as_linear(&self) -> Option<Cow<'_, Linear>> {
        match *self {
            Constraint::Pair(Pair { x, y, comparison, guard }) => {
                let mut terms = vec![(1, Var::at(x.index)), (-1, Var::at(y.index))];
                terms.sort_unstable_by_key(|term| term.1);
                let constant = i128::from(y.offset) - i128::from(x.offset);
                Some(Cow::Owned(Linear { terms, comparison, constant, guard }))
            }
            Constraint::Linear(ref linear) => Some(Cow::Borrowed(linear)),
            Constraint::Clause(_)
            | Constraint::Binary(..)
            | Constraint::AllDifferent(_)
            | Constraint::Rule(_)
            | Constraint::Recognised(_)
            | Constraint::Global(_) => None,
        }
    }

    /// What to call it in a listing.
    pub fn name(&self) -> &str {
        match self {
            Constraint::Pair(_) => "comparison",
            Constraint::Linear(_) => "linear",
            Constraint::Clause(_) => "clause",
            Constraint::Binary(..) => "table",
            Constraint::AllDifferent(_) => "all_different",
            Constraint::Rule(_) | Constraint::Recognised(_) => "indexical",
            Constraint::Global(global) => global.name(),
        }
    }
}
