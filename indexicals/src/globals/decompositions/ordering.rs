//! Orders, with a Boolean or a counter for what each prefix has settled.

use super::LARGEST;
use crate::{Comparison, Literal, Network, PostError, Var};

impl Network {
    /// Each pair is in order while the pairs before it tie.
    pub(in crate::globals) fn decompose_lex(
        &mut self,
        pairs: &[(Var, Var)],
        strict: bool,
    ) -> Result<bool, PostError> {
        let mut tied = Literal::TRUE;
        for &(x, y) in pairs {
            let (difference, less, next) = ([(1, x), (-1, y)], self.new_literal(), self.new_literal());
            self.linear(&difference, Comparison::AtMost, 0, tied)?;
            self.linear(&difference, Comparison::AtMost, -1, less)?;
            self.linear(&[(-1, x), (1, y)], Comparison::AtMost, 0, !less)?;
            // next <-> tied and not less
            self.clause([(!tied).atom(), less.atom(), next.atom()]);
            [tied, !less].into_iter().for_each(|part| self.clause([(!next).atom(), part.atom()]));
            tied = next;
        }
        if strict {
            self.clause([(!tied).atom()]);
        }
        Ok(true)
    }

    /// Each value of `chain` needs the one before it to have occurred, which a Boolean says for each prefix.
    pub(in crate::globals) fn decompose_precedence(&mut self, chain: &[i64], vars: &[Var]) -> bool {
        let fits = (chain.len() * vars.len()) as u64 <= LARGEST / 4;
        for pair in chain.windows(2).filter(|_| fits) {
            let mut occurred = !Literal::TRUE;
            for &x in vars {
                self.clause([!x.is(pair[1]), occurred.atom()]);
                if occurred.truth(&self.store) != Some(true) && self.store.contains(x, pair[0]) {
                    let next = self.new_literal();
                    self.clause([(!next).atom(), occurred.atom(), x.is(pair[0])]);
                    [occurred.atom(), x.is(pair[0])]
                        .into_iter()
                        .for_each(|part| self.clause([!part, next.atom()]));
                    occurred = next;
                }
            }
        }
        fits
    }
}
