//! Non-linear arithmetic: interval reasoning from each variable to the others, in constant time (Apt and Zoeteweij,
//! 2007), written in the range language where it can be.

use indexicals::language::{Condition, Operation, Range, Term, power};
use indexicals::{
    Comparison, Cost, Event, Explanation, Fail, Global, Literal, Network, Outcome, PostError, Status, Store,
    Var,
};

/// A function with one free argument of at most this many values is posted as a table.
const TABULATED: u64 = 256;

/// Posts `x * y = z`.
pub fn times(network: &mut Network, x: Var, y: Var, z: Var) -> Result<(), PostError> {
    for (factor, other) in [(x, y), (y, x)] {
        if let Some(a) = network.store().value(factor) {
            return network.linear(&[(a, other), (-1, z)], Comparison::Equal, 0, Literal::TRUE);
        }
    }
    if x == y {
        return pow(network, x, Var { offset: 2, ..Var::ZERO }, z);
    }
    for (switch, other) in [(x, y), (y, x)] {
        if network.store().bounds(switch) == (0, 1) {
            return crate::element(network, switch, &[Var::ZERO, other], z);
        }
    }
    network.add_rules([
        z.within(Range::Hull(Operation::Times, x, y)),
        x.within(Range::Hull(Operation::Factor, z, y)),
        y.within(Range::Hull(Operation::Factor, z, x)),
    ]);
    Ok(())
}

/// Posts `x / y = z`, rounded toward zero.
pub fn div(network: &mut Network, x: Var, y: Var, z: Var) -> Result<(), PostError> {
    network.clause([!y.is(0)]);
    if !tabulate(network, x, y, z, i128::checked_div)? {
        network.add_rules([
            z.within(Range::Hull(Operation::Div, x, y)),
            x.within(Range::Hull(Operation::Dividend, z, y)),
            y.within(Range::Hull(Operation::Divisor, x, z)),
        ]);
        if !network.store().is_fixed(y) {
            network.global(Projection { name: "divisor", vars: [x, y, z], prune: bound_divisor });
        }
    }
    Ok(())
}

/// Posts `x % y = z`, with the sign of `x`.
pub fn modulo(network: &mut Network, x: Var, y: Var, z: Var) -> Result<(), PostError> {
    if tabulate(network, x, y, z, i128::checked_rem)? {
        return Ok(());
    }
    let (lo, hi) = network.store().bounds(x);
    let size = i128::from(hi.max(-lo));
    let quotient = network.new_between(-size, size)?;
    let multiple = network.new_between(lo.min(0).into(), hi.max(0).into())?;
    div(network, x, y, quotient)?;
    times(network, quotient, y, multiple)?;
    network.add_rules([
        z.within(Range::Hull(Operation::Mod, x, y)),
        x.within(Range::at_least(Term::Min(z)).when([Condition::Holds(z.at_least(1))])),
        x.within(Range::at_most(Term::Max(z)).when([Condition::Holds(z.at_most(-1))])),
    ]);
    if !network.store().is_fixed(y) {
        network.add_rules([
            y.within(!Range::between(-Term::Min(z), Term::Min(z))),
            y.within(!Range::between(Term::Max(z), -Term::Max(z))),
        ]);
    }
    network.linear(&[(1, multiple), (1, z), (-1, x)], Comparison::Equal, 0, Literal::TRUE)
}

/// Posts `x ^ y = z`, where a negative exponent means `1 div x ^ -y`.
pub fn pow(network: &mut Network, x: Var, y: Var, z: Var) -> Result<(), PostError> {
    if !tabulate(network, x, y, z, power)? {
        network.add_rules([
            z.within(Range::Hull(Operation::Pow, x, y)),
            x.within(Range::Union(vec![
                Range::Hull(Operation::LowRoot, z, y),
                Range::Hull(Operation::HighRoot, z, y),
            ])),
            y.within(Range::Hull(Operation::Log, z, x)),
        ]);
        if network.store().min(x) < 0 && network.store().value(y).is_none_or(|exponent| exponent % 2 == 1) {
            network.global(Projection { name: "odd_root", vars: [x, y, z], prune: bound_odd_root });
        }
    }
    Ok(())
}

/// Posts `|x| = z`.
pub fn abs(network: &mut Network, x: Var, z: Var) -> Result<(), PostError> {
    network.clause([z.at_least(0)]);
    if network.store().min(x) >= 0 {
        return network.compare(x, Comparison::Equal, z, 0);
    }
    if !tabulate(network, x, Var::ZERO, z, |x, _| Some(x.abs()))? {
        let (one, extremes) = (|| Term::Const(1), vec![Term::Max(x), -Term::Min(x)]);
        network.add_rules([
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
    network: &mut Network,
    x: Var,
    y: Var,
    z: Var,
    f: fn(i128, i128) -> Option<i128>,
) -> Result<bool, PostError> {
    let store = network.store();
    if !(store.is_fixed(x) || store.is_fixed(y)) || store.width(x).max(store.width(y)) >= TABULATED {
        return Ok(false);
    }
    let arguments = store.values(x).flat_map(|a| store.values(y).map(move |b| (a, b)));
    let rows = arguments.filter_map(|(a, b)| Some([a, b, indexicals::saturate(f(a.into(), b.into())?)]));
    let rows: Vec<i64> = rows.flatten().collect();
    crate::table(network, &[x, y, z], &rows)?;
    Ok(true)
}

/// A rule on the bounds of `f(x, y) = z` that the range language cannot state.
#[derive(Clone)]
struct Projection {
    name: &'static str,
    vars: [Var; 3],
    prune: fn(&mut Store, [Var; 3]) -> Outcome,
}

impl Global for Projection {
    fn name(&self) -> &str {
        self.name
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        self.vars.map(|x| (x, Event::Bounds)).into()
    }

    fn cost(&self) -> Cost {
        Cost::Small
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        (self.prune)(store, self.vars).map(|()| Status::Unsettled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        self.vars.iter().for_each(|&x| why.bounds(x));
        true
    }

    fn is_redundant(&self) -> bool {
        true
    }
}

/// `x / y = z` gives `|x| / (|z| + 1) < |y| <= |x| / |z|`.
fn bound_divisor(store: &mut Store, [x, y, z]: [Var; 3]) -> Outcome {
    let ((lo, hi), (least, most)) = (store.bounds(x), store.bounds(z));
    if least > 0 || most < 0 {
        let largest = hi.max(-lo) / least.max(-most);
        store.set_bounds(y, -largest, largest)?;
    }
    // The least size of `x`, and the greatest size of `z` under a negative and a positive divisor.
    let (size, quotients) = if lo > 0 { (lo, [-least, most]) } else { (-hi, [most, -least]) };
    let [below, above] = quotients.map(|quotient| size.max(0) / (quotient.max(0) + 1));
    store.remove_range(y, -below, above)
}

/// An odd power increases with its base, so the bounds of `z` bisect those of `x`.
fn bound_odd_root(store: &mut Store, [x, y, z]: [Var; 3]) -> Outcome {
    let Some(exponent) = store.value(y).filter(|exponent| exponent % 2 == 1) else { return Ok(()) };
    let (lo, hi) = store.bounds(x);
    let first_reaching = |target: i64| {
        let (mut short, mut reaching) = (lo - 1, hi + 1);
        while short + 1 < reaching {
            let middle = short.midpoint(reaching);
            let reaches = power(middle.into(), exponent.into()) >= Some(target.into());
            (short, reaching) = if reaches { (short, middle) } else { (middle, reaching) };
        }
        reaching
    };
    let (least, most) = store.bounds(z);
    store.set_bounds(x, first_reaching(least), first_reaching(most + 1) - 1)
}
