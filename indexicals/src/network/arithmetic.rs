//! Non-linear arithmetic, written in the range language.

use super::{Network, PostError};
use crate::language::{Operation, Range, Term, power};
use crate::{Comparison, Literal, Var};

/// A function with one free argument of at most this many values is posted as a table.
const TABULATED: u64 = 256;

impl Network {
    /// Posts `x * y = z`.
    pub fn times(&mut self, x: Var, y: Var, z: Var) -> Result<(), PostError> {
        for (factor, other) in [(x, y), (y, x)] {
            if let Some(a) = self.store.value(factor) {
                return self.linear(&[(a, other), (-1, z)], Comparison::Equal, 0, Literal::TRUE);
            }
        }
        if x == y {
            return self.pow(x, Var { offset: 2, ..Var::ZERO }, z);
        }
        for (switch, other) in [(x, y), (y, x)] {
            if self.store.bounds(switch) == (0, 1) {
                return self.element(switch, &[Var::ZERO, other], z);
            }
        }
        self.add_rules([
            z.within(Range::Hull(Operation::Times, x, y)),
            x.within(Range::Hull(Operation::Factor, z, y)),
            y.within(Range::Hull(Operation::Factor, z, x)),
        ]);
        Ok(())
    }

    /// Posts `x / y = z`, rounded toward zero.
    pub fn div(&mut self, x: Var, y: Var, z: Var) -> Result<(), PostError> {
        self.clause([!y.is(0)]);
        if !self.tabulate(x, y, z, i128::checked_div)? {
            self.add_rules([
                z.within(Range::Hull(Operation::Div, x, y)),
                x.within(Range::Hull(Operation::Dividend, z, y)),
                y.within(Range::Hull(Operation::Divisor, x, z)),
            ]);
        }
        Ok(())
    }

    /// Posts `x % y = z`, with the sign of `x`.
    pub fn modulo(&mut self, x: Var, y: Var, z: Var) -> Result<(), PostError> {
        if self.tabulate(x, y, z, i128::checked_rem)? {
            return Ok(());
        }
        let (lo, hi) = self.store.bounds(x);
        let size = i128::from(hi.max(-lo));
        let quotient = self.new_between(-size, size)?;
        let multiple = self.new_between(lo.min(0).into(), hi.max(0).into())?;
        self.div(x, y, quotient)?;
        self.times(quotient, y, multiple)?;
        self.add_rules([z.within(Range::Hull(Operation::Mod, x, y))]);
        self.linear(&[(1, multiple), (1, z), (-1, x)], Comparison::Equal, 0, Literal::TRUE)
    }

    /// Posts `x ^ y = z`, where a negative exponent means `1 div x ^ -y`.
    pub fn pow(&mut self, x: Var, y: Var, z: Var) -> Result<(), PostError> {
        if !self.tabulate(x, y, z, power)? {
            self.add_rules([
                z.within(Range::Hull(Operation::Pow, x, y)),
                x.within(Range::Union(vec![
                    Range::Hull(Operation::LowRoot, z, y),
                    Range::Hull(Operation::HighRoot, z, y),
                ])),
                y.within(Range::Hull(Operation::Log, z, x)),
            ]);
        }
        Ok(())
    }

    /// Posts `|x| = z`.
    pub fn abs(&mut self, x: Var, z: Var) -> Result<(), PostError> {
        self.clause([z.at_least(0)]);
        if self.store.min(x) >= 0 {
            return self.compare(x, Comparison::Equal, z, 0);
        }
        if !self.tabulate(x, Var::ZERO, z, |x, _| Some(x.abs()))? {
            let (one, extremes) = (|| Term::Const(1), vec![Term::Max(x), -Term::Min(x)]);
            self.add_rules([
                z.within(Range::at_least(Term::Min(x))),
                z.within(Range::between(-Term::Max(x), Term::Greatest(extremes))),
                x.within(Range::between(-Term::Max(z), Term::Max(z))),
                x.within(!Range::between(one() - Term::Min(z), Term::Min(z) - one())),
            ]);
        }
        Ok(())
    }

    /// Posts `f(x, y) = z` as a table, if that is small and binary. Returns whether it did.
    fn tabulate(
        &mut self,
        x: Var,
        y: Var,
        z: Var,
        f: fn(i128, i128) -> Option<i128>,
    ) -> Result<bool, PostError> {
        let store = &self.store;
        if !(store.is_fixed(x) || store.is_fixed(y)) || store.width(x).max(store.width(y)) >= TABULATED {
            return Ok(false);
        }
        let arguments = store.values(x).flat_map(|a| store.values(y).map(move |b| (a, b)));
        let rows = arguments.filter_map(|(a, b)| Some([a, b, crate::saturate(f(a.into(), b.into())?)]));
        let rows: Vec<i64> = rows.flatten().collect();
        self.table(&[x, y, z], &rows)?;
        Ok(true)
    }
}
