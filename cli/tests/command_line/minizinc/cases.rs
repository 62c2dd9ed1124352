//! Calls of the predicates that our library overrides, each with its meaning. `prelude.mzn` has their helpers.

use std::ops::RangeInclusive;

#[path = "../../../../tests/correctness/catalogue.rs"]
#[expect(dead_code, reason = "only the meanings are needed here")]
mod catalogue;

/// An array of variables, by their bounds.
#[derive(Clone, Copy)]
enum Group {
    /// Of each length that is tried.
    Any(i64, i64),
    /// Of this length.
    Just(usize, i64, i64),
}

pub struct Case {
    /// MiniZinc on the arrays `x`, `y` and `z`.
    pub call: &'static str,
    groups: &'static [Group],
    pub holds: fn(&[i64], &[i64], &[i64]) -> bool,
    /// The first minor version of MiniZinc 2 that takes the call, and the first that takes it on empty arrays.
    since: u32,
    empty_since: u32,
}

const fn case(
    call: &'static str,
    groups: &'static [Group],
    holds: fn(&[i64], &[i64], &[i64]) -> bool,
) -> Case {
    Case { call, groups, holds, since: 0, empty_since: 0 }
}

/// For a call that the standard library refuses before it reaches ours.
const NEVER: u32 = u32::MAX;

impl Case {
    const fn since(self, since: u32) -> Case {
        Case { since, ..self }
    }

    const fn empty_since(self, empty_since: u32) -> Case {
        Case { empty_since, ..self }
    }

    /// The lengths to try under MiniZinc 2.`minor`.
    pub fn lengths(&self, minor: u32) -> impl Iterator<Item = usize> + use<> {
        let varies = self.groups.iter().any(|group| matches!(group, Any(..)));
        let tried = [(3, true), (1, varies), (0, varies && minor >= self.empty_since)];
        tried
            .map(|(length, is_tried)| (is_tried && minor >= self.since).then_some(length))
            .into_iter()
            .flatten()
    }

    /// The length and the values of `x`, `y` and `z`.
    pub fn groups(&self, length: usize) -> [(usize, RangeInclusive<i64>); 3] {
        std::array::from_fn(|place| match *self.groups.get(place).unwrap_or(&Just(0, 0, 1)) {
            Any(lo, hi) => (length, lo..=hi),
            Just(length, lo, hi) => (length, lo..=hi),
        })
    }
}

/// Whether the constraint `arcwise_<name>` of the catalogue holds.
fn is(name: &str, arguments: &[&[i64]]) -> bool {
    let entry = catalogue::ALL.iter().find(|entry| entry.name.strip_prefix("arcwise_") == Some(name));
    (entry.unwrap().holds)(&arguments.iter().map(|values| values.to_vec()).collect::<Vec<_>>())
}

fn tally(x: &[i64], value: i64) -> i64 {
    x.iter().filter(|&&v| v == value).count() as i64
}

fn within(x: &[i64], values: &[i64]) -> bool {
    x.iter().all(|v| values.contains(v))
}

/// Whether the prelude's automaton accepts `x`, with `first` as its first symbol.
fn accepts(x: &[i64], first: i64) -> bool {
    let word: Vec<i64> = x.iter().map(|symbol| symbol - first + 1).collect();
    is("regular", &[&word, &[2], &[2, 0, 1, 3, 3, 2], &[1], &[1, 2]])
}

/// The cost of `x` in the prelude's automaton, which must accept it.
fn cost(x: &[i64]) -> i64 {
    let step = |(state, total): (i64, i64), symbol: &i64| {
        let cell = (2 * state + symbol - 3) as usize;
        ([2, 0, 1, 3, 3, 2][cell], total + [1, 5, -2, 0, 3, 1][cell])
    };
    x.iter().fold((1, 0), step).1
}

/// Whether the prelude's nondeterministic automaton goes from `state` to state 1 or 3, with `first` as its first symbol.
fn can_accept(x: &[i64], first: i64, state: i64) -> bool {
    let Some((symbol, rest)) = x.split_first() else { return state != 2 };
    let choices: [&[i64]; 6] = [&[1, 2], &[], &[3], &[1], &[], &[2, 3]];
    (0..2).contains(&(symbol - first))
        && choices[(2 * state - 2 + symbol - first) as usize]
            .iter()
            .any(|&next| can_accept(rest, first, next))
}

/// The cost of `x` in the prelude's deterministic diagram, if edge `e` costs `e - 3`.
fn path(x: &[i64]) -> Option<i64> {
    match x {
        [-1 | 1, 0, 2] => Some(1),
        [-1 | 1, 1 | 2, -1 | 0] => Some(3),
        [0, -1 | 0, -1 | 0] => Some(5),
        _ => None,
    }
}

/// The values of `y` where `x` is at least `least`, and 0 elsewhere.
fn if_present(x: &[i64], least: i64, y: &[i64]) -> Vec<i64> {
    x.iter().zip(y).map(|(&v, &w)| if v < least { 0 } else { w }).collect()
}

/// Whether two boxes lie apart. Each has its starts, and then its sizes, in a row.
fn apart(starts: &[i64], sizes: &[i64]) -> bool {
    let k = starts.len() / 2;
    (0..k).any(|a| starts[a] + sizes[a] <= starts[k + a] || starts[k + a] + sizes[k + a] <= starts[a])
}

/// The weight that `bins` put into `bin`.
fn load(bins: &[i64], bin: i64) -> i64 {
    bins.iter().zip([2, 1, 2]).filter(|item| *item.0 == bin).map(|item| item.1).sum()
}

use Group::{Any, Just};

#[rustfmt::skip]
pub const ALL: &[Case] = &[
    // Builtins
    case("x[1] = x[2] \\/ x[1] < x[3] \\/ x[2] in {0, 2}", &[Just(3, -1, 2)], |x, _, _| x[0] == x[1] || x[0] < x[2] || [0, 2].contains(&x[1])),
    case("(x[1] != x[2] /\\ x[2] <= x[3]) \\/ sum(x) = 1", &[Just(3, -1, 2)], |x, _, _| (x[0] != x[1] && x[1] <= x[2]) || x.iter().sum::<i64>() == 1),
    case("sum(x) != 1 /\\ x[1] + 2 * x[2] <= x[3]", &[Just(3, -1, 2)], |x, _, _| x.iter().sum::<i64>() != 1 && x[0] + 2 * x[1] <= x[2]),
    case("clause(truths(x), truths(y))", &[Any(0, 1), Any(0, 1)], |x, y, _| x.contains(&1) || y.contains(&0)),
    case("max(odd(x)) - min(odd(x)) = 2", &[Just(3, -1, 2)], |x, _, _| x.iter().max().unwrap() - x.iter().min().unwrap() == 2),
    case("pow(x[1], 3) = y[1]", &[Just(1, -2, 2), Just(1, -8, 1)], |x, y, _| x[0].pow(3) == y[0]),
    case("array2d(-1..0, 2..3, x)[y[1], z[1]] = 1", &[Just(4, 0, 1), Just(1, -2, 1), Just(1, 1, 4)], |x, y, z| is("element_2d", &[y, &[-1], z, &[2], &[2], x, &[1]])),
    case("array2d(-1..0, 2..3, truths(x))[y[1], z[1]]", &[Just(4, 0, 1), Just(1, -2, 1), Just(1, 1, 4)], |x, y, z| is("element_2d", &[y, &[-1], z, &[2], &[2], x, &[1]])),
    // Negated and out of range, this one is compiled wrongly by 2.10 for every solver.
    case("1 in array2d(-1..0, 2..3, [{v} | v in x])[y[1], z[1]]", &[Just(4, 0, 1), Just(1, -1, 0), Just(1, 2, 3)], |x, y, z| is("element_2d", &[y, &[-1], z, &[2], &[2], x, &[1]])),

    // Counting
    case("all_different(odd(x))", &[Any(-1, 2)], |x, _, _| is("all_different", &[x])),
    case("alldifferent_except(odd(x), {-1, 2})", &[Any(-1, 2)], |x, _, _| is("all_different_except", &[x, &[-1, 2]])),
    case("alldifferent_except_0(odd(x))", &[Any(-1, 2)], |x, _, _| is("all_different_except", &[x, &[0]])),
    case("all_different(x ++ padding)", &[Just(2, 8, 10)], |x, _, _| is("all_different", &[&[x, &[10]].concat()])),
    case("alldifferent_except(x ++ padding, {7, 10})", &[Just(3, 7, 11)], |x, _, _| is("all_different_except", &[&[x, &[11]].concat(), &[7, 10]])),
    case("all_equal(odd(x))", &[Any(-1, 1)], |x, _, _| x.iter().all(|&v| v == x[0])),
    case("all_equal([{x[1], 0}, {x[2]}, {x[3], x[1]}])", &[Just(3, -1, 1)], |x, _, _| x == [0, 0, 0]),
    case("writes(odd([0, 1]), odd(x), fit(x, [1, 0, 1]), odd(y))", &[Any(-2, 0), Just(2, 0, 1)], |x, y, _| {
        within(x, &[-1, 0]) && x.iter().zip([1, 0, 1]).all(|(&p, v)| y[(p + 1) as usize] == v) && (0..2).all(|i| x.contains(&(i - 1)) || y[i as usize] == i)
    }),
    case("member(odd(x), y[1])", &[Just(3, -1, 1), Just(1, 0, 2)], |x, y, _| x.contains(&y[0])),
    case("member(odd(x), 1)", &[Just(3, -1, 1)], |x, _, _| x.contains(&1)),
    case("count(odd(x), y[1], y[2])", &[Any(-1, 1), Just(2, -1, 2)], |x, y, _| tally(x, y[0]) == y[1]),
    case("among(y[1], odd(x), {-1, 1})", &[Any(-1, 1), Just(1, -1, 3)], |x, y, _| is("among", &[x, &[-1, 1], y])),
    case("global_cardinality(odd(x), odd([1, -1]), odd(y))", &[Any(-1, 1), Just(2, -1, 2)], |x, y, _| y == [tally(x, 1), tally(x, -1)]),
    case("global_cardinality_closed(odd(x), odd([1, -1]), odd(y))", &[Any(-1, 1), Just(2, -1, 2)], |x, y, _| within(x, &[1, -1]) && y == [tally(x, 1), tally(x, -1)]),
    case("global_cardinality(odd(x), odd([1, -1]), odd([0, -1]), odd([1, 2]))", &[Any(-1, 1)], |x, _, _| tally(x, 1) <= 1 && tally(x, -1) <= 2),
    case("global_cardinality(odd(x), odd([1, -1]), odd([1, 2]), odd([5, 2]))", &[Just(4, -1, 1)], |x, _, _| tally(x, 1) >= 1 && tally(x, -1) == 2),
    case("global_cardinality_closed(odd(x), odd([1, -1]), odd([0, 0]), odd([1, 2]))", &[Any(-1, 1)], |x, _, _| within(x, &[1, -1]) && tally(x, 1) <= 1 && tally(x, -1) <= 2),
    case("nvalue(y[1], odd(x))", &[Any(-1, 1), Just(1, -1, 4)], |x, y, _| is("nvalue", &[x, y])),

    // Rows and paths
    case("table(odd(x), array2d(0..2, -1..1, [1, 0, 2, 1, 2, 2, -1, 7, 0]))", &[Just(3, -1, 2)], |x, _, _| x == [1, 0, 2] || x == [1, 2, 2]),
    case("table(x, array2d(1..2, index_set(x), [i + k | k in 0..1, i in index_set(x)]))", &[Any(1, 4)], |x, _, _| [1, 2, 3].starts_with(x) || [2, 3, 4].starts_with(x)),
    case("table(x, array2d(1..0, 1..2, []))", &[Just(2, 0, 1)], |_, _, _| false),
    case("table(truths(x), array2d(0..1, -1..0, [true, false, true, true]))", &[Just(2, 0, 1)], |x, _, _| x[0] == 1),
    case("regular(odd(x), 3, 2, array2d(1..3, 1..2, automaton), 1, 1..2)", &[Any(0, 5)], |x, _, _| accepts(x, 1)),
    case("regular(odd(x), 3, -1..0, array2d(1..3, -1..0, automaton), 1, 1..2)", &[Any(-2, 2)], |x, _, _| accepts(x, -1)),
    case("fzn_regular(odd(x), 3, -1..0, array2d(1..3, -1..0, automaton), 1, 1..2)", &[Any(-2, 2)], |x, _, _| accepts(x, -1)),
    case("regular(x, \"1* (2|3) 1\")", &[Just(3, 1, 3)], |x, _, _| x == [1, 2, 1] || x == [1, 3, 1]),
    case("cost_regular(odd(x), 3, 2, array2d(1..3, 1..2, automaton), 1, 1..2, array2d(1..3, 1..2, costs), y[1])", &[Any(0, 3), Just(1, -1, 2)], |x, y, _| accepts(x, 1) && cost(x) == y[0]),
    case("regular_nfa(odd(x), 3, 2, array2d(1..3, 1..2, choices), 1, {1, 3})", &[Any(0, 3)], |x, _, _| can_accept(x, 1, 1)),
    case("regular_nfa(odd(x), 3, -1..0, array2d(1..3, -1..0, choices), 1, {1, 3})", &[Any(-2, 1)], |x, _, _| can_accept(x, -1, 1)),
    case("mdd(x, 5, levels, 7, sources[1..7], labels[1..7], targets[1..7])", &[Just(3, -1, 2)], |x, _, _| path(x).is_some()),
    case("mdd_nondet(x, 5, levels, 8, sources, labels, targets)", &[Just(3, -1, 2)], |x, _, _| path(x).is_some() || matches!(x, [1, -1 | 0, -1 | 0])),
    case("cost_mdd(x, 5, levels, 7, sources[1..7], labels[1..7], [e - 3 | e in 1..7], targets[1..7], y[1])", &[Just(3, -1, 2), Just(1, 0, 4)], |x, y, _| path(x) == Some(y[0])),

    // Order
    case("minimum_arg(odd(x), y[1])", &[Any(-1, 1), Just(1, -2, 2)], |x, y, _| is("arg_min", &[x, &[-1], y])),
    case("maximum_arg(odd(x), y[1])", &[Any(-1, 1), Just(1, -2, 2)], |x, y, _| is("arg_max", &[x, &[-1], y])),
    case("minimum_arg(truths(x), y[1])", &[Any(0, 1), Just(1, -2, 2)], |x, y, _| is("arg_min", &[x, &[-1], y])),
    case("maximum_arg(truths(x), y[1])", &[Any(0, 1), Just(1, -2, 2)], |x, y, _| is("arg_max", &[x, &[-1], y])),
    case("arg_max(odd(x)) = y[1]", &[Just(3, -1, 1), Just(1, -2, 2)], |x, y, _| is("arg_max", &[x, &[-1], y])),
    case("lex_less(odd(x), y)", &[Any(-1, 1), Just(2, -1, 1)], |x, y, _| x < y),
    case("lex_lesseq(y, odd(x))", &[Just(2, -1, 1), Any(-1, 1)], |x, y, _| y <= x),
    case("lex_less(truths(x), truths(y))", &[Just(2, 0, 1), Any(0, 1)], |x, y, _| x < y),
    case("lex_lesseq(truths(x), truths(y))", &[Any(0, 1), Any(0, 1)], |x, y, _| x <= y),
    case("value_precede(1, -1, odd(x))", &[Any(-1, 1)], |x, _, _| is("value_precede", &[&[1], &[-1], x])),
    case("value_precede_chain(odd([1, -1, 2]), odd(x))", &[Any(-1, 2)], |x, _, _| is("value_precede_chain", &[&[1, -1, 2], x])),
    case("seq_precede_chain(odd(x))", &[Any(-1, 4)], |x, _, _| is("seq_precede_chain", &[x])),
    case("sort(odd(x), y)", &[Any(-1, 1), Any(-1, 2)], |x, y, _| is("sort", &[x, y])),
    case("sum(i in 1..3)(i * sort(x)[i]) = 1", &[Just(3, -1, 1)], |x, _, _| x.iter().sum::<i64>() * 2 + x.iter().max().unwrap() - x.iter().min().unwrap() == 1),
    case("increasing(odd(x))", &[Any(-1, 1)], |x, _, _| x.is_sorted()),
    case("increasing(truths(x))", &[Any(0, 1)], |x, _, _| x.is_sorted()),

    // Permutations
    case("inverse(odd(x), y)", &[Any(1, 4), Any(-2, 1)], |x, y, _| is("inverse", &[x, &[-1], y, &[1]])),
    case("circuit(odd(x))", &[Any(-2, 2)], |x, _, _| is("circuit", &[x, &[-1]])),
    case("circuit(x)", &[Just(4, 1, 4)], |x, _, _| is("circuit", &[x, &[1]])),
    case("subcircuit(odd(x))", &[Any(-2, 2)], |x, _, _| is("subcircuit", &[x, &[-1]])),
    case("subcircuit(x)", &[Just(4, 1, 4)], |x, _, _| is("subcircuit", &[x, &[1]])),

    // Scheduling and packing
    case("cumulative(odd(x), odd(y), fit(x, [1, 2, 1]), z[1])", &[Any(-1, 1), Any(0, 2), Just(1, 1, 3)], |x, y, z| is("cumulative", &[x, y, &[1, 2, 1], z])),
    case("cumulative(odd([9000 * v | v in x]), fit(x, [9001, 0, 2]), odd(y), 2)", &[Any(-1, 1), Any(1, 3)], |x, y, _| is("cumulative", &[x, &[2, 0, 1], y, &[2]])),
    case("disjunctive(odd(x), odd(y))", &[Any(-1, 1), Any(-1, 2)], |x, y, _| is("disjunctive", &[x, y])).empty_since(NEVER),
    case("disjunctive_strict(odd(x), odd(y))", &[Any(-1, 1), Any(-1, 2)], |x, y, _| is("disjunctive_strict", &[x, y])),
    case("diffn(odd(x), odd(y), odd(z), fit(x, [1, 2, 0]))", &[Any(-1, 0), Any(0, 1), Any(0, 2)], |x, y, z| is("diffn", &[x, y, z, &[1, 2, 0]])),
    case("cumulative(optional(x, 0), odd(y), fit(x, [1, 2, 1]), z[1])", &[Any(-1, 1), Any(0, 2), Just(1, 0, 2)], |x, y, z| is("cumulative", &[x, y, &if_present(x, 0, &[1, 2, 1]), z])),
    case("disjunctive(optional(x, 1), odd(y))", &[Any(0, 3), Any(0, 2)], |x, y, _| is("disjunctive", &[x, &if_present(x, 1, y)])).empty_since(NEVER),
    case("disjunctive_strict(optional(x, 1), fit(x, [2, 1, 2]))", &[Any(0, 4)], |x, _, _| is("disjunctive", &[x, &if_present(x, 1, &[2, 1, 2])])),
    case("disjunctive_strict(optional(x, 0), odd(y))", &[Any(-1, 2), Any(0, 2)], |x, y, _| is("disjunctive_strict", &[&(1..).zip(x).map(|(i, &v)| if v < 0 { -9 * i } else { v }).collect::<Vec<_>>(), y])),
    case("cumulatives(odd(x), fit(x, [2, 1, 2]), odd(y), odd(z), odd([1, -1]), true)", &[Any(0, 1), Any(-1, 1), Any(-1, 0)], |x, y, z| is("cumulatives", &[x, &[2, 1, 2], y, z, &[-1], &[1, -1]])).since(8),
    case("cumulatives(odd(x), odd(y), fit(x, [2, -1, 1]), odd(z), odd([1, 2]), false)", &[Any(0, 1), Any(0, 2), Any(-1, 0)], |x, y, z| is("cumulatives", &[x, y, &[-2, 1, -1], z, &[-1], &[-1, -2]])).since(8),
    case("cumulatives(optional(x, 1), fit(x, [2, 1, 2]), odd(y), odd(z), odd([2, 1]), true)", &[Any(0, 2), Any(1, 2), Any(-1, 0)], |x, y, z| is("cumulatives", &[x, &if_present(x, 1, &[2, 1, 2]), y, z, &[-1], &[2, 1]])).since(9),
    case("diffn_nonstrict(odd(x), odd(y), odd(z), odd([2, 1]))", &[Just(2, -1, 1), Just(2, 0, 1), Just(2, 0, 2)], |x, y, z| z.contains(&0) || is("diffn", &[x, y, z, &[2, 1]])),
    case("diffn_nonstrict(odd(x), odd(y), fit(x, [2, 1, 1]), fit(x, [1, 2, 1]))", &[Any(-1, 1), Any(0, 1)], |x, y, _| is("diffn", &[x, y, &[2, 1, 1], &[1, 2, 1]])),
    case("diffn_k(array2d(-1..0, 1..1, x), array2d(-1..0, 1..1, y))", &[Just(2, 0, 2), Just(2, 0, 2)], |x, y, _| apart(x, y)),
    case("diffn_k(array2d(-1..0, 0..2, x), array2d(-1..0, 0..2, y ++ [2, 2, 1]))", &[Just(6, 0, 1), Just(3, 0, 2)], |x, y, _| apart(x, &[y, &[2, 2, 1]].concat())),
    case("diffn_nonstrict_k(array2d(-1..0, 0..2, x), array2d(-1..0, 0..2, y ++ [2, 2, 1]))", &[Just(6, 0, 1), Just(3, 0, 2)], |x, y, _| y.contains(&0) || apart(x, &[y, &[2, 2, 1]].concat())),
    case("bin_packing_load(odd(y), odd(x), fit(x, [2, 1, 2]))", &[Any(-2, 1), Just(2, 0, 3)], |x, y, _| within(x, &[-1, 0]) && y == [load(x, -1), load(x, 0)]).empty_since(9),
    case("bin_packing_capa(odd([2, 3]), odd(x), fit(x, [2, 1, 2]))", &[Any(-2, 1)], |x, _, _| within(x, &[-1, 0]) && load(x, -1) <= 2 && load(x, 0) <= 3).empty_since(9),
    case("bin_packing(3, odd(x), fit(x, [2, 1, 2]))", &[Any(-1, 1)], |x, _, _| x.iter().all(|&bin| load(x, bin) <= 3)).empty_since(9),
    case("bin_packing(3, odd([9000 * v | v in x]), fit(x, [2, 1, 2]))", &[Any(-1, 1)], |x, _, _| x.iter().all(|&bin| load(x, bin) <= 3)).empty_since(9),
];
