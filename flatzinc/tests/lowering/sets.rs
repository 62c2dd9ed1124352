//! Set variables.

use fastrand::Rng;
use serde_json::{Value as Json, json};

use crate::file::{self, File};
use crate::{assert_refused, assert_solutions, search, seeds, solutions};

/// The values that sets draw from. A set is a mask of them.
const POOL: [i64; 6] = [-70, -1, 0, 1, 2, 5];
const NAMES: [&str; 3] = ["s", "t", "u"];

fn values(mask: u8) -> Vec<i64> {
    (0..POOL.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| POOL[bit]).collect()
}

#[derive(Clone, Copy)]
struct Point {
    sets: [u8; 3],
    x: i64,
    r: bool,
}

/// An argument, and its value at a point.
struct Term<T>(Json, Box<dyn Fn(Point) -> T>);

fn any_set(rng: &mut Rng) -> Term<u8> {
    let (place, constant) = (rng.usize(..4), rng.u8(..64) & rng.u8(..64));
    match NAMES.get(place) {
        Some(&name) => Term(name.into(), Box::new(move |point| point.sets[place])),
        None => Term(file::set(&values(constant)), Box::new(move |_| constant)),
    }
}

fn any_int(rng: &mut Rng) -> Term<i64> {
    let constant = rng.i64(0..3);
    if rng.bool() {
        Term("x".into(), Box::new(|point| point.x))
    } else {
        Term(constant.into(), Box::new(move |_| constant))
    }
}

/// Posts a random constraint, and returns its meaning.
fn any_constraint(rng: &mut Rng, file: &mut File) -> Box<dyn Fn(Point) -> bool> {
    type Builtin = (&'static str, &'static str, fn([u8; 3], i64, &[u8]) -> bool);
    // The letters are the arguments: three sets, an integer and an array.
    let builtins: [Builtin; 16] = [
        ("set_in", "ia", |[a, ..], i, _| values(a).contains(&i)),
        ("set_card", "ai", |[a, ..], i, _| i64::from(a.count_ones()) == i),
        ("set_eq", "ab", |[a, b, _], _, _| a == b),
        ("set_ne", "ab", |[a, b, _], _, _| a != b),
        ("set_subset", "ab", |[a, b, _], _, _| a & !b == 0),
        ("set_superset", "ab", |[a, b, _], _, _| b & !a == 0),
        ("set_le", "ab", |[a, b, _], _, _| values(a) <= values(b)),
        ("set_lt", "ab", |[a, b, _], _, _| values(a) < values(b)),
        ("set_union", "abc", |[a, b, c], _, _| a | b == c),
        ("set_intersect", "abc", |[a, b, c], _, _| a & b == c),
        ("set_diff", "abc", |[a, b, c], _, _| a & !b == c),
        ("set_symdiff", "abc", |[a, b, c], _, _| a ^ b == c),
        ("array_set_element", "ila", |[a, ..], i, list| list.get((i - 1) as usize) == Some(&a)),
        ("array_var_set_element", "ila", |[a, ..], i, list| list.get((i - 1) as usize) == Some(&a)),
        ("fzn_all_disjoint", "l", |_, _, list| disjoint_union(list).is_some()),
        ("fzn_partition_set", "la", |[a, ..], _, list| disjoint_union(list) == Some(a)),
    ];
    // Cardinality has a part only where there is a `set_card`.
    let (name, letters, holds) = builtins[if rng.u8(..4) == 0 { 1 } else { rng.usize(..builtins.len()) }];
    let (sets, int) = ([(); 3].map(|()| any_set(rng)), any_int(rng));
    let mut list: Vec<Term<u8>> = (0..rng.usize(..5)).map(|_| any_set(rng)).collect();
    // In a long array, few sets may hold each value.
    list.extend((0..40 * rng.usize(..2)).map(|_| Term(file::set(&[]), Box::new(|_| 0))));
    let argument = |letter: u8| match letter {
        b'i' => int.0.clone(),
        b'l' => list.iter().map(|set| set.0.clone()).collect(),
        _ => sets[usize::from(letter - b'a')].0.clone(),
    };
    let mut item = (name.to_owned(), letters.bytes().map(argument).collect());
    let judge = if letters.contains('l') { |_, holds| holds } else { file::control(rng, &mut item) };
    file.constraints.push(item);
    Box::new(move |point| {
        let list: Vec<u8> =
            list.iter().take(if letters.contains('l') { 5 } else { 0 }).map(|set| set.1(point)).collect();
        judge(point.r, holds(sets.each_ref().map(|set| set.1(point)), int.1(point), &list))
    })
}

fn disjoint_union(sets: &[u8]) -> Option<u8> {
    sets.iter().try_fold(0, |union, set| (union & set == 0).then_some(union | set))
}

#[test]
fn random_constraints_have_the_solutions_of_brute_force() {
    for seed in seeds(1500) {
        let (mut rng, mut file) = (Rng::with_seed(seed), File::default());
        let universes =
            [(); 3].map(|()| (0..rng.u8(..5)).fold(0, |mask, _| mask | 1 << rng.usize(..POOL.len())));
        let domain = values(rng.u8(1..64));
        NAMES.iter().zip(universes).for_each(|(name, universe)| file.set(name, &values(universe)));
        file.int("x", &domain);
        file.bool("r");
        let meanings: Vec<_> = (0..rng.u8(1..4)).map(|_| any_constraint(&mut rng, &mut file)).collect();
        let subsets = |place: usize| (0..64).filter(move |mask: &u8| mask & !universes[place] == 0);
        let triples =
            subsets(0).flat_map(|s| subsets(1).flat_map(move |t| subsets(2).map(move |u| [s, t, u])));
        let points = triples
            .flat_map(|sets| domain.iter().flat_map(move |&x| [false, true].map(|r| Point { sets, x, r })));
        let print = |Point { sets, x, r }| {
            let [s, t, u] =
                sets.map(|mask| json!(values(mask)).to_string().replace('[', "{").replace(']', "}"));
            format!("s = {s}; t = {t}; u = {u}; x = {x}; r = {r};")
        };
        let expected = points.filter(|&point| meanings.iter().all(|holds| holds(point))).map(print);
        assert_solutions(&file.either(&mut rng), expected.collect());
    }
}

#[test]
fn aliases_arrays_and_wide_constants() {
    let cases: [(&str, &[&str]); 8] = [
        ("var set of 1..0: s :: output_var;", &["s = {};"]),
        ("var set of 1..2: s; var set of 2..9: t :: output_var = s;", &["t = {};", "t = {2};"]),
        ("var set of 1..2: s :: output_var = {3};", &[]),
        (
            "var set of int: w :: output_var; var set of int: u; var set of {4}: s;
             constraint set_eq(w, u); constraint set_union(s, {-1}, u);",
            &["w = {-1};", "w = {-1,4};"],
        ),
        (
            "var set of 0..5: s; array [1..2] of var set of 5..9: a :: output_array([0..0, 1..2]) = [s, {6,8}];",
            &["a = array2d(0..0, 1..2, [{}, {6,8}]);", "a = array2d(0..0, 1..2, [{5}, {6,8}]);"],
        ),
        (
            "array [1..1] of var set of int: a :: output_array([1..1]) = [1..4000000000];",
            &["a = array1d(1..1, [1..4000000000]);"],
        ),
        (
            "var set of 0..1: s :: output_var; constraint set_union(s, 1..4000000000, 0..4000000000);
             constraint set_lt(s, 0..9223372036854775807);",
            &["s = {0};", "s = {0,1};"],
        ),
        ("var set of 0..1: s; constraint set_union(s, 2..4000000000, 0..4000000001);", &[]),
    ];
    for (model, expected) in cases {
        assert_solutions(
            &format!("{model} solve satisfy;"),
            expected.iter().map(|&line| line.into()).collect(),
        );
    }
}

#[test]
fn cardinality_refutes_without_search() {
    let cases = [
        "set_subset(s, t); constraint set_card(t, 19)",
        "set_eq(s, t); constraint set_card(t, 21)",
        "set_union(s, t, u); constraint set_card(u, 19)",
        "set_union(s, t, u); constraint set_card(t, 20); constraint set_card(u, 41)",
        "set_intersect(s, t, u); constraint set_card(t, 45); constraint set_card(u, 4)",
        "set_intersect(s, t, {}); constraint set_union(t, s, u); constraint set_card(t, 9); constraint set_card(u, 28)",
        "set_diff(s, t, u); constraint set_card(t, 5); constraint set_card(u, 14)",
        "set_symdiff(s, t, u); constraint set_card(t, 20); constraint set_card(u, 7)",
        "array_var_set_element(i, [s, 1..20], u); constraint set_card(u, 21)",
        "fzn_all_disjoint([s, t, u]); constraint set_card(t, 20); constraint set_card(u, 21)",
        "fzn_partition_set([s, t, u], 1..60); constraint set_card(t, 20); constraint set_card(u, 19)",
    ];
    for case in cases {
        let sets = NAMES.map(|name| format!("var set of 1..60: {name};")).concat();
        let model =
            format!("{sets} var 1..2: i; constraint set_card(s, 20); constraint {case}; solve satisfy;");
        let (found, figures) = search(&model, None);
        assert!(found.is_empty() && figures.failures <= 1, "{case}: {} failures", figures.failures);
    }
}

#[test]
fn search_annotations_and_warm_starts_choose_the_first_solution() {
    let cases = [
        ("set_search([s, {7}, t], input_order, indomain_min, complete)", "s = {1,2}; t = {3};"),
        ("set_search([s, t], input_order, indomain_max, complete)", "s = {3,4}; t = {2};"),
        ("set_search([s, t], input_order, outdomain_min, complete)", "s = {3,4}; t = {2};"),
        ("set_search([s, t], input_order, outdomain_max, complete)", "s = {1,2}; t = {3};"),
        ("set_search([s, t], first_fail, indomain_min, complete)", "s = {1,3}; t = {2};"),
        ("set_search([t, s], smallest, indomain_min, complete)", "s = {1,3}; t = {2};"),
        ("set_search([t, s], largest, indomain_max, complete)", "s = {2,4}; t = {3};"),
        ("warm_start([s, t], [{1,4}, 3..3])", "s = {1,4}; t = {3};"),
    ];
    for (annotation, expected) in cases {
        let model = format!(
            "var set of 1..4: s :: output_var; var set of 2..3: t :: output_var; constraint set_card(s, 2);
             constraint set_card(t, 1); constraint set_intersect(s, t, {{}}); solve :: {annotation} satisfy;"
        );
        assert_eq!(solutions(&model)[0], expected, "{annotation}");
    }
}

#[test]
fn membership_takes_a_few_steps_for_each_value() {
    for constraint in ["set_in(x, s)", "set_in_reif(x, s, r)", "set_in_imp(x, s, r)"] {
        let model = format!(
            "var set of 1..5000: s :: output_var; var 0..5000: x :: output_var; var bool: r; constraint {constraint};
             solve :: seq_search([bool_search([r], input_order, indomain_max, complete),
                                  set_search([s], input_order, outdomain_min, complete)]) satisfy;"
        );
        let (found, figures) = search(&model, Some(1));
        assert_eq!((&*found[0], figures.failures), ("s = {5000}; x = 5000;", 0));
        assert!(figures.propagations() < 20 * 5000, "{constraint}: {}", figures.propagations());
    }
}

#[test]
fn what_is_too_large_or_mistyped_is_refused() {
    assert_refused(
        "var set of 1..4000000000: s; solve satisfy;",
        "1:1: with `s` the universes of the sets exceed 5 million",
    );
    let many = "constraint set_ne(s, {});".repeat(10);
    assert_refused(
        &format!("var set of 1..1000000: s; {many} solve satisfy;"),
        "with `set_ne` the universes",
    );
    assert_refused(
        "var set of 1..2: s; constraint int_le(s, 1); solve satisfy;",
        "argument 1 must be an integer",
    );
    assert_refused(
        "var 1..2: x; constraint set_card(x, 1); solve satisfy;",
        "argument 1 must be a set of integers",
    );
    assert_refused("var set of 1..2: s; solve minimize s;", "the objective must be a number");
}
