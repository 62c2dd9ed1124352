//! Counting occurrences and distinct values. `among` and `count` are sums of reified tests.

mod cardinality;
mod flow;
mod nvalue;

use std::sync::Arc;

use cardinality::Cardinality;
use indexicals::{
    Comparison, Domain, Event, Explanation, Fail, Global, Literal, Network, PostError, Status, Store, Var, on,
};
use nvalue::{AtLeastValues, AtMostValues};

/// Posts that `count` of `vars` take a value in `set`.
pub fn among(network: &mut Network, vars: &[Var], set: &Domain, count: Var) -> Result<(), PostError> {
    let mut others = set.clone();
    others.complement();
    count_where(network, vars, count, |network, x, inside| {
        network.member(x, set, inside);
        network.member(x, &others, !inside);
        Ok(())
    })
}

/// Posts that `count` of `vars` equal `value`.
pub fn count(network: &mut Network, vars: &[Var], value: Var, count: Var) -> Result<(), PostError> {
    if !network.store().is_fixed(value) {
        network.global(Occurs { vars: vars.into(), value, count, union: Domain::default() });
    }
    count_where(network, vars, count, |network, x, equal| {
        network.linear(&[(1, x), (-1, value)], Comparison::Equal, 0, equal)?;
        network.linear(&[(1, x), (-1, value)], Comparison::Differ, 0, !equal)
    })
}

/// A sum of literals, which is incremental where a propagator would scan the whole array.
fn count_where(
    network: &mut Network,
    vars: &[Var],
    count: Var,
    define: impl Fn(&mut Network, Var, Literal) -> Result<(), PostError>,
) -> Result<(), PostError> {
    let mut terms = vec![(-1, count)];
    for &x in vars {
        let literal = network.new_literal();
        define(network, x, literal)?;
        terms.push((1, literal.var()));
    }
    network.linear(&terms, Comparison::Equal, 0, Literal::TRUE)
}

/// Posts, for each value with its count, that so many of `vars` take it.
pub fn global_cardinality(
    network: &mut Network,
    vars: &[Var],
    counts: &[(i64, Var)],
) -> Result<(), PostError> {
    let mut counts = counts.to_vec();
    counts.sort_unstable();
    for pair in counts.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        network.compare(pair[0].1, Comparison::Equal, pair[1].1, 0)?;
    }
    counts.dedup_by_key(|count| count.0);
    let (values, counts): (Vec<i64>, Vec<Var>) = counts.into_iter().unzip();
    counts.iter().for_each(|&count| network.narrow(|store| store.set_bounds(count, 0, vars.len() as i64)));
    network.global(Cardinality::new(vars, &values, &counts));
    Ok(())
}

/// Posts that `vars` take `count` distinct values.
pub fn nvalue(network: &mut Network, vars: &[Var], count: Var) {
    network.narrow(|store| store.set_bounds(count, vars.len().min(1) as i64, vars.len() as i64));
    network.global(AtMostValues::new(vars, count));
    network.global(AtLeastValues::new(vars, count));
}

/// A value that occurs is in the domain of some variable. A run is one pass over the domains.
#[derive(Clone)]
struct Occurs {
    vars: Arc<[Var]>,
    value: Var,
    count: Var,
    union: Domain,
}

impl Global for Occurs {
    fn name(&self) -> &str {
        "count"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).chain([(self.count, Event::Min)]).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let (lo, hi) = store.bounds(self.value);
        if lo == hi {
            return Ok(Status::Entailed);
        } else if store.min(self.count) < 1 {
            return Ok(Status::Settled);
        } else if hi.abs_diff(lo) < 64 {
            let union = self.vars.iter().fold(0, |union, &x| union | store.window(x, lo));
            store.keep_word(self.value, lo, union)?;
        } else {
            self.union.clear();
            self.union.add(self.vars.iter().flat_map(|&x| store.runs(x)));
            store.intersect(self.value, &self.union)?;
        }
        Ok(Status::Settled)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        why.at_least(self.count, 1);
        self.vars.iter().for_each(|&x| why.disjoint(x, self.value));
        true
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
