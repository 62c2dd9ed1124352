//! Every constraint: how to post it, which tuples it allows, and how much it claims to remove.

use std::collections::BTreeSet;

/// The values of a constraint's arguments. A scalar is a list of one, and a set the list of its members.
pub type Values<'a> = &'a [Vec<i64>];

/// What holds at a fixed point, when no variable stands in two places.
#[derive(Clone, Copy, PartialEq)]
pub enum Claim {
    Nothing,
    /// Each bound has a support within the bounds of the others.
    Bounds,
    /// Each value has a support.
    Domain,
}

pub struct Entry {
    /// The FlatZinc name, and an annotation after it if any.
    pub name: &'static str,
    /// A letter for each argument, as `random::Draft::argument` reads them.
    pub signature: &'static str,
    pub claim: Claim,
    /// Whether it has `_reif` and `_imp` forms.
    pub reifies: bool,
    pub holds: fn(Values) -> bool,
}

const fn plain(
    name: &'static str,
    signature: &'static str,
    claim: Claim,
    holds: fn(Values) -> bool,
) -> Entry {
    Entry { name, signature, claim, reifies: false, holds }
}

const fn reified(
    name: &'static str,
    signature: &'static str,
    claim: Claim,
    holds: fn(Values) -> bool,
) -> Entry {
    Entry { name, signature, claim, reifies: true, holds }
}

fn wide(a: Values, place: usize) -> i128 {
    a[place][0].into()
}

fn dot(a: Values) -> i128 {
    a[0].iter().zip(&a[1]).map(|(&k, &x)| i128::from(k) * i128::from(x)).sum()
}

fn at(array: &[i64], place: i64) -> Option<i64> {
    array.get(usize::try_from(place).ok()?).copied()
}

fn tally(xs: &[i64], counts: impl Fn(i64) -> bool) -> i64 {
    xs.iter().filter(|&&x| counts(x)).count() as i64
}

fn distinct(xs: &[i64]) -> i64 {
    xs.iter().collect::<BTreeSet<_>>().len() as i64
}

fn different(a: Values) -> bool {
    distinct(&a[0]) == a[0].len() as i64
}

fn power(a: Values) -> bool {
    let (base, exponent) = (wide(a, 0), wide(a, 1));
    // Only the parity of a large exponent can matter.
    let size = base.checked_pow(exponent.abs().min(200 + exponent.abs() % 2) as u32);
    let value = if exponent < 0 { size.map_or(Some(0), |size| 1i128.checked_div(size)) } else { size };
    value == Some(wide(a, 2))
}

fn element(a: Values) -> bool {
    at(&a[1], a[0][0] - 1) == Some(a[2][0])
}

fn first_place(a: Values, best: Option<&i64>) -> bool {
    a[0].iter().position(|x| Some(x) == best).is_some_and(|place| place as i64 + a[1][0] == a[2][0])
}

/// The length of the one cycle among the nodes that do not point to themselves, if there is just one or none.
fn cycle(a: Values) -> Option<usize> {
    let next: Vec<i64> = a[0].iter().map(|x| x - a[1][0]).collect();
    let moving: Vec<i64> = (0..next.len() as i64).filter(|&node| next[node as usize] != node).collect();
    let walk = std::iter::successors(moving.first().copied(), |&node| at(&next, node)).take(moving.len() + 1);
    let walk: Vec<i64> = walk.collect();
    let closes = walk.len() == moving.len() + 1 && walk[0] == walk[moving.len()];
    (moving.is_empty() || (closes && distinct(&walk) == moving.len() as i64)).then_some(moving.len())
}

fn inverse(a: Values) -> bool {
    let undoes =
        |f: usize, g: usize| (a[f + 1][0]..).zip(&a[f]).all(|(i, &j)| at(&a[g], j - a[g + 1][0]) == Some(i));
    undoes(0, 2) && undoes(2, 0)
}

fn regular(a: Values) -> bool {
    let step = |state: i64, &symbol: &i64| {
        (1..=a[1][0]).contains(&symbol).then(|| at(&a[2], (state - 1) * a[1][0] + symbol - 1))?
    };
    a[0].iter()
        .try_fold(a[3][0], |state, x| step(state, x).filter(|&next| next > 0))
        .is_some_and(|end| a[4].contains(&end))
}

fn each_pair(count: usize, holds: impl Fn(usize, usize) -> bool) -> bool {
    (0..count).all(|i| (0..i).all(|j| holds(i, j)))
}

fn apart(starts: &[i64], sizes: &[i64], i: usize, j: usize) -> bool {
    starts[i] + sizes[i] <= starts[j] || starts[j] + sizes[j] <= starts[i]
}

fn cumulative(a: Values) -> bool {
    let load = |time: i64| {
        (0..a[0].len()).filter(|&i| a[0][i] <= time && time < a[0][i] + a[1][i]).map(|i| a[2][i]).sum::<i64>()
    };
    a[1].iter().chain(&a[2]).all(|&x| x >= 0) && a[0].iter().all(|&time| load(time) <= a[3][0])
}

fn packing(a: Values) -> bool {
    let weight =
        |bin: i64| a[2].iter().zip(&a[3]).filter(|item| *item.0 == bin).map(|item| item.1).sum::<i64>();
    a[2].iter().all(|bin| at(&a[0], bin - a[1][0]).is_some())
        && (a[1][0]..).zip(&a[0]).all(|(bin, &load)| weight(bin) == load)
}

fn cumulatives(a: Values) -> bool {
    let [starts, durations, demands, machines, first, bounds] = a else { unreachable!() };
    let fits = |time: i64, machine: i64| {
        let runs =
            |&i: &usize| machines[i] == machine && starts[i] <= time && time < starts[i] + durations[i];
        let load = (0..starts.len()).filter(runs).map(|i| i128::from(demands[i])).reduce(|sum, r| sum + r);
        at(bounds, machine - first[0]).is_some_and(|bound| load.is_none_or(|load| load <= bound.into()))
    };
    // A load changes only where a task starts or ends.
    let moments = || (0..starts.len()).flat_map(|i| [starts[i], starts[i] + durations[i]]);
    (0..starts.len()).all(|i| durations[i] >= 0 && moments().all(|time| fits(time, machines[i])))
}

fn precedes(earlier: i64, later: i64, xs: &[i64]) -> bool {
    (0..xs.len()).all(|i| xs[i] != later || xs[..i].contains(&earlier))
}

fn chain(a: Values) -> bool {
    a[0].windows(2).all(|pair| precedes(pair[0], pair[1], &a[1]))
}

fn sort(a: Values) -> bool {
    a[1].is_sorted() && a[0].iter().all(|&v| tally(&a[0], |x| x == v) == tally(&a[1], |x| x == v))
}

use Claim::{Bounds, Domain, Nothing};

#[rustfmt::skip]
pub const ALL: &[Entry] = &[
    reified("int_eq", "xx", Domain, |a| a[0] == a[1]),
    reified("int_ne", "xx", Domain, |a| a[0] != a[1]),
    reified("int_le", "xx", Domain, |a| a[0] <= a[1]),
    reified("int_lt", "xx", Domain, |a| a[0] < a[1]),
    reified("int_lin_eq", "KXk", Nothing, |a| dot(a) == wide(a, 2)),
    reified("int_lin_ne", "KXk", Domain, |a| dot(a) != wide(a, 2)),
    reified("int_lin_le", "KXk", Domain, |a| dot(a) <= wide(a, 2)),
    plain("int_lin_eq domain", "KNk", Domain, |a| dot(a) == wide(a, 2)),
    reified("set_in", "xS", Domain, |a| a[1].contains(&a[0][0])),
    plain("int_plus", "xxx", Bounds, |a| wide(a, 0) + wide(a, 1) == wide(a, 2)),
    plain("int_times", "xxx", Nothing, |a| wide(a, 0) * wide(a, 1) == wide(a, 2)),
    plain("int_div", "xxx", Nothing, |a| wide(a, 0).checked_div(wide(a, 1)) == Some(wide(a, 2))),
    plain("int_mod", "xxx", Nothing, |a| wide(a, 0).checked_rem(wide(a, 1)) == Some(wide(a, 2))),
    plain("int_pow", "xxx", Nothing, power),
    plain("int_pow_fixed", "xkx", Nothing, power),
    plain("int_abs", "xx", Bounds, |a| a[0][0].abs() == a[1][0]),
    plain("int_min", "xxx", Bounds, |a| a[0][0].min(a[1][0]) == a[2][0]),
    plain("int_max", "xxx", Bounds, |a| a[0][0].max(a[1][0]) == a[2][0]),
    plain("array_int_minimum", "xX", Bounds, |a| a[1].iter().min() == Some(&a[0][0])),
    plain("array_int_maximum", "xX", Bounds, |a| a[1].iter().max() == Some(&a[0][0])),
    plain("bool2int", "bx", Domain, |a| a[0] == a[1]),
    plain("bool_not", "bb", Domain, |a| a[0] != a[1]),
    plain("bool_xor", "bb", Domain, |a| a[0] != a[1]),
    reified("bool_eq", "bb", Domain, |a| a[0] == a[1]),
    reified("bool_le", "bb", Domain, |a| a[0] <= a[1]),
    reified("bool_lt", "bb", Domain, |a| a[0] < a[1]),
    plain("bool_and", "bbb", Domain, |a| a[0][0] & a[1][0] == a[2][0]),
    plain("bool_or", "bbb", Domain, |a| a[0][0] | a[1][0] == a[2][0]),
    plain("bool_xor", "bbb", Domain, |a| a[0][0] ^ a[1][0] == a[2][0]),
    plain("bool_and_imp", "bbb", Domain, |a| a[0][0] & a[1][0] >= a[2][0]),
    plain("bool_or_imp", "bbb", Domain, |a| a[0][0] | a[1][0] >= a[2][0]),
    plain("bool_xor_imp", "bbb", Domain, |a| a[0][0] ^ a[1][0] >= a[2][0]),
    plain("array_bool_and", "Bb", Domain, |a| a[0].contains(&0) == (a[1][0] == 0)),
    plain("array_bool_or", "Bb", Domain, |a| a[0].contains(&1) == (a[1][0] == 1)),
    plain("array_bool_and_imp", "Bb", Domain, |a| !a[0].contains(&0) || a[1][0] == 0),
    plain("array_bool_or_imp", "Bb", Domain, |a| a[0].contains(&1) || a[1][0] == 0),
    plain("array_bool_xor", "B", Domain, |a| a[0].iter().sum::<i64>() % 2 == 1),
    reified("bool_clause", "B|B", Domain, |a| a[0].contains(&1) || a[1].contains(&0)),
    plain("bool_lin_eq", "KBx", Nothing, |a| dot(a) == wide(a, 2)),
    plain("bool_lin_le", "KBk", Domain, |a| dot(a) <= wide(a, 2)),
    plain("array_int_element", "nKx", Domain, element),
    plain("array_var_int_element", "nXx", Domain, element),
    plain("array_var_bool_element", "nBb", Domain, element),
    plain("arcwise_element_2d", "pfpfwMx", Domain, |a| {
        let (row, column) = (a[0][0] - a[1][0], a[2][0] - a[3][0]);
        (0..a[4][0]).contains(&column) && at(&a[5], row * a[4][0] + column) == Some(a[6][0])
    }),
    plain("arcwise_all_different", "X", Nothing, different),
    plain("arcwise_all_different bounds", "P", Bounds, different),
    plain("arcwise_all_different bounds", "X", Bounds, different),
    plain("arcwise_all_different domain", "P", Domain, different),
    plain("arcwise_all_different domain", "X", Domain, different),
    plain("arcwise_all_different_except", "XS", Nothing, |a| each_pair(a[0].len(), |i, j| a[0][i] != a[0][j] || a[1].contains(&a[0][i]))),
    plain("arcwise_table", "+XT", Domain, |a| a[1].chunks(a[0].len()).any(|row| row == a[0])),
    plain("arcwise_in_table", "+XTb", Domain, |a| a[1].chunks(a[0].len()).any(|row| row == a[0]) == (a[2] == [1])),
    plain("arcwise_regular", "NwDwS", Domain, regular),
    plain("arcwise_arg_min", "Xfp", Nothing, |a| first_place(a, a[0].iter().min())),
    plain("arcwise_arg_max", "Xfp", Nothing, |a| first_place(a, a[0].iter().max())),
    plain("arcwise_count", "Xxn", Nothing, |a| tally(&a[0], |x| x == a[1][0]) == a[2][0]),
    plain("arcwise_among", "XSn", Domain, |a| tally(&a[0], |x| a[1].contains(&x)) == a[2][0]),
    plain("arcwise_global_cardinality", "N|WN", Nothing, |a| a[1].iter().zip(&a[2]).all(|(&v, &n)| tally(&a[0], |x| x == v) == n)),
    plain("arcwise_nvalue", "Xn", Nothing, |a| distinct(&a[0]) == a[1][0]),
    plain("arcwise_inverse", "PfPf", Nothing, inverse),
    plain("arcwise_inverse domain", "PfPf", Domain, inverse),
    plain("arcwise_circuit", "Pf", Nothing, |a| cycle(a) == Some(a[0].len())),
    plain("arcwise_subcircuit", "Pf", Nothing, |a| cycle(a).is_some()),
    plain("arcwise_lex_less", "NN", Domain, |a| a[0] < a[1]),
    plain("arcwise_lex_less", "X|X", Domain, |a| a[0] < a[1]),
    plain("arcwise_lex_lesseq", "NN", Domain, |a| a[0] <= a[1]),
    plain("arcwise_lex_lesseq", "X|X", Domain, |a| a[0] <= a[1]),
    plain("arcwise_value_precede", "wkN", Domain, |a| precedes(a[0][0], a[1][0], &a[2])),
    plain("arcwise_value_precede_chain", "W|N", Domain, chain),
    plain("arcwise_value_precede_chain", "KX", Domain, chain),
    plain("arcwise_seq_precede_chain", "N", Domain, |a| a[0].iter().all(|&v| v <= 1 || precedes(v - 1, v, &a[0]))),
    plain("arcwise_sort", "NN", Bounds, sort),
    plain("arcwise_sort", "II", Bounds, sort),
    plain("arcwise_sort", "XX", Bounds, sort),
    plain("arcwise_increasing", "X", Domain, |a| a[0].is_sorted()),
    plain("arcwise_cumulative", "XNNn", Nothing, cumulative),
    plain("arcwise_cumulative", "IWWn", Nothing, cumulative),
    plain("arcwise_cumulatives", "IWWPf+N", Nothing, cumulatives),
    plain("arcwise_cumulatives", "INXPf+X", Nothing, cumulatives),
    plain("arcwise_cumulatives", "NNKPfK", Nothing, cumulatives),
    plain("arcwise_disjunctive", "IN", Nothing, |a| {
        a[1].iter().all(|&d| d >= 0) && each_pair(a[0].len(), |i, j| a[1][i] == 0 || a[1][j] == 0 || apart(&a[0], &a[1], i, j))
    }),
    plain("arcwise_disjunctive_strict", "XN", Nothing, |a| {
        a[1].iter().all(|&d| d >= 0) && each_pair(a[0].len(), |i, j| apart(&a[0], &a[1], i, j))
    }),
    plain("arcwise_diffn", "XNNN", Nothing, |a| each_pair(a[0].len(), |i, j| apart(&a[0], &a[2], i, j) || apart(&a[1], &a[3], i, j))),
    plain("arcwise_bin_packing_load", "If|PW", Nothing, packing),
];
