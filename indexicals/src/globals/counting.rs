//! Counting occurrences and distinct values.

use std::sync::Arc;

use crate::global::on;
use crate::{Comparison, Domain, Event, Fail, Global, Literal, Network, PostError, Status, Store, Var};

impl Network {
    /// Posts that `count` of `vars` take a value in `set`.
    pub fn among(&mut self, vars: &[Var], set: &Domain, count: Var) -> Result<(), PostError> {
        let mut others = set.clone();
        others.complement();
        self.count_where(vars, count, |network, x, inside| {
            network.member(x, set, inside);
            network.member(x, &others, !inside);
            Ok(())
        })
    }

    /// Posts that `count` of `vars` equal `value`.
    pub fn count(&mut self, vars: &[Var], value: Var, count: Var) -> Result<(), PostError> {
        self.count_where(vars, count, |network, x, equal| {
            network.linear(&[(1, x), (-1, value)], Comparison::Equal, 0, equal)?;
            network.linear(&[(1, x), (-1, value)], Comparison::Differ, 0, !equal)
        })
    }

    /// A sum of literals, which is incremental where a unit would scan the whole array.
    fn count_where(
        &mut self,
        vars: &[Var],
        count: Var,
        define: impl Fn(&mut Network, Var, Literal) -> Result<(), PostError>,
    ) -> Result<(), PostError> {
        let mut terms = vec![(-1, count)];
        for &x in vars {
            let literal = self.new_literal();
            define(self, x, literal)?;
            terms.push((1, literal.var()));
        }
        self.linear(&terms, Comparison::Equal, 0, Literal::TRUE)
    }

    /// Posts, for each value with its count, that so many of `vars` take it.
    pub fn global_cardinality(&mut self, vars: &[Var], counts: &[(i64, Var)]) -> Result<(), PostError> {
        let mut counts = counts.to_vec();
        counts.sort_unstable();
        for pair in counts.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            self.compare(pair[0].1, Comparison::Equal, pair[1].1, 0)?;
        }
        counts.dedup_by_key(|count| count.0);
        let (values, counts): (Vec<i64>, Vec<Var>) = counts.into_iter().unzip();
        let mut uncounted: Domain = values.iter().copied().collect();
        uncounted.complement();
        let may_escape = |&&x: &&Var| {
            uncounted.runs().iter().any(|run| self.store.next(x, run.0).is_some_and(|v| v <= run.1))
        };
        let (most, least) =
            (vars.len() as i128, (vars.len() - vars.iter().filter(may_escape).count()) as i128);
        for (sign, bound) in [(1, most), (-1, -least)] {
            let terms: Vec<(i64, Var)> = counts.iter().map(|&count| (sign, count)).collect();
            self.linear(&terms, Comparison::AtMost, bound, Literal::TRUE)?;
        }
        counts.iter().for_each(|&count| self.narrow(|store| store.set_bounds(count, 0, most as i64)));
        self.global(Cardinality {
            vars: vars.into(),
            tallies: vec![(0, 0); values.len()],
            values: values.into(),
            counts,
        });
        Ok(())
    }

    /// Posts that `vars` take `count` distinct values.
    pub fn nvalue(&mut self, vars: &[Var], count: Var) {
        self.narrow(|store| store.set_bounds(count, vars.len().min(1) as i64, vars.len() as i64));
        let (taken, reachable, intervals) = (Domain::default(), Domain::default(), Vec::new());
        self.global(Distinct { vars: vars.into(), count, taken, reachable, intervals });
    }
}

#[derive(Clone)]
struct Cardinality {
    vars: Arc<[Var]>,
    /// Sorted, and distinct.
    values: Arc<[i64]>,
    counts: Vec<Var>,
    /// For each value, how many variables have taken it and how many more could.
    tallies: Vec<(i64, i64)>,
}

impl Global for Cardinality {
    fn name(&self) -> &str {
        "global_cardinality"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).chain(on(Event::Bounds, &self.counts)).collect()
    }

    fn weight(&self) -> usize {
        self.vars.len() * (2 + self.values.len() / 2)
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.tallies.fill((0, 0));
        for &x in self.vars.iter() {
            let (lo, hi) = store.bounds(x);
            let first = self.values.partition_point(|&value| value < lo);
            for (&value, tally) in
                self.values[first..].iter().zip(&mut self.tallies[first..]).take_while(|pair| *pair.0 <= hi)
            {
                *(if lo == hi { &mut tally.0 } else { &mut tally.1 }) += i64::from(store.contains(x, value));
            }
        }
        for ((&value, &count), &(taken, open)) in self.values.iter().zip(&self.counts).zip(&self.tallies) {
            store.set_bounds(count, taken, taken + open)?;
            let (least, most) = store.bounds(count);
            if open > 0 && least == taken + open {
                for &x in self.vars.iter() {
                    store.contains(x, value).then(|| store.fix(x, value)).transpose()?;
                }
            } else if open > 0 && most == taken {
                // One that this run has fixed to the value is one too many, which the next run finds.
                for &x in self.vars.iter() {
                    (!store.is_fixed(x)).then(|| store.remove(x, value)).transpose()?;
                }
            }
        }
        Ok(Status::Unsettled)
    }
}

#[derive(Clone)]
struct Distinct {
    vars: Arc<[Var]>,
    count: Var,
    taken: Domain,
    reachable: Domain,
    intervals: Vec<(i64, i64)>,
}

impl Global for Distinct {
    fn name(&self) -> &str {
        "nvalue"
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Domain, &self.vars).chain([(self.count, Event::Bounds)]).collect()
    }

    fn weight(&self) -> usize {
        16 * self.vars.len()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        self.taken.clear();
        self.taken.add(self.vars.iter().filter(|&&x| store.is_fixed(x)).map(|&x| store.bounds(x)));
        self.reachable.clear();
        self.reachable.add(self.vars.iter().flat_map(|&x| store.runs(x)));
        self.intervals.clear();
        self.intervals.extend(self.vars.iter().map(|&x| store.bounds(x)));
        let was_free = |interval: &(i64, i64)| interval.0 < interval.1;
        let (taken, free) =
            (self.taken.size() as i64, self.intervals.iter().filter(|i| was_free(i)).count() as i64);
        let (least, most) = store.bounds(self.count);
        for (&x, _) in self.vars.iter().zip(&self.intervals).filter(|pair| was_free(pair.1)) {
            if most == taken {
                store.intersect(x, &self.taken)?;
            } else if least == taken + free {
                self.taken.runs().iter().try_for_each(|&(lo, hi)| store.remove_range(x, lo, hi))?;
            }
        }
        // Intervals that share no value each need one of their own.
        self.intervals.sort_unstable_by_key(|interval| interval.1);
        let stab = |(count, last): (i64, i64), &(lo, hi): &(i64, i64)| {
            if lo > last { (count + 1, hi) } else { (count, last) }
        };
        let (apart, _) = self.intervals.iter().fold((0, i64::MIN), stab);
        store.set_bounds(self.count, apart, self.reachable.size().min((taken + free) as u64) as i64)?;
        Ok(Status::Unsettled)
    }
}
