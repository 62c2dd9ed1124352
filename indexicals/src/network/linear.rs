//! Posting linear constraints.

use super::{Network, OVERFLOW, PostError};
use crate::language::{Bounds, INFINITY, floor_div};
use crate::linear::gcd;
use crate::{Comparison, Constraint, Linear, Literal, Pair, Store, Var};

/// Whether 128 bits hold every sum of `terms` and `constant`, with room to spare.
pub(super) fn fits(terms: &[(i64, Var)], constant: i128, store: &Store) -> bool {
    let magnitude = terms.iter().try_fold(constant.saturating_abs(), |sum, &(a, x)| {
        let (lo, hi) = store.bounds(x);
        sum.checked_add(i128::from(a.checked_abs()?) * i128::from(hi.max(-lo)))
    });
    magnitude.is_some_and(|magnitude| magnitude < INFINITY / 2)
}

impl Network {
    /// Posts `guard -> sum of terms comparison constant`. Terms may repeat, be zero or be constant.
    pub fn linear(
        &mut self,
        terms: &[(i64, Var)],
        comparison: Comparison,
        constant: i128,
        guard: Literal,
    ) -> Result<(), PostError> {
        self.charge(terms.len())?;
        let guard = match guard.truth(&self.store) {
            Some(false) => return Ok(()),
            Some(true) => Literal::TRUE,
            None => guard,
        };
        let (mut terms, constant) = self.gather(terms, constant).ok_or(OVERFLOW)?;
        let divisor = terms.iter().fold(0, |all, term| gcd(all, term.0.unsigned_abs().into())).max(1) as i64;
        terms.iter_mut().for_each(|term| term.0 /= divisor);
        let (whole, constant) = (constant, floor_div(constant, divisor.into()));
        let (lo, hi) = self.sum_bounds(&terms);
        let unreachable = constant * i128::from(divisor) != whole || constant < lo || constant > hi;
        match (comparison, &terms[..]) {
            (Comparison::AtMost, _) if hi <= constant => {}
            (Comparison::Differ, _) if unreachable => {}
            (Comparison::Equal, _) if unreachable => self.clause([(!guard).atom()]),
            (Comparison::Equal, []) => {}
            (_, []) => self.clause([(!guard).atom()]),
            (_, &[(sign, x)]) => self.clause([(!guard).atom(), comparison.atom(sign, x, constant)]),
            (_, &[(1, x), (-1, y)] | &[(-1, y), (1, x)]) if y.shifted(constant).is_some() => {
                let y = Var { offset: constant as i32, ..y };
                self.add(Constraint::Pair(Pair { x, y, comparison, guard }));
            }
            _ => self.add(Constraint::Linear(Box::new(Linear { terms, comparison, constant, guard }))),
        }
        Ok(())
    }

    /// Posts `x comparison y + shift`.
    pub fn compare(&mut self, x: Var, comparison: Comparison, y: Var, shift: i64) -> Result<(), PostError> {
        self.linear(&[(1, x), (-1, y)], comparison, shift.into(), Literal::TRUE)
    }

    /// A variable equal to the sum of `terms` and `constant`: an offset of an existing one where possible.
    pub fn sum(&mut self, terms: &[(i64, Var)], constant: i64) -> Result<Var, PostError> {
        match terms {
            [] => return self.constant(constant),
            [(1, x)] => {
                if let Some(view) = x.shifted(constant.into()) {
                    return Ok(view);
                }
            }
            _ => {}
        }
        let (mut terms, rest) = self.gather(terms, -i128::from(constant)).ok_or(OVERFLOW)?;
        let (lo, hi) = self.sum_bounds(&terms);
        let total = self.new_between(lo - rest, hi - rest)?;
        terms.push((-1, total));
        self.linear(&terms, Comparison::Equal, rest, Literal::TRUE)?;
        Ok(total)
    }

    /// One term for each unfixed variable, with all else moved into the constant. `None` on overflow.
    pub fn gather(&self, terms: &[(i64, Var)], mut constant: i128) -> Option<(Vec<(i64, Var)>, i128)> {
        let mut gathered: Vec<(i64, Var)> = Vec::with_capacity(terms.len());
        for &(a, x) in terms {
            let value = self.store.value(x);
            constant = constant.checked_sub(i128::from(a) * i128::from(value.unwrap_or(x.offset.into())))?;
            gathered.extend(value.is_none().then_some((a, Var::at(x.index))));
        }
        gathered.sort_by_key(|term| term.1);
        let mut merges = true;
        gathered.dedup_by(|next, kept| {
            let same = next.1 == kept.1;
            if same {
                merges &= kept.0.checked_add(next.0).map(|sum| kept.0 = sum).is_some();
            }
            same
        });
        gathered.retain(|term| term.0 != 0);
        (merges && fits(&gathered, constant, &self.store)).then_some((gathered, constant))
    }

    /// The least and greatest sum of gathered terms, infinite where a variable is unbounded.
    fn sum_bounds(&self, terms: &[(i64, Var)]) -> (i128, i128) {
        let bounds = Bounds { store: &self.store, open: true };
        let least = |sign: i128| {
            let sum: Option<i128> = terms.iter().map(|&(a, x)| bounds.least(sign * i128::from(a), x)).sum();
            sum.unwrap_or(-INFINITY)
        };
        (least(1), -least(-1))
    }
}
