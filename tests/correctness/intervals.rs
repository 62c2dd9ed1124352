//! Intervals, setup times, reservoirs and tours over arcs against brute force: as they are, and under a condition.

use arcwise::constraints::{
    arc_circuit, cumulative_over, no_overlap, no_overlap_2d, no_overlap_with_setups, optional_reservoir,
    routes,
};
use arcwise::{Condition, Constraint, Error, Expr, Interval, Learning, Model, Options, Solver, Var};
use fastrand::Rng;

use crate::explanations::{Fallbacks, check_model};
use crate::for_seeds;

/// Brute force tries no more points than this.
const MOST_POINTS: usize = 1500;

/// A variable plus an offset, or the offset alone.
#[derive(Clone, Copy, Debug)]
struct Number(Option<usize>, i64);

/// That a number is at least 1, or that it is not.
#[derive(Clone, Copy, Debug)]
struct Truth(Number, bool);

#[derive(Clone, Copy, Debug)]
struct Span {
    start: Number,
    duration: Number,
    present: Truth,
}

impl Number {
    fn at(self, point: &[i64]) -> i64 {
        self.0.map_or(0, |place| point[place]) + self.1
    }
}

impl Truth {
    fn at(self, point: &[i64]) -> bool {
        (self.0.at(point) >= 1) == self.1
    }
}

impl Span {
    /// Its start and its end, if it is present.
    fn at(self, point: &[i64]) -> Option<(i64, i64)> {
        let start = self.start.at(point);
        self.present.at(point).then(|| (start, start + self.duration.at(point)))
    }
}

#[derive(Default)]
struct Case {
    model: Model,
    vars: Vec<Var>,
    domains: Vec<Vec<i64>>,
}

impl Case {
    /// Mostly a new variable. Once there are enough, one of those or a constant.
    fn number(&mut self, rng: &mut Rng, lo: i64, hi: i64) -> Number {
        let values: Vec<i64> = (lo..=hi).filter(|&value| value == hi || rng.u8(..6) > 0).collect();
        let has_room = self.domains.iter().map(Vec::len).product::<usize>() * values.len() <= MOST_POINTS;
        if has_room && rng.u8(..8) > 0 {
            self.vars.push(self.model.int_var(values.clone()).unwrap());
            self.domains.push(values);
            Number(Some(self.vars.len() - 1), 0)
        } else if !self.vars.is_empty() && rng.bool() {
            Number(Some(rng.usize(..self.vars.len())), rng.i64(0..3) / 2)
        } else {
            Number(None, rng.i64(lo..=hi))
        }
    }

    fn amount(&mut self, rng: &mut Rng, lo: i64, hi: i64) -> Number {
        if rng.u8(..3) == 0 { self.number(rng, lo, hi) } else { Number(None, rng.i64(lo.max(-hi)..=hi)) }
    }

    fn truth(&mut self, rng: &mut Rng) -> Truth {
        Truth(self.number(rng, 0, 1), rng.u8(..4) > 0)
    }

    fn sometimes(&mut self, rng: &mut Rng) -> Truth {
        if rng.bool() { self.truth(rng) } else { Truth(Number(None, 1), true) }
    }

    fn spans(&mut self, rng: &mut Rng, count: usize) -> Vec<Span> {
        let span = |_| {
            let (present, least) = (self.sometimes(rng), -i64::from(rng.u8(..8) == 0));
            Span { present, start: self.number(rng, -1, 3), duration: self.amount(rng, least, 2) }
        };
        (0..count).map(span).collect()
    }

    fn expr(&self, number: Number) -> Expr {
        number.0.map_or(Expr::from(0), |place| self.vars[place].into()) + number.1
    }

    fn condition(&self, truth: Truth) -> Condition {
        if truth.1 { self.expr(truth.0).at_least(1) } else { self.expr(truth.0).at_most(0) }
    }

    fn intervals(&self, spans: &[Span]) -> Vec<Interval> {
        let interval = |span: &Span| {
            Interval::new(self.expr(span.start), self.expr(span.duration))
                .optional(self.condition(span.present))
        };
        spans.iter().map(interval).collect()
    }

    fn points(&self) -> Vec<Vec<i64>> {
        self.domains.iter().fold(vec![Vec::new()], |points, values| {
            points
                .iter()
                .flat_map(|point| values.iter().map(move |&value| [&point[..], &[value]].concat()))
                .collect()
        })
    }

    /// Checks the solutions of every kind of search, an optimum, and the explanations.
    fn check(mut self, rng: &mut Rng, mut constraint: Constraint, holds: impl Fn(&[i64]) -> bool) {
        let guard = (rng.u8(..3) == 0).then(|| self.truth(rng));
        if let Some(guard) = guard {
            constraint = constraint.only_if(self.condition(guard));
        }
        self.model.post(constraint).unwrap();
        let mut expected = self.points();
        expected.retain(|point| guard.is_some_and(|guard| !guard.at(point)) || holds(point));
        for learning in [Learning::Auto, Learning::On, Learning::Off] {
            let mut options = Options::default();
            options.learning = learning;
            let solutions = Solver::new(&self.model, &options).unwrap().map(Result::unwrap);
            let mut found: Vec<Vec<i64>> =
                solutions.map(|own| self.vars.iter().map(|&x| own[x]).collect()).collect();
            found.sort();
            assert_eq!(found, expected, "{learning:?}, on {:?} if {guard:?}", self.domains);
        }
        check_model(&self.model, Fallbacks::Refused, rng);
        let weights: Vec<i64> = self.vars.iter().map(|_| rng.i64(-3..=3)).collect();
        self.model
            .minimize(self.vars.iter().zip(&weights).map(|(&x, &weight)| weight * x).sum::<Expr>())
            .unwrap();
        let best =
            expected.iter().map(|point| point.iter().zip(&weights).map(|(a, b)| a * b).sum::<i64>()).min();
        assert_eq!(self.model.solve().unwrap().and_then(|solution| solution.objective()), best);
    }
}

fn are_well_formed(spans: &[Span], point: &[i64]) -> bool {
    spans.iter().filter_map(|span| span.at(point)).all(|(start, end)| start <= end)
}

fn are_apart(a: (i64, i64), b: (i64, i64)) -> bool {
    a.1 <= b.0 || b.1 <= a.0
}

fn all_pairs<T: Copy>(items: &[T], holds: impl Fn(T, T) -> bool) -> bool {
    items.iter().enumerate().all(|(place, &a)| items[..place].iter().all(|&b| holds(a, b)))
}

#[test]
fn present_intervals_do_not_overlap() {
    for_seeds(80, |rng, context| {
        let (mut case, count) = (Case::default(), rng.usize(..5));
        let spans = case.spans(rng, count);
        *context = format!("{spans:?}");
        let constraint = no_overlap(case.intervals(&spans));
        case.check(rng, constraint, |point| {
            let present: Vec<_> = spans.iter().filter_map(|span| span.at(point)).collect();
            are_well_formed(&spans, point) && all_pairs(&present, are_apart)
        });
    });
}

/// Whether the `open` intervals can follow the `last` in some order.
fn can_follow(last: Option<(usize, i64)>, open: &[(usize, (i64, i64))], setups: &[Vec<i64>]) -> bool {
    let can_be_next = |&(next, (start, end)): &(usize, (i64, i64))| {
        let rest: Vec<_> = open.iter().copied().filter(|other| other.0 != next).collect();
        last.is_none_or(|(last, ended)| ended + setups[last][next] <= start)
            && can_follow(Some((next, end)), &rest, setups)
    };
    open.is_empty() || open.iter().any(can_be_next)
}

#[test]
fn setups_lie_between_neighbours() {
    for_seeds(120, |rng, context| {
        let (mut case, count) = (Case::default(), rng.usize(..5));
        let spans = case.spans(rng, count);
        let setups: Vec<Vec<i64>> =
            (0..count).map(|_| (0..count).map(|_| [0, 0, 1, 4][rng.usize(..4)]).collect()).collect();
        *context = format!("{spans:?} {setups:?}");
        let constraint = no_overlap_with_setups(case.intervals(&spans), &setups);
        case.check(rng, constraint, |point| {
            let present: Vec<_> =
                (0..count).filter_map(|place| Some((place, spans[place].at(point)?))).collect();
            are_well_formed(&spans, point) && can_follow(None, &present, &setups)
        });
    });
}

#[test]
fn present_intervals_share_a_capacity() {
    for_seeds(80, |rng, context| {
        let (mut case, count) = (Case::default(), rng.usize(..5));
        let capacity = case.amount(rng, -1, 3);
        let demands: Vec<Number> =
            (0..count).map(|place| case.amount(rng, -i64::from(place == 2), 2)).collect();
        let spans = case.spans(rng, count);
        *context = format!("{spans:?} {demands:?} {capacity:?}");
        let amounts = demands.iter().map(|&demand| case.expr(demand));
        let constraint = cumulative_over(case.intervals(&spans), amounts, case.expr(capacity));
        case.check(rng, constraint, |point| {
            let tasks = || {
                spans.iter().zip(&demands).filter_map(|(span, own)| Some((span.at(point)?, own.at(point))))
            };
            let load = |time| {
                tasks()
                    .filter(|((start, end), _)| (*start..*end).contains(&time))
                    .map(|own| own.1)
                    .sum::<i64>()
            };
            are_well_formed(&spans, point)
                && tasks().all(|(_, demand)| demand >= 0)
                && (-2..10).all(|time| load(time) <= capacity.at(point))
        });
    });
}

#[test]
fn present_rectangles_do_not_overlap() {
    for_seeds(80, |rng, context| {
        let (mut case, count) = (Case::default(), rng.usize(..4));
        let spans = case.spans(rng, 2 * count);
        *context = format!("{spans:?}");
        let (xs, ys): (Vec<Span>, Vec<Span>) = spans.chunks(2).map(|own| (own[0], own[1])).unzip();
        let constraint = no_overlap_2d(case.intervals(&xs), case.intervals(&ys));
        case.check(rng, constraint, |point| {
            let present: Vec<_> =
                xs.iter().zip(&ys).filter_map(|(x, y)| x.at(point).zip(y.at(point))).collect();
            are_well_formed(&spans, point)
                && all_pairs(&present, |a, b| are_apart(a.0, b.0) || are_apart(a.1, b.1))
        });
    });
}

#[test]
fn a_level_stays_within_its_limits_after_each_instant() {
    for_seeds(100, |rng, context| {
        let (mut case, limits) = (Case::default(), rng.i64(-2..=0)..=rng.i64(0..=3));
        let events: Vec<(Number, Number, Truth)> = (0..rng.usize(..5))
            .map(|_| (case.number(rng, -1, 2), case.amount(rng, -2, 2), case.sometimes(rng)))
            .collect();
        *context = format!("{events:?} {limits:?}");
        let constraint = optional_reservoir(
            events.iter().map(|event| case.expr(event.0)),
            events.iter().map(|event| case.expr(event.1)),
            events.iter().map(|event| case.condition(event.2)),
            *limits.start(),
            *limits.end(),
        );
        case.check(rng, constraint, |point| {
            let past =
                |time| events.iter().filter(move |event| event.2.at(point) && event.0.at(point) <= time);
            (-3..5).all(|time| limits.contains(&past(time).map(|event| event.1.at(point)).sum()))
        });
    });
}

/// Whether following the `chosen` arcs from `node` leads to `goal`.
fn reaches(chosen: &[(i64, i64)], node: i64, goal: i64) -> bool {
    let next = |&node: &i64| chosen.iter().find(|arc| arc.0 == node).map(|arc| arc.1);
    std::iter::successors(Some(node), next).take(chosen.len() + 1).any(|node| node == goal)
}

#[test]
fn chosen_arcs_form_tours() {
    for_seeds(200, |rng, context| {
        let (mut case, has_depot, count) = (Case::default(), rng.bool(), rng.i64(1..=4));
        let mut ends: Vec<(i64, i64)> = (0..count).map(|node| (2 * node, 2 * ((node + 1) % count))).collect();
        ends.extend((0..rng.usize(..8)).map(|_| (2 * rng.i64(0..count), 2 * rng.i64(0..count))));
        ends.retain(|&arc| !has_depot || arc != (0, 0));
        let arcs: Vec<(i64, i64, Truth)> =
            ends.iter().map(|&(tail, head)| (tail, head, case.truth(rng))).collect();
        *context = format!("{arcs:?}, with a depot: {has_depot}");
        let posted = arcs.iter().map(|&(tail, head, truth)| (tail, head, case.condition(truth)));
        let constraint = if has_depot { routes(posted) } else { arc_circuit(posted) };
        case.check(rng, constraint, |point| {
            let chosen: Vec<(i64, i64)> =
                arcs.iter().filter(|arc| arc.2.at(point)).map(|arc| (arc.0, arc.1)).collect();
            let is_passed_once = |node: i64| {
                chosen.iter().filter(|arc| arc.0 == node).count() == 1
                    && chosen.iter().filter(|arc| arc.1 == node).count() == 1
            };
            let mut travelled = chosen.iter().filter(|arc| arc.0 != arc.1).map(|arc| arc.0);
            let first = if has_depot { 0 } else { travelled.clone().next().unwrap_or(0) };
            (i64::from(has_depot)..count).all(|node| is_passed_once(2 * node))
                && travelled.all(|node| reaches(&chosen, node, first))
        });
    });
}

#[test]
fn senseless_arguments_are_refused() {
    let mut model = Model::new();
    let (x, b) = (model.int_var(0..=9).unwrap(), model.bool_var().unwrap());
    let two = [Interval::new(x, 1), Interval::new(3, 1)];
    for (constraint, cause) in [
        (no_overlap_with_setups(&two, [[0, 1]]), "a row and a column"),
        (no_overlap_with_setups(&two, [[0, -1], [1, 0]]), "negative"),
        (no_overlap_2d(&two, &two[..1]), "same length"),
        (cumulative_over(&two, [1], 1), "same length"),
        (optional_reservoir([x], [1], [b], 1, 5), "starts at 0"),
        (routes([(0, 0, b)]), "depot"),
        (routes([(0, -1, b)]), "count from 0"),
    ] {
        let refusal = model.post(constraint);
        assert!(matches!(&refusal, Err(Error::InvalidArgument(text)) if text.contains(cause)), "{refusal:?}");
    }
}
