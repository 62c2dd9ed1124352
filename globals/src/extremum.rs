//! The minimum or maximum of an array, and its place. Bounds consistent, in O(n) a run.
//!
//! The maximum lies between the greatest lower bound and the greatest upper bound, and a variable that alone can reach
//! it must do so (Beldiceanu, 2001). For the place, values are compared as (value, -place), so that no two tie (Gange
//! and Stuckey, 2020).

use indexicals::language::{Bounds, Condition, Indexical, Range, Term};
use indexicals::{
    Atom, Comparison, Cost, Description, Event, Explanation, Fail, Global, Literal, Network, PostError,
    Renaming, Status, Store, Var, on,
};

use super::Axis;
use crate::{FEWEST_FILTERED, confine};

/// The indexicals of one propagator grow with the square of its variables, and are written out for unbounded ones.
const MOST_UNBOUNDED: usize = 16;

impl Axis {
    fn min(self, x: Var) -> Term {
        if self.mirrored { -Term::Max(x) } else { Term::Min(x) }
    }

    fn max(self, x: Var) -> Term {
        if self.mirrored { -Term::Min(x) } else { Term::Max(x) }
    }

    fn at_least(self, term: Term) -> Range {
        if self.mirrored { Range::at_most(-term) } else { Range::at_least(term) }
    }

    fn reaches(self, x: Var, value: i64) -> Atom {
        if self.mirrored { x.at_most(-value) } else { x.at_least(value) }
    }

    fn at_most(self, term: Term) -> Range {
        if self.mirrored { Range::at_least(-term) } else { Range::at_most(term) }
    }
}

/// Posts that `result` is the largest of `vars`, or the smallest if `least`.
pub fn extremum(network: &mut Network, vars: &[Var], result: Var, least: bool) -> Result<(), PostError> {
    let mut vars = vars.to_vec();
    vars.sort_unstable();
    vars.dedup();
    match vars[..] {
        [] => network.fail(),
        [x] => network.compare(x, Comparison::Equal, result, 0)?,
        _ if vars.iter().filter(|&&x| network.is_unbounded(x)).count() > MOST_UNBOUNDED => {
            let mut bests = Vec::new();
            for part in vars.chunks(MOST_UNBOUNDED) {
                bests.push(new_extremum(network, part, least)?);
            }
            extremum(network, &bests, result, least)?;
        }
        _ => network.global(Extremum::new(vars, result, Axis { mirrored: least })),
    }
    Ok(())
}

fn new_extremum(network: &mut Network, vars: &[Var], least: bool) -> Result<Var, PostError> {
    let bounds = vars.iter().map(|&x| Bounds { store: network.store(), open: true }.of(x));
    let (lo, hi) = bounds.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0, 0));
    let best = network.new_between(lo, hi)?;
    extremum(network, vars, best, least).map(|()| best)
}

/// Posts that `index` is the first place of the largest of `vars`, or the smallest.
pub fn arg_extremum(network: &mut Network, vars: &[Var], index: Var, least: bool) -> Result<(), PostError> {
    confine(network, &[index], vars.len());
    let (best, sign) = (new_extremum(network, vars, least)?, if least { -1 } else { 1 });
    for (&x, place) in vars.iter().zip(0..) {
        let [here, later]: [Literal; 2] =
            [index.is(place), index.at_least(place + 1)].map(|atom| network.reify(atom));
        network.linear(&[(sign, best), (-sign, x)], Comparison::AtMost, 0, here)?;
        network.linear(&[(sign, x), (-sign, best)], Comparison::AtMost, -1, later)?;
    }
    network.global(ArgExtremum { vars: vars.to_vec(), index, axis: Axis { mirrored: least } });
    Ok(())
}

#[derive(Clone)]
struct Extremum {
    vars: Vec<Var>,
    result: Var,
    axis: Axis,
    /// The places of the two variables that had the greatest upper bounds in the last run, the greater first.
    leaders: [usize; 2],
}

impl Extremum {
    fn new(vars: Vec<Var>, result: Var, axis: Axis) -> Extremum {
        Extremum { vars, result, axis, leaders: [0, 1] }
    }
}

impl Global for Extremum {
    fn name(&self) -> &str {
        if self.axis.mirrored { "minimum" } else { "maximum" }
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Bounds, &self.vars).chain([(self.result, Event::Bounds)]).collect()
    }

    fn cost(&self) -> Cost {
        if self.vars.len() <= 3 { Cost::Small } else { Cost::Linear }
    }

    fn filters_changes(&self) -> bool {
        self.vars.len() >= FEWEST_FILTERED
    }

    fn is_concerned(&self, place: usize, store: &Store) -> bool {
        let Some(&x) = self.vars.get(place) else { return true };
        let (floor, ceiling) = self.axis.bounds(store, self.result);
        let [first, second] = self.leaders.map(|leader| self.axis.bounds(store, self.vars[leader]));
        let is_reached = first.0 >= floor || second.1 >= floor;
        self.axis.bounds(store, x).0 > floor || first.1 < ceiling || !is_reached
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let axis = self.axis;
        let (floor, ceiling) = axis.bounds(store, self.result);
        // The greatest lower bound, and the two greatest upper bounds with their places.
        let (mut lo, mut first, mut second) = (i64::MIN, (i64::MIN, 0), (i64::MIN, 0));
        for (place, &x) in self.vars.iter().enumerate() {
            axis.set_max(store, x, ceiling)?;
            let (min, max) = axis.bounds(store, x);
            lo = lo.max(min);
            if max > first.0 {
                second = std::mem::replace(&mut first, (max, place));
            } else if max > second.0 {
                second = (max, place);
            }
        }
        self.leaders = [first.1, second.1];
        axis.set_min(store, self.result, lo)?;
        axis.set_max(store, self.result, first.0)?;
        if second.0 < floor {
            axis.set_min(store, self.vars[first.1], floor)?;
        }
        let unmoved = axis.bounds(store, self.result) == (floor, ceiling) && second.0 >= floor;
        Ok(if unmoved { Status::Settled } else { Status::Unsettled })
    }

    fn indexicals(&self, wanted: &dyn Fn(Var) -> bool) -> Option<Vec<Indexical>> {
        let Extremum { axis, result, .. } = *self;
        let highest = |skipped: Option<Var>| {
            Term::Greatest(self.vars.iter().filter(|&&x| Some(x) != skipped).map(|&x| axis.max(x)).collect())
        };
        let mut rules = vec![result.within(axis.at_most(highest(None)))];
        for &x in &self.vars {
            rules.push(result.within(axis.at_least(axis.min(x))));
            if wanted(x) {
                let alone = Condition::exceeds(axis.min(result), highest(Some(x)));
                rules.push(x.within(axis.at_most(axis.max(result))));
                rules.push(x.within(axis.at_least(axis.min(result)).when([alone])));
            }
        }
        Some(rules)
    }

    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (axis, result) = (self.axis, self.result);
        let bounds = |why: &Explanation<'_>, x: Var| axis.oriented(why.domain(x).bounds());
        let below = |why: &mut Explanation<'_>, x: Var, cut: i64| {
            if axis.mirrored { why.at_least(x, -cut) } else { why.at_most(x, cut) }
        };
        let above = |why: &mut Explanation<'_>, x: Var, cut: i64| {
            if axis.mirrored { why.at_most(x, -cut - 1) } else { why.at_least(x, cut + 1) }
        };
        // Either one variable lies above the result, or all lie below it. The assumed side of the cut is free.
        let (floor, ceiling) = bounds(why, result);
        if let Some(&x) = self.vars.iter().find(|&&x| bounds(why, x).0 > ceiling) {
            let cut = if why.is_assumed(x) { bounds(why, x).0 - 1 } else { ceiling };
            above(why, x, cut);
            below(why, result, cut);
            return true;
        }
        let highest = self.vars.iter().map(|&x| bounds(why, x).1).max().unwrap_or(floor);
        let cut = if why.is_assumed(result) { floor - 1 } else { highest };
        self.vars.iter().for_each(|&x| below(why, x, cut));
        above(why, result, cut);
        highest < floor
    }

    fn describe(&self) -> Option<Description<'_>> {
        let sign = if self.axis.mirrored { -1 } else { 1 };
        Some(Description::Extremum { vars: &self.vars, result: self.result, sign })
    }

    fn renamed(&self, new: &mut Renaming<'_>) -> Option<Box<dyn Global>> {
        Some(Box::new(Extremum::new(new.vars(&self.vars), new.var(self.result), self.axis)))
    }
}

/// What the reified comparisons with the extreme value miss while the place is open.
#[derive(Clone)]
struct ArgExtremum {
    vars: Vec<Var>,
    index: Var,
    axis: Axis,
}

impl Global for ArgExtremum {
    fn name(&self) -> &str {
        if self.axis.mirrored { "arg_min" } else { "arg_max" }
    }

    fn reads(&self) -> Vec<(Var, Event)> {
        on(Event::Bounds, &self.vars).chain([(self.index, Event::Domain)]).collect()
    }

    fn run(&mut self, store: &mut Store) -> Result<Status, Fail> {
        let (axis, places) = (self.axis, (0i64..).zip(&self.vars));
        let floor = places.clone().map(|(place, &x)| (axis.bounds(store, x).0, -place)).max().ok_or(Fail)?;
        let mut ceiling = floor;
        for (place, &x) in places.clone() {
            let best = (axis.bounds(store, x).1, -place);
            if best < floor {
                store.remove(self.index, place)?;
            } else if store.contains(self.index, place) {
                ceiling = ceiling.max(best);
            }
        }
        for (place, &x) in places {
            axis.set_max(store, x, ceiling.0 - i64::from(-place > ceiling.1))?;
        }
        Ok(Status::Unsettled)
    }

    /// One variable beats each that the index can name.
    fn explain(&self, why: &mut Explanation<'_>) -> bool {
        let (axis, index) = (self.axis, why.domain(self.index));
        let floors =
            (0i64..).zip(&self.vars).map(|(place, &x)| (axis.oriented(why.domain(x).bounds()).0, -place));
        let Some((floor, winner)) = floors.max().map(|(floor, place)| (floor, -place)) else { return false };
        why.atom(axis.reaches(self.vars[winner as usize], floor));
        let mut absent = Vec::new();
        for (place, &x) in (0i64..).zip(&self.vars) {
            // An earlier variable wins a tie.
            let is_beaten = !axis.reaches(x, floor + i64::from(place > winner));
            if !index.contains(place) {
                absent.extend((!is_beaten.holds_in(why.root(is_beaten.var()))).then_some(place));
            } else if why.holds(is_beaten) {
                why.atom(is_beaten);
            } else {
                return false;
            }
        }
        why.none_of(self.index, absent);
        true
    }

    fn is_redundant(&self) -> bool {
        true
    }
}
