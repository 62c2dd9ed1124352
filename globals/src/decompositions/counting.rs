//! Counts and loads as sums over the indicators of `x = value`, which all constraints share.

use indexicals::{Atom, Comparison, Literal, Network, PostError, Var};

use super::LARGEST;
use crate::decompositions::{total_size, union_of};

/// Posts that `total` is the weight of the items that take `value`.
fn weigh(
    network: &mut Network,
    items: impl Iterator<Item = (Var, i64)>,
    value: i64,
    total: Var,
) -> Result<(), PostError> {
    let terms: Vec<(i64, Var)> =
        items.map(|(x, weight)| (weight, network.indicator(x.is(value)))).chain([(-1, total)]).collect();
    network.linear(&terms, Comparison::Equal, 0, Literal::TRUE)
}

pub(crate) fn decompose_cardinality(
    network: &mut Network,
    vars: &[Var],
    values: &[i64],
    counts: &[Var],
) -> Result<bool, PostError> {
    if (vars.len() * values.len()) as u64 > LARGEST {
        return Ok(false);
    }
    for (&value, &count) in values.iter().zip(counts) {
        weigh(network, vars.iter().map(|&x| (x, 1)), value, count)?;
    }
    let is_counted = |x: Var| {
        network.store().size(x) <= values.len() as u64
            && network.store().values(x).all(|v| values.binary_search(&v).is_ok())
    };
    let comparison = if vars.iter().all(|&x| is_counted(x)) { Comparison::Equal } else { Comparison::AtMost };
    let terms: Vec<(i64, Var)> = counts.iter().map(|&count| (1, count)).collect();
    network.linear(&terms, comparison, vars.len() as i128, Literal::TRUE).map(|()| true)
}

pub(crate) fn decompose_packing(
    network: &mut Network,
    items: &[(Var, i64)],
    loads: &[Var],
) -> Result<bool, PostError> {
    let fits = (items.len() * loads.len()) as u64 <= LARGEST;
    for (&load, bin) in loads.iter().zip(0..).filter(|_| fits) {
        weigh(network, items.iter().copied(), bin, load)?;
    }
    Ok(fits)
}

/// Whether the number of values of `vars` can be decomposed.
fn can_decompose_nvalue(network: &Network, vars: &[Var]) -> bool {
    total_size(network, vars) <= LARGEST && union_of(network, vars).size() * vars.len() as u64 <= 8 * LARGEST
}

/// Posts `sign * (number of values of vars) <= sign * count`, with a Boolean for each value that is used.
pub(crate) fn decompose_nvalue(
    network: &mut Network,
    vars: &[Var],
    count: Var,
    sign: i64,
) -> Result<bool, PostError> {
    if !can_decompose_nvalue(network, vars) {
        return Ok(false);
    }
    let mut terms = vec![(-sign, count)];
    for value in union_of(network, vars).values() {
        let (used, takers): (Literal, Vec<Atom>) =
            (network.new_literal(), vars.iter().map(|x| x.is(value)).collect());
        network.charge(takers.len())?;
        takers.iter().for_each(|&taker| network.clause([!taker, used.atom()]));
        network.clause(takers.into_iter().chain([(!used).atom()]));
        terms.push((sign, used.var()));
    }
    network.linear(&terms, Comparison::AtMost, 0, Literal::TRUE).map(|()| true)
}
