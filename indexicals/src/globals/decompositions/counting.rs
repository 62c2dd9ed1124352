//! Counts and loads as sums over the indicators of `x = value`, which all constraints share.

use super::LARGEST;
use crate::{Atom, Comparison, Literal, Network, PostError, Var};

impl Network {
    /// Posts that `total` is the weight of the items that take `value`.
    fn weigh(
        &mut self,
        items: impl Iterator<Item = (Var, i64)>,
        value: i64,
        total: Var,
    ) -> Result<(), PostError> {
        let terms: Vec<(i64, Var)> =
            items.map(|(x, weight)| (weight, self.indicator(x.is(value)))).chain([(-1, total)]).collect();
        self.linear(&terms, Comparison::Equal, 0, Literal::TRUE)
    }

    pub(in crate::globals) fn decompose_cardinality(
        &mut self,
        vars: &[Var],
        values: &[i64],
        counts: &[Var],
    ) -> Result<bool, PostError> {
        if (vars.len() * values.len()) as u64 > LARGEST {
            return Ok(false);
        }
        for (&value, &count) in values.iter().zip(counts) {
            self.weigh(vars.iter().map(|&x| (x, 1)), value, count)?;
        }
        let is_counted = |x: Var| {
            self.store.size(x) <= values.len() as u64
                && self.store.values(x).all(|v| values.binary_search(&v).is_ok())
        };
        let comparison =
            if vars.iter().all(|&x| is_counted(x)) { Comparison::Equal } else { Comparison::AtMost };
        let terms: Vec<(i64, Var)> = counts.iter().map(|&count| (1, count)).collect();
        self.linear(&terms, comparison, vars.len() as i128, Literal::TRUE).map(|()| true)
    }

    pub(in crate::globals) fn decompose_packing(
        &mut self,
        items: &[(Var, i64)],
        loads: &[Var],
    ) -> Result<bool, PostError> {
        let fits = (items.len() * loads.len()) as u64 <= LARGEST;
        for (&load, bin) in loads.iter().zip(0..).filter(|_| fits) {
            self.weigh(items.iter().copied(), bin, load)?;
        }
        Ok(fits)
    }

    /// Whether the number of values of `vars` can be decomposed.
    fn can_decompose_nvalue(&self, vars: &[Var]) -> bool {
        self.total_size(vars) <= LARGEST && self.union_of(vars).size() * vars.len() as u64 <= 8 * LARGEST
    }

    /// Posts `sign * (number of values of vars) <= sign * count`, with a Boolean for each value that is used.
    pub(in crate::globals) fn decompose_nvalue(
        &mut self,
        vars: &[Var],
        count: Var,
        sign: i64,
    ) -> Result<bool, PostError> {
        if !self.can_decompose_nvalue(vars) {
            return Ok(false);
        }
        let mut terms = vec![(-sign, count)];
        for value in self.union_of(vars).values() {
            let (used, takers): (Literal, Vec<Atom>) =
                (self.new_literal(), vars.iter().map(|x| x.is(value)).collect());
            self.charge(takers.len())?;
            takers.iter().for_each(|&taker| self.clause([!taker, used.atom()]));
            self.clause(takers.into_iter().chain([(!used).atom()]));
            terms.push((sign, used.var()));
        }
        self.linear(&terms, Comparison::AtMost, 0, Literal::TRUE).map(|()| true)
    }
}
