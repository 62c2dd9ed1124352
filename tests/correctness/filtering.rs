//! What the global constraints remove: an example that needs each rule, and random cases too large for the harness.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use arcwise::constraints::*;
use arcwise::{Constraint, Model, Strength, Var};
use fastrand::Rng;
use indexicals::{Atom, Domain, Store};
use propagator::Kernels;

use crate::configurations::{decision, sequential, settle};
use crate::for_seeds;

fn place(x: Var) -> indexicals::Var {
    indexicals::Var::at(arcwise::internal::place(x))
}

fn expressions(xs: Vec<Var>) -> Vec<arcwise::Expr> {
    xs.into_iter().map(Into::into).collect()
}

/// The domains at the first fixed point, or "fails". Domains are written as `1..3,7`, with spaces between them.
fn filtered(domains: &str, constraint: impl FnOnce(&[Var]) -> Constraint) -> String {
    let run = |text: &str| {
        let (lo, hi) = text.split_once("..").unwrap_or((text, text));
        lo.parse::<i64>().unwrap()..=hi.parse().unwrap()
    };
    let mut model = Model::new();
    let new_var = |text: &str| model.int_var(text.split(',').map(run).collect::<arcwise::Domain>()).unwrap();
    let vars: Vec<Var> = domains.split(' ').map(new_var).collect();
    model.post(constraint(&vars)).unwrap();
    let Some(domains) = settle(&mut sequential(&model, Kernels::Auto), &[]) else { return "fails".into() };
    let show = |&x: &Var| domains[place(x).index as usize].to_string().replace(['{', '}', ' '], "");
    vars.iter().map(show).collect::<Vec<_>>().join(" ")
}

#[test]
fn hall_intervals_move_bounds() {
    let bounds = |x: &[Var]| all_different_with(x, Strength::Bounds);
    assert_eq!(filtered("1..3 1..3 1..3 1..3", bounds), "fails");
    assert_eq!(filtered("1..2 1..2 1..6 5..6 5..6", bounds), "1..2 1..2 3..4 5..6 5..6");
    assert_eq!(filtered("1..3 2 1..3 1..900", bounds), "1,3 2 1,3 4..900");
    assert_eq!(filtered("1..2 1..2 1..3", |x| all_different(x)), "1..2 1..2 1..3");
}

#[test]
fn all_different_except_matches_those_that_cannot_be_exempt() {
    assert_eq!(filtered("1,3 1,3 0..3 0..1", |x| all_different_except(x, 0..=0)), "1,3 1,3 0,2 0");
}

#[test]
fn cardinality_reasons_on_groups_of_values() {
    let counted = |x: &[Var]| global_cardinality(&x[3..], (1..).zip(&x[..3]));
    assert_eq!(filtered("0..1 0..1 0..4 1..2 1..2 1..2 1..3", counted), "fails");
    assert_eq!(filtered("0..1 0..1 0..3 1..2 1..2 1..4", counted), "0..1 0..1 0..1 1..2 1..2 3..4");
    assert_eq!(filtered("1..3 1..3 0..3 1..3 1..4 3..4", counted), "1..2 1..2 0..1 1..2 1..2 3..4");
    assert_eq!(filtered("0..1 0..1 0..5 1..3 1..3 1..3", counted), "0..1 0..1 1..3 1..3 1..3 1..3");
}

#[test]
fn a_counted_value_occurs() {
    let counted = |x: &[Var]| count(&x[2..], x[0], x[1]);
    assert_eq!(filtered("1..9 1..2 1,3 3,7", counted), "1,3,7 1..2 1,3 3,7");
    assert_eq!(filtered("1..900 1..2 1,3 3,700", counted), "1,3,700 1..2 1,3 3,700");
}

#[test]
fn nvalue_matches_and_hits() {
    let distinct = |x: &[Var]| nvalue(&x[1..], x[0]);
    assert_eq!(filtered("3..4 1..2 1..2 1..2 1..4", distinct), "3 1..2 1..2 1..2 3..4");
    assert_eq!(filtered("1..2 1..300 200..400 500..600", distinct), "2 200..300 200..300 500..600");
    assert_eq!(filtered("1..2 1,3 2,4 1,5 2,6", distinct), "2 1 2 1 2");
    assert_eq!(filtered("1..2 1,300 2,400 1,500 2,600", distinct), "2 1 2 1 2");
}

#[test]
fn arg_max_bounds_the_others_by_the_candidates() {
    assert_eq!(filtered("1..2 0..9 0..5 0..4 0..9", |x| arg_max(&x[1..], x[0])), "1..2 0..4 0..5 0..4 0..5");
}

#[test]
fn a_circuit_crosses_components_in_order() {
    // Nodes 4 to 6 lead to nodes 1 to 3 and never back, so they come first.
    assert_eq!(
        filtered("1..6 0,2..3 0..1,3 0..2 0..2,5..6 0..4,6 0..5", |x| circuit(x)),
        "4..6 0,2..3 0..1,3 0..2 1..2,5..6 1..4,6 1..5"
    );
}

#[test]
fn loads_are_sums_of_subsets() {
    let packing = |weights: [i64; 3]| move |x: &[Var]| bin_packing_load(&x[..2], &x[2..], weights);
    assert_eq!(filtered("0..14 0..15 0..1 0..1 0..1", packing([10, 10, 10])), "fails");
    assert_eq!(filtered("3..25 0..33 0..1 0..1 0..1", packing([10, 11, 12])), "10..23 10..23 0..1 0..1 0..1");
    assert_eq!(filtered("10..11 0..33 0..1 0..1 0..1", packing([4, 10, 11])), "10..11 14..15 1 0..1 0..1");
}

#[test]
fn large_items_waste_space() {
    let packing = |weights: [i64; 5]| move |x: &[Var]| bin_packing_load(&x[..4], &x[4..], weights);
    let domains = "0..20 0..20 0..20 0..20 0..3 0..3 0..3 0..3 0..3";
    assert_eq!(filtered(domains, packing([11, 11, 12, 13, 20])), "fails");
    assert_eq!(filtered(domains, packing([7, 14, 14, 15, 20])), "fails");
}

#[test]
fn time_tabling_removes_starts_and_switches_tasks_off() {
    let beside_one = |x: &[Var]| cumulative([x[0], x[3]], [x[1] + 0, 10.into()], [x[2] + 0, 2.into()], 3);
    assert_eq!(filtered("0..1000000000 5 2 20", beside_one), "0..15,30..1000000000 5 2 20");
    assert_eq!(filtered("12..28 1..50 2 20", beside_one), "12..19 1..8 2 20");
    assert_eq!(filtered("18..28 5 1..3 20", beside_one), "18..28 5 1 20");
    assert_eq!(filtered("18..28 5 0,2 20", beside_one), "18..28 5 0 20");
    assert_eq!(filtered("18..28 0,5 2 20", beside_one), "18..28 0 2 20");
}

#[test]
fn overload_fails_or_switches_tasks_off() {
    let optional = |x: &[Var]| cumulative(&x[..3], [4, 4, 4], &x[3..], 2);
    assert_eq!(filtered("0..4 0..4 0..4 2 1 0,2", optional), "0..4 0..4 0..4 2 1 0");
    for (horizon, fails) in [(298, true), (299, false)] {
        let starts = vec![format!("0..{horizon}"); 600].join(" ");
        assert_eq!(filtered(&starts, |x| cumulative(x, [1; 600], [1; 600], 2)) == "fails", fails);
    }
}

#[test]
fn edge_finding_puts_a_task_after_a_set() {
    let shared = |x: &[Var]| cumulative(x, [2, 2, 2, 2, 3], [1; 5], 2);
    assert_eq!(filtered("0..3 0..3 0..3 0..3 0..20", shared), "0..3 0..3 0..3 0..3 3..20");
    assert_eq!(filtered("20..23 20..23 20..23 20..23 0..22", shared), "20..23 20..23 20..23 20..23 0..19");
}

#[test]
fn detectable_precedences_add_up() {
    assert_eq!(filtered("0..14 1..17 14..30", |x| disjunctive(x, [11, 10, 5])), "0..14 1..17 21..30");
    assert_eq!(
        filtered("0..14 1..17 18..30", |x| disjunctive_strict(x, [11, 10, 0])),
        "0..6,11..14 1..4,11..17 21..30"
    );
}

#[test]
fn a_task_that_cannot_be_last_or_first_leaves_time_for_another() {
    let three = |x: &[Var]| disjunctive(x, [11, 10, 2]);
    assert_eq!(filtered("0..14 1..17 4..18", three), "0..14 1..17 4..15");
    assert_eq!(filtered("2..16 0..16 7..21", three), "2..16 0..16 10..21");
}

#[test]
fn a_task_ends_before_one_that_it_cannot_follow() {
    let two = |x: &[Var]| disjunctive(&x[..2], &x[2..]);
    assert_eq!(filtered("0..2 1..9 1..20 3", two), "0..2 1..9 1..9 3");
}

#[test]
fn a_rectangle_keeps_out_of_one_that_it_cannot_pass() {
    let two = |x: &[Var]| diffn(&x[..2], &x[2..], [2, 2], [3, 3]);
    assert_eq!(filtered("0..9 4 0..2 0..2", two), "0..2,6..9 4 0..2 0..2");
}

#[test]
fn arithmetic_bounds_each_argument() {
    assert_eq!(filtered("90..99 1..50 0..8", |x| div(x[0], x[1], x[2])), "90..99 11..50 1..8");
    assert_eq!(filtered("-52..-24 1..50 -5", |x| div(x[0], x[1], x[2])), "-52..-25 5..10 -5");
    assert_eq!(filtered("-99..99 1..9 5..8", |x| rem(x[0], x[1], x[2])), "5..99 6..9 5..8");
    assert_eq!(filtered("-300..300 -9..1000", |x| pow(x[0], 3, x[1])), "-2..10 -8..1000");
}

/// A model built around a solution.
struct Planted<'a> {
    rng: &'a mut Rng,
    model: Model,
    solution: Vec<(indexicals::Var, i64)>,
}

impl Planted<'_> {
    /// A variable with `value` and some others, up to `spread` away from it but within `range`.
    fn var(&mut self, value: i64, spread: i64, range: RangeInclusive<i64>) -> Var {
        let near = value - self.rng.i64(0..=spread)..=value + self.rng.i64(0..=spread);
        let kept =
            near.filter(|&other| other == value || (range.contains(&other) && self.rng.usize(..5) > 0));
        let x = self.model.int_var(kept.collect::<arcwise::Domain>()).unwrap();
        self.solution.push((place(x), value));
        x
    }

    fn vars(&mut self, values: &[i64], spread: i64) -> Vec<Var> {
        values.iter().map(|&value| self.var(value, spread, 0..=i64::MAX)).collect()
    }

    fn numbers(&mut self, count: usize, range: RangeInclusive<i64>) -> Vec<i64> {
        (0..count).map(|_| self.rng.i64(range.clone())).collect()
    }
}

/// Follows random decisions that keep the solution. It must stay, and deciding all at once must give the same domains.
fn check_planted(build: impl Fn(&mut Planted) -> Constraint, check: impl Fn(&Store, &[indexicals::Var])) {
    for_seeds(150, |rng, context| {
        let mut planted = Planted { rng, model: Model::new(), solution: Vec::new() };
        let constraint = build(&mut planted);
        let Planted { mut model, solution, .. } = planted;
        model.post(constraint).unwrap();
        if rng.usize(..3) == 0 {
            crate::explanations::check_large_model(&model, crate::explanations::Fallbacks::Refused, rng);
        }
        let vars: Vec<indexicals::Var> = solution.iter().map(|pair| pair.0).collect();
        let mut exact = arcwise::internal::network(&model).store().clone();
        solution.iter().for_each(|&(x, value)| exact.fix(x, value).unwrap());
        let (mut stepwise, mut at_once) =
            (sequential(&model, Kernels::Auto), sequential(&model, Kernels::Auto));
        settle(&mut at_once, &[]);
        let mut path: Vec<Atom> = Vec::new();
        for _ in 0..12 {
            let domains = settle(&mut stepwise, &path);
            *context = format!("{solution:?}\n{path:?}\n{domains:?}");
            assert!(
                domains.is_some() && solution.iter().all(|&(x, value)| stepwise.store().contains(x, value))
            );
            at_once.push();
            assert_eq!(domains, settle(&mut at_once, &path));
            at_once.pop();
            check(stepwise.store(), &vars);
            let Some(atom) = decision(rng, stepwise.store(), &vars) else { break };
            path.push(if atom.holds(&exact) { atom } else { !atom });
        }
    });
}

/// Whether each variable can get one of its `options`, with no value used more than `most` times.
fn can_assign(options: &[Domain], most: usize) -> bool {
    type Users = HashMap<(i64, usize), usize>;
    fn assign(x: usize, options: &[Domain], most: usize, users: &mut Users, seen: &mut [bool]) -> bool {
        let seats = || options[x].values().flat_map(|value| (0..most).map(move |seat| (value, seat)));
        seen[x] = true;
        let seat = seats().find(|seat| !users.contains_key(seat)).or_else(|| {
            seats().find(|seat| !seen[users[seat]] && assign(users[seat], options, most, users, seen))
        });
        seat.map(|seat| users.insert(seat, x)).is_some()
    }
    let mut users = Users::new();
    (0..options.len()).all(|x| assign(x, options, most, &mut users, &mut vec![false; options.len()]))
}

fn is_supported(options: &[Domain], place: usize, value: i64, most: usize) -> bool {
    let mut options = options.to_vec();
    options[place] = Domain::interval(value, value);
    can_assign(&options, most)
}

#[test]
fn larger_all_different_is_bounds_consistent() {
    let build = |p: &mut Planted| {
        let gap = [0, 1, 50, 51, 1000][p.rng.usize(..5)];
        let values: Vec<i64> = (0..12).map(|value| value + gap * (value / 6)).collect();
        all_different_with(p.vars(&values, 3), Strength::Bounds)
    };
    check_planted(build, |store, vars| {
        let hulls: Vec<Domain> = vars.iter().map(|&x| Domain::interval(store.min(x), store.max(x))).collect();
        for (place, &x) in vars.iter().enumerate() {
            assert!(
                is_supported(&hulls, place, store.min(x), 1) && is_supported(&hulls, place, store.max(x), 1)
            );
        }
    });
}

#[test]
fn larger_cardinality_is_domain_consistent() {
    let build = |p: &mut Planted| {
        let first = [0, 61][p.rng.usize(..2)];
        let vars = p.vars(&(0..11).map(|value| first + value / 2).collect::<Vec<_>>(), 2);
        global_cardinality(vars, (0..70).map(|value| (value, p.model.int_var(0..=2).unwrap())))
    };
    check_planted(build, |store, vars| {
        let domains: Vec<Domain> = vars.iter().map(|&x| store.domain(x)).collect();
        for (place, domain) in domains.iter().enumerate() {
            assert!(domain.values().all(|value| is_supported(&domains, place, value, 2)));
        }
    });
}

#[test]
fn larger_counting_is_sound_and_monotone() {
    let cardinality = |p: &mut Planted| {
        let (values, step) = (p.numbers(14, 0..=7), p.rng.usize(1..=2));
        let tally = |value| values.iter().filter(|&&other| other == value).count() as i64;
        let counts: Vec<(i64, Var)> = (1..7).step_by(step).map(|v| (v, p.var(tally(v), 1, 0..=14))).collect();
        global_cardinality(p.vars(&values, 2), counts)
    };
    check_planted(cardinality, |_, _| {});
    let distinct = |p: &mut Planted| {
        let (most, step) = (p.rng.i64(2..=20), [1, 2, 9][p.rng.usize(..3)]);
        let values: Vec<i64> = p.numbers(12, 0..=most).iter().map(|value| value * step).collect();
        let count = p.var(values.iter().copied().collect::<Domain>().size() as i64, 1, 0..=12);
        nvalue(p.vars(&values, 2 * step), count)
    };
    check_planted(distinct, |_, _| {});
}

#[test]
fn larger_circuits_are_sound_and_monotone() {
    let build = |p: &mut Planted| {
        let (mut tour, mut next): (Vec<i64>, _) = ((0..10).collect(), [0; 10]);
        p.rng.shuffle(&mut tour);
        (0..10).for_each(|i| next[tour[i] as usize] = tour[(i + 1) % 10]);
        circuit(p.vars(&next, 5))
    };
    check_planted(build, |_, _| {});
}

#[test]
fn larger_packings_are_sound_and_monotone() {
    let build = |p: &mut Planted| {
        let lightest = p.rng.i64(1..=15);
        let (bins, weights) = (p.numbers(9, 0..=3), p.numbers(9, lightest..=20));
        let load = |bin| bins.iter().zip(&weights).filter(|item| *item.0 == bin).map(|item| item.1).sum();
        bin_packing_load(p.vars(&[0, 1, 2, 3].map(load), 12), p.vars(&bins, 5), weights)
    };
    check_planted(build, |_, _| {});
}

#[test]
fn larger_schedules_are_sound_and_monotone() {
    let build = |p: &mut Planted| {
        let capacity = p.rng.i64(1..=4);
        let (durations, demands) = (p.numbers(8, 0..=5), p.numbers(8, 0..=capacity));
        let mut profile = [0; 50];
        let schedule = |i: usize| {
            let times = |start: usize| start..start + durations[i] as usize;
            let fits =
                |&start: &usize| profile[times(start)].iter().all(|used| used + demands[i] <= capacity);
            let start = (0..).find(fits).unwrap();
            profile[times(start)].iter_mut().for_each(|used| *used += demands[i]);
            start as i64
        };
        let starts: Vec<i64> = (0..8).map(schedule).collect();
        let [longer, larger, wider] = [2, 1, 1].map(|most| p.rng.i64(0..=most));
        let capacity = p.var(capacity, wider, 0..=5);
        cumulative(p.vars(&starts, 7), p.vars(&durations, longer), p.vars(&demands, larger), capacity)
    };
    check_planted(build, |_, _| {});
    let strict = |p: &mut Planted| {
        let (durations, longer) = (p.numbers(8, 0..=4), p.rng.i64(0..=2));
        let starts: Vec<i64> = (0..8).map(|i| durations[..i].iter().sum()).collect();
        disjunctive_strict(p.vars(&starts, 8), p.vars(&durations, longer))
    };
    check_planted(strict, |_, _| {});
}

#[test]
fn larger_orders_and_boxes_are_sound_and_monotone() {
    let sorted = |p: &mut Planted| {
        let values = p.numbers(8, 0..=20);
        let mut in_order = values.clone();
        in_order.sort_unstable();
        arcwise::internal::sort(expressions(p.vars(&values, 5)), expressions(p.vars(&in_order, 4)))
    };
    check_planted(sorted, |_, _| {});
    let boxes = |p: &mut Planted| {
        let (xs, ys): (Vec<i64>, Vec<i64>) = (0..6).map(|cell| (3 * (cell % 3), 3 * (cell / 3))).unzip();
        let (widths, heights, wider) = (p.numbers(6, 1..=3), p.numbers(6, 2..=3), p.rng.i64(0..=1));
        diffn(p.vars(&xs, 3), p.vars(&ys, 2), p.vars(&widths, wider), p.vars(&heights, wider))
    };
    check_planted(boxes, |_, _| {});
    let cuboids = |p: &mut Planted| {
        let corners: Vec<i64> =
            (0..5).flat_map(|cell| [cell & 1, cell >> 1 & 1, cell >> 2].map(|at| 3 * at)).collect();
        let (sizes, wider) = (p.numbers(15, 2..=3), p.rng.i64(0..=1));
        arcwise::internal::diffn_k(3, expressions(p.vars(&corners, 2)), expressions(p.vars(&sizes, wider)))
    };
    check_planted(cuboids, |_, _| {});
}

#[test]
fn larger_equations_and_words_are_sound_and_monotone() {
    let sum = |p: &mut Planted| {
        let (values, mut weights) = (p.numbers(7, 0..=9), p.numbers(7, 20..=90));
        weights[0] = -weights[0];
        let total: i64 = values.iter().zip(&weights).map(|(value, weight)| value * weight).sum();
        let terms = weights.into_iter().zip(p.vars(&values, 9)).map(|(weight, x)| weight * x);
        equation(terms.sum::<arcwise::Expr>(), total)
    };
    check_planted(sum, |_, _| {});
    let word = |p: &mut Planted| {
        let (mut next, symbols) = (p.numbers(5 * 3, 0..=5), p.numbers(30, 1..=3));
        let mut state = 1;
        for &symbol in &symbols {
            let target = &mut next[(3 * (state - 1) + symbol - 1) as usize];
            *target = (*target).max(1);
            state = *target;
        }
        regular(p.vars(&symbols, 2), next.chunks(3), 1, state..=state)
    };
    check_planted(word, |_, _| {});
}
