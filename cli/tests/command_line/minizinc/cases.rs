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
    case("bin_packing_load(odd(y), odd(x), fit(x, [2, 1, 2]))", &[Any(-2, 1), Just(2, 0, 3)], |x, y, _| within(x, &[-1, 0]) && y == [load(x, -1), load(x, 0)]).empty_since(9),
    case("bin_packing_capa(odd([2, 3]), odd(x), fit(x, [2, 1, 2]))", &[Any(-2, 1)], |x, _, _| within(x, &[-1, 0]) && load(x, -1) <= 2 && load(x, 0) <= 3).empty_since(9),
    case("bin_packing(3, odd(x), fit(x, [2, 1, 2]))", &[Any(-1, 1)], |x, _, _| x.iter().all(|&bin| load(x, bin) <= 3)).empty_since(9),
    case("bin_packing(3, odd([9000 * v | v in x]), fit(x, [2, 1, 2]))", &[Any(-1, 1)], |x, _, _| x.iter().all(|&bin| load(x, bin) <= 3)).empty_since(9),
];
