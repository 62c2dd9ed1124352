//! The rows of each normal form, and of maxima and products.

use indexicals::language::{Operation, Range};
use indexicals::{Atom, Comparison, Constraint, Description, Global, Interrupted, Linear, Pair, Var};
use presolve::structure::is_boolean;

use super::builder::Builder;
use crate::row::Sum;

/// The most values of two variables whose equality gets a row for each.
const FEW_VALUES: u64 = 12;

impl Builder<'_> {
    /// Adds rows that every solution of `constraint` satisfies.
    pub fn constraint(&mut self, constraint: &Constraint) -> Result<(), Interrupted> {
        self.store.budget.charge(4)?;
        match constraint {
            Constraint::Pair(pair) if self.is_by_value(pair) => self.compare_values(*pair),
            Constraint::Pair(pair) if pair.comparison == Comparison::Differ => Ok(()),
            Constraint::Pair(_) | Constraint::Linear(_) => {
                constraint.as_linear().map_or(Ok(()), |linear| self.linear(&linear))
            }
            Constraint::Clause(atoms) => self.clause(atoms),
            Constraint::Binary(x, y, relation) => self.binary(*x, *y, relation),
            Constraint::Recognised(rule) => rule.forms.iter().try_for_each(|form| self.constraint(form)),
            Constraint::Rule(rule) => match rule.range {
                Range::Hull(Operation::Times, x, y) => self.product(x, y, rule.target),
                _ => Ok(()),
            },
            Constraint::Global(global) => self.global(&**global),
            Constraint::AllDifferent(_) => Ok(()),
        }
    }

    fn global(&mut self, global: &dyn Global) -> Result<(), Interrupted> {
        match global.describe() {
            Some(Description::Element { index, array, result }) => self.element(index, array, result),
            Some(Description::Lookup { index, ranks, values, result }) => {
                let entry =
                    |place: i64| values.get(*ranks.get(usize::try_from(place).ok()?)? as usize).copied();
                self.function(index, &entry, result)
            }
            Some(Description::Table { vars, rows, column, .. }) => self.table(vars, rows, &column),
            Some(Description::Extremum { vars, result, sign }) => self.extremum(vars, result, sign),
            Some(Description::Guarded { guard, body }) => self.under(guard, |builder| builder.global(body)),
            Some(_) | None => Ok(()),
        }
    }

    /// Whether it is a conditional equality or disequality of few values. Its order says next to nothing then.
    fn is_by_value(&self, pair: &Pair) -> bool {
        let has_few = |x: Var| self.store.size(x) <= FEW_VALUES;
        pair.comparison != Comparison::AtMost
            && pair.guard.truth(self.store).is_none()
            && has_few(pair.x)
            && has_few(pair.y)
    }

    /// For each value: the two do not both take it, or neither takes it alone.
    fn compare_values(&mut self, Pair { x, y, comparison, guard }: Pair) -> Result<(), Interrupted> {
        let off = (!guard).atom();
        if comparison == Comparison::Differ {
            return self
                .store
                .values(x)
                .try_for_each(|value| self.clause(&[off, !x.is(value), !y.is(value)]));
        }
        for (own, other) in [(x, y), (y, x)] {
            self.store
                .values(own)
                .try_for_each(|value| self.clause(&[off, !own.is(value), other.is(value)]))?;
        }
        Ok(())
    }

    fn linear(&mut self, linear: &Linear) -> Result<(), Interrupted> {
        if linear.comparison == Comparison::Differ {
            return Ok(());
        }
        self.under(linear.guard, |builder| {
            let mut sum = Sum::default().plus(-linear.constant);
            linear.terms.iter().for_each(|&(a, x)| sum.add(a, builder.value(x)));
            if linear.comparison == Comparison::Equal { builder.zero(sum) } else { builder.at_most_zero(sum) }
        })
    }

    fn clause(&mut self, atoms: &[Atom]) -> Result<(), Interrupted> {
        let encoded = atoms
            .iter()
            .filter(|atom| !self.store.is_fixed(atom.var()) && !is_boolean(self.store, atom.var()));
        if atoms.iter().any(|atom| atom.holds(self.store)) || !self.reserve(2 * encoded.count() as u64) {
            return Ok(());
        }
        let mut sum = Sum::default().plus(1);
        atoms.iter().for_each(|&atom| sum.add(-1, self.indicator(atom)));
        self.at_most_zero(sum)
    }

    /// The result is at least each variable, and has risen no more than all of them together.
    fn extremum(&mut self, vars: &[Var], result: Var, sign: i64) -> Result<(), Interrupted> {
        let store = self.store;
        let least = |x: Var| if sign > 0 { store.min(x) } else { -store.max(x) };
        let floor = vars.iter().map(|&x| least(x)).max().unwrap_or(0);
        let mut rise = Sum::default().with(sign, self.value(result)).plus(-floor);
        for &x in vars {
            let sum = Sum::default().with(sign, self.value(x)).with(-sign, self.value(result));
            self.at_most_zero(sum)?;
            rise = rise.with(-sign, self.value(x)).plus(least(x));
        }
        self.at_most_zero(rise)
    }

    /// The sign of `(x - a) * (y - b)` is known at each corner `(a, b)` of the bounds (McCormick, "Computability of
    /// Global Solutions to Factorable Nonconvex Programs").
    fn product(&mut self, x: Var, y: Var, result: Var) -> Result<(), Interrupted> {
        let ((x_lo, x_hi), (y_lo, y_hi)) = (self.store.bounds(x), self.store.bounds(y));
        if [x_lo, x_hi, y_lo, y_hi].iter().any(|&end| i32::try_from(end).is_err()) {
            self.left_out += 1;
            return Ok(());
        }
        for (a, b, sign) in [(x_lo, y_lo, 1), (x_hi, y_hi, 1), (x_lo, y_hi, -1), (x_hi, y_lo, -1)] {
            let sum = Sum::default().with(sign * b, self.value(x)).with(sign * a, self.value(y));
            let sum = sum.with(-sign, self.value(result)).plus(-sign * a * b);
            self.at_most_zero(sum)?;
        }
        Ok(())
    }
}
