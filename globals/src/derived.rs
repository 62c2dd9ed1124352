//! Variables and literals that follow from others. Each is a new one only where none of its arguments will do.

use indexicals::{Domain, Literal, Network, PostError, Var};

/// A variable that is the greater of `x` and 0.
pub(crate) fn positive_part(network: &mut Network, x: Var) -> Result<Var, PostError> {
    let (lo, hi) = network.store().bounds(x);
    if lo >= 0 {
        return Ok(x);
    } else if hi <= 0 {
        return Ok(Var::ZERO);
    }
    let part = network.new_between(0, hi.into())?;
    crate::extremum(network, &[x, Var::ZERO], part, false)?;
    Ok(part)
}

/// A variable that is 1 if `literal` is true, and 0 if not.
pub(crate) fn zero_or_one(network: &mut Network, literal: Literal) -> Result<Var, PostError> {
    match literal.truth(network.store()) {
        Some(truth) => network.constant(truth.into()),
        None if literal.atom().accepts(1) => Ok(literal.var()),
        None => network.sum(&[(-1, literal.var())], 1),
    }
}

/// A variable that is `x` if `literal` is true, and 0 if not.
pub(crate) fn if_true(network: &mut Network, x: Var, literal: Literal) -> Result<Var, PostError> {
    match (literal.truth(network.store()), network.store().value(x)) {
        (Some(true), _) => return Ok(x),
        (Some(false), _) | (None, Some(0)) => return Ok(Var::ZERO),
        (None, _) => {}
    }
    let switch = zero_or_one(network, literal)?;
    if network.store().value(x) == Some(1) {
        return Ok(switch);
    }
    let values = Domain::from_runs(network.store().runs(x).chain([(0, 0)]));
    let product = network.new_var(&values)?;
    crate::times(network, x, switch, product)?;
    Ok(product)
}

/// A literal that is true exactly when both are.
pub(crate) fn both(network: &mut Network, a: Literal, b: Literal) -> Literal {
    if a == b || b.truth(network.store()) == Some(true) {
        return a;
    } else if a.truth(network.store()) == Some(true) {
        return b;
    }
    let result = network.new_literal();
    network.clause([(!result).atom(), a.atom()]);
    network.clause([(!result).atom(), b.atom()]);
    network.clause([result.atom(), (!a).atom(), (!b).atom()]);
    result
}
