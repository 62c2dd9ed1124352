//! Proving that a solution stays one however far it is moved in a direction.

use super::Network;
use crate::{Atom, Comparison, Constraint, LIMIT, Test, Var};

/// The points `origin + t * (origin - before)` for `t = 0, 1, 2, ...`, each with a value for every variable.
#[derive(Clone, Copy)]
struct Ray<'a> {
    before: &'a [i64],
    origin: &'a [i64],
}

impl Ray<'_> {
    fn value(self, x: Var) -> i128 {
        i128::from(self.origin[x.index as usize]) + i128::from(x.offset)
    }

    fn slope(self, x: Var) -> i128 {
        i128::from(self.origin[x.index as usize]) - i128::from(self.before[x.index as usize])
    }

    fn satisfies(self, atom: Atom) -> bool {
        let (excess, slope) = (self.value(atom.var()) - i128::from(atom.value), self.slope(atom.var()));
        match atom.test {
            Test::AtLeast => stays(-excess, -slope, Comparison::AtMost),
            Test::AtMost => stays(excess, slope, Comparison::AtMost),
            Test::Is => stays(excess, slope, Comparison::Equal),
            Test::IsNot => stays(excess, slope, Comparison::Differ),
        }
    }

    /// Whether every point satisfies a constraint that the origin does.
    fn keeps(self, constraint: &Constraint) -> bool {
        let mut moves = false;
        constraint.for_each_var(|x| moves |= self.slope(x) != 0);
        match constraint {
            _ if !moves => true,
            Constraint::Pair(_) | Constraint::Linear(_) => constraint.as_linear().is_some_and(|linear| {
                let sum = |of: fn(Self, Var) -> i128| {
                    linear.terms.iter().map(|&(a, x)| i128::from(a) * of(self, x)).sum::<i128>()
                };
                self.satisfies((!linear.guard).atom())
                    || stays(sum(Ray::value) - linear.constant, sum(Ray::slope), linear.comparison)
            }),
            Constraint::Clause(atoms) => atoms.iter().any(|&atom| self.satisfies(atom)),
            Constraint::AllDifferent(vars) => {
                let mut sorted = vars.to_vec();
                sorted.sort_unstable_by_key(|&x| self.value(x));
                sorted.is_sorted_by_key(|&x| self.slope(x))
            }
            Constraint::Binary(..)
            | Constraint::Rule(_)
            | Constraint::Recognised(_)
            | Constraint::Global(_) => false,
        }
    }
}

/// Whether `excess + t * slope` compares so with 0 for every `t >= 0`.
fn stays(excess: i128, slope: i128, comparison: Comparison) -> bool {
    match comparison {
        Comparison::AtMost => excess <= 0 && slope <= 0,
        Comparison::Equal => excess == 0 && slope == 0,
        Comparison::Differ => excess != 0 && excess.signum() * slope >= 0,
    }
}

impl Network {
    /// Whether the step from the solution `before` to the solution `after` is proved to give solutions for ever.
    pub fn can_repeat_step(&self, before: &[i64], after: &[i64]) -> bool {
        let (ray, store) = (Ray { before, origin: after }, &self.store);
        let stays_inside = |x: Var| match ray.slope(x).signum() {
            0 => true,
            1 => store.next_run(x, after[x.index as usize]).is_some_and(|run| run.1 == LIMIT),
            _ => store
                .next_run(x, -LIMIT)
                .is_some_and(|run| run.0 == -LIMIT && run.1 >= after[x.index as usize]),
        };
        !self.clipped
            && (0..store.var_count() as u32).map(Var::at).all(stays_inside)
            && self.constraints.iter().all(|constraint| ray.keeps(constraint))
    }
}
