//! Orders, with a Boolean or a counter for what each prefix has settled.

use indexicals::{Comparison, Literal, Network, PostError, Var};

use super::LARGEST;

/// Each pair is in order while the pairs before it tie.
pub(crate) fn decompose_lex(
    network: &mut Network,
    pairs: &[(Var, Var)],
    strict: bool,
) -> Result<bool, PostError> {
    let mut tied = Literal::TRUE;
    for &(x, y) in pairs {
        let (difference, less, next) = ([(1, x), (-1, y)], network.new_literal(), network.new_literal());
        network.linear(&difference, Comparison::AtMost, 0, tied)?;
        network.linear(&difference, Comparison::AtMost, -1, less)?;
        network.linear(&[(-1, x), (1, y)], Comparison::AtMost, 0, !less)?;
        // next <-> tied and not less
        network.clause([(!tied).atom(), less.atom(), next.atom()]);
        [tied, !less].into_iter().for_each(|part| network.clause([(!next).atom(), part.atom()]));
        tied = next;
    }
    if strict {
        network.clause([(!tied).atom()]);
    }
    Ok(true)
}

/// Each value of `chain` needs the one before it to have occurred, which a Boolean says for each prefix.
pub(crate) fn decompose_precedence(network: &mut Network, chain: &[i64], vars: &[Var]) -> bool {
    let fits = (chain.len() * vars.len()) as u64 <= LARGEST / 4;
    for pair in chain.windows(2).filter(|_| fits) {
        let mut occurred = !Literal::TRUE;
        for &x in vars {
            network.clause([!x.is(pair[1]), occurred.atom()]);
            if occurred.truth(network.store()) != Some(true) && network.store().contains(x, pair[0]) {
                let next = network.new_literal();
                network.clause([(!next).atom(), occurred.atom(), x.is(pair[0])]);
                [occurred.atom(), x.is(pair[0])]
                    .into_iter()
                    .for_each(|part| network.clause([!part, next.atom()]));
                occurred = next;
            }
        }
    }
    fits
}
